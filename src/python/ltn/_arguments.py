"""Which variables a callable wants, from the names of its parameters."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ._core import InputError

VARIABLES = {"x", "y", "z", "t", "u", "T", "nx", "ny", "nz", "h", "delta", "spacing", "u1", "u2",
             "gap", "pressure"}
# Other names that show which variable their author had in mind.
HINTS = {"x": r"[xX]+|r|radius", "y": r"[yY]+", "z": r"[zZ]+", "t": r"t+|tau|now|.*[tT]ime.*",
         "u": r"[uUT]+|theta|.*[tT]emp.*"}


class Arguments(NamedTuple):
    variables: list[str]  # in the order of the parameters
    keywords: list[str]  # the names of the last parameters, if those are keyword-only


def arguments_of(option: str, function: Callable[..., Any]) -> Arguments:
    """Raises an InputError unless the parameters leave no doubt about their meaning."""
    parameters = _required_parameters(function)
    names = [p.name for p in parameters if p.kind != p.VAR_POSITIONAL]
    takes_more = len(names) < len(parameters)
    if option == "kernel":
        return _arguments_of_a_kernel(parameters)
    if len(parameters) == len(names) == 1 and (
            names[0] not in VARIABLES or _is_named_by_a_library(function)):
        raise InputError(
            f"The callable for {option} takes one argument, {names[0]}, which may stand for the "
            "temperature, the time or a coordinate. Say which: give lambda u: f(u), "
            "lambda t: f(t) or lambda x: f(x).")
    if names and not takes_more and set(names) <= VARIABLES:
        return Arguments(["u" if name == "T" else name for name in names],
                         [p.name for p in parameters if p.kind == p.KEYWORD_ONLY])
    if len(names) > 4 or len(names) == 2 and not takes_more:
        raise InputError(
            f"The callable for {option} takes ({', '.join(names)}). Let it take (x, y, z, t), or "
            "by name the variables of that option's formula, such as u.")
    variables = list("xyz" if len(names) == 3 and not takes_more else "xyzt")
    _refuse_misleading_names(option, names, variables)
    return Arguments(variables, [])


def _arguments_of_a_kernel(parameters: list[inspect.Parameter]) -> Arguments:
    """A kernel knows only the distance and the horizon, so it may call them what it likes."""
    names = [p.name for p in parameters]
    if len(names) > 2 or any(p.kind == p.KEYWORD_ONLY for p in parameters):
        raise InputError(f"The callable for kernel takes ({', '.join(names)}). Let it take (r) or "
                         "(r, delta).")
    if names == ["delta", "r"]:
        return Arguments(names, [])
    return Arguments(["r", "delta"][:max(len(names), 1)], [])


def _required_parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    if isinstance(function, np.vectorize):
        function = function.pyfunc
    if isinstance(function, np.ufunc):
        return [inspect.Parameter(f"arg{k + 1}", inspect.Parameter.POSITIONAL_ONLY)
                for k in range(function.nin)]
    try:
        return [p for p in inspect.signature(function).parameters.values()
                if p.kind != p.VAR_KEYWORD and p.default is p.empty]
    except ValueError:  # a compiled function
        return []


def _is_named_by_a_library(function: Callable[..., Any]) -> bool:
    """A spline or a fit calls its argument x, whatever it was made from."""
    while isinstance(function, functools.partial):
        function = function.func
    if not inspect.isroutine(function):
        function = type(function).__call__
    module = inspect.getmodule(function)
    if module is None:
        return not hasattr(function, "__code__")
    is_installed = re.search(r"/(site|dist)-packages/", getattr(module, "__file__", None) or "")
    return module.__name__.partition(".")[0] in ("numpy", "scipy", "math") or bool(
        is_installed and function.__name__ == "__call__")


def _meaning(name: str) -> str | None:
    stem = name.strip("_0123456789")
    hinted = (variable for variable, pattern in HINTS.items() if re.fullmatch(pattern, stem))
    return next(hinted, name if name in VARIABLES else None)


def _refuse_misleading_names(option: str, names: list[str], variables: list[str]) -> None:
    """For parameters that are filled by their position."""
    meanings = [_meaning(name) for name in names]
    for name, meaning, variable in zip(names, meanings, variables):
        # In 2D, the third of three is as likely the time or the temperature.
        doubtful = variable == variables[-1] == "z" and any(meanings) and name[0] != "_"
        if meaning != variable and (meaning or doubtful):
            raise InputError(
                f"The callable for {option} takes ({', '.join(names)}), so {name} would get "
                f"{variable} by its position. Name each parameter after its variable: x, y, z, t "
                "for the time, or u for the temperature.")
