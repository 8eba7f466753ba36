"""Meshes from Abaqus, Exodus II, MED and VTU."""

import meshio
import numpy as np
import pytest
from running import balanced, gmsh, held, largest_error, meshed
from scipy.io import netcdf_file

SHAPES = pytest.mark.parametrize("dimension, numbers, ranks", [
    (2, {}, 1), (2, {"boxes": 1}, 2), (3, {"depth": 0.5, "boxes": 1}, 1),
    (3, {"depth": 0.5, "wedges": 1}, 1), (3, {"depth": 0.5}, 3)],
    ids=["triangles", "squares", "cubes", "prisms", "tetrahedra"])


def layered(ltn, path, names=("first", "left", "right"), ranks=1, area=1):
    """Two halves in series, which conduct 3 and 1."""
    first, left, right = names
    report = balanced(ltn, "-mesh", path, f"-region_{first}_conductivity", 3, "-steady",
                      f"-region_{first}_model", "nonlocal", *held(**{left: 0, right: 2}),
                      "-exact", "max(x, 3*x - 1)", ranks=ranks)
    assert largest_error(report) < 1e-5
    assert max(report["heat_flow"].values()) == pytest.approx(3 * area, rel=1e-5)
    return report


@SHAPES
def test_the_deck_that_gmsh_writes(ltn, dimension, numbers, ranks):
    second_order = ["-order", 2, "-setnumber", "Mesh.SecondOrderIncomplete", 1]
    _, deck = meshed(ltn, "slab", dimension=dimension, flags=second_order, ending="inp", h=0.25,
                     **numbers)
    layered(ltn, deck, ranks=ranks, area=numbers.get("depth", 1))


def as_med(ltn, source):
    """With a family for each physical group."""
    mesh = meshio.read(source)
    blocks, tags = mesh.cells_dict, mesh.cell_data_dict["gmsh:physical"]
    result = meshio.Mesh(mesh.points, blocks,
                         cell_data={"cell_tags": [-tags[kind] for kind in blocks]})
    result.cell_tags = {-tag: [name.title()] for name, (tag, _) in mesh.field_data.items()}
    result.write(ltn.folder / "part.med")
    return "part.med"


@SHAPES
def test_med_has_groups_in_families(ltn, dimension, numbers, ranks):
    source = meshed(ltn, "slab", dimension=dimension, h=0.25, **numbers)[1]
    layered(ltn, as_med(ltn, source), ranks=ranks, area=numbers.get("depth", 1))


@pytest.mark.parametrize("name", ["disk.inp", "disk.msh"])
def test_refinement_follows_their_curves(ltn, name):
    gmsh(ltn.root / "tests/parts/round.geo", ltn.folder / name, "-2", "-order", 2)
    name = as_med(ltn, ltn.folder / name) if name == "disk.msh" else name
    report = balanced(ltn, "-mesh", name, "-refine", 3, "-source", 1, *held(outer=0), "-steady")
    assert report["heat_flow"]["outer"] == pytest.approx(np.pi, rel=5e-4)


@pytest.mark.parametrize("settings", [
    {"binary": False}, {"compression": None}, {"header_type": "UInt64"}], ids=str)
def test_vtu_takes_its_groups_from_an_array(ltn, settings):
    mesh = meshio.read(meshed(ltn, "slab", dimension=3, depth=0.5, wedges=2, h=0.25)[1])
    meshio.vtu.write(ltn.folder / "slab.vtu", meshio.Mesh(
        mesh.points, mesh.cells, cell_data={"region": mesh.cell_data["gmsh:physical"]}), **settings)
    first, left, right = (mesh.field_data[name][0] for name in ("first", "left", "right"))
    layered(ltn, "slab.vtu", (first, f"region_{left}", str(right)), area=0.5)


def write_exodus(path, mesh, kind, sides):
    """Side sets are found by the corners that the format's manual gives each side."""
    blocks = [block.data for block in mesh.cells if block.dim == mesh.cells[-1].dim]
    cells = np.concatenate(blocks)
    with netcdf_file(path, "w") as file:
        def put(name, values, **dimensions):
            for dimension, length in dimensions.items():
                if dimension not in file.dimensions:
                    file.createDimension(dimension, length)
            values = np.asarray(values)
            variable = file.createVariable(name, {"f": "d", "i": "i", "S": "c"}[values.dtype.kind],
                                           list(dimensions))
            variable[:] = values
            return variable

        def names(*words):
            return np.array(words, "S33").view("S1").reshape(-1, 33)

        put("coord", mesh.points.T[:mesh.cells[-1].dim], num_dim=mesh.cells[-1].dim,
            num_nodes=len(mesh.points))
        put("eb_prop1", [10, 20], num_el_blk=2)
        put("eb_names", names("First", ""), num_el_blk=2, len_name=33)
        for k, block in enumerate(blocks, 1):
            put(f"connect{k}", block + 1, **{f"num_el_in_blk{k}": len(block),
                                             f"num_nod_per_el{k}": block.shape[1]}).elem_type = kind
        put("ss_prop1", [1], num_side_sets=1)
        found = np.argwhere(np.transpose([np.all(mesh.points[cells[:, side], 0] == 0, axis=1)
                                          for side in sides])) + 1
        put("elem_ss1", found[:, 0], num_side_ss1=len(found))
        put("side_ss1", found[:, 1], num_side_ss1=len(found))
        put("ns_prop1", [1], num_node_sets=1)
        put("ns_names", names("Right"), num_node_sets=1, len_name=33)
        nodes = np.flatnonzero(mesh.points[:, 0] == 1) + 1
        put("node_ns1", nodes, num_nod_ns1=len(nodes))


