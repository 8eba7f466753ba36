"""Runs that start from an earlier result, and conductivities that change in time."""

import math
import shutil

import h5py
import numpy as np
import pytest
from drawing import polyline, sheet, surface
from running import SLOW_MODELS, balanced, extremes, held, largest_error, meshed, nonlocal_in

SETTLE = ["-dt", 10, "-final_time", 200, "-ksp_rtol", 1e-12]


@pytest.mark.parametrize("material", [
    [], ["-capacity", "1 + 3*u^2", "-axisymmetric"], ["-latent_heat", 2, "-solidus", 0.1]],
    ids=["plain", "capacity", "melting"])
def test_another_mesh_and_crack_keep_the_heat(ltn, material):
    """Both runs go on until the insulated part has one temperature."""
    first = [*meshed(ltn, "slab", h=0.04), *material, *nonlocal_in("first"),
             "-initial", "3*exp(-20*((x - 0.6)^2 + (y - 0.4)^2))"]
    balanced(ltn, *first, "-dt", 0.002, "-final_time", 0.004, "-output", "old", ranks=2)
    expected = balanced(ltn, *first, *SETTLE)
    for method, ranks in ((polyline("a", (0.2, 0.3), (0.9, 0.6)), 3), (["-local_refine", 1], 1)):
        report = balanced(ltn, *meshed(ltn, "slab", h=0.1, boxes=1), *material, *method, *SETTLE,
                          "-initial_from", "old.h5", ranks=ranks)
        if "liquid_volume" in report:  # it ends at the melting point, whatever its heat
            assert report["liquid_volume"] == pytest.approx(expected["liquid_volume"], rel=1e-6)
        else:
            assert extremes(report["range"]) == pytest.approx(extremes(expected["range"]),
                                                              rel=1e-7 if material else 1e-9)


@pytest.mark.long
@pytest.mark.parametrize("dimension, order, ranks", [(2, 1, 3), (2, 2, 1), (3, 2, 2)])
def test_the_sides_of_a_curved_crack_stay_apart(ltn, dimension, order, ranks):
    angles = np.linspace(-1.2, 1.2, 50)
    arc = np.stack([0.5 + 0.7 * np.sin(angles), 0.7 * np.cos(angles)], axis=1)
    crack = polyline("a", *arc) if dimension == 2 else surface(ltn, "a", sheet(
        lambda s, t: (0.5 + 0.7 * np.sin(s), 0.7 * np.cos(s), t), 30, (-1.2, 1.2), (-0.1, 0.5)))
    options = [*crack, *held(bottom=0, top=1)]
    size = dict(dimension=dimension, depth=0.4 * (dimension - 2))
    balanced(ltn, *meshed(ltn, "slab", h=0.13, **size), *options, "-steady", "-output", "old",
             "-model", "local", "-order", order)
    report = balanced(ltn, *meshed(ltn, "slab", h=0.07, **size), *options, "-initial_from",
                      "old.h5",
                      "-dt", 1e-3, "-final_time", 1e-3, ranks=ranks)
    assert report["cracks"]["a"]["max_jump"] == pytest.approx(1, abs=1e-6)
    assert abs(report["heat_flow"]["top"]) + abs(report["heat_flow"]["bottom"]) < 1e-5
    assert report["iterations"]["max"] < 30


@pytest.mark.parametrize("cells", [dict(wedges=1), dict(wedges=2), dict(boxes=1)])
def test_a_linear_field_passes_from_any_cells_to_a_part_of_them(ltn, cells):
    field = "1 + x - 2*y + 3*z"
    balanced(ltn, *meshed(ltn, "slab", dimension=3, depth=1, h=0.25, **cells), "-initial", field,
             "-final_time", 0, "-output", "old", "-order", 1 + cells.get("wedges", 0) // 2)
    done = ltn.run(*meshed(ltn, "slab", dimension=3, depth=0.5, h=0.2), "-initial_from", "old.h5",
                   "-final_time", 0, "-exact", field, "-report", "/dev/stdout", ranks=2)
    assert "its temperatures are kept, and not its heat" in done.stdout
    assert largest_error(ltn.report(*meshed(ltn, "slab", dimension=3, depth=0.5, h=0.2), "-exact",
                                    field, "-initial_from", "old.h5", "-final_time", 0)) < 1e-7


@pytest.mark.parametrize("release", ["version1", "growth_version1"])
def test_a_result_of_an_earlier_release(ltn, release):
    shutil.copytree(ltn.root / "tests" / "fixtures" / release, ltn.folder, dirs_exist_ok=True)
    with h5py.File(ltn.folder / "part.h5") as file:
        points, u = file["local/points"][:], file["local/u"][-1]
    report = ltn.report("-mesh", "mesh.msh", "-model", "local", "-initial_from", "part.h5",
                        "-final_time", 0, "-probes", ",".join(map(str, points[:5].ravel())),
                        *["-region_collar_model", "local"] * (release == "version1"), ranks=2)
    assert report["probes"] == pytest.approx(u[:5], abs=1e-7)


@pytest.mark.parametrize("mesh, options, words", [
    (dict(length=1.2), [], ["does not cover", "same units"]),
    (dict(dimension=3, depth=1, h=0.5), [], ["2D", "3D"]),
    ({}, ["-initial", 1], ["-initial has no effect"]),
    ({}, ["-output", "old"], ["overwrite"]),
    ({}, ["-initial_from", "saved.h5"], ["not an ltn field file", "PREFIX.h5"])])
def test_a_result_that_does_not_fit_is_named(ltn, mesh, options, words):
    balanced(ltn, *meshed(ltn, "slab"), "-dt", 1, "-output", "old", "-checkpoint", "saved.h5")
    message = ltn.error(*meshed(ltn, "slab", **mesh), "-initial_from", "old.h5", *options, ranks=2)
    assert all(word in message for word in words), message


@SLOW_MODELS
@pytest.mark.parametrize("law, source", [
    ("1 + 5*t", "0"), ("(1 + 5*t)*(1 + x)", "(1 + 5*t)*pi*(pi*x*sin(pi*x) - cos(pi*x))*DECAY"),
    ("1 + 5*t + 0*u", "0")], ids=["time", "place", "temperature"])
def test_a_conductivity_that_changes_in_time(ltn, regions, ranks, law, source):
    decay = "exp(-pi^2*(t + 2.5*t^2))"
    errors = [largest_error(balanced(
        ltn, *meshed(ltn, "slab", h=h, width=0.3), *nonlocal_in(*regions), "-conductivity", law,
        "-exact", f"sin(pi*x)*{decay}", "-source", source.replace("DECAY", decay),
        *held(left=0, right=0), "-dt", h / 10, "-final_time", 0.1, ranks=ranks))
        for h in (0.05, 0.025)]
    assert errors[1] < min(0.01 * math.exp(-math.pi**2 * 0.125), errors[0] / 3)


@pytest.mark.parametrize("method, ranks", [(["-order", 2], 2), (["-model", "nonlocal"], 3)])
def test_a_band_of_damage_that_appears_at_once(ltn, method, ranks):
    report = balanced(ltn, *meshed(ltn, "slab", h=0.025, width=0.2, boxes=1), *method,
                      "-conductivity", "t > 0.33 && abs(x - 0.3) < 0.1 ? 1e-3 : 1", "-capacity",
                      1e-4,
                      *held(left=1, right=0), "-dt", 0.1, ranks=ranks)
    assert report["heat_flow"]["right"] == pytest.approx(0.2 / 200.8,
                                                         rel=0.1 if ranks == 3 else 1e-4)
