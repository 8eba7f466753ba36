"""Includes run one way, in the order of the table in docs/architecture.md."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
ORDER = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)


def folders(path):
    return {entry.name for entry in path.iterdir() if entry.is_dir()} - {"__pycache__"}


def sources(folder):
    return [*ROOT.glob(f"src/{folder}/**/*pp"), *ROOT.glob(f"include/ltn/{folder}/*pp")]


def test_a_folder_includes_only_those_above_it():
    assert set(ORDER) == folders(ROOT / "src")
    for place, folder in enumerate(ORDER):
        for path in sources(folder):
            used = re.findall(r'#include "(?:ltn/)?([\w.]+)', path.read_text())
            allowed = ORDER[:place + 1] + (["ltn.hpp"] if place >= ORDER.index("run") else [])
            assert set(used) <= set(allowed), path


def test_geometry_and_physics_know_neither_petsc_nor_the_mesh():
    for path in sources("geometry") + sources("physics"):
        assert not re.search(r"\b(petsc::|mesh::|MPI_|Petsc)", path.read_text()), path


def test_the_mesh_knows_no_physics():
    for path in sources("mesh") + sources("readers"):
        assert not re.search(r"\b(physics|problem)::", path.read_text()), path


def test_the_tests_mirror_the_source():
    assert folders(ROOT / "tests") - set(ORDER) == {
        "fixtures", "parts", "program", "support", "tools"}


def test_only_the_interface_is_installed():
    headers = {str(path.relative_to(ROOT / "include/ltn")) for path in ROOT.glob("include/**/*pp")}
    assert headers == {"ltn.hpp", "problem/problem.hpp", "problem/field.hpp", "problem/point.hpp",
                       "io/report.hpp", "petsc/error.hpp"}
