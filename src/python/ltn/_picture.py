"""A quick picture of the nodes of a simulation. ltn-plot draws better ones, from the cells."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from ._core import InputError
from ._formulas import Reals

if TYPE_CHECKING:
    from . import Side

STRESSES = [f"stress_{axes}" for axes in ("xx", "yy", "zz", "xy", "xz", "yz")]


def _values(side: "Side", field: str) -> Reals | None:
    if field in STRESSES and side.stress is not None:
        return side.stress[:, STRESSES.index(field)]
    return {"u": side.u, "damage": side.damage}.get(field)


def _triangles(points: Reals) -> Any:
    """Without those that span a hole or a bay: they are far longer than the others at a corner."""
    grid = Triangulation(points[:, 0], points[:, 1])
    corners = points[grid.triangles]
    lengths = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    least = np.full(len(points), np.inf)
    np.minimum.at(least, grid.triangles, lengths[:, np.newaxis])
    grid.set_mask(lengths > 2.5 * least[grid.triangles].max(axis=1))
    return grid


def figure_of(sides: Sequence["Side"], field: str, time: float) -> Any:
    found = [(side.points, values) for side in sides
             if len(side.u) and (values := _values(side, field)) is not None]
    if not found:
        raise InputError(f"This simulation has no field {field}. Choose u, or with stress one of "
                         f"{', '.join(STRESSES)}, or with fracture damage.")
    points = np.concatenate([pair[0] for pair in found])
    colours = np.concatenate([pair[1] for pair in found])
    cracked = np.concatenate([np.empty((0, 3)), *(
        side.points[side.damage > 0.3] for side in sides if side.damage is not None)])
    figure = Figure()
    if np.ptp(points[:, 2]) > 0:
        axes = figure.add_subplot(projection="3d")
        axes.set_box_aspect(np.ptp(points, axis=0))
        shown = axes.scatter(*points.T, c=colours, cmap="inferno", depthshade=False)
        axes.scatter(*cracked.T, c="black", s=4)
    else:
        axes = figure.add_subplot(aspect="equal")
        shown = axes.tripcolor(_triangles(points), colours, shading="gouraud", cmap="coolwarm")
        axes.scatter(*cracked.T[:2], c="black", s=4)
    figure.colorbar(shown, ax=axes, label=field, shrink=0.7)
    axes.set_title(f"t = {time:g}")
    return figure
