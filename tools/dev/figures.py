#!/usr/bin/python3
"""Measures the default scheme on problems with known answers, and prints a table in Markdown."""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
Report = dict[str, Any]
Words = Sequence[object]


class Bench:
    """Meshes and runs problems in a scratch folder."""

    def __init__(self, program: Path, folder: Path) -> None:
        self.program, self.folder = program, folder

    def mesh(self, name: str, dimension: int = 2, **numbers: float) -> Words:
        path = self.folder / "mesh.msh"
        settings = [str(word) for pair in numbers.items() for word in ("-setnumber", *pair)]
        subprocess.run(["gmsh", "-v", "2", f"-{dimension}", *settings,
                        str(ROOT / "meshes" / f"{name}.geo"), "-o", str(path)], check=True)
        return ["-mesh", path]

    def run(self, options: str, *more: object) -> Report:
        report = self.folder / "report.json"
        words = [self.program, "-options_file", ROOT / "options" / f"{options}.opts", *more,
                 "-quiet", "-report", report]
        subprocess.run([str(word) for word in words], check=True)
        result: Report = json.loads(report.read_text())
        return result


def error(report: Report) -> str:
    return f"{max(side['max'] for side in report['error'].values()):.2e}"


def jump(report: Report) -> str:
    return f"{report['probes'][0] - report['probes'][1]:.4f}"


def rows(bench: Bench) -> dict[str, Callable[[int], str]]:
    """Each gives its figure at a level of refinement."""
    def size(level: int) -> float:
        return 0.1 / (1 << level)

    def wave(level: int, *more: object, graded: float = 0) -> str:
        mesh = bench.mesh("box", h=size(level), graded=graded)
        return error(bench.run("checks/wave", *mesh, *more))

    def crack(level: int, model: str) -> str:
        mesh = bench.mesh("box", h=size(level), crack=1)
        return jump(bench.run("checks/crack", *mesh, "-model", model))

    def disk(level: int, options: str) -> str:
        return error(bench.run(options, *bench.mesh("disk", h=size(level))))

    return {
        "Wave, δ = 3.2 times the mesh size": lambda k: wave(k, "-horizon", 3.2 * size(k)),
        "Wave, default horizon": wave,
        "Wave, linear elements": lambda k: wave(k, "-model", "local"),
        "Wave, graded": lambda k: wave(k, graded=1 / (1 << k)),
        "Strip": lambda k: error(bench.run("strip", "-refine", k)),
        "Disk": lambda k: disk(k, "disk"),
        "Cross": lambda k: error(bench.run("cross", "-refine", k)),
        "Poorly conducting disk": lambda k: disk(k, "checks/inclusion"),
        "Jump across a crack": lambda k: crack(k, "nonlocal"),
        "Jump, linear elements": lambda k: crack(k, "local"),
    }


def print_beam(bench: Bench) -> None:
    print("| Model | Under the beam (5911.7) | Half-way (1426.1) |\n|---|---|---|")
    mesh = bench.mesh("track", 3, h=1.5e-5, growth=0.15)
    models: dict[str, Words] = {
        "local": [], "nonlocal": ["-model", "nonlocal"],
        "split": ["-nonlocal_where", "x > 7e-4 && x < 1.3e-3 && hypot(y, z) < 3e-4"]}
    for name, model in models.items():
        probes = bench.run("checks/beam", *mesh, *model)["probes"]
        print(f"| {name} |", *(f"{value:.1f} |" for value in probes), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "ltn")
    parser.add_argument("--levels", type=int, default=4, help="how many meshes, from h = 0.1 on")
    parser.add_argument("--beam", action="store_true", help="run the moving beam instead")
    arguments = parser.parse_args()
    levels = range(arguments.levels)
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.program, Path(folder))
        if arguments.beam:
            return print_beam(bench)
        print("| Problem |", *(f"h = 1/{10 << level} |" for level in levels))
        print("|---" * (1 + len(levels)) + "|")
        for name, figure in rows(bench).items():
            print(f"| {name} |", *(f"{figure(level)} |" for level in levels), flush=True)


if __name__ == "__main__":
    main()
