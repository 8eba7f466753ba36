"""Ranks that share no memory, on hosts that hosts.sh makes."""

import json
import subprocess

import pytest

pytestmark = pytest.mark.long


def on_hosts(ltn, count, *words):
    script = ltn.root / "tests/program/hosts.sh"
    if subprocess.run(["unshare", "--map-root-user", "--net", "--mount", "true"]).returncode:
        pytest.skip("this user may not make namespaces")
    done = subprocess.run([script, str(count), *ltn.command(*words, "-report", "hosts.json")],
                          cwd=ltn.folder, text=True, capture_output=True, timeout=600,
                          stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout + done.stderr
    assert int(done.stdout.split()[-1]) > 1e6
    report = json.loads((ltn.folder / "hosts.json").read_text())
    assert report["ranks"] == count
    return report


def test_a_growing_crack(ltn):
    alone = ltn.report(*ltn.case("growing_crack"))
    apart = on_hosts(ltn, 3, *ltn.case("growing_crack"))
    assert apart["range"] == pytest.approx(alone["range"], rel=1e-6)
    assert apart["heat"]["stored"] == pytest.approx(alone["heat"]["stored"], rel=1e-6)


def test_a_quench_with_a_restart_on_other_hosts(ltn):
    words = [*ltn.case("quench"), "-refine", 0, "-output", "out"]
    alone = ltn.report(*words, "-final_time", 0.032)["fracture"]
    on_hosts(ltn, 3, *words, "-final_time", 0.02, "-checkpoint", "out.ckpt")
    apart = on_hosts(ltn, 2, *words, "-final_time", 0.032, "-restart", "out.ckpt")["fracture"]
    assert apart["first_time"] == alone["first_time"] < 0.02
    assert apart["energy"] == pytest.approx(alone["energy"], rel=0.05)
