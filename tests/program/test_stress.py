"""Thermal stress without cracks. docs/verification.md has the sources of the published values."""

import math

import h5py
import numpy as np
import pytest
from running import (balanced, cooled, held, meshed, moved, nonlocal_in, options, solid_history,
                     stressed, warned)

E, NU = 200.0, 0.3
STEEL = options(young=E, poisson=NU)
SIDES = ("left", "right", "bottom", "top")
COMPONENTS = ("xx", "yy", "zz", "xy", "xz", "yz")


def at(*places):
    return ["-probes", ",".join(map(str, np.ravel(places)))]


def tensor(probe):
    xx, yy, zz, xy, xz, yz = (probe[name] for name in COMPONENTS)
    return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


def hooke(gradient):
    strain = (gradient + gradient.T) / 2
    return E / (1 + NU) * (strain + NU / (1 - 2 * NU) * np.trace(strain) * np.eye(3))


SHAPES = {
    "triangles": ({}, [], 1), "quadrilaterals": ({"boxes": 1}, ["-order", 2], 2),
    "split": ({}, nonlocal_in("first"), 3),
    "split quadratic": ({}, [*nonlocal_in("second"), "-order", 2], 2),
    "tetrahedra": ({"depth": 1}, ["-order", 2], 3), "hexahedra": ({"depth": 1, "boxes": 1}, [], 1),
    "prisms and pyramids": ({"depth": 1, "wedges": 2}, [], 2),
    "multigrid": ({"depth": 1}, ["-solid_pc_type", "shell", "-refine", 2], 3),
    "multigrid with ties": ({}, [*nonlocal_in("first"), "-solid_pc_type", "shell", "-refine", 1,
                                 "-local_refine", 1], 2),
    "PETSc's multigrid": ({"depth": 1}, ["-solid_pc_type", "gamg"], 2),
    **{f"lean factors on {ranks}": ({}, ["-refine", 4, "-contact_joint_resistance", 1], ranks)
       for ranks in (1, 2, 3)}}


@pytest.mark.parametrize("shape", SHAPES)
def test_patch(ltn, shape):
    numbers, more, ranks = SHAPES[shape]
    d = 3 if "depth" in numbers else 2
    gradient = np.zeros((3, 3))
    gradient[:d, :d] = np.random.default_rng(3).uniform(-1, 1, (d, d))
    field = {axis: " + ".join(f"({gradient[i, j]})*{'xyz'[j]}" for j in range(d))
             for i, axis in enumerate("xyz"[:d])}
    places = np.array([(0.3, 0.4, 0.6), (0.5, 0.55, 0.2), (1, 0.1, 0.9)])[:, :d]
    report = stressed(
        ltn, *meshed(ltn, "slab", dimension=d, h=0.25 if d == 3 else 0.1, **numbers), *STEEL, *more,
        *(["-plane", "strain"] if d == 2 else []), *at(*places),
        *(word for name in SIDES + ("ends",) * (d - 2) for word in moved(name, **field)),
        ranks=ranks)
    assert np.array(report["displacement"]["probes"]) == pytest.approx(
        places @ gradient[:d, :d].T, abs=1e-7)
    for probe in report["stress"]["probes"]:
        assert tensor(probe) == pytest.approx(hooke(gradient), abs=1e-6 * E)
    assert report["stress"]["energy"] == pytest.approx(np.sum(hooke(gradient) * gradient) / 2, 1e-6)


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_patch_across_grids_that_do_not_match(ltn, ranks):
    grids = [*meshed(ltn, "slab", h=0.07, x0=-1), *nonlocal_in("first", "second"),
             *meshed(ltn, "layers", option="-local_mesh", h=0.17)]
    report = stressed(ltn, *grids, *STEEL, "-plane", "stress", "-boundary_pressure", 3,
                      *at((-0.5, 0.5), (0, 0.37), (1.9, 0.9)), ranks=ranks)
    for probe in report["stress"]["probes"]:
        assert tensor(probe) == pytest.approx(np.diag([-3, -3, 0]), abs=1e-6)


