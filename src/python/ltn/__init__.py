"""Heat conduction with nonlocal regions joined to finite elements.

    run = ltn.Simulation(mesh="plate.msh", conductivity=52, dt=0.1)
    run.finish()
    print(run.report["heat"], run.local.u.max())

Importing this module starts MPI and PETSc, so all ranks must import it.
"""

import io
import json
import os
import pickle
import warnings
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from numpy import cumsum, r_, ravel
from numpy.typing import ArrayLike

from . import _core, _process
from ._core import InputError, NumericalError
from ._formulas import Formula, Reals, command_line, reals

__all__ = ["InputError", "Matrices", "NumericalError", "Side", "Simulation"]
__version__: str = _core.version

InputError.__module__ = NumericalError.__module__ = __name__
_Path = str | os.PathLike[str]
_LARGE_MESH = 100_000  # one rank splits a smaller one, which needs no threads


class _Pair(NamedTuple):
    points: Reals  # a row of x, y and z for each
    u: Reals  # their temperatures


class Side(_Pair):
    """A copy of the nodes that this rank owns. It unpacks as their points and temperatures."""

    displacement: Reals | None = None  # a row of x, y and z for each
    stress: Reals | None = None  # a row of xx, yy, zz, xy, xz and yz for each
    damage: Reals | None = None


class Matrices(NamedTuple):
    """Of mass du/dt + conduction u = loads, for the unknowns that are not held."""

    conduction: Any  # a scipy.sparse.csr_matrix
    mass: Any
    places: Reals  # a row of x, y and z for each row of the matrices


def _packed(error: BaseException | None) -> bytes:
    if error is None:
        return b""
    try:
        return pickle.dumps(pickle.loads(pickle.dumps(error)))
    except Exception:
        return pickle.dumps(RuntimeError(f"{type(error).__name__}: {error}"))


