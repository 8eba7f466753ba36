"""Nonlocal models whose horizon is a length of the material."""

import math

import h5py
import numpy as np
import pytest
from drawing import polyline
from running import balanced, cooled, held, largest_error, meshed, options
from scipy import integrate, special

NONLOCAL = ["-model", "nonlocal"]
PLAIN = [*NONLOCAL, "-stencil", "plain", "-boundary_type", "exterior"]
SQUARE = [*PLAIN, "-horizon", 0.2, "-source", 1, "-steady"]
long = pytest.mark.long

# Each with its words, and its profile for the horizon 1 in d dimensions.
KERNELS = {
    "constant": (["constant"], lambda r, d: 1),
    "inverse": (["inverse"], lambda r, d: 1 / r),
    "gaussian": (["gaussian"], lambda r, d: math.exp(-9 * r * r)),
    "conical": (["conical"], lambda r, d: 1 - r),
    "quarter": (["fractional", "-kernel_s", 0.25], lambda r, d: r**(-d - 0.5)),
    "three quarters": (["fractional", "-kernel_s", 0.75], lambda r, d: r**(-d - 1.5)),
    "formula": (["(1 + r/delta)/r^2"], lambda r, d: (1 + r) / r**2),
}


def fractional(s):
    return [*PLAIN, "-kernel", "fractional", "-kernel_s", s, "-horizon", "infinite"]


def rate_of_a_wave(profile, k, delta):
    """The integral of 2 J (1 - cos k.z) in the plane, for J with the Laplacian's second moment."""
    lost = integrate.quad(lambda r: profile(r, 2) * r * (1 - special.j0(k * delta * r)), 0, 1,
                          epsrel=1e-5)
    moment = integrate.quad(lambda r: profile(r, 2) * r**3, 0, 1)
    return 4 * lost[0] / moment[0] / delta**2


def test_the_plain_square_has_its_centre_and_its_rate_at_second_order(ltn):
    errors = []
    for h, ranks in (0.1, 1), (0.05, 3), (0.025, 2):
        report = balanced(ltn, *meshed(ltn, "unit", h=h), *SQUARE, "-eigenvalues", 1,
                          "-probes", "0.5,0.5,0.5,0", ranks=ranks)
        errors.append([report["probes"][0] / 0.09092 - 1, report["eigenvalues"][0] / 15.68 - 1])
    assert np.abs(errors[-1]).max() < 0.005
    assert np.all(np.abs(np.divide(errors[0], errors[-1])) > 4**1.8)
    assert report["probes"][1] == pytest.approx(0.0264, rel=0.02)


@pytest.mark.parametrize("s, centre, rate, ranks", [
    (0.25, 0.860682, 1.343729, 1), (0.5, 0.636620, 2.006119, 2), (0.75, 0.418567, 3.275938, 3)])
def test_the_fractional_disk_meets_getoor(ltn, s, centre, rate, ranks):
    report = balanced(ltn, *meshed(ltn, "round", h=0.08), *fractional(s), "-source", 1, "-steady",
                      "-eigenvalues", 1, "-probes", "0,0,0.6,0", ranks=ranks)
    assert report["probes"] == pytest.approx([centre, centre * 0.64**s], rel=0.015)
    assert report["eigenvalues"] == pytest.approx([rate], rel=0.02)


@pytest.mark.parametrize("s, centre, ranks", [
    pytest.param(0.25, 0.752253, 3, marks=long), (0.5, 0.5, 1),
    pytest.param(0.75, 0.300901, 2, marks=long)])
def test_the_fractional_ball_meets_getoor(ltn, s, centre, ranks):
    report = balanced(ltn, *meshed(ltn, "round", dimension=3, solid=1, h=0.13), *fractional(s),
                      "-source", 1, "-steady", "-probes", "0,0,0", ranks=ranks)
    assert report["probes"] == pytest.approx([centre], rel=0.015)


