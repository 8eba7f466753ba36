"""A run that is stopped, killed or out of space goes on as if nothing had happened."""

import json
import os
import resource
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager

import h5py
import numpy as np
import pytest

# With the solver this tight, a restart that lost a past state would be off by far more.
TOLERANCE = 1e-9
PROBLEM = ["-exact", "sin(4*t + 0.5) * sin(x) * cos(y)", "-boundary_type", "dirichlet",
           "-source", "(4*cos(4*t + 0.5) + 2*sin(4*t + 0.5)) * sin(x) * cos(y)",
           "-probes", "0.5,0.5,1.5,0.4", "-ksp_rtol", "1e-12", "-quiet"]
SAVE = ["-output", "part", "-checkpoint", "saved.h5"]
RESUME = [*SAVE, "-restart", "saved.h5"]


@pytest.fixture
def problem(ltn):
    """The last step is a short one."""
    return ["-mesh", ltn.root / "meshes" / "strip.msh", *PROBLEM, "-dt", 0.1, "-final_time", 0.75]


def read_results(folder, prefix):
    with h5py.File(folder / f"{prefix}.h5") as file:
        results = {name: file[name][:] for name in ("step", "time", "nonlocal/u", "local/u")}
    results["probes"] = np.loadtxt(folder / f"{prefix}.probes.csv", delimiter=",", skiprows=1)
    results["views"] = np.array((folder / f"{prefix}.xdmf").read_text().count("<Time "))
    return results


def assert_same_results(folder, tolerance=TOLERANCE):
    whole, part = read_results(folder, "whole"), read_results(folder, "part")
    for name in whole:
        assert part[name].shape == whole[name].shape, name
        np.testing.assert_allclose(part[name], whole[name], rtol=0, atol=tolerance, err_msg=name)


