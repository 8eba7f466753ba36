#!/usr/bin/python3
"""Solve the problem of options/strip.opts, all local, with DOLFINx, on the mesh of an ltn result.

    tools/dev/benchmark/dolfinx_heat.py RESULT.h5 STEPS [TOLERANCE [hypre|gamg]]

The elements, the steps, the extrapolated first guess and the test of convergence are those of ltn.
The solver is CG. It prints, as JSON, the seconds that DOLFINx took and the largest difference from
the last state in the file. It runs with Debian 12's DOLFINx 0.5, and with 0.10 or later.
"""

import json
import sys
import time
from typing import Any

import basix
import h5py
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from mpi4py import MPI
from numpy.polynomial import Polynomial
from petsc4py import PETSc
from scipy.spatial import cKDTree

SOLVERS: dict[str, dict[str, object]] = {
    "hypre": {"pc_type": "hypre", **{f"pc_hypre_boomeramg_{name}": value for name, value in (
        ("coarsen_type", "HMIS"), ("interp_type", "ext+i"), ("P_max", 4), ("no_CF", True),
        ("relax_type_down", "l1-Gauss-Seidel"), ("relax_type_up", "backward-l1-Gauss-Seidel"))}},
    "gamg": {"pc_type": "gamg", "mg_levels_ksp_type": "richardson", "mg_levels_ksp_max_it": 1,
             "mg_levels_pc_type": "sor"}}


def linear_space(points: Any, cells: Any) -> Any:
    d = points.shape[1]
    shape = ["triangle", "tetrahedron"][d - 2]
    if not hasattr(fem, "functionspace"):
        geometry = ufl.Mesh(ufl.VectorElement("Lagrange", getattr(ufl, shape), 1))
        return fem.FunctionSpace(mesh.create_mesh(MPI.COMM_SELF, cells, points, geometry),
                                 ("Lagrange", 1))
    geometry = ufl.Mesh(basix.ufl.element("Lagrange", shape, 1, shape=(d,)))
    return fem.functionspace(mesh.create_mesh(MPI.COMM_SELF, cells=cells, e=geometry, x=points),
                             ("Lagrange", 1))


def exact(x: Any, t: float) -> Any:
    return np.sin(2 * t + 0.5) * np.sin(x[0]) * np.cos(x[1])


def source(x: Any, t: float) -> Any:
    return 2 * (np.cos(2 * t + 0.5) + np.sin(2 * t + 0.5)) * np.sin(x[0]) * np.cos(x[1])


def lagrange(times: list[float], at: float) -> list[Polynomial]:
    """The Lagrange polynomials of these times, in the time since `at`."""
    basis = []
    for own in times:
        polynomial = Polynomial([1.0])
        for other in times:
            if other != own:
                polynomial *= Polynomial([at - other, 1]) / (own - other)
        basis.append(polynomial)
    return basis


class Heat:
    """u_t = laplace(u) + f with Dirichlet values, by backward differences."""

    def __init__(self, points: Any, cells: Any, tolerance: float) -> None:
        self.space = space = linear_space(points, cells)  # its vectors need it alive
        self.grid = space.mesh
        self.x = np.ascontiguousarray(space.tabulate_dof_coordinates().T)
        depth = self.grid.topology.dim - 1
        self.grid.topology.create_connectivity(depth, depth + 1)
        facets = mesh.exterior_facet_indices(self.grid.topology)
        self.fixed = fem.locate_dofs_topological(space, depth, facets)
        u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
        self.mass = petsc.assemble_vector(fem.form(v * ufl.dx))  # lumped
        self.stiffness = petsc.assemble_matrix(
            fem.form(ufl.inner(ufl.grad(u), ufl.grad(v)) * ufl.dx))
        self.stiffness.assemble()
        self.tolerance = tolerance
        self.shift = 0.0
        self.matrix = self.stiffness.copy()
        self.matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
        self.solver = PETSc.KSP().create(MPI.COMM_SELF)
        self.solver.setFromOptions()
        self.solver.setOperators(self.matrix)

    def set_shift(self, shift: float) -> None:
        if abs(shift - self.shift) > 1e-10 * shift:
            same = PETSc.Mat.Structure.SAME_NONZERO_PATTERN
            self.stiffness.copy(self.matrix, same)
            diagonal = self.mass.copy()
            diagonal.scale(shift)
            self.matrix.setDiagonal(diagonal, PETSc.InsertMode.ADD_VALUES)
            self.matrix.zeroRows(self.fixed)
            self.shift = shift

    def step(self, t: float, past: list[tuple[float, Any]], order: int) -> Any:
        """The state at t, from the newest `order` of the earlier ones."""
        times = [when for when, _ in past]
        slopes = [p.deriv()(0) for p in lagrange([t, *times[:order]], t)]
        self.set_shift(slopes[0])
        guess = sum(p(0) * state for p, (_, state) in zip(lagrange(times, t), past))
        data, load = self.matrix.createVecs()
        data.array[:] = source(self.x, t) - sum(w * u for w, (_, u) in zip(slopes[1:], past))
        load.pointwiseMult(self.mass, data)
        load.array[self.fixed] = exact(self.x[:, self.fixed], t)
        data.array[:] = -guess
        self.matrix.multAdd(data, load, load)
        change = float(np.linalg.norm(past[0][1] - past[1][1])) if len(past) > 1 else 0
        self.solver.setTolerances(self.tolerance, max(self.tolerance * change, 1e-50))
        self.solver.solve(load, data)
        if self.solver.getConvergedReason() < 0:
            sys.exit("DOLFINx's solver did not converge")
        return guess + data.array

    def run(self, end: float, steps: int) -> Any:
        dt = end / steps
        self.set_shift(1.5 / dt)
        self.solver.setUp()
        self.solver.getPC().setReusePreconditioner(True)
        past = [(0.0, exact(self.x, 0))]
        # PETSc's BDF2 starts with half a backward Euler step, which it then forgets.
        half = (dt / 2, self.step(dt / 2, past, 1))
        past.insert(0, (dt, self.step(dt, [half, *past], 2)))
        for k in range(2, steps + 1):
            past = [(k * dt, self.step(k * dt, past, 2)), *past[:3]]
        return past[0][1]


def main() -> None:
    with h5py.File(sys.argv[1]) as result:
        points, cells = result["local/points"][:], result["local/cells"][:].astype(np.int64)
        theirs, end = result["local/u"][-1], float(result["time"][-1])
    tolerance = float(sys.argv[3]) if len(sys.argv) > 3 else 1e-8
    for name, value in [("ksp_type", "cg"), *SOLVERS[(sys.argv[4:] or ["hypre"])[0]].items()]:
        PETSc.Options()[name] = value
    size = points.shape[1] + 1
    Heat(points[cells[0]], np.arange(size).reshape(1, size), tolerance)  # compiles the forms
    start = time.perf_counter()
    heat = Heat(points, cells, tolerance)
    ours = heat.run(end, int(sys.argv[2]))
    seconds = time.perf_counter() - start
    difference = ours - theirs[cKDTree(points).query(heat.x[:points.shape[1]].T)[1]]
    print(json.dumps({"seconds": seconds, "difference": float(np.abs(difference).max())}))


if __name__ == "__main__":
    main()
