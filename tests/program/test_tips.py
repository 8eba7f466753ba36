"""Refinement towards tips and fronts, and finite elements on the cut mesh."""

import math

import numpy as np
import pytest
from drawing import disc, polyline, surface
from running import balanced, held, meshed


def slit(angle):
    end = np.array([math.cos(angle), math.sin(angle)])
    return polyline("a", (0.03, 0.02) - end, (0.03, 0.02) + end)


@pytest.mark.parametrize("method", [[], ["-model", "local", "-order", 2]],
                         ids=["bonds", "quadratic"])
@pytest.mark.parametrize("angle, ranks", [
    (0.4, 2), *(pytest.param(*pair, marks=pytest.mark.long) for pair in ((0, 1), (1, 3)))])
def test_five_cells_to_the_tip(ltn, method, angle, ranks):
    report = balanced(ltn, *meshed(ltn, "wide", h=0.2), *slit(angle), *method, "-crack_refine", 5,
                      "-steady", *held(outer="y"), ranks=ranks)
    assert report["cracks"]["a"]["max_jump"] == pytest.approx(2 * math.cos(angle), rel=0.005)
    assert report["cracks"]["a"]["open"] == pytest.approx(2, rel=1e-6)


@pytest.mark.parametrize("along, ranks", [(0.01, 2), (100, 3)])
def test_elements_take_any_tensor(ltn, along, ranks):
    """Stretching x turns it into a round material, with a crack of another length. A short one has
    few cells across its width, which the tips do not mend."""
    x, y = f"(x - 0.03)*{along**-0.5}", "(y - 0.02)"
    real = f"(({x})^2 - {y}^2 - {1 / along})"
    report = balanced(ltn, *meshed(ltn, "slab", x0=-3, y0=-3, length=6, width=6, h=0.2, cut=0.9),
                      *slit(0), "-model", "local", "-order", 2, "-conductivity_xx", along,
                      "-crack_refine", 8, "-refine", int(along > 1), "-steady",
                      "-boundary_type", "dirichlet", "-boundary_value",
                      f"sign({y})*sqrt(max(hypot({real}, 2*{x}*{y}) - {real}, 0)/2)", ranks=ranks)
    assert report["cracks"]["a"]["max_jump"] == pytest.approx(2 / math.sqrt(along), rel=0.01)


@pytest.mark.long
def test_the_front_of_a_penny_and_the_same_from_a_saved_mesh(ltn):
    mesh = meshed(ltn, "wide", dimension=3, solid=1, h=0.33, reach=8)
    options = [*surface(ltn, "a", disc(np.array([0, 0, 0.01]), 1, (1, 0, 0), (0, 1, 0), 64)),
               "-model", "local", "-steady", *held(outer="z")]
    assert ltn.run(*mesh, "-save_mesh", "saved.h5").returncode == 0
    coarse, fine, saved = (
        balanced(ltn, *source, *options, *more, ranks=ranks)["cracks"]["a"]["max_jump"]
        for source, more, ranks in ((mesh, ["-order", 2], 1),
                                    (mesh, ["-order", 2, "-crack_refine", 2], 2),
                                    (["-mesh", "saved.h5"], ["-order", 2, "-crack_refine", 2], 3)))
    assert abs(fine - 4 / math.pi) < min(0.015, abs(coarse - 4 / math.pi) / 2)
    assert saved == pytest.approx(fine, rel=1e-6)


def test_the_tips_of_a_crack_that_the_mesh_has(ltn):
    real = "((x - 0.5)^2 - (y - 0.5)^2 - 0.04)"
    field = f"sign(y - 0.5)*sqrt(max(hypot({real}, 2*(x - 0.5)*(y - 0.5)) - {real}, 0)/2)"
    options = [*meshed(ltn, "crack_tips", tip=0.04), "-order", 2, "-steady", "-boundary_type",
               "dirichlet", "-boundary_value", field, "-crack_crack_conductance", 0]
    coarse, fine = (balanced(ltn, *options, "-crack_refine", times, ranks=2)["cracks"]["crack"]
                    for times in (0, 4))
    assert 0.4 - fine["max_jump"] < min(0.001, (0.4 - coarse["max_jump"]) / 5)


def test_a_crack_without_a_tip_is_not_refined(ltn):
    options = [*meshed(ltn, "slab"), *polyline("a", (-0.02, 0.43), (1, 0.47)), "-dt", 1]
    assert (balanced(ltn, *options, "-crack_refine", 3)["unknowns"]
            == balanced(ltn, *options)["unknowns"])
