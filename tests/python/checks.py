"""The Python module. test_module.py runs these on several ranks, each in a pytest of its own."""

import functools
import gc
import threading
import time
import weakref
from pathlib import Path

import numpy as np
import pytest
from mpi4py import MPI
from scipy.interpolate import CubicSpline
from scipy.sparse.linalg import spsolve

import ltn

ROOT = Path(__file__).resolve().parents[2]
CROSS = dict(mesh=ROOT / "meshes/cross.msh", quiet=True)
PLATE = dict(mesh=ROOT / "meshes/plate.msh", quiet=True)
ACROSS = dict(boundary_top_type="dirichlet", boundary_top_value=1,
              boundary_bottom_type="dirichlet", boundary_bottom_value=0)
WORLD = MPI.COMM_WORLD
LAST = WORLD.rank == WORLD.size - 1


def test_arrays_hold_a_linear_solution():
    def exact(x, y, z, t):
        return 3 * t + 2 * x - y

    run = ltn.Simulation(**CROSS, exact=exact, source=lambda x, y, z, t: 6, capacity=2,
                         boundary_type="dirichlet", dt=0.1, probes=np.array([[0.5, -0.25]]))
    assert run.advance(0.25) and run.time == 0.25
    for name, side in (("nonlocal", run.cloud), ("local", run.local)):
        assert WORLD.allreduce(len(side.u)) == run.report["unknowns"][name]
        np.testing.assert_allclose(side.u, exact(*side.points.T, 0.25), atol=1e-6)
    assert not run.advance(1, stop=lambda: LAST and run.time > 0.45)
    if LAST:  # alone
        assert run.report["probes"] == pytest.approx([1.25 + 3 * 0.5])
    report = run.finish()
    assert report["status"] == "finished"
    assert report["heat"]["stored"] == pytest.approx(6 * 16)


def test_callables_take_variables_by_name():
    # With k = 1 + u, the integral u + u^2/2 is linear in y.
    run = ltn.Simulation(**PLATE, **ACROSS, steady=True, conductivity=lambda T: 1 + T,
                         nonlocal_where=lambda x, y, z, t: x < 1,
                         horizon=lambda spacing: 2.5 * spacing)
    report = run.finish()
    assert report["heat_flow"]["bottom"] == pytest.approx(2 * 1.5, rel=1e-6)
    for points, u in (run.cloud, run.local):
        np.testing.assert_allclose(u + u**2 / 2, 1.5 * points[:, 1], atol=1e-6)
    report = ltn.Simulation(**PLATE, boundary_value=lambda nx, *, ny: 3 * nx + ny**2).finish()
    assert report["heat"]["stored"] == pytest.approx(4)


@pytest.mark.parametrize("source", [
    lambda a, b, c, d: b * d, lambda X, Y, _, time: Y * time, lambda *given: given[1] * given[3],
    np.vectorize(lambda t, y: y * t)], ids=["letters", "other_names", "starred", "vectorized"])
def test_callables_take_variables_by_position(source):
    report = ltn.Simulation(**PLATE, source=source, dt=0.5, ts_type="cn").finish()
    assert report["heat"]["stored"] == pytest.approx(2 * 0.5 * 0.5)


def test_points_may_have_a_z_of_zero():
    points = np.array([[-1, 0.5, 0], [3, 0.5, 0]])
    report = ltn.Simulation(**PLATE, **ACROSS, steady=True, crack_a_points=points,
                            probes=[(1, 0.25, 0), (1, 0.75, 0)]).finish()
    assert report["probes"] == pytest.approx([0, 1], abs=1e-6)


def test_keywords_override_the_file_and_petsc_options_stay_with_their_run():
    common = dict(final_time=0.2, quiet=True, options_file=ROOT / "options/cross.opts")
    direct = ltn.Simulation(**common, ksp_type="preonly", pc_type="redundant")
    plain = ltn.Simulation(**common, mat_mumps_icntl_14=50)
    assert direct.finish()["iterations"]["max"] <= 2
    if WORLD.rank == 0:
        with pytest.warns(UserWarning, match="-mat_mumps_icntl_14"):
            plain.finish()
    else:
        plain.finish()
    assert plain.report["iterations"]["max"] > 5 and plain.time == 0.2
    assert plain.report["error"]["local"] == pytest.approx(direct.report["error"]["local"], 1e-4)


