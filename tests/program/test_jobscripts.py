"""The job scripts, with stand-ins for Slurm. tools/dev/check_slurm.py tries them on a real one."""

import json
import os
import shutil
import subprocess
import sys

import pytest

AWKWARD = "a b; $(touch x) 'c' \"d\" *%j\\"
PROBLEM = ["-mesh", "the mesh.msh", "-initial", "x * (2 - x)", "-collar_value", 0, "-dt", 0.25]

STAND_INS = {
    # Keeps the request and a copy of the script, as Slurm does in its spool.
    "sbatch": f"""#!{sys.executable}
import json, os, shutil, sys
words, spool = sys.argv[1:], os.environ["SPOOL"]
script = next(k for k, word in enumerate(words) if not word.startswith("-"))
job = len(os.listdir(spool)) // 2 + 1
options = dict(word[2:].partition("=")[::2] for word in words[:script])
assert "signal" not in options or "no-requeue" in options  # a long run resubmits itself
with open(f"{{spool}}/{{job}}.json", "w") as file:
    json.dump([options, words[script + 1:]], file)
shutil.copy(words[script], f"{{spool}}/{{job}}")
print(f"{{job}};cluster")
""",
    "squeue": '#!/bin/sh\n[ "$QUEUE" != down ] && echo "$QUEUE"\n',
    # With $WARN, it warns the job once the run has begun, as Slurm does near the time limit.
    "srun": """#!/bin/bash
[[ $SLURM_EXPORT_ENV == ALL ]] || exit 9  # else the job's own exports would miss the ranks
while [[ $1 == --* ]]; do shift; done
if [[ -n $WARN ]]; then
  job=$PPID
  (until [[ -s $WARN ]] || ! kill -0 $$; do sleep 0.01; done; kill -USR1 "$job") &
fi
((SLURM_NTASKS == 1)) || exec mpiexec -n "$SLURM_NTASKS" "$@"
exec "$@"
""",
}


class Slurm:
    """Queues jobs, and runs them when asked."""

    def __init__(self, ltn):
        self.scripts = ltn.root / "jobscripts"
        self.work, self.spool, commands = (ltn.folder / name for name in (AWKWARD, "spool", "bin"))
        for folder in (self.work, self.spool, commands):
            folder.mkdir()
        for name, text in STAND_INS.items():
            (commands / name).write_text(text)
            (commands / name).chmod(0o755)
        shutil.copy(ltn.root / "meshes" / "strip.msh", self.work / "the mesh.msh")
        self.environment = dict(os.environ, PATH=f"{commands}:{os.environ['PATH']}",
                                SPOOL=str(self.spool), LTN=str(ltn.program), LTN_SITE="")

    def call(self, *words, folder=None, **variables):
        return subprocess.run(list(map(str, words)), cwd=folder or self.work, capture_output=True,
                              env=self.environment | variables, text=True, timeout=120)

    def submit(self, script, *words, **variables):
        done = self.call(self.scripts / script, *words, **variables)
        assert done.returncode == 0, done.stderr

    def jobs(self):
        return [json.loads(path.read_text()) for path in sorted(self.spool.glob("*.json"))]

    def run(self, job, status=0, **variables):
        options, arguments = self.jobs()[job - 1]
        done = self.call(self.spool / str(job), *arguments, folder=options["chdir"], LTN="",
                         SLURM_JOB_ID=str(job), SLURM_NTASKS=options.get("ntasks", "1"),
                         **variables)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stderr

    def report(self, folder):
        return json.loads((self.work / folder / "report.json").read_text())


@pytest.fixture
def slurm(ltn):
    return Slurm(ltn)


def test_an_installed_script_finds_its_program_and_keeps_text_as_text(slurm, ltn):
    prefix = ltn.folder / f"prefix {AWKWARD}"
    slurm.scripts = shutil.copytree(slurm.scripts, prefix / "share" / "ltn" / "jobscripts")
    (prefix / "bin").mkdir()
    (prefix / "bin" / "ltn").symlink_to(ltn.program)
    (slurm.work / "my site").write_text("sbatch_options=(--account=heat --time=5)")
    slurm.submit("single.sh", AWKWARD, "--time=7", "--", *PROBLEM, LTN="", LTN_SITE="my site")
    options, arguments = slurm.jobs()[0]
    assert (options["account"], options["time"]) == ("heat", "7")
    assert any(os.path.normpath(word) == str(prefix / "bin" / "ltn") for word in arguments)
    slurm.run(1)
    assert slurm.report(AWKWARD)["options"]["initial"] == "x * (2 - x)"
    assert (slurm.work / AWKWARD / "result.h5").exists()
    assert not list(ltn.folder.rglob("x"))


