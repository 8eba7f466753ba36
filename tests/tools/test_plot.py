"""ltn-plot, on field files that are written here from the documented layout."""

import dataclasses
import json
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from PIL import Image

TOOLS = Path(__file__).resolve().parents[2] / "tools"
sys.path.insert(0, str(TOOLS))

from ltn_tools import plot, plot_curves, plot_field, section  # noqa: E402
from ltn_tools.result import Side, read_state  # noqa: E402

# The nodes of VTK's cells, in halves of the unit length.
QUADRILATERAL = "00 20 22 02 10 21 12 01 11"
HEXAHEDRON = ("000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 012 "
              "001 201 221 021 011 211 101 121 110 112 111")
TRIANGLE = "00 20 02 10 11 01"
TETRAHEDRON = "000 200 020 002 100 110 010 001 101 011"
CELLS = {5: (TRIANGLE, 3), 22: (TRIANGLE, 6), 9: (QUADRILATERAL, 4), 28: (QUADRILATERAL, 9),
         10: (TETRAHEDRON, 4), 24: (TETRAHEDRON, 10), 12: (HEXAHEDRON, 8), 29: (HEXAHEDRON, 27)}


def nodes_of(kind):
    words, count = CELLS[kind]
    return np.array([[int(digit) / 2 for digit in word] for word in words.split()[:count]])


def linear(points):
    return points @ [1, 2, 4][:points.shape[1]]


def write_fields(path, dimension=2, with_cloud=True):
    """A nonlocal unit box, and a local one beside it; u is `linear` plus the time."""
    kinds = {"nonlocal": 9, "local": 28} if dimension == 2 else {"nonlocal": 12, "local": 29}
    with h5py.File(path, "w") as file:
        file.attrs.update(content=np.bytes_("ltn field file"), format_version=1)
        file["time"] = [0.0, 10.0]
        for shift, (name, kind) in enumerate(kinds.items()):
            cells = 1 if with_cloud or name == "local" else 0
            points = nodes_of(kind)[:27 * cells] + np.eye(dimension)[0] * shift
            file[f"{name}/points"] = points
            file[f"{name}/cells"] = np.arange(CELLS[kind][1])[np.newaxis][:cells]
            file[f"{name}/cell_type"] = np.full(cells, kind, np.uint8)
            # The last row has no time, as after a kill.
            file[f"{name}/u"] = [linear(points) + time for time in (0, 10, 99)]
        file["nonlocal/collar"] = file["nonlocal/points"][:][:, 0] == 0
        facets = np.array([[1, 2] if dimension == 2 else [1, 2, 6, 5]])
        file["nonlocal/interface"] = facets[:int(with_cloud)]
    return path


@pytest.mark.parametrize("kind", CELLS)
def test_simplices_tile_each_cell(kind):
    nodes = nodes_of(kind)
    dimension = nodes.shape[1]
    simplices = nodes[section.SIMPLICES[kind]]
    samples = np.random.default_rng(1).random((500, dimension))
    if kind in (5, 22, 10, 24):
        samples = samples[samples.sum(axis=1) < 1]
    covers = 0
    for simplex in simplices:
        weights = (samples - simplex[0]) @ np.linalg.inv(simplex[1:] - simplex[0])
        covers += (weights > 0).all(axis=1) & (weights.sum(axis=1) < 1)
    assert np.all(covers == 1)


@pytest.mark.parametrize("kind", [10, 24, 12, 29])
@pytest.mark.parametrize("level", [0, 0.3, 0.5])
def test_slices_have_the_right_area_and_values(kind, level):
    nodes = nodes_of(kind)
    side = Side(nodes, np.arange(len(nodes))[np.newaxis], np.array([kind]), linear(nodes))
    triangles = section.slice_side(side, nodes[:, 2] - level, [0, 1])
    area = abs(np.linalg.det(triangles[:, 1:, :2] - triangles[:, :1, :2])).sum() / 2
    assert area == pytest.approx(1 if kind in (12, 29) else (1 - level) ** 2 / 2)
    assert triangles[:, :, 2] == pytest.approx(triangles[:, :, :2] @ [1, 2] + 4 * level)