def test_each_part_of_a_split_communicator_has_its_own_run():
    part = WORLD.rank % 2
    comm = WORLD.Split(part)
    report = ltn.Simulation(**PLATE, **ACROSS, comm=comm, steady=True,
                            conductivity=1 + part).finish()
    assert report["ranks"] == comm.size
    assert report["heat_flow"]["bottom"] == pytest.approx(2 * (1 + part))


def test_a_crack_opens_between_steps():
    run = ltn.Simulation(**PLATE, **ACROSS, initial="y", dt=2, final_time=40,
                         crack_a_points=[(-1, 0.5), (3, 0.5)], crack_a_opens=1e30)
    run.advance(2)
    assert run.report["heat_flow"]["bottom"] == pytest.approx(2, rel=1e-5)
    with pytest.raises(ZeroDivisionError):
        run.open_crack("a", lambda x, y, z: 1 / 0)
    run.open_crack("a", lambda x, y, z: ~(x > 1))
    assert run.report["cracks"]["a"]["open"] == pytest.approx(1, abs=0.03)
    run.open_crack("a", lambda x, y, z: True)
    assert run.finish()["cracks"]["a"]["max_jump"] == pytest.approx(1, abs=1e-4)
    with pytest.raises(ltn.InputError, match="no crack b"):
        run.open_crack("b", lambda x, y, z: True)


@pytest.mark.parametrize("options, cause", [
    (dict(conductivty=1), "nearest valid one is -conductivity"),
    (dict(mesh="missing.msh"), "missing.msh"),
    (dict(probes={1, 2}), "cannot be a set"),
    (dict(dt=lambda h: h), "one number"),
    (dict(refine=lambda x: 1), "takes no formula"),
    (dict(source=lambda a, b: 1), r"takes \(a, b\)"),
    (dict(conductivity=CubicSpline([0, 1, 2], [1, 2, 4])), r"Say which: give lambda u: f\(u\)"),
    (dict(source=functools.partial(np.interp, xp=[0, 1], fp=[1, 2])), "Say which"),
    (dict(source=np.exp), "Say which"),
    (dict(source=lambda x, y, time: time), "time would get z"),
    (dict(source=lambda x, y, s: s), "s would get z"),
    (dict(source=lambda r, z, s: s), "z would get y"),
    (dict(source=lambda x, y, z, temperature: 1), "temperature would get t"),
    (dict(source=lambda t, *rest: t), "t would get x"),
    (dict(crack_a_points=[(0, 0.5, 1), (1, 0.5, 1)]), "z = 1"),
    (dict(source=lambda x, nx: 1), "cannot use nx"),
    (dict(capacity=lambda x, t: 1), "cannot use t"),
    (dict(source=lambda x: x[:2]), "one for each"),
    (dict(source=lambda x: None), "not NoneType"),
    (dict(source=lambda x: np.nan), "gives NaN"),
    (dict(comm=MPI.COMM_NULL), "communicator"),
    (dict(log_view=True), "PETSC_OPTIONS")])
def test_bad_input_is_named(options, cause):
    with pytest.raises(ltn.InputError, match=cause):
        ltn.Simulation(**{**PLATE, **options})


def test_a_material_cannot_read_the_time_unnoticed():
    with pytest.raises(TypeError) as caught:
        ltn.Simulation(**PLATE, capacity=lambda x, y, z, t: 2 if t > 1 else 1)
    assert "cannot use the time" in caught.value.__notes__[0]


@pytest.mark.parametrize("kind", [KeyError, KeyboardInterrupt])
@pytest.mark.parametrize("option, variable", [
    ("source", "x"), ("boundary_value", "x"), ("source", "u"), ("conductivity", "u"),
    ("capacity", "u")])
def test_an_error_on_one_rank_is_raised_on_all(option, variable, kind):
    broken = []

    def value(values):
        if broken and LAST:
            raise kind("broken")
        return 1 + values**2

    formula = (lambda u: value(u)) if variable == "u" else (lambda x, t: value(x))
    run = ltn.Simulation(**CROSS, **{"source": 1, option: formula}, dt=0.1)
    run.advance(0.1)
    broken.append(True)
    with pytest.raises(kind, match="broken"):
        run.advance(0.3)
    with pytest.raises(ltn.NumericalError, match="cannot go on"):
        run.advance(0.3)


