"""No heat is made or lost, at any contrast, and every run accounts for it."""

import math
import re
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from running import balanced, cooled, extremes, held, meshed, nonlocal_in, shipped

SIDES = ("nonlocal", "local")


def heated_cross(ltn, conductivity):
    """The cross has an area of 3, so that is its power."""
    return [*shipped(ltn, "cross"), "-region_nonlocal_source", 1, *cooled("outer", 1),
            "-region_local_conductivity", conductivity]


def assert_gives_off(report, boundary, power, tolerance=1e-6):
    """All the power of a steady run's sources leaves through one boundary."""
    assert report["heat_flow"][boundary] == pytest.approx(power, rel=tolerance)
    account = [report["heat"][key] for key in ("supplied", "leaving", "stored")]
    assert account == pytest.approx([power, power, 0], rel=tolerance)


@pytest.mark.parametrize("conductivity, ranks", [(1, 1), (10, 2), (1000, 3)])
def test_a_heated_cross_gives_off_its_power(ltn, conductivity, ranks):
    report = balanced(ltn, *heated_cross(ltn, conductivity), "-steady", ranks=ranks)
    assert_gives_off(report, "outer", 3)


def test_a_warm_cross_in_an_insulated_plate_settles_at_the_mean(ltn):
    """The cross is 3/16 of the plate."""
    report = balanced(ltn, *shipped(ltn, "cross"), "-region_nonlocal_initial", 1,
                      "-region_local_conductivity", 1000, "-final_time", 10, "-dt", 0.25, ranks=2)
    assert extremes(report["range"]) == pytest.approx([3 / 16] * 2, rel=1e-4)
    account = [report["heat"][key] for key in ("supplied", "leaving", "stored")]
    assert account == pytest.approx([0, 0, 0], abs=1e-5)


def test_a_disk_in_a_far_better_conductor_evens_out(ltn):
    """The mean of x is 0, and the disk's slowest odd mode decays as exp(-14.7 t)."""
    report = balanced(ltn, *shipped(ltn, "disk"), "-initial", "x",
                      "-region_local_conductivity", 1e4)
    assert extremes(report["range"]) == pytest.approx([0, 0], abs=1e-3)


@pytest.mark.parametrize("regions, ranks", [(["core"], 1), (["metal"], 2), (["core", "metal"], 3)])
def test_a_heated_polymer_core_in_aluminium(ltn, regions, ranks):
    """40 W over a rim of 0.16 m put the metal 25 K above the air. By its Fourier series, the centre
    of a square of side a is 0.07367 f a^2 / k above its isothermal rim."""
    report = balanced(ltn, *meshed(ltn, "core"), *nonlocal_in(*regions), "-steady",
                      "-region_core_conductivity", 0.2, "-region_metal_conductivity", 200,
                      "-region_core_source", 1e5, *cooled("outer", 10, 20), ranks=ranks)
    assert_gives_off(report, "outer", 40)
    assert extremes(report["boundary_range"]["outer"]) == pytest.approx([45, 45], abs=0.05)
    assert report["range"]["max"] == pytest.approx(45 + 0.07367 * 1e5 * 0.02**2 / 0.2, abs=0.15)


@pytest.mark.parametrize("regions, ranks", [(["foam"], 2), (["steel"], 3), (["foam", "steel"], 1)])
def test_a_wall_of_foam_and_steel(ltn, regions, ranks):
    """Quadratic elements on a finer mesh give 19.30 in the steel."""
    report = balanced(ltn, *meshed(ltn, "layers"), *nonlocal_in(*regions), "-steady",
                      "-region_foam_conductivity", 0.04, "-region_steel_conductivity", 50,
                      *held(left=100), *cooled("top", 0.1), "-probes", "1.5,0.5", ranks=ranks)
    assert report["probes"] == pytest.approx([19.3], rel=0.01)
    assert 0 < report["range"]["min"] and report["range"]["max"] == pytest.approx(100)
    assert report["heat_flow"]["top"] == pytest.approx(-report["heat_flow"]["left"], rel=1e-5)


def test_a_heat_sink_with_fins_thinner_than_the_horizon(ltn):
    """The peak is that of finite elements, which give 86.84 to 86.86."""
    report = balanced(ltn, *meshed(ltn, "fins"), "-model", "nonlocal", "-steady",
                      "-conductivity", 200, "-boundary_chip_value", 1e4, *cooled("air", 25, 20),
                      ranks=3)
    assert report["heat_flow"] == pytest.approx({"chip": -400, "air": 400}, rel=1e-5)
    assert report["range"]["max"] == pytest.approx(86.85, abs=0.1)


