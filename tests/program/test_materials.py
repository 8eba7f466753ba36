"""Materials that vary, melt or have a direction, with contacts, heaters and radiation."""

import math

import h5py
import numpy as np
import pytest
from running import (MODELS, SLOW_MODELS, balanced, cooled, extremes, held, largest_error, meshed,
                     nonlocal_in, shipped)

SOLID = {"dimension": 3, "depth": 0.5, "width": 0.5}
PHASE = "(1.3*x + 0.8*y + 0.4)"
WAVE, SLOPE = f"sin{PHASE}", f"cos{PHASE}"
# A tensor with the axes 10 and 1, turned by 0.5 rad.
XX, YY, XY = 1 + 9 * math.cos(0.5)**2, 1 + 9 * math.sin(0.5)**2, 4.5 * math.sin(1)
TENSOR = ["-conductivity_xx", XX, "-conductivity_yy", YY, "-conductivity_xy", XY]
GRADED = "exp(x + 1.5*y)"


def wave(source, flux):
    """The wave is held on the left, and has its own flux elsewhere."""
    return ["-steady", "-exact", WAVE, "-source", source, "-boundary_value", flux,
            "-boundary_left_type", "dirichlet"]


NORMAL_SLOPE = f"(1.3*nx + 0.8*ny)*{SLOPE}"
WAVES = {
    "graded": ["-conductivity", GRADED,
               *wave(f"{GRADED}*(2.33*{WAVE} - 2.5*{SLOPE})", f"{GRADED}*{NORMAL_SLOPE}")],
    "tensor": [*TENSOR, *wave(f"{1.69 * XX + 2.08 * XY + 0.64 * YY}*{WAVE}",
                              f"({1.3 * XX + 0.8 * XY}*nx + {1.3 * XY + 0.8 * YY}*ny)*{SLOPE}")],
    "k_of_u": ["-conductivity", "exp(u)",
               *wave(f"2.33*exp({WAVE})*({WAVE} - {SLOPE}^2)", f"exp({WAVE})*{NORMAL_SLOPE}")],
    "k_of_x_and_u": ["-conductivity", "exp(u + y)",
                     *wave(f"exp({WAVE} + y)*(2.33*({WAVE} - {SLOPE}^2) - 0.8*{SLOPE})",
                           f"exp({WAVE} + y)*{NORMAL_SLOPE}")],
    "c_of_u": ["-capacity", "2 + u", "-exact", f"cos(t)*{WAVE}", "-boundary_type", "dirichlet",
               "-source", f"(2.33*cos(t) - (2 + cos(t)*{WAVE})*sin(t))*{WAVE}", "-dt", "h",
               "-final_time", 0.3],
    # The flux across x = 0 is cos(y), so the jump there is half of that.
    "contact": ["-steady", "-contact_joint_resistance", 0.5, "-boundary_type", "dirichlet",
                "-region_first_exact", "sinh(x)*cos(y)",
                "-region_second_exact", "(sinh(x) + 0.5*cosh(x))*cos(y)"],
    "axisymmetric": ["-steady", "-axisymmetric", "-exact", "cos(x^2/2)*sin(y)", "-source",
                     "((1 + x^2)*cos(x^2/2) + 2*sin(x^2/2))*sin(y)", "-boundary_type", "dirichlet"],
}
# At h = 0.05: a hundredth of the range, or for the first two 1.5 times the error that an
# independent implementation of the scheme has.
BOUNDS = {"graded": 1.5 * 7.3e-2, "tensor": 1.5 * 1.4e-2, "k_of_x_and_u": 4e-2, "k_of_u": 2e-2}


def wave_error(ltn, name, regions, ranks, h):
    x0 = 0 if name == "axisymmetric" else -1
    mesh = meshed(ltn, "slab", x0=x0, y0=-1, length=2, width=2, h=h)
    report = ltn.report(*mesh, *nonlocal_in(*regions), *WAVES[name], ranks=ranks)
    assert report["heat"]["imbalance"] < 1e-6
    return largest_error(report)


