"""Networks of fractures from CSV files, and the benchmarks of Flemisch and of Berre and others."""

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg
from running import balanced, held, meshed

# Flemisch and others (2018), "Benchmarks for single-phase flow in fractured porous media", case 1.
REGULAR = [(0, 0.5, 1, 0.5), (0.5, 0, 0.5, 1), (0.5, 0.75, 1, 0.75), (0.75, 0.5, 0.75, 1),
           (0.5, 0.625, 0.75, 0.625), (0.625, 0.5, 0.625, 0.75)]
APERTURE = 1e-4


def network(ltn, text, conductivity=None, aperture=APERTURE):
    (ltn.folder / "net.csv").write_bytes(text.encode())
    filling = ["-crack_net_conductivity", conductivity, "-crack_net_aperture", aperture]
    return ["-crack_net_mesh", "net.csv", *(filling if conductivity else [])]


def table(rows, heading="", separator=","):
    return heading + "".join(separator.join(map(str, row)) + "\n" for row in rows)


def finite_volumes(conductivity, places):
    """On a grid that resolves each fracture's width, and is graded towards it."""
    walls = [0, *(x + side * APERTURE / 2 for x in (0.5, 0.625, 0.75) for side in (-1, 1)), 1]
    lines = np.unique(np.concatenate([
        a + (b - a) * (1 - np.cos(np.linspace(0, np.pi, 3 if b - a < 0.01 else 40))) / 2
        for a, b in zip(walls, walls[1:])]).round(12))
    size, middle = np.diff(lines), (lines[1:] + lines[:-1]) / 2
    x, y = np.meshgrid(middle, middle, indexing="ij")
    k = np.ones_like(x)
    for x0, y0, x1, y1 in REGULAR:
        k[(abs(x - np.clip(x, x0, x1)) < APERTURE / 2)
          & (abs(y - np.clip(y, y0, y1)) < APERTURE / 2)] = conductivity
    index = np.arange(k.size).reshape(k.shape)
    matrix = scipy.sparse.coo_matrix((k.size, k.size))
    for cells, values in ((index, k), (index.T, k.T)):
        resistance = size[:, None] / (2 * values * size)
        pairs = (1 / (resistance[1:] + resistance[:-1])).ravel()
        matrix += scipy.sparse.coo_matrix((pairs, (cells[1:].ravel(), cells[:-1].ravel())),
                                          matrix.shape)
    outlet, inflow = np.zeros_like(k), np.zeros_like(k)
    outlet[-1], inflow[0] = 2 * k[-1] * size / size[-1], size
    matrix += matrix.T
    matrix = scipy.sparse.diags(np.ravel(matrix.sum(axis=0)) + outlet.ravel()) - matrix
    rise = scipy.sparse.linalg.spsolve(matrix.tocsc(), inflow.ravel()).reshape(k.shape)
    return np.array([np.interp(b, middle, [np.interp(a, middle, row) for row in rise.T])
                     for a, b in places])


@pytest.mark.long
@pytest.mark.parametrize("conductivity", [1e4, 1e-4], ids=["conducting", "blocking"])
def test_the_regular_network(ltn, conductivity):
    places = [(x, y) for x in (0.05, 0.3, 0.45, 0.56, 0.69, 0.85) for y in (0.2, 0.56, 0.7, 0.9)]
    expected = finite_volumes(conductivity, places)
    rows = [(k, *row) for k, row in enumerate(REGULAR)]
    for method, ranks in (([], 3), (["-model", "local"], 1), (["-model", "local", "-order", 2], 2)):
        report = balanced(ltn, *meshed(ltn, "slab", h=0.03, cut=0.1), *method, "-steady",
                          *network(ltn, table(rows, "FID,START_X,START_Y,END_X,END_Y\n"),
                                   conductivity), "-boundary_left_value", 1, *held(right=0),
                          "-probes", ",".join(map(str, np.ravel(places))), ranks=ranks)
        assert report["probes"] == pytest.approx(expected, abs=0.005 * expected.max())


