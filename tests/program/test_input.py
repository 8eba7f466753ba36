"""Input as users give it: the right result, or one message and nothing lost."""

import csv
import json
import random
import re
import xml.etree.ElementTree as ElementTree
from collections import Counter

import h5py
import numpy as np
import pytest

# A wall of two layers, with conductivities 1 and 4, between temperatures 0 and 5. The flux is 4.
WALL = """-mesh wall.msh
-region_1_model nonlocal
-region_2_conductivity 4
-boundary_11_type dirichlet -boundary_11_value 0
-boundary_12_type dirichlet -boundary_12_value 5
"""
NAMES = {1: "inner", 2: "outer", 11: "cold", 12: "hot"}


def wall_mesh(n=4, origin=(0, 0, 0), unit=1, names=NAMES, clockwise=False):
    """Two unit squares side by side, each of n by n squares cut in two, as MSH 2.2."""
    def node(i, j):
        return 1 + i + (2 * n + 1) * j

    nodes = [f"{node(i, j)} {origin[0] + unit * i / n!r} {origin[1] + unit * j / n!r} {origin[2]}"
             for j in range(n + 1) for i in range(2 * n + 1)]
    elements = []
    for j in range(n):
        elements += [(1, 11, node(0, j), node(0, j + 1)),
                     (1, 12, node(2 * n, j), node(2 * n, j + 1))]
        for i in range(2 * n):
            for corner in node(i + 1, j), node(i, j + 1):
                upper = corner == node(i, j + 1)
                others = [corner, node(i + 1, j + 1)][::-1 if upper != clockwise else 1]
                elements.append((2, 1 + i // n, node(i, j), *others))
    sections = {
        "PhysicalNames": [f'{2 if tag < 10 else 1} {tag} "{name}"' for tag, name in names.items()],
        "Nodes": nodes,
        "Elements": [" ".join(map(str, (k, kind, 2, tag, tag, *corners)))
                     for k, (kind, tag, *corners) in enumerate(elements, 1)]}
    return "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + "".join(
        f"${title}\n{len(lines)}\n" + "\n".join(lines) + f"\n$End{title}\n"
        for title, lines in sections.items())


@pytest.fixture
def wall(ltn):
    (ltn.folder / "wall.msh").write_text(wall_mesh())
    (ltn.folder / "wall.opts").write_text(WALL)
    return ["-options_file", "wall.opts"]


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_files_as_other_systems_save_them(ltn):
    folder = ltn.folder / "my café"
    folder.mkdir()
    mesh = wall_mesh(origin=(0, 0, 7), clockwise=True, names={1: "NonLocal core", 12: "Hot Face"})
    (folder / "a wall.msh").write_text(mesh, newline="\r\n")
    (folder / "case.opts").write_text(
        '# the wall\n-mesh\t"a wall.msh"\n-region_2_conductivity 2**2  # brick\n'
        "-boundary_11_type DIRICHLET -boundary_11_value -sin(0)\n",
        encoding="utf-16", newline="\r\n")
    (folder / "more.yaml").write_text(
        "boundary:\n\thot_face:\n\t\ttype: Dirichlet\n\t\tvalue: 5d0\nprobes: [0.5, 0.3, 1.5, 0.3]",
        encoding="utf-8-sig")
    report = ltn.report("-options_file", folder / "case.opts", "-steady",
                        "-options_file_yaml", folder / "more.yaml", ranks=2)
    assert report["unknowns"] == {"nonlocal": 25, "local": 25}
    assert report["probes"] == pytest.approx([2, 4.5], abs=1e-6)


@pytest.mark.parametrize("x, y, unit", [(5e5, -4e6, 1), (1, 2, 1e-5)])
def test_a_part_far_from_the_origin(ltn, wall, x, y, unit):
    (ltn.folder / "wall.msh").write_text(wall_mesh(5, (x, y, 0), unit))
    probes = ",".join(repr(c) for s in (0.43, 1.43) for c in (x + s * unit, y + 0.3 * unit))
    report = ltn.report(*wall, "-steady", "-refine", 1, "-order", 2, "-probes", probes, ranks=2)
    assert report["probes"] == pytest.approx([4 * 0.43, 4.43], abs=1e-6)
    assert report["heat_flow"] == pytest.approx({"cold": 4, "hot": -4}, abs=1e-5)


def test_odd_names_stay_text_in_every_file(ltn, wall):
    odd = "<a href='x'>&amp; \\n, é $(id)"
    (ltn.folder / "wall.msh").write_text(wall_mesh(names={1: odd, 12: odd + "!"}), "utf-8")
    prefix = 'out/R&D <"1">, \'é\''
    report = ltn.report(*wall, "-steady", "-probes", "0.5,0.5", "-output", prefix, ranks=2)
    assert report["options"]["output"] == prefix
    assert sorted(report["heat_flow"].values()) == pytest.approx([-4, 4], abs=1e-5)
    links = [item.text.strip().rsplit(":", 1)
             for item in ElementTree.parse(ltn.folder / f"{prefix}.xdmf").iter("DataItem")
             if item.get("Format") == "HDF"]
    assert links
    for name, dataset in links:
        with h5py.File(ltn.folder / "out" / name) as file:
            assert dataset in file
    with open(ltn.folder / f"{prefix}.probes.csv") as file:
        header, row = csv.reader(file)
    assert len(header) == 2 and float(row[1]) == pytest.approx(2, abs=1e-6)


REFUSALS = [
    ("-mesh absent.msh", "absent.msh"),
    ("-mesh cut.msh", "cut.msh, line .* (truncated|damaged)"),
    ("-sorce 1", "nearest valid one is -source"),
    ("-region_outr_source 1", "Did you mean outer"),
    ("-dt 0,1", "decimal comma"),
    ("-source 2*(x", "Bad formula in -source"),
    ("-initial 1/(x-2)", r"-initial .* infinity at \(2, .*t = 0"),
    ("-region_2_conductivity -h", "conductivity .* positive"),
    ("-region_1_model local -kernel inverse", "-kernel has no effect"),
    ("-horizon 1e4", "horizon 1e\\+04 is over .* units"),
    ("-probes 3,0.5", r"probe at \(3, 0.5\) is outside"),
    ("-checkpoint wall.msh/state.h5", "Cannot write 'wall.msh/state.h5'"),
    ("-refine 30", "indices can count"),
    ("-refine 8 -horizon 1 -memory_limit_mb 1e5", "neighbours.*raise -memory_limit_mb"),
    ("-ksp_type foo", "KSP type foo"),
    ("-ts_type rk", "-ts_type rk cannot"),
    ("-pc_type ilu", "PETSc refused an option.*ILU"),
    ("-ksp_rtol 1e-9 -fp_trap maybe", "could not start with -fp_trap maybe:"),
    ("-log_view log.txt", "-log_view :FILE"),
    ("-sf_type foo", "type foo"),
]


def test_a_refused_run_gives_one_message_and_touches_nothing(ltn, wall, monkeypatch):
    (ltn.folder / "cut.msh").write_text(wall_mesh()[:900])
    usual = [*wall, "-output", "out/wall", "-report", "out/wall.json", "-probes", "1,0.5",
             "-checkpoint", "out/state.h5", "-dt", 0.5]
    assert ltn.run(*usual).returncode == 0
    before = files_in(ltn.folder)
    for options, cause in REFUSALS:
        # PETSc does not free its own strings when it refuses a type.
        monkeypatch.setenv("ASAN_OPTIONS", f"detect_leaks={int('_type foo' not in options)}")
        assert re.search(cause, ltn.error(*usual, *options.split(), ranks=2)), options
        assert files_in(ltn.folder) == before, options


def test_the_horizon_that_a_refusal_suggests_works(ltn, wall):
    message = ltn.error(*wall, "-steady", "-horizon", "h", ranks=2)
    horizon = re.search(r"-horizon (\S+) \(.*\) works", message)[1]
    report = ltn.report(*wall, "-steady", "-horizon", horizon, "-probes", "0.5,0.5")
    assert report["probes"] == pytest.approx([2], abs=1e-6)


def test_doubtful_options_are_warnings(ltn, wall):
    done = ltn.run(*wall, "-steady", "-ksp_rtl", 1, "-ksp_type", "preonly", "-source", "x*t",
                   "-pc_type", "jacobi", ranks=2)
    assert done.returncode == 0
    unchecked, frozen, left_over, unused = done.stderr.splitlines()
    assert frozen == "Warning: -steady takes t as 0 in -source."
    assert "The solver leaves over" in left_over
    assert "preonly" in unchecked and "did not use the option -ksp_rtl" in unused


def test_a_formula_that_fails_in_mid_run_keeps_what_was_saved(ltn, wall):
    # It fails at one corner only, so one rank must tell the other.
    options = [*wall, "-dt", 0.125, "-source", "x + y > 2.7 ? sqrt(0.45 - t) : 0",
               "-output", "wall", "-output_every", 1, "-probes", "1,0.5"]
    assert "NaN" in ltn.error(*options, "-dry_run")
    assert re.search(r"-source .* NaN at \(.*\), t = 0.5\b", ltn.error(*options, ranks=2))
    with h5py.File(ltn.folder / "wall.h5") as file:
        assert list(file["time"]) == [0, 0.125, 0.25, 0.375]
        assert np.isfinite(file["local/u"][:]).all() and file["local/u"][-1].max() == 5
    assert len((ltn.folder / "wall.probes.csv").read_text().splitlines()) == 1 + 4


def test_a_dry_run_gives_the_sizes_and_writes_nothing(ltn, wall):
    before = files_in(ltn.folder)
    done = ltn.run(*wall, "-dry_run", "-refine", 8, "-output", "out/wall", "-report", "wall.json")
    assert done.returncode == 0
    side = f"{(4 * 2**8 + 1) ** 2:,}"
    for text in (*NAMES.values(), f"{side} nonlocal and {side} local", "Estimated memory"):
        assert text in done.stdout
    assert files_in(ltn.folder) == before and not (ltn.folder / "out").exists()


def mutated(text, generator):
    """With one line lost or doubled, or one word replaced."""
    lines = text.splitlines()
    at = generator.randrange(len(lines))
    if generator.random() < 0.2:
        lines[at:at + 1] = [lines[at]] * generator.choice([0, 2])
    else:
        words = lines[at].split()
        pool = text.split() if generator.random() < 0.5 else [
            "0", "-1", "2", "3", "0.3", "1e-9", "1e9", "2147483648", "nan", "", '"', "é"]
        words[generator.randrange(len(words))] = generator.choice(pool)
        lines[at] = " ".join(words)
    return "\n".join(lines) + "\n"


@pytest.mark.long
def test_mutated_input_gives_a_result_or_one_message(ltn, seed=1, trials=60):
    generator = random.Random(seed)
    clean = {"wall.msh": wall_mesh(3),
             "wall.opts": WALL + "-horizon 3*h -refine 1 -order 2\n-source x*t -initial y\n"
                                 "-probes 1,0.5 -output out -capacity 2 -beta 1/h\n"}
    statuses = Counter()
    for trial in range(trials):
        target = generator.choice(list(clean))
        for name, text in clean.items():
            (ltn.folder / name).write_text(mutated(text, generator) if name == target else text,
                                           "utf-8")
        done = ltn.run("-options_file", "wall.opts", "-dt", 0.5, "-report", "report.json",
                       "-memory_limit_mb", 200, ranks=2 if trial % 6 == 0 else 1)
        statuses[done.returncode] += 1
        errors = [line for line in done.stderr.splitlines() if not line.startswith("Warning: ")]
        assert (done.returncode, len(errors)) in [(0, 0), (2, 1)], (trial, target, done.stderr)
        if done.returncode == 0:
            limits = json.loads((ltn.folder / "report.json").read_text())["range"]
            assert np.isfinite([limits["min"], limits["max"]]).all(), (trial, target)
    assert min(statuses[0], statuses[2]) >= trials / 10
