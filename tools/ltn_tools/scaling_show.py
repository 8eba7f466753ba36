"""Tables and plots of a study."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from .scaling_study import PHASES, Run, efficiency, kind_of

# Heading, key and unit of the counts on the busiest rank.
COUNTS = (("unknowns", "unknowns", 1), ("peak MB", "memory_mb", 1),
          ("halo points", "halo_points", 1), ("ghost nodes", "ghost_nodes", 1),
          ("awake points", "awake_points", 1),
          ("messages a product", "product_messages", 1), ("values a product", "product_values", 1),
          ("messages in all", "messages", 1), ("kB sent", "bytes", 1024),
          ("reductions", "reductions", 1))


def cell(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def table(title: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """In Markdown, aligned so that it reads on a terminal too."""
    widths = [max(3, *map(len, column)) for column in zip(headings, *rows)]
    rule = ["-" * (width - 1) + ":" for width in widths]
    lines = [" | ".join(map(str.rjust, row, widths)) for row in (headings, rule, *rows)]
    return f"{title}\n\n" + "".join(f"| {line} |\n" for line in lines)


def count_cells(run: Run) -> list[str]:
    most = run.most or {}
    return [cell(most[key] / unit if key in most else None, ",.0f") for _, key, unit in COUNTS]


def tables(runs: Sequence[Run]) -> str:
    kind = kind_of(runs)
    parts = [
        table(f"{kind} scaling" if kind else "Runs",
              ["ranks", "unknowns", "steps", "beta h", "iterations a step", "largest error"],
              [[str(run.ranks), f"{run.unknowns:,}", str(run.steps), cell(run.beta_h, ".4g"),
                cell(run.iterations, ".1f"), cell(run.error, ".3e")] for run in runs]),
        table("Seconds", ["ranks", *PHASES],
              [[str(run.ranks), *(f"{run.seconds[phase]:.3f}" for phase in PHASES)]
               for run in runs])]
    if kind:
        parts += [
            table("Efficiency", ["ranks", *PHASES],
                  [[str(run.ranks), *(cell(efficiency(run, runs[0], phase), ".0%")
                                      for phase in PHASES)] for run in runs]),
            table("The most on one rank", ["ranks", *(count[0] for count in COUNTS)],
                  [[str(run.ranks), *count_cells(run)] for run in runs])]
    return "\n".join(parts)


def draw(runs: Sequence[Run]) -> Figure:
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    times = figure.add_subplot(1, 2, 1, ylabel="seconds", yscale="log")
    shares = figure.add_subplot(1, 2, 2, ylabel="efficiency (%)")
    times.set_title(f"{kind_of(runs)} scaling", loc="left")
    shares.axhline(100, color="0.6", linestyle="--", linewidth=1)
    for index, phase in enumerate(PHASES):
        points = [(run.ranks, run.seconds[phase], 100 * share) for run in runs
                  if (share := efficiency(run, runs[0], phase)) is not None]
        if not points:
            continue
        ranks, seconds, percent = zip(*points)
        colour, width = ("black", 2.5) if phase == "total" else (f"C{index}", 1.2)
        for axes, values in ((times, seconds), (shares, percent)):
            axes.plot(ranks, values, "o-", color=colour, linewidth=width, markersize=4, label=phase)
    ticks = sorted({run.ranks for run in runs})
    for axes in (times, shares):
        axes.set(xlabel="ranks", xscale="log")
        axes.set_xticks(ticks, [str(tick) for tick in ticks])
        axes.xaxis.set_minor_locator(NullLocator())
        axes.grid(color="0.9")
        axes.spines[["top", "right"]].set_visible(False)
    shares.set_ylim(bottom=0)
    if times.lines:
        shares.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure
