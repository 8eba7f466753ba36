"""Nothing of another problem is accepted, spliced or deleted, and a failure ends the whole job."""

import os
import re
import resource
import signal
import subprocess
import time

import h5py
import pytest
from running import held, meshed, nonlocal_in, shipped, warned


@pytest.fixture
def problem(ltn):
    return [*meshed(ltn, "slab", h=0.25), *nonlocal_in("first"), *held(left=1), "-dt", 0.1]


def contents(ltn):
    return {path.name: path.read_bytes() for path in ltn.folder.iterdir()}


def test_a_boundary_group_that_has_moved(ltn, problem):
    ltn.report(*problem, "-checkpoint", "saved.h5", "-ts_max_steps", 2)
    mesh = ltn.folder / "mesh.msh"
    text = mesh.read_text().replace('"left"', '"?"').replace('"right"', '"left"')
    mesh.write_text(text.replace('"?"', '"right"'))
    assert "another problem" in ltn.error(*problem, "-restart", "saved.h5", ranks=2)


def test_a_table_that_has_changed(ltn, problem):
    options = [*problem, "-table_k", "k.csv", "-conductivity", "k(u)"]
    (ltn.folder / "k.csv").write_text("0,1\n1,2\n")
    ltn.report(*options, "-checkpoint", "saved.h5", "-ts_max_steps", 2)
    (ltn.folder / "k.csv").write_text("0,1\n1,3\n")
    assert "table k" in ltn.error(*options, "-restart", "saved.h5")


def test_a_restart_into_the_fields_of_a_run_with_other_steps(ltn, problem):
    files = ["-output", "out", "-output_every", 2]
    ltn.report(*problem, "-dt", 0.01, "-checkpoint", "saved.h5", "-ts_max_steps", 45)
    ltn.report(*problem, *files)
    ltn.report(*problem, *files, "-dt", 0.01, "-restart", "saved.h5", "-final_time", 0.5, ranks=2)
    with h5py.File(ltn.folder / "out.h5") as file:
        assert file["time"][:] == pytest.approx([0, 0.2, 0.4, 0.46, 0.48, 0.5])


def test_the_probe_history_of_another_problem(ltn, problem):
    probes = ["-probes", "0.2,0.5"]
    ltn.report(*problem, "-checkpoint", "saved.h5", "-ts_max_steps", 3)
    ltn.report(*problem, *probes, "-source", 5, "-output", "out")
    (ltn.folder / "out.h5").unlink()
    before = contents(ltn)
    message = ltn.error(*problem, *probes, "-restart", "saved.h5", "-output", "out", ranks=2)
    assert "out.probes.csv" in message and contents(ltn) == before


def test_a_finished_checkpoint_says_that_nothing_was_computed(ltn, problem):
    ltn.report(*problem, "-checkpoint", "saved.h5")
    assert "Nothing was computed" in warned(ltn, *problem, "-restart", "saved.h5", "-dt", 0.01)[1]


def test_a_run_that_fails_leaves_no_earlier_report_or_history(ltn, problem):
    files = ["-output", "out", "-report", "report.json"]
    ltn.report(*problem, "-output", "out", "-probes", "0.2,0.5")
    ltn.error(*problem, *files, "-source", "1/(t < 0.55)", ranks=2)
    assert set(contents(ltn)) == {"mesh.msh", "out.h5", "out.xdmf", "out.heat.csv"}


@pytest.mark.parametrize("ranks", [1, 2])
def test_sigterm_ends_a_steady_solve(ltn, ranks):
    """The solve would never end."""
    endless = ["-ksp_type", "richardson", "-pc_type", "jacobi", "-ksp_max_it", 10**9,
               "-ksp_convergence_test", "skip", "-ksp_monitor", ":log"]
    command = ltn.command(*shipped(ltn, "cross"), "-steady", *held(outer="x"), *endless,
                          "-report", "report.json", ranks=ranks)
    with subprocess.Popen(command, cwd=ltn.folder, stdin=subprocess.DEVNULL,
                          stdout=subprocess.DEVNULL) as process:
        try:
            log, end = ltn.folder / "log", time.monotonic() + 120
            while not (log.exists() and log.stat().st_size):
                assert process.poll() is None and time.monotonic() < end
                time.sleep(0.01)
            process.send_signal(signal.SIGTERM)
            assert process.wait(60) != 0
        finally:
            process.kill()
    assert not (ltn.folder / "report.json").exists()


@pytest.mark.skipif("UBSAN_OPTIONS" in os.environ, reason="sanitizers take all the address space")
@pytest.mark.parametrize("megabytes", [15, 50, 80])
def test_a_rank_without_memory_ends_the_job(ltn, megabytes):
    """The second rank may grow by so much from when the run begins to print."""
    note = ["sh", "-c", 'echo $$ > "pid$OMPI_COMM_WORLD_RANK"; exec "$@"', "sh"]
    command = ltn.command(*ltn.case("disk"), "-refine", 4, ranks=2)
    command[3:3] = note
    with subprocess.Popen(command, cwd=ltn.folder, stdin=subprocess.DEVNULL, text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            rank = int((ltn.folder / "pid1").read_text())
            with open(f"/proc/{rank}/statm") as sizes:
                limit = int(sizes.read().split()[0]) * resource.getpagesize() + megabytes * 2**20
            resource.prlimit(rank, resource.RLIMIT_AS, (limit, limit))
            errors = process.communicate(timeout=120)[1]
        finally:
            process.terminate()
    assert process.returncode == 1 and errors.count("rank 1 ran out of memory") == 1, errors


@pytest.mark.skipif("UBSAN_OPTIONS" in os.environ, reason="sanitizers take memory of their own")
@pytest.mark.parametrize("case, options", [
    ("cross", ["-refine", 3]), ("cross", ["-refine", 3, "-model", "local"]),
    ("cross", ["-refine", 2, "-order", 2]), ("inclusions", ["-refine", 1, "-model", "nonlocal"])])
def test_the_memory_estimate_is_near_the_peak(ltn, case, options):
    arguments = [*ltn.case(case), *options, "-no_output", "-ts_max_steps", 4]
    peak = ltn.report(*arguments)["memory_mb"]
    message = ltn.error(*arguments, "-memory_limit_mb", 1)
    estimate = float(re.search(r"needs about (\d+) MB", message)[1])
    assert 0.8 < estimate / peak < 1.35
