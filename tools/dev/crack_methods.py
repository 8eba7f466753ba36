#!/usr/bin/python3
"""Compare bonds, linear and quadratic elements at cracks and in a quench, for docs/choosing.md."""

import math
import sys
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tools"))

from ltn_tools import runner  # noqa: E402

METHODS: dict[str, list[Any]] = {
    "bonds": ["-model", "nonlocal"], "gaussian": ["-model", "nonlocal", "-kernel", "gaussian"],
    "steep": ["-model", "nonlocal", "-kernel", "exp(-25*(r/delta)^2)"],
    "linear": ["-model", "local"],
    "quadratic": ["-model", "local", "-order", 2]}
REAL = "((x - 0.03)^2 - (y - 0.02)^2 - 0.25)"
# An insulating slit of length 1 across a unit gradient. Its jump is 1.
SLIT = ["-steady", "-crack_a_points", "-0.47,0.02,0.53,0.02", "-boundary_type", "dirichlet",
        "-boundary_value",
        f"sign(y - 0.02)*sqrt(max(hypot({REAL}, 2*(x - 0.03)*(y - 0.02)) - {REAL}, 0)/2)"]
QUENCH = ["-options_file", ROOT / "options/wetted_cracks.opts"]
# The top of a unit square is cooled so briefly that the square counts as a half space.
FILM, TIME = 10, 0.02
HALF_SPACE = ["-boundary_top_type", "convection", "-boundary_top_coefficient", FILM, "-initial", 1,
              "-boundary_top_value", 0, "-dt", TIME / 200, "-final_time", TIME]
REMOVED = (2 * math.sqrt(TIME / math.pi)
           - (1 - math.exp(FILM**2 * TIME) * math.erfc(FILM * math.sqrt(TIME))) / FILM)


def row(title: str, case: list[Any], keys: list[str], right: float) -> None:
    cells = []
    for method in METHODS.values():
        report = runner.run([*case, *method])
        value: Any = report
        for key in keys:
            value = value[key]
        cells.append(f"{100 * (value / right - 1):+.2f}%, {report['seconds']['total']:.2g} s")
    print(f"| {title} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    print(f"| | {' | '.join(METHODS)} |\n|{'---|' * (len(METHODS) + 1)}")
    with tempfile.TemporaryDirectory() as folder:
        for cells, halvings in ((5, 0), (20, 0), (5, 5)):
            mesh = runner.remesh(ROOT / "meshes/box.geo", Path(folder, "box.msh"),
                                 {"h": 0.5 / cells})
            row(f"Jump across a slit, {cells} cells to its tip, `-crack_refine {halvings}`",
                ["-mesh", mesh, *SLIT, "-crack_refine", halvings], ["cracks", "a", "max_jump"], 1)
        for h in (0.1, 0.05, 0.025):
            mesh = runner.remesh(ROOT / "tests/parts/slab.geo", Path(folder, "slab.msh"), {"h": h})
            row(f"Heat lost by a half space, {math.sqrt(TIME) / h:.1f} cells deep",
                ["-mesh", mesh, *HALF_SPACE], ["heat", "leaving"], REMOVED)
    right = runner.run([*QUENCH, *METHODS["quadratic"], "-refine", 2], 2)["heat"]["leaving"]
    for refine in (0, 1):
        row(f"Heat lost in the wet quench, `-refine {refine}`", [*QUENCH, "-refine", refine],
            ["heat", "leaving"], right)


if __name__ == "__main__":
    main()
