#!/usr/bin/python3
"""Runs random combinations of ltn's features, each on one rank and on two or three.

A combination fails if a run hangs or ends with an internal or a numerical error, if the runs
differ, or if a temperature leaves the range of the data without a warning. A refusal of the input
is no failure, if both runs give the same one. A seed always gives the same combination.
"""

import argparse
import json
import math
import os
import random
import shlex
import signal
import subprocess
import sys
import tempfile
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
COLD, HOT = 300, 400  # all data lie between these
Place = tuple[float, ...]


@dataclass
class Case:
    """A part that fills the unit square or cube, or lies within it, and the options of its run."""

    geometry: str
    dimension: int
    numbers: dict[str, float]
    regions: tuple[str, str]
    words: list[object] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)
    is_heated: bool = False
    is_steady: bool = False

    def add(self, *words: object) -> None:
        self.words += words


def draw_part(dice: random.Random) -> Case:
    if dice.random() < 0.15:
        return Case("round", 2, {"h": dice.choice([0.1, 0.15])}, ("core", "shell"))
    numbers = {"cut": dice.choice([0.3, 0.5]), "boxes": dice.random() < 0.3}
    if dice.random() < 0.2:
        return Case("slab", 3, {**numbers, "depth": 0.6, "h": 0.2, "wedges": dice.randrange(3)},
                    ("first", "second"))
    return Case("slab", 2, {**numbers, "h": dice.choice([0.05, 0.08, 0.1])}, ("first", "second"))


def draw_method(dice: random.Random, case: Case) -> None:
    for region in case.regions:
        if dice.random() < 0.4:
            case.add(f"-region_{region}_model", "nonlocal")
    has_elements = case.words.count("nonlocal") < 2
    if case.geometry == "slab" and case.dimension == 2 and dice.random() < 0.3:
        case.add("-axisymmetric")
    for share, words in ((0.15, ["-order", "2"]), (0.1, ["-kernel", "inverse"]),
                         (0.1, ["-nonlocal_where", "hypot(x - 0.6, y - 0.4) < 0.3"])):
        if dice.random() < share and (has_elements or words[0] != "-order"):
            case.add(*words)
    if case.dimension == 2 and dice.random() < 0.2:
        case.add(dice.choice(["-refine", "-local_refine" if has_elements else "-refine",
                              "-nonlocal_refine"]), 1)


def draw_materials(dice: random.Random, case: Case) -> None:
    for region in case.regions:
        option = f"-region_{region}_"
        law = dice.choice(["1", "1", "1", "(1 + x*y/2)", "(u/300)^2", "(2 + x)*300/u", "k(T)",
                           "(1 + (u - 300)*(1 + y)/200)"])
        case.add(option + "conductivity", f"{dice.choice([1, 1, 1, 0.01, 100])}*{law}")
        if law == "k(T)" and not case.files:
            case.files["k.csv"] = "T,k\n0,1\n340,1\n341,3\n1000,2\n"
            case.add("-table_k", "k.csv")
        if dice.random() < 0.15:
            case.add(option + "conductivity_xx", 3, option + "conductivity_xy", 0.5)
        if dice.random() < 0.15:
            case.add(option + "source", dice.choice([50, "40*(x < 0.4)", "400 - u"]))
            case.is_heated = True
        if not case.is_steady and dice.random() < 0.3:
            case.add(option + "capacity", dice.choice([10, "2 + y", "(u/300)^3"]))
        if not case.is_steady and dice.random() < 0.1:
            case.add(option + "latent_heat", 50, option + "solidus", 345, option + "liquidus", 355)
    if dice.random() < 0.2:
        case.add("-contact_joint_resistance", dice.choice([0.1, 10, "u/1000"]))
    elif dice.random() < 0.1:
        case.add("-heater_joint", 20)
        case.is_heated = True


