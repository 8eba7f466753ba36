"""The commands of the tutorial and the README run as they are written, and give what they say."""

import json
import math
import os
import re
import subprocess

import h5py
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

    tips = json.loads((ltn.folder / "out/stress.json").read_text())["cracks"]["a"]["tips"]
    assert len(tips) == 2 and all(0 < math.hypot(tip["K_I"], tip["K_II"]) < 10e6 for tip in tips)
    with h5py.File(ltn.folder / "out/burst.h5") as file:
        x, y = file["nonlocal/points"][:][file["nonlocal/damage"][-1] > 0.3].T
    at_the_edge = x[abs(y - 0.05) > 0.045]
    assert len(at_the_edge) and abs(at_the_edge - 0.12).max() < 0.02


def test_the_commands_of_the_readme(ltn):
    """Of the two scripts, one runs this test, and the other is taken from where it has built."""
    text = (ltn.root / "README.md").read_text("utf-8")
    commands = re.findall(r"^    (?!tools/\w+\.sh|   {8})(.*\n)", text, re.M)
    demo = (ltn.root / "tools/demo.sh").read_text().partition("source tools/mpi_env.sh")[2]
    for name in ("meshes", "options", "tools"):
        (ltn.folder / name).symlink_to(ltn.root / name)
    (ltn.folder / "build").symlink_to(ltn.program.parent)
    subprocess.run(["bash", "-eu", "-c", demo + "".join(commands)], cwd=ltn.folder, check=True,
                   stdin=subprocess.DEVNULL, timeout=600)
    for name in ("cross", "quench", "plate"):
        assert (ltn.folder / f"out/{name}.png").stat().st_size > 10_000
    crossings = json.loads((ltn.folder / "out/quench.json").read_text())["fracture"]["crossings"]
    assert len(crossings[0]) > len(crossings[3]) + 1 > 2  # long cracks, and short ones between
