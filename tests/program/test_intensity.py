"""Cracks under stress, on meshes that know nothing of them: K, G, and faces that touch."""

import math

import numpy as np
import pytest
from drawing import disc, polyline, sheet, surface
from running import balanced, cooled, held, meshed, moved, options, solid_history, stressed, warned

NU = 0.3
UNIT = options(young=1, poisson=NU, expansion=1, stress_free=0)
QUADRATIC = options(model="local", order=2)
METHODS = pytest.mark.parametrize("method, ranks", [
    ([*QUADRATIC, "-crack_refine", 3], 1), (["-crack_refine", 3, "-refine", 1], 3)],
    ids=["quadratic", "bonds"])


def factors(report, key):
    return np.array([tip[key] for tip in report["cracks"]["a"]["tips"]])


@METHODS
def test_sih(ltn, method, ranks):
    report = stressed(ltn, *meshed(ltn, "wide", h=0.2), *polyline("a", (-0.97, 0.02), (1.03, 0.02)),
                      *method, *UNIT, "-plane", "stress", *held(outer="y"), ranks=ranks)
    exact = math.sqrt(math.pi) / 4
    assert abs(factors(report, "K_II")) == pytest.approx([exact] * 2, rel=0.02)
    assert max(abs(factors(report, "K_I"))) < 0.02 * exact
    assert factors(report, "G") == pytest.approx([exact**2] * 2, rel=0.04)


@pytest.mark.long
@METHODS
def test_wilson_and_yu(ltn, method, ranks):
    report = stressed(
        ltn, *meshed(ltn, "slab", width=4, h=0.09, cut=0.83), *method, *UNIT, "-plane", "strain",
        *polyline("a", (-1, 2), (0.5, 2)), *held(left=-1, right=1), *moved("top", y=0),
        *moved("bottom", y=0), ranks=ranks)
    assert factors(report, "K_I") * (1 - NU) / math.sqrt(math.pi / 2) == pytest.approx([0.4967],
                                                                                       rel=0.02)


@pytest.mark.long
@METHODS
def test_tada(ltn, method, ranks):
    report = stressed(
        ltn, *meshed(ltn, "slab", width=4, h=0.09, cut=0.83), *method, *UNIT, "-plane", "stress",
        *polyline("a", (-1, 2), (0.5, 2)), "-boundary_top_traction_y", 1,
        "-boundary_bottom_pressure", -1, ranks=ranks)
    assert factors(report, "K_I") == pytest.approx([2.829 * math.sqrt(math.pi / 2)], rel=0.02)


@pytest.mark.long
def test_thermal_shock(ltn):
    balanced(ltn, *meshed(ltn, "slab", width=6, h=0.09, cut=0.83), *QUADRATIC, "-crack_refine", 4,
             *options(young=1, poisson=NU, expansion=1, plane="strain", initial=1, final_time=0.1,
                      dt=0.002, output="out"), *polyline("a", (-1, 3), (0.1, 3)),
             *cooled("left", 10), ranks=2)
    history = solid_history(ltn)
    found = np.interp([0.01, 0.05, 0.1], history["time"], history["max_K"])
    assert found * (1 - NU) / math.sqrt(0.1 * math.pi) == pytest.approx([0.2088, 0.1983, 0.1339],
                                                                        rel=0.02)


def test_a_slanted_crack_with_pressure_in_it(ltn):
    c, s = math.cos(0.6), math.sin(0.6)
    report = stressed(
        ltn, *meshed(ltn, "wide", h=0.2), *polyline("a", (-c, -s), (c, s)), *QUADRATIC, *UNIT,
        *options(crack_refine=3, plane="strain", boundary_a_pressure=0.5,
                 boundary_outer_traction_y="ny"), ranks=2)
    root = math.sqrt(math.pi)
    assert factors(report, "K_I") == pytest.approx([(c * c + 0.5) * root] * 2, rel=0.01)
    assert factors(report, "K_II") == pytest.approx([c * s * root] * 2, rel=0.01)


PENNY = 1 / (3 * math.sqrt(math.pi) * (1 - NU))


def test_a_penny_about_its_axis(ltn):
    report = stressed(
        ltn, *meshed(ltn, "sector", inner=3, outer=12, h=0.2, far=2), "-axisymmetric", *QUADRATIC,
        *polyline("a", (-1, 2.02), (0.2, 2.02)), "-crack_refine", 5, *UNIT,
        *options(boundary_outer_pressure=-1, boundary_bottom_displacement_y=0), ranks=2)
    assert factors(report, "K_I") == pytest.approx([2 * math.sqrt(0.2 / math.pi)], rel=0.01)


def penny(ltn, *given, ranks):
    return stressed(
        ltn, *meshed(ltn, "wide", dimension=3, solid=1, h=0.33, reach=8), *QUADRATIC, *UNIT, *given,
        *surface(ltn, "a", disc(np.array([0, 0, 0.01]), 1, (1, 0, 0), (0, 1, 0), 64)), ranks=ranks)


