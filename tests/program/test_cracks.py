"""Cracks that the mesh does not know, against exact fields."""

import math

import h5py
import numpy as np
import pytest
from drawing import band, disc, polyline, surface
from running import balanced, extremes, held, meshed, nonlocal_in, warned

RANKS = pytest.mark.parametrize("ranks", [1, 2, 3])


def plate(ltn, h=0.02, **numbers):
    return meshed(ltn, "slab", x0=-1, y0=-1, length=2, width=2, h=h, cut=0.9, **numbers)


def across_gradient(angle, x0, y0, share=1):
    """A crack of length 1. In its own axes the field is Im sqrt(z^2 - 1/4), with a jump of 1; or
    that share of it, and the rest of Im z."""
    c, s = math.cos(angle), math.sin(angle)
    along, off = (f"({a}*(x - {x0}) + {b}*(y - {y0}))" for a, b in ((c, s), (-s, c)))
    real = f"({along}^2 - {off}^2 - 0.25)"
    field = f"sign({off})*sqrt(max(hypot({real}, 2*{along}*{off}) - {real}, 0)/2)"
    return [*polyline("a", (x0 - c / 2, y0 - s / 2), (x0 + c / 2, y0 + s / 2)), "-steady",
            "-boundary_type", "dirichlet",
            "-boundary_value", f"{share}*{field} + {1 - share}*{off}"], along


@pytest.mark.parametrize("seed", range(6))
def test_a_straight_crack_at_any_angle_and_offset(ltn, seed):
    """Linear elements on a fitted mesh of this size give a jump of 0.989."""
    random = np.random.default_rng(seed)
    options, _ = across_gradient(random.uniform(0, math.pi), *random.uniform(-0.2, 0.2, 2))
    report = balanced(ltn, *plate(ltn), *options, ranks=1 + seed % 3)
    assert report["cracks"]["a"] == pytest.approx(
        {"given": 1, "open": 1, "max_jump": 1, "heat_flow": 0}, abs=0.005)
    assert report["unknowns"]["nonlocal"] < 0.15 * report["unknowns"]["local"]


@pytest.mark.parametrize("angle, y0, ranks", [(0, 0, 1), (0, 0.01, 2), (math.pi / 4, 0, 3)],
                         ids=["faces", "centres", "vertices"])
def test_a_crack_that_follows_a_grid_of_squares(ltn, angle, y0, ranks):
    report = balanced(ltn, *plate(ltn, boxes=1), *across_gradient(angle, 0, y0)[0], ranks=ranks)
    assert report["cracks"]["a"]["max_jump"] == pytest.approx(1, abs=0.005)


def test_a_conductance_that_varies_along_the_crack(ltn):
    """With this one the field is half the insulating crack's, and a flux of 1/2 crosses."""
    options, along = across_gradient(0.4, 0.03, 0.01, 0.5)
    crack = balanced(ltn, *plate(ltn), *options, "-crack_a_conductance",
                     f"0.5/sqrt(max(0.25 - {along}^2, 1e-6))", ranks=2)["cracks"]["a"]
    assert crack["max_jump"] == pytest.approx(0.5, rel=0.005)
    assert crack["heat_flow"] == pytest.approx(0.5, rel=0.03)


@pytest.mark.long
@pytest.mark.parametrize("conductance, jump, ranks", [
    (0, 2, 1), (0.1, 1.693174, 2), (1, 0.697062, 3), (10, 0.096659, 1)])
def test_a_conducting_crack_in_a_wide_plane(ltn, conductance, jump, ranks):
    """The jumps solve the crack's singular integral equation."""
    report = balanced(ltn, *meshed(ltn, "wide"), *polyline("a", (-1, 0.003), (1, 0.003)), "-steady",
                      "-crack_a_conductance", conductance, *held(outer="y"),
                      "-probes", "0,0.0030001,0,0.0029999", ranks=ranks)
    assert -np.diff(report["probes"]) == pytest.approx(jump, rel=0.01)


@pytest.mark.long
@RANKS
def test_a_penny_crack(ltn, ranks):
    """Its jump is 4 G a / pi."""
    tilt = 0.3 * (ranks - 1)
    normal = np.array([0, -math.sin(tilt), math.cos(tilt)])
    penny = disc(np.zeros(3), 1, [1, 0, 0], np.cross(normal, [1, 0, 0]), 90)
    report = balanced(ltn, *meshed(ltn, "wide", dimension=3, solid=1, h=1 / 6, reach=8), "-steady",
                      *surface(ltn, "penny", penny, binary=ranks == 2),
                      *held(outer=f"{normal[1]}*y + {normal[2]}*z"), ranks=ranks)
    crack = report["cracks"]["penny"]
    assert [crack["max_jump"], crack["open"]] == pytest.approx([4 / math.pi, math.pi], rel=0.03)


