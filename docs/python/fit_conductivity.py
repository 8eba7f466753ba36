#!/usr/bin/python3
"""Find a plate's conductivity from the temperatures that a probe has logged.

    mpiexec -n 2 python3 fit_conductivity.py PREFIX/share/ltn/meshes/plate.msh

The plate is 1 m high and starts at 20. Its top is then held at 100, and its bottom is insulated.
The log is made here from Fourier's series for k = 52 W/(m K), with noise.
"""

import sys

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray
from scipy.optimize import least_squares

import ltn

CAPACITY = 3.6e6  # J/(m^3 K)
HEIGHT = 0.5  # of the probe, in m
TIMES = np.arange(1, 9) * 2000.0  # s


def logged() -> NDArray[np.float64]:
    waves = (np.arange(50)[:, np.newaxis] + 0.5) * np.pi
    terms = 2 / waves * np.sin(waves * (1 - HEIGHT)) * np.exp(-52 / CAPACITY * waves**2 * TIMES)
    noise = np.random.default_rng(1).normal(0, 0.1, len(TIMES))  # the same on all ranks
    return np.asarray(100 - 80 * terms.sum(axis=0) + noise)


def computed(conductivity: float) -> list[float]:
    with ltn.Simulation(mesh=sys.argv[1], conductivity=conductivity, capacity=CAPACITY, initial=20,
                        boundary_top_type="dirichlet", boundary_top_value=100, probes=[1, HEIGHT],
                        final_time=TIMES[-1], dt=200, quiet=True) as run:
        values = []
        for time in TIMES:
            run.advance(time)
            values.append(run.report["probes"][0])
        return values


# All ranks get the same probe values, so SciPy takes the same steps on each.
fit = least_squares(lambda k: computed(k[0]) - logged(), x0=[10], bounds=(1, 1000), diff_step=1e-3,
                    xtol=1e-4)
if MPI.COMM_WORLD.rank == 0:
    print(f"k = {fit.x[0]:.2f} W/(m K), which leaves {np.sqrt(np.mean(fit.fun**2)):.2f} K")