@pytest.mark.parametrize("regions, ranks", [
    ([], 1), (["left_half"], 2), (["right_half"], 1), (["left_half", "right_half"], 3)])
def test_shared_nodes_start_at_the_mean_by_heat_capacity(ltn, regions, ranks):
    """The halves are equally large, so the heat of one spreads over 1001 times its capacity."""
    report = balanced(ltn, *shipped(ltn, "nafems_t4"), *nonlocal_in(*regions),
                      "-region_left_half_initial", 1, "-region_right_half_capacity", 1000,
                      "-region_right_half_conductivity", 1000, "-final_time", 5, "-dt", 0.1,
                      ranks=ranks)
    assert extremes(report["range"]) == pytest.approx([1 / 1001] * 2, rel=1e-3)


def test_a_cloud_that_is_graded_towards_a_crack(ltn):
    """The jump is 0.377 by quadratic elements on a finer mesh; linear ones on this give 0.374."""
    report = balanced(ltn, *meshed(ltn, "crack_tips"), *nonlocal_in("patch"), "-steady",
                      *held(top=1, bottom=0), "-probes", "0.5,0.5001,0.5,0.4999", ranks=2)
    above, below = report["probes"]
    assert above - below == pytest.approx(0.377, rel=0.015)
    # The horizon is 3.2 spacings, and those run from 0.004 to 0.04, less what smoothing takes.
    assert report["horizon_range"] == pytest.approx([3.2 * 0.004, 3.2 * 0.04], rel=0.35)
    assert 0 < report["element_share"] < 0.1


@pytest.mark.parametrize("column, ranks", [(0, 1), (2, 2)], ids=["wall", "interface"])
def test_a_region_one_cell_thick_gives_all_its_power(ltn, column, ranks):
    report = balanced(ltn, *meshed(ltn, "heater", column=column), *nonlocal_in("body", "heater"),
                      "-steady", "-region_heater_source", 20, *held(right=0), ranks=ranks)
    assert_gives_off(report, "right", 1, tolerance=1e-3)


@pytest.mark.parametrize("source, ranks", [("20 * (x < 0.05)", 3), ("20 * (x > 0.95)", 1)],
                         ids=["wall", "interface"])
def test_a_formula_one_cell_thick_gives_all_its_power(ltn, source, ranks):
    report = balanced(ltn, *meshed(ltn, "heater"), *nonlocal_in("body"), "-steady",
                      "-region_body_source", source, *held(right=0), ranks=ranks)
    assert_gives_off(report, "right", 1, tolerance=1e-3)


def test_what_enters_through_one_dirichlet_patch_leaves_through_the_other(ltn):
    """The conductance is 1. The patches' ends are singular: linear elements give 1.011."""
    flows = balanced(ltn, *meshed(ltn, "patches"), *nonlocal_in("body"), "-steady",
                     *held(hot=1, cold=0), ranks=2)["heat_flow"]
    assert flows["cold"] == pytest.approx(-flows["hot"], rel=1e-6)
    assert flows["cold"] == pytest.approx(1, rel=0.025)


def test_a_dirichlet_patch_takes_all_of_a_given_flux(ltn):
    report = balanced(ltn, *meshed(ltn, "patches"), *nonlocal_in("body"), "-steady",
                      "-boundary_hot_value", 2, *held(cold=0), ranks=3)
    assert report["heat_flow"] == pytest.approx({"hot": -2, "cold": 2}, rel=1e-6)


@pytest.mark.parametrize("apart, ranks", [(0, 3), (1, 1), (1, 2)])
def test_two_bodies_that_touch_at_one_local_node_count_alike(ltn, apart, ranks):
    """A half turn takes u to 1 - u. By Keller's duality, a checkerboard conducts as the geometric
    mean of its two materials."""
    meshes = meshed(ltn, "checkerboard", apart=apart)
    if apart:
        meshes += meshed(ltn, "checkerboard", option="-local_mesh")
    report = balanced(ltn, *meshes, "-steady", "-region_nonlocal_conductivity", 2,
                      *held(left=0, right=1), "-probes", "0,0,0.5,0.5,-0.5,-0.5", ranks=ranks)
    centre, first, third = report["probes"]
    assert [centre, first + third] == pytest.approx([0.5, 1], abs=1e-4)
    assert report["heat_flow"] == pytest.approx({"left": math.sqrt(2), "right": -math.sqrt(2)},
                                                rel=0.01)


