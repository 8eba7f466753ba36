"""Cracks that a script adds. test_module.py runs these on several ranks, as it does checks.py."""

import shutil
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from mpi4py import MPI

import ltn

ROOT = Path(__file__).resolve().parents[2]
PLATE = dict(mesh=ROOT / "meshes/plate.msh", quiet=True)
ACROSS = dict(boundary_top_type="dirichlet", boundary_top_value=1,
              boundary_bottom_type="dirichlet", boundary_bottom_value=0)
WORLD = MPI.COMM_WORLD
PATH = np.linspace((0.3, 0.4), (1.7, 0.63), 11)


@pytest.fixture
def folder():
    path = Path(WORLD.bcast(tempfile.mkdtemp() if WORLD.rank == 0 else None))
    yield path
    WORLD.barrier()
    if WORLD.rank == 0:
        shutil.rmtree(path)


def test_a_crack_in_ten_pieces_ends_as_the_whole_one():
    options = dict(**PLATE, **ACROSS, probes=[(1, 0.3), (0.5, 0.6)], conductivity="1 + u")
    run = ltn.Simulation(**options, dt=0.5, final_time=10)
    for piece in range(10):
        run.advance(0.01 * (piece + 1))
        stored = run.report["heat"]["stored"]
        run.add_crack("a", points=PATH[piece:piece + 2], conductance=0.2)
        assert run.report["heat"]["stored"] == pytest.approx(stored, rel=1e-10)
    report = run.finish()
    whole = ltn.Simulation(**options, steady=True, crack_a_points=PATH,
                           crack_a_conductance=0.2).finish()
    assert report["cracks"]["a"] == pytest.approx(whole["cracks"]["a"], rel=1e-5)
    assert report["probes"] == pytest.approx(whole["probes"], rel=1e-5)
    assert report["heat"]["imbalance"] < 1e-8


@pytest.mark.parametrize("options", [{}, dict(model="local", order=2, crack_refine=2),
                                     dict(latent_heat=1, solidus=0.7, model="local")])
def test_an_insulated_plate_settles_at_its_mean_whatever_is_added(options):
    """It starts with the heat 2, of which 0.65 * 2 may be latent."""
    run = ltn.Simulation(**PLATE, **options, initial="2*y", dt=5, final_time=300, ksp_rtol=1e-13)
    for piece in range(0, 10, 2):
        run.advance(0.004 * (piece + 1))
        run.add_crack("a", points=PATH[piece:piece + 3])
    found = run.finish()["range"]
    assert [found["min"], found["max"]] == pytest.approx(
        [0.7] * 2 if "solidus" in options else [1] * 2, rel=1e-6 if "solidus" in options else 1e-10)


def test_files_and_a_restart_follow_the_added_cracks(folder):
    options = dict(**PLATE, initial=1, dt=0.01, final_time=0.06, probes=[(1, 0.3)], model="local",
                   crack_z_points=[(0.2, 0.1), (1.8, 0.1)], crack_z_opens=1e30,
                   output=folder / "out", checkpoint=folder / "saved.h5")

    def start():
        run = ltn.Simulation(**options)
        run.advance(0.01)
        run.open_crack("z", lambda x, y, z: x < 1)
        run.advance(0.02)
        run.add_crack("a", points=PATH, boundary_type="convection", boundary_coefficient=7)
        return run

    whole = start().finish()
    assert whole["cracks"]["z"]["open"] == pytest.approx(0.8, abs=0.03)
    assert whole["heat_flow"]["a"] == pytest.approx(  # by a half space, with some more at the tips
        2 * whole["cracks"]["a"]["open"] * 7 * 0.3387, rel=0.2)
    start().close()
    again = ltn.Simulation(**options, restart=folder / "saved.h5").finish()
    assert again["probes"] == pytest.approx(whole["probes"], rel=1e-8)
    assert again["heat"]["stored"] == pytest.approx(whole["heat"]["stored"], rel=1e-8)
    for name, times in (("out.before_crack_1", [0, 0.02]), ("out", [0.02, 0.06])):
        with h5py.File(folder / f"{name}.h5") as file:
            assert file["time"][:] == pytest.approx(times)
        assert f"{name}.h5:/local" in (folder / f"{name}.xdmf").read_text()
    history = np.loadtxt(folder / "out.heat.csv", delimiter=",", skiprows=1)
    assert history[:, 0] == pytest.approx(np.linspace(0, 0.06, 7))


def test_triangles_in_a_steady_run_with_a_callable():
    run = ltn.Simulation(mesh=ROOT / "meshes/track.msh", quiet=True, steady=True, model="local",
                         boundary_type="convection", boundary_coefficient=1,
                         boundary_value="z + nz")
    run.finish()
    low, high = (WORLD.allreduce(pick(run.local.points[:, 2]), operation)
                 for pick, operation in ((np.min, MPI.MIN), (np.max, MPI.MAX)))
    z = 0.3 * low + 0.7 * high
    run.add_crack("a", triangles=[[(-1, -1, z), (2, -1, z), (-1, 2, z)]],
                  conductance=lambda u1, u2: 1e9 + 0 * (u1 - u2))
    crack = run.finish()["cracks"]["a"]
    assert crack["heat_flow"] == pytest.approx(crack["open"], rel=1e-3)


def test_a_crack_that_is_refused_leaves_the_run_as_it_was():
    run = ltn.Simulation(**PLATE, **ACROSS, dt=1, final_time=10)
    run.advance(1)
    for options, words in ((dict(points=[(5, 5), (6, 6)]), "misses the part"),
                           (dict(points=PATH, aperture=-1, conductivity=1), "positive"),
                           (dict(points=PATH, conductanse=1), "nearest valid one"), ({}, "points")):
        with pytest.raises(ltn.InputError, match=words):
            run.add_crack("a", **options)
    report = run.finish()
    assert "cracks" not in report and report["heat_flow"]["bottom"] == pytest.approx(2, rel=1e-5)


def test_stress_and_damage_between_steps():
    """A plate between two walls cools, until it breaks at the stress 0.3."""
    run = ltn.Simulation(
        **PLATE, plane="stress", young=lambda u: 1 + 0 * u, poisson=0, expansion=1, source=-1,
        strength=lambda y: 0.3 + 2 * (y - 0.5)**2, fracture_energy=0.015, dt=0.1, final_time=0.2,
        boundary_top_displacement_y=0, boundary_bottom_displacement_y=lambda t: 0)
    run.advance(0.2)
    cloud = run.cloud
    assert cloud.stress == pytest.approx(np.tile([0, 0.2, 0, 0, 0, 0], (len(cloud.u), 1)), abs=1e-6)
    assert cloud.displacement[:, 0] == pytest.approx(0.2 * (1 - cloud.points[:, 0]), abs=1e-6)
    assert not cloud.damage.any()