@SHAPES
def test_exodus_has_blocks_side_sets_and_node_sets(ltn, dimension, numbers, ranks):
    mesh = meshio.read(meshed(ltn, "slab", dimension=dimension, h=0.25, **numbers)[1])
    kind, sides = {
        "triangle": ("TRI3", "12 23 31"), "quad": ("QUAD4", "12 23 34 41"),
        "tetra": ("TETRA", "124 234 143 132"), "wedge": ("WEDGE6", "1254 2365 1463 132 456"),
        "hexahedron": ("HEX8", "1265 2376 3487 1584 1432 5678")}[mesh.cells[-1].type]
    write_exodus(ltn.folder / "slab.e", mesh, kind,
                 [[int(digit) - 1 for digit in side] for side in sides.split()])
    layered(ltn, "slab.e", ("first", "1", "right"), ranks, numbers.get("depth", 1))


# One part of 0.5 x 1 x 1, placed twice. The second is turned about the z axis.
ASSEMBLY = """*Heading
** two bricks
*Part, name=Brick
*Include, input=parts/nodes.txt
*ELEMENT, TYPE=dc3d8,
 elset=Low
 1, 1, 2, 3, 4,
 5, 6, 7, 8
*element, type=DC3D8
 3, 5, 6, 7, 8, 9, 10, 11, 12
*Element, type=MASS, elset=Weight
 7, 1
*Elset, elset=All, generate
 1, 3, 2
*Nset, nset=Foot
 1, 4, 5, 8, 9, 12,
*Elset, elset=Foot
 all
*Surface, type=ELEMENT, name=Head
 ALL, S4
*Solid Section, elset=All, material=Steel
,
*End Part
*Assembly, name=Assembly
*Instance, name=First, part=BRICK
*End Instance
*Instance, name="Second one", part=Brick
 1., 1.0D0, 0
 1., 1., 0., 1., 1., 1., 180.
*End Instance
*Elset, elset=_Left_S6, internal, instance=First
 1, 3
*Surface, type=ELEMENT, name=Left
 _left_s6, s6
*Nset, nset=Right
 "Second one".Foot
*Tie, name=Glue
 First.Head, "Second one.Head"
*End Assembly
*Material, name=Steel
*Conductivity
 45.,
"""


def assembly(ltn, old="", new=""):
    (ltn.folder / "parts").mkdir(exist_ok=True)
    places = [(x, y, z) for z in (0, 0.5, 1) for x, y in ((0, 0), (0.5, 0), (0.5, 1), (0, 1))]
    (ltn.folder / "parts/nodes.txt").write_text(
        "*Node\n" + "".join(f"{k}, {x}, {y}, {z}\n" for k, (x, y, z) in enumerate(places, 1)))
    (ltn.folder / "bricks.INP").write_bytes(
        ASSEMBLY.replace(old, new).replace("\n", "\r\n").encode())
    return ["-mesh", "bricks.INP", "-refine", 1, "-steady"]


def test_an_assembly_places_and_ties_its_parts(ltn):
    words = [*assembly(ltn), "-region_first_all_conductivity", 3, *held(left=0, right=2),
             "-exact", "max(x, 3*x - 1)"]
    report = balanced(ltn, *words, ranks=2)
    assert largest_error(report) < 1e-7
    assert report["heat_flow"]["first_foot"] == pytest.approx(3)
    said = ltn.run(*words).stdout
    assert "*conductivity, *material, *solid section" in said and "type mass" in said


@pytest.mark.parametrize("old, new, cause", [
    ("parts/nodes", "parts/knots", 'line 4: parts/knots.txt is not there'),
    ("parts/nodes.txt", "bricks.INP", "include each other"),
    ("11, 12\n", "11, 13\n", "line 10: no *NODE lists the node 13"),
    ("11, 12\n", "11\n", "needs 8 nodes"),
    ("ALL, S4", "ALL, S7", 'no side S7'),
    ("ALL, S4", "AL, S4", 'no set of elements is called AL'),
    ("part=BRICK", "part=Stone", "names no part"),
    ("*End Part", "", "has no *END"),
    ("*Material", "*Ngen\n*Material", '*Ngen makes or moves a mesh'),
    ("1.0D0", "<width>", "is not a number")])
def test_a_deck_that_cannot_be_read_names_its_line(ltn, old, new, cause):
    assert cause in ltn.error(*assembly(ltn, old, new))


@pytest.mark.parametrize("ending", ["inp", "exo", "med", "vtu"])
def test_other_bytes_are_refused(ltn, ending):
    (ltn.folder / f"part.{ending}").write_bytes(np.random.default_rng(1).bytes(999))
    assert f"part.{ending}" in ltn.error("-mesh", f"part.{ending}", ranks=2)
