"""The figure that shows a loose solve, and PETSc's own choices of method."""

import re

import numpy as np
import pytest
from drawing import polyline
from running import balanced, held, meshed, nonlocal_in, warned
from scipy.sparse import csr_matrix

STEADY, STEPS = ["-steady"], ["-initial", "1 - x^3", "-final_time", 0.02, "-dt", 0.01]
LAW = ["-conductivity", "1 + u^2 + x*u"]


@pytest.fixture
def slab(ltn):
    return [*meshed(ltn, "slab", h=0.125), *nonlocal_in("first"), *held(left=1, right=0)]


@pytest.mark.parametrize("options, ranks", [
    ([*STEADY, "-ksp_rtol", 0.9], 2), ([*STEPS, "-ksp_rtol", 0.9], 1),
    ([*STEADY, *LAW, "-snes_rtol", 0.5], 1)], ids=["steady", "steps", "newton"])
def test_a_loose_solve_is_warned_of(ltn, slab, options, ranks):
    report, warning = warned(ltn, *slab, *options, ranks=ranks)
    assert report["heat"]["residual"] > 1e-2 and "leaves over" in warning


def test_a_restart_remembers_a_loose_solve(ltn, slab):
    loose, _ = warned(ltn, *slab, *STEPS, "-ksp_rtol", 0.9, "-checkpoint", "saved.h5")
    report, _ = warned(ltn, *slab, *STEPS, "-final_time", 0.03, "-restart", "saved.h5", ranks=3)
    assert 0.3 < report["heat"]["residual"] / loose["heat"]["residual"] < 1


@pytest.mark.parametrize("options, words, ranks", [
    (["-ksp_type", "bicg", *STEPS], "-ksp_type bicg", 2),
    (["-snes_type", "nasm", *STEADY, *LAW], "-snes_type nasm", 1),
    (["-snes_mf", *STEPS], "-snes_mf_operator", 1),
    (["-pc_type", "redistribute", *STEADY], "-pc_type redistribute", 1)])
def test_a_method_that_does_not_fit_is_named(ltn, slab, options, words, ranks):
    assert words in ltn.error(*slab, *options, ranks=ranks)


@pytest.mark.parametrize("options, ranks", [
    (STEPS, 1), ([*STEADY, *LAW, "-local_refine", 1], 2)], ids=["linear", "tied"])
def test_petsc_finds_the_jacobian_right(ltn, slab, options, ranks):
    done = ltn.run(*slab, *options, "-snes_test_jacobian", ranks=ranks)
    ratios = re.findall(r"\|\|J - Jfd\|\|_F/\|\|J\|\|_F = ([\d.e+-]+),", done.stdout)
    assert done.returncode == 0 and ratios and max(map(float, ratios)) < 1e-6


def test_the_matrix_that_petsc_saves_is_the_stiffness(ltn):
    """On squares, bilinear elements have 8/3 on the diagonal and -1/3 towards each neighbour."""
    balanced(ltn, *meshed(ltn, "slab", h=0.25, boxes=1), *held(left=1, right=0, top=0, bottom=0),
             "-steady", "-ksp_view_mat", "binary:A.bin", ranks=2)
    data = (ltn.folder / "A.bin").read_bytes()
    index = np.dtype(">i8" if data[:4] == bytes(4) else ">i4")
    _, rows, _, count = np.frombuffer(data, index, 4)
    lengths, columns = np.split(np.frombuffer(data, index, 4 + rows + count)[4:], [rows])
    values = np.frombuffer(data, ">f8", count, index.itemsize * (4 + rows + count))
    matrix = csr_matrix((values.astype(float), columns.astype(int), np.cumsum([0, *lengths])))
    assert sorted(matrix.diagonal()) == pytest.approx(16 * [1] + 9 * [8 / 3])
    assert matrix.sum() == pytest.approx(16 + 9 * 8 / 3 - 40 / 3)


@pytest.mark.parametrize("options, ranks", [
    pytest.param(nonlocal_in("first"), 2, id="across an interface"),
    pytest.param(["-model", "nonlocal", "-crack_a_opens", 0, "-crack_a_conductance",
                  "abs(x - 8*t) < 0.1 ? 1e7 : 0.01"], 1, id="shutting and opening again"),
    pytest.param(["-model", "nonlocal", "-crack_a_conductance", 3], 1, id="bonds",
                 marks=pytest.mark.long),
    pytest.param(["-order", 2, "-region_second_conductivity", 1e-4, "-region_second_capacity",
                  0.01], 3, id="metal and foam", marks=pytest.mark.long)])
def test_the_preconditioner_is_mended_where_a_crack_grows(ltn, options, ranks):
    """The crack runs through both regions, and cuts a corner off."""
    case = [*meshed(ltn, "slab", h=0.02), *held(top=1), "-source", "5*x", "-initial", "y",
            *polyline("a", (0, 0.4), (0.7, 0.45), (0.8, 0)), "-crack_a_opens", "x/10", *options,
            "-dt", 0.004, "-final_time", 0.1, "-probes", "0.3,0.35,0.3,0.5,0.72,0.1,0.9,0.1"]
    report = balanced(ltn, *case, "-log_view", ":log.txt", ranks=ranks)
    direct = balanced(ltn, *case, "-pc_type", "lu")
    assert report["probes"] == pytest.approx(direct["probes"], rel=1e-6)
    searches = re.search(r"MatIncreaseOvrlp +(\d+)", (ltn.folder / "log.txt").read_text())
    assert int(searches[1]) > 20 and report["iterations"]["mean"] < 18


@pytest.mark.parametrize("regions, ranks", [([], 1), (["first"], 3), (["first", "second"], 2)])
def test_earlier_steps_improve_the_guess_of_a_nonlinear_one(ltn, regions, ranks):
    """Their corrections must do no harm when the load jumps, either."""
    case = [*meshed(ltn, "slab", h=0.04), *nonlocal_in(*regions), *held(top=1), "-initial", "y",
            "-conductivity", "1 + u^2", "-capacity", 10, "-dt", 0.01, "-final_time", 0.8,
            "-source", "t < 0.4 ? 20*x : -10", "-probes", "0.2,0.1,0.8,0.5"]
    report = balanced(ltn, *case, ranks=ranks)
    # PETSc's trust regions leave the guess alone.
    direct = balanced(ltn, *case, "-snes_type", "newtontr", "-pc_type", "lu", "-snes_rtol", 1e-12)
    assert report["probes"] == pytest.approx(direct["probes"], rel=1e-7)
    assert report["iterations"]["mean"] < 5  # a polynomial alone leaves 6 to 7
