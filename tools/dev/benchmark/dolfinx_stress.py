"""Solve the problem of stress.py with DOLFINx 0.10 or later, on the mesh of an ltn result.

    python dolfinx_stress.py MESH.npz gamg|cholesky

It prints, as JSON, the seconds that DOLFINx took once its forms were compiled, and the largest
difference from ltn's displacements, as a share of the largest of those.
"""

import json
import sys
import time

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from mpi4py import MPI
from petsc4py import PETSc

SOLVERS: dict[str, dict[str, object]] = {
    "gamg": {"ksp_type": "cg", "ksp_rtol": 1e-8, "pc_type": "gamg", "pc_gamg_threshold": 0,
             "pc_gamg_coarse_eq_limit": 1000, "mg_levels_pc_type": "jacobi"},
    "cholesky": {"ksp_type": "preonly", "pc_type": "cholesky",
                 "pc_factor_mat_solver_type": "mumps"}}


def main() -> None:
    given = dict(np.load(sys.argv[1]))
    d = given["points"].shape[1]
    start = time.perf_counter()
    element = basix.ufl.element("Lagrange", ["triangle", "tetrahedron"][d - 2], 1, shape=(d,))
    grid = mesh.create_mesh(MPI.COMM_SELF, cells=given["cells"], e=ufl.Mesh(element),
                            x=given["points"])
    space = fem.functionspace(grid, element)
    heat = fem.Function(fem.functionspace(grid, ("Lagrange", 1)))
    heat.interpolate(lambda x: 1e-3 * (x[0]**2 + x[1]**3))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    shear, lame = 1 / 2.6, 0.3 / (1.3 * 0.4)
    strain = ufl.sym(ufl.grad(u))
    compiling = time.perf_counter()
    stiffness = fem.form((2 * shear * ufl.inner(strain, ufl.grad(v))
                          + lame * ufl.div(u) * ufl.div(v)) * ufl.dx)
    load = fem.form((3 * lame + 2 * shear) * heat * ufl.div(v) * ufl.dx)
    start += time.perf_counter() - compiling

    held = fem.dirichletbc(np.zeros(d),
                           fem.locate_dofs_geometrical(space, lambda x: x[0] < -1 + 1e-9), space)
    matrix = petsc.assemble_matrix(stiffness, bcs=[held])
    matrix.assemble()
    matrix.setOption(PETSc.Mat.Option.SPD, True)
    forces = petsc.assemble_vector(load)
    petsc.set_bc(forces, [held])
    places = space.tabulate_dof_coordinates()[:, :d].copy()
    matrix.setNearNullSpace(PETSc.NullSpace().createRigidBody(
        PETSc.Vec().createWithArray(places.ravel(), bsize=d, comm=MPI.COMM_SELF)))
    for name, value in SOLVERS[sys.argv[2]].items():
        PETSc.Options()[name] = value
    solver = PETSc.KSP().create(MPI.COMM_SELF)
    solver.setOperators(matrix)
    solver.setFromOptions()
    moved = forces.duplicate()
    solver.solve(forces, moved)
    seconds = time.perf_counter() - start

    theirs, ours = (values[np.lexsort(np.round(points, 9).T)] for points, values in (
        (places, moved.array.reshape(-1, d)), (given["points"], given["displacement"])))
    print(json.dumps({"seconds": seconds,
                      "difference": abs(theirs - ours).max() / abs(ours).max()}))


if __name__ == "__main__":
    main()