@pytest.mark.parametrize("timing", [["-steady"], ["-dt", 0.25]], ids=["steady", "transient"])
def test_the_summary_has_the_heat_account(ltn, timing):
    done = ltn.run(*heated_cross(ltn, 10), *timing)
    assert done.returncode == 0, done.stderr
    assert len([line for line in done.stdout.splitlines() if "imbalance" in line]) == 1


@pytest.mark.parametrize("option, value, conductivity", [
    ("-transmission", "gradient", 10), ("-stencil", "gmls", 1000), ("-coupling", "explicit", 1000)])
def test_a_scheme_that_loses_heat_says_so(ltn, option, value, conductivity):
    done = ltn.run(*shipped(ltn, "disk"), "-region_nonlocal_source", 1, *cooled("outer", 1),
                   "-region_local_conductivity", conductivity, "-dt", 0.05, option, value)
    lines = done.stderr.splitlines()
    errors = [line for line in lines if not line.startswith("Warning: ")]
    assert (done.returncode, len(errors)) in [(0, 0), (2, 1), (3, 1)], done.stderr
    cause = re.compile(f"heat|imbalance|conductivit|contrast|unstable|{option}", re.IGNORECASE)
    assert any(cause.search(line) for line in errors or lines), done.stderr


@pytest.mark.parametrize("options, ranks", [
    (["-beta", 0.01], 1),
    (["-beta", "1000/h"], 2),
    (["-fieldsplit_local_pc_type", "gamg", "-fieldsplit_nonlocal_ksp_type", "preonly"], 1),
    (["-pc_type", "fieldsplit"], 2),
    (["-pc_type", "fieldsplit", "-fieldsplit_local_pc_type", "lu", "-beta", 3], 1),
    (["-pc_type", "lu"], 1),
], ids=["small_beta", "large_beta", "blocks", "fieldsplit", "fieldsplit_lu", "lu"])
def test_solver_options_leave_the_answer_as_it_is(ltn, options, ranks):
    problem = [*heated_cross(ltn, 1000), "-steady", "-probes", "0,0,0.75,0.25,1.5,1.5"]
    default = balanced(ltn, *problem)
    report = ltn.report(*problem, *options, ranks=ranks)
    assert_gives_off(report, "outer", 3)
    assert report["heat"]["imbalance"] < 1e-6
    # On other ranks the weights differ a little.
    assert report["probes"] == pytest.approx(default["probes"], abs=1e-6 if ranks == 1 else 1e-5)


def assert_saved_flux(ltn, states, expected):
    """`expected` has the uniform flux of each side, in the files of the prefix `out`."""
    with h5py.File(ltn.folder / "out.h5") as file:
        assert len(file["time"]) == states
        for side, flux in expected.items():
            saved = file[f"{side}/flux"][:]
            assert saved.shape == (states, len(file[f"{side}/points"]), len(flux)) and saved.size
            np.testing.assert_allclose(saved, np.broadcast_to(flux, saved.shape), rtol=0,
                                       atol=1e-4 * np.linalg.norm(flux), err_msg=side)
    views = ElementTree.parse(ltn.folder / "out.xdmf")
    for side in expected:
        assert len(views.findall(f".//Grid[@Name='{side}']/Attribute[@Name='flux']")) == states


@pytest.mark.parametrize("order, ranks", [(1, 1), (2, 3)])
def test_the_saved_flux_of_a_linear_field_in_two_materials(ltn, order, ranks):
    """The normal flux is continuous across x = 1, and so is the tangential gradient."""
    balanced(ltn, *meshed(ltn, "layers", h=0.1), *nonlocal_in("foam"), "-order", order,
             "-region_foam_conductivity", 2, "-region_foam_exact", "5*(x - 1) + y",
             "-region_steel_conductivity", 5, "-region_steel_exact", "2*(x - 1) + y",
             "-boundary_type", "dirichlet", "-dt", 0.5, "-output", "out", "-output_every", 1,
             ranks=ranks)
    assert_saved_flux(ltn, 3, {"nonlocal": [-10, -2], "local": [-10, -5]})


