"""The runs of a study, and their efficiency."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

PHASES = ("mesh", "neighbours", "weights", "assembly", "beta", "solve", "output", "total")
SHORTEST = 1e-3  # seconds; a shorter phase has no efficiency worth a number


@dataclass(frozen=True)
class Run:
    path: Path
    ranks: int
    unknowns: int
    steps: int  # 1 for a steady solve
    seconds: dict[str, float]
    iterations: float | None = None
    beta_h: float | None = None
    error: float | None = None
    most: dict[str, float] | None = None  # the report's "parallel": the largest count on a rank


def logged_traffic(path: Path) -> dict[str, float]:
    """What -log_view says of the rank that sent most, if its text was kept."""
    text = path.read_text(errors="replace") if path.is_file() else ""
    patterns = {"messages": "(?:Msg Count|Messages)", "bytes": r"(?:Msg Len \(bytes\)|Message "
                "Lengths)", "reductions": "Reductions"}
    found = {name: re.findall(rf"^MPI {label}: +(\d\.\d+e[-+]\d+)", text, re.MULTILINE)
             for name, label in patterns.items()}
    return {name: float(values[-1]) for name, values in found.items() if values}


def read_run(path: Path) -> Run:
    try:
        report = json.loads(path.read_bytes())
        most = {name: float(value) for name, value in report.get("parallel", {}).items()}
        run = Run(
            path, int(report["ranks"]), sum(map(int, report["unknowns"].values())),
            int(report.get("steps", 1)), {name: float(report["seconds"][name]) for name in PHASES},
            float(report["iterations"]["mean"]) if "iterations" in report else None,
            float(report["beta"]) * float(report["h"]) if "beta" in report else None,
            max((float(side["max"]) for side in report.get("error", {}).values()), default=None),
            most | logged_traffic(path.with_name("log.txt")))
        if min(run.ranks, run.unknowns) < 1 or not math.isfinite(sum(run.seconds.values())):
            raise ValueError
        restarted = "restart" in report.get("options", {})
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
        raise ValueError(f"{str(path)!r} is not a report of ltn; leave it out") from error
    if restarted:
        raise ValueError(f"{str(path)!r} times only the part after a restart; leave it out")
    return run


def find_reports(paths: Sequence[Path]) -> tuple[list[Path], list[Path]]:
    """The reports named or in the folders named, and the folders of runs that left none."""
    reports: list[Path] = []
    missing: list[Path] = []
    for path in paths:
        if not path.is_dir():
            reports.append(path)
            continue
        found = sorted(path.glob("*/report.json")) or sorted(path.glob("*.json"))
        if not found:
            raise ValueError(f"there is no report in {str(path)!r}; wait for its jobs, or read "
                             "their logs")
        reports += found
        missing += [run for pattern in ("ranks-*/", "beta-*/") for run in sorted(path.glob(pattern))
                    if run.is_dir() and not (run / "report.json").exists()]
    return list({report.resolve(): report for report in reports}.values()), missing


def kind_of(runs: Sequence[Run]) -> str | None:
    """Strong, weak, or None for runs that all have the same number of ranks."""
    if len({run.ranks for run in runs}) == 1:
        return None
    return "Strong" if len({run.unknowns for run in runs}) == 1 else "Weak"


def cost(run: Run, phase: str, steps: int) -> float:
    """Rank-seconds for an unknown, had the run taken this many steps."""
    stretch = steps / run.steps if run.steps else 1
    extra = run.seconds["solve"] * (stretch - 1) if phase in ("solve", "total") else 0
    return (run.seconds[phase] + extra) * run.ranks / run.unknowns


def efficiency(run: Run, first: Run, phase: str) -> float | None:
    """1 when an unknown costs what it did in the first run: one measure for both kinds of study."""
    stepped = bool(run.steps) == bool(first.steps) or phase not in ("solve", "total")
    if min(run.seconds[phase], first.seconds[phase]) < SHORTEST or not stepped:
        return None
    return cost(first, phase, first.steps) / cost(run, phase, first.steps)
