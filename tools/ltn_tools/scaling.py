"""Gather the reports of a study into tables and efficiency plots, phase by phase."""

import argparse
import json
import math
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from .runner import RunError, remesh, run, save_mesh
from .scaling_show import draw, tables
from .scaling_study import find_reports, kind_of, read_run


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"ltn-scaling: {message}. See ltn-scaling --help.\n")


def rank_counts(text: str) -> list[int]:
    words = text.split(",")
    if not all(word.isdecimal() and int(word) > 0 for word in words):
        raise argparse.ArgumentTypeError(f"{text!r} is no list of ranks, such as 1,2,4")
    return sorted(set(map(int, words)))


def parse_arguments(words: list[str]) -> argparse.Namespace:
    parser = _Parser(prog="ltn-scaling", description=__doc__,
                     epilog="With --run, the options of ltn follow '--'.")
    parser.add_argument("inputs", type=Path, nargs="+", metavar="PATH",
                        help="the folder of a study, or reports")
    parser.add_argument("-o", "--output", type=Path, metavar="PREFIX",
                        help="write PREFIX.md and PREFIX.png (default: scaling, in the first "
                        "folder or beside the first report)")
    here = parser.add_argument_group("to run a study first, without Slurm ($MPIEXEC launches it)")
    here.add_argument("--run", type=rank_counts, metavar="RANKS,...")
    here.add_argument("--program", help="default: $LTN, or the one built with this tool")
    here.add_argument("--geometry", type=Path, metavar="GEO",
                      help="for weak scaling: mesh this again for each run, with a smaller h")
    here.add_argument("--size", type=float, metavar="H", help="the geometry's h for one rank")
    here.add_argument("--dimension", type=int, choices=(2, 3), default=2, help="the geometry's")
    here.add_argument("--saved", action="store_true",
                      help="save each of those meshes first, for all ranks to read together")
    split = words.index("--") if "--" in words else len(words)
    arguments = parser.parse_args(words[:split])
    arguments.options = words[split + 1:]
    if not arguments.run and (arguments.options or arguments.geometry or arguments.program):
        parser.error("--geometry, --program and the options of ltn need --run")
    if arguments.run and (len(arguments.inputs) > 1 or not arguments.options):
        parser.error("--run takes one folder, and the options of ltn after '--'")
    if (arguments.geometry is None) != (arguments.size is None):
        parser.error("--geometry and --size go together")
    if arguments.saved and not arguments.geometry:
        parser.error("--saved needs --geometry")
    if arguments.size is not None and not 0 < arguments.size < math.inf:
        parser.error("--size must be positive")
    return arguments


def measure(arguments: argparse.Namespace, ranks: int) -> Path:
    """Runs one member of the study, and returns the path of its report."""
    print(f"Running on {ranks} rank{'s' * (ranks > 1)}", file=sys.stderr, flush=True)
    folder: Path = arguments.inputs[0] / f"ranks-{ranks}"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "report.json").unlink(missing_ok=True)
    options = list(arguments.options)
    if arguments.geometry:
        numbers = {"h": arguments.size / ranks ** (1 / arguments.dimension)}
        mesh = remesh(arguments.geometry, folder / "mesh.msh", numbers, arguments.dimension)
        if arguments.saved:
            mesh = save_mesh(mesh, arguments.program)
        options += ["-mesh", mesh]
    with tempfile.TemporaryDirectory() as scratch:  # PETSc would split the folder's name at a colon
        report = run([*options, "-log_view", f":{scratch}/log.txt"], ranks, arguments.program)
        shutil.copyfile(f"{scratch}/log.txt", folder / "log.txt")
    (folder / "report.json").write_text(json.dumps(report, indent=2) + "\n")
    return folder / "report.json"


def warn(message: str) -> None:
    print(f"Warning: {message}.", file=sys.stderr)


def gather(paths: Sequence[Path], prefix: Path) -> None:
    reports, missing = find_reports(paths)
    runs = sorted(map(read_run, reports),
                  key=lambda each: (each.ranks, each.unknowns, each.beta_h or 0))
    for folder in missing:
        warn(f"{str(folder)!r} has no report: its run failed or has not ended")
    if len({each.steps for each in runs}) > 1 and kind_of(runs):
        warn("the runs differ in steps, so the efficiency counts the solve phase by the step")
    text = tables(runs)
    print(text)
    prefix.parent.mkdir(parents=True, exist_ok=True)
    Path(f"{prefix}.md").write_text(text)
    if kind_of(runs):
        draw(runs).savefig(f"{prefix}.png", dpi=150)
        print(f"The plots are in {os.fsencode(prefix).decode(errors='replace')}.png")


def main(words: Sequence[str] | None = None) -> int:
    arguments = parse_arguments(list(sys.argv[1:] if words is None else words))
    first = arguments.inputs[0]
    try:
        paths = [measure(arguments, ranks) for ranks in arguments.run or ()] or arguments.inputs
        gather(paths, arguments.output or (first if first.is_dir() else first.parent) / "scaling")
    except (ValueError, RunError) as error:
        print(f"ltn-scaling: {error}.", file=sys.stderr)
        return 2
    except OSError as error:
        print(f"ltn-scaling: cannot use {error.filename!r}: {error.strerror}.", file=sys.stderr)
        return 2
    return 0
