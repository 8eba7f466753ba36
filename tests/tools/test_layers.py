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


def test_the_solvers_know_only_the_model():
    for path in sources("model") + sources("solve"):
        text = path.read_text()
        names = r"\b(domain|mesh|physics|bonds|heat)::|(cloud|cell)_side\b"
        assert not re.search(names, text), path
        assert not re.search(r"melt|crack", text), path


def test_the_papers_scheme_stays_in_its_folder():
    """Those that read and check the options must name them, and so must a checkpoint."""
    for folder in set(ORDER) - {"paper", "options", "problem"}:
        for path in set(sources(folder)) - {ROOT / "src/setup/identity.cpp"}:
            text = path.read_text()
            assert not re.search(r"\b(Stencil|Coupling|Transmission)::(?!plain)|gmls", text), path
            assert "paper/" not in text or path == ROOT / "src/run/discrete_problem.cpp", path


def test_the_manual_shows_a_term_as_it_is():
    shown = re.search(r"```cpp\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.DOTALL)
    assert shown[1] in (ROOT / "src/heat/source.hpp").read_text()


def test_the_tests_mirror_the_source():
    assert folders(ROOT / "tests") - set(ORDER) == {
        "fixtures", "parts", "program", "support", "tools"}


def test_only_the_interface_is_installed():
    headers = {str(path.relative_to(ROOT / "include/ltn")) for path in ROOT.glob("include/**/*pp")}
    assert headers == {"ltn.hpp", "problem/problem.hpp", "problem/field.hpp", "problem/point.hpp",
                       "io/report.hpp", "petsc/error.hpp"}
