"""Python's values and callables as the options of ltn."""

import numbers
import os
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arguments import arguments_of
from ._core import InputError

Reals = NDArray[np.float64]

# PETSc acts on these only as it starts or ends.
OF_THE_PROCESS = ("log_", "malloc_", "memory_view", "options_left", "options_view")


def reals(values: Any, count: int) -> Reals:
    """What a callable has returned, as one number for each of `count` places."""
    array = np.asarray(values)
    if array.dtype.kind not in "biuf" or array.shape not in ((), (count,)):
        raise InputError(f"A callable must return a real number, or one for each of its {count} "
                         f"places, not {type(values).__name__} of shape {array.shape}.")
    return np.ascontiguousarray(np.broadcast_to(array, count), np.float64)


class Formula:
    """A callable that the library can ask for values. It never raises, but keeps its error."""

    def __init__(self, option: str, function: Callable[..., Any]) -> None:
        self.function = function
        self.text = f"a callable for {option}"  # in the library's messages
        self.error: BaseException | None = None  # of the last call, or an interrupt
        self.variables, self.keywords = arguments_of(option, function)
        self.may_ignore_time = self.variables == list("xyzt")

    def __call__(self, count: int, points: Reals, normals: Reals, time: float, u: Reals,
                 faces: tuple[Reals, Reals, Reals], spacing: Reals, h: float,
                 delta: float) -> Reals | str:
        if not isinstance(self.error, Exception | None):
            return f"The user interrupted {self.text}."
        self.error = None
        timeless = np.isnan(time)
        try:
            known = {"t": None if timeless else time, "u": u, "spacing": spacing, "h": h,
                     "delta": delta, "r": spacing}  # a kernel's distances come in its place
            jump, gap, pressure = (given if len(given) else np.zeros(count) for given in faces)
            known.update(gap=gap, pressure=pressure)
            if len(u):
                known.update(u1=u + np.abs(jump) / 2, u2=u - np.abs(jump) / 2)
            for names, vectors in (("xyz", points), (("nx", "ny", "nz"), normals)):
                known.update(zip(names, vectors.T if len(vectors) else np.zeros((3, count))))
            values = [known[name] for name in self.variables]
            count_by_position = len(values) - len(self.keywords)
            named = dict(zip(self.keywords, values[count_by_position:]))
            return reals(self.function(*values[:count_by_position], **named), count)
        except BaseException as error:
            self.error = error
            if timeless and "t" in self.variables and hasattr(error, "add_note"):
                error.add_note(f"As {self.text} cannot use the time, its t is None.")
            return f"{type(error).__name__} was raised in {self.text}."


def as_text(name: str, value: Any, nested: bool = False) -> str:
    """A list within a list is a point, which keeps its brackets."""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, str | bytes | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, np.ndarray):
        return as_text(name, value.tolist(), nested)
    if isinstance(value, list | tuple | range):
        items = ",".join(as_text(name, item, True) for item in value)
        return f"[{items}]" if nested else items
    raise InputError(f"The option {name} cannot be a {type(value).__name__}. Give text, a path, "
                     "a number, a list of numbers or a callable.")


def command_line(options: Iterable[tuple[str, Any]]) -> tuple[list[bytes], dict[str, Formula]]:
    """The words, and the callables by the text that stands for them there."""
    words = []
    formulas: dict[str, Formula] = {}
    for name, value in options:
        if value is None:
            continue
        if name.startswith(OF_THE_PROCESS):
            raise InputError(f"{name} is for the whole process. Put -{name} into the environment "
                             "variable PETSC_OPTIONS before ltn is imported.")
        if callable(value):
            # The library takes equal texts for equal formulas.
            same = [formula for formula in formulas.values() if formula.function is value]
            formula = same[0] if same else Formula(name, value)
            text, formulas[formula.text] = formula.text, formula
        else:
            text = as_text(name, value)
        # PETSc would take "true" for the name of a monitor's file.
        words.append(f"-{name}" if value is True else f"-{name}={text}")
    return [os.fsencode(word) for word in words], formulas
