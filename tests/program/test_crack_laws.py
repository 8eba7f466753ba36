"""Wetted faces, fillings and radiation, against closed forms."""

import math

import numpy as np
import pytest
from drawing import disc, polyline, sheet, surface
from running import balanced, cooled, extremes, held, meshed, warned

# How the cells at a crack are solved.
METHODS = pytest.mark.parametrize("method, ranks", [
    ([], 3), (["-model", "local"], 1), (["-model", "local", "-order", 2], 2)],
    ids=["bonds", "linear", "quadratic"])
SIGMA = 5.670374419e-8


def cut_through(ltn, space, h=0.1):
    """A unit square or cube with a crack across it at y = 0.43, and the area of that crack."""
    if space == "3D":
        wall = sheet(lambda s, t: (s, 0.43, t), s=(-0.1, 1.1), t=(-0.1, 1.1))
        return [*meshed(ltn, "slab", dimension=3, depth=1, h=2 * h), *surface(ltn, "a", wall)], 1
    options = [*meshed(ltn, "slab", h=h), *polyline("a", (-0.1, 0.43), (1.1, 0.43))]
    return (options + ["-axisymmetric"], math.pi) if space == "axis" else (options, 1)


def filled(conductivity, aperture, name="a"):
    return [f"-crack_{name}_conductivity", conductivity, f"-crack_{name}_aperture", aperture]


@METHODS
@pytest.mark.parametrize("space, condition, resistance", [
    ("2D", held(a=0.3), 0), ("3D", cooled("a", 5, 0.3), 0.2),
    ("axis", ["-boundary_a_type", "robin", "-boundary_a_coefficient", 4, "-boundary_a_value", 1.2],
     0.25)])
def test_a_condition_on_the_faces(ltn, method, ranks, space, condition, resistance):
    options, area = cut_through(ltn, space)
    flows = balanced(ltn, *options, *method, *condition, *held(bottom=1, top=0), "-steady",
                     ranks=ranks)["heat_flow"]
    below, above = 0.7 * area / (0.43 + resistance), 0.3 * area / (0.57 + resistance)
    assert [flows[name] for name in ("bottom", "top", "a")] == pytest.approx(
        [-below, above, below - above], rel=2e-3)


def test_faces_that_take_a_flux_and_radiate_hold_a_piece_by_themselves(ltn):
    report = balanced(ltn, *cut_through(ltn, "2D")[0], "-steady", "-boundary_a_value", 1000,
                      "-boundary_a_emissivity", 0.5, "-boundary_a_ambient", 300, ranks=2)
    assert extremes(report["range"]) == pytest.approx([(300**4 + 2000 / SIGMA)**0.25] * 2)


def test_the_default_condition_leaves_the_faces_alone(ltn):
    report = balanced(ltn, *cut_through(ltn, "2D")[0], "-steady", "-boundary_type", "dirichlet",
                      "-boundary_value", "y > 0.43", "-probes", "0.5,0.42,0.5,0.44",
                      "-boundary_left_type", "flux", "-boundary_right_type", "flux")
    assert report["probes"] == pytest.approx([0, 1], abs=1e-6)


@pytest.mark.long
@METHODS
def test_a_cold_crack_converges_to_its_field(ltn, method, ranks):
    """The ellipses round it are isotherms, and 2 pi flows in."""
    size = "(hypot(x - 0.5, y - 0.01) + hypot(x + 0.5, y - 0.01))"
    errors = [balanced(ltn, *meshed(ltn, "slab", x0=-1, y0=-1, length=2, width=2, h=h, cut=0.9),
                       *polyline("a", (-0.5, 0.01), (0.5, 0.01)), *method, *held(a=0), "-steady",
                       "-crack_refine", halvings, "-boundary_type", "dirichlet", "-boundary_value",
                       f"acosh(max({size}, 1))", ranks=ranks)["heat_flow"]["a"] / (2 * math.pi) - 1
              for h, halvings in ((0.1, 0), (0.05, 2))]
    assert abs(errors[1]) < min(0.01, abs(errors[0]) / 2)


