#!/usr/bin/python3
"""Run every job script, as installed, on a real one-node Slurm. It takes about two minutes."""

import argparse
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import h5py

TOOLS = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(TOOLS))

from ltn_tools.runner import Report, RunError, find_program, run  # noqa: E402

AWKWARD = "a b; $(touch x) 'c' \"d\" *%j"
PROBLEM = ["-mesh", "the strip.msh", "-exact", "sin(2*t + 0.5) * sin(x) * cos(y)",
           "-source", "2 * (cos(2*t + 0.5) + sin(2*t + 0.5)) * sin(x) * cos(y)",
           "-boundary_type", "dirichlet", "-probes", "0.5,0.5"]
SHORT = [*PROBLEM, "-dt", "0.25"]
LONG = [*PROBLEM, "-dt", "0.0005", "-output_every", "500"]
MPI = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
       "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader", "OMPI_MCA_mpi_yield_when_idle": "1",
       "OMPI_MCA_hwloc_base_binding_policy": "none", "OMPI_MCA_ess_singleton_isolated": "1",
       "OMPI_MCA_oob_tcp_if_include": "lo"}


def require(condition: object, claim: str) -> None:
    if not condition:
        raise RunError(f"it is not true that {claim}")
    print(f"  ok: {claim}", flush=True)


def wait_for(condition: Callable[[], object], what: str) -> None:
    end = time.monotonic() + 300
    while not condition():
        if time.monotonic() > end:
            raise RunError(f"gave up waiting for {what}")
        time.sleep(0.1)


def report_in(folder: Path) -> Report:
    report: Report = json.loads((folder / "report.json").read_text())
    return report


def saved_steps(folder: Path) -> int:
    path = folder / "result.probes.csv"
    return path.read_text().count("\n") - 2 if path.exists() else -1


def jobs_of(folder: Path) -> list[str]:
    return (folder / "jobs").read_text().split()


class Cluster:
    """An installation and a working folder, both with awkward names, beside Slurm's files."""

    def __init__(self, home: Path, program: Path) -> None:
        self.slurm, self.work = home / "slurm", home / f"work {AWKWARD}"
        prefix = home / f"prefix {AWKWARD}"
        self.scripts = prefix / "share" / "ltn" / "jobscripts"
        shutil.copytree(TOOLS.parent / "jobscripts", self.scripts)
        (prefix / "bin").mkdir()
        self.program = Path(shutil.copy(program, prefix / "bin" / "ltn"))
        self.work.mkdir()
        shutil.copy(TOOLS.parent / "meshes" / "strip.msh", self.work / "the strip.msh")
        home.chmod(0o755)
        if os.geteuid() == 0:
            shutil.chown(self.work, "nobody")

    def node(self, action: str, *words: object) -> str:
        command = [TOOLS / "dev" / "slurm-node", action, self.slurm, *words]
        return subprocess.run(list(map(str, command)), cwd=self.work, check=True, text=True,
                              stdout=subprocess.PIPE).stdout

    def submit(self, script: str, name: str, *words: object, site: str = "") -> Path:
        (self.work / f"{name}.site").write_text(site)
        self.node("run", "env", "-u", "LTN", f"LTN_SITE={name}.site", self.scripts / script, name,
                  *words)
        return self.work / name

    def drain(self) -> None:
        wait_for(lambda: not self.node("run", "squeue", "--noheader"), "the jobs to end")

    def state(self, job: str) -> str:
        return self.node("run", "squeue", "-h", "--states=all", "-j", job, "-o", "%T").strip()

    def require_uninterrupted_answer(self, folder: Path, options: list[str]) -> None:
        run([*options, "-output", "whole"], program=self.program, folder=self.work)
        require(report_in(folder)["status"] == "finished", "the run finished")
        with h5py.File(folder / "result.h5") as found, h5py.File(self.work / "whole.h5") as whole:
            require(list(found["step"]) == list(whole["step"]), "the same steps are saved")
            gap = max(abs(found[name][:] - whole[name][:]).max()
                      for name in ("nonlocal/u", "local/u"))
        require(gap < 1e-8, f"its fields are the uninterrupted run's (to {gap:.1e})")
        require(saved_steps(folder) == report_in(folder)["steps"], "each step is probed once")


def single(cluster: Cluster) -> None:
    folder = cluster.submit("single.sh", AWKWARD, "--ntasks=2", "--export=NONE", "--", *SHORT,
                            site="".join(f"export {name}={MPI[name]}\n" for name in MPI))
    cluster.drain()
    require(report_in(folder)["ranks"] == 2, "it ran on 2 ranks")
    require((folder / f"slurm-{jobs_of(folder)[0]}.out").stat().st_size, "its log is in its folder")
    cluster.require_uninterrupted_answer(folder, SHORT)