class Simulation:
    """A run of ltn. Each keyword is one of its options, without the dash.

    `options_file` is read first, and the keywords override it. `comm` is an mpi4py communicator;
    the default is all ranks. Every rank must call the same methods, and gets the same errors.
    The properties need no other rank.
    """

    def __init__(self, *, options_file: _Path | Sequence[_Path] | None = None, comm: Any = None,
                 **options: Any) -> None:
        if comm is not None and not (hasattr(comm, "Is_inter") and comm and not comm.Is_inter()):
            raise InputError("comm must be an mpi4py communicator that holds this rank.")
        self._entry = _process.new_run(None if comm is None else comm.py2f())
        self._run = self._entry.run
        weakref.finalize(self, self._entry.drop).atexit = False
        self._shared_error = 0  # the id of the last error that all ranks raised
        self._formulas: dict[str, Formula] = {}
        self._errors: list[BaseException] = []
        self._report: dict[str, Any] | None = None
        self._closed = False
        files = options_file if isinstance(options_file, list | tuple) else [options_file]
        try:
            with self._together(), _keeping(self._errors):
                words, self._formulas = command_line(
                    [*(("options_file", file) for file in files), *options.items()])
            with self._together():
                self._run.start(words, self._formulas)
                self._refresh()
        except BaseException as error:
            self.__exit__(type(error), error)
            raise
        self._warn_of_thread_level()

    def advance(self, time: float, stop: Callable[[], bool] | None = None) -> bool:
        """Steps to exactly this time; a steady problem is solved instead.

        `stop` is asked after each step. If it is true on any rank, this returns False at once.
        """
        with self._together():
            reached = self._run.advance(time, self._stopper(stop))
            self._refresh()
        return reached

    def finish(self, stop: Callable[[], bool] | None = None) -> dict[str, Any]:
        """Goes to the final time, writes the last of the files, and returns the report."""
        with self._together():
            self._report = json.loads(self._run.finish(self._stopper(stop)))
        if self._run.rank() == 0:
            with _process.lock:
                unused = self._run.unused_options()
            for name in unused:
                warnings.warn(f"PETSc did not use the option {name}.", stacklevel=2)
        return self.report

    def open_crack(self, name: str, reached: Callable[[Reals, Reals, Reals], ArrayLike]) -> None:
        """Opens, from now on, the closed facets of a crack at whose centres `reached(x, y, z)`."""
        with self._together():
            centres = self._run.closed_facets(name)
            with _keeping(self._errors):
                answers = reals(len(centres) and reached(*centres.T), len(centres))
        with self._together():
            self._run.open_facets(name, answers)
            self._refresh()

    def add_crack(self, name: str, points: ArrayLike | None = None,
                  triangles: ArrayLike | None = None, **options: Any) -> None:
        """Adds a crack, or extends the one of that name, and keeps the heat that is stored.

        `points` is a polyline in 2D, and `triangles` has three corners for each in 3D. The options
        hold for the whole crack: `conductance=5` stands for -crack_NAME_conductance, and
        `boundary_type="convection"` for -boundary_NAME_type.
        """
        def in_full(option: str) -> str:
            kind = "boundary" if option.startswith("boundary_") else "crack"
            rest = option.removeprefix(f"{kind}_{name}_").removeprefix("boundary_")
            return f"{kind}_{name}_{rest}"

        with self._together(), _keeping(self._errors):
            options.update(points=points, triangles=None if triangles is None else ravel(triangles))
            words, formulas = command_line((in_full(key), value) for key, value in options.items())
        for formula in formulas.values():
            self._formulas[f"{formula.text} {len(self._formulas)}"] = formula
        with self._together():
            self._run.add_crack(name, words, formulas)
            self._refresh()

    def matrices(self) -> Matrices:
        """The whole matrices as they are now, on every rank. This needs SciPy."""
        from scipy.sparse import csr_matrix

        with self._together():
            first, second, places = self._run.matrices()
        conduction, mass = (
            csr_matrix((values, columns, r_[0, cumsum(lengths)]), shape=(len(places),) * 2)
            for values, columns, lengths in (first, second))
        return Matrices(conduction, mass, places)

    def plot(self, field: str = "u") -> Any:
        """A Matplotlib figure of this rank's nodes, with grown cracks in black.

        The field is "u", "damage" or a part of the stress, such as "stress_xx".
        """
        from ._picture import figure_of

        return figure_of([self.local, self.cloud], field, self.time)

    def _repr_png_(self) -> bytes:
        """A notebook shows this."""
        picture = io.BytesIO()
        self.plot().savefig(picture, format="png", bbox_inches="tight")
        return picture.getvalue()

    @property
    def time(self) -> float:
        """Where the run is."""
        return self._run.time()

    @property
    def report(self) -> dict[str, Any]:
        """The JSON report of the run so far."""
        if self._report is None:
            self._run.refuse_if_busy()
            if self._closed or self._run.size() > 1:
                raise InputError("A simulation that has failed or is closed has no new report.")
            with self._together():
                self._report = json.loads(self._run.report())
        return dict(self._report or {})

    @property
    def local(self) -> Side:
        """The nodes of the finite elements."""
        return self._side(False)

    @property
    def cloud(self) -> Side:
        """The points of the nonlocal regions."""
        return self._side(True)

    def close(self) -> None:
        """Frees the memory now. It writes nothing; `finish` does."""
        with _process.lock:
            self._run.refuse_if_busy()
            self._closed = True
            self._entry.free()

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, kind: object = None, error: object = None, traceback: object = None) -> None:
        if error is None or id(error) == self._shared_error:
            self.close()
        else:  # the other ranks may not be here, so freeing could wait for them for ever
            self._closed = True
            self._entry.drop()

    def _side(self, cloud: bool) -> Side:
        side = Side(*self._run.side(cloud))
        with suppress(InputError):  # during a step
            displacement, stress, damage = self._run.deformation(cloud)
            if len(stress) or not len(side.u):
                side.displacement, side.stress = displacement, stress
            if len(damage) == len(side.u):
                side.damage = damage
        return side

    def _warn_of_thread_level(self) -> None:
        if self._run.size() == 1 or self._run.rank() != 0 or _core.has_all_thread_support():
            return
        if max(self.report.get("unknowns", {}).values(), default=0) > _LARGE_MESH:
            warnings.warn(
                "MPI was started without MPI_THREAD_MULTIPLE, as petsc4py does, so PT-Scotch "
                f"cannot split a mesh of over {_LARGE_MESH:,} vertices, and the ranks exchange "
                "more. Import ltn or mpi4py.MPI first.", stacklevel=3)

    def _refresh(self) -> None:
        """A report takes all ranks to make, and one alone may ask for it later."""
        self._report = json.loads(self._run.report()) if self._run.size() > 1 else None

    def _interrupts(self) -> list[BaseException]:
        return [formula.error for formula in self._formulas.values()
                if formula.error is not None and not isinstance(formula.error, Exception)]

    def _stopper(self, stop: Callable[[], bool] | None) -> Callable[[], bool]:
        def should_stop() -> bool:
            with _keeping(self._errors):
                return bool(self._interrupts() or stop is not None and stop())
            return True

        self._report = None
        return should_stop

    @contextmanager
    def _together(self) -> Iterator[None]:
        """Raises on every rank what the user's code has raised on any."""
        with _process.lock:
            if self._closed:
                raise InputError("This simulation is closed. Make a new one.")
            self._run.refuse_if_busy()
            failure = None
            try:
                yield
            except (InputError, NumericalError) as error:  # all ranks have it
                failure = error
            self._raise_on_all(failure)

    def _raise_on_all(self, failure: Exception | None) -> None:
        causes = [formula.error for formula in self._formulas.values()
                  if formula.error is not None and failure and formula.text in str(failure)]
        own = next(iter(self._interrupts() + self._errors + causes), None)
        self._errors.clear()
        for formula in self._formulas.values():
            formula.error = None
        if first := self._run.first(_packed(own)):
            error = pickle.loads(first) if own is None else own
            self._shared_error = id(error)
            raise error from failure
        if failure:
            self._shared_error = id(failure)
            raise failure


@contextmanager
def _keeping(errors: list[BaseException]) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        errors.append(error)
