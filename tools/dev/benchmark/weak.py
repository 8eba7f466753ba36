#!/usr/bin/python3
"""Count what the busiest rank holds and sends as a quenched plate grows with the ranks.

    tools/dev/benchmark/weak.py {heat,stress,fracture} ... [--ranks 2,8,64] [--out FOLDER]

The counts do not depend on the cores, so it may run with far more ranks than those.
"""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[3]
sys.path.insert(0, str(ROOT / "tools"))

from ltn_tools import runner  # noqa: E402
from ltn_tools.scaling import rank_counts  # noqa: E402
from ltn_tools.scaling_study import logged_traffic  # noqa: E402

HEAT = ["-model", "nonlocal", "-refine", 1, "-initial", 400, "-dt", 0.004, "-final_time", 0.012,
        "-conductivity", 31, "-capacity", 3.5e6, "-boundary_top_type", "convection",
        "-boundary_top_coefficient", 5e4, "-boundary_top_value", 20]
# Multigrid serves from 9 ranks on. It is asked for here so that all rows have the same solver.
STRESS = [*HEAT, "-plane", "stress", "-young", 340e9, "-poisson", 0.22, "-expansion", 8e-6,
          "-boundary_bottom_displacement_y", 0, "-boundary_sides_displacement_x", 0,
          "-solid_pc_type", "shell"]
CASES: dict[str, list[Any]] = {
    "heat": HEAT, "stress": STRESS,
    "fracture": [*STRESS, "-strength", 342e6, "-fracture_energy", 42.47]}
HEADINGS = ("", "Ranks", "Points", "On a rank", "Halo points", "Awake, over the mean",
            "Work, over the mean", "Iterations", "Messages an iteration", "kB an iteration",
            "Reductions an iteration", "Peak MB")
AWAKE_ENTRIES = 6  # of the matrix at an awake point, over those at a sleeping one


def row(name: str, ranks: int, out: Path) -> list[str]:
    mesh = runner.remesh(ROOT / "meshes/tile.geo", out / "tile.msh",
                         dict.fromkeys(("length", "height"), 4e-3 * ranks**0.5), 2)
    log = out / "log.txt"
    report = runner.run(["-mesh", mesh, *CASES[name], "-log_view", f":{log}"], ranks)
    most, sent = report["parallel"], logged_traffic(log)
    points = report["unknowns"]["nonlocal"]
    iterations = (report["weights"]["iterations"] + report["steps"] * report["iterations"]["mean"]
                  + report.get("stress", {}).get("iterations", 0))
    awake = report.get("fracture", {}).get("bond_share", 0) * points / ranks
    work = ((most["unknowns"] + (AWAKE_ENTRIES - 1) * most.get("awake_points", 0))
            / (points / ranks + (AWAKE_ENTRIES - 1) * awake))
    return [name, f"{ranks}", f"{points:,}", f"{most['unknowns']:,}", f"{most['halo_points']:,}",
            f"{most['awake_points'] / awake:.2f}" if awake else "", f"{work:.2f}",
            f"{iterations:,.0f}",
            *(f"{sent[key] / unit / iterations:.1f}"
              for key, unit in (("messages", 1), ("bytes", 1024), ("reductions", 1))),
            f"{most['memory_mb']:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", nargs="+", choices=CASES)
    parser.add_argument("--ranks", type=rank_counts, default=[2, 8, 64])
    parser.add_argument("--out", type=Path, default=ROOT / "out/benchmark")
    arguments = parser.parse_args()
    os.environ.update(OMPI_MCA_rmaps_base_oversubscribe="1", OMPI_MCA_mpi_yield_when_idle="1")
    print(f"| {' | '.join(HEADINGS)} |\n|---|{'--:|' * (len(HEADINGS) - 1)}")
    for name in arguments.study:
        for ranks in arguments.ranks:
            print(f"| {' | '.join(row(name, ranks, arguments.out))} |", flush=True)


if __name__ == "__main__":
    main()