@pytest.mark.parametrize("hexahedra, ranks", [(0, 2), (1, 1)], ids=["tetrahedra", "hexahedra"])
def test_the_saved_flux_of_a_linear_field_in_3d(ltn, hexahedra, ranks):
    balanced(ltn, *meshed(ltn, "cube", "meshes", 3, h=0.25 if hexahedra else 0.4,
                          hexahedra=hexahedra),
             "-conductivity", 2.5, "-exact", "1 + 2*x - 4*y + z", "-boundary_type", "dirichlet",
             "-dt", 1, "-output", "out", ranks=ranks)
    assert_saved_flux(ltn, 2, dict.fromkeys(SIDES, [-5, 10, -2.5]))


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_range_and_the_flow_of_a_linear_field_on_each_boundary(ltn, ranks):
    """The top and the bottom run along both sides."""
    report = balanced(ltn, *meshed(ltn, "layers", h=0.1), *nonlocal_in("foam"), "-steady",
                      *held(left="1 + 3*y"), "-boundary_right_value", 2,
                      "-boundary_top_value", 3, "-boundary_bottom_value", -3, ranks=ranks)
    ranges = {"left": [1, 4], "right": [5, 8], "bottom": [1, 5], "top": [4, 8]}  # of 1 + 2x + 3y
    assert set(report["boundary_range"]) == set(ranges)
    for name, expected in ranges.items():
        assert extremes(report["boundary_range"][name]) == pytest.approx(expected, abs=1e-5), name
    assert report["heat_flow"] == pytest.approx({"left": 2, "right": -2, "bottom": 6, "top": -6},
                                                abs=1e-5)


def test_the_heat_account_goes_on_across_restarts_on_other_ranks(ltn):
    problem = [*heated_cross(ltn, 10), "-initial", 1, "-dt", 0.1, "-final_time", 1]
    whole = balanced(ltn, *problem)["heat"]
    assert whole["supplied"] == pytest.approx(3, rel=1e-6)
    assert whole["leaving"] > 3 and whole["stored"] < 0  # the plate starts warmer than it ends
    files = ["-checkpoint", "saved.h5"]
    for step, ranks in ((3, 2), (7, 3)):
        report = balanced(ltn, *problem, *files, "-ts_max_steps", step, ranks=ranks)
        assert (report["status"], report["steps"]) == ("stopped", step)
        assert report["heat"]["supplied"] == pytest.approx(0.3 * step, rel=1e-6)
        files = ["-checkpoint", "saved.h5", "-restart", "saved.h5"]
    report = balanced(ltn, *problem, *files)
    assert report["status"] == "finished"
    for key in ("supplied", "leaving", "stored"):
        assert report["heat"][key] == pytest.approx(whole[key], rel=1e-5), key


@pytest.mark.parametrize("ratio, kernel, ranks", [
    (None, None, 1), (2.2, "constant", 2), (4.5, "constant", 3), (3.2, "exp(-25*(r/delta)^2)", 2)],
    ids=["elements", "short bonds", "long bonds", "a steep kernel"])
def test_a_quench_removes_as_much_more_heat_as_the_stencil_is_wide(ltn, ratio, kernel, ranks):
    """A half space takes in the flux √s (1 + a s) for a temperature exp(s t) at its surface. Linear
    elements in rows at the distance r have a = r²/8, and a kernel's fourth moment gives δ²/16.
    A steep kernel reaches the nearest points alone, as elements do."""
    h, film, time = 0.025, 10, 0.02
    bonds = ["-model", "nonlocal", "-horizon", f"{ratio}*spacing", "-kernel", kernel]
    model = bonds if ratio else []
    report = balanced(ltn, *meshed(ltn, "slab", h=h), *model, *cooled("top", film), "-initial", 1,
                      "-dt", time / 100, "-final_time", time, ranks=ranks)
    surface = math.exp(film**2 * time) * math.erfc(film * math.sqrt(time))
    unhindered = 2 * math.sqrt(time / math.pi)
    a = (ratio * h)**2 / 16 if kernel == "constant" else 0.75 * h**2 / 8
    excess = -report["heat"]["stored"] - (unhindered - (1 - surface) / film)
    assert excess == pytest.approx(a * film**2 * (unhindered - 2 * film * time * surface), rel=0.3)
