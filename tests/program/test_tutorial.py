"""The commands of the tutorial run as they are written, and give what it says."""

import json
import math
import os
import re
import subprocess

import pytest


def test_the_tutorial(ltn):
    text = (ltn.root / "docs" / "tutorial.md").read_text("utf-8")
    commands = "".join(re.findall(r"^```sh\n(.*?)^```$", text, re.M | re.S))
    path = os.pathsep.join([str(ltn.program.parent), str(ltn.root / "tools"), os.environ["PATH"]])
    done = subprocess.run(["bash", "-eu", "-c", commands], cwd=ltn.folder, capture_output=True,
                          text=True, stdin=subprocess.DEVNULL, env={**os.environ, "PATH": path},
                          timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Warning" not in done.stderr
    for name in re.findall(r"`(out/\S+)`", text) + ["out/study.convergence.png"]:
        assert (ltn.folder / name).is_file()

    whole, cracked, hour, study = (json.loads((ltn.folder / f"out/{name}.json").read_text())
                                   for name in ("whole", "cracked", "hour", "study"))
    power = 2e6 * math.pi * 0.02**2
    for report in (whole, cracked):
        assert sum(report["heat_flow"].values()) == pytest.approx(power, rel=0.007)
    heat = hour["heat"]
    assert heat["leaving"] + heat["stored"] == pytest.approx(3600 * power, rel=0.007)
    assert heat["imbalance"] < 1e-12

    middle, fine = study["convergence"][-2:]
    for probe, change in fine["errors"].items():
        assert change < 0.05 and 1 < math.log2(middle["errors"][probe] / change) < 2
    for report in (whole, cracked, fine):
        assert f"at {report['probes'][0]:.1f} °C" in text
