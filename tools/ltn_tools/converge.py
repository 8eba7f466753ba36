"""Rerun an options file on finer grids, and print the errors with their observed orders."""

import argparse
import json
import math
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NoReturn

from . import runner
from .converge_orders import Study
from .runner import Report, RunError

USAGE = "ltn-converge OPTIONS_FILE [flags] [-- options for ltn]"
EPILOG = """Without an exact solution, the changes of the probes from grid to grid are printed
instead. The runs write no fields and no checkpoints. A fixed -dt does not shrink with the grid,
and its error then hides the grid's: write the step in terms of h, as in -dt h."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"ltn-converge: {message}. See ltn-converge --help.\n")


def size(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog="ltn-converge", usage=USAGE, description=__doc__, epilog=EPILOG,
                     allow_abbrev=False)
    parser.add_argument("options", type=Path, metavar="OPTIONS_FILE")
    grids = parser.add_mutually_exclusive_group()
    grids.add_argument("--refine", type=int, nargs="+", default=[0, 1, 2], metavar="K",
                       help="the values of -refine (default: 0 1 2)")
    grids.add_argument("--geo", type=Path, metavar="FILE",
                       help="mesh this anew for each of --sizes, as curved shapes need")
    parser.add_argument("--sizes", type=size, nargs="+", metavar="H",
                        help="the values of the .geo file's size constant")
    parser.add_argument("--constant", default="h", metavar="NAME",
                        help="the name of that constant (default: h)")
    parser.add_argument("-n", "--ranks", type=int, default=1, metavar="N",
                        help="MPI ranks, started by $MPIEXEC or mpiexec (default: 1)")
    parser.add_argument("-o", "--output", type=Path, metavar="JSON",
                        help="write the study here, for ltn-plot")
    split = words.index("--") if "--" in words else len(words)
    arguments, others = parser.parse_known_args(words[:split])
    if others:
        parser.error(f"{others[0]} is not known; options for ltn go after --")
    arguments.extra = words[split + 1:]
    if (arguments.geo is None) != (arguments.sizes is None):
        parser.error("--geo and --sizes need each other")
    if len(set(arguments.sizes or arguments.refine)) < 2:
        parser.error("give at least two different grids")
    if arguments.output and arguments.output.suffix.lower() != ".json":
        parser.error(f"the name of the study, {str(arguments.output)!r}, must end in .json")
    if arguments.output and arguments.output.resolve() == arguments.options.resolve():
        parser.error("the study would overwrite the options file; give it another name")
    return arguments


def grids(arguments: argparse.Namespace, scratch: Path) -> Iterator[list[object]]:
    """The options that select each grid, coarsest first."""
    if arguments.geo is None:
        for level in sorted(set(arguments.refine)):
            yield ["-refine", level]
        return
    for value in sorted(set(arguments.sizes), reverse=True):
        # Asked for three dimensions, Gmsh meshes as many as the geometry has.
        path = scratch / f"{arguments.geo.stem}.msh"
        yield ["-mesh", runner.remesh(arguments.geo, path, {arguments.constant: value}, 3)]


def check_level(report: Report, earlier: Sequence[Report], arguments: argparse.Namespace) -> None:
    if report["status"] != "finished":
        raise RunError("a run stopped before its final time, so the grids cannot be compared")
    if "error" not in report and not report.get("probes"):
        raise RunError("there is nothing to compare; give -exact or -probes")
    if "error" not in report and len(set(arguments.sizes or arguments.refine)) < 3:
        raise RunError("without an exact solution, an order takes three grids; give another")
    if earlier and report["h"] > 0.99 * earlier[-1]["h"]:
        raise RunError(f"h went from {earlier[-1]['h']:.4g} to {report['h']:.4g}, which is no "
                       f"finer. Give --sizes further apart, and let the .geo file take its size "
                       f"from DefineConstant[ {arguments.constant} = ... ]")


def write(study: Study, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({"convergence": study.levels()}, indent=2) + "\n")
    except OSError as error:
        raise RunError(f"cannot write {str(path)!r}: {error.strerror}") from error


def conduct(arguments: argparse.Namespace) -> None:
    study = Study()
    with tempfile.TemporaryDirectory(prefix="ltn-") as scratch:
        for grid in grids(arguments, Path(scratch)):
            report = runner.run(["-options_file", arguments.options, *arguments.extra, *grid,
                                 "-no_output"], arguments.ranks)
            for warning in report["warnings"]:
                print(f"At h = {report['h']:.4g}: {warning}", file=sys.stderr, flush=True)
            check_level(report, study.reports, arguments)
            study.reports.append(report)
            if len(study.reports) == 1:
                print(study.header())
            print(study.last_row(), flush=True)
            # After each grid, so that a finer one that fails loses nothing.
            if arguments.output:
                write(study, arguments.output)
    for remark in study.remarks():
        print(f"Note: {remark}")
    if arguments.output:
        print(f"The study is in {arguments.output}; ltn-plot draws it.")


def main(words: Sequence[str] | None = None) -> int:
    arguments = parse_arguments(sys.argv[1:] if words is None else words)
    try:
        conduct(arguments)
    except RunError as error:
        print(f"ltn-converge: {error}.", file=sys.stderr)
        return 3 if error.status == 3 else 2
    except KeyboardInterrupt:
        return 130
    return 0
