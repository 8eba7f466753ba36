"""The studies of ltn-paper. Each takes the runs that it needs, and returns a page."""

from collections.abc import Callable
from functools import partial

from .paper_pages import Page, Series, draw_errors, error_table, number, panels, table
from .paper_published import CASES, LINEAR_ELEMENTS, NORMS, QUADRATIC_ELEMENTS, Case
from .paper_runs import Job, Runs, largest_error, size_name
from .runner import Report, RunError

# An explicit step is one solve on each side, with matrices that never change: over hundreds of
# steps, factorising them is the quickest.
DIRECT = ("-ksp_type", "preonly", "-fieldsplit_nonlocal_pc_type", "lu",
          "-fieldsplit_local_pc_type", "lu")
SCAN = (0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.7, 1, 2, 5, 10, 20)


def run_series(runs: Runs, series: list[Series]) -> dict[Job, Report | None]:
    return runs.reports([job for line in series for job in line.jobs])


def stable(runs: Runs, jobs: list[Job]) -> list[Report]:
    """The reports, in order, of runs that must all finish."""
    reports = runs.reports(jobs)
    finished = [report for job in jobs if (report := reports[job])]
    if len(finished) < len(jobs):
        raise RunError("a run that should be stable was not; check the files in options/paper")
    return finished


def alone(runs: Runs) -> Page:
    shapes = {"Square": ("alone_square", ""), "Disk": ("alone_disk", "disk_alone"),
              "Cross": ("alone_cross", ""), "Triangle, 60°": ("parts/alone", "triangle"),
              "Hexagon, 120°": ("parts/alone", "hexagon")}
    variants = {"β = 0": ("parts/beta_zero",), "β = 10": (), "β = 1/h": ("parts/beta_scaled",),
                "β = 10, u ∝ t": ("parts/linear_in_time",)}
    figure, every = panels(list(shapes), 3, "h", "largest error")
    text = "The paper finds order 2 in both norms on the square, the disk and the cross.\n"
    for axes, (title, (file, shape)) in zip(every, shapes.items()):
        series = [Series(label, [Job((file, *more), level, (), shape) for level in runs.up_to(4)])
                  for label, more in variants.items()]
        reports = run_series(runs, series)
        draw_errors(axes, series, reports)
        text += "\n" + error_table(f"{title}: largest error", series, reports)
        text += "\n" + error_table(f"{title}: L² error", series, reports, "l2")
    return Page(text, figure)


def patch(runs: Runs) -> Page:
    names = ["alone_patch_linear", "alone_patch_quadratic", "alone_patch_cross",
             "strip_patch_linear"]
    exact = zip(names, stable(runs, [Job((name,)) for name in names]))
    text = "The paper passes its patch tests to machine precision.\n\n" + table(
        ["Patch test", "largest error"], [[name, number(largest_error(r))] for name, r in exact])

    header = ["h", "βh", "nonlocal L²", "nonlocal max", "local L²", "local max"]
    keys = [(beta, level) for beta in LINEAR_ELEMENTS for level in runs.up_to(4)]
    jobs = [Job(("strip_patch_quadratic",), level, (*DIRECT, "-beta", f"{beta}/h"))
            for beta, level in keys]
    rows = []
    for (beta, level), report in zip(keys, stable(runs, jobs)):
        pairs = zip((report["error"][s][n] for s, n in NORMS), LINEAR_ELEMENTS[beta][level])
        rows.append([size_name(level), f"{beta}", *(
            f"{number(ours)} ({number(theirs)}, {ours / theirs - 1:+.1%})"
            for ours, theirs in pairs)])
    text += "\nTable 1: u = x², linear elements. The paper's errors are in brackets.\n\n"
    text += table(header, rows)

    jobs = [Job(("strip_patch_order2",), level, DIRECT) for level in runs.up_to(2)]
    rows = [[size_name(level + 1), "0.3", *(
        f"{number(report['error'][side][norm])} ({number(theirs)})"
        for (side, norm), theirs in zip(NORMS, QUADRATIC_ELEMENTS[level]))]
        for level, report in enumerate(stable(runs, jobs))]
    return Page(text + "\nTable 2: u = x², quadratic elements of size 2h.\n\n"
                + table(header, rows))


