"""Periodic cells, and their conductivity as a whole."""

import math

import numpy as np
import pytest
from drawing import polyline, sheet, surface
from running import balanced, held, largest_error, meshed

JOINED = ["-periodic", "left:right,bottom:top"]
MODELS = pytest.mark.parametrize("model, ranks", [("local", 3), ("nonlocal", 2)])


def effective(ltn, *words, ranks=1, joined=JOINED):
    report = balanced(ltn, *words, *joined, "-effective", "-steady", ranks=ranks)
    return np.array(report["effective_conductivity"])


@pytest.mark.parametrize("words, ranks", [
    ([], 1), pytest.param(["-model", "nonlocal"], 3, marks=pytest.mark.long),
    (["-region_fibres_model", "nonlocal"], 2)],
    ids=["local", "nonlocal", "split"])
def test_a_hexagonal_array_of_fibres_wherever_it_is_cut(ltn, words, ranks):
    for dx, dy in (0, 0), (0.21, 0.13):
        tensor = effective(ltn, *meshed(ltn, "cell", "meshes", h=0.025, dx=dx, dy=dy), *words,
                           "-region_fibres_conductivity", 10, ranks=ranks)
        assert tensor == pytest.approx(2.386467 * np.eye(2), abs=0.005 * 2.386)


@MODELS
def test_a_crack_may_pass_over_the_edge(ltn, model, ranks):
    for x, y in (0.5, 0.25), (0.13, 0.8):
        tensor = effective(ltn, *meshed(ltn, "unit", h=0.04, skew=0.2), "-model", model,
                           *polyline("a", (x, y), (x, y + 0.5)), "-crack_refine", 4, ranks=ranks)
        assert tensor == pytest.approx(np.diag([0.819644, 1]), abs=0.005 * 0.82)


@MODELS
def test_keller_s_theorem(ltn, model, ranks):
    """For a tilted grain it reads: K at one ratio is K/det K at the inverse ratio."""
    first, second = (effective(ltn, *meshed(ltn, "unit", h=0.02, grain=1), "-model", model,
                               "-region_grain_conductivity", ratio, ranks=ranks)
                     for ratio in (20, 0.05))
    assert first[0, 1] > 0.1
    assert first == pytest.approx(second / np.linalg.det(second), abs=0.005)


@MODELS
def test_a_cube_with_a_conducting_sheet_and_a_tensor(ltn, model, ranks):
    cut = surface(ltn, "a", sheet(lambda s, t: (s, t, 0.37)))
    tensor = effective(ltn, *meshed(ltn, "unit", dimension=3, solid=1, h=0.2, skew=0.2), *cut,
                       "-model", model, "-crack_a_conductance", 3, "-conductivity", 3, ranks=ranks,
                       joined=["-periodic", "left:right,bottom:top,back:front"])
    assert tensor == pytest.approx(np.diag([3, 3, 1.5]), abs=0.005)


@pytest.mark.parametrize("stencil", ["plain", "monotone"])
def test_an_even_cell_has_its_own_conductivity_at_any_horizon(ltn, stencil):
    tensor = effective(ltn, *meshed(ltn, "unit", h=0.04, skew=0.2), "-model", "nonlocal",
                       "-stencil", stencil, "-horizon", 0.3, "-conductivity", 7, ranks=3)
    assert tensor == pytest.approx(7 * np.eye(2), abs=0.035)


@pytest.mark.parametrize("words, skew, bound", [
    (["-order", 2], 0, 2e-5), ([], 0.3, 0.001), (["-model", "nonlocal"], 0.3, 0.01)])
def test_a_strip_is_joined_one_way_and_held_the_other(ltn, words, skew, bound):
    field = "sin(2*pi*x + 1)*exp(-2*pi*y)"
    report = balanced(ltn, *meshed(ltn, "unit", h=0.025, skew=skew), *words, "-steady", "-periodic",
                      "left:right", *held(bottom=field, top=field), "-exact", field, ranks=3)
    assert largest_error(report) < bound


def test_bonds_pass_over_the_edge_in_three_dimensions(ltn):
    y = 2 * math.pi * 0.4
    rate = 10 * (1 - 3 * (math.sin(y) - y * math.cos(y)) / y**3) / 0.4**2
    report = balanced(ltn, *meshed(ltn, "unit", dimension=3, solid=1, lattice=1, h=1 / 12),
                      "-model", "nonlocal", "-horizon", 0.4, "-stencil", "plain", "-steady",
                      "-periodic", "left:right,bottom:top,back:front", "-eigenvalues", 2, ranks=2)
    assert report["eigenvalues"] == pytest.approx([0, rate], abs=0.01 * rate)


@pytest.mark.parametrize("words, cause", [
    (["-periodic", "left:top"], "no shifted copy"),
    (["-periodic", "left:rigth"], "rigth"),
    (["-periodic", "left"], "-periodic"),
    (["-periodic", "left:right,left:top"], "has left twice"),
    (["-periodic", "left:right", *held(left=1)], "has a -boundary_ option too"),
    (["-periodic", "left:right", "-effective"], "all 2 directions"),
    (["-effective"], "Give -periodic"),
    ([*JOINED, "-young", 1, "-poisson", 0.3, "-plane", "stress"], "cannot go with stress"),
    ([*JOINED, "-model", "nonlocal", "-horizon", 1.2, "-effective"],
     "reach across the periodic cell")])
def test_sides_that_cannot_be_joined_are_refused(ltn, words, cause):
    assert cause in ltn.error(*meshed(ltn, "unit"), "-steady", *words, ranks=1 + len(words) % 2)
