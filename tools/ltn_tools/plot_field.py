"""The picture of a state: both sides on one colour scale, with the interface."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from . import section
from .grown import grown_cracks
from .result import COMPONENTS, Reals, Side, State

PIXELS = 1000  # along the longer side of the domain
ARROWS = 28  # likewise
MOST_MARKS = 8000  # more points or cells than this would hide the field
TRIANGLE_TYPES = (5, 22)
# What can be drawn, with its label.
FIELDS = {"u": "temperature u", "flux": "size of the heat flux",
          "displacement": "size of the displacement", "von_mises": "von Mises stress",
          "max_principal": "greatest principal stress", "damage": "damage",
          **{f"stress_{name}": f"stress {name}" for name in COMPONENTS}}
SIZES = ("flux", "displacement", "von_mises", "damage")  # never negative


@dataclass(frozen=True)
class Plane:
    axis: int
    level: float | None = None  # None: through the nonlocal regions


@dataclass(frozen=True)
class View:
    """What a state looks like in a plane."""

    axes: list[int]
    triangles: list[Reals]  # for each side; each corner holds two coordinates and u
    interface: Reals  # segments
    cracks: Reals  # likewise
    caption: str = ""


def all_cracks(state: State) -> Reals:
    """The corners of the pieces of those that were given, and of those that have grown."""
    return np.concatenate([*(side.points[section.crack_faces(side)] for side in state.sides),
                           grown_cracks(state.cloud)])


def flat_view(state: State) -> View:
    triangles = [
        np.column_stack([side.points, side.u])[section.split(side.cells, side.cell_types, 2)]
        for side in state.sides]
    return View([0, 1], triangles, state.cloud.points[state.interface], all_cracks(state))


def default_level(state: State, axis: int) -> float:
    """The middle of the cloud; or, if that falls between its bodies, the nearest cell's centre."""
    side = state.sides[0]
    spans = side.points[:, axis][side.cells]
    lowest, highest = spans.min(axis=1), spans.max(axis=1)
    middle = (lowest.min() + highest.max()) / 2
    if np.any((lowest <= middle) & (middle < highest)):
        return float(middle)
    centres = (lowest + highest) / 2
    return float(centres[np.argmin(abs(centres - middle))])


def sliced_view(state: State, plane: Plane) -> View:
    name = "xyz"[plane.axis]
    level = default_level(state, plane.axis) if plane.level is None else plane.level
    along = np.concatenate([side.points[:, plane.axis] for side in state.sides])
    # A cut keeps the cells above the plane, and the top face has none.
    sign = -1 if level >= along.max() else 1
    axes = [axis for axis in range(3) if axis != plane.axis]
    triangles = [section.slice_side(side, sign * (side.points[:, plane.axis] - level), axes)
                 for side in state.sides]
    if not any(len(part) for part in triangles):
        raise ValueError(f"the plane {name} = {level:g} misses the domain, which reaches from "
                         f"{along.min():g} to {along.max():g}; give another --slice")
    facets = state.interface
    if facets.shape[1] == 4:
        facets = np.concatenate([facets[:, [0, 1, 2]], facets[:, [0, 2, 3]]])
    cloud = state.cloud.points
    interface = section.cut(facets, sign * (cloud[:, plane.axis] - level), cloud[:, axes])
    corners = all_cracks(state).reshape(-1, 3)
    cracks = section.cut(np.arange(len(corners)).reshape(-1, 3),
                         sign * (corners[:, plane.axis] - level), corners[:, axes])
    return View(axes, triangles, interface, cracks, f", slice at {name} = {level:.4g}")


def default_plane(state: State) -> Plane:
    """Across z, unless that would run along the cracks and so not show them."""
    faces = all_cracks(state)
    normals = np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])
    across = abs(normals).sum(axis=0)
    return Plane(1 if across[2] > across[0] + across[1] else 2)


def view_of(state: State, plane: Plane | None) -> View:
    if state.dimension == 2:
        return flat_view(state)
    return sliced_view(state, plane or default_plane(state))


