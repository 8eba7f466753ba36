"""From cells of any kind to triangles in a plane, and from those to pixels."""

from itertools import permutations, product
from typing import Any

import numpy as np

from .result import Indices, Reals, Side


def _split_box(nodes: list[Any]) -> list[list[int]]:
    """Kuhn's simplices of each small box in a lattice of node numbers, indexed by x, y and z."""
    lattice = np.array(nodes)
    steps = np.eye(lattice.ndim, dtype=int)
    return [[int(lattice[tuple(place)]) for place in np.cumsum([start, *path], axis=0)]
            for start in product(range(len(lattice) - 1), repeat=lattice.ndim)
            for path in permutations(steps)]


def _split_prism(a: int, b: int, c: int, d: int, e: int, f: int) -> list[list[int]]:
    return [[a, b, c, d], [b, c, d, e], [c, d, e, f]]


def _split_pyramid(a: int, b: int, c: int, d: int, apex: int) -> list[list[int]]:
    return [[a, b, c, apex], [a, c, d, apex]]


# The nodes of a quadratic prism, in three triangles.
_LAYERS = [[0, 1, 2, 6, 7, 8], [12, 13, 14, 15, 16, 17], [3, 4, 5, 9, 10, 11]]
_QUARTERS = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]

# The linear simplices that make up each of VTK's cell types.
SIMPLICES = {
    5: [[0, 1, 2]],
    22: _QUARTERS,
    9: _split_box([[0, 3], [1, 2]]),
    28: _split_box([[0, 7, 3], [4, 8, 6], [1, 5, 2]]),
    10: [[0, 1, 2, 3]],
    24: [[0, 4, 6, 7], [4, 1, 5, 8], [6, 5, 2, 9], [7, 8, 9, 3],
         [6, 8, 4, 5], [6, 8, 5, 9], [6, 8, 9, 7], [6, 8, 7, 4]],
    12: _split_box([[[0, 4], [3, 7]], [[1, 5], [2, 6]]]),
    29: _split_box([[[0, 16, 4], [11, 20, 15], [3, 19, 7]],
                    [[8, 22, 12], [24, 26, 25], [10, 23, 14]],
                    [[1, 17, 5], [9, 21, 13], [2, 18, 6]]]),
    13: _split_prism(0, 1, 2, 3, 4, 5),
    32: [simplex for pair in (_LAYERS[:2], _LAYERS[1:]) for quarter in _QUARTERS
         for simplex in _split_prism(*(layer[k] for layer in pair for k in quarter))],
    14: _split_pyramid(0, 1, 2, 3, 4),
    27: _split_pyramid(0, 1, 2, 3, 4),  # by its corners alone
}

# By a simplex's corners and how many of them are below a plane: the pieces of the cut, each as
# the edges on which its corners lie.
_CUTS = {
    (3, 1): [[(0, 1), (0, 2)]],
    (3, 2): [[(0, 2), (1, 2)]],
    (4, 1): [[(0, 1), (0, 2), (0, 3)]],
    (4, 2): [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    (4, 3): [[(0, 3), (1, 3), (2, 3)]],
}


def split(cells: Indices, cell_types: Indices, dimension: int) -> Indices:
    parts = [cells[cell_types == kind][:, SIMPLICES[kind]].reshape(-1, dimension + 1)
             for kind in np.unique(cell_types)]
    return np.concatenate([np.empty((0, dimension + 1), np.int64), *parts])


def crack_faces(side: Side) -> Indices:
    """The free faces of its simplices whose corners are all on an open crack."""
    dimension = side.points.shape[1]
    if side.on_crack is None:
        return np.empty((0, dimension), np.int64)
    near = side.on_crack[side.cells].any(axis=1)
    simplices = np.sort(split(side.cells[near], side.cell_types[near], dimension))
    faces = np.concatenate([np.delete(simplices, k, axis=1) for k in range(dimension + 1)])
    faces, counts = np.unique(faces[side.on_crack[faces].all(axis=1)], axis=0, return_counts=True)
    return np.asarray(faces[counts == 1])


def cut(simplices: Indices, height: Reals, data: Reals) -> Reals:
    """Where the height is zero: simplices of one dimension less, with the data at their corners."""
    corners = simplices.shape[1]
    simplices = np.take_along_axis(simplices, np.argsort(height[simplices], axis=1), axis=1)
    below = (height[simplices] <= 0).sum(axis=1)
    pieces = []
    for count in range(1, corners):
        for edges in _CUTS[corners, count]:
            a, b = (simplices[below == count][:, ends] for ends in zip(*edges))
            share = (height[a] / (height[a] - height[b]))[..., np.newaxis]
            pieces.append((1 - share) * data[a] + share * data[b])
    return np.concatenate(pieces)


def slice_side(side: Side, height: Reals, axes: list[int]) -> Reals:
    """Triangles whose corners hold the two coordinates `axes`, and u."""
    above = (height > 0)[side.cells]
    crossed = above.any(axis=1) & ~above.all(axis=1)
    simplices = split(side.cells[crossed], side.cell_types[crossed], 3)
    return cut(simplices, height, np.column_stack([side.points[:, axes], side.u]))


def paint(image: Reals, triangles: Reals, low: Reals, high: Reals) -> None:
    """Sets the pixels whose centres lie in triangles of (x, y, u). The image spans low to high.

    On millions of triangles this is several times faster than Matplotlib's own shading, and it
    interpolates values, not colours.
    """
    size = np.array(image.shape[::-1])
    corners = (triangles[:, :, :2] - low) * (size / (high - low)) - 0.5
    a, b, c = corners[:, 0], corners[:, 1], corners[:, 2]
    first = np.ceil(np.minimum(np.minimum(a, b), c) - 1e-6).clip(0, None).astype(int)
    last = np.floor(np.maximum(np.maximum(a, b), c) + 1e-6).clip(None, size - 1).astype(int)
    box = (last - first + 1).clip(0, None)
    area = _cross(b - a, c - a)
    counts = box[:, 0] * box[:, 1] * (abs(area) > 1e-12)

    # One entry for each pixel in the box around each triangle.
    owner = np.repeat(np.arange(len(counts)), counts)
    row, column = np.divmod(np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner],
                            box[owner, 0])
    pixel = first[owner] + np.column_stack([column, row])
    offset = pixel - a[owner]
    s = _cross(offset, (c - a)[owner]) / area[owner]
    t = _cross((b - a)[owner], offset) / area[owner]
    inside = (s >= -1e-9) & (t >= -1e-9) & (s + t <= 1 + 1e-9)
    u = triangles[owner[inside], :, 2]
    image[pixel[inside, 1], pixel[inside, 0]] = (
        u[:, 0] + s[inside] * (u[:, 1] - u[:, 0]) + t[inside] * (u[:, 2] - u[:, 0]))


def _cross(a: Reals, b: Reals) -> Reals:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
