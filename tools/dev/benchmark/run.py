#!/usr/bin/python3
"""Measure the speed of ltn as ratios within one run, and print them as a table.

    tools/dev/benchmark/run.py [STUDY ...] [--dolfinx PYTHON] [--out FOLDER]

Run it in a checkout, on an idle machine. It builds what it needs; the dolfinx studies also need
a Python with DOLFINx, h5py and SciPy: Debian's, or that of an environment from conda-forge.
"""

import argparse
import json
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import h5py
from peers import run_peer

ROOT = Path(__file__).resolve().parents[3]
sys.path.insert(0, str(ROOT / "tools"))

from ltn_tools import runner  # noqa: E402
from ltn_tools.plot import save_png  # noqa: E402
from ltn_tools.plot_curves import new_chart  # noqa: E402

STEPS = 40
STRIP = ["-options_file", ROOT / "options/strip.opts"]
# The strip's problem with the default horizon. It does not depend on z, so it serves in 3D too.
SMOOTH = ["-exact", "sin(2*t + 0.5) * sin(x) * cos(y)", "-boundary_type", "dirichlet",
          "-source", "2 * (cos(2*t + 0.5) + sin(2*t + 0.5)) * sin(x) * cos(y)",
          "-dt", "h", "-final_time", f"{STEPS}*h"]
LINEAR_IN_TIME = ["-exact", "t*sin(x)*cos(y)", "-source", "(1+2*t)*sin(x)*cos(y)"]


@dataclass
class Row:
    what: str
    value: float
    detail: str

    def __str__(self) -> str:
        figure = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return f"| {self.what} | {figure} | {self.detail} |"


def largest_error(report: runner.Report) -> float:
    return float(max(side["max"] for side in report["error"].values()))


def json_from(command: list[Any]) -> dict[str, float]:
    done = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, check=True)
    return dict(json.loads(done.stdout))