@METHODS
@pytest.mark.parametrize("condition", [held(a=0), cooled("a", 20)], ids=["held", "film"])
def test_faces_are_wetted_from_the_time_at_which_they_open(ltn, method, ranks, condition):
    """Each face cools a half space, for 0.01."""
    options = [*meshed(ltn, "slab", length=0.1, h=0.0125), *polyline("a", (-1, 0.43), (1, 0.43)),
               *method, *condition, "-initial", 1, "-crack_a_opens", 0.005, "-dt", 2.5e-4,
               "-final_time", 0.015, "-checkpoint", "saved.h5"]
    closed = balanced(ltn, *options, "-ts_max_steps", 10, ranks=ranks)
    assert extremes(closed["range"]) == pytest.approx([1, 1]) and closed["heat_flow"]["a"] == 0
    balanced(ltn, *options, "-restart", "saved.h5", "-ts_max_steps", 40)
    report = balanced(ltn, *options, "-restart", "saved.h5", ranks=ranks)
    drawn = 0.2 / math.sqrt(math.pi)
    if "convection" in condition:
        drawn += (math.exp(4) * math.erfc(2) - 1) / 20
    assert report["heat"]["leaving"] == pytest.approx(0.2 * drawn, rel=0.01)


@METHODS
@pytest.mark.parametrize("space", ["2D", "3D"])
def test_a_filling_conducts_across_and_along(ltn, method, ranks, space):
    options = [*cut_through(ltn, space)[0], *method, "-steady"]
    across = balanced(ltn, *options, *filled(1e-3, 2e-3), *held(bottom=1, top=0), ranks=ranks)
    assert across["heat_flow"]["top"] == pytest.approx(1 / 3, rel=1e-3)
    along = balanced(ltn, *options, *filled(2e3, 1e-3), *held(left=1, right=0), ranks=ranks)
    assert along["heat_flow"]["right"] == pytest.approx(3, rel=1e-3)


@pytest.mark.long
@METHODS
def test_a_filled_tube_about_the_axis_with_laws_of_the_temperature(ltn, method, ranks):
    """Both conduct as 1 + u, whose mean is 3/2."""
    report = balanced(ltn, *meshed(ltn, "slab", h=0.05), *polyline("a", (0.3, -1), (0.3, 2)),
                      *method, *filled("1e3*(1 + u)", 1e-3), "-conductivity", "1 + u", "-steady",
                      "-axisymmetric", *held(bottom=1, top=0), ranks=ranks)
    assert report["heat_flow"]["top"] == pytest.approx(1.5 * math.pi * 1.6, rel=2e-3)


@pytest.mark.long
@METHODS
def test_a_filled_ellipse_converges_to_its_even_gradient(ltn, method, ranks):
    """With the axes 1 and b, that is the far one over 1 + b times the ratio of conductivities."""
    errors = [balanced(ltn, *meshed(ltn, "wide", h=h), *polyline("a", (-1, 0.003), (1, 0.003)),
                       *method, *filled(1e4, "2e-4*sqrt(max(1 - x^2, 1e-4))"), "-steady",
                       *held(outer="x"), "-probes", "0.5,0.00301", ranks=ranks)["probes"][0] * 4 - 1
              for h in (0.16, 0.04)]
    assert abs(errors[1]) < min(0.01, abs(errors[0]) / 2)


def test_a_filled_penny(ltn):
    report = balanced(ltn, *meshed(ltn, "wide", dimension=3, solid=1, h=0.25, reach=8), "-steady",
                      *surface(ltn, "a", disc(np.array([0, 0, 0.01]), 1, (1, 0, 0), (0, 1, 0))),
                      *filled(1e4, "2e-4*sqrt(max(1 - x^2 - y^2, 1e-4))"), *held(outer="x"),
                      "-model", "local", "-order", 2, "-probes", "0.5,0,0.01001", ranks=2)
    assert report["probes"][0] == pytest.approx(0.5 / (1 + math.pi / 4), rel=0.01)


@pytest.mark.long
@METHODS
def test_fillings_join_where_they_branch_and_cross(ltn, method, ranks):
    """In foam, a ladder of two rails: 0.3 of one, then 0.5 of each, and 0.2 of the other."""
    paths = {"a": [(-0.1, 0.3), (0.8, 0.3)], "b": [(0.3, 0.2), (0.3, 0.7)],
             "c": [(0.2, 0.6), (1.1, 0.6)], "d": [(0.8, 0.3), (0.8, 0.6)]}
    cracks = [word for name, path in paths.items()
              for word in (*polyline(name, *path), *filled(1e3, 1e-3, name))]
    report = balanced(ltn, *meshed(ltn, "slab", h=0.05), *cracks, *method, "-conductivity", 1e-5,
                      "-steady", *held(left=1, right=0), ranks=ranks)
    assert report["heat_flow"]["right"] == pytest.approx(1 / (0.3 + 0.8 / 2 + 0.2), rel=1e-3)


