"""The Python module and its examples, in processes of their own: importing it starts MPI."""

import os
import re
import subprocess
import sys

import pytest


@pytest.fixture
def python(ltn):
    folder = ltn.program.parent / "python"

    def run(ranks, *words, status=0):
        launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
        done = subprocess.run([*launcher, sys.executable, *words], cwd=ltn.folder, text=True,
                              env={**os.environ, "PYTHONPATH": str(folder)}, timeout=300,
                              capture_output=True, stdin=subprocess.DEVNULL)
        assert done.returncode == status, done.stdout + done.stderr
        assert status != 0 or done.stderr == ""
        return done.stdout + done.stderr

    return run


@pytest.mark.parametrize("checks, ranks", [
    ("checks", 1), ("checks", 2), ("crack_checks", 2),
    pytest.param("checks", 3, marks=pytest.mark.long),
    *(pytest.param("crack_checks", ranks, marks=pytest.mark.long) for ranks in (1, 3))])
def test_the_module(ltn, python, checks, ranks):
    python(ranks, "-m", "pytest", "-q", "-p", "no:cacheprovider", "--noconftest", "--tb=short",
           ltn.root / f"tests/python/{checks}.py")


@pytest.mark.parametrize("runner, ending, status", [
    ([], "raise KeyError('broken')", 1), (["-m", "mpi4py"], "raise KeyError('broken')", 1),
    (["-m", "mpi4py"], "print('broken'); raise SystemExit(5)", 5)])
def test_a_script_that_fails_on_one_rank_ends_on_all(ltn, python, runner, ending, status):
    (ltn.folder / "script.py").write_text(f"""
import os, ltn
with ltn.Simulation(mesh="{ltn.root}/meshes/strip.msh", collar_value=1, pc_type="lu",
                    pc_factor_mat_solver_type="mumps", quiet=True) as run:
    run.advance(0.1)
    if os.environ["OMPI_COMM_WORLD_RANK"] == "1":
        {ending}
    run.finish()
""")
    assert "broken" in python(2, *runner, "script.py", status=status)


def test_too_little_thread_support_for_a_large_mesh_is_pointed_out(ltn, python):
    assert "Import ltn or mpi4py.MPI first" in python(2, "-c", f"""
import mpi4py, warnings
mpi4py.rc.thread_level = "funneled"  # as petsc4py has it
from mpi4py import MPI
import ltn
ltn._LARGE_MESH = 100
with warnings.catch_warnings(record=True) as caught:
    ltn.Simulation(mesh="{ltn.root}/meshes/plate.msh", quiet=True)
print(*(warning.message for warning in caught))
""")


def test_the_short_examples_of_the_manual_need_no_mpi4py(ltn, python):
    (ltn.folder / "meshes").symlink_to(ltn.root / "meshes")
    for page in ("README.md", "docs/python.md"):
        code = re.search(r"^```python\n(.*?)^```$", (ltn.root / page).read_text("utf-8"),
                         re.M | re.S)[1]
        python(2, "-c", code + "import sys\nassert 'mpi4py' not in sys.modules\n"
               "assert 0 < run.report['cracks']['a']['max_jump'] < 80")


@pytest.mark.long
def test_the_fit_finds_the_conductivity_of_the_series(ltn, python):
    text = python(2, ltn.root / "docs/python/fit_conductivity.py", ltn.root / "meshes/plate.msh")
    assert float(re.match(r"k = (\S+)", text)[1]) == pytest.approx(52, rel=0.005)


@pytest.mark.long
def test_the_crack_grows_alike_on_any_ranks_and_stops(ltn, python):
    one, three = (python(ranks, ltn.root / "docs/python/grow_crack.py",
                         ltn.root / "meshes/plate.msh").splitlines() for ranks in (1, 3))
    assert one[:-1] == three[:-1]
    length, imbalance = map(float, re.findall(r"\d[\d.e+-]*\d", one[-1]))
    assert length == pytest.approx(float(one[-2].split()[-1]), abs=0.03)
    assert 0.5 < length < 1.8 and imbalance < 1e-6


@pytest.mark.long
def test_the_fit_finds_the_horizon_and_the_order_of_the_series(ltn, python):
    text = python(2, ltn.root / "docs/python/fit_kernel.py", ltn.root / "meshes/lattice.msh")
    assert [float(x) for x in re.findall(r"= ([\d.]+)", text)] == pytest.approx([0.3, 0.4], 0.03)
