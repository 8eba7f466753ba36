"""Builds the arguments of runs, and reads their results."""

import contextlib
import hashlib
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pytest

# The two regions of slab.geo: all local, split, and all nonlocal.
MODELS = pytest.mark.parametrize("regions, ranks", [
    ([], 1), (["first"], 3), (["first", "second"], 2)], ids=["local", "split", "nonlocal"])
# The same for slow cases: three ranks on two cores take long.
SLOW_MODELS = pytest.mark.parametrize("regions, ranks", [
    ([], 1), pytest.param(["first"], 3, marks=pytest.mark.long), (["first", "second"], 2)],
    ids=["local", "split", "nonlocal"])


def shipped(ltn, name):
    return ["-mesh", ltn.root / "meshes" / f"{name}.msh"]


def gmsh(geometry, path, *words):
    """Meshes a .geo file, or copies what an earlier test has made of it with the same words."""
    words = list(map(str, words))
    key = repr([geometry.read_text(), words, path.name])
    kept = Path(os.environ["LTN_TEST_MESHES"], hashlib.sha256(key.encode()).hexdigest())
    if not kept.exists():
        kept.parent.mkdir(exist_ok=True)
        draft = Path(tempfile.mkdtemp(dir=kept.parent))
        subprocess.run(["gmsh", "-v", "2", "-nt", "1", *words, geometry, "-o", draft / path.name],
                       check=True)
        with contextlib.suppress(OSError):  # another worker was quicker
            draft.rename(kept)
    for file in kept.iterdir():
        shutil.copyfile(file, path.with_name(file.name))


def meshed(ltn, name, folder="tests/parts", dimension=2, option="-mesh", flags=(), ending="msh",
           **numbers):
    path = ltn.folder / f"{option[1:]}.{ending}"
    settings = [word for pair in numbers.items() for word in ("-setnumber", *pair)]
    gmsh(ltn.root / folder / f"{name}.geo", path, f"-{dimension}", *settings, *flags)
    return [option, path]


def nonlocal_in(*regions):
    return [word for name in regions for word in (f"-region_{name}_model", "nonlocal")]


def held(**values):
    return [word for name, value in values.items()
            for word in (f"-boundary_{name}_type", "dirichlet", f"-boundary_{name}_value", value)]


def cooled(name, coefficient, value=0):
    return [f"-boundary_{name}_type", "convection", f"-boundary_{name}_coefficient", coefficient,
            f"-boundary_{name}_value", value]


def _succeeded(ltn, arguments, ranks):
    """The report and the warnings of a run."""
    done = ltn.run(*arguments, "-report", "report.json", ranks=ranks)
    assert done.returncode == 0, done.stderr
    return json.loads((ltn.folder / "report.json").read_text()), done.stderr.splitlines()


def balanced(ltn, *arguments, ranks=1):
    """The report of a run that must succeed without a warning, and whose heat must balance."""
    report, warnings = _succeeded(ltn, arguments, ranks)
    assert not warnings
    assert 0 <= report["heat"]["imbalance"] < 1e-6
    assert 0 <= report["heat"]["residual"] < 1e-3
    return report


def extremes(bounds):
    return [bounds["min"], bounds["max"]]


def largest_error(report):
    return max(side["max"] for side in report["error"].values())


def probe_history(ltn):
    """Of the prefix `out`: a row for each step, with its time and then the probes."""
    return np.loadtxt(ltn.folder / "out.probes.csv", delimiter=",", skiprows=1, ndmin=2)


def warned(ltn, *arguments, ranks=1):
    """The report and the one warning of a run."""
    report, warnings = _succeeded(ltn, arguments, ranks)
    assert len(warnings) == 1, warnings
    return report, warnings[0]


def options(**values):
    return [word for name, value in values.items() for word in (f"-{name}", value)]


def moved(name, **components):
    return [word for axis, value in components.items()
            for word in (f"-boundary_{name}_displacement_{axis}", value)]


def stressed(ltn, *arguments, ranks=1):
    """The report of a steady run that must succeed without a warning."""
    report, warnings = _succeeded(ltn, [*arguments, "-steady"], ranks)
    assert not warnings
    return report


def broken(ltn, *arguments, ranks=1):
    """The report of a run whose heat must balance. It may say only that its mesh is coarse."""
    report, warnings = _succeeded(ltn, [*arguments, "-output", "out"], ranks)
    assert all("too coarse" in line for line in warnings), warnings
    assert report["heat"]["imbalance"] < 1e-6
    return report


def solid_history(ltn):
    return np.genfromtxt(ltn.folder / "out.solid.csv", delimiter=",", names=True)


def cracked_points(ltn, state=-1):
    with h5py.File(ltn.folder / "out.h5") as file:
        return file["nonlocal/points"][:][file["nonlocal/damage"][state] > 0.3]
