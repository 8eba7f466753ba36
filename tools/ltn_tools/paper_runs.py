"""The runs behind ltn-paper: several at once, and each only once."""

import hashlib
import json
import math
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from .runner import HOME, Report, RunError, remesh, run

NUMERICAL_FAILURE = 3

# The shapes whose meshes are made anew at each size: the geometry, and its constants.
REMESHED: dict[str, tuple[str, dict[str, float]]] = {
    "disk": ("disk", {}),
    "disk_alone": ("disk", {"alone": 1}),
    "triangle": ("polygon", {"sides": 3}),
    "hexagon": ("polygon", {"sides": 6}),
}


@dataclass(frozen=True)
class Job:
    """One run of some files of options/paper, with h = 1/10 halved `level` times."""

    files: tuple[str, ...]
    level: int | None = None  # None: as the files say
    options: tuple[str, ...] = ()
    shape: str = ""  # if it is not in REMESHED, the files' mesh is refined


def size_name(level: int) -> str:
    return f"1/{10 * 2**level}"


def largest_error(report: Report | None, norm: str = "max") -> float:
    """Over both sides; infinite for a run that was unstable."""
    return max(side[norm] for side in report["error"].values()) if report else math.inf


class Runs:
    """Keeps reports in a folder, for as long as the program and its input stay the same."""

    def __init__(self, program: Path, folder: Path, jobs: int, levels: int) -> None:
        self.program, self.folder, self.jobs, self.levels = program, folder, jobs, levels
        cases = sorted((HOME / "options" / "paper").rglob("*.opts"))
        if not cases:
            raise RunError(f"there are no options files in {str(HOME / 'options' / 'paper')!r}; "
                           "install ltn with its examples")
        meshes = [path for path in sorted((HOME / "meshes").iterdir()) if path.is_file()]
        digest = hashlib.sha256()
        for path in (program, HOME / "options" / "paper.opts", *cases, *meshes):
            digest.update(path.read_bytes())
        self.digest = digest.hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)

    def up_to(self, count: int) -> range:
        """The first so many levels, or fewer if the user asked for fewer."""
        return range(min(count, self.levels))

    def reports(self, jobs: Sequence[Job]) -> dict[Job, Report | None]:
        """None stands for a run that ltn stopped as unstable."""
        finest_first = sorted(dict.fromkeys(jobs), key=lambda job: -(job.level or 0))
        arguments = [self._arguments(job) for job in finest_first]  # meshes, one at a time
        with ThreadPoolExecutor(self.jobs) as pool:
            return dict(zip(finest_first, pool.map(self._report, finest_first, arguments)))

    def _path(self, subject: object, suffix: str) -> Path:
        name = hashlib.sha256(f"{self.digest}{subject!r}".encode()).hexdigest()[:20]
        return (self.folder / name).with_suffix(suffix).absolute()

    def _arguments(self, job: Job) -> list[object]:
        words: list[object] = []
        for name in job.files:
            words += ["-options_file", HOME / "options" / "paper" / f"{name}.opts"]
        if job.shape in REMESHED:
            words += ["-mesh", self._mesh(job.shape, job.level or 0)]
        elif job.level is not None:
            words += ["-refine", job.level]
        return [*words, *job.options]

    def _mesh(self, shape: str, level: int) -> Path:
        path = self._path((shape, level), ".msh")
        if not path.exists():
            geometry, numbers = REMESHED[shape]
            remesh(HOME / "meshes" / f"{geometry}.geo", path.with_suffix(f".{os.getpid()}.msh"),
                   {**numbers, "h": 0.1 / 2**level}).replace(path)
        return path

    def _report(self, job: Job, arguments: list[object]) -> Report | None:
        path = self._path(job, ".json")
        report: Report | None
        try:
            report = json.loads(path.read_bytes())
            return report
        except (FileNotFoundError, ValueError):  # not run yet, or cut short by a kill
            pass
        try:
            report = run(arguments, program=self.program, folder=self.folder)
        except RunError as error:
            if error.status != NUMERICAL_FAILURE or "unstable" not in str(error):
                raise RunError(f"{error} (in {' + '.join(job.files)})") from error
            report = None
        if report and report["status"] != "finished":
            raise RunError("a run was stopped; start again to go on from there")
        path.write_text(json.dumps(report))
        return report