def signalled(cluster: Cluster) -> None:
    """The script is signalled, then the ranks; then the job is cancelled and submitted again."""
    folder = cluster.submit("long.sh", f"long {AWKWARD}", "--ntasks=2", "--", *LONG)
    for job, how in enumerate(("--batch --signal=USR1", "--signal=USR1", "")):
        wait_for(lambda: len(jobs_of(folder)) > job, "the next job")
        wait_for(lambda: not (folder / "report.json").exists(), "the next run")
        before = max(saved_steps(folder), 0)
        wait_for(lambda: saved_steps(folder) > before + 5, "some steps")
        cluster.node("run", "scancel", *how.split(), jobs_of(folder)[job])
    cluster.drain()
    require(len(jobs_of(folder)) == 3, "signalled jobs are resubmitted, and a cancelled one is not")
    require(report_in(folder)["status"] == "stopped", "the cancelled job stopped cleanly")
    cluster.submit("long.sh", folder.name, "--ntasks=1", "--", *LONG)
    cluster.drain()
    cluster.require_uninterrupted_answer(folder, LONG)


def time_limit(cluster: Cluster) -> None:
    """Slurm's own warning, passed on by mpirun. Slurm looks at the clock every 30 s."""
    site = "warning_seconds=60 max_jobs=2 launcher=(mpirun --oversubscribe)"
    folder = cluster.submit("long.sh", "limit", "--ntasks=1", "--time=2", "--", *PROBLEM,
                            "-dt", "0.001", "-final_time", "1e5", site=site)
    wait_for(lambda: cluster.state(jobs_of(folder)[0]) not in ("PENDING", "RUNNING"), "the warning")
    require(len(jobs_of(folder)) == 2, "the job resubmitted itself")
    wait_for(lambda: cluster.state(jobs_of(folder)[1]) == "RUNNING", "the second job")
    require(cluster.state(jobs_of(folder)[0]) == "COMPLETED", "it ended before its time limit")
    before = saved_steps(folder)
    wait_for(lambda: saved_steps(folder) > before, "further steps")
    cluster.node("run", "scancel", "--batch", "--signal=USR1", jobs_of(folder)[1])
    cluster.drain()
    require(report_in(folder)["steps"] == saved_steps(folder) > before, "the second job went on")
    require(len(jobs_of(folder)) == 2, "max_jobs ends the chain")


def dead_ends(cluster: Cluster) -> None:
    failing = cluster.submit("long.sh", "failing", "--", *SHORT, "-no_such_option")
    stuck = cluster.submit("long.sh", "stuck", "--", *SHORT, "-ts_max_steps", 2)
    cluster.drain()
    require([*map(cluster.state, jobs_of(failing))] == ["FAILED"], "a failure ends the chain")
    require([*map(cluster.state, jobs_of(stuck))] == ["COMPLETED", "FAILED"],
            "a job without progress ends the chain")


def studies(cluster: Cluster) -> None:
    sweep = cluster.submit("beta_sweep.sh", "sweep", "0.5,1,2", "--", *SHORT,
                           "-coupling", "explicit")
    strong = cluster.submit("strong_scaling.sh", "strong", "1,2", "--", *SHORT, "-refine", 2)
    weak = cluster.submit("weak_scaling.sh", "weak", "1:1,4:2", "--", *SHORT)
    cluster.drain()
    for value in (0.5, 1, 2):
        report = report_in(sweep / f"beta-{value}")
        require(abs(report["beta"] * report["h"] - value) < 1e-12, f"beta h = {value} was run")
    require(report_in(strong / "ranks-2")["ranks"] == 2, "the strong study reached 2 ranks")
    report = report_in(weak / "ranks-4-refine-2")
    require((report["ranks"], report["unknowns"]["local"]) == (4, 41**2), "the weak study grew")
    for folder, title in ((sweep, "Runs"), (strong, "Strong scaling"), (weak, "Weak scaling")):
        table = subprocess.run([sys.executable, TOOLS / "ltn-scaling", folder], check=True,
                               text=True, stdout=subprocess.PIPE).stdout
        require(table.startswith(title), f"ltn-scaling gathers {folder.name}")


def main() -> int:
    checks = {each.__name__: each for each in (single, signalled, time_limit, dead_ends, studies)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=checks, action="append")
    parser.add_argument("--program", help="default: $LTN, or the checkout's build")
    parser.add_argument("--isolated", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    # srun listens on every interface, so it gets a network with loopback alone, if that is allowed.
    # Slurm resolves no IPv4 name on a host whose only address is 127.0.0.1.
    network = "ip link set lo up && ip address add 127.0.0.2/8 dev lo"
    isolate = ["unshare", "--net", "sh", "-c", f'{network} && exec "$@"', "sh"]
    if not arguments.isolated and not subprocess.run(isolate, capture_output=True).returncode:
        os.execvp("unshare", [*isolate, sys.executable, *sys.argv, "--isolated"])
    os.environ.update(MPI)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that Slurm is stopped
    home = Path(tempfile.mkdtemp(prefix="ltn-slurm-", dir="/tmp"))
    try:
        cluster = Cluster(home, find_program(arguments.program))
        cluster.node("start")
        try:
            for name in arguments.only or checks:
                print(name, flush=True)
                checks[name](cluster)
        finally:
            cluster.node("stop")
    except (RunError, OSError, subprocess.CalledProcessError) as error:
        print(f"check_slurm: {error}. The logs are in {home}.", file=sys.stderr)
        return 1
    shutil.rmtree(home)
    return 0


if __name__ == "__main__":
    sys.exit(main())