@METHODS
@pytest.mark.parametrize("space", ["2D", "3D"])
def test_a_film_acts_on_the_mouth_of_a_filling(ltn, method, ranks, space):
    """The filling is of the part's own material, so it only makes the part wider."""
    report = balanced(ltn, *cut_through(ltn, space)[0], *method, *filled(1, 0.05), "-steady",
                      *held(left=1), *cooled("right", 2), ranks=ranks)
    assert report["heat_flow"]["right"] == pytest.approx(1.05 / 1.5, rel=1e-4)


def test_a_filling_conducts_only_where_it_has_opened(ltn):
    options = [*cut_through(ltn, "2D")[0], *filled("1e3*t", 1e-3), "-crack_a_opens", 1.5, "-dt",
               0.5,
               "-initial", "1 - x", *held(left=1, right=0)]
    for time, flow in ((1, 1), (3, 4)):
        report = balanced(ltn, *options, "-final_time", time, ranks=2)
        assert report["heat_flow"]["right"] == pytest.approx(flow, rel=1e-4)


@pytest.mark.parametrize("law, ranks", [
    (["-contact_joint_emissivity", 0.7], 1), (["-crack_joint_emissivity", 0.7, "-order", 2], 2),
    (["-contact_joint_conductance", f"0.7*{SIGMA}*(u1^2 + u2^2)*(u1 + u2)"], 3),
    (["-contact_joint_resistance", f"1/(0.7*{SIGMA}*(u1^2 + u2^2)*(u1 + u2))",
      "-region_first_model", "nonlocal"], 2)])
def test_radiation_between_a_warm_and_a_cold_wall(ltn, law, ranks):
    report = balanced(ltn, *meshed(ltn, "slab"), *law, "-conductivity", 1e7, "-steady",
                      *held(left=300, right=77), ranks=ranks)
    assert report["heat_flow"]["right"] == pytest.approx(0.7 * SIGMA * (300**4 - 77**4), rel=1e-5)
    assert report["newton"]["iterations"] < 8


def test_radiation_adds_to_a_filling_and_counts_from_absolute_zero(ltn):
    options, area = cut_through(ltn, "axis")
    report = balanced(ltn, *options, *filled(0.02, 0.01), "-crack_a_emissivity", 0.5, "-steady",
                      "-conductivity", 1e7, "-absolute_zero", -273, *held(bottom=0, top=500),
                      ranks=3)
    flow = area * (2 * 500 + 0.5 * SIGMA * (773**4 - 273**4))
    assert [report["heat_flow"]["bottom"], report["cracks"]["a"]["heat_flow"]] == pytest.approx(
        [flow] * 2, rel=1e-4)


def test_a_contact_that_conducts_nothing(ltn):
    report = balanced(ltn, *meshed(ltn, "slab"), "-contact_joint_conductance", 0, "-steady",
                      *held(left=1, right=0), "-probes", "0.49,0.5,0.51,0.5")
    assert report["probes"] == pytest.approx([1, 0], abs=1e-9)


def test_a_name_that_is_both_a_crack_and_a_boundary_means_the_boundary(ltn):
    report, warning = warned(ltn, *meshed(ltn, "slab"), *polyline("left", (0.2, 0.43), (0.8, 0.43)),
                             "-steady", *held(left=1, right=0))
    assert "both a crack and a boundary" in warning and "another name" in warning
    assert report["heat_flow"]["right"] == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("options, words", [
    (filled(1, -1e-3), ["-crack_a_aperture", "positive"]),
    (filled(1, "0.01*(x - 0.5)"), ["-crack_a_aperture", "must be positive"]),
    (["-crack_a_aperture", 1], ["-crack_a_conductivity"]),
    (["-crack_a_conductivity", 1], ["-crack_a_aperture"]),
    ([*filled(1, 1), "-crack_a_conductance", 1], ["Keep one"]),
    (["-crack_a_emissivity", 1.2], ["-crack_a_emissivity", "0 to 1"]),
    (["-contact_joint_conductance", 1, "-contact_joint_resistance", 1], ["Keep one"]),
    (["-source", "u1"], ["u1", "not allowed"])])
def test_bad_laws_are_named(ltn, options, words):
    message = ltn.error(*cut_through(ltn, "2D")[0], *options, ranks=2)
    assert all(word in message for word in words), message
