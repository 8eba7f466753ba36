"""What the steps or the mesh could miss is delivered or warned of, and stays within its range."""

import h5py
import numpy as np
import pytest
from running import SLOW_MODELS, balanced, extremes, held, meshed, nonlocal_in, shipped, warned

STEPS = pytest.mark.parametrize("steps, ranks", [
    ([], 1), (["-ts_type", "cn"], 2), (["-ts_type", "theta"], 1), (["-ts_type", "beuler"], 1),
    (["-ts_adapt_type", "basic", "-dt", 1e-3], 3)
], ids=["bdf", "cn", "theta", "beuler", "adaptive"])


@pytest.fixture
def square(ltn):
    """An insulated unit square, half of it nonlocal."""
    return [*meshed(ltn, "slab", h=0.2), *nonlocal_in("first"), "-final_time", 10]


def saved_range(ltn):
    with h5py.File(ltn.folder / "out.h5") as file:
        u = np.concatenate([file[f"{side}/u"][:].ravel() for side in ("nonlocal", "local")])
    return u.min(), u.max()


@STEPS
@pytest.mark.parametrize("pulse", [
    ["-source", "20*(t > 2 && t < 2.05)"], ["-boundary_left_value", "80*(abs(t - 4.33) < 0.00625)"],
    ["-heater_spot", "1e4*(t > 7 && t < 7.0001)", "-events", "7,7.0001"]],
    ids=["source", "flux", "event"])
def test_a_pulse_between_steps_is_delivered_in_full(ltn, square, steps, ranks, pulse):
    heat = ltn.report(*square, *pulse, *steps, ranks=ranks)["heat"]
    assert [heat["stored"], heat["imbalance"]] == pytest.approx([1, 0], abs=1e-6)


def test_a_smooth_pulse_is_followed_or_warned_of(ltn, square):
    pulse = ["-source", "exp(-((t - 2.04)/0.01)^2)/(0.01*sqrt(pi))"]
    assert "-source" in warned(ltn, *square, *pulse)[1]
    report = balanced(ltn, *square, *pulse, "-ts_adapt_type", "basic", ranks=2)
    assert report["heat"]["stored"] == pytest.approx(1, rel=0.01)


@pytest.mark.long
@pytest.mark.parametrize("rows, source, steps, ranks", [
    ("3.01,0 3.02,100 3.03,0", "power(t)", ["-ts_adapt_type", "basic"], 1),
    ("3.011,0 3.01101,2e4 3.0111,0", "power(t)", ["-ts_adapt_type", "basic"], 2),
    ("3.011,0 3.01101,2e4 3.0111,0", "power(t)", [], 3),
    ("0.05,0 0.0500001,1e5 0.0500002,0", "power(t/60)*(2*x)/0.6", ["-ts_type", "cn"], 1),
    ("3.011,0 3.011,1e4 3.0111,1e4 3.0111,0", "power(t)", [], 2),
    ("0,0 1,1", "2e4*(mod(t, 2) > 0.33 && mod(t, 2) < 0.33001)", [], 1)],
    ids=["adaptive", "narrow-adaptive", "narrow", "minutes", "steps", "train"])
def test_a_narrow_pulse_is_delivered_in_full(ltn, square, rows, source, steps, ranks):
    (ltn.folder / "power.csv").write_text(rows.replace(" ", "\n"))
    table = ["-table_power", "power.csv"] if "power" in source else []
    report = balanced(ltn, *square, *table, "-source", source, *steps, ranks=ranks)
    assert report["heat"]["stored"] == pytest.approx(1, rel=0.02 if "basic" in steps else 2e-3)


def test_a_smooth_pulse_is_seen_however_narrow(ltn, square):
    pulse = ["-source", "exp(-((t - 2.0412)/1e-6)^2)/(1e-6*sqrt(pi))"]
    assert "near t = 2.05" in warned(ltn, *square, *pulse)[1]
    report = balanced(ltn, *square, *pulse, "-ts_adapt_type", "basic")
    assert report["heat"]["stored"] == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize("options, ranks", [
    (["-region_nonlocal_initial", 1, "-ts_adapt_type", "basic"], 2),
    (["-model", "local", *held(outer="t > 0.5"), "-ts_adapt_type", "basic"], 1),
    ([*held(outer="t > 0.51")], 3)], ids=["start", "adaptive", "fixed"])
