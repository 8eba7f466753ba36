"""A mesh from -save_mesh gives what its Gmsh file gives."""

import h5py
import numpy as np
import pytest

from running import balanced, cooled, held, meshed, nonlocal_in, shipped

STEPS = ["-dt", 0.05, "-final_time", 0.1]


def saved(ltn, mesh, ranks=1):
    option, path = mesh
    done = ltn.run("-mesh", path, "-save_mesh", f"saved{option}.h5", ranks=ranks)
    assert (done.returncode, done.stderr) == (0, "")
    return [option, f"saved{option}.h5"]


def arrays(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(lambda name, item: found.update(
            {name: item[:]} if isinstance(item, h5py.Dataset) else {}))
    return found


def assert_routes_agree(ltn, mesh, options, ranks):
    """In every array of the field file, which holds the identity that checkpoints go by too."""
    ltn.report(*mesh, *options, *STEPS, "-output", "direct", ranks=ranks)
    both = [word for k in range(0, len(mesh), 2) for word in saved(ltn, mesh[k:k + 2])]
    ltn.report(*both, *options, *STEPS, "-output", "read", ranks=ranks)
    direct, read = arrays(ltn.folder / "direct.h5"), arrays(ltn.folder / "read.h5")
    assert direct.keys() == read.keys() and abs(direct["local/u"]).max() > 1e-3
    for name, values in direct.items():
        if values.dtype.kind == "f":
            np.testing.assert_allclose(read[name], values, rtol=0, atol=1e-9, err_msg=name)
        else:
            np.testing.assert_array_equal(read[name], values, err_msg=name)


SLAB = [*held(left=1), *cooled("right", 2), "-source", 1]
CRACKS = ["-crack_a_points", "0.2,0.3,0.6,0.7", "-crack_b_points", "0.8,-1,0.85,2"]


@pytest.mark.parametrize("numbers, options, ranks", [
    ({}, nonlocal_in("first"), 3),
    ({"boxes": 1}, [*nonlocal_in("second"), "-refine", 2, "-order", 2, "-axisymmetric"], 2),
    ({"h": 0.04}, ["-contact_joint_resistance", 0.1, "-heater_spot", 1, *nonlocal_in("first")], 3),
    ({"h": 0.04}, ["-nonlocal_where", "(x - 0.4)^2 + (y - 0.5)^2 < 0.09"], 2),
    ({"h": 0.025, "boxes": 1}, CRACKS, 3),
    ({"depth": 1, "h": 0.15, "wedges": 2}, nonlocal_in("second"), 3),
], ids=["split", "refined", "contact", "where", "cracks", "wedges"])
def test_both_routes_give_the_same_files(ltn, numbers, options, ranks):
    mesh = meshed(ltn, "slab", dimension=3 if "depth" in numbers else 2, **numbers)
    assert_routes_agree(ltn, mesh, [*SLAB, *options], ranks)


def test_both_routes_cut_a_crack_into_hexahedra_alike(ltn):
    corners = ["0.2 0.2 0.23", "0.5 0.22 0.25", "0.3 0.5 0.22"]
    (ltn.folder / "crack.stl").write_text(
        "solid\nfacet\n" + "".join(f"vertex {x}\n" for x in corners) + "endfacet\nendsolid\n")
    mesh = meshed(ltn, "slab", dimension=3, depth=1, h=1 / 12, boxes=1)
    assert_routes_agree(ltn, mesh, [*SLAB, "-crack_a_mesh", "crack.stl"], 2)


@pytest.mark.long
def test_both_routes_agree_on_collars_curves_and_two_files(ltn):
    exact = ["-exact", "1 + x*y", "-boundary_type", "dirichlet"]
    assert_routes_agree(ltn, shipped(ltn, "strip"), exact, 2)
    assert_routes_agree(ltn, meshed(ltn, "round", flags=["-order", 2], h=0.1),
                        [*exact, *nonlocal_in("core"), "-refine", 1], 3)
    coarse = meshed(ltn, "disk", folder="meshes", option="-local_mesh", h=0.23)
    assert_routes_agree(ltn, [*shipped(ltn, "disk"), *coarse], exact, 2)


def test_a_checkpoint_goes_from_one_route_to_the_other(ltn):
    direct = shipped(ltn, "cross")
    run = ["-source", "x", "-dt", 0.1, "-final_time", 0.4, "-probes", "0.5,0.1,1.5,1"]
    whole = ltn.report(*direct, *run)
    ltn.report(*direct, *run, "-ts_max_steps", 2, "-checkpoint", "half.h5", ranks=2)
    rest = ltn.report(*saved(ltn, direct, ranks=2), *run, "-restart", "half.h5",
                      "-mpiio_hints", "cb_nodes=1,cb_buffer_size=65536", "-output", "out", ranks=9)
    assert rest["probes"] == pytest.approx(whole["probes"], rel=1e-6)
    assert "KEY=VALUE" in ltn.error(*direct, "-mpiio_hints", "cb_nodes", ranks=2)


def test_a_mesh_of_format_version_1_still_opens(ltn):
    """It is round.geo, of second order with h = 0.25. Straight edges would be 1% off."""
    mesh = ltn.root / "tests/fixtures/saved_mesh_version1/round.h5"
    report = balanced(ltn, "-mesh", mesh, "-refine", 2, *nonlocal_in("core"), *held(outer=0),
                      "-steady", "-source", 4, "-probes", "0,0,0.75,0", ranks=2)
    assert report["probes"] == pytest.approx([1, 1 - 0.75**2], abs=0.003)
    assert report["heat_flow"]["outer"] == pytest.approx(4 * np.pi, rel=0.001)


def test_files_that_are_no_sound_saved_mesh_are_refused(ltn):
    mesh = saved(ltn, shipped(ltn, "disk"))
    path = ltn.folder / mesh[1]
    whole = path.read_bytes()
    assert "takes a Gmsh mesh" in ltn.error(*mesh, "-save_mesh", "again.h5")
    assert "would overwrite" in ltn.error(*mesh, "-save_mesh", mesh[1])
    for name in ("cells", "vertices/place", "description"):
        with h5py.File(path, "r+") as file:
            file[name][-1] += 1
        assert f"checksum of /{name}" in ltn.error(*mesh, ranks=3)
        path.write_bytes(whole)
    path.write_bytes(whole[:len(whole) // 2])
    assert "damaged" in ltn.error(*mesh, ranks=2)
    assert "no mesh from -save_mesh" in ltn.error(
        "-mesh", ltn.root / "tests/fixtures/version1/part.h5", ranks=2)


def test_saving_refuses_cells_that_overlap_far_from_any_boundary(ltn):
    (ltn.folder / "doubled.geo").write_text(
        'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Disk(2) = {0.5, 0.5, 0, 0.1};'
        "Mesh.MeshSizeMax = 0.05;\n")
    mesh = meshed(ltn, "doubled", folder=ltn.folder)
    assert "overlap" in ltn.error(*mesh, "-save_mesh", "doubled.h5", ranks=2)
    assert not (ltn.folder / "doubled.h5").exists()
