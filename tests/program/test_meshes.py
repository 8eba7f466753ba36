"""What meshers make: prisms, pyramids, partitions, planes, curves and caps."""

import itertools
import math
import sys
from pathlib import Path
from xml.etree import ElementTree

import h5py
import meshio
import numpy as np
import pytest

from running import balanced, cooled, held, largest_error, meshed, nonlocal_in

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools"))

from ltn_tools import export, plot_field, result  # noqa: E402

LINEAR = ["-exact", "1 + x - 2*y + 3*z", "-boundary_type", "dirichlet", "-steady",
          "-ksp_rtol", 1e-12]
# Its Laplacian is -3 u.
WAVE = ["-exact", "sin(x + 0.3)*cos(y)*cos(z)", "-source", "3*sin(x + 0.3)*cos(y)*cos(z)",
        "-boundary_type", "dirichlet", "-steady"]
SPLITS = [([], 1), (["first"], 2), (["second"], 3), (["first", "second"], 2)]


def pyramids(ltn, count=4):
    """The regions of slab.geo in the unit cube, as six pyramids in each of some warped boxes."""
    places = np.array(list(itertools.product(range(count + 1), repeat=3)), float)
    inner = ((places > 0) & (places < count)).all(axis=1)
    places[inner, 1:] += np.random.default_rng(1).uniform(-0.1, 0.1, (inner.sum(), 2))
    numbers = np.arange(len(places)).reshape([count + 1] * 3)
    points, cells, tags = list(places / count), [], []
    for i, j, k in itertools.product(range(count), repeat=3):
        box = numbers[i:i + 2, j:j + 2, k:k + 2]
        points.append(places[box.ravel()].mean(axis=0) / count)
        for axis, end in itertools.product(range(3), range(2)):
            cells.append([*box.take(end, axis).ravel()[[0, 1, 3, 2]], len(points) - 1])
            tags.append(1 if 2 * i < count else 2)
    meshio.write(ltn.folder / "mesh.msh", meshio.Mesh(
        points, [("pyramid", cells)],
        cell_data={"gmsh:physical": [tags], "gmsh:geometrical": [tags]},
        field_data={"first": [1, 3], "second": [2, 3]}), "gmsh22", binary=False)
    return ["-mesh", ltn.folder / "mesh.msh"]


@pytest.fixture(params=[pytest.param("prisms", marks=pytest.mark.long), "pyramids", "mixed"])
def cube(request, ltn):
    if request.param == "pyramids":
        return pyramids(ltn)
    return meshed(ltn, "slab", dimension=3, depth=1, h=0.25,
                  wedges=1 if request.param == "prisms" else 2)


def test_wedges_pass_the_patch_test(ltn, cube):
    for (regions, ranks), refine in zip(SPLITS, (2, 1, 1, 0)):
        report = balanced(ltn, *cube, *nonlocal_in(*regions), *LINEAR, "-refine", refine,
                          ranks=ranks)
        assert largest_error(report) < 1e-9
    quadratic = balanced(ltn, *cube, "-exact", "x^2 + y*z - 2*z^2", "-source", 2, "-order", 2,
                         *LINEAR[2:], "-refine", 1, "-output", "out", ranks=3)
    assert largest_error(quadratic) < 1e-9
    with h5py.File(ltn.folder / "out.h5") as file:
        assert {27, 32} & set(file["local/cell_type"][:])


@pytest.mark.long
def test_wedges_converge_at_second_order(ltn, cube, request):
    # The first refinement of pyramids brings in tetrahedra, and a larger constant with them.
    levels = (1, 2) if "pyramids" in request.node.name else (0, 1)
    for regions in ([], ["first"], ["second"]):
        coarse, fine = (balanced(ltn, *cube, *nonlocal_in(*regions), *WAVE, "-refine", refine,
                                 ranks=2) for refine in levels)
        for side in fine["error"]:
            assert coarse["error"][side]["l2"] / fine["error"][side]["l2"] > 2 ** 1.6
        assert largest_error(fine) < 0.5 * (0.25 / 2 ** levels[1]) ** 2


@pytest.mark.parametrize("order", [1, 2])
def test_the_tools_take_wedges(ltn, cube, order):
    ltn.report(*cube, *LINEAR, "-order", order, "-output", "out")
    state = result.read_state(ltn.folder / "out.h5")
    view = plot_field.sliced_view(state, plot_field.Plane(2, 0.3))
    a, b, c = np.concatenate(view.triangles).transpose(1, 0, 2)
    assert abs(np.cross(b - a, c - a)[:, 2]).sum() / 2 == pytest.approx(1, rel=0.01)
    np.testing.assert_allclose(a[:, 2], 1.9 + a[:, :2] @ [1, -2], atol=1e-9)
    assert export.main([str(ltn.folder / "out"), str(ltn.folder / "out.vtu")]) == 0
    assert sum(map(len, meshio.read(ltn.folder / "out.vtu").cells)) == len(
        result.read_state(ltn.folder / "out.h5").mesh.cells)


