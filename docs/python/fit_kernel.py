#!/usr/bin/python3
"""Find the horizon and the order of a fractional kernel from the temperatures that probes logged.

    python3 fit_kernel.py PREFIX/share/ltn/meshes/lattice.msh

A hot spot fades in a periodic square. The log is made here from Fourier's series, for the horizon
0.3 and the order 0.4, so it owes nothing to ltn.
"""

import sys

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.special import iv, j0

import ltn

Reals = NDArray[np.float64]
SHARPNESS = 2  # of the spot
PROBES = np.array([[0, 0], [0.25, 0], [0.5, 0]])
TIMES = np.arange(1, 6) * 0.004


def logged(horizon: float, order: float) -> Reals:
    """Each wave of the spot decays at a rate of its own."""
    m, n = (numbers.ravel() for numbers in np.mgrid[-8:9, -8:9])
    # In this variable the kernel's second moment is spread evenly.
    r = horizon * ((np.arange(2000) + 0.5) / 2000)**(1 / (2 - 2 * order))
    rates = np.mean(4 * (1 - j0(2 * np.pi * np.outer(np.hypot(m, n), r))) / r**2, axis=1)
    waves = iv(m, SHARPNESS) * iv(n, SHARPNESS) * np.cos(2 * np.pi * PROBES @ [m, n])
    return np.asarray(np.exp(-np.outer(TIMES, rates)) @ waves.T)


def computed(horizon: float, order: float) -> Reals:
    with ltn.Simulation(mesh=sys.argv[1], model="nonlocal", stencil="plain", kernel="fractional",
                        kernel_s=order, horizon=horizon, periodic="left:right,bottom:top",
                        initial=f"exp({SHARPNESS}*(cos(2*pi*x) + cos(2*pi*y)))", probes=PROBES,
                        final_time=TIMES[-1], dt=2e-4, ksp_rtol=1e-10, quiet=True) as run:
        return np.array([run.advance(time) and run.report["probes"] for time in TIMES])


log = logged(0.3, 0.4)
fit = least_squares(lambda p: np.ravel(computed(*p) - log), x0=[0.36, 0.32], diff_step=1e-3,
                    bounds=([0.1, 0.05], [0.45, 0.95]), xtol=1e-3)
if MPI.COMM_WORLD.rank == 0:
    print(f"horizon = {fit.x[0]:.4f}, s = {fit.x[1]:.4f}, after {fit.nfev} steps")