@SLOW_MODELS
@pytest.mark.parametrize("name", WAVES)
def test_manufactured_solutions_are_second_order(ltn, name, regions, ranks):
    # Where the total of a source is corrected on one mesh and not on the next, no order shows.
    h = 0.025 if name in ("graded", "k_of_u", "k_of_x_and_u") and regions else 0.05
    coarse = wave_error(ltn, name, regions, ranks, h)
    fine = wave_error(ltn, name, regions, 1, h / 2)
    bound = BOUNDS.get(name, 2e-3) * (h / 0.05)**2
    assert coarse < bound and fine < bound / 3.7
    assert math.log2(coarse / fine) > 1.7


@MODELS
def test_a_linear_field_under_a_full_tensor_in_3d(ltn, regions, ranks):
    """K (1, 2, -1) is (4.5, 4.6, -0.7)."""
    report = balanced(ltn, *meshed(ltn, "slab", **SOLID, h=0.125), *nonlocal_in(*regions),
                      "-steady",
                      "-conductivity_xx", 3, "-conductivity_yy", 2, "-conductivity_zz", 2,
                      "-conductivity_xy", 1, "-conductivity_xz", 0.5, "-conductivity_yz", 0.4,
                      "-exact", "x + 2*y - z", "-boundary_left_type", "dirichlet",
                      "-boundary_value", "4.5*nx + 4.6*ny - 0.7*nz", ranks=ranks)
    assert largest_error(report) < 1e-5


@MODELS
def test_a_conductivity_that_jumps_inside_cells(ltn, regions, ranks):
    """The resistances of the two layers add up."""
    report = balanced(ltn, *meshed(ltn, "slab", width=0.2, h=0.0125), *nonlocal_in(*regions),
                      "-steady", "-conductivity", "x < 0.31 ? 1 : 10", *held(left=1, right=0),
                      ranks=ranks)
    assert report["heat_flow"]["right"] == pytest.approx(0.2 / (0.31 + 0.069), rel=0.025)


@MODELS
@pytest.mark.parametrize("shape", [{}, SOLID, {**SOLID, "boxes": 1}], ids=["2d", "tets", "boxes"])
def test_unlike_laws_with_a_contact_that_follows_the_temperature(ltn, regions, ranks, shape):
    """A flux of 3 leaves faces at 2 and 1.5, since u^2/2 and u^3 are linear in x."""
    width = shape.get("width", 1) * shape.get("depth", 1)
    report = balanced(ltn, *meshed(ltn, "slab", **shape, h=0.125), *nonlocal_in(*regions),
                      "-steady",
                      "-region_first_conductivity", "u", "-region_second_conductivity", "3*T^2",
                      "-contact_joint_resistance", "u/10.5",
                      *held(left=7**0.5, right=1.875**(1 / 3)),
                      "-probes", ",".join(f"{x},0.3" + ",0.3" * bool(shape)
                                          for x in (0.4999999, 0.5000001)), ranks=ranks)
    assert report["probes"] == pytest.approx([2, 1.5], abs=1e-4)
    assert report["heat_flow"]["right"] == pytest.approx(3 * width, rel=1e-4)


@pytest.mark.parametrize("options, ranks", [
    (["-local_refine", 1], 2), (["-nonlocal_refine", 1], 1), (["-order", 2], 3)])
def test_a_contact_between_grids_that_do_not_match(ltn, options, ranks):
    report = balanced(ltn, *meshed(ltn, "slab"), *nonlocal_in("first"), *options, "-steady",
                      "-contact_joint_resistance", 3, *held(left=4, right=0), ranks=ranks)
    assert report["heat_flow"]["right"] == pytest.approx(1, rel=1e-5)


