#!/usr/bin/python3
"""Set the error against the time, for the fractional Laplacian with a unit source on a disk.

    tools/dev/benchmark/fractional.py [--out FOLDER]

The error is the relative one in L2 between the nodes' values and Getoor's solution, with the field
linear between the nodes.
"""

import argparse
import math
import sys
from pathlib import Path

import h5py
import numpy as np
from matplotlib.tri import LinearTriInterpolator, Triangulation

ROOT = Path(__file__).resolve().parents[3]
sys.path.insert(0, str(ROOT / "tools"))

from ltn_tools import runner  # noqa: E402


def error_of(path: Path, s: float) -> float:
    with h5py.File(path) as file:
        points, u = file["nonlocal/points"][:], file["nonlocal/u"][-1]
    rings = np.sqrt((np.arange(4000) + 0.5) / 4000)  # of equal areas
    r, angle = np.meshgrid(rings, np.arange(199) * 2 * math.pi / 199)
    field = LinearTriInterpolator(Triangulation(points[:, 0], points[:, 1]), u)
    exact = (1 - r**2)**s / (4**s * math.gamma(1 + s)**2)
    found = field(r * np.cos(angle), r * np.sin(angle)).filled(0)
    return float(np.linalg.norm(found - exact) / np.linalg.norm(exact))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--out", type=Path, default=ROOT / "out/benchmark")
    out = parser.parse_args().out
    print("| Points | s = ¼ | s = ½ | s = ¾ |\n|--:|---|---|---|")
    for h in 0.16, 0.08, 0.04, 0.02:
        mesh = runner.remesh(ROOT / "tests/parts/round.geo", out / "disk.msh", {"h": h})
        cells = []
        for s in 0.25, 0.5, 0.75:
            report = runner.run([
                "-mesh", mesh, "-model", "nonlocal", "-stencil", "plain", "-kernel", "fractional",
                "-kernel_s", s, "-horizon", "infinite", "-boundary_type", "exterior", "-source", 1,
                "-steady", "-output", out / "disk"])
            cells.append(f"{error_of(out / 'disk.h5', s):.1e}, {report['seconds']['total']:.2g} s")
        print(f"| {report['unknowns']['nonlocal']:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