def draw_boundaries(dice: random.Random, case: Case) -> None:
    sides = ({"outer": "350 + 49*y"} if case.geometry == "round"
             else {"top": str(HOT), "bottom": str(COLD), "right": "300 + 100*y"})
    for name, value in sides.items():
        if name == "right" and dice.random() < 0.7:
            continue
        option = f"-boundary_{name}_"
        kind = dice.choice(["dirichlet", "dirichlet", "convection"])
        if not case.is_steady and dice.random() < 0.2:
            value = f"t < 0.03 ? 350 : {value}"
        case.add(option + "type", kind, option + "value", value)
        if kind == "convection":
            case.add(option + "coefficient", dice.choice([2, 1000, "u/100"]))
            if dice.random() < 0.3:
                case.add(option + "emissivity", 0.8)


def stl_of(triangles: list[list[Place]]) -> str:
    facets = ("facet normal 0 0 0\nouter loop\n"
              + "".join("vertex {} {} {}\n".format(*corner) for corner in corners)
              + "endloop\nendfacet\n" for corners in triangles)
    return f"solid crack\n{''.join(facets)}endsolid crack\n"


def draw_disc(dice: random.Random) -> list[list[Place]]:
    centre = (dice.uniform(0.2, 0.8), dice.uniform(0.2, 0.8), dice.uniform(0.1, 0.5))
    radius, turn, tilt = dice.uniform(0.3, 0.9), dice.uniform(0, 7), dice.uniform(0, 1.6)
    u = (math.cos(turn), 0, math.sin(turn))
    v = (-u[2] * math.cos(tilt), math.sin(tilt), u[0] * math.cos(tilt))
    count, noise = dice.choice([4, 24]), dice.choice([0, 1e-6])
    rim = [tuple(c + radius * (a * math.cos(angle) + b * math.sin(angle))
                 for c, a, b in zip(centre, u, v))
           for angle in (2 * math.pi * k / count for k in range(count))]
    return [[tuple(x + dice.uniform(-noise, noise) for x in corner)
             for corner in (centre, rim[k - 1], rim[k])] for k in range(count)]


def draw_line(dice: random.Random, low: float) -> list[Place]:
    digits = dice.choice([1, 6])  # round numbers meet vertices, walls and each other
    line = [(round(dice.uniform(low, 1.1), digits), round(dice.uniform(low, 1.1), digits))
            for _ in range(dice.choice([2, 2, 3]))]
    way_back = dice.choice([None, None, None, 0, 0.003])
    if way_back is not None:
        line += [(x, y + way_back) for x, y in reversed(line)] + line[:1]
    return [tuple(point) for point in line]


def draw_cracks(dice: random.Random, case: Case) -> None:
    for name in "abc"[:dice.choice([0, 1, 1, 2, 3])]:
        option = f"-crack_{name}_"
        if case.dimension == 3:
            case.files[f"{name}.stl"] = stl_of(draw_disc(dice))
            case.add(option + "mesh", f"{name}.stl")
        else:
            line = draw_line(dice, -1.1 if case.geometry == "round" else -0.1)
            case.add(option + "points", ",".join(f"{x:.7g}" for point in line for x in point))
        if dice.random() < 0.4:
            case.add(option + "conductance", dice.choice([0.5, 100, "u/100", "2 + x"]))
        if not case.is_steady and dice.random() < 0.4:
            case.add(option + "opens", dice.choice([0.035, "0.07*x", 9]))