@pytest.mark.parametrize("stencil", ["plain", "monotone"])
@pytest.mark.parametrize("number, kernel", list(enumerate(KERNELS)))
@pytest.mark.parametrize("sizes", [[0.05], pytest.param([0.05, 0.025], marks=long)], ids=str)
def test_a_periodic_wave_decays_at_the_rate_of_its_kernel(ltn, sizes, number, kernel, stencil):
    """The horizon is 0.4 of the wave's length, which makes it up to 24% slower."""
    words, profile = KERNELS[kernel]
    rate = rate_of_a_wave(profile, 2 * math.pi, 0.4)
    errors = []
    for h in sizes:
        report = balanced(ltn, *meshed(ltn, "unit", h=h), *NONLOCAL, "-stencil", stencil,
                          "-horizon", 0.4, "-kernel", *words, "-periodic", "left:right,bottom:top",
                          "-initial", "sin(2*pi*x)", "-final_time", 0.01, "-dt", 5e-4,
                          "-ts_type", "cn", "-probes", "0.25,0", ranks=1 + number % 3)
        errors.append(abs(-100 * math.log(report["probes"][0]) / rate - 1))
    assert errors[-1] <= errors[0] < 0.005


def test_a_linear_field_outside_comes_in_unchanged(ltn):
    field = "300 + 2*x - y"
    report = balanced(ltn, *meshed(ltn, "unit", h=0.04), *PLAIN, "-horizon", 0.25, "-steady",
                      "-kernel", "conical", "-boundary_value", field, "-exact", field, ranks=3)
    assert largest_error(report) < 0.01


def test_plain_bonds_cross_between_materials(ltn):
    part = [*meshed(ltn, "slab", h=0.05), *SQUARE, "-probes", "0.3,0.5"]
    even = balanced(ltn, *part)
    nearly = balanced(ltn, *part, "-region_first_conductivity", 1.000001, ranks=2)
    assert nearly["probes"] == pytest.approx(even["probes"], rel=1e-5)


def test_a_crack_cuts_plain_bonds(ltn):
    """Cut from wall to wall, one half does not feel the source in the other."""
    part = [*meshed(ltn, "unit", h=0.05), *PLAIN, "-horizon", 0.2, "-source", "max(0.4 - x, 0)",
            "-steady", "-probes", "0.6,0.5"]
    assert balanced(ltn, *part)["probes"][0] > 0.001
    cut = balanced(ltn, *part, *polyline("cut", (0.51, -1), (0.51, 2)), ranks=2)
    assert abs(cut["probes"][0]) < 1e-9


@pytest.mark.parametrize("words", [PLAIN, [*NONLOCAL, *held(left=0, right=0, top=0, bottom=0)]],
                         ids=["plain", "monotone"])
def test_the_answer_is_continuous_in_the_horizon(ltn, words):
    """On a lattice, whole rings of bonds come in at 0.2. A jump would show as a steep slope."""
    values = [balanced(ltn, *meshed(ltn, "unit", h=0.05, lattice=1), *words, "-horizon", delta,
                       "-source", "sin(3*pi*x)*sin(3*pi*y)", "-steady", "-probes", "0.5,0.5",
                       "-ksp_rtol", 1e-12)["probes"][0] for delta in (0.19, 0.1999, 0.2001, 0.21)]
    assert 0.4 < (values[2] - values[1]) / 0.0002 / ((values[3] - values[0]) / 0.02) < 2.5


@pytest.mark.long
def test_a_collar_gives_the_nonlocal_answer_at_second_order(ltn):
    """The plain square, scaled to the side 0.6."""
    errors = []
    for h, ranks in (0.02, 3), (0.01, 2):
        report = balanced(ltn, *meshed(ltn, "collared", "meshes", h=h), "-horizon", 0.12,
                          "-collar_value", 0, "-source", 1, "-steady", "-probes", "0,0",
                          ranks=ranks)
        errors.append(abs(report["probes"][0] / (0.36 * 0.09092) - 1))
    assert errors[1] < min(0.01, errors[0] / 3)


def test_a_table_is_a_kernel(ltn):
    (ltn.folder / "cone.csv").write_text("r,J\n0,5\n1,0\n")
    part = [*meshed(ltn, "unit", h=0.05), *SQUARE, "-probes", "0.5,0.5"]
    table = balanced(ltn, *part, "-table_cone", "cone.csv", "-kernel", "cone(r/delta)", ranks=2)
    assert table["probes"] == pytest.approx(balanced(ltn, *part, "-kernel", "conical")["probes"])


@pytest.mark.parametrize("words, ranks", [
    (["-order", 2], 3), (["-refine", 2], 1), pytest.param([*NONLOCAL, "-refine", 2], 3, marks=long),
    (["-region_first_model", "nonlocal", "-refine", 2], 2)],
    ids=["quadratic", "linear", "nonlocal", "split"])
