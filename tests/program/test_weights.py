"""Where the bonds' weights are hard to find: about an axis, on a collar, and in thin parts."""

import numpy as np
import pytest
from drawing import polyline
from running import balanced, held, largest_error, meshed, nonlocal_in, warned

ABOUT_AXIS = ["-steady", *held(top=1, bottom=0), "-axisymmetric"]


def plate(ltn, flags=(), **numbers):
    return meshed(ltn, "slab", flags=flags, length=2, **{"h": 0.08, **numbers})


def skewed_quadrilaterals(ltn):
    return plate(ltn, ["-string", "Mesh.RecombineAll = 1;"])


@pytest.mark.parametrize("mesh, options, ranks", [
    (skewed_quadrilaterals, ["-model", "nonlocal"], 2),
    (plate, [*nonlocal_in("first"), "-region_second_conductivity_xy", 1e-12], 3),
    (plate, ["-model", "nonlocal", "-conductivity_xx", 3], 1)])
def test_a_field_along_the_axis_is_exact(ltn, mesh, options, ranks):
    report = balanced(ltn, *mesh(ltn), *ABOUT_AXIS, *options, "-exact", "y", ranks=ranks)
    assert largest_error(report) < 1e-7 and report["weights"]["patch_error"] < 1e-8


@pytest.mark.parametrize("mesh, options", [
    (lambda ltn: plate(ltn, h=0.1, boxes=1), polyline("a", (-0.06, 1.1), (0.19, 0.04))),
    (skewed_quadrilaterals,
     ["-contact_joint_resistance", 10, *polyline("a", (0.335, 0.7), (0.955, 1))])])
def test_a_crack_about_an_axis_only_hinders_and_alike_on_any_ranks(ltn, mesh, options):
    flows = [balanced(ltn, *mesh(ltn), *ABOUT_AXIS, *options, ranks=ranks)["heat_flow"]["bottom"]
             for ranks in (1, 2, 3)]
    # Intact it passes 4 pi, and the ring that no crack shades passes 3 pi.
    assert 9.425 < flows[0] < 12.566 and flows == pytest.approx(3 * flows[:1], rel=1e-6)


@pytest.mark.parametrize("numbers, levels, ranks", [
    ({"h": 7e-8}, 4, 2), pytest.param({"h": 7e-8}, 4, 3, marks=pytest.mark.long),
    pytest.param({"h": 1.2e-7, "depth": 1e-6, "dimension": 3}, 3, 2, marks=pytest.mark.long)])
def test_the_short_cuts_of_a_large_cloud_keep_a_linear_field(ltn, numbers, levels, ranks):
    """The part is a micrometre wide and far from the origin, which single precision would feel."""
    report = balanced(ltn, *meshed(ltn, "slab", x0=1e-3, length=1e-6, width=1e-6, **numbers),
                      "-model", "nonlocal", "-refine", levels, "-steady", *held(top=1, bottom=0),
                      "-exact", "1e6*y", ranks=ranks)
    assert report["unknowns"]["nonlocal"] > 5e4 and report["weights"]["iterations"] < 150
    assert largest_error(report) < 1e-6 and report["weights"]["given_up"] == 0


@pytest.mark.parametrize("h, ranks", [
    (0.013, 2), *(pytest.param(*row, marks=pytest.mark.long)
                  for row in ((0.013, 1), (0.013, 3), (0.005, 2)))])
def test_crowded_cracks_that_conduct_perfectly_keep_a_linear_field(ltn, h, ranks):
    """So many points get rounds of their own at the hinges between cracks."""
    random = np.random.default_rng(2)
    cracks = []
    for k, (centre, half) in enumerate(zip(random.uniform(0.2, 0.8, (40, 2)),
                                           random.uniform(-0.1, 0.1, (40, 2)))):
        cracks += polyline(f"c{k}", centre - half, centre + half)
        cracks += [f"-crack_c{k}_conductance", 1e8]
    report = balanced(ltn, *meshed(ltn, "slab", h=h), "-model", "nonlocal", "-steady", *cracks,
                      *held(top=1, bottom=0), "-exact", "y", ranks=ranks)
    assert report["weights"]["bonds"] > max(1e5, 20 * report["weights"]["given_up"])
    assert largest_error(report) < 1e-6 and report["weights"]["patch_error"] < 1e-7