@pytest.mark.parametrize("option, variables", [
    ("conductivity", "u"), ("conductivity", "x"), ("conductivity", "x, u"), ("capacity", "u"),
    ("source", "u"), ("source", "t"), ("initial", "x"), ("boundary_value", "t")])
def test_an_error_at_the_first_call_on_one_rank_is_raised_on_all(option, variables):
    formula = eval(f"lambda {variables}: {{False: 1}}[LAST]")
    with pytest.raises(KeyError):
        ltn.Simulation(**CROSS, **{option: formula}, dt=0.5).finish()


def test_a_simulation_that_its_callable_holds_is_freed():
    def make():
        run = ltn.Simulation(**PLATE, source=lambda t: 1 if made and run.time >= 0 else 0)
        return weakref.ref(run), weakref.ref(run._run)

    made = None
    made = make()
    if LAST:  # the ranks need not collect their garbage together
        gc.collect()
        assert made[0]() is None
    ltn.Simulation(**PLATE, dry_run=True)
    gc.collect()
    ltn.Simulation(**PLATE, dry_run=True)
    assert made[1]() is None


@pytest.mark.skipif(WORLD.size > 1, reason="threads could take their turns in different orders")
def test_simulations_in_two_threads_keep_their_own_petsc_options():
    def source(x, t):
        time.sleep(0.0002)  # lets the other thread run
        return x

    def work(**options):
        run = ltn.Simulation(**CROSS, source=source, dt=0.5, **options)
        iterations[len(options)] = run.finish()["iterations"]["max"]

    iterations = {}
    threads = [threading.Thread(target=work, kwargs=options)
               for options in ({}, dict(ksp_type="preonly", pc_type="redundant"))]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert iterations[2] <= 2 and iterations[0] > 5


def test_a_callable_need_not_know_the_future():
    run = ltn.Simulation(**PLATE, source=lambda t: [1, 1, 1][int(4 * t)], dt=0.25, final_time=2)
    run.advance(0.5)
    assert run.report["heat"]["stored"] == pytest.approx(1)
    with pytest.raises(IndexError):
        run.finish()


def test_a_failed_stop_leaves_the_run_whole_and_a_closed_run_says_so():
    with ltn.Simulation(**PLATE, source=1, dt=0.25) as run:
        with pytest.raises(ZeroDivisionError):
            run.advance(1, stop=lambda: LAST and 1 / 0)
        assert run.time == run.report["time"] == 0.25
        with pytest.raises(ltn.InputError, match="During a step"):
            run.advance(1, stop=run.close)
        run.finish()
    assert run.report["heat"]["stored"] == pytest.approx(2)
    with pytest.raises(ltn.InputError, match="closed"):
        run.advance(2)


def test_a_result_draws_itself():
    run = ltn.Simulation(**PLATE, **ACROSS, steady=True, young=2, poisson=0, expansion=1,
                         plane="stress", stress_free=0, boundary_top_displacement_x=0)
    run.finish()
    assert run._repr_png_().startswith(b"\x89PNG")
    colours = run.plot("stress_xx").axes[0].collections[0].get_array()
    assert np.array_equal(colours, run.local.stress[:, 0])
    with pytest.raises(ltn.InputError, match="no field damage"):
        run.plot("damage")


def test_a_callable_is_a_kernel_and_the_matrices_come_whole():
    words = dict(mesh=ROOT / "meshes/cell.msh", model="nonlocal", stencil="plain", horizon=0.15,
                 boundary_type="exterior", steady=True, source=1, eigenvalues=1, quiet=True)
    run = ltn.Simulation(**words, kernel=lambda distance, reach: reach - distance)
    report = run.finish()
    named = ltn.Simulation(**words, kernel="conical").finish()
    assert report["eigenvalues"] == pytest.approx(named["eigenvalues"], rel=1e-6)
    conduction, mass, places = run.matrices()
    assert mass.sum() == pytest.approx(3**0.5)
    u = spsolve(conduction, mass.diagonal())
    assert u.max() == pytest.approx(report["range"]["max"], rel=1e-6)
    assert places[u.argmax()] == pytest.approx([0.5, 3**0.5 / 2, 0], abs=0.05)
    with pytest.raises(ltn.InputError, match="is negative"):
        ltn.Simulation(**words, kernel=lambda r: 0.1 - r)