@pytest.mark.long
def test_florence_and_goodier(ltn):
    report = penny(ltn, *held(outer="z"), "-crack_refine", 2, ranks=2)
    assert len(factors(report, "G")) > 12
    assert abs(factors(report, "K_II")) == pytest.approx(PENNY, rel=0.04)


@pytest.mark.long
def test_a_penny_with_pressure_in_it(ltn):
    report = penny(ltn, "-boundary_a_pressure", 1, "-crack_refine", 1, ranks=3)
    assert factors(report, "K_I") == pytest.approx(2 / math.sqrt(math.pi), rel=0.04)
    assert max(abs(factors(report, "K_II"))) < 0.01


def test_a_straight_front_between_rollers_is_in_plane_strain(ltn):
    report = stressed(
        ltn, *meshed(ltn, "slab", dimension=3, width=3, depth=0.2, h=0.2, cut=0.83), *QUADRATIC,
        *UNIT,
        *surface(ltn, "a", sheet(lambda s, t: (s, 1.47, t), s=(-1, 0.5), t=(-1, 1))),
        *moved("ends", z=0), *options(crack_refine=3, boundary_top_traction_y=1,
                                      boundary_bottom_traction_y=-1), ranks=3)
    assert factors(report, "K_I") == pytest.approx(2.829 * math.sqrt(math.pi / 2), rel=0.04)


@pytest.mark.long
def test_a_sheared_penny_has_all_modes(ltn):
    report = penny(ltn, *options(boundary_traction_x="nz", boundary_traction_z="nx + nz"),
                   "-crack_refine", 2, ranks=1)
    x, y, _ = factors(report, "at").T
    shear = 4 / ((2 - NU) * math.sqrt(math.pi))
    assert factors(report, "K_I") == pytest.approx(2 / math.sqrt(math.pi), rel=0.04)
    assert abs(factors(report, "K_II")) == pytest.approx(shear * abs(x), abs=0.04 * shear)
    assert abs(factors(report, "K_III")) == pytest.approx(shear * (1 - NU) * abs(y),
                                                          abs=0.04 * shear)


@pytest.mark.parametrize("numbers, crack, ranks", [
    ({}, [(0.4, 0.2), (0.4, 0.8)], 1), ({}, [(0.4, -1), (0.4, 2)], 3),
    ({"depth": 1, "dimension": 3, "h": 0.2}, None, 2)], ids=["inner", "through", "solid"])
def test_a_shut_crack_carries_the_load_of_the_intact_part(ltn, numbers, crack, ranks):
    drawn = ([*polyline("a", *crack), "-plane", "stress"] if crack else
             surface(ltn, "a", disc(np.array([0.37, 0.5, 0.5]), 2, (0, 1, 0), (0, 0, 1))))
    given = [*meshed(ltn, "slab", **numbers), *drawn, *UNIT, "-model", "local", *moved("left", x=0)]
    pushed, pulled = (stressed(ltn, *given, *moved("right", x=way), ranks=ranks)
                      for way in (-0.01, 0.01))
    assert pushed["force"]["left"][0] == pytest.approx(0.01, rel=1e-5)
    assert -0.0075 < pulled["force"]["left"][0] < (-0.004 if ranks == 1 else 1e-8)
    assert ranks == 1 or pulled["force"]["left"][0] > -1e-8


def test_a_shut_crack_slides(ltn):
    c, s = math.cos(0.6), math.sin(0.6)
    report = stressed(
        ltn, *meshed(ltn, "wide", h=0.2), *polyline("a", (-c, -s), (c, s)), *QUADRATIC, *UNIT,
        *options(crack_refine=3, plane="stress", boundary_outer_traction_y="-ny"), ranks=3)
    assert factors(report, "K_II") == pytest.approx([-c * s * math.sqrt(math.pi)] * 2, rel=0.02)
    assert max(abs(factors(report, "K_I"))) < 0.03


def test_a_closed_crack_holds_until_it_opens(ltn):
    given = [*meshed(ltn, "slab"), *polyline("a", (0.4, -1), (0.4, 2)), *UNIT, *moved("left", x=0),
             *moved("right", x=0.01), *options(plane="stress", crack_a_opens=0.5, dt=0.2)]
    report = balanced(ltn, *given, "-final_time", 1, ranks=2)
    assert report["peak_force"]["left"] == pytest.approx(0.01, rel=1e-5)
    assert abs(report["force"]["left"][0]) < 1e-8


def test_a_tip_too_near_a_wall_is_named(ltn):
    report, warning = warned(
        ltn, *meshed(ltn, "slab"), *polyline("a", (0.5, 0.43), (0.93, 0.43)), *UNIT, "-steady",
        *options(plane="stress", model="local", boundary_pressure=-1), ranks=2)
    assert "a wall" in warning and "-crack_refine" in warning
    assert sorted(tip.get("near", "") for tip in report["cracks"]["a"]["tips"]) == ["", "a wall"]