@pytest.mark.long
def test_the_weights_of_a_plain_part_take_no_factors(ltn):
    """Every rank would hold those whole."""
    ltn.report(*meshed(ltn, "tile", "meshes", length=0.032, height=0.032), "-model", "nonlocal",
               "-refine", 1, "-final_time", 0, "-log_view", ":log.txt")
    events = (ltn.folder / "log.txt").read_text()
    assert "PCSetUp" in events and "MatCholFctr" not in events


@pytest.mark.long
@pytest.mark.parametrize("levels, ranks", [(1, 1), (1, 3), (2, 2)])
def test_the_weights_of_a_large_and_slender_part_are_exact(ltn, levels, ranks):
    """Its teeth bend, and it is too large for factors."""
    (ltn.folder / "comb.geo").write_text(
        'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 0.02};\n'
        "For i In {0:19}\n Rectangle(2 + i) = {0.05 * i, 0, 0, 0.02, 0.5};\nEndFor\n"
        "BooleanUnion(30) = {Surface{1}; Delete;}{Surface{2:21}; Delete;};\n"
        'Physical Surface("nonlocal") = {30}; Mesh.MeshSizeMax = 0.004;\n')
    report = balanced(ltn, *meshed(ltn, "comb", ltn.folder), "-refine", levels, "-steady",
                      "-boundary_type", "dirichlet", "-exact", "x + 2*y", ranks=ranks)
    assert report["weights"]["patch_error"] < 1e-8 and largest_error(report) < 1e-7
    assert report["memory_mb"] < 300 * ranks + 3e-3 * report["unknowns"]["nonlocal"]


def test_two_materials_meet_on_a_collar(ltn):
    """This field is continuous, and so is its flux."""
    (ltn.folder / "collared.geo").write_text(
        'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 0.5, 1};\n'
        "Rectangle(2) = {0.5, 0, 0, 0.5, 1}; Rectangle(4) = {-0.2, -0.2, 0, 1.4, 1.4};\n"
        "BooleanDifference(3) = {Surface{4}; Delete;}{Surface{1, 2};}; Coherence;\n"
        'Physical Surface("nonlocal_a") = {1}; Physical Surface("nonlocal_b") = {2};\n'
        'Physical Surface("collar") = {3}; Mesh.MeshSizeMax = 0.05;\n')
    report = balanced(ltn, *meshed(ltn, "collared", ltn.folder), "-steady", "-exact", "1 + y",
                      "-region_nonlocal_b_conductivity", 10, ranks=2)
    assert largest_error(report) < 1e-6


def test_bonds_that_are_given_up_are_counted(ltn):
    """A ply of flat cells, which cracks cut into layers one cell thick."""
    (ltn.folder / "ply.geo").write_text(
        'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 2, 0.1};\n'
        "Transfinite Curve{1:4} = 11; Transfinite Surface{1};\n"
        'Physical Surface("ply") = {1};\n'
        'Physical Curve("left") = {4}; Physical Curve("right") = {2};\n')
    cracks = [word for k in range(1, 10)
              for word in polyline(f"c{k}", (0.2, k / 100), (1.8, k / 100))]
    report, warning = warned(ltn, *meshed(ltn, "ply", ltn.folder), *cracks, "-steady",
                             *held(left=0, right=2), "-exact", "x", ranks=3)
    assert "{given_up} of {bonds} bonds are given up".format(**report["weights"]) in warning
    assert "The region ply" in warning and largest_error(report) < 1e-6