def draw_stress(dice: random.Random, case: Case) -> None:
    if dice.random() < 0.6:
        return
    case.add("-expansion", "1e-5", "-stress_free", HOT, "-poisson", dice.choice([0, 0.2, 0.35]))
    for region in case.regions:
        case.add(f"-region_{region}_young", dice.choice(["1e5", "1e5", 100, "1e5*(2 - u/400)"]))
    if case.dimension == 2 and "-axisymmetric" not in case.words:
        case.add("-plane", dice.choice(["stress", "strain"]))
    wall = "outer" if case.geometry == "round" else "bottom"
    supports: list[list[str]] = [
        [], [f"-boundary_{wall}_displacement_normal", "0"], ["-boundary_pressure", "10"],
        [word for axis in "xy" for word in (f"-boundary_{wall}_displacement_{axis}", "0")]]
    case.add(*dice.choice(supports))
    if "-contact_joint_resistance" in case.words and dice.random() < 0.5:
        case.add("-contact_joint_joint", "free")
    if not case.is_steady and "-order" not in case.words and dice.random() < 0.5:
        option = f"-region_{dice.choice(case.regions)}_"
        case.add(option + "strength", 60, option + "fracture_energy", 0.015)
        if dice.choice([False, True]):
            case.add("-fracture_conductance", "1/(1 + 1e3*gap)")


def draw(seed: int) -> Case:
    dice = random.Random(seed)
    case = draw_part(dice)
    case.is_steady = dice.random() < 0.5
    case.add(*(["-steady"] if case.is_steady else ["-final_time", "0.06", "-dt", "0.01"]))
    initial = dice.choice(["350", "x < 0.43 ? 300 : 400"])
    if not case.is_steady:
        case.add("-initial", initial)
    for more in (draw_method, draw_materials, draw_boundaries, draw_cracks, draw_stress):
        more(dice, case)
    depth = ",0.31" * (case.dimension - 2)
    case.add("-probes", f"0.213,0.737{depth},0.651,0.289{depth}")
    return case


@dataclass
class Outcome:
    status: int | None  # None after a hang
    messages: str
    report: dict[str, Any]


def differences(one: dict[str, Any], other: dict[str, Any]) -> list[str]:
    """Temperatures may differ by 1e-4 of the data's range, and flows by 1e-3 of the greatest.
    Rounding may change the pattern of cracks that grow, so of those only the energy counts."""
    if spent := [run["fracture"]["energy"] for run in (one, other) if run.get("fracture")]:
        if max(spent) > 0:
            return [f"{spent} is spent"] if max(spent) - min(spent) > 0.3 * max(spent) else []
    span = max(HOT - COLD, one["range"]["max"] - one["range"]["min"])
    flow = max([1.0, *(abs(value) for value in one["heat_flow"].values())])
    pairs = [("unknowns", one["unknowns"][side], other["unknowns"][side], 0.0)
             for side in one["unknowns"]]
    pairs += [("a probe", a, b, 1e-4 * span) for a, b in zip(one["probes"], other["probes"])]
    pairs += [(f"range.{key}", one["range"][key], other["range"][key], 1e-4 * span)
              for key in ("min", "max")]
    pairs += [(f"heat_flow.{name}", value, other["heat_flow"][name], 1e-3 * flow)
              for name, value in one["heat_flow"].items()]
    pairs += [(f"cracks.{name}.{key}", crack[key], other["cracks"][name][key], tolerance)
              for name, crack in one.get("cracks", {}).items()
              for key, tolerance in (("open", 1e-9), ("max_jump", 1e-4 * span))]
    if "stress" in one:
        energies = [run["stress"]["energy"] for run in (one, other)]
        pairs.append(("the elastic energy", energies[0], energies[1], 1e-7 + 1e-2 * energies[0]))
    # A piece that only rests against others has no one place.
    if "stress" in one and "cracks" not in one and "contact_joint_joint" not in one["options"]:
        moved: list[list[float]] = [sum(run["displacement"]["probes"], []) for run in (one, other)]
        pairs += [("a displacement", a, b, 1e-8 * span + 1e-3 * max(abs(x) for x in moved[0]))
                  for a, b in zip(*moved)]
    return [f"{name} is {a:.8g} or {b:.8g}" for name, a, b, tolerance in pairs
            if not abs(a - b) <= tolerance]


