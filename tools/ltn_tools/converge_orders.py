"""Errors and observed orders from the reports of runs on ever finer grids."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from .runner import Report


def order_of_errors(h: Sequence[float], errors: Sequence[float]) -> float | None:
    """The p of error = C h^p through two grids."""
    if min(errors) <= 0:
        return None
    return math.log(errors[0] / errors[1]) / math.log(h[0] / h[1])


def order_of_values(h: Sequence[float], values: Sequence[float]) -> float | None:
    """The p of value = limit + C h^p through three grids, whose ratios may differ.

    None if no p between 0 and 20 fits, as when the values oscillate or do not settle."""
    first, second = values[0] - values[1], values[1] - values[2]
    if first * second <= 0:
        return None

    def too_low(p: float) -> bool:
        return ((h[0] / h[1]) ** p - 1) / (1 - (h[2] / h[1]) ** p) < first / second

    low, high = 1e-3, 20.0
    if not too_low(low) or too_low(high):
        return None
    while high - low > 1e-9:
        middle = (low + high) / 2
        low, high = (middle, high) if too_low(middle) else (low, middle)
    return low


def errors_of(report: Report) -> dict[str, float]:
    return {f"{side} {name}": norms[key] for side, norms in report.get("error", {}).items()
            for key, name in (("max", "max"), ("l2", "L2"))}


def cell(value: float | None, form: str, width: int) -> str:
    return ("-" if value is None else format(value, form)).rjust(width)


@dataclass
class Study:
    reports: list[Report] = field(default_factory=list)  # coarsest first

    def has_exact_solution(self) -> bool:
        return "error" in self.reports[0]

    def measures(self, index: int) -> dict[str, float]:
        """The errors on one grid, or how far each probe moved from the grid before."""
        if self.has_exact_solution():
            return errors_of(self.reports[index])
        if index == 0:
            return {}
        pairs = zip(self.reports[index - 1]["probes"], self.reports[index]["probes"])
        return {f"change of probe {k}": abs(new - old) for k, (old, new) in enumerate(pairs, 1)}

    def levels(self) -> list[dict[str, Any]]:
        return [{"h": report["h"], "errors": self.measures(index),
                 **{key: report[key] for key in ("unknowns", "steps", "probes") if key in report}}
                for index, report in enumerate(self.reports)]

    def header(self) -> str:
        if self.has_exact_solution():
            columns = [f"{label:>14}" for label in errors_of(self.reports[0])]
        else:
            columns = [f"{f'probe {k + 1}':>16}{'change':>11}"
                       for k in range(len(self.reports[0]["probes"]))]
        return f"{'h':>10}{'unknowns':>11}{'steps':>7}" + "".join(f"{c} order" for c in columns)

    def last_row(self) -> str:
        last = self.reports[-1]
        row = (cell(last["h"], ".4g", 10) + cell(sum(last["unknowns"].values()), "d", 11)
               + cell(last.get("steps"), "d", 7))
        return row + (self._error_cells() if self.has_exact_solution() else self._probe_cells())

    def _error_cells(self) -> str:
        two = self.reports[-2:]
        cells = ""
        for label in errors_of(two[-1]):
            errors = [errors_of(report)[label] for report in two]
            order = order_of_errors([r["h"] for r in two], errors) if len(two) == 2 else None
            cells += cell(errors[-1], ".3e", 14) + cell(order, ".2f", 6)
        return cells

    def _probe_cells(self) -> str:
        three = self.reports[-3:]
        cells = ""
        for values in zip(*(report["probes"] for report in three)):
            change = abs(values[-1] - values[-2]) if len(three) > 1 else None
            order = order_of_values([r["h"] for r in three], values) if len(three) == 3 else None
            cells += cell(values[-1], ".9g", 16) + cell(change, ".2e", 11) + cell(order, ".2f", 6)
        return cells

    def remarks(self) -> list[str]:
        """What keeps the orders from being those of the grid alone."""
        coarse, fine = self.reports[0], self.reports[-1]
        remarks = []
        if 0 < fine.get("steps", 0) <= coarse.get("steps", 0):
            remarks.append("the time step did not shrink with h, so its error stays as it is. "
                           "Write -dt in terms of h, as in -dt h.")
        if "horizon" in fine and fine["horizon"] > 0.999 * coarse["horizon"]:
            remarks.append("the horizon did not shrink with h, so the limit is the nonlocal "
                           "model's solution, not that of the classical heat equation.")
        if coarse.get("time") != fine.get("time"):
            remarks.append("the runs ended at different times, as -final_time depends on the grid.")
        return remarks