@pytest.mark.parametrize("along, axis", [(2, 1), (1, 2), (0, 2)])
def test_the_default_slice_crosses_a_crack(tmp_path, along, axis):
    state = read_state(write_fields(tmp_path / "run.h5", 3))
    nodes = nodes_of(10)
    side = Side(nodes, np.array([[0, 1, 2, 3]]), np.array([10]), np.zeros(4), nodes[:, along] == 0)
    assert plot_field.default_plane(state).axis == 2
    assert plot_field.default_plane(dataclasses.replace(state, cloud=side)).axis == axis


@pytest.mark.parametrize("dimension, plane, offset", [
    (2, None, 0), (3, None, 2), (3, plot_field.Plane(2, 1), 4), (3, plot_field.Plane(2, 0.3), 1.2)])
def test_pixels_hold_the_field_of_both_sides(tmp_path, dimension, plane, offset):
    state = read_state(write_fields(tmp_path / "run.h5", dimension))
    axes = plot_field.draw_state(state, "run", plane).axes[0]
    image = np.ma.filled(axes.images[0].get_array(), np.nan)
    y, x = (np.indices(image.shape) + 0.5) / len(image)
    assert abs(image - (10 + x + 2 * y + offset)).max() < 1e-12
    segments = np.array(axes.collections[-1].get_segments())
    assert segments[:, :, 0] == pytest.approx(1)
    assert np.ptp(segments[:, :, 1], axis=1).sum() == pytest.approx(1)


def test_a_state_is_chosen_by_index_or_time(tmp_path):
    path = write_fields(tmp_path / "run.h5")
    states = read_state(path, 0), read_state(path, -1), read_state(path, time=4)
    assert [(state.time, state.cloud.u[0]) for state in states] == [(0, 0), (10, 10), (0, 0)]


def test_a_torn_line_of_probes_is_left_out(tmp_path):
    (tmp_path / "p.csv").write_text("time,u(0 1),u(2 3)\n0,1,2\n1,3,4\n2,5,6")
    lines = plot_curves.draw_history(tmp_path / "p.csv", "").axes[0].lines
    assert [line.get_xydata().tolist() for line in lines] == [[[0, 1], [1, 3]], [[0, 2], [1, 4]]]


def test_the_observed_order_is_in_the_legend():
    study = {"convergence": [{"h": h, "errors": {"max": 3 * h**2, "none": 0}} for h in (0.1, 0.05)]}
    legend = plot_curves.draw_convergence(study, "").axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["max, order 2.00"]


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_fields("run.h5")
    write_fields("box $x^$.v1.h5", 3, with_cloud=False)
    for name, text in {
        "run.probes.csv": "time,u(0 1)\n0,1\n1,2\n",
        "run.json": json.dumps({"beta_scan": [[0, 2.7], [0.1, 0.9], [5, 1.2]], "beta": 2, "h": .1}),
        "study.json": json.dumps({"convergence": [{"h": 0.1, "errors": {"$\\bad$": 0.1}}]}),
        "bare.json": "{}", "odd.json": '{"convergence": [3]}', "scan.json": '{"beta_scan": [1]}',
        "bad.csv": "time,u\n0,1\n1\n", "empty.h5": "", "notes.txt": "text",
    }.items():
        Path(name).write_text(text)


@pytest.mark.parametrize("words, picture", [
    (["run"], "run.png"), (["box $x^$.v1", "--slice", "y=0.2"], "box $x^$.v1.png"),
    (["run.probes.csv"], "run.probes.png"), (["run.json"], "run.beta.png"),
    (["study.json", "-o", "new/a.png"], "new/a.png")])
def test_each_input_gives_a_small_picture(inputs, capsys, words, picture):
    assert plot.main(words) == 0
    assert capsys.readouterr().out == f"The picture is in {picture}\n"
    assert len(Image.open(picture).getcolors()) > 20
    assert Path(picture).stat().st_size < 60_000