def test_a_circle_from_a_gmsh_file_shields_its_inside(ltn):
    """Around an insulating hole of radius a, u is y (1 + a^2 / r^2): 2a at its top."""
    (ltn.folder / "ring.geo").write_text(
        'SetFactory("OpenCASCADE"); Circle(1) = {0, 0, 0, 0.4}; Mesh.MeshSizeMax = 0.003;\n')
    ring = meshed(ltn, "ring", ltn.folder, 1, "-crack_ring_mesh")
    report = balanced(ltn, *plate(ltn, 0.04), *ring, "-steady", "-boundary_type", "dirichlet",
                      "-boundary_value", "y*(1 + 0.16/(x^2 + y^2))", "-probes", "0,0.41,0,0.39",
                      ranks=3)
    assert report["probes"] == pytest.approx([0.41 + 0.16 / 0.41, 0], abs=0.004)
    assert report["cracks"]["ring"]["open"] == pytest.approx(0.8 * math.pi, rel=0.002)


def random_cracks(seed, count=100):
    random = np.random.default_rng(seed)
    options = []
    for k in range(count):
        centre, angle = random.uniform(-0.95, 0.95, 2), random.uniform(0, math.pi)
        half = random.uniform(0.05, 0.2) * np.array([math.cos(angle), math.sin(angle)])
        options += polyline(f"c{k}", centre - half, centre + half)
    return options


@pytest.mark.long
@pytest.mark.parametrize("timing, ranks", [
    (["-steady"], 1), (["-dt", 0.05, "-final_time", 0.5], 2), (["-steady"], 3)])
def test_a_hundred_random_cracks(ltn, timing, ranks):
    report = balanced(ltn, *plate(ltn, 0.025), *random_cracks(ranks), *held(bottom=0, top=1),
                      *timing, ranks=ranks)
    assert extremes(report["range"]) == pytest.approx([0, 1], abs=1e-3)
    assert len(report["cracks"]) == 100


