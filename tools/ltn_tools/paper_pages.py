"""The tables and panels of which a study's result is made."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from .paper_runs import Job, largest_error, size_name
from .runner import Report


@dataclass
class Page:
    text: str  # Markdown
    figure: Figure | None = None


@dataclass
class Series:
    """The errors of one problem, level by level."""

    label: str
    jobs: list[Job]

    def points(self, reports: dict[Job, Report | None], norm: str) -> list[tuple[float, float]]:
        """Pairs of the measured h and the error, without the unstable runs."""
        return [(report["h"], largest_error(report, norm))
                for job in self.jobs if (report := reports[job])]

    def order(self, reports: dict[Job, Report | None], norm: str) -> str:
        """Between the two finest levels."""
        last = Series(self.label, self.jobs[-2:]).points(reports, norm)
        if len(last) < 2:
            return ""
        (coarse, coarse_error), (fine, fine_error) = last
        return f"{math.log(coarse_error / fine_error) / math.log(coarse / fine):.2f}"


def number(value: float) -> str:
    return f"{value:.2e}".replace("e-0", "e-").replace("e+0", "e") if math.isfinite(value) \
        else "unstable"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def error_table(title: str, series: Sequence[Series], reports: dict[Job, Report | None],
                norm: str = "max") -> str:
    levels = max(len(line.jobs) for line in series)
    rows = [[line.label, *(number(largest_error(reports[job], norm)) for job in line.jobs),
             *[""] * (levels - len(line.jobs)), line.order(reports, norm)] for line in series]
    return table([title, *map(size_name, range(levels)), "order"], rows)


def panels(titles: Sequence[str], columns: int, x_label: str, y_label: str,
           size: tuple[float, float] = (2.7, 2.4)) -> tuple[Figure, list[Axes]]:
    rows = math.ceil(len(titles) / columns)
    figure = Figure(figsize=(size[0] * columns, size[1] * rows + 0.4), layout="constrained")
    figure.supxlabel(x_label, fontsize="medium")
    figure.supylabel(y_label, fontsize="medium")
    every = [figure.add_subplot(rows, columns, index + 1) for index in range(len(titles))]
    for axes, title in zip(every, titles):
        axes.set_title(title, loc="left", fontsize="medium")
        axes.grid(color="0.9")
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize="small")
    return figure, every


def draw_errors(axes: Axes, series: Sequence[Series], reports: dict[Job, Report | None],
                norm: str = "max") -> None:
    for index, line in enumerate(series):
        points = line.points(reports, norm)
        order = line.order(reports, norm)
        note = f", order {order}" if order else ", unstable" * (len(points) < len(line.jobs))
        axes.loglog([h for h, _ in points], [error for _, error in points],
                    marker="os^Dv<"[index % 6], markersize=3.5, label=line.label + note)
    levels = range(max(len(line.jobs) for line in series))
    axes.set_xticks([0.1 / 2**level for level in levels], [*map(size_name, levels)])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_minor_locator(NullLocator())
    low, high = axes.get_ylim()
    axes.set_ylim(low / (high / low)**(0.07 * len(series)), high)  # room for the legend
    axes.legend(frameon=False, fontsize="x-small", loc="lower right")