@pytest.mark.parametrize("words, cause", [
    (["none"], "no such file"), (["empty.h5"], "no HDF5 file"), (["notes.txt"], "neither"),
    (["run", "--state", "2"], "from 0 to 1"), (["run", "--slice", "z"], "two-dimensional"),
    (["box $x^$.v1", "--slice", "z=7"], "misses the domain"), (["run", "--slice", "w"], "no plane"),
    (["run", "-o", "run.h5"], "must end in .png"), (["bad.csv"], "line 3"),
    (["bare.json"], "-beta_scan"), (["odd.json"], "each entry"), (["scan.json"], "pairs"),
    (["run.json", "-o", "notes.txt/a.png"], "cannot write")])
def test_bad_input_gives_one_line_and_status_2(inputs, capsys, words, cause):
    with pytest.raises(SystemExit, match="2"):
        sys.exit(plot.main(words))
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) == 1 and cause in lines[0]


@pytest.mark.parametrize("package", ["bin", "share/ltn/python"])
def test_the_command_finds_its_package(inputs, package):
    shutil.copytree(TOOLS / "ltn_tools", f"prefix/{package}/ltn_tools")
    Path("prefix/bin").mkdir(exist_ok=True)
    shutil.copy(TOOLS / "ltn-plot", "prefix/bin")
    done = subprocess.run(["prefix/bin/ltn-plot", "--help"], capture_output=True, text=True)
    assert done.returncode == 0 and "--slice" in done.stdout


def heated_slab(ltn, ranks=2):
    """u = t + 3x - 4y, so the flux is (-6, 8). The source gives 16 in a unit of time."""
    ltn.report("-mesh", ltn.root / "meshes/cross.msh", "-exact", "t + 3*x - 4*y", "-source", 1,
               "-conductivity", 2, "-boundary_type", "dirichlet", "-dt", 0.25, "-output", "out",
               "-output_every", 1, ranks=ranks)
    return ltn.folder / "out.h5"


def test_the_flux_has_its_size_and_direction(ltn):
    path = heated_slab(ltn)
    axes = plot_field.draw_state(read_state(path), "", name="flux").axes[0]
    np.testing.assert_allclose(axes.images[0].get_array(), 10, rtol=1e-3)
    arrows = axes.collections[-1]
    assert len(arrows.U) == plot_field.ARROWS**2
    np.testing.assert_allclose(np.column_stack([arrows.U, arrows.V]) - [-0.6, 0.8], 0, atol=1e-3)
    assert plot.main([str(path), "--flux"]) == 0 and (ltn.folder / "out.flux.png").is_file()
    assert plot.main([str(write_fields(ltn.folder / "old.h5")), "--flux"]) == 2


def test_the_heat_account_is_drawn_against_time(ltn):
    heated_slab(ltn, 3)
    lines = plot_curves.draw_history(ltn.folder / "out.heat.csv", "").axes[0].lines
    for line, rate in zip(lines, (16, 0, 16, 0), strict=True):
        np.testing.assert_allclose(line.get_ydata(), rate * np.linspace(0, 1, 5), atol=1e-6)
    assert plot.main([str(ltn.folder / "out.heat.csv")]) == 0
    assert (ltn.folder / "out.heat.png").is_file()


@pytest.mark.long
def test_an_animation_has_each_state_on_one_scale(ltn):
    path = heated_slab(ltn, 1)
    scales = {figure.axes[0].images[0].get_clim()
              for figure in plot.draw_frames(path, "", None, "u")}
    (low, high), = scales
    assert -16 <= low <= -14 and 15 <= high <= 17
    assert plot.main([str(path), "--animate"]) == 0
    assert Image.open(ltn.folder / "out.gif").n_frames == 5
    assert plot.main([str(write_fields(ltn.folder / "two.h5")), "--animate"]) == 2