@pytest.mark.long
@MODELS
def test_a_front_that_freezes_from_a_wall(ltn, regions, ranks):
    """Neumann's solution puts it at 0.3378."""
    report = balanced(ltn, *meshed(ltn, "slab", length=1.2, width=0.05, h=0.01, cut=0.2),
                      *nonlocal_in(*regions), "-conductivity", "u < 0 ? 2 : 1", "-latent_heat", 1,
                      "-solidus", 0, "-initial", 0.3, *held(left=-1), "-final_time", 0.05,
                      "-dt", 0.001, "-output", "out", ranks=ranks)
    front = 1.2 - report["liquid_volume"] / 0.05
    assert front == pytest.approx(0.3378, abs=1.5 * (0.3378 - 0.3357))
    with h5py.File(ltn.folder / "out.h5") as file:
        for side in {"nonlocal", "local"} & set(file):
            if len(x := file[f"{side}/points"][:, 0]):
                first, last = file[f"{side}/liquid_fraction"]
                assert all(first[x > 0.05] == 1) and all(last[x < 0.32] == 0)
                assert all(last[x > 0.36] == 1)


@MODELS
@pytest.mark.parametrize("liquidus, heat, temperature, liquid", [
    (10, 60, 10, 0.4), (10, 130, 15, 1), (30, 90, 20, 0.5)], ids=["melting", "molten", "range"])
def test_an_even_source_melts_a_part(ltn, regions, ranks, liquidus, heat, temperature, liquid):
    """The solid takes 20 to reach its melting point, and 100 to melt."""
    report = balanced(ltn, *meshed(ltn, "slab", h=0.2), *nonlocal_in(*regions), "-capacity", 2,
                      "-latent_heat", 100, "-solidus", 10, "-liquidus", liquidus, "-source", heat,
                      "-dt", 0.3, ranks=ranks)
    assert extremes(report["range"]) == pytest.approx([temperature] * 2, abs=1e-4)
    assert report["liquid_volume"] == pytest.approx(liquid, abs=1e-5)


# Steel under a hot spot, which melts it, with all that can depend on the temperature.
WELD = ["-conductivity", "20 + 0.01*u", "-capacity", "3.5e6 + 800*u", "-latent_heat", 2e9,
        "-solidus", 1700, "-initial", 1400, "-boundary_top_value",
        "2e7*exp(-((x - 0.005)/0.002)^2)",
        "-boundary_top_emissivity", "0.3 + 1e-4*u", "-boundary_top_ambient", 300,
        *cooled("bottom", "5*abs(u - 300)^0.25", 300), "-final_time", 0.3, "-dt", 0.01,
        "-probes", "0.005,0.004,0.004,0.0035,0.007,0.003"]


@pytest.mark.long
@SLOW_MODELS
def test_a_restart_in_the_middle_of_melting(ltn, regions, ranks):
    problem = [*meshed(ltn, "slab", length=0.01, width=0.004, h=0.0003), *nonlocal_in(*regions),
               *WELD]
    whole = balanced(ltn, *problem)
    half = balanced(ltn, *problem, "-ts_max_steps", 15, "-checkpoint", "saved.h5")
    assert 1e-7 < half["liquid_volume"] < 0.8 * whole["liquid_volume"]
    rest = balanced(ltn, *problem, "-restart", "saved.h5", ranks=ranks)
    assert rest["probes"] == pytest.approx(whole["probes"], abs=1e-5 * whole["range"]["max"])
    assert rest["liquid_volume"] == pytest.approx(whole["liquid_volume"], rel=1e-4)
    assert rest["heat"]["stored"] == pytest.approx(whole["heat"]["stored"], rel=1e-5)


@pytest.mark.parametrize("options", [
    ["-order", 2], ["-local_refine", 1], ["-ts_type", "cn"], ["-ts_adapt_type", "basic"],
    ["-pc_type", "lu"], ["-snes_rtol", 1e-10]],
    ids=lambda options: options[0][1:])
def test_melting_with_other_methods(ltn, options):
    problem = [*meshed(ltn, "slab", length=0.01, width=0.004, h=0.0003), *WELD]
    plain = balanced(ltn, *problem)
    report = balanced(ltn, *problem, *nonlocal_in("first"), *options)
    assert report["probes"] == pytest.approx(plain["probes"], rel=0.02)
    assert report["liquid_volume"] == pytest.approx(plain["liquid_volume"], rel=0.07)