def spectrum(runs: Runs) -> Page:
    cases = [case for case in CASES if not case.name.endswith("_b")]  # B has A's matrices
    cases = cases[0::2] + cases[1::2]
    options = ("-final_time", "0", "-beta_scan", ",".join(map(str, SCAN)))
    levels = runs.up_to(2)
    reports = iter(stable(runs, [Job((case.name,), level, options, case.shape)
                                 for case in cases for level in levels]))
    figure, every = panels([case.title for case in cases], 3, "βh", "spectral radius ρ")
    rows = []
    for axes, case in zip(every, cases):
        for level in levels:
            radii = [radius for _, radius in next(reports)["beta_scan"]]
            axes.plot(SCAN, radii, "os"[level] + "-", markersize=3, label=f"h = {size_name(level)}")
            rows.append([case.title, size_name(level), *(f"{radius:.3f}" for radius in radii),
                         f"{SCAN[radii.index(min(radii))]}", f"{case.best}"])
        axes.axhline(1, color="tab:red", linestyle="--", linewidth=0.8)
        axes.axvline(case.best, color="0.3", linestyle=":", label="paper's optimum")
        axes.set_xscale("symlog", linthresh=0.1, linscale=0.5)
        axes.set_xlim(-0.02, 25)
        axes.set_xticks([0, 0.1, 1, 10], ["0", "0.1", "1", "10"])
    every[-1].legend(frameon=False, fontsize="small", loc="upper right")
    return Page(table(["ρ", "h", *(f"βh = {beta}" for beta in SCAN), "best βh", "paper's"], rows),
                figure)


def explicit_series(runs: Runs, case: Case, beta: float, label: str) -> Series:
    """The finest level costs more than ten times the rest, so only the best β goes there."""
    return Series(label, [Job((case.name,), level, (*DIRECT, "-beta", f"{beta}/h"), case.shape)
                          for level in runs.up_to(4 if beta == case.best else 3)])


def default_series(runs: Runs, case: Case) -> Series:
    return Series("default", [Job((case.name, "parts/default_scheme"), level, (), case.shape)
                              for level in runs.up_to(4)])


def coupled(case: Case, runs: Runs) -> Page:
    series = [explicit_series(runs, case, beta, f"βh = {beta}")
              for beta in (case.best, *case.others)] + [default_series(runs, case)]
    reports = run_series(runs, series)
    figure, (axes,) = panels([case.title], 1, "h", "largest error", (4.8, 3.6))
    draw_errors(axes, series, reports)
    return Page(f"The paper finds order 1 at βh = {case.best}; {case.finding}.\n\n"
                + error_table(f"{case.title}: largest error", series, reports), figure)


def schemes(runs: Runs) -> Page:
    """The paper's scheme at its best β, and the default scheme, on every coupled problem."""
    pairs = [[explicit_series(runs, case, case.best, "paper's"), default_series(runs, case)]
             for case in CASES]
    reports = run_series(runs, [line for pair in pairs for line in pair])
    figure, every = panels([case.title for case in CASES], 4, "h", "largest error", (2.2, 2.2))
    for axes, pair in zip(every, pairs):
        draw_errors(axes, pair, reports)
    named = [Series(f"{case.title}: {line.label}", line.jobs)
             for case, pair in zip(CASES, pairs) for line in pair]
    return Page(error_table("Largest error", named, reports), figure)


def plane_wave(runs: Runs) -> Page:
    # From the exact state, one short step moves u by the eigenvalue's error times the step.
    horizon, step = 0.39, 1e-5
    one_step = ("-steady", "false", "-ts_type", "beuler", "-dt", f"{step}", "-final_time",
                f"{step}", "-ksp_rtol", "1e-14")
    levels = runs.up_to(4)
    eigenvalues, solutions = [], []
    for stencil in ("monotone", "gmls"):
        for kernel, eigenvalue in (("constant", 6.191686), ("inverse", 6.449731)):
            options = ("-stencil", stencil, "-kernel", kernel, "-pc_type", "jacobi", "-source",
                       f"{eigenvalue} / delta^2 * cos(3 * (0.8*x + 0.6*y) / delta)")
            label = f"{stencil}, {kernel}"
            reports = stable(runs, [Job(("plane_wave",), k, options + one_step) for k in levels])
            eigenvalues.append([label, *(
                number(largest_error(r) * horizon**2 / (step * eigenvalue)) for r in reports)])
            if stencil == "monotone":
                reports = stable(runs, [Job(("plane_wave",), k, options) for k in levels])
                solutions.append([label, *(number(largest_error(r)) for r in reports)])
    ratios = [f"δ/h = {10 * horizon * 2**level:.1f}" for level in levels]
    return Page("The paper has no such test.\n\n"
                + table(["Relative error of the eigenvalue", *ratios], eigenvalues) + "\n"
                + table(["Largest error of the steady solution", *ratios], solutions))


# For each name, what it studies and how.
STUDIES: dict[str, tuple[str, Callable[[Runs], Page]]] = {
    "alone": ("Nonlocal bodies alone", alone),
    "patch": ("Patch tests", patch),
    "spectrum": ("The spectral radius against β", spectrum),
    **{case.name: (f"{case.title}: good and bad β", partial(coupled, case)) for case in CASES},
    "schemes": ("The paper's scheme and the default one", schemes),
    "plane_wave": ("The nonlocal model at a fixed horizon", plane_wave),
}