# By VTK's type, the corners that span a positive volume with corner 0. The first triangle of its
# linear prism runs the other way round.
SPANS = {5: (1, 2), 22: (1, 2), 9: (1, 3), 28: (1, 3), 10: (1, 2, 3), 24: (1, 2, 3), 12: (1, 3, 4),
         29: (1, 3, 4), 13: (2, 1, 3), 32: (1, 2, 3), 14: (1, 3, 4), 27: (1, 3, 4)}


def signed_volumes(points, cells, kind):
    return np.linalg.det(points[cells[:, SPANS[kind]]] - points[cells[:, :1]])


@pytest.mark.long
@pytest.mark.parametrize("shape, kinds, ranks", [
    ({}, {5, 22}, 1), (dict(boxes=1), {9, 28}, 1), (dict(depth=1, boxes=1), {12, 29}, 1),
    (dict(depth=1, wedges=1), {13, 32}, 3), (dict(depth=1, wedges=2), {13, 10, 14, 24, 27}, 2)])
def test_no_cell_is_written_inside_out(ltn, shape, kinds, ranks):
    mesh = meshed(ltn, "slab", dimension=2 + shape.get("depth", 0), h=0.25, **shape)
    seen = set()
    for options in ([], ["-order", 2]):
        ltn.report(*mesh, *nonlocal_in("first"), *options, "-final_time", 0, "-output", "out",
                   ranks=ranks)
        for side in result.read_state(ltn.folder / "out.h5").sides:
            seen |= set(side.cell_types)
            for kind in set(side.cell_types):
                cells = side.cells[side.cell_types == kind]
                assert signed_volumes(side.points, cells, kind).min() > 0
    assert seen == kinds


def test_prisms_of_this_release_and_of_earlier_ones_are_exported_in_vtks_order(ltn):
    ltn.report(*meshed(ltn, "slab", dimension=3, depth=1, h=0.25, wedges=1), "-final_time", 0,
               "-output", "out")
    for _ in ("this release", "an earlier one"):
        export.to_meshio(ltn.folder / "out").write(ltn.folder / "out.vtu", binary=False)
        text = ElementTree.parse(ltn.folder / "out.vtu").find(".//*[@Name='connectivity']").text
        with h5py.File(ltn.folder / "out.h5", "r+") as file:
            prisms = np.array(text.split(), int).reshape(-1, 6)
            assert signed_volumes(file["local/points"][:], prisms, 13).sum() / 2 == pytest.approx(1)
            file["local/cells"][:] = file["local/cells"][:][:, [0, 2, 1, 3, 5, 4]]


@pytest.mark.long
def test_wedges_keep_their_heat_and_their_count(ltn, cube):
    run = [*cube, *nonlocal_in("first"), "-region_first_conductivity", 50, "-source", 2,
           "-refine", 1, "-final_time", 0.1, "-dt", 0.05, "-probes", "0.4,0.3,0.7"]
    report = balanced(ltn, *run, ranks=3)
    assert report["heat"]["stored"] == pytest.approx(0.2, rel=1e-9)
    assert report["probes"] == pytest.approx([0.2], rel=1e-6)
    assert "{nonlocal:,} nonlocal and {local:,} local".format(
        **report["unknowns"]) in ltn.run(*run, "-dry_run").stdout


@pytest.mark.parametrize("flags", [["-format", "msh22"], ["-bin", "-part_ghosts"], []])
def test_a_partitioned_file_is_the_same_part(ltn, flags):
    mesh = meshed(ltn, "slab", flags=["-part", 3, *flags], length=2)
    report = balanced(ltn, *mesh, *nonlocal_in("first"), *held(left=0, right=4), "-steady")
    assert report["heat_flow"] == pytest.approx({"left": 2, "right": -2, "top": 0, "bottom": 0})


def test_one_file_of_a_split_mesh_is_refused(ltn):
    meshed(ltn, "slab", flags=["-part", 3, "-part_split"])
    assert "one partition" in ltn.error("-mesh", "mesh_2.msh")


@pytest.mark.parametrize("axes, meaning", [
    ([[1, 0, 0], [0, 0, 1]], "the file's x, and y for its z"),
    ([[0, 1, 0], [0, 0, 1]], "the file's y, and y for its z"),
    ([[0.8, 0.36, -0.48], [0, 0.8, 0.6]], "and y for its 0.8 y + 0.6 z")])
