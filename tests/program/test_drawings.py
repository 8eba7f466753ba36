"""The crack that is solved is the one that was given, however it is drawn."""

import math

import numpy as np
import pytest
from drawing import band, circle, disc, polyline, sheet, surface
from running import balanced, cooled, held, meshed, warned
from scipy.optimize import brentq
from scipy.special import ellipj, ellipk

UPWARDS = ["-steady", *held(top=1, bottom=0)]
X, Y, Z = np.eye(3)


def plate(ltn, h=0.08, **numbers):
    """It passes 2 without a crack, and 4 pi about its left side."""
    return meshed(ltn, "slab", length=2, h=h, **numbers)


def cube(ltn, h=0.125):
    return meshed(ltn, "slab", dimension=3, depth=1, h=h)


def flow(report):
    return report["heat_flow"]["bottom"]


def through_slots(pitch, slot):
    """What the plate passes if a wall at half its height has a slot of this width in each pitch.
    By the conformal map of a quarter of a pitch."""
    # sn maps the rectangle, pitch/2 wide and 1/2 high, onto the half plane.
    m = brentq(lambda m: ellipk(1 - m) / (2 * ellipk(m)) - 1 / pitch, 1e-12, 1 - 1e-12)
    a, b = -1, ellipj((2 * slot / pitch - 1) * ellipk(m), m)[0]
    c, d = 1 / math.sqrt(m), -1 / math.sqrt(m)
    ratio = (b - a) * (d - c) / ((c - a) * (d - b))
    return 2 / pitch * ellipk(ratio) / ellipk(1 - ratio)


def lines_like(a, b, random):
    """Ways to draw the crack from a to b."""
    along = (b - a) / np.linalg.norm(b - a)
    across = 0.001 * np.array([-along[1], along[0]])
    shares = np.sort([0, *random.uniform(0, 1, 200), 1])
    return {"outline": [a - across, b - across, b + across, a + across, a - across],
            "notch": [a - across, b, a + across],
            "retraced": [(a + b) / 2, b, a, (a + 2 * b) / 3],
            "resampled": a + np.outer(shares, b - a) + random.normal(0, 1e-6, (202, 2))}


@pytest.mark.parametrize("seed, more", [(1, []), (2, ["-axisymmetric"]), (3, ["-order", 2])])
def test_a_line_has_one_answer_in_any_drawing(ltn, seed, more):
    random = np.random.default_rng(seed)
    a, b = random.uniform([0.2, 0.2], [0.6, 0.8]), random.uniform([1.3, 0.2], [1.8, 0.8])
    problem = [*plate(ltn, boxes=seed // 3), *UPWARDS, *more]
    plain = balanced(ltn, *problem, *polyline("a", a, b))
    size = np.linalg.norm(b - a) * (math.pi * (a[0] + b[0]) if seed == 2 else 1)
    assert plain["cracks"]["a"]["given"] == pytest.approx(size, rel=1e-6)
    parallel = balanced(ltn, *problem, *polyline("a", a, b), ranks=2 + seed % 2)
    assert flow(parallel) == pytest.approx(flow(plain), rel=1e-6)
    for k, (name, points) in enumerate(lines_like(a, b, random).items()):
        report = balanced(ltn, *problem, *polyline("a", *points), ranks=1 + (k + seed) % 3)
        assert flow(report) == pytest.approx(flow(plain), rel=0.003), name
        for key in ("open", "given"):
            assert report["cracks"]["a"][key] == pytest.approx(size, rel=0.01), name


def sheets_like(place, random):
    """Ways to draw the flat crack place(s, t)."""
    lifted = sheet(place) + 0.002 * Y
    rim = np.array([place(*corner) for corner in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))])
    return {"solid": np.concatenate([sheet(place), lifted[:, ::-1], band(rim, rim + 0.002 * Y)]),
            "soup": sheet(place, 8) + random.uniform(-1e-5, 1e-5, (128, 3, 3)),
            "junctions": np.concatenate([sheet(place, 3, s=(0, 0.4)), sheet(place, 7, s=(0.4, 1))]),
            "overlaps": np.concatenate([sheet(place, 2, s=(0, 0.7)), sheet(place, 3, s=(0.4, 1))]),
            "fine": sheet(place, 100)}