@pytest.mark.parametrize("numbers, more, ranks", [
    ({}, ["-plane", "stress"], 1), ({"depth": 1, "dimension": 3}, [], 2),
    ({"x0": 0}, ["-axisymmetric"], 3)], ids=["plate", "box", "cylinder"])
def test_a_free_body_that_is_heated_linearly_has_no_stress(ltn, numbers, more, ranks):
    given = [*meshed(ltn, "slab", h=0.25, **numbers), *STEEL, *more, "-expansion", 1,
             "-stress_free", 0]
    for order, field in ((1, 2), (2, "1 + y")):
        report = stressed(ltn, *given, "-order", order, "-initial", field, ranks=ranks)
        assert report["stress"]["max_von_mises"]["value"] < 1e-6 * E


@pytest.mark.parametrize("order, bound, ranks", [(1, 8e-3, 2), (2, 1e-4, 3)])
def test_orders_with_a_modulus_that_varies(ltn, order, bound, ranks):
    """With ν = 0 and E = 1 + x, the displacement (sin 3x sin 3y, 0) needs these forces."""
    forces = options(force_x="(1 + x)*13.5*sin(3*x)*sin(3*y) - 3*cos(3*x)*sin(3*y)",
                     force_y="-(1 + x)*4.5*cos(3*x)*cos(3*y) - 1.5*sin(3*x)*cos(3*y)")
    errors = []
    for refine in (0, 1):
        stressed(ltn, *meshed(ltn, "slab", h=0.125), "-refine", refine, "-order", order, *forces,
                 *options(young="1 + x", poisson=0, plane="stress", output="out"),
                 *options(boundary_displacement_x="sin(3*x)*sin(3*y)", boundary_displacement_y=0),
                 ranks=ranks)
        with h5py.File(ltn.folder / "out.h5") as file:
            x, y = np.array(file["local/points"]).T[:2]
            found = np.array(file["local/displacement"][-1])
        errors.append(np.sqrt(np.mean((found[:, 0] - np.sin(3 * x) * np.sin(3 * y))**2
                                      + found[:, 1]**2)))
    assert errors[0] < bound and math.log2(errors[0] / errors[1]) > order + 0.75


@pytest.mark.parametrize("method, ranks", [(["-order", 2], 1), (["-model", "nonlocal"], 3)])
def test_nafems_le11(ltn, method, ranks):
    report = stressed(
        ltn, *meshed(ltn, "le11", h=0.04 if ranks == 1 else 0.015), *method, "-axisymmetric",
        *options(young=210e9, poisson=0.3, expansion=2.3e-4, stress_free=0, initial="x + y"),
        *moved("ends", y=0), *at((1, 0)), ranks=ranks)
    assert report["stress"]["probes"][0]["yy"] == pytest.approx(-105e6, rel=0.01)


@pytest.mark.parametrize("regions, ranks", [([], 2), (["first"], 3)])
def test_thick_cylinder(ltn, regions, ranks):
    report = stressed(
        ltn, *meshed(ltn, "slab", x0=1, width=0.2, h=0.02), *nonlocal_in(*regions), "-axisymmetric",
        *STEEL, *options(expansion=1, stress_free=0), *held(left=1, right=0), *moved("top", y=0),
        *moved("bottom", normal=0), *at((1, 0.1), (2, 0.1)), ranks=ranks)
    hoop = [probe["zz"] * (1 - NU) / E for probe in report["stress"]["probes"]]
    assert hoop == pytest.approx([-0.611986, 0.388014], rel=0.01)


def test_bimetal(ltn):
    """Half of a free strip is a cantilever whose root may swell, as beam theory has it."""
    report = stressed(
        ltn, *meshed(ltn, "slab", length=300, width=3000, h=50, boxes=1), "-order", 2, *STEEL,
        *options(plane="stress", region_first_expansion=10e-6, region_second_expansion=5e-6,
                 stress_free=0, initial=50), *moved("bottom", y=0), *moved("spot", x=0),
        *at((150, 3000)), ranks=2)
    assert report["displacement"]["probes"][0][0] == pytest.approx(5.625, rel=0.01)