def test_a_jump_stays_within_its_data(ltn, options, ranks):
    balanced(ltn, *shipped(ltn, "cross"), *options, "-output", "out", "-output_every", 5,
             ranks=ranks)
    assert saved_range(ltn) == pytest.approx([0, 1], abs=1e-3)


def test_the_midpoint_rule_keeps_given_values(ltn):
    report = ltn.report(*shipped(ltn, "cross"), *held(outer="t > 0.51"), "-ts_type", "theta")
    assert extremes(report["boundary_range"]["outer"]) == [1, 1]
    assert report["range"]["max"] < 1.001


@pytest.mark.long
@SLOW_MODELS
@pytest.mark.parametrize("shape", [{}, {"boxes": 1}, {"dimension": 3, "depth": 0.02}],
                         ids=["triangles", "squares", "tetrahedra"])
def test_a_thermal_shock_in_steel(ltn, regions, ranks, shape):
    balanced(ltn, *meshed(ltn, "slab", length=0.05, width=0.02, h=0.005, **shape),
             *nonlocal_in(*regions), "-conductivity", 50, "-capacity", 3.6e6, "-initial", 20,
             *held(left=1000), "-final_time", 0.5, "-dt", 0.02, "-output", "out",
             "-output_every", 1, ranks=ranks)
    assert saved_range(ltn) == pytest.approx([20, 1000], abs=0.98)


def test_probes_beside_a_front_are_continuous_and_in_range(ltn):
    """The mesh has points at every tenth of y = 0."""
    places = np.sort(np.concatenate([np.arange(0.1, 0.45, 0.01), [0.2 - 1e-6, 0.2 + 1e-6]]))
    report = ltn.report(*meshed(ltn, "slab"), "-model", "nonlocal", "-initial", "x < 0.25",
                        "-final_time", 1e-5, "-dt", 1e-5,
                        "-probes", ",".join(f"{x},0" for x in places), ranks=2)
    values = np.array(report["probes"])
    assert values.min() > -1e-3 and values.max() < 1.001
    assert all(abs(np.diff(values)) <= 10.1 * np.diff(places) + 1e-9)


@pytest.mark.parametrize("model, ranks", [("local", 2), ("nonlocal", 1)])
@pytest.mark.parametrize("option, formula", [
    ("-source", "exp(-((x-0.52)^2 + (y-0.5)^2)/0.01^2)/(pi*0.01^2)"),
    ("-source", "exp(-(1-y)/0.01)/0.01"),
    ("-boundary_top_value", "exp(-((x-0.31)/0.002)^2)/(0.002*sqrt(pi))")],
    ids=["spot", "layer", "flux"])
def test_data_narrower_than_a_cell_are_warned_of(ltn, model, ranks, option, formula):
    """Each has a power of 1."""
    done = ltn.run(*meshed(ltn, "slab", h=0.05), "-model", model, "-steady", *held(bottom=0),
                   option, formula, ranks=ranks)
    assert done.returncode == 0 and "The mesh misses" in done.stderr and option in done.stderr


@pytest.mark.parametrize("options, words", [
    (["-ts_type", "theta", "-ts_theta_theta", 0.4], "unstable"),
    (["-ts_type", "euler"], "-ts_type euler"),
    (["-steady", "-source", 1, "-boundary_type", "convection",
      "-boundary_coefficient", "5*(x > 10)"], "nothing holds"),
    (["-log_view", ":/nonexistent/folder/log.txt"], "-log_view")])
def test_what_cannot_work_is_refused(ltn, options, words):
    assert words in ltn.error(*shipped(ltn, "cross"), *options, ranks=2)