@pytest.mark.long
@MODELS
def test_a_thin_part_cools_by_radiation(ltn, regions, ranks):
    """With 4 of surface to a volume of 1, 1/T^3 grows by 12 sigma / c in unit time."""
    report = balanced(ltn, *meshed(ltn, "slab", h=0.25), *nonlocal_in(*regions),
                      "-conductivity", 1e7, "-capacity", 100, "-initial", 1000,
                      "-boundary_emissivity", 1, "-boundary_ambient", 0, ranks=ranks)
    assert report["range"]["max"] == pytest.approx((1e-9 + 0.12 * 5.670374e-8)**(-1 / 3), rel=1e-3)


@pytest.mark.long
@MODELS
def test_a_source_that_follows_the_temperature(ltn, regions, ranks):
    """Bratu's slab: u'' + exp(u) = 0 has the peak 0.140539, and no solution beyond 3.5138 times."""
    problem = [*meshed(ltn, "slab", width=0.2, h=0.025), *nonlocal_in(*regions), "-steady",
               *held(left=0, right=0)]
    report = balanced(ltn, *problem, "-source", "exp(u)", ranks=ranks)
    assert report["range"]["max"] == pytest.approx(0.140539, rel=0.003)
    assert "Newton" in ltn.error(*problem, "-source", "4*exp(u)", ranks=ranks, status=3)


@pytest.mark.long
def test_a_runaway_ends_with_its_time_and_place(ltn):
    """u' = u^2 leaves all bounds at t = 1."""
    message = ltn.error(*meshed(ltn, "slab", h=0.25), *nonlocal_in("first"), "-source", "u^2",
                        "-initial", 1, "-final_time", 2, ranks=2, status=3)
    assert "Newton" in message and "t = 0.9" in message and "worst at (" in message


def test_a_step_that_fails_is_cut(ltn):
    problem = [*meshed(ltn, "slab", width=0.1, h=0.025), "-conductivity", "exp(3*u)", "-dt", 0.5,
               "-boundary_left_value", 100, *held(right=0), "-final_time", 3]
    report = balanced(ltn, *problem, "-snes_max_it", 5)
    assert report["newton"]["cuts"] > 0 and report["time"] == 3
    assert report["range"]["max"] == pytest.approx(math.log(301) / 3, rel=1e-3)


@MODELS
@pytest.mark.parametrize("shape, heater, power", [
    ({}, "joint", 1), ({}, "spot", 1), (SOLID, "joint", 0.25), (SOLID, "wire", 0.5),
    (SOLID, "spot", 1)])
def test_a_heater_gives_its_power(ltn, regions, ranks, shape, heater, power):
    """It is in the middle, so half of that leaves at each end."""
    report = balanced(ltn, *meshed(ltn, "slab", **shape, h=0.125), *nonlocal_in(*regions),
                      "-steady", f"-heater_{heater}", 6, *held(left=0, right=0), ranks=ranks)
    assert report["heat"]["supplied"] == pytest.approx(6 * power, rel=1e-9)
    assert report["heat_flow"]["left"] == pytest.approx(3 * power, rel=1e-4)
    if heater == "joint":
        assert report["range"]["max"] == pytest.approx(1.5, rel=1e-4)


@MODELS
def test_a_rod_about_its_axis(ltn, regions, ranks):
    """A source f raises the axis f R^2 / 4k above the surface, and that f R / 2a above the air."""
    report = balanced(ltn, *meshed(ltn, "slab", width=0.5, h=0.04), *nonlocal_in(*regions),
                      "-axisymmetric", "-steady", "-source", 4, *cooled("right", 2), ranks=ranks)
    assert extremes(report["range"]) == pytest.approx([1, 2], abs=0.005)
    assert report["heat_flow"]["right"] == pytest.approx(2 * math.pi, rel=1e-6)