def with_values(state: State, values: Callable[[Side], Reals | None]) -> State:
    """The state with another field in place of u."""
    cloud, mesh = values(state.cloud), values(state.mesh)
    if cloud is None or mesh is None:
        raise ValueError("it holds no heat flux, as release 0.1 wrote it, or it has modes; "
                         "draw the temperature, or run ltn again")
    return replace(state, cloud=replace(state.cloud, u=cloud), mesh=replace(state.mesh, u=mesh))


def flux_part(state: State, axis: int | None) -> State:
    """With a component of the heat flux in place of u, or with its size."""
    return with_values(state, lambda side: None if side.flux is None else (
        np.linalg.norm(side.flux, axis=1) if axis is None else side.flux[:, axis]))


def with_field(state: State, name: str) -> State:
    """With one of FIELDS in place of u."""
    if name in ("u", "flux"):
        return state if name == "u" else flux_part(state, None)
    source, _, component = name.partition("_") if name.startswith("stress_") else (name, "", "")
    if source not in state.cloud.solid:
        cure = "-fracture_energy" if name == "damage" else "-young"
        raise ValueError(f"it holds no {source}; run ltn with {cure}")

    def values(side: Side) -> Reals:
        if component:
            return side.solid[source][:, COMPONENTS.index(component)]
        own = side.solid[source]
        return np.asarray(np.linalg.norm(own, axis=1)) if own.ndim == 2 else own

    return with_values(state, values)


def melt_front(state: State, plane: Plane | None) -> Reals:
    """The segments on which half is liquid."""
    if state.cloud.liquid is None or state.mesh.liquid is None:
        return np.empty((0, 2, 2))
    liquid = with_values(state, lambda side: side.liquid)
    corners = np.concatenate(view_of(liquid, plane).triangles).reshape(-1, 3)
    return section.cut(np.arange(len(corners)).reshape(-1, 3), corners[:, 2] - 0.5, corners[:, :2])


def is_clipped(name: str) -> bool:
    """Flux and stress have no bound at the tip of a crack, and that would take up the scale."""
    return name not in ("u", "displacement", "damage")


def colour_levels(states: Iterable[State], plane: Plane | None, name: str) -> Reals:
    """One scale for them all."""
    low, high = np.inf, -np.inf
    for state in states:
        view = view_of(with_field(state, name), plane)
        values = np.concatenate([part[:, :, 2].ravel() for part in view.triangles])
        values = values[np.isfinite(values)]
        if len(values) == 0:
            raise ValueError("this state has no finite value; choose an earlier --state")
        least, most = values.min(), values.max()
        if is_clipped(name):
            least, most = np.quantile(values, 0.005), np.quantile(values, 0.995) or most
        low, high = min(low, 0 if name in SIZES else least), max(high, most)
    if name in SIZES and high == 0:
        high = 1
    if high - low <= 1e-10 * max(abs(low), abs(high)):  # uniform: show no rounding noise
        margin = 0.01 * abs(low) or 1
        low, high = low - 0.95 * margin, high + 1.05 * margin
        return np.asarray(np.linspace(low, high, 21))
    return np.asarray(MaxNLocator(24, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))


def draw_nodes(axes: Axes, state: State) -> list[Line2D]:
    """Draws the cloud and the mesh, and returns their entries for the legend."""
    legend = []
    cloud, mesh = state.cloud, state.mesh
    if state.dimension == 2 and 0 < len(mesh.cells) <= MOST_MARKS:
        outlines = [mesh.points[cell[:3 if kind in TRIANGLE_TYPES else 4]]
                    for cell, kind in zip(mesh.cells, mesh.cell_types)]
        axes.add_collection(PolyCollection(outlines, facecolors="none", edgecolors="k",
                                           linewidths=0.25, alpha=0.2))
        legend.append(Line2D([], [], color="0.6", linewidth=0.7, label="local mesh"))
    if state.dimension == 2 and len(cloud.points) <= MOST_MARKS:
        for label, chosen, marker in (("cloud", ~state.collar, "o"), ("collar", state.collar, "x")):
            if chosen.any():
                style = {"color": "0.15", "marker": marker, "linestyle": "none"}
                size = 1.2 if marker == "o" else 2
                axes.plot(*cloud.points[chosen].T, markersize=size, alpha=0.7,
                          markeredgewidth=0 if marker == "o" else 0.4, **style)
                legend.append(Line2D([], [], markersize=2 * size, label=label, **style))
    return legend