def saved_step(folder):
    with h5py.File(folder / "saved.h5") as file:
        return file.attrs["steps"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@contextmanager
def running(ltn, *arguments, ranks=1):
    """The process and its last rank's id, once it has probed some steps."""
    note = ["sh", "-c", 'echo $$ > "pid${OMPI_COMM_WORLD_RANK:-${PMI_RANK:-0}}"; exec "$@"', "sh"]
    command = ltn.command(*arguments, "-report", "report.json", ranks=ranks)
    start = command.index(str(ltn.program))
    command[start:start] = note
    with subprocess.Popen(command, cwd=ltn.folder, stdin=subprocess.DEVNULL) as process:
        try:
            probes, end = ltn.folder / "part.probes.csv", time.monotonic() + 120
            while not (probes.exists() and probes.read_text().count("\n") > 9):
                assert process.poll() is None and time.monotonic() < end
                time.sleep(0.005)
            yield process, int((ltn.folder / f"pid{ranks - 1}").read_text())
        finally:
            process.terminate()


@pytest.mark.parametrize("scheme, stops", [
    ([], [(0, 2), (1, 1), (2, 3), (3, 1), (7, 2)]),
    (["-coupling", "explicit"], [(0, 1), (1, 2), (2, 1), (5, 1)]),
    (["-ts_type", "beuler"], [(1, 1), (2, 2), (5, 1)]),
    (["-order", 2], [(1, 3), (4, 1)]),
    (["-ts_bdf_order", 3], [(2, 1), (3, 1), (5, 1)]),
], ids=["bdf2", "explicit", "beuler", "order2", "bdf3"])
def test_a_run_in_pieces_on_changing_ranks_equals_the_whole(ltn, problem, scheme, stops):
    options = [*problem, *scheme, "-output_every", 3]
    whole = ltn.report(*options, "-output", "whole")
    files = SAVE
    for step, ranks in stops:
        report = ltn.report(*options, *files, "-ts_max_steps", step, ranks=ranks)
        assert (report["status"], report["steps"]) == ("stopped", step)
        assert report["time"] == pytest.approx(0.1 * step)
        assert saved_step(ltn.folder) == read_results(ltn.folder, "part")["step"][-1] == step
        files = RESUME
    report = ltn.report(*options, *RESUME)
    assert (report["status"], report["steps"], report["time"]) == ("finished", 8, 0.75)
    assert list(read_results(ltn.folder, "part")["step"]) == [0, 3, 6, 8]
    assert report["heat_flow"] == pytest.approx(whole["heat_flow"], abs=1e-7)
    assert_same_results(ltn.folder)


def test_adaptive_steps_go_on_as_they_would_have(ltn, problem):
    options = [*problem, "-ts_adapt_type", "basic", "-ts_rtol", 1e-3, "-ts_atol", 1e-3]
    assert ltn.report(*options, "-output", "whole")["steps"] > 8
    ltn.report(*options, *SAVE, "-ts_max_steps", 1)
    for step, ranks in ((2, 1), (3, 1), (6, 2)):
        ltn.report(*options, *RESUME, "-ts_max_steps", step, ranks=ranks)
    ltn.report(*options, *RESUME)
    assert_same_results(ltn.folder, 1e-7)  # the controller turns solver noise into step lengths


def test_a_finished_run_stays_as_it_is_or_is_extended(ltn, problem):
    options = [*problem, "-output_every", 2]
    ltn.report(*options, "-output", "whole")
    ltn.report(*options, *SAVE, "-final_time", 0.4)
    assert ltn.report(*options, *RESUME, "-final_time", 0.4)["status"] == "finished"
    assert list(read_results(ltn.folder, "part")["step"]) == [0, 2, 4]
    ltn.report(*options, *RESUME)
    assert_same_results(ltn.folder)


def test_a_restart_with_new_files_begins_them_at_the_checkpoint(ltn, problem):
    ltn.report(*problem, *SAVE, "-ts_max_steps", 3)
    for _ in range(2):
        ltn.report(*problem, "-restart", "saved.h5", "-output", "other")
        results = read_results(ltn.folder, "other")
        assert list(results["step"]) == [3, 8]
        assert results["probes"][:, 0] == pytest.approx([0.3, 0.4, 0.5, 0.6, 0.7, 0.75])


@pytest.mark.parametrize("number, ranks", [(signal.SIGUSR1, 3), (signal.SIGTERM, 2)])
def test_a_signal_to_one_rank_stops_the_run_cleanly(ltn, problem, number, ranks):
    options = [*problem, "-final_time", 1e6, "-output_every", 4]
    with running(ltn, *options, *SAVE, ranks=ranks) as (process, last_rank):
        os.kill(last_rank, number)
        assert process.wait(120) == 0
    report = json.loads((ltn.folder / "report.json").read_text())
    assert (report["status"], report["steps"]) == ("stopped", saved_step(ltn.folder))
    options += ["-ts_max_steps", report["steps"] + 3]
    ltn.report(*options, *RESUME)
    ltn.report(*options, "-output", "whole")
    assert_same_results(ltn.folder)


@pytest.mark.parametrize("schedule, period", [(["-checkpoint_every", 5], 5),
                                              (["-checkpoint_seconds", 1e-9], 1)])
def test_a_killed_run_goes_on_from_its_last_checkpoint(ltn, problem, schedule, period):
    options = [*problem, "-final_time", 1e6, "-output_every", 1]
    with running(ltn, *options, *SAVE, *schedule) as (process, _):
        # A kill in the midst of a change to the field file's structure may cost that file.
        while True:
            process.send_signal(signal.SIGSTOP)
            os.waitpid(process.pid, os.WUNTRACED)
            if not is_changing(ltn.folder / "part.h5"):
                break
            process.send_signal(signal.SIGCONT)
            time.sleep(0.001)
        process.kill()
        assert process.wait(120) == -signal.SIGKILL
    step = saved_step(ltn.folder)
    probed = (ltn.folder / "part.probes.csv").read_text().count("\n") - 2
    assert step % period == 0 and probed - period <= step <= probed
    assert len(read_results(ltn.folder, "part")["time"]) > step
    options += ["-ts_max_steps", probed + 2]
    ltn.report(*options, *RESUME, ranks=2)
    ltn.report(*options, "-output", "whole")
    assert_same_results(ltn.folder)


def is_changing(path):
    try:
        with h5py.File(path, locking=False) as file:
            return file.attrs["changing"] != 0
    except OSError:
        return True


def test_what_was_written_after_the_checkpoint_is_replaced(ltn, problem):
    options = [*problem, "-output_every", 1]
    ltn.report(*options, *SAVE, "-ts_max_steps", 2)
    ltn.report(*options, "-restart", "saved.h5", "-output", "part", "-ts_max_steps", 6)
    # What a kill during writes leaves behind.
    with open(ltn.folder / "part.probes.csv", "a") as probes:
        probes.write("0.7,0.12")
    with h5py.File(ltn.folder / "part.h5", "r+") as file:
        file.attrs.modify("changing", 1)
    (ltn.folder / "saved.h5.partial").write_text("half a checkpoint")
    ltn.report(*options, *RESUME)
    ltn.report(*options, "-output", "whole")
    assert_same_results(ltn.folder)
    assert not list(ltn.folder.glob("*.partial"))


def test_no_room_for_a_checkpoint_is_an_error_that_leaves_the_last_one(ltn, problem):
    ltn.report(*problem, "-checkpoint", "saved.h5", "-ts_max_steps", 3)
    before = contents(ltn.folder)
    limit = len(before["saved.h5"]) // 2
    done = subprocess.run(
        ltn.command(*problem, "-checkpoint", "saved.h5", "-restart", "saved.h5"), cwd=ltn.folder,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        capture_output=True, text=True, timeout=120)
    assert done.returncode == 2, done.stderr
    assert "Cannot write 'saved.h5" in done.stderr and "intact" in done.stderr
    assert contents(ltn.folder) == before


@pytest.fixture
def version1(ltn):
    """The options of the kept files, which are copied to the scratch folder."""
    shutil.copytree(ltn.root / "tests" / "fixtures" / "version1", ltn.folder, dirs_exist_ok=True)
    return ["-options_file", "problem.opts", *RESUME]


def test_version_1_files_are_opened_and_continued(ltn, version1):
    def exact(x, y, t):
        return 1 + 2 * x - y + 3 * t

    for steps in ([0, 2, 3], [0, 2, 4, 6]):
        results = read_results(ltn.folder, "part")
        assert list(results["step"]) == steps
        with h5py.File(ltn.folder / "part.h5") as file:
            assert file.attrs["format_version"] == 1
            for side in ("nonlocal", "local"):
                expected = exact(*file[f"{side}/points"][:].T, 0.125 * np.array(steps)[:, None])
                np.testing.assert_allclose(results[f"{side}/u"], expected, rtol=0, atol=TOLERANCE)
        t = 0.125 * np.arange(steps[-1] + 1)
        expected = np.array([t, exact(0.5, 0.5, t), exact(1.5, 0.25, t)]).T
        np.testing.assert_allclose(results["probes"], expected, rtol=0, atol=TOLERANCE)
        if steps[-1] == 3:
            assert ltn.report(*version1, ranks=2)["status"] == "finished"


@pytest.mark.parametrize("change, words", [
    (["-mesh", "moved.msh"], "another problem: 'mesh'"),
    (["-refine", 1], "refinements'"),
    (["-source", 4], "another problem: 'region "),
    (["-coupling", "explicit"], "another problem: '-coupling'"),
    (["-final_time", 0.25], "past -final_time"),
])
def test_a_checkpoint_of_another_problem_is_refused(ltn, version1, change, words):
    mesh = (ltn.folder / "mesh.msh").read_text()
    (ltn.folder / "moved.msh").write_text(mesh.replace("\n2 1 0\n", "\n2.01 1 0\n"))
    before = contents(ltn.folder)
    message = ltn.error(*version1, *change)
    assert "saved.h5" in message and words in message
    assert contents(ltn.folder) == before


def truncate(path):
    os.truncate(path, path.stat().st_size // 2)


def change_a_value(path):
    with h5py.File(path, "r+") as file:
        file["local/u"][1, -1] += 1e-12


def make_later(path):
    with h5py.File(path, "r+") as file:
        file.attrs.modify("format_version", 3)


def swap_for_fields(path):
    shutil.copy(path.with_name("part.h5"), path)


@pytest.mark.parametrize("spoil, words, ranks", [
    (truncate, "damaged", 2), (change_a_value, "damaged", 2), (make_later, "format version 3", 1),
    (swap_for_fields, "not an ltn checkpoint", 1), (os.remove, "No such file", 1)])
def test_a_bad_checkpoint_is_refused_by_name(ltn, version1, spoil, words, ranks):
    spoil(ltn.folder / "saved.h5")
    before = contents(ltn.folder)
    message = ltn.error(*version1, ranks=ranks)
    assert "saved.h5" in message and words in message
    assert contents(ltn.folder) == before