@pytest.mark.long
@pytest.mark.parametrize("method, ranks", [([], 2), (["-model", "local", "-order", 2], 3)])
def test_the_single_fracture_in_a_layered_cube(ltn, method, ranks):
    """Berre and others (2021), "Verification benchmarks for single-phase flow in three-dimensional
    fractured porous media", case 1. The reference has the fracture as a layer of its own cells."""
    places = np.linspace((5, 95, 95), (95, 5, 5), 10)
    options = ["-steady", "-conductivity", 1e-6, "-region_bed_conductivity", 1e-5,
               *held(inlet=4, outlet=1), "-probes", ",".join(map(str, places.ravel()))]
    fitted = balanced(ltn, *meshed(ltn, "inclined", dimension=3, fitted=1, h=5), *options,
                      "-region_fracture_conductivity", 0.1, "-order", 2, "-ksp_max_it", 5000,
                      ranks=2)
    cut = balanced(ltn, *meshed(ltn, "inclined", dimension=3, h=7), *options, *method,
                   *network(ltn, "0,0,80,100,0,20,100,100,20,0,100,80\n", 0.1, 0.01), ranks=ranks)
    assert cut["probes"] == pytest.approx(fitted["probes"], abs=0.03)


@pytest.mark.parametrize("method", [pytest.param([], marks=pytest.mark.long), ["-model", "local"]])
def test_hundreds_of_fractures_conduct_within_their_bounds(ltn, method):
    """If each kept the far gradient, they would add the upper amount. One that conducts as little
    as these lowers its own gradient by under a tenth."""
    random = np.random.default_rng(3)
    centres, angles = random.uniform(0.06, 0.94, (300, 2)), random.uniform(0, np.pi, 300)
    halves = 0.03 * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    options = [*meshed(ltn, "slab", h=0.015), "-steady", *held(left=1, right=0),
               *network(ltn, table(np.hstack([centres - halves, centres + halves])), 20)]
    report = ltn.report(*options, *method, ranks=2)
    most = 20 * APERTURE * 0.06 * (np.cos(angles)**2).sum()
    assert 0.9 * most < report["heat_flow"]["right"] - 1 < most
    assert report["cracks"]["net"]["open"] == pytest.approx(18, rel=0.01)


@pytest.mark.parametrize("text", [
    "0.1,0.2,0.7,0.2\n0.7,0.2,0.7,0.9\n",
    "\ufeffname;x1;x2;y1;y2;aperture\r\nA;0,1;0,7;0,2;0,2;0,001\r\nB;0,7;0,7;0,2;0,9;0,002\r\n",
    "# FID, PT_X, PT_Y\n7, 0.1, 0.2\n7, 0.7, 0.2\n7, 0.7, 0.9\n"])
def test_forms_of_a_file_in_2d(ltn, text):
    report = balanced(ltn, *meshed(ltn, "slab"), *network(ltn, text), "-final_time", 0)
    assert report["cracks"]["net"]["open"] == pytest.approx(1.3)


def test_polygons_after_the_box_of_the_part(ltn):
    ell = [(0.1, 0.1), (0.9, 0.1), (0.9, 0.5), (0.5, 0.5), (0.5, 0.9), (0.1, 0.9)]
    rows = [(0, 0, 0, 1, 1, 1), [x for corner in ell for x in (*corner, 0.3)],
            (2, 0.1, 0.1, 0.7, 0.9, 0.1, 0.7, 0.1, 0.9, 0.7)]
    report = ltn.report(*meshed(ltn, "slab", dimension=3, depth=1, h=0.2), "-model", "local",
                        *network(ltn, table(rows)), "-final_time", 0)
    assert report["cracks"]["net"]["given"] == pytest.approx(0.48 + 0.32, rel=1e-3)


@pytest.mark.parametrize("dimension, text, words", [
    (2, "0.1,0.2,0.7,0.2,0.001\n0.3,0.2,0.7,0.5,0.001\n", ["net.csv:1", "head the columns"]),
    (2, "0,0,0,1,0,0,1,1,0\n", ["net.csv:1", "2D"]),
    (3, "0.1,0.2,0.7,0.2\n", ["net.csv:1", "3D"]),
    (3, "x,y,z\n0,0,.5, 1,1,.5, 1,0,.5, 0,1,.5\n", ["net.csv:2", "crosses itself"]),
    (3, "0,0,.5,1,1,.5,1,0,#N/A\n", ["net.csv:1", "#N/A"])])
def test_a_faulty_row_is_named(ltn, dimension, text, words):
    mesh = meshed(ltn, "slab", dimension=3, depth=1, h=0.2) if dimension == 3 else meshed(ltn,
                                                                                          "slab")
    message = ltn.error(*mesh, *network(ltn, text), ranks=2)
    assert all(word in message for word in words), message