def draw_lines(axes: Axes, view: View, front: Reals) -> list[Line2D]:
    legend = []
    crowded = len(view.cracks) + len(front) > 0
    for label, segments, colour, width in (
            ("interface", view.interface, *(("0.4", 0.6) if crowded else ("k", 1.2))),
            ("melt front", front, "tab:green", 1.6),
            ("crack", view.cracks, "k", 1.6)):
        if len(segments):
            axes.add_collection(LineCollection(segments, colors=colour, linewidths=width,
                                               capstyle="round", zorder=3))
            legend.append(Line2D([], [], color=colour, linewidth=width, label=label))
    return legend


def pixels_of(view: View, low: Reals, high: Reals, size: Reals) -> Reals:
    width, height = np.ceil(size).astype(int)
    image = np.full((height, width), np.nan)
    for triangles in view.triangles:
        section.paint(image, triangles, low, high)
    return image


def draw_arrows(axes: Axes, views: list[View], low: Reals, high: Reals, size: Reals) -> None:
    """The direction of a vector whose two components are the views' values."""
    a, b = (pixels_of(view, low, high, size) for view in views)
    length = np.hypot(a, b)
    shown = length > 1e-3 * np.nanmax(length, initial=0)
    row, column = np.nonzero(shown)
    cell = (high - low) / a.shape[::-1]
    axes.quiver(low[0] + (column + 0.5) * cell[0], low[1] + (row + 0.5) * cell[1],
                (a / np.where(shown, length, 1))[shown], (b / np.where(shown, length, 1))[shown],
                angles="xy", pivot="middle", scale_units="width", scale=1.5 * a.shape[1],
                units="inches", width=0.008, headwidth=4, color="0.15", zorder=2.5)


def draw_state(state: State, title: str, plane: Plane | None = None, name: str = "u",
               levels: Reals | None = None) -> Figure:
    if state.dimension == 2 and plane is not None:
        raise ValueError("it is two-dimensional; leave out --slice")
    view = view_of(with_field(state, name), plane)
    points = np.concatenate([side.points[:, view.axes] for side in state.sides])
    low, high = points.min(axis=0), points.max(axis=0)
    shape = np.maximum((high - low) / (high - low).max(), 0.1)  # a thin strip is stretched
    image = pixels_of(view, low, high, PIXELS * shape)

    figure = Figure(figsize=(max(5.4 * shape[0], 2.4) + 1.6, max(5.4 * shape[1], 1.4) + 1.1),
                    layout="compressed")
    axes = figure.add_subplot()
    if levels is None:
        levels = colour_levels([state], plane, name)
    colours = matplotlib.colormaps["YlOrRd" if name in SIZES else "RdYlBu_r"]
    picture = axes.imshow(image, origin="lower", extent=(low[0], high[0], low[1], high[1]),
                          cmap=colours, norm=BoundaryNorm(levels, colours.N, clip=True),
                          interpolation="nearest", aspect="auto")
    axes.set_box_aspect(shape[1] / shape[0])
    legend = draw_nodes(axes, state) if name == "u" and "damage" not in state.cloud.solid else []
    legend += draw_lines(axes, view, melt_front(state, plane))
    if name == "flux":
        draw_arrows(axes, [view_of(flux_part(state, axis), plane) for axis in view.axes], low, high,
                    ARROWS * shape)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="xyz"[view.axes[0]],
             ylabel="xyz"[view.axes[1]])
    axes.ticklabel_format(scilimits=(-4, 5))
    when = "" if state.timeless else f", t = {state.time:.6g}"
    axes.set_title(title + when + view.caption, loc="left", pad=20 if legend else 6)
    if legend:
        axes.legend(handles=legend, loc="lower left", bbox_to_anchor=(0, 1), ncol=len(legend),
                    borderaxespad=0, frameon=False, fontsize="small").set_in_layout(False)
    beyond = "neither" if not is_clipped(name) else "max" if name in SIZES else "both"
    bar = figure.colorbar(picture, ax=axes, label=FIELDS[name], aspect=max(30 * shape[1], 10),
                          extend=beyond,
                          ticks=MaxNLocator(8 if shape[1] > 0.4 else 4, steps=[1, 2, 5, 10]))
    bar.ax.tick_params(which="minor", length=0)
    return figure
