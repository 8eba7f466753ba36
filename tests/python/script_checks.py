"""Scripts that change their callables, or take them from SciPy. test_scripts.py runs these."""

from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import interp1d

import ltn

PLATE = dict(mesh=Path(__file__).resolve().parents[2] / "meshes/plate.msh", quiet=True)
AREA = 2  # and its height is 1


def test_a_source_that_is_switched_between_steps():
    power, calls = 99, []
    run = ltn.Simulation(**PLATE, source=lambda t: calls.append(t) or power, dt=0.5)
    for leg in range(10):
        power = 0 if leg % 2 else 3
        calls.clear()
        run.advance(leg + 1)
    assert run.report["heat"]["stored"] == pytest.approx(15 * AREA, rel=1e-9)
    assert len(calls) < 300  # the search for pulses covers the last leg alone


def test_a_pulse_that_is_planned_between_steps():
    start = -1
    run = ltn.Simulation(**PLATE, source=lambda t: 100.0 * (start < t < start + 0.01), dt=0.25)
    run.advance(0.5)
    start = 0.6
    assert run.finish()["heat"]["stored"] == pytest.approx(AREA, rel=1e-9)


def test_legs_keep_the_answer_of_callables_that_do_not_change():
    runs = [ltn.Simulation(**PLATE, source=lambda t: np.cos(t), dt=0.1) for _ in range(2)]
    for leg in range(1, 10):
        runs[0].advance(leg / 10)
    legs, whole = (run.finish()["heat"]["stored"] for run in runs)
    assert legs == pytest.approx(whole, rel=1e-10)


def test_a_law_from_a_table_that_ends():
    k = interp1d([300, 1000], [10, 24])

    def flow(top):
        return ltn.Simulation(
            **PLATE, steady=True, initial=400, conductivity=lambda u: k(u),
            boundary_top_type="dirichlet", boundary_top_value=top, boundary_bottom_value=400,
            boundary_bottom_type="dirichlet").finish()["heat_flow"]["bottom"]

    assert flow(900) == pytest.approx(AREA * 8500, rel=1e-7)
    with pytest.raises(ValueError, match="interpolation range"):
        flow(1100)


def test_a_graded_conductivity_must_not_change():
    k = 1
    run = ltn.Simulation(**PLATE, conductivity=lambda x: k + 0 * x, dt=0.5)
    run.advance(0.5)
    k = 2
    with pytest.raises(ltn.InputError, match="a callable for conductivity gives has changed"):
        run.finish()