def test_a_flat_mesh_may_lie_in_any_plane(ltn, axes, meaning):
    path = meshed(ltn, "slab", length=2)[1]
    mesh = meshio.read(path)
    mesh.points = mesh.points[:, :2] @ axes + 5 * np.cross(*axes)
    meshio.write(path, mesh, "gmsh22", binary=False)
    run = ["-mesh", path, *nonlocal_in("first"), *held(left=0, right=4), "-steady"]
    assert meaning in ltn.run(*run, "-dry_run").stdout
    report = balanced(ltn, *run, "-exact", "2*x", "-probes", "0.7,0.2", ranks=2)
    assert largest_error(report) < 1e-6 and report["probes"] == pytest.approx([1.4])
    assert "uses z" in ltn.error(*run, "-source", "sin(z)")


@pytest.mark.parametrize("dimension, order, levels, flags", [
    (2, 1, (2, 3), []), (2, 2, (1, 2), ["-string", "Mesh.RecombineAll=1;"]),
    (3, 1, (0, 1), ["-string", "Mesh.HighOrderOptimize=2;"])])
def test_a_second_order_mesh_converges_to_the_round_solution(ltn, dimension, order, levels, flags):
    # A unit source in a core with k = 4, and a shell with k = 1 that is held at 0 outside.
    # The cells are small enough for their parabolas to be nearer the circles than these errors.
    r2 = "(x^2 + y^2 + z^2)"
    run = [*meshed(ltn, "round", dimension=dimension, flags=["-order", 2, *flags],
                   solid=dimension - 2, h=0.2),
           *nonlocal_in("core"), "-region_core_conductivity", 4, "-source", 1, *held(outer=0),
           "-region_shell_exact", f"(1 - {r2})/{2 * dimension}", "-steady", "-order", order,
           "-region_core_exact", f"(0.75 + (0.25 - {r2})/4)/{2 * dimension}"]
    volume = math.pi * (1 if dimension == 2 else 4 / 3)
    coarse, fine = (balanced(ltn, *run, "-refine", refine, ranks=ranks)
                    for refine, ranks in zip(levels, (3, 2)))
    for side in ("nonlocal", "local"):
        assert coarse["error"][side]["l2"] / fine["error"][side]["l2"] > 2 ** 1.7
    assert largest_error(fine) < 0.25 * fine["h"] ** 2
    missing = [1 - report["heat"]["supplied"] / volume for report in (coarse, fine)]
    assert missing[0] / missing[1] == pytest.approx(4, rel=0.1)


def test_heaters_probes_and_unequal_sides_follow_the_curves(ltn):
    # The ring gives 1 for each unit of length, and the outside is cooled with a coefficient of 2.
    run = [*meshed(ltn, "round", flags=["-order", 2]), *nonlocal_in("core"), "-heater_joint", 1,
           *cooled("outer", 2), "-steady", "-refine", 3, "-probes", "0.6,0.8,0,0"]
    for more in ([], ["-nonlocal_refine", 1]):
        report = balanced(ltn, *run, *more, ranks=2)
        assert report["heat"]["supplied"] == pytest.approx(math.pi, rel=1e-3)
        assert report["probes"] == pytest.approx([0.25, 0.25 + math.log(2) / 2], rel=3e-3)


def test_a_checkpoint_of_straight_refinement_goes_on_straight(ltn):
    options = [*nonlocal_in("core"), "-source", 1, *held(outer=0), "-refine", 2, "-dt", 0.1,
               "-final_time", 0.4, "-probes", "0.2,0.1"]
    straight = meshed(ltn, "round")
    whole = ltn.report(*straight, *options)
    ltn.report(*straight, *options, "-ts_max_steps", 2, "-checkpoint", "saved.h5")
    curved = meshed(ltn, "round", flags=["-order", 2])
    assert ltn.report(*curved, *options, "-restart", "saved.h5")["probes"] == pytest.approx(
        whole["probes"], rel=1e-7)
    ltn.report(*curved, *options, "-ts_max_steps", 2, "-checkpoint", "saved.h5")
    assert "mesh curves" in ltn.error(*meshed(ltn, "round"), *options, "-restart", "saved.h5")


@pytest.mark.long
@pytest.mark.parametrize("sizes, refine", [((0.15, 0.6), 0), ((0.6, 0.2), 0), ((0.3, 0.5), 1)])
def test_grids_need_not_match_on_a_cap_with_a_round_rim(ltn, sizes, refine):
    report = balanced(
        ltn, *meshed(ltn, "rod", dimension=3, h=sizes[0]), "-refine", refine,
        *meshed(ltn, "rod", dimension=3, option="-local_mesh", h=sizes[1], second=1),
        *held(near=0, far=2), "-exact", "z", "-steady", ranks=3)
    # Two rods in series, whose sections are regular polygons with sides of about h.
    areas = [sides / 2 * math.sin(2 * math.pi / sides)
             for sides in (math.ceil(2 * math.pi / h) for h in sizes)]
    assert report["heat_flow"]["near"] == pytest.approx(2 / (1 / areas[0] + 1 / areas[1]), rel=0.02)
    assert largest_error(report) < 1 - min(areas) / math.pi + 0.02