def faults_of(case: Case, one: Outcome, other: Outcome) -> list[str]:
    for outcome in (one, other):
        if outcome.status not in (0, 2):
            return ["it hangs" if outcome.status is None
                    else f"status {outcome.status}: {outcome.messages}"]
    if one.status != other.status or (one.status == 2 and one.messages != other.messages):
        return [f"the messages differ: {one.messages} | {other.messages}"]
    if one.status == 2:
        return []
    faults = differences(one.report, other.report)
    least, most = one.report["range"]["min"], one.report["range"]["max"]
    slack = 0.01 * (HOT - COLD)
    if (least < COLD - slack or (most > HOT + slack and not case.is_heated)) \
            and "range" not in one.messages:
        faults.append(f"the temperatures reach from {least:.6g} to {most:.6g}, with no warning")
    if "heat" in one.messages and max(one.report["heat"][key]
                                      for key in ("imbalance", "residual")) > 1e-3:
        faults.append(one.messages)
    return faults


class Bench:
    """Runs cases in folders of their own, and keeps the meshes that they share."""

    def __init__(self, program: Path, folder: Path, patience: float) -> None:
        self.program, self.folder, self.patience = program, folder, patience
        self.lock = threading.Lock()

    def mesh(self, case: Case) -> Path:
        settings = [word for name, value in case.numbers.items()
                    for word in ("-setnumber", name, f"{value:g}")]
        path = self.folder / f"{case.geometry}_{'_'.join(settings[2::3])}.msh"
        with self.lock:
            if not path.exists():
                subprocess.run(["gmsh", "-v", "2", "-nt", "1", f"-{case.dimension}", *settings,
                                ROOT / "tests" / "parts" / f"{case.geometry}.geo", "-o", path],
                               check=True)
        return path

    def run(self, folder: Path, ranks: int) -> Outcome:
        launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
        # Open MPI's runs would clash in one session folder.
        environment = {**os.environ, "OMPI_MCA_orte_tmpdir_base": str(folder),
                       "OMPI_MCA_orte_execute_quiet": "1"}
        with subprocess.Popen([*launcher, str(self.program), "-options_file", "case.opts"],
                              cwd=folder, env=environment, text=True, start_new_session=True,
                              stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                              stderr=subprocess.PIPE) as process:
            try:
                messages = process.communicate(timeout=self.patience)[1].strip()
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                return Outcome(None, "", {})
        report = json.loads((folder / "report.json").read_text()) if process.returncode == 0 else {}
        return Outcome(process.returncode, messages, report)

    def judge(self, seed: int) -> str:
        case = draw(seed)
        folder = self.folder / str(seed)
        folder.mkdir(exist_ok=True)
        words = ["-mesh", self.mesh(case), *case.words, "-report", "report.json"]
        case.files["case.opts"] = shlex.join(map(str, words)).replace("'", '"') + "\n"
        for name, text in case.files.items():
            (folder / name).write_text(text)
        ranks = 2 + seed % 2
        one, other = self.run(folder, 1), self.run(folder, ranks)
        if faults := faults_of(case, one, other):
            print(f"seed {seed}, on 1 and {ranks} ranks: {'; '.join(faults)}", flush=True)
            return "failed"
        return "refused" if one.status == 2 else "warned" if one.messages else "clean"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int, help="only these")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=2, help="combinations at a time")
    parser.add_argument("--patience", type=float, default=120, help="seconds until a run hangs")
    parser.add_argument("--keep", type=Path, help="a folder in which each SEED/case.opts stays")
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "ltn")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(given.jobs) as pool:
        folder = (given.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        bench = Bench(given.program.resolve(), folder, given.patience)
        seeds = given.seeds or range(given.first, given.first + given.count)
        counts = Counter(pool.map(bench.judge, seeds))
    print(", ".join(f"{counts[kind]} {kind}" for kind in ("clean", "warned", "refused", "failed")))
    return 1 if counts["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