class Bench:
    def __init__(self, out: Path, peer: Path) -> None:
        self.out, self.peer = out, peer

    def mesh(self, name: str, dimension: int, **numbers: float) -> list[Any]:
        path = self.out / "-".join([name, *(f"{value:.4g}" for value in numbers.values())])
        geometry = ROOT / "meshes" / f"{name}.geo"
        return ["-mesh", runner.remesh(geometry, Path(f"{path}.msh"), numbers, dimension)]

    def sized(self, dimension: int, level: int = 0) -> list[Any]:
        """A million unknowns, times 4 or 8 for each level, with the default horizon."""
        if dimension == 2:
            return [*self.mesh("strip", 2, h=1 / 41), "-refine", 4 + level]
        cube = self.mesh("cube", 3, h=0.25, hexahedra=1)
        return [*cube, "-refine", 3 + level]

    def unstructured(self, dimension: int) -> list[Any]:
        """A million vertices of triangles or tetrahedra."""
        if dimension == 2:
            return [*self.mesh("disk", 2, h=0.068), "-refine", 4]
        return [*self.mesh("cube", 3, h=0.25), "-refine", 3]

    @cache
    def kernels(self, dimension: int, level: int = 0, ranks: int = 1) -> dict[str, float]:
        program = [*runner.launcher(ranks), ROOT / "build/ltn_kernels"]
        return json_from([*program, *SMOOTH, *self.sized(dimension, level)])

    def schemes(self) -> Iterator[Row]:
        """Both schemes on the strip, each with the quickest of a few solvers."""
        direct = ["-ksp_type", "preonly"]
        sweep = [*direct, "-fieldsplit_nonlocal_pc_type", "lu", "-fieldsplit_local_pc_type", "lu"]
        paper = ["-options_file", ROOT / "options/paper.opts", "-beta", "0.3/h", "-dt", "10*h^2"]
        figure, axes = new_chart("The strip, u = t sin x cos y", "seconds", "largest error")
        times = []
        schemes: list[tuple[str, list[Any], list[list[str]]]] = [
            ("the paper's scheme", paper, [["-ksp_rtol", "1e-4"], sweep]),
            ("the default scheme", [], [[], [*direct, "-pc_type", "lu"]])]
        for label, scheme, solvers in schemes:
            curve = []
            for level in range(5):
                case = [*STRIP, *LINEAR_IN_TIME, *scheme, "-refine", level]
                reports = [runner.run([*case, *solver]) for solver in solvers
                           for _ in range(5 if level == 0 else 1)]
                best = min(reports, key=lambda report: float(report["seconds"]["total"]))
                curve.append((best["seconds"]["total"], largest_error(best)))
            times.append(next(seconds for seconds, error in curve if error <= 3.3e-3))
            axes.loglog(*zip(*curve), "o-", label=f"{label}, h = 1/10 to 1/160")
        axes.axhline(3.3e-3, color="grey", linestyle=":")
        axes.legend()
        save_png(figure, self.out / "error_against_time.png")
        yield Row("Time to an error of 3.3e-3, the paper's scheme over the default",
                  times[0] / times[1], f"{times[0]:.3g} s and {1e3 * times[1]:.3g} ms")

    def rows(self, dimension: int) -> Iterator[Row]:
        if dimension == 2:
            case = [*self.mesh("square", 2, h=1 / 125), "-refine", 2, "-horizon", "3.9*h"]
        else:
            case = [*self.mesh("cube", 3, h=0.1875, hexahedra=1), "-refine", 2,
                    "-model", "nonlocal"]
        command = [ROOT / "build/ltn_kernels", *case, "-final_time", 0, "-exact", 0]
        runs = [json_from(command) for _ in range(5 if dimension == 2 else 2)]
        ours, plain = (1e6 * min(got[f"{key}_per_point"] for got in runs) for key in ("rows", "qr"))
        yield Row(f"{dimension}D: a search and a LAPACK QR for each point, over ltn's bonds",
                  plain / ours,
                  f"{plain:.3g} and {ours:.3g} µs a point, {runs[0]['points']:,.0f} points")

    def step(self, dimension: int) -> Iterator[Row]:
        got = self.kernels(dimension)
        product, name = got["product"], f"{dimension}D: "
        yield Row(name + "products in a step", got["step"] / product,
                  f"{got['step']:.3g} s and {1e3 * product:.3g} ms, "
                  f"{got['unknowns']:,.0f} unknowns")
        yield Row(name + "iterations in a step", got["iterations"], f"mean of {STEPS}")
        yield Row(name + "ltn's own product, in products", got["own_product"] / product,
                  f"{1e3 * got['own_product']:.3g} ms")
        yield Row(name + "products before the first step", got["setup"] / product,
                  f"{got['setup']:.3g} s")

    def ranks(self, dimension: int) -> Iterator[Row]:
        alone = [ROOT / "build/ltn_kernels", *SMOOTH, *self.sized(dimension)]
        with ThreadPoolExecutor() as pool:
            copies = list(pool.map(json_from, [alone, alone]))
        one, two, *crowded = (got["setup"] + STEPS * got["step"] for got in (
            self.kernels(dimension), self.kernels(dimension, 0, 2), *copies))
        yield Row(f"{dimension}D: speed-up on 2 ranks", one / two, f"{one:.3g} and {two:.3g} s")
        yield Row(f"{dimension}D: speed-up of 2 separate runs at once", 2 * one / max(crowded),
                  f"{max(crowded):.3g} s for both")

    def growth(self, dimension: int) -> Iterator[Row]:
        small, large = self.kernels(dimension, -1, 2), self.kernels(dimension, 3 - dimension, 2)
        costs = [1e6 * got["step"] / got["unknowns"] for got in (large, small)]
        sizes = f"{large['unknowns']:,.0f} over {small['unknowns']:,.0f} unknowns"
        yield Row(f"{dimension}D: time per unknown and step, {sizes}", costs[0] / costs[1],
                  f"{costs[0]:.3g} and {costs[1]:.3g} µs, 2 ranks")
        yield Row(f"{dimension}D: kB per unknown at the larger size",
                  large["memory_mb"] * 2**20 / 1e3 / large["unknowns"],
                  f"{large['memory_mb']:,.0f} MB")

    def accuracy(self, dimension: int) -> Iterator[Row]:
        states = []
        solvers: list[list[str]] = [[], ["-ksp_rtol", "1e-12"]]
        for solver in solvers:
            prefix = self.out / "accuracy"
            case = [*SMOOTH, *self.sized(dimension, -1), *solver, "-output", prefix]
            report = runner.run(case, 2)
            with h5py.File(f"{prefix}.h5") as result:
                states.append([result[f"{side}/u"][-1] for side in ("nonlocal", "local")])
        algebraic = max(float(abs(loose - tight).max()) for loose, tight in zip(*states))
        yield Row(f"{dimension}D: algebraic over discretisation error",
                  algebraic / largest_error(report),
                  f"{algebraic:.2g} and {largest_error(report):.2g}")

    def dolfinx(self, dimension: int) -> Iterator[Row]:
        case = self.unstructured(dimension)
        prefix = self.out / "local"
        case += ["-model", "local", "-ksp_rtol", 1e-8, "-output", prefix]
        report = runner.run([*SMOOTH, *case])
        ours = report["seconds"]["total"] - report["seconds"]["output"]
        for solver in ("hypre", "gamg"):
            theirs = run_peer(self.peer, "dolfinx_heat.py", f"{prefix}.h5", report["steps"], 1e-8,
                              solver)
            yield Row(f"{dimension}D, all local: DOLFINx's time with {solver}, over ltn's",
                      theirs["seconds"] / ours, f"{theirs['seconds']:.3g} and {ours:.3g} s; they "
                      f"differ by {theirs['difference']:.1g}")

    def beta(self, dimension: int) -> Iterator[Row]:
        case = ["-options_file", ROOT / "options/cross.opts", "-refine", 3, "-dt", "100*h^2"]
        if dimension == 3:
            case = [*STRIP, *self.sized(3, -1), "-dt", "10*h^2"]
        seconds = runner.run([*case, "-coupling", "explicit"])["seconds"]
        yield Row(f"{dimension}D: share of `-beta auto` in an explicit run to T = 1",
                  seconds["beta"] / seconds["total"],
                  f"{seconds['beta']:.3g} of {seconds['total']:.3g} s")

    def models(self, dimension: int) -> Iterator[Row]:
        case = self.unstructured(dimension)
        local, cloud = (runner.run([*SMOOTH, *case, "-model", model])
                        for model in ("local", "nonlocal"))
        times = [report["seconds"]["total"] for report in (cloud, local)]
        yield Row(f"{dimension}D: all nonlocal over all local", times[0] / times[1],
                  f"{times[0]:.3g} and {times[1]:.3g} s, {local['unknowns']['local']:,} unknowns")
        for name, report in (("nonlocal", cloud), ("local", local)):
            yield Row(f"{dimension}D, all {name}: kB for an unknown",
                      report["memory_mb"] * 2**20 / 1e3 / report["unknowns"][name],
                      f"{report['memory_mb']:,.0f} MB; seconds: " + ", ".join(
                          f"{phase} {value:.1f}" for phase, value in report["seconds"].items()
                          if value > 0.5))

    def wide(self) -> Iterator[Row]:
        report = runner.run([*SMOOTH, *self.mesh("disk", 2, h=0.068), "-refine", 3, "-model",
                             "nonlocal", "-horizon", "15*h", "-ts_max_steps", 3])
        yield Row("Bytes for a matrix entry at δ/h = 15",
                  report["memory_mb"] * 2**20 / report["nonzeros"],
                  f"{report['memory_mb']:,.0f} MB, {report['nonzeros']:,} entries")

    def iterations(self) -> Iterator[Row]:
        """Of one steady solve, which no guess helps."""
        def count(contrast: float, ratio: float) -> float:
            return float(runner.run([
                *self.mesh("disk", 2, h=0.068), "-refine", 2, "-steady", "-source", "1 + x",
                "-boundary_type", "dirichlet", "-boundary_value", "y", "-horizon", f"{ratio}*h",
                "-region_nonlocal_conductivity", contrast])["iterations"]["max"])

        counts = {(contrast, ratio): count(contrast, ratio)
                  for contrast in (1e-6, 1e-3, 1, 1e3, 1e6) for ratio in (3, 6, 15)}
        worst = max(counts, key=lambda case: counts[case])
        yield Row("The most iterations, for contrasts of 1e-6 to 1e6 and δ/h of 3 to 15, over "
                  "those for 1 and 3", counts[worst] / counts[1, 3],
                  f"{counts[worst]:.0f} at {worst}, and {counts[1, 3]:.0f}")

    def features(self) -> Iterator[Row]:
        def ratio(what: str, phase: str, case: list[Any], plain: list[Any], rich: list[Any]) -> Row:
            times = [min(runner.run([*case, *more])["seconds"][phase] for _ in range(2))
                     for more in (rich, plain)]
            return Row(what, times[0] / times[1], f"{times[0]:.3g} and {times[1]:.3g} s")

        cross = ["-mesh", ROOT / "meshes/cross.msh", "-refine", 3, "-dt", 1 / STEPS,
                 "-initial", "sin(x)*cos(y)", "-source", 1, "-boundary_type", "convection",
                 "-boundary_value", 0, "-boundary_coefficient", 1.5]
        yield ratio("A run with a film coefficient that depends on t, over a constant one", "total",
                    cross, [], ["-boundary_coefficient", "1 + t"])
        yield ratio("A step with k(u), over a linear one", "solve",
                    cross, [], ["-conductivity", "1 + u/2"])

    def studies(self) -> dict[str, Callable[[], Iterator[Row]]]:
        named: dict[str, Callable[[], Iterator[Row]]] = {
            "schemes": self.schemes, "features": self.features, "wide": self.wide,
            "iterations": self.iterations}
        for dimension in (2, 3):
            for study in (self.rows, self.step, self.ranks, self.growth, self.accuracy,
                          self.models, self.dolfinx, self.beta):
                named[f"{study.__name__}{dimension}"] = partial(study, dimension)
        return named


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", nargs="*", help=", ".join(Bench(Path(), Path()).studies()))
    parser.add_argument("--out", type=Path, default=ROOT / "out/benchmark")
    parser.add_argument("--dolfinx", type=Path, metavar="PYTHON", default=Path(sys.executable))
    arguments = parser.parse_args()
    studies = Bench(arguments.out, arguments.dolfinx).studies()
    if unknown := set(arguments.study) - set(studies):
        parser.error(f"there is no study {unknown.pop()}")
    subprocess.run(["cmake", "--build", str(ROOT / "build"), "--target", "ltn", "ltn_kernels"],
                   check=True, stdout=sys.stderr)
    arguments.out.mkdir(parents=True, exist_ok=True)
    print("| Ratio | Measured | From |\n|---|---|---|")
    for name in arguments.study or studies:
        for row in studies[name]():
            print(row, flush=True)


if __name__ == "__main__":
    main()