@pytest.mark.parametrize("text, encoding", [
    ("0,1\n1,3\n2,3\n", "ascii"),
    ('"T (°C)","k (W/m·K)"\r\n0,1\r\n1,"3"\r\n2,3\r\n,\r\n', "utf-8-sig"),
    ("T (°C);k\r0,0;1\r0,5;2,0\r1;3\r2;3", "cp1252"),
    ("T\tk\n0\t1\n1\t3.0E+00\n", "utf-16"),
], ids=["plain", "quoted", "decimal_commas", "tabs"])
def test_a_table_as_spreadsheets_save_it(ltn, text, encoding):
    """The integral of k from -1 to 3 is 1 + 2 + 6."""
    (ltn.folder / "k.csv").write_bytes(text.encode(encoding))
    report = balanced(ltn, *meshed(ltn, "slab"), *nonlocal_in("first"), "-steady",
                      "-table_steel", "k.csv", "-conductivity", "steel(u)", *held(left=3, right=-1),
                      ranks=2)
    assert report["heat_flow"]["right"] == pytest.approx(9, rel=1e-5)


def test_scattered_values_reproduce_a_plane(ltn):
    places = np.random.default_rng(1).uniform(-0.3, 1.3, (200, 2))
    np.savetxt(ltn.folder / "map.csv", np.column_stack([places, places @ [2, -3]]), delimiter=",")
    report = balanced(ltn, *meshed(ltn, "slab"), "-steady", "-table_map", "map.csv",
                      "-boundary_type", "dirichlet", "-boundary_value", "map(x, y)",
                      "-exact", "2*x - 3*y", ranks=3)
    assert largest_error(report) < 1e-5


@pytest.mark.parametrize("options, words", [
    (["-conductivity", "1 - u", "-source", 4], ["-conductivity", "positive", "temperature 1"]),
    (["-capacity", "x - 0.7"], ["-capacity", "positive", "("]),
    (["-boundary_emissivity", 0.5, "-boundary_ambient", -20], ["absolute zero", "-273.15"]),
    (["-absolute_zero", 0, "-source", -1], ["below absolute zero"]),
    (["-boundary_emissivity", 1.5, "-boundary_ambient", 20], ["emissivity", "between 0 and 1"]),
    (["-conductivity_xy", 2], ["not positive definite"]),
    (["-conductivity_xx", 100], ["first", "too uneven"]),
    (["-table_k", "k.csv", "-conductivity", "k(u)"], ["k.csv", "order"]),
    (["-latent_heat", 1], ["-solidus"]),
    (["-latent_heat", 1, "-solidus", 2, "-liquidus", 1], ["below -solidus"]),
    (["-contact_left_resistance", 1], ["left"]),
    (["-contact_joint_resistance", -1], ["-contact_joint_resistance"]),
    (["-heater_coil", 1], ["no heater coil"]),
    (["-boundary_spot_value", 1], ["spot is a group of points"]),
    (["-conductivity", "1 + u", "-stencil", "gmls"], ["-stencil gmls cannot"]),
    (["-latent_heat", 1, "-solidus", 0, "-coupling", "explicit"], ["-coupling explicit cannot"]),
], ids=lambda value: value[0].strip("-"))
def test_what_cannot_be_is_named(ltn, options, words):
    (ltn.folder / "k.csv").write_text("0,1\n2,3\n1,2\n3,4\n")
    message = ltn.error(*meshed(ltn, "slab", h=0.2), *nonlocal_in("first"), *options, ranks=2)
    assert all(word in message for word in words), message


def test_a_mesh_across_the_axis_is_refused(ltn):
    assert "-axisymmetric" in ltn.error(*shipped(ltn, "cross"), "-axisymmetric")


def test_a_forgotten_capacity_is_pointed_out(ltn):
    run = [*meshed(ltn, "slab", h=0.25), "-region_first_conductivity", 50, "-dt", 0.5]
    assert "no capacity" in ltn.run(*run, ranks=2).stdout
    assert "no capacity" not in ltn.run(*run, "-capacity", 3.8e6).stdout