@pytest.mark.parametrize("cracks, options, ranks", [
    (polyline("a", (-1.5, 0.3), (1.5, -0.2)), [], 1),
    (polyline("a", (-1, 0), (-0.3, 0.5), (-0.25, -0.4), (0.33, 0.1), (1, 0.1)), ["-order", 2], 2),
    (polyline("a", (-1, 0), (0.1, 0.02)) + polyline("b", (0.1, 0.02), (1, 0.6))
     + polyline("c", (0.1, 0.02), (0.6, -0.5)), ["-refine", 1], 3),
    (polyline("a", (-1, 0), (0.4, 0.3)) + polyline("b", (-0.2, 0.4), (1, -0.2))
     + polyline("c", (-0.8, -0.01), (0.1, 0.19)), ["-region_second_conductivity", 1e4], 2),
], ids=["overshooting", "kinked", "branched", "crossing"])
def test_nothing_crosses_cracks_that_cut_the_part_in_two(ltn, cracks, options, ranks):
    report = balanced(ltn, *plate(ltn, 0.08), *cracks, *options, "-steady",
                      *held(top=1, bottom=0), "-probes", "0,0.9,0,-0.9", ranks=ranks)
    assert report["probes"] == pytest.approx([1, 0], abs=1e-6)
    assert report["heat_flow"]["bottom"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("boxes, ranks", [(0, 2), (1, 3)], ids=["tetrahedra", "hexahedra"])
def test_a_folded_sheet_cuts_a_solid_in_two(ltn, boxes, ranks):
    rows = [[(x, y, z) for x, y in ((-1, 0.1), (0.43, 0.62), (2, -0.1))] for z in (-1, 2)]
    report = balanced(ltn, *meshed(ltn, "slab", dimension=3, depth=0.5, boxes=boxes), "-steady",
                      *surface(ltn, "a", band(*rows)), *held(top=1, bottom=0), ranks=ranks)
    assert report["heat_flow"]["bottom"] == pytest.approx(0, abs=1e-6)
    area = 0.5 * (0.43 * math.hypot(1, 0.52 / 1.43) + 0.57 * math.hypot(1, 0.72 / 1.57))
    assert report["cracks"]["a"]["open"] == pytest.approx(area, rel=0.01)


@pytest.mark.parametrize("crack, ranks", [
    ([*polyline("joint", (0.37, -1), (0.37, 2))], 1), (nonlocal_in("first", "second"), 2), ([], 3)],
    ids=["unmeshed", "meshed", "elements"])
def test_a_conductance_that_follows_time_and_temperature(ltn, crack, ranks):
    """Once all is steady, a flux of 1 needs a jump of 1/2."""
    middle = 2 - (0.37 if crack and "points" in crack[0] else 0.5) - 0.25
    report = balanced(ltn, *meshed(ltn, "slab"), *crack, *held(left=2, right=0.5), "-initial", 1,
                      "-crack_joint_conductance", f"(t > 1)*2*u/{middle}", "-final_time", 20,
                      "-dt", 0.5, ranks=ranks)
    assert report["cracks"]["joint"] == pytest.approx(
        {"given": 1, "open": 1, "max_jump": 0.5, "heat_flow": 1}, rel=1e-4)


def branching(ltn):
    return [*plate(ltn, 0.06), *polyline("a", (-1, 0), (0, 0.1), (0.6, 0.5)),
            *polyline("b", (0, 0.1), (0.5, -0.4)), *held(bottom=0, top=1),
            "-probes", "-0.5,0.1,-0.5,0,0.4,0.1"]


GROWTH = ["-crack_a_opens", "1 + x", "-crack_b_opens", "1 + 2*x", "-initial", "(1 + y)/2"]


@pytest.mark.long
@RANKS
def test_a_grown_crack_ends_as_one_that_was_there(ltn, ranks):
    fixed = balanced(ltn, *branching(ltn), "-steady")
    grown = balanced(ltn, *branching(ltn), *GROWTH, "-final_time", 30, "-dt", 0.5, ranks=ranks)
    assert grown["probes"] == pytest.approx(fixed["probes"], abs=2e-5)
    assert grown["cracks"]["b"] == pytest.approx(fixed["cracks"]["b"], abs=2e-5)


def test_a_crack_that_is_still_closed_changes_nothing(ltn):
    report = balanced(ltn, *branching(ltn), *GROWTH, "-crack_a_opens", 2, "-final_time", 0.5,
                      "-dt", 0.25, "-exact", "(1 + y)/2", ranks=2)
    assert max(side["max"] for side in report["error"].values()) < 1e-5
    assert report["cracks"]["a"]["open"] == 0


@RANKS
def test_a_restart_in_mid_growth(ltn, ranks):
    problem = [*branching(ltn), *GROWTH, "-final_time", 1.5, "-dt", 0.1]
    whole = balanced(ltn, *problem)
    half = balanced(ltn, *problem, "-ts_max_steps", 6, "-checkpoint", "saved.h5", "-output", "out")
    assert half["cracks"]["a"]["open"] == pytest.approx(0.6, abs=0.05)
    with h5py.File(ltn.folder / "out.h5") as file:
        marked = file["nonlocal/points"][:][file["nonlocal/crack"][-1] == 1]
    assert [marked[:, 0].min(), marked[:, 0].max()] == pytest.approx([-1, -0.4], abs=0.05)
    rest = balanced(ltn, *problem, "-restart", "saved.h5", ranks=ranks)
    assert rest["probes"] == pytest.approx(whole["probes"], abs=1e-5)
    assert "crack a" in ltn.error(*problem, "-restart", "saved.h5", "-crack_a_opens", 0.3)


@pytest.mark.parametrize("opens", [0.43, "y < 2 ? 0.43 : 1e30"])
def test_a_piece_that_is_cut_free_keeps_its_heat(ltn, opens):
    """Until the cut, the whole plate warms evenly."""
    report = balanced(ltn, *plate(ltn, 0.1), *polyline("a", (0.3, 1), (0.3, 0.3), (1, 0.3)),
                      "-crack_a_opens", opens, "-source", "t < 0.43 ? 1 : max(-x, 0)",
                      "-conductivity", 1e3, "-dt", 0.1, "-probes", "0.6,0.6", ranks=2)
    assert report["probes"] == pytest.approx([0.43], abs=1e-5)


def test_a_step_ends_where_a_formula_opens_much_of_a_crack(ltn):
    """Until then both parts warm at the mean of the source, and then each at that of its own."""
    report = balanced(ltn, *plate(ltn, 0.2), *polyline("a", (0.03, -2), (0.03, 2)), "-dt", 0.1,
                      "-source", "1 - x", "-conductivity", 1e5, "-probes", "0.5,0",
                      "-crack_a_opens", "y < 2 ? 0.55 : 1e30", ranks=3)
    assert report["probes"] == pytest.approx([0.55 + 0.45 * (1 - 1.03 / 2)], rel=0.003)


def test_a_free_piece_takes_the_mean_by_area_on_an_uneven_mesh(ltn):
    """Its two faces are equally long, and one has three times the cells of the other."""
    (ltn.folder / "uneven.geo").write_text(
        'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1};\n'
        'MeshSize{1, 2} = 0.015; MeshSize{3, 4} = 0.12; Physical Surface("plate") = {1};\n'
        'Physical Curve("bottom") = {1}; Physical Curve("top") = {3};\n')
    report = balanced(ltn, *meshed(ltn, "uneven", folder=ltn.folder), *held(bottom=0, top=100),
                      *polyline("a", (0, 0.2), (1, 0.2)), *polyline("b", (0, 0.8), (1, 0.8)),
                      "-steady", "-probes", "0.5,0.5", ranks=2)
    assert report["probes"] == pytest.approx([50], abs=0.05)


def test_a_steady_run_warns_of_a_crack_that_opens_later(ltn):
    report, warning = warned(ltn, *plate(ltn, 0.2), *held(bottom=0, top=1), "-steady",
                             *polyline("a", (-0.5, 0), (0.5, 0)), "-crack_a_opens", 5, ranks=2)
    assert "leave out -crack_a_opens" in warning and report["cracks"]["a"]["open"] == 0


@RANKS
@pytest.mark.parametrize("name, shape", [("joint", []), ("a", polyline("a", (0.5, 0), (0.5, 1)))],
                         ids=["group", "points"])
def test_a_contact_acts_until_a_crack_opens_along_it(ltn, name, shape, ranks):
    """The plate's own resistance is 1, and the mean of the joint's two faces stays at 1/2."""
    options = [*meshed(ltn, "slab"), *held(left=1, right=0), "-contact_joint_resistance", "4*u",
               *shape, f"-crack_{name}_opens", 1, f"-crack_{name}_conductance", 0.25,
               "-initial", 0.5, "-capacity", 1e-4, "-dt", 0.125]
    for end, resistance in ((0.5, 2), (2, 4)):
        report = balanced(ltn, *options, "-final_time", end, ranks=ranks)
        assert report["heat_flow"]["right"] == pytest.approx(1 / (1 + resistance), rel=1e-4)


def test_a_crack_along_part_of_a_contact(ltn):
    """It is what a resistance gives that is endless on that part."""
    options = [*meshed(ltn, "slab", h=0.025), *held(left=1, right=0), "-steady", "-refine", 1]
    cracked = balanced(ltn, *options, "-contact_joint_resistance", 0.2,
                       *polyline("a", (0.5, 0), (0.5, 0.4)), ranks=3)
    stepped = balanced(ltn, *options, "-contact_joint_resistance", "y < 0.4 ? 1e9 : 0.2")
    assert cracked["cracks"]["a"]["open"] == pytest.approx(0.4)
    assert cracked["heat_flow"]["right"] == pytest.approx(stepped["heat_flow"]["right"], rel=0.01)


def test_a_formula_makes_a_patch(ltn):
    report = balanced(ltn, *plate(ltn, 0.1), "-nonlocal_where", "hypot(x - 0.5, y) < 0.45",
                      "-steady",
                      "-exact", "x - 2*y", "-boundary_type", "dirichlet", "-output", "out", ranks=3)
    assert max(side["max"] for side in report["error"].values()) < 1e-6
    with h5py.File(ltn.folder / "out.h5") as file:
        for side, inside in (("nonlocal", True), ("local", False)):
            centres = file[f"{side}/points"][:][file[f"{side}/cells"][:]].mean(axis=1)
            assert set(np.hypot(*(centres - [0.5, 0]).T) < 0.45) == {inside}


@pytest.mark.parametrize("options, words", [
    (polyline("a", (300, 0), (500, 0)), ["-crack_a_points", "misses the part", "units"]),
    (polyline("a", (-1, 1), (1, 1)), ["-crack_a_points", "misses the part"]),
    (polyline("a", (0, 0), (0.05, 0)), ["-crack_a_points", "too short", "more finely"]),
    (polyline("a", (0, 0), (0, 0)), ["-crack_a_points", "no size"]),
    (["-crack_a_points", "0,0,1"], ["-crack_a_points", "3 numbers"]),
    (["-crack_a_mesh", "broken.stl"], ["-crack_a_mesh", "broken.stl", "endsolid"]),
    (["-crack_a_mesh", "mesh.msh"], ["-crack_a_mesh", "must hold lines"]),
    (["-crack_a_mesh", "absent.msh"], ["absent.msh"]),
    (["-crack_a_opens", 1], ["-crack_a_points"]),
    ([*polyline("a", (0, 0), (1, 0)), "-crack_a_conductance", "x - 0.5"], ["negative"]),
    ([*polyline("a", (-1, 0), (1, 0)), "-steady", *held(top=0), "-source", 1], ["cut free"]),
    ([*polyline("a", (0, 0), (1, 0)), "-conductivity_xx", 100], ["uneven", "-model local"]),
    (["-nonlocal_where", "x > 5"], ["-nonlocal_where", "no cell"]),
], ids=lambda value: value[-1].split()[0] if isinstance(value[-1], str) else "")
def test_a_crack_that_cannot_be_is_named(ltn, options, words):
    (ltn.folder / "broken.stl").write_text("solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0")
    message = ltn.error(*plate(ltn, 0.2), *options, ranks=2)
    assert all(word in message for word in words), message
