#!/usr/bin/python3
"""Time a quench with fracture beside one with stress alone, and a bar beside LAMMPS.

    tools/dev/benchmark/fracture.py STUDY ... [--points N] [--time T] [--out FOLDER]

The study balance shows what is lost when one rank of two has all the cracks.
Run it in a checkout, on an idle machine. LAMMPS is Debian's lammps.
"""

import argparse
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from weak import CASES

ROOT = Path(__file__).resolve().parents[3]
sys.path.insert(0, str(ROOT / "tools"))

from ltn_tools import runner  # noqa: E402

# The bar has a modulus of 1 and a Poisson's ratio of 1/4, which is all that LAMMPS's bonds allow.
LENGTH, WIDTH, DEPTH, SPACING, ENERGY = 4, 2, 1.5, 1 / 6, 1e-4
BULK, HORIZON = 2 / 3, 3.01 * SPACING
STRETCH = math.sqrt(5 * ENERGY / (9 * BULK * HORIZON))
PULL = 2.5 * STRETCH * LENGTH
CROSSINGS = 50  # of the bar by a wave, while it is pulled; with fewer, its inertia shows


def quench(d: int, arguments: argparse.Namespace) -> str:
    points = arguments.points or 100_000 * (d - 1)
    numbers = ({"h": (42e-6 / points)**0.5} if d == 2 else
               {"h": 0.93 * (64e-9 / points)**(1 / 3), "length": 4e-3, "depth": 4e-3})
    levels = d - 2  # Gmsh is slow in 3D
    path = runner.remesh(ROOT / "meshes/tile.geo", arguments.out / "tile.msh",
                         {**numbers, "h": 2**levels * numbers["h"]}, d)
    lines = (ROOT / "options/quench.opts").read_text().splitlines()
    left_out = ("-mesh", "-refine", "-final", "-fracture", "-strength", "-boundary_sides",
                *["-plane"] * (d == 3))
    case = ["-mesh", path, "-refine", levels, "-model", "nonlocal", "-final_time",
            arguments.time or (0.1 if d == 2 else 0.02), "-boundary_sides_displacement_normal", 0,
            *(word for line in lines if line.startswith("-") and not line.startswith(left_out)
              for word in line.split())]
    whole, broken = (runner.run([*case, *more], 2) for more in (
        [], ["-strength", 342e6, "-fracture_energy", 42.47, "-output", arguments.out / "quench"]))
    seconds = [report["seconds"]["total"] for report in (broken, whole)]
    return (f"| {d}D: a quench with fracture over one with stress alone | "
            f"{seconds[0] / seconds[1]:.1f} | {seconds[0]:.3g} and {seconds[1]:.3g} s on 2 ranks, "
            f"{broken['unknowns']['nonlocal']:,} points, {broken['fracture']['solves']:,} solves, "
            f"{broken['memory_mb']:,.0f} MB |")


def balance(arguments: argparse.Namespace) -> str:
    """The ranks part a plate across its longer side, and it is cooled from the top."""
    gains, figures = [], []
    for length, height in ((12e-3, 6e-3), (6e-3, 12e-3)):
        numbers = {"length": length, "height": height,
                   "h": 2 * (85e-6 / (arguments.points or 20_000))**0.5}
        case = ["-mesh", runner.remesh(ROOT / "meshes/tile.geo", arguments.out / "tile.msh",
                                       numbers, 2), *CASES["fracture"],
                "-final_time", arguments.time or 0.1]
        one, two = runner.run(case), runner.run(case, 2)
        pace = [run["seconds"]["total"] / run["stress"]["iterations"] for run in (one, two)]
        gains.append(pace[0] / pace[1])
        figures.append(f"{gains[-1]:.2f} with {two['fracture']['bond_share']:.1%} awake, "
                       f"{two['parallel']['awake_points']:,} of all "
                       f"{two['unknowns']['nonlocal']:,} points on one rank")
    return (f"| The speed-up on 2 ranks with the cracks on both, over that with them on one | "
            f"{gains[0] / gains[1]:.2f} | {'; '.join(figures)} |")


def lammps_input() -> str:
    duration, step = CROSSINGS * LENGTH, 0.4 * SPACING
    grip = 3 * SPACING
    return f"""units si
boundary s s s
atom_style peri
atom_modify map array
neighbor {SPACING / 2} bin
lattice sc {SPACING} origin 0.5 0.5 0.5
region bar block {-grip} {LENGTH + grip} 0 {WIDTH} 0 {DEPTH} units box
create_box 1 bar
create_atoms 1 region bar
pair_style peri/pmb
pair_coeff * * {18 * BULK / (math.pi * HORIZON**4)} {HORIZON} {STRETCH} 0
set group all volume {SPACING**3}
set group all density 1
region left block INF 0 INF INF INF INF units box
region right block {LENGTH} INF INF INF INF INF units box
group left region left
group right region right
velocity right set {PULL / duration} 0 0 units box
fix move all nve
fix held left setforce 0 NULL NULL
fix pulled right setforce 0 NULL NULL
fix history all ave/time 10 1 10 f_held[1] file force.txt
timestep {step}
run {round(duration / step)}
"""


def bar(arguments: argparse.Namespace) -> str:
    out = arguments.out
    path = runner.remesh(ROOT / "tests/parts/slab.geo", out / "bar.msh", {
        "length": LENGTH, "width": WIDTH, "depth": DEPTH, "h": SPACING, "boxes": 1}, 3)
    report = runner.run([
        "-mesh", path, "-young", 1, "-poisson", 0.25, "-fracture_energy", ENERGY, "-dt", 0.04,
        "-strength", f"{STRETCH}*(1 + 0.02*abs(x - 2))", "-boundary_left_displacement_x", 0,
        "-boundary_right_displacement_x", f"{PULL}*t"])
    (out / "in.bar").write_text(lammps_input())
    start = time.perf_counter()
    subprocess.run(["lmp", "-in", "in.bar", "-screen", "none"], cwd=out, check=True)
    theirs, ours = time.perf_counter() - start, report["seconds"]["total"]
    forces = SPACING**3 * abs(np.loadtxt(out / "force.txt")[:, 1])  # it gives them per volume
    strength = STRETCH * WIDTH * DEPTH
    return (f"| A bar that is pulled apart: LAMMPS over ltn | {theirs / ours:.2f} | {theirs:.3g} "
            f"and {ours:.3g} s on one rank, {report['unknowns']['nonlocal']:,} points; over the "
            f"strength, the greatest forces are {forces.max() / strength:.2f} and "
            f"{report['peak_force']['left'] / strength:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawTextHelpFormatter)
    studies: dict[str, Callable[[argparse.Namespace], str]] = {
        "quench2": partial(quench, 2), "quench3": partial(quench, 3), "balance": balance,
        "bar": bar}
    parser.add_argument("study", nargs="+", choices=studies)
    parser.add_argument("--points", type=float, help="of a quench")
    parser.add_argument("--time", type=float, help="of cooling; 0.1 s in 2D and 0.02 s in 3D")
    parser.add_argument("--out", type=Path, default=ROOT / "out/benchmark")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    print("| Ratio | Measured | From |\n|---|---|---|")
    for name in arguments.study:
        print(studies[name](arguments), flush=True)


if __name__ == "__main__":
    main()