def test_the_modes_of_a_plate_are_its_sines(ltn, words, ranks):
    report = balanced(ltn, *meshed(ltn, "slab", h=0.08, length=2), *words, "-steady",
                      *held(left=300), *held(right=400), "-conductivity", 50, "-capacity", 4e6,
                      "-eigenvalues", 3, "-output", "out", ranks=ranks)
    assert report["eigenvalues"] == pytest.approx(
        np.array([0.25, 1, 1.25]) * math.pi**2 * 50 / 4e6, rel=0.003)
    with h5py.File(ltn.folder / "out.modes.h5") as file:
        side = file["nonlocal" if "nonlocal" in words else "local"]
        mode, wave = side["u"][0], np.sin(math.pi / 2 * side["points"][:, 0])
    assert mode / mode[wave.argmax()] == pytest.approx(wave / wave.max(), abs=0.003)


def petsc_matrix(path):
    _, rows, columns, count = np.fromfile(path, ">i4", 4)
    whole = np.fromfile(path, ">i4", rows + count, offset=16)
    dense = np.zeros((rows, columns))
    dense[np.repeat(np.arange(rows), whole[:rows]), whole[rows:]] = np.fromfile(
        path, ">f8", offset=16 + 4 * len(whole))
    return dense


@pytest.mark.parametrize("words, ranks", [
    ([*PLAIN, "-horizon", 0.3], 2), (["-region_first_model", "nonlocal", *cooled("top", 2)], 3)],
    ids=["plain", "split"])
def test_the_saved_matrices_give_the_same_field_and_modes(ltn, words, ranks):
    report = balanced(ltn, *meshed(ltn, "slab"), *words, "-source", 1, "-steady", "-capacity", 2,
                      "-eigenvalues", 2, "-save_matrices", "m", "-probes", "0,0", ranks=ranks)
    conduction, mass = (petsc_matrix(ltn.folder / f"m.{name}.bin")
                        for name in ("conduction", "mass"))
    places = np.fromfile(ltn.folder / "m.places.bin", ">f8", offset=8).reshape(-1, 3)
    assert mass.sum() == pytest.approx(2)
    rates = np.sort(np.linalg.eigvals(np.linalg.solve(mass, conduction)).real)
    assert rates[:2] == pytest.approx(report["eigenvalues"], rel=1e-6)
    u = np.linalg.solve(conduction, mass.sum(axis=1) / 2)
    assert u[np.linalg.norm(places, axis=1).argmin()] == pytest.approx(report["probes"][0], 1e-3)


def test_ksp_view_mat_writes_the_real_matrix(ltn):
    balanced(ltn, *meshed(ltn, "slab"), "-region_first_model", "nonlocal", *cooled("top", 2),
             "-source", 1, "-steady", "-ksp_view_mat", "binary:a.bin", ranks=2)
    matrix = petsc_matrix(ltn.folder / "a.bin")
    assert matrix == pytest.approx(matrix.T, abs=1e-12)
    assert np.linalg.eigvalsh(matrix)[0] > 0 and np.count_nonzero(matrix) > 6 * len(matrix)


@pytest.mark.parametrize("words, cause", [
    (["-kernel", "cos(3*r/delta)"], "is negative"),
    (["-kernel", "r^-4"], "no finite second moment"),
    (["-kernel", "0*r"], "is 0 at all distances"),
    (["-kernel", "gauss"], "gaussian"),
    (["-kernel", "x*r"], "x is not allowed"),
    (["-kernel", "fractional"], "Give -kernel_s"),
    (options(kernel="fractional", kernel_s=1), "between 0 and 1"),
    (["-horizon", "infinite"], "needs -stencil plain and -kernel fractional"),
    (["-region_first_model", "local"], "finite elements of the region first"),
    (cooled("top", 5), "boundary top"),
    (["-conductivity", "1 + u"], "follows u or t"),
    (["-stencil", "monotone"], "exterior needs -stencil plain"),
    ([*fractional(0.5), "-refine", 5], "limited to 30000"),
    (["-eigenvalues", 1000], "too many")])
def test_a_model_that_cannot_be_is_refused(ltn, words, cause):
    assert cause in ltn.error(*meshed(ltn, "slab"), *SQUARE, *words, ranks=1 + len(words) // 4)
