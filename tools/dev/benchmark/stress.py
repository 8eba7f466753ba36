#!/usr/bin/python3
"""Time thermal stress beside CalculiX and DOLFINx.

    tools/dev/benchmark/stress.py [STUDY ...] [--dolfinx PYTHON] [--unknowns N] [--out FOLDER]

Run it in a checkout, on an idle machine. CalculiX is Debian's calculix-ccx. PYTHON is that of an
environment with conda-forge's fenics-dolfinx. A peer that is missing is left out.
"""

import argparse
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from peers import run_peer

ROOT = Path(__file__).resolve().parents[3]
sys.path.insert(0, str(ROOT / "tools"))

from ltn_tools import runner  # noqa: E402

Mesh = dict[str, Any]

HEATED = ["-model", "local", "-steady", "-young", 1, "-poisson", 0.3, "-expansion", 1e-3,
          "-stress_free", 0, "-initial", "x^2 + y^3"]
PATIENCE = 3  # a peer is stopped after so many times ltn's time, or after a minute if that is more


def calculix_input(mesh: Mesh) -> Iterator[str]:
    points, d = mesh["points"], mesh["points"].shape[1]
    cells = mesh["cells"].copy()
    inside_out = np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]]) < 0
    cells[inside_out, :2] = cells[inside_out, 1::-1]
    yield "*NODE, NSET=nodes"
    yield from (f"{k}," + ",".join(f"{x:.12g}" for x in row) for k, row in enumerate(points, 1))
    yield f"*ELEMENT, TYPE={'CPE3' if d == 2 else 'C3D4'}, ELSET=cells"
    yield from (",".join(map(str, [k, *row])) for k, row in enumerate((cells + 1).tolist(), 1))
    yield "*BOUNDARY"
    yield from (f"{k + 1},1,{d}" for k in np.flatnonzero(points[:, 0] < -1 + 1e-9))
    yield "*MATERIAL, NAME=solid\n*ELASTIC\n1,0.3\n*EXPANSION\n1e-3"
    yield "*SOLID SECTION, ELSET=cells, MATERIAL=solid" + "\n0.01" * (d == 2)
    yield "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nnodes,0\n*STEP"
    yield f"*STATIC, SOLVER={'SPOOLES' if d == 2 else 'ITERATIVE CHOLESKY'}\n*TEMPERATURE"
    yield from (f"{k},{x[0]**2 + x[1]**3:.12g}" for k, x in enumerate(points, 1))
    yield "*NODE PRINT, NSET=nodes\nU\n*END STEP\n"


def calculix(mesh: Mesh, out: Path, limit: float) -> dict[str, float]:
    (out / "peer.inp").write_text("\n".join(calculix_input(mesh)))
    start = time.perf_counter()
    subprocess.run(["ccx", "peer"], cwd=out, check=True, stdout=subprocess.DEVNULL, timeout=limit)
    seconds = time.perf_counter() - start
    ours = mesh["displacement"]
    theirs = np.loadtxt(out / "peer.dat", skiprows=3)[:, 1:1 + ours.shape[1]]
    return {"seconds": seconds, "difference": abs(theirs - ours).max() / abs(ours).max()}


def stress(d: int, arguments: argparse.Namespace) -> Iterator[str]:
    out, levels = arguments.out, 6 - d - (d == 3)
    h = 2**levels * (2.15 if d == 2 else 1.9) * (d / arguments.unknowns)**(1 / d)
    path = runner.remesh(ROOT / "meshes/box.geo", out / "box.msh", {"h": h, "solid": d - 2}, d)
    report = runner.run([
        "-mesh", path, "-refine", levels, *HEATED, "-output", out / "ours",
        *(["-plane", "strain"] if d == 2 else []),
        *(word for axis in "xyz"[:d] for word in (f"-boundary_left_displacement_{axis}", 0))])
    ours = report["seconds"]["total"] - report["seconds"]["output"]
    unknowns = d * report["unknowns"]["local"]
    yield (f"| {d}D: kB for an unknown | {report['memory_mb'] * 2**20 / 1e3 / unknowns:.2f} | "
           f"{unknowns:,} unknowns, {ours:.3g} s, {report['stress']['iterations']} iterations |")
    with h5py.File(out / "ours.h5") as file:
        mesh = {"points": file["local/points"][:], "cells": file["local/cells"][:],
                "displacement": file["local/displacement"][-1]}
    np.savez(out / "peer.npz", **mesh)
    limit = max(PATIENCE * ours, 60)
    peers = ["gamg",
             "cholesky"][:4 - d] * bool(arguments.dolfinx) + ["ccx"] * bool(shutil.which("ccx"))
    for peer in peers:
        what = f"| {d}D: {'CalculiX' if peer == 'ccx' else 'DOLFINx with ' + peer} over ltn |"
        try:
            got = (calculix(mesh, out, limit) if peer == "ccx" else
                   run_peer(arguments.dolfinx, "dolfinx_stress.py", out / "peer.npz", peer,
                            limit=limit))
            yield (f"{what} {got['seconds'] / ours:.2f} | {got['seconds']:.3g} s; the "
                   f"displacements differ by {got['difference']:.1g} |")
        except subprocess.TimeoutExpired:
            yield f"{what} above {limit / ours:.1f} | stopped after {limit:.0f} s |"
        except subprocess.CalledProcessError as error:
            yield f"{what} | it failed with status {error.returncode} |"


def main() -> None:
    studies = {f"stress{d}": d for d in (2, 3)}
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", nargs="*", help=", ".join(studies))
    parser.add_argument("--dolfinx", type=Path, metavar="PYTHON")
    parser.add_argument("--unknowns", type=float, default=1e6)
    parser.add_argument("--out", type=Path, default=ROOT / "out/benchmark")
    arguments = parser.parse_args()
    if unknown := set(arguments.study) - set(studies):
        parser.error(f"there is no study {unknown.pop()}")
    arguments.out.mkdir(parents=True, exist_ok=True)
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    print("| Ratio | Measured | From |\n|---|---|---|")
    for name in arguments.study or studies:
        for row in stress(studies[name], arguments):
            print(row, flush=True)


if __name__ == "__main__":
    main()
