"""The scripts that CI does not run still start, under their present and their released names."""

import subprocess

import pytest


@pytest.mark.parametrize("script", [
    "check_slurm.py", "benchmark/run.py", "dev/check_slurm.py", "dev/figures.py", "ltn-paper"])
def test_it_prints_its_help(ltn, script):
    done = subprocess.run([ltn.root / "tools" / script, "--help"], cwd=ltn.folder,
                          capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "") and done.stdout.startswith("usage:")