def test_hot_inclusion(ltn):
    report = stressed(
        ltn, *meshed(ltn, "sector", outer=20, h=0.1, far=4), "-axisymmetric", "-order", 2, *STEEL,
        *options(region_core_expansion=1e-3, stress_free=0, initial=1), *moved("bottom", y=0),
        *at((0.3, 0.4)), ranks=3)
    pressure = 2 * E * 1e-3 / (3 * (1 - NU))
    assert tensor(report["stress"]["probes"][0]) == pytest.approx(-pressure * np.eye(3),
                                                                  abs=0.01 * pressure)


@pytest.mark.parametrize("ranks", [1, 3])
def test_metal_against_foam_in_a_vice(ltn, ranks):
    """Two bars in series, whose moduli and expansion follow the temperature."""
    report = stressed(
        ltn, *meshed(ltn, "slab", length=0.02, width=0.01, h=0.001), "-plane", "stress",
        *options(region_first_young="4e11 - 5e8*T", region_second_young=2e7, poisson=0,
                 expansion="1e-5 + 1e-8*T", stress_free=300), *held(left=400),
        *moved("left", x=0), *moved("right", normal=0), "-solid_pc_type", "shell", ranks=ranks)
    force = 1.4e-5 * 100 * 0.02 / (0.01 / 2e11 + 0.01 / 2e7) * 0.01
    assert report["force"]["left"] == pytest.approx([force, 0], abs=1e-4 * force)
    assert report["force"]["right"] == pytest.approx([-force, 0], abs=1e-4 * force)


def radial_pellet(power):
    """The centre's temperature, the pressure in the gap, and the swelling of the cladding."""
    a, b, clearance, wall = 4e-3, 4.6e-3, 2.5e-5, 300
    flux = power * a / 2
    rise = flux * a * math.log(b / a) / 15
    mean_rise = flux * a / 15 * (0.5 - a**2 * math.log(b / a) / (b**2 - a**2))
    softness = a * (0.7 / 200e9 + ((b**2 + a**2) / (b**2 - a**2) + 0.3) / 90e9)
    low, high = 0.0, 2000.0
    for _ in range(60):
        jump = (low + high) / 2
        gap = clearance + a * (6e-6 * (wall + mean_rise)
                               - 1e-5 * (wall + rise + jump + power * a**2 / 24))
        pressure = max(-gap, 0) / softness
        passed = jump * (0.1 / (max(gap, 0) + 1e-5) + 1e-3 * pressure)
        low, high = (jump, high) if passed < flux else (low, jump)
    return (wall + rise + jump + power * a**2 / 12, pressure,
            b * (6e-6 * (wall + mean_rise) + 2 * pressure * a**2 / (b**2 - a**2) / 90e9))


@pytest.mark.parametrize("power, more, ranks", [
    (2e8, [], 1), (6e8, nonlocal_in("core"), 2),
    (6e8, options(capacity=3e6, final_time=300, dt=50, initial=300), 3)],
    ids=["open", "shut", "shutting"])
def test_a_pellet_closes_its_gap(ltn, power, more, ranks):
    report = balanced(
        ltn, *meshed(ltn, "sector", inner=4e-3, outer=4.6e-3, h=1.5e-4, far=1.5e-4), *more,
        *([] if "-dt" in more else ["-steady"]), *held(outer=300), *at((0, 0), (4.6e-3, 0)),
        *moved("bottom", normal=0), *moved("side", normal=0),
        *options(plane="stress", poisson=0.3, stress_free=0, region_core_young=200e9,
                 region_shell_young=90e9, region_core_expansion=1e-5, region_shell_expansion=6e-6,
                 region_core_conductivity=3, region_shell_conductivity=15, region_core_source=power,
                 contact_gap_joint="free", contact_gap_clearance=2.5e-5,
                 contact_gap_conductance="0.1/(gap + 1e-5) + 1e-3*pressure"), ranks=ranks)
    centre, pressure, swelling = radial_pellet(power)
    assert (pressure > 0) == (power > 3e8)
    assert report["probes"][0] - 300 == pytest.approx(centre - 300, rel=0.003)
    assert report["displacement"]["probes"][1][0] == pytest.approx(swelling, rel=0.005)


