"""Pictures of probe and heat histories, scans of beta and convergence studies."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from .result import Reals

MOST_LABELS = 20


def plain(text: str) -> str:
    """A user's text, which Matplotlib must take neither for a formula nor for a hidden label."""
    text = text.encode(errors="replace").decode().replace("$", r"\$")
    return " " + text if text.startswith("_") else text


def new_chart(title: str, x_label: str, y_label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label)
    axes.set_title(title, loc="left")
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def read_history(path: Path) -> tuple[list[str], list[list[float]]]:
    # The last piece is empty, or a line that a kill has cut short.
    lines = path.read_text(encoding="utf-8-sig", errors="replace").split("\n")[:-1]
    names = [name.strip() for name in lines[0].split(",")] if lines else []
    if len(names) < 2 or names[0] != "time":
        raise ValueError("it is no probe history or heat history; give PREFIX.probes.csv or "
                         "PREFIX.heat.csv")
    rows = []
    for number, line in enumerate(lines[1:], start=2):
        try:
            row = [float(word) for word in line.split(",")]
        except ValueError:
            row = []
        if len(row) == len(names):
            rows.append(row)
        elif line.strip():
            raise ValueError(f"line {number} does not hold {len(names)} numbers; mend or remove it")
    if not rows:
        raise ValueError("it holds no value yet; wait for the run to take a step")
    return names[1:], rows


def draw_history(path: Path, title: str) -> Figure:
    names, rows = read_history(path)
    times, *columns = np.array(rows).T
    if names == ["supplied", "leaving", "stored"]:
        return draw_heat(times, columns, title)
    if names[:3] == ["work", "elastic_energy", "spent_energy"]:
        return draw_energies(times, columns, title)
    return draw_probes(times, names, columns, title)


def draw_heat(times: Reals, columns: list[Reals], title: str) -> Figure:
    supplied, leaving, stored = columns
    figure, axes = new_chart(title, "time", "heat so far")
    axes.plot(times, supplied, color="tab:red", label="supplied")
    axes.plot(times, leaving, color="tab:blue", label="leaving")
    axes.plot(times, stored, color="tab:green", label="stored")
    excess = supplied - leaving - stored
    axes.plot(times, excess, "k:", label=f"left over, at most {abs(excess).max():.1e}")
    axes.legend(frameon=False)
    return figure


def draw_energies(times: Reals, columns: list[Reals], title: str) -> Figure:
    figure, axes = new_chart(title, "time", "energy")
    for values, label in zip(columns, ("work so far", "elastic", "spent on cracks")):
        axes.plot(times, values, label=label)
    axes.legend(frameon=False)
    return figure


def draw_probes(times: Reals, names: list[str], columns: list[Reals], title: str) -> Figure:
    figure, axes = new_chart(title, "time", "temperature u")
    for index, (name, values) in enumerate(zip(names, columns)):
        axes.plot(times, values, "--" if index // 10 % 2 else "-",  # there are ten colours
                  marker="o" if len(times) <= 20 else "", markersize=4,
                  label=plain(name.removeprefix("u").replace(" ", ", ")))
    if len(names) <= MOST_LABELS:
        axes.legend(title="probe", frameon=False, fontsize="small", loc="upper left",
                    bbox_to_anchor=(1, 1))
    return figure


def draw_beta_scan(report: dict[str, Any], title: str) -> Figure:
    try:
        beta_h, radius = np.array(sorted(report["beta_scan"]), dtype=float).T
        chosen = float(report["beta"]) * float(report["h"]) if "beta" in report else None
    except (TypeError, ValueError, KeyError) as error:
        raise ValueError("beta_scan must be a list of pairs of numbers, as ltn writes") from error
    figure, axes = new_chart(title, "βh", "spectral radius ρ")
    axes.plot(beta_h, radius, "o-", markersize=4, label="ρ of one explicit step")
    axes.axhline(1, color="tab:red", linestyle="--", linewidth=1, label="unstable above 1")
    if chosen is not None and beta_h[0] <= chosen <= beta_h[-1]:
        axes.axvline(chosen, color="0.4", linestyle=":", label=f"this run, βh = {chosen:.3g}")
    positive = beta_h[beta_h > 0]
    if len(positive) and positive[-1] > 20 * positive[0]:
        linear_part = 10 ** np.floor(np.log10(positive[0]))
        axes.set_xscale("symlog", linthresh=linear_part, linscale=0.4)
        axes.set_xlim(beta_h[0] - 0.2 * linear_part, 1.2 * beta_h[-1])
        axes.xaxis.set_major_formatter("{x:g}")
    axes.legend(frameon=False)
    return figure


def error_series(study: dict[str, Any]) -> dict[str, list[tuple[float, float]]]:
    """For each label, the pairs of h and error that fit on logarithmic axes, finest first."""
    series: dict[str, list[tuple[float, float]]] = {}
    try:
        for level in sorted(study["convergence"], key=lambda level: float(level["h"])):
            for label, value in level["errors"].items():
                pair = float(level["h"]), float(value or 0)
                if all(0 < number < np.inf for number in pair):
                    series.setdefault(label, []).append(pair)
    except (TypeError, ValueError, KeyError, AttributeError) as error:
        raise ValueError('each entry of "convergence" must be like '
                         '{"h": 0.1, "errors": {"label": 0.01}}') from error
    if not series:
        raise ValueError("it holds no error above zero, so there is nothing to draw")
    return series


def draw_convergence(study: dict[str, Any], title: str) -> Figure:
    series = error_series(study)
    changes = all(label.startswith("change") for label in series)
    figure, axes = new_chart(title, "h", "change" if changes else "error")
    for index, (label, pairs) in enumerate(series.items()):
        h, error = np.array(pairs).T
        if len(h) > 1 and h[1] > h[0]:
            label += f", order {np.log(error[1] / error[0]) / np.log(h[1] / h[0]):.2f}"
        axes.loglog(h, error, marker="os^Dv"[index % 5], markersize=4, label=plain(label))
    sizes = sorted({h for pairs in series.values() for h, _ in pairs})
    if len(sizes) <= 8:
        axes.set_xticks(sizes, [f"{h:.3g}" for h in sizes])
        axes.xaxis.set_minor_locator(NullLocator())
    axes.legend(frameon=False)
    return figure
