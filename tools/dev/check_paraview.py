#!/usr/bin/python3
"""Compare what ParaView's XDMF readers make of PREFIX.xdmf with the contents of PREFIX.h5.

It needs ParaView's Python package (Debian: python3-paraview), so it is no part of the tests.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from ltn_tools.result import open_fields  # noqa: E402

READERS = {"XDMFReader": "FileNames", "Xdmf3ReaderS": "FileName", "Xdmf3ReaderT": "FileName"}
QUADRATIC_PRISM, QUADRATIC_PYRAMID = 32, 27
SCALARS = ("u", "von_mises", "max_principal", "damage")
VECTORS = ("flux", "displacement", "damage_direction")


def leaves(data: Any) -> Iterator[Any]:
    if data.IsA("vtkMultiBlockDataSet"):
        for index in range(data.GetNumberOfBlocks()):
            yield from leaves(data.GetBlock(index))
    elif data.IsA("vtkMultiPieceDataSet"):
        yield from (data.GetPiece(index) for index in range(data.GetNumberOfPieces()))
    else:
        yield data


def misplaced_nodes(cell: Any) -> bool:
    """Whether a node is not where VTK expects it, given the corners of its cell."""
    if cell.GetCellType() in (QUADRATIC_PRISM, QUADRATIC_PYRAMID):
        return any(misplaced_nodes(cell.GetFace(k)) for k in range(cell.GetNumberOfFaces()))
    nodes = vtk_to_numpy(cell.GetPoints().GetData())
    dimension = cell.GetCellDimension()
    places = np.reshape(cell.GetParametricCoords()[:nodes.size], (-1, 3))[:, :dimension]
    corners = np.all((places == 0) | (places == 1), axis=1)
    if corners.sum() == dimension + 1:
        weights = np.column_stack([1 - places.sum(axis=1), places])
    else:
        weights = np.prod(1 - abs(places[:, np.newaxis] - places[corners]), axis=2)
    return bool(abs(weights @ nodes[corners] - nodes).max() > 1e-3 * np.ptp(nodes, axis=0).max())


def signed_size(cell: Any) -> float:
    """The area that VTK's corners of a cell enclose, or the volume within VTK's faces of it."""
    def fan(polygon: Any) -> Any:
        corners = vtk_to_numpy(polygon.GetPoints().GetData())[:polygon.GetNumberOfEdges()] - origin
        return np.array([corners[[0, k, k + 1]] for k in range(1, len(corners) - 1)])

    origin = np.array(cell.GetPoints().GetPoint(0))
    if cell.GetCellDimension() == 2:
        return float(np.linalg.det(fan(cell)[:, 1:, :2]).sum() / 2)
    volume = sum(np.linalg.det(fan(cell.GetFace(k))).sum() / 6
                 for k in range(cell.GetNumberOfFaces()))
    # The faces that VTK gives to a quadratic prism look inwards where its Jacobian is positive.
    return float(-volume if cell.GetCellType() == QUADRATIC_PRISM else volume)


def stresses_in(grid: Any) -> Iterator[Any]:
    """As xx, yy, zz, xy, xz and yz, if the grid has them in the way that ParaView labels them."""
    if (array := grid.GetPointData().GetArray("stress")) is not None:
        values = vtk_to_numpy(array)
        yield values[:, [0, 4, 8, 1, 2, 5] if values.shape[1] == 9 else [0, 1, 2, 3, 5, 4]]


def differences(grid: Any, group: Any, state: int) -> Iterator[str]:
    def differ(array: Any, expected: Any) -> bool:
        return array is None or not np.array_equal(vtk_to_numpy(array).ravel(), expected)

    points = group["points"][:]
    seen = vtk_to_numpy(grid.GetPoints().GetData())[:, :points.shape[1]]
    if not np.array_equal(seen, points.astype(seen.dtype)):
        yield "points"
    cells = group["cells"][:]
    known = np.diff(cells, axis=1, prepend=-1) != 0
    known[group["cell_type"][:] == QUADRATIC_PYRAMID, 13:] = False
    if differ(grid.GetCells().GetConnectivityArray(), cells[known]):
        yield "cells"
    if differ(grid.GetCellTypesArray(), group["cell_type"][:]):
        yield "cell types"
    sample = range(0, len(cells), 1 + len(cells) // 1000)
    if any(misplaced_nodes(grid.GetCell(k)) for k in sample):
        yield "node order"
    if any(signed_size(grid.GetCell(k)) <= 0 for k in sample):
        yield "cells inside out"
    for name in SCALARS:
        if name in group and differ(grid.GetPointData().GetArray(name), group[name][state]):
            yield name
    for name in filter(group.__contains__, VECTORS):
        array = grid.GetPointData().GetArray(name)
        if array is None or not np.array_equal(vtk_to_numpy(array)[:, :points.shape[1]],
                                               group[name][state]):
            yield name
    if "stress" in group and not any(
            np.array_equal(seen, group["stress"][state]) for seen in stresses_in(grid)):
        yield "stress"
    if differ(grid.GetCellData().GetArray("region"), group["region"][:]):
        yield "region"
    if "collar" in group and differ(grid.GetPointData().GetArray("collar"), group["collar"][:]):
        yield "collar"


def check(path: Path, reader_name: str) -> list[str]:
    reader = getattr(simple, reader_name)(**{READERS[reader_name]: [str(path.absolute())]})
    reader.UpdatePipelineInformation()
    faults = []
    with open_fields(path.with_suffix(".h5")) as file:
        times = file["time"][:]
        seen = np.atleast_1d(reader.TimestepValues[:] if len(times) > 1 else times)
        if not np.array_equal(seen, times):
            return [f"the times are {seen}"]
        groups = [file[name] for name in ("nonlocal", "local") if len(file[name]["points"])]
        for state, time in enumerate(times):
            reader.UpdatePipeline(time)
            grids = list(leaves(servermanager.Fetch(reader)))
            if len(grids) != len(groups):
                return [f"state {state} has {len(grids)} grids"]
            for grid, group in zip(grids, groups):
                faults += [f"{group.name} {fault} in state {state}"
                           for fault in differences(grid, group, state)]
    simple.Delete(reader)
    return faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+", metavar="XDMF")
    parser.add_argument("--reader", choices=READERS, action="append", help="default: all present")
    arguments = parser.parse_args()
    readers = arguments.reader or [name for name in READERS if hasattr(simple, name)]
    failed = not readers
    for path in arguments.files:
        for reader in readers:
            faults = check(path, reader)
            failed |= bool(faults)
            verdict = "wrong: " + ", ".join(faults[:5]) if faults else "same"
            print(f"{path} {reader}: {verdict}", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
