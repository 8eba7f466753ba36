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
    for name in re.findall(r"`(out/\S+)`", text) + ["out/study.convergence.png"]:
        assert (ltn.folder / name).is_file()

    flows = json.loads((ltn.folder / "out/steady.json").read_text())["heat_flow"]
    assert flows["left"] + flows["right"] == pytest.approx(100 * math.pi * 0.3**2, rel=0.01)
    middle, fine = json.loads((ltn.folder / "out/study.json").read_text())["convergence"][-2:]
    for probe, change in fine["errors"].items():
        assert math.log2(middle["errors"][probe] / change) == pytest.approx(2, abs=0.3)
