#!/usr/bin/python3
"""Grow a crack for as long as the temperatures drive it.

    mpiexec -n 2 python3 grow_crack.py PREFIX/share/ltn/meshes/plate.msh

A plate is heated on the left of its top edge. A crack runs in from the left, and its tip moves on
whenever the jump in temperature just behind it passes a limit. That rule stands in for a code for
mechanics. The crack stops where too little heat flows.
"""

import sys

import numpy as np
from mpi4py import MPI

import ltn

LIMIT = 10.0  # of the jump
STRIDE = 0.1  # of the tip
world = MPI.COMM_WORLD

run = ltn.Simulation(
    mesh=sys.argv[1], comm=world, final_time=1, dt=0.02, output="out/grown", output_every=2,
    boundary_top_type="dirichlet",
    boundary_top_value=lambda x, y, z, t: 150 * np.exp(-(x / 0.7)**2),
    boundary_bottom_type="dirichlet", boundary_bottom_value=0,
    # The whole path is given now. It is closed, apart from a notch.
    crack_a_points=[0, 0.5, 1.9, 0.5], crack_a_opens=lambda x: np.where(x < 0.2, 0, 1e30),
    quiet=True)


def jump_behind(tip: float) -> float:
    """Each face of the crack has its own points, and each rank sees some of them."""
    points, u = run.cloud
    near = u[(abs(points[:, 1] - 0.5) < 1e-6) & (abs(points[:, 0] - tip + 0.05) < 0.05)]
    return float(np.ptp(np.concatenate(world.allgather(near))))


tip = 0.2
for step in range(1, 51):
    run.advance(0.02 * step)
    if (jump := jump_behind(tip)) > LIMIT:
        tip += STRIDE
        run.open_crack("a", lambda x, y, z: x < tip)
        if world.rank == 0:
            print(f"t = {run.time:.2f}: a jump of {jump:.1f} moves the tip to x = {tip:.1f}")

report = run.finish()
if world.rank == 0:
    print(f"The crack is {report['cracks']['a']['open']:.2f} long, and the heat balances to "
          f"{report['heat']['imbalance']:.0e}.")