@pytest.mark.long
@pytest.mark.parametrize("seed", [1, 2])
def test_a_surface_has_one_answer_in_any_drawing(ltn, seed):
    random = np.random.default_rng(seed)
    corner, u, v = [[0.2, 0.45, 0.2], 0.6 * X, 0.6 * Z] + random.uniform(-0.07, 0.07, (3, 3))

    def place(s, t):
        return corner + s * u + t * v

    problem = [*cube(ltn), *UPWARDS]
    plain = balanced(ltn, *problem, *surface(ltn, "a", sheet(place)))
    parallel = balanced(ltn, *problem, *surface(ltn, "a", sheet(place)), ranks=1 + seed)
    assert flow(parallel) == pytest.approx(flow(plain), rel=1e-5)
    for k, (name, triangles) in enumerate(sheets_like(place, random).items()):
        report = balanced(ltn, *problem, *surface(ltn, "a", triangles, k % 2 == 0),
                          ranks=1 + (k + seed) % 3)
        assert 1 - flow(report) == pytest.approx(1 - flow(plain), rel=0.03), name
        for key in ("open", "given"):
            assert report["cracks"]["a"][key] == pytest.approx(np.linalg.norm(np.cross(u, v)),
                                                               rel=0.02), name


@pytest.mark.parametrize("seed", range(4))
def test_lines_along_the_flow_change_nothing_and_one_across_passes_nothing(ltn, seed):
    random = np.random.default_rng(seed)
    problem = [*plate(ltn, boxes=seed // 2), *UPWARDS, *["-axisymmetric"] * (seed % 2)]
    along = [word for k, x in enumerate(random.uniform(0.05, 1.95, 8))
             for word in polyline(f"c{k}", (x, random.uniform(-0.1, 0.3)),
                                  (x, random.uniform(0.6, 1.1)))]
    report = ltn.report(*problem, *along, "-exact", "y", ranks=1 + seed % 3)
    assert max(side["max"] for side in report["error"].values()) < 1e-6
    a, b = np.array([-0.1, random.uniform(0.1, 0.9)]), np.array([2.1, random.uniform(0.1, 0.9)])
    for k, (name, points) in enumerate(lines_like(a, b, random).items()):
        if k % 2 == seed // 2:
            report = balanced(ltn, *problem, *polyline("a", *points), ranks=1 + (k + seed) % 3)
            assert flow(report) == pytest.approx(0, abs=1e-6), name


@pytest.mark.long
@pytest.mark.parametrize("name, ranks", [
    ("solid", 1), ("soup", 2), ("junctions", 3), ("overlaps", 1), ("fine", 2), ("rough", 3)])
def test_a_surface_right_across_passes_nothing(ltn, name, ranks):
    random = np.random.default_rng(ranks)

    def place(s, t):
        return np.array([1.2 * s - 0.1, 0.4 + 0.13 * s + 0.07 * t, 1.2 * t - 0.1])

    triangles = (sheet(lambda s, t: place(s, t) + random.normal(0, 0.004) * Y, 60)
                 if name == "rough" else sheets_like(place, random)[name])
    report = balanced(ltn, *cube(ltn), *UPWARDS, *surface(ltn, "a", triangles, True), ranks=ranks)
    assert flow(report) == pytest.approx(0, abs=1e-6)
    plain = ltn.report(*cube(ltn), *UPWARDS, *surface(ltn, "a", sheet(place)))["weights"]
    assert report["weights"]["given_up"] < 1.25 * plain["given_up"] < plain["bonds"] / 2


@pytest.mark.parametrize("count, ranks", [
    (5, 2), *(pytest.param(30, ranks, marks=pytest.mark.long) for ranks in (1, 2))])
def test_crossing_discs_along_the_flow_change_nothing(ltn, count, ranks):
    random = np.random.default_rng(1)
    low, high = (0.12, 0.22) if count == 30 else (0.2, 0.3)
    discs = [disc(random.uniform(high + 0.02, 0.98 - high, 3), random.uniform(low, high), Y,
                  math.cos(a) * X + math.sin(a) * Z) for a in random.uniform(0, math.pi, count)]
    report = ltn.report(*cube(ltn, 0.05 if count == 30 else 0.1), *UPWARDS,
                        *surface(ltn, "a", np.concatenate(discs)), ranks=ranks)
    assert flow(report) == pytest.approx(1, abs=1e-4) and report["cracks"]["a"]["max_jump"] < 0.003
    assert report["weights"]["given_up"] < report["weights"]["bonds"] / (2 if count == 30 else 1)


@pytest.mark.parametrize("dimension, ranks", [(2, 1), (2, 3), (3, 2)])
def test_cracks_of_one_drawing_that_meet_at_a_small_angle_stay_two(ltn, dimension, ranks):
    """The second leaves the first at 2.5°. Both lie along the flow in 3D, and across it in 2D."""
    rise = 0.6 * math.tan(math.radians(2.5))
    if dimension == 2:
        ends = [[0.4, 0.5, 1.6, 0.5], [0.7, 0.5, 1.3, 0.5 + rise]]
        case = [*plate(ltn, h=0.05), *UPWARDS]
        both = ["-crack_a_segments", ",".join(map(str, np.ravel(ends)))]
        size = 1.2 + math.hypot(0.6, rise)
    else:
        case = [*cube(ltn), *UPWARDS, "-model", "local"]
        both = surface(ltn, "a", np.concatenate([
            sheet(lambda s, t: np.array([0.1 + 0.8 * s, 0.2 + 0.6 * t, 0.45]), 2),
            sheet(lambda s, t: np.array([0.2 + 0.6 * s, 0.3 + 0.4 * t, 0.45 + rise * s]), 3)]))
        size = 0.8 * 0.6 + 0.4 * math.hypot(0.6, rise)
    report = balanced(ltn, *case, *both, ranks=ranks)
    for key in ("open", "given"):
        assert report["cracks"]["a"][key] == pytest.approx(size, rel=0.02)
    if dimension == 2:
        two = balanced(ltn, *case, *polyline("a", ends[0]), *polyline("b", ends[1]))
        assert flow(report) == pytest.approx(flow(two), rel=1e-4)
    else:
        assert flow(report) == pytest.approx(1, abs=1e-6)
        assert report["cracks"]["a"]["max_jump"] < 1e-4


def test_a_branch_that_is_drawn_by_going_back(ltn):
    points = [(0.4, 0.4), (1.6, 0.6), (0.8, 0.467), (0.9, 0.8)]
    two = balanced(ltn, *plate(ltn), *UPWARDS, *polyline("a", *points[:2]),
                   *polyline("b", *points[2:]))
    one = balanced(ltn, *plate(ltn), *UPWARDS, *polyline("a", *points), ranks=2)
    assert flow(one) == pytest.approx(flow(two), rel=0.003)


def across(name, left, right, *options):
    return [*polyline(name, (-0.1, left), (2.1, right)),
            *(f"-crack_{name}_{word}" if k % 2 == 0 else word for k, word in enumerate(options))]


@pytest.mark.parametrize("cracks, passed, ranks", [
    (across("a", 0.995, 0.995), 0, 1),
    (across("a", 0.995, 0.995, "conductance", 1), 1, 2),
    (across("a", 0.52, 0.52, "conductance", 1) + across("b", 0.524, 0.524, "conductance", 1),
     2 / 3, 3),
    (across("a", 0.52, 0.52, "conductance", 1) + across("b", 0.52, 0.52, "conductance", 0.5),
     1 / 2, 2),
    (across("a", 0.49, 0.51, "opens", 9) + across("b", 0.51, 0.49), 0, 1),
    (across("a", 0.5, 0.5) + across("b", 0.5, 0.5, "opens", 9), 0, 3),
    (across("a", 0.52, 0.52, "opens", 9) + ["-conductivity", "1e-9 + u^3"], 0.5, 2),
], ids=["coating", "conducting-coating", "series", "coinciding", "crossing-closed", "under-closed",
        "closed"])
def test_cracks_nearer_than_a_cell_keep_their_physics(ltn, cracks, passed, ranks):
    assert flow(ltn.report(*plate(ltn), *UPWARDS, *cracks, ranks=ranks)) == pytest.approx(
        passed, abs=1e-4)


@pytest.mark.parametrize("cracks, pitch, slot, ranks", [
    (polyline("a", (0.4, 0.5), (1.6, 0.5)), 2, 0.8, 1),
    (polyline("a", (0.004, 0.5), (2.1, 0.5)), 4, 0.008, 2),
    (polyline("a", (-0.1, 0.5), (0.998, 0.5)) + polyline("b", (1.002, 0.5), (2.1, 0.5)),
     2, 0.004, 3)], ids=["wide", "at-a-wall", "between-tips"])
def test_a_ligament_passes_what_it_should(ltn, cracks, pitch, slot, ranks):
    report = balanced(ltn, *plate(ltn, cut=0.3), *UPWARDS, *cracks, ranks=ranks)
    assert flow(report) == pytest.approx(through_slots(pitch, slot), rel=0.03)


@pytest.mark.parametrize("points, words", [
    ([(0.0003, 0.5), (1, 0.5)], ["0.0003 short of a wall at (0.0003, 0.5)", "Draw it further"]),
    ([(0.3, 0.5), (1, 0.5), (1, 0.99999), (1.7, 0.99999)], ["missing near (1.", "more finely"])])
def test_what_the_mesh_cannot_follow_is_named(ltn, points, words):
    _, warning = warned(ltn, *plate(ltn, cut=0.3), *UPWARDS, *polyline("a", *points), ranks=2)
    assert all(word in warning for word in ["-crack_a_points", *words]), warning


def test_a_short_crack_joins_two_others_across_a_flat_ply(ltn):
    (ltn.folder / "ply.geo").write_text(
        'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 2, 0.1};\n'
        "Transfinite Curve{1, 3} = 11; Transfinite Curve{2, 4} = 11; Transfinite Surface{1};\n"
        'Recombine Surface{1}; Physical Surface("ply") = {1};\n'
        'Physical Curve("bottom") = {1}; Physical Curve("top") = {3};\n')
    report = ltn.report(*meshed(ltn, "ply", ltn.folder), *UPWARDS,
                        *polyline("a", (-1, 0.04), (0.93, 0.04)),
                        *polyline("b", (0.93, 0.04), (0.93, 0.06)),
                        *polyline("c", (0.93, 0.06), (3, 0.06)), ranks=2)
    assert flow(report) == pytest.approx(0, abs=1e-6)
    assert report["cracks"]["b"]["open"] == pytest.approx(0.02)


def radial(angle, height=5):
    tip = np.array([math.cos(angle), math.sin(angle), 0])
    return sheet(lambda s, t: (2 + 2.1 * s) * tip + t * height * Z)


@pytest.mark.long
@pytest.mark.parametrize("name, ranks", [("across", 1), ("radial", 2), ("ring", 3)])
def test_cracks_that_end_on_a_curved_gap_leave_it_alone(ltn, name, ranks):
    """The heat flows outwards, and falls by 560 K in the fuel. The ring lies across that flow, but
    conducts so well that its jump is 0.2 K."""
    cracks, area = {
        "across": (disc(2.43 * Z, 4.1, X, Y, 64), math.pi * 4.1**2),
        "radial": (np.concatenate([radial(a) for a in np.arange(5) * 1.25 + 0.1]), 5 * 2.1 * 5),
    }["across" if name == "across" else "radial"]
    ring = circle(0 * Z, 3, X, Y, 48)
    more = [*surface(ltn, "b", band(ring, ring + 5 * Z)), "-crack_b_conductance", 3]
    report = balanced(
        ltn, *meshed(ltn, "pellet", dimension=3), "-steady", *surface(ltn, "a", cracks),
        "-region_fuel_conductivity", 3e-3, "-region_clad_conductivity", 16e-3,
        "-region_fuel_source", 0.4, "-contact_gap_resistance", 200, *cooled("water", 0.03, 580),
        *(more if name == "ring" else []), "-probes", "0,0,1", ranks=ranks)
    power = 0.4 * 4.1**2 / 2  # for each radian and millimetre
    rise = power * (1 / (0.03 * 4.75) + math.log(4.75 / 4.1) / 16e-3 + 200 / 4.1 + 0.5 / 3e-3)
    assert report["probes"][0] - 580 == pytest.approx(rise, rel=0.015)
    assert report["cracks"]["a"]["open"] == pytest.approx(area, rel=0.01)
    assert report["cracks"]["a"]["max_jump"] < 5
