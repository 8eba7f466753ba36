"""ltn-converge, on problems whose orders are known."""

import json
import math
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tools"))

from ltn_tools import converge, converge_orders  # noqa: E402

SQUARE = """DefineConstant[ h = 0.25 ];
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1};
Transfinite Curve{:} = 1 + Round(1 / h);
Transfinite Surface{1};
"""
HARMONIC = '"exp(x) * sin(y)"'


@pytest.fixture
def study(tmp_path, monkeypatch, capsys):
    """Runs the tool on a unit square with more options; gives its status, rows and other text."""
    monkeypatch.chdir(tmp_path)
    Path("square.geo").write_text(SQUARE)
    converge.runner.remesh(Path("square.geo"), Path("square.msh"))

    def run(options, *words):
        Path("case.opts").write_text(f"-mesh square.msh -boundary_type dirichlet {options}")
        status = converge.main(["case.opts", *words])
        out, err = capsys.readouterr()
        return status, [row.split() for row in out.splitlines() if row.startswith(" ")], out + err
    return run


@pytest.mark.parametrize("p", [0.5, 1, 2, 3.7])
def test_orders_of_exact_power_laws(p):
    h = [0.3, 0.2, 0.07]
    assert converge_orders.order_of_errors(h[1:], [5 * x**p for x in h[1:]]) == pytest.approx(p)
    assert converge_orders.order_of_values(h, [1 - 5 * x**p for x in h]) == pytest.approx(p)


def test_no_order_is_given_where_none_fits():
    assert converge_orders.order_of_errors([2, 1], [1e-16, 0]) is None
    for values in ([1, 2, 1.5], [1, 1, 1], [1, 2, 4]):
        assert converge_orders.order_of_values([4, 2, 1], values) is None


@pytest.mark.long
def test_quadratic_elements_are_third_order_and_the_study_is_drawn(study):
    Path("kept.h5").write_text("an earlier result")
    status, rows, text = study(f"-steady -exact {HARMONIC} -output kept", "-n", "2",
                               "-o", "out/study.json", "--", "-order", "2", "-ksp_rtol", "1e-12")
    assert status == 0 and "Note" not in text
    assert rows[0][-3:] == ["local", "L2", "order"]
    assert float(rows[-1][-1]) >= 2.9
    levels = json.loads(Path("out/study.json").read_text())["convergence"]
    assert [level["h"] for level in levels] == pytest.approx([1 / 4, 1 / 8, 1 / 16])
    errors = [level["errors"]["local L2"] for level in levels]
    assert float(rows[-1][-1]) == pytest.approx(math.log2(errors[1] / errors[2]), abs=0.006)
    assert Path("kept.h5").read_text() == "an earlier result"
    subprocess.run([ROOT / "tools" / "ltn-plot", "out/study.json"], check=True)
    assert Path("out/study.convergence.png").is_file()


def test_probes_on_remeshed_grids_with_uneven_ratios(study):
    status, rows, _ = study(f"-steady -boundary_value {HARMONIC} -probes 0.5,0.5 -ksp_rtol 1e-12",
                            "--geo", "square.geo", "--sizes", "0.125", "0.1", "0.05")
    assert status == 0
    value, _, order = map(float, rows[-1][-3:])
    assert value == pytest.approx(math.exp(0.5) * math.sin(0.5), abs=1e-4)
    assert order == pytest.approx(2, abs=0.05)


def test_a_fixed_step_and_a_fixed_horizon_are_pointed_out(study):
    options = "-exact x*t -source x -model nonlocal"
    fixed = study(f"{options} -dt 0.5 -horizon 0.4", "--refine", "1", "2")[2]
    assert "time step did not shrink" in fixed and "horizon did not shrink" in fixed
    status, _, text = study(f"{options} -dt 4*h", "--refine", "1", "2")
    assert status == 0 and "Note" not in text


def test_warnings_are_passed_on(study):
    status, _, text = study("-steady -exact x -ksp_unheard_of 1", "--refine", "0", "1")
    assert status == 0 and "At h = 0.125: Warning: PETSc did not use the option -ksp_unh" in text


@pytest.mark.parametrize("options, words, cause", [
    ("-boundary_value 1", [], "give -exact or -probes"),
    ("-exact x -sorce 1", [], "nearest valid one is -source"),
    ("-exact x -ts_max_steps 1", [], "stopped before its final time"),
    ("-exact x", ["--geo", "square.geo", "--sizes", ".2", ".1", "--constant", "lc"], "no finer"),
])
def test_a_study_that_cannot_work_says_why(study, options, words, cause):
    status, _, text = study(options, *words)
    assert status == 2 and cause in text
