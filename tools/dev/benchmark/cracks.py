#!/usr/bin/python3
"""Measure what given cracks cost: their set-up, their growth, and the memory for cutting them.

    tools/dev/benchmark/cracks.py {tangle2,tangle3,growth,memory} ... [--out FOLDER]

Run it in a checkout, on an idle machine.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parents[3]
sys.path.insert(0, str(ROOT / "tools"))

from ltn_tools import runner  # noqa: E402

HELD = ["-boundary_type", "dirichlet", "-boundary_value", "y"]


def listed(numbers: Any) -> str:
    return ",".join(f"{value:.6g}" for value in np.ravel(numbers))


def disc(random: np.random.Generator, centre: Any, radius: float) -> str:
    """The triangles of one that faces any way."""
    axes = np.linalg.qr(random.normal(size=(3, 2)))[0]
    angles = 2 * np.pi / 24 * (np.arange(25) % 24)
    rim = centre + radius * np.column_stack([np.cos(angles), np.sin(angles)]) @ axes.T
    return listed([[centre, *pair] for pair in zip(rim, rim[1:])])


def unit_box(out: Path, dimension: int, h: float) -> Path:
    return runner.remesh(ROOT / "tests/parts/slab.geo", out / f"box{dimension}-{h:g}.msh",
                         {"h": h, "depth": dimension - 2}, dimension)


def tangle(out: Path, dimension: int) -> Iterator[str]:
    random = np.random.default_rng(1)
    cracks: list[str] = []
    for k in range(100 if dimension == 2 else 30):
        if dimension == 2:
            centre, angle = random.uniform(0.1, 0.9, 2), random.uniform(0, np.pi)
            half = random.uniform(0.025, 0.1) * np.array([np.cos(angle), np.sin(angle)])
            cracks += [f"-crack_c{k}_points", listed([centre - half, centre + half])]
        else:
            cracks += [f"-crack_c{k}_triangles",
                       disc(random, random.uniform(0.25, 0.75, 3), random.uniform(0.1, 0.2))]
    for h in (0.009, 0.003) if dimension == 2 else (0.036,):
        case = ["-mesh", unit_box(out, dimension, h), "-model", "nonlocal", *HELD, "-final_time", 0]
        cut, whole = (runner.run(words) for words in ([*case, *cracks], case))
        times = [report["seconds"]["total"] for report in (cut, whole)]
        parts = ", ".join(f"{phase} {cut['seconds'][phase]:.2g}"
                          for phase in ("mesh", "neighbours", "weights"))
        yield (f"| {dimension}D: the set-up with {len(cracks) // 2} cracks over none, "
               f"{whole['unknowns']['nonlocal']:,} points | {times[0] / times[1]:.3g} | "
               f"{times[0]:.3g} and {times[1]:.3g} s; with cracks, {parts} |")


def growth(out: Path) -> Iterator[str]:
    example = ["-options_file", ROOT / "options/growing_crack.opts"]
    fine = runner.remesh(ROOT / "meshes/plate.geo", out / "plate.msh", {"h": 0.006}, 2)
    there = [word for name in ("main", "lower", "middle") for word in (f"-crack_{name}_opens", 0)]
    cases: dict[str, list[Any]] = {"the example refined twice": ["-refine", 2],
                                   "100 steps at h = 0.006": ["-mesh", fine, "-dt", 0.01]}
    for what, case in cases.items():
        times = [runner.run([*example, *words])["seconds"]["total"]
                 for words in (case, [*case, *there])]
        yield (f"| A growing crack over one that is open from the start, {what} | "
               f"{times[0] / times[1]:.3g} | {times[0]:.3g} and {times[1]:.3g} s |")


def memory(out: Path) -> Iterator[str]:
    penny = disc(np.random.default_rng(1), np.full(3, 0.5), 0.3)
    for dimension, h, crack in ((2, 0.00116, ["-crack_a_points", "0.2,0.4,0.8,0.55"]),
                                (3, 0.0137, ["-crack_a_triangles", penny])):
        saved = runner.save_mesh(unit_box(out, dimension, h))
        report = runner.run(["-mesh", saved, *crack, *HELD, "-steady"], 4)
        most, mean = report["parallel"]["memory_mb"], report["memory_mb"] / 4
        yield (f"| {dimension}D: the largest rank's memory over the mean, with a crack"
               f" | {most / mean:.3g} | {most:.0f} and {mean:.0f} MB on 4 ranks, "
               f"{sum(report['unknowns'].values()):,} unknowns |")


STUDIES: dict[str, Callable[[Path], Iterator[str]]] = {
    "tangle2": lambda out: tangle(out, 2), "tangle3": lambda out: tangle(out, 3),
    "growth": growth, "memory": memory}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", nargs="+", choices=STUDIES)
    parser.add_argument("--out", type=Path, default=ROOT / "out/benchmark")
    arguments = parser.parse_args()
    print("| Ratio | Measured | From |\n|---|---|---|")
    for name in arguments.study:
        for row in STUDIES[name](arguments.out):
            print(row, flush=True)


if __name__ == "__main__":
    main()
