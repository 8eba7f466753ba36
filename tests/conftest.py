"""Fixtures for the tests that run the program and the tools as a user does."""

import json
import os
import subprocess
import tempfile
from pathlib import Path

import pytest

pytest.register_assert_rewrite("running")

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = Path(os.environ.get("LTN", ROOT / "build" / "ltn")).resolve()

# What Open MPI needs in a container with few cores, and what shortens its start. The last
# setting keeps mpiexec from adding its own remarks to a program's error.
for name, value in {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_ess_singleton_isolated": "1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "HWLOC_PLUGINS_PATH": os.devnull,
    "HWLOC_COMPONENTS": "-linuxio",
    "OMP_NUM_THREADS": "1",
    "OMP_THREAD_LIMIT": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "OMPI_MCA_orte_execute_quiet": "1",
}.items():
    os.environ.setdefault(name, value)

# Isolated serial runs all use one session folder and remove it, so suites side by side would clash.
SESSION = tempfile.TemporaryDirectory(prefix="ltn-mpi-", ignore_cleanup_errors=True)
os.environ["OMPI_MCA_orte_tmpdir_base"] = SESSION.name
# The workers of a pool inherit this, so they share their meshes.
os.environ.setdefault("LTN_TEST_MESHES", os.path.join(SESSION.name, "meshes"))


def pytest_configure(config):
    config.addinivalue_line("markers", "long: runs only with LTN_LONG_TESTS in the environment")


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and "LTN_LONG_TESTS" not in os.environ:
        pytest.skip("runs with LTN_LONG_TESTS=1, as tools/dev/long_tests.sh sets it")


class Ltn:
    """Runs the program in a scratch folder."""

    root = ROOT
    program = PROGRAM

    def __init__(self, folder):
        self.folder = folder

    def case(self, name):
        """The arguments that select a shipped options file."""
        return ["-options_file", ROOT / "options" / f"{name}.opts"]

    def command(self, *arguments, ranks=1):
        launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
        return [*launcher, str(PROGRAM), *map(str, arguments)]

    def run(self, *arguments, ranks=1):
        return subprocess.run(
            self.command(*arguments, ranks=ranks), cwd=self.folder, capture_output=True,
            text=True, errors="replace", timeout=300, stdin=subprocess.DEVNULL)

    def report(self, *arguments, ranks=1):
        """The report of a run that must succeed."""
        done = self.run(*arguments, "-report", "report.json", ranks=ranks)
        assert done.returncode == 0, done.stderr
        return json.loads((self.folder / "report.json").read_text())

    def error(self, *arguments, ranks=1, status=2):
        """The one message of a run that must fail."""
        done = self.run(*arguments, ranks=ranks)
        assert done.returncode == status, done.stdout + done.stderr
        lines = [line for line in done.stderr.splitlines() if not line.startswith("Warning: ")]
        assert len(lines) == 1, done.stderr
        return lines[0]


@pytest.fixture
def ltn(tmp_path):
    return Ltn(tmp_path)
