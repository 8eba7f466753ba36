"""Find the program, run it for its report, and make meshes for it."""

import json
import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

Report = dict[str, Any]

# The checkout, or PREFIX/share/ltn. This file is in CHECKOUT/tools/ltn_tools, in
# PREFIX/share/ltn/python/ltn_tools, or where pip has put it, some way below PREFIX.
HOME = next((home for folder in Path(__file__).resolve().parents[2:5]
             for home in (folder, folder / "share" / "ltn") if (home / "options").is_dir()),
            Path(__file__).resolve().parents[2])


class RunError(Exception):
    """One line for the user. `status` is the exit status of the command, if it ran."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(" ".join(message.split()))
        self.status = status


def find_program(given: str | Path | None = None) -> Path:
    """The one given, else $LTN, the checkout's build, the one installed with the tools, PATH."""
    if named := str(given or os.environ.get("LTN", "")):
        if found := shutil.which(os.path.abspath(named)) or shutil.which(named):
            return Path(found).absolute()
        source = "" if given else " (from $LTN)"
        raise RunError(f"{named!r}{source} is not a program; give the path of ltn")
    for candidate in (HOME / "build" / "ltn", HOME.parent.parent / "bin" / "ltn", Path("ltn")):
        if found := shutil.which(str(candidate)):
            return Path(found).absolute()
    raise RunError("cannot find the program ltn; build it, or set LTN to its path")


def launcher(ranks: int) -> list[str]:
    """The words that start a program on so many ranks. $MPIEXEC may hold options too."""
    if ranks < 1:
        raise RunError(f"cannot run on {ranks} ranks; give at least 1")
    try:
        words = shlex.split(os.environ.get("MPIEXEC", ""))
    except ValueError as error:
        raise RunError(f"cannot read $MPIEXEC: {error}") from error
    return [*(words or ["mpiexec"]), "-n", str(ranks)] if words or ranks > 1 else []


def _execute(name: str, command: Sequence[str], cure: str, folder: Path | None,
             timeout: float | None) -> list[str]:
    """Returns the warnings."""
    try:
        process = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, text=True,
                                   stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
                                   errors="replace")
    except OSError as error:
        raise RunError(f"cannot start {command[0]}: {error.strerror}; {cure}") from error
    with process:
        try:
            errors = process.communicate(timeout=timeout)[1]
        except subprocess.TimeoutExpired as error:
            process.terminate()  # unlike a kill, this lets mpiexec end its ranks
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()
            raise RunError(f"{name} did not finish within {timeout:g} s") from error
    if process.returncode == 0:
        return [line for line in errors.splitlines() if line.startswith("Warning: ")]
    lines = [line for line in errors.splitlines() if line.strip("- ")]
    own = [line for line in lines if line.startswith(("ltn: ", "Error"))]
    cause = own[0].removeprefix("ltn: ") if own else " ".join(lines[:3]) or "it gave no message"
    raise RunError(f"{name} failed with status {process.returncode}: {cause.rstrip('.')}",
                   process.returncode)


def run(arguments: Sequence[object], ranks: int = 1, program: str | Path | None = None,
        folder: Path | None = None, timeout: float | None = None) -> Report:
    """The report of a quiet run in `folder`, with its warnings added under "warnings". A run that
    a signal stopped has that status."""
    with tempfile.TemporaryDirectory(prefix="ltn-") as scratch:
        path = Path(scratch) / "report.json"
        command = [*launcher(ranks), str(find_program(program)), *map(str, arguments),
                   "-quiet", "-report", str(path)]
        warnings = _execute("ltn", command, "check the program, and $MPIEXEC for the launcher",
                            folder, timeout)
        try:
            report: Report = json.loads(path.read_bytes())
        except (OSError, ValueError) as error:
            raise RunError("ltn left no report; if it ran on another node, set TMPDIR to a "
                           "folder that both can see") from error
    return {**report, "warnings": warnings}


def save_mesh(mesh: Path, program: str | Path | None = None) -> Path:
    """Writes the saved form of a Gmsh file beside it."""
    saved = mesh.with_suffix(".h5")
    command = [*launcher(1), str(find_program(program)), "-mesh", str(mesh), "-save_mesh",
               str(saved)]
    _execute("ltn", command, "check the program, and $MPIEXEC for the launcher", None, None)
    return saved


def remesh(geometry: Path, output: Path, numbers: Mapping[str, float] | None = None,
           dimension: int = 2) -> Path:
    """Meshes a .geo file into `output`, with `numbers` in place of its constants."""
    if not geometry.is_file():
        raise RunError(f"there is no geometry file {str(geometry)!r}")
    command = ["gmsh", "-v", "2", "-nt", "1", "-format", "msh41", f"-{dimension}"]
    for name, value in (numbers or {}).items():
        command += ["-setnumber", name, str(value)]
    try:
        output.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RunError(f"cannot write {str(output)!r}: {error.strerror}") from error
    _execute("gmsh", [*command, str(geometry.absolute()), "-o", str(output.absolute())],
             "install Gmsh", None, None)
    return output