def test_a_warned_run_resubmits_itself_and_goes_on(slurm):
    slurm.submit("long.sh", "long", "--time=9", "--", *PROBLEM, "-options_file", "end.opts",
                 "-probes", "0.5,0.5")
    (slurm.work / "end.opts").write_text("-final_time 1e6")
    slurm.run(1, WARN="long/result.probes.csv")
    stopped = slurm.report("long")
    assert stopped["status"] == "stopped"
    options = slurm.jobs()[1][0]
    assert (options["time"], options["signal"]) == ("9", "B:USR1@300")
    assert options["dependency"] == "afterany:1"
    (slurm.work / "end.opts").write_text(f"-final_time {stopped['time'] + 0.5}")
    slurm.run(2)
    report = slurm.report("long")
    assert (report["status"], report["steps"]) == ("finished", stopped["steps"] + 2)
    assert "restart" in report["options"] and len(slurm.jobs()) == 2


@pytest.mark.parametrize("extra, site, queue, jobs, words", [
    (["-no_such_option"], "", "", 1, "failed with status 2"),
    (["-ts_max_steps", 2], "", "", 2, "still at step 2"),
    (["-ts_max_steps", 2], "max_jobs=1", "", 1, "max_jobs"),
    (["-ts_max_steps", 2], "", "COMPLETING", 1, "cancelled"),
])
def test_a_long_run_never_loops(slurm, extra, site, queue, jobs, words):
    (slurm.work / "site").write_text(site)
    slurm.submit("long.sh", "long", "--", *PROBLEM, *extra, LTN_SITE="site")
    for job in range(1, jobs):
        slurm.run(job)
    assert words in slurm.run(jobs, status=2, QUEUE=queue)
    assert len(slurm.jobs()) == jobs


def test_a_sweep_is_one_array(slurm):
    slurm.submit("beta_sweep.sh", "sweep", "0.5,1,2e0", "--", *PROBLEM)
    assert [options["array"] for options, _ in slurm.jobs()] == ["0-2"]
    slurm.run(1, SLURM_ARRAY_TASK_ID="2")
    report = slurm.report("sweep/beta-2e0")
    assert report["beta"] * report["h"] == pytest.approx(2)


def test_studies_submit_a_job_for_each_size(slurm):
    slurm.submit("strong_scaling.sh", "strong", "1,8", "--", *PROBLEM)
    slurm.submit("weak_scaling.sh", "weak", "2:1,8:2", "--", *PROBLEM)
    assert [options["ntasks"] for options, _ in slurm.jobs()] == ["1", "8", "2", "8"]
    slurm.run(1)
    slurm.run(3)
    assert slurm.report("strong/ranks-1")["unknowns"]["local"] == 11**2
    report = slurm.report("weak/ranks-2-refine-1")
    assert (report["ranks"], report["unknowns"]["local"]) == (2, 21**2)
    assert "MPI Reductions" in (slurm.work / "weak" / "ranks-2-refine-1" / "log.txt").read_text()


def test_a_folder_in_use_is_refused(slurm):
    slurm.submit("long.sh", "long", "--", *PROBLEM)
    done = slurm.call(slurm.scripts / "long.sh", "long", "--", *PROBLEM, QUEUE="1")
    assert done.returncode == 2 and "job 1 still uses" in done.stderr
    done = slurm.call(slurm.scripts / "long.sh", "long", "--", *PROBLEM, QUEUE="down")
    assert done.returncode == 2 and "squeue cannot tell" in done.stderr and len(slurm.jobs()) == 1
    slurm.submit("long.sh", "long", "--", *PROBLEM, QUEUE="11")


@pytest.mark.parametrize("words, variables, message", [
    (["single.sh"], {}, "incomplete"),
    (["single.sh", "out", *PROBLEM], {}, "must follow '--'"),
    (["single.sh", "out", "--", *PROBLEM], {"LTN": "nowhere"}, "'nowhere'"),
    (["single.sh", "out", "--", *PROBLEM], {"LTN_SITE": "nowhere"}, "LTN_SITE"),
    (["single.sh", "the mesh.msh", "--", *PROBLEM], {}, "cannot write"),
    (["long.sh", "out", "--", *PROBLEM, "-Restart", "a"], {}, "does not take -restart"),
    (["beta_sweep.sh", "out", "1,$(touch x)", "--", *PROBLEM], {}, "'$(touch x)'"),
    (["strong_scaling.sh", "out", "2,2", "--", *PROBLEM], {}, "twice"),
    (["weak_scaling.sh", "out", "1,4", "--", *PROBLEM], {}, "such as 4:5"),
])
def test_a_bad_request_submits_nothing(slurm, words, variables, message):
    done = slurm.call(slurm.scripts / words[0], *words[1:], **variables)
    assert done.returncode == 2 and message in done.stderr and done.stderr.count("\n") == 1
    assert not slurm.jobs() and not (slurm.work / "out").exists()
