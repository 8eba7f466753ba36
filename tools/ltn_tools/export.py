"""Convert a saved state of ltn to any format that meshio writes."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import meshio
import numpy as np

from .grown import grown_cracks
from .result import (OF_STRESS, Indices, Reals, State, find_input, open_fields, read_state,
                     state_index)

# By VTK's number: meshio's name for a cell, and which of VTK's nodes it has. meshio turns a linear
# prism over, and cannot hold VTK's quadratic pyramid.
CELLS: dict[int, tuple[str, Sequence[int]]] = {
    5: ("triangle", range(3)), 22: ("triangle6", range(6)), 9: ("quad", range(4)),
    28: ("quad9", range(9)), 10: ("tetra", range(4)), 24: ("tetra10", range(10)),
    12: ("hexahedron", range(8)), 29: ("hexahedron27", range(27)),
    13: ("wedge", (0, 2, 1, 3, 5, 4)), 32: ("wedge18", range(18)),
    14: ("pyramid", range(5)), 27: ("pyramid", range(5))}
FIELDS = ("u", "flux", "liquid_fraction", "crack", *OF_STRESS)
PRISM, MIRRORED = 13, (0, 2, 1, 3, 5, 4)


def _prisms_in_vtk_order(points: Reals, prisms: Indices) -> Indices:
    """Releases up to 0.2.0 wrote prisms inside out."""
    a, b, c, d = points[prisms[:, :4].T]
    inside_out = np.einsum("ij,ij->i", np.cross(b - a, c - a), d - a) > 0
    return np.where(inside_out[:, np.newaxis], prisms[:, MIRRORED], prisms[:, :6])


def to_meshio(path: Path | str, index: int = -1, time: float | None = None) -> meshio.Mesh:
    """Both sides as one mesh, the cloud first. The cell data `nonlocal` tell them apart."""
    with open_fields(find_input(Path(path))) as file:
        index = state_index(file, index, time)
        sides = [file["nonlocal"], file["local"]]
        cells, regions, models = [], [], []
        for side, first in zip(sides, (0, len(sides[0]["points"]))):
            kinds = side["cell_type"][:]
            for kind in np.unique(kinds):
                name, nodes = CELLS[kind]
                block = side["cells"][:][kinds == kind]
                if kind == PRISM:
                    block = _prisms_in_vtk_order(side["points"][:], block)
                cells.append((name, first + block[:, nodes]))
                regions.append(side["region"][:][kinds == kind])
                models.append(np.full(len(regions[-1]), int(side is sides[0])))
        points = np.concatenate([side["points"][:] for side in sides])
        fields = {name: np.concatenate([side[name][index] for side in sides])
                  for name in FIELDS if name in sides[0]}
    padding = ((0, 0), (0, 3 - points.shape[1]))  # most formats want three components
    for name in {"flux", "displacement", "damage_direction"} & set(fields):
        fields[name] = np.pad(fields[name], padding)
    if "stress" in fields:  # VTK's order is xx, yy, zz, xy, yz, xz
        fields["stress"] = fields["stress"][:, [0, 1, 2, 3, 5, 4]]
    return meshio.Mesh(np.pad(points, padding), cells, fields,
                       {"region": regions, "nonlocal": models})


def write_cracks(state: State, path: Path) -> None:
    """Those that have grown, as -crack_NAME_mesh reads them."""
    pieces = grown_cracks(state.cloud)
    if len(pieces) == 0:
        raise ValueError("no crack has grown in this state")
    ending = ".csv" if state.dimension == 2 else ".stl"
    if path.suffix.lower() != ending:
        raise ValueError(f"it is {state.dimension}D, so the file must end in {ending}")
    if state.dimension == 2:
        np.savetxt(path, pieces.reshape(-1, 4), "%.12g", ",", header="x0,y0,x1,y1", comments="")
    else:
        corners = np.arange(3 * len(pieces)).reshape(-1, 3)
        meshio.Mesh(pieces.reshape(-1, 3), [("triangle", corners)]).write(path)


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="ltn-export", description=__doc__)
    parser.add_argument("input", type=Path, metavar="PREFIX", help="as given to -output")
    parser.add_argument("output", type=Path, metavar="FILE", help="such as result.vtu")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--state", type=int, default=-1, metavar="N",
                       help="the saved state, from 0, or from the end if negative (default: -1)")
    which.add_argument("--time", type=float, metavar="T", help="the saved state nearest to T")
    parser.add_argument("--cracks", action="store_true",
                        help="only the cracks that have grown: FILE.csv in 2D, FILE.stl in 3D")
    arguments = parser.parse_args(words)
    try:
        source = find_input(arguments.input)
        if arguments.output.resolve().with_suffix(".h5") == source.resolve() and (
                arguments.output.suffix in (".h5", ".xdmf", ".xmf")):
            raise ValueError("that would overwrite the result; give the copy another name")
        if arguments.cracks:
            write_cracks(read_state(source, arguments.state, arguments.time), arguments.output)
        else:
            to_meshio(source, arguments.state, arguments.time).write(arguments.output)
    except (ValueError, OSError, KeyError, meshio.ReadError, meshio.WriteError) as error:
        print(f"ltn-export: cannot convert {str(arguments.input)!r}: {error}.", file=sys.stderr)
        return 2
    return 0