def test_a_history_and_a_restart_on_other_ranks(ltn):
    """A bar between walls warms evenly, so that the force follows its temperature."""
    given = [*meshed(ltn, "slab"), *nonlocal_in("first"), *STEEL, *moved("left", x=0),
             *moved("right", x=0), *options(plane="stress", expansion=1e-3, initial=20, source=2,
                                            dt=0.25, output="out", checkpoint="out.ckpt")]
    balanced(ltn, *given, "-final_time", 0.5, ranks=2)
    report = balanced(ltn, *given, "-final_time", 1, "-restart", "out.ckpt", ranks=3)
    assert report["peak_force"]["left"] == pytest.approx(E * 2e-3, rel=1e-6)
    assert report["stress"]["work"] == pytest.approx(E * 2e-6, rel=1e-6)
    assert report["stress"]["max_von_mises"]["time"] == 1
    history = solid_history(ltn)
    assert history["force_left_x"] == pytest.approx(E * 2e-3 * np.linspace(0, 1, 5), abs=1e-7)
    with h5py.File(ltn.folder / "out.h5") as file:
        for side in ("local", "nonlocal"):
            assert np.array(file[side]["stress"][-1, :, 0]) == pytest.approx(-E * 2e-3, rel=1e-6)
            assert np.array(file[side]["von_mises"][-1]) == pytest.approx(E * 2e-3, rel=1e-6)


def test_iterations_stay_bounded_on_a_cut_mesh_of_metal_and_foam(ltn):
    given = [*meshed(ltn, "slab", h=0.07), *moved("left", x=0, y=0), "-crack_refine", 2,
             *options(region_first_young=1, region_second_young=1e4, poisson=0.3, plane="strain",
                      boundary_right_traction_x=1, crack_a_points="0.21,0.1,0.33,0.52,0.24,0.83",
                      model="local", solid_pc_type="shell")]
    counts = [stressed(ltn, *given, "-refine", refine, ranks=2)["stress"] for refine in (1, 3)]
    coarse, fine = (count["iterations"] / count["solves"] for count in counts)
    assert fine < min(60, 2 * coarse)


@pytest.mark.parametrize("ranks", [1, 3])
def test_multigrid_bends_a_slender_beam_in_metres(ltn, ranks):
    """A temperature that is linear across it gives the curvature α dT/dy, and no stress."""
    report = stressed(
        ltn, *meshed(ltn, "slab", x0=5, length=4e-4, width=1e-5, h=2.5e-6), *at((5.0004, 0)),
        *options(young=2e11, poisson=0, plane="stress", expansion=1e-5, stress_free=0, order=2,
                 solid_pc_type="shell"), *held(bottom=0, top=10), *moved("left", x=0),
        "-boundary_left_displacement_y", "5*y^2", ranks=ranks)
    assert report["displacement"]["probes"][0][1] == pytest.approx(-5 * 4e-4**2, rel=1e-5)
    assert report["stress"]["iterations"] < 60


def test_linear_elements_lock(ltn):
    _, warning = warned(ltn, *meshed(ltn, "slab"), *options(young=1, poisson=0.49, plane="strain"),
                        "-boundary_pressure", 1, "-steady")
    assert "lock" in warning and "-order 2" in warning


@pytest.mark.parametrize("given, words", [
    (options(young=1, poisson=0.5, plane="stress"), ["-poisson", "0.5"]),
    (options(young=1, poisson="x", plane="stress"), ["poisson", "0.5"]),
    (options(young="x - 0.5", poisson=0.2, plane="stress"), ["young", "positive"]),
    (options(region_first_young=1, poisson=0.2, plane="stress"), ["second", "moduli"]),
    (STEEL, ["-plane"]),
    (options(expansion=1e-5), ["-expansion", "young"]),
    ([*STEEL, *options(plane="stress", boundary_left_traction_x=1)], ["do not balance"]),
    ([*STEEL, *options(plane="stress", force_y=-1), *moved("left", x=0)], ["do not balance"]),
    ([*STEEL, "-plane", "stress", *moved("left", z=0)], ["displacement_z", "2D"])])
def test_refusals(ltn, given, words):
    message = ltn.error(*meshed(ltn, "slab"), *cooled("top", 1), "-steady", *given, ranks=2)
    assert all(word in message for word in words), message
