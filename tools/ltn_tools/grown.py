"""The cracks that have grown, as segments or triangles, from the damage at the points."""

from itertools import combinations

import numpy as np

from . import section
from .result import Indices, Reals, Side

LEAST_DAMAGE = 0.4  # at the two ends of a cut edge together
SMOOTHINGS = 3


def _is_cut(side: Side, edges: Indices) -> Indices:
    """A point's broken bonds lie towards the crack. So they face each other across a cut edge."""
    a, b = edges[..., 0], edges[..., 1]
    first, second = (side.solid["damage_direction"][end] for end in (a, b))
    chord = side.points[b] - side.points[a]
    return np.asarray((side.solid["damage"][edges].sum(axis=-1) > LEAST_DAMAGE)
                      & (np.sum(first * second, axis=-1) < 0)
                      & (np.sum((first - second) * chord, axis=-1) > 0))


def _pieces(edges: Indices, cut: Indices, dimension: int) -> Indices:
    """For simplices that a crack runs through, its pieces, each as the edges of its corners."""
    counts = cut.sum(axis=1)

    def with_cuts(count: int) -> Indices:
        return np.asarray(edges[counts == count][cut[counts == count]].reshape(-1, count))

    if dimension == 2:
        return np.concatenate([with_cuts(2), with_cuts(3)[:, :2], with_cuts(3)[:, 1:]])
    # Of four cut edges in the order of `combinations`, the first and the last are opposite.
    return np.concatenate([with_cuts(3), with_cuts(4)[:, [0, 1, 3]], with_cuts(4)[:, [0, 2, 3]]])


def _smoothed(points: Reals, pieces: Indices) -> Reals:
    """Takes out the zigzag from edge to edge, and leaves the ends and rims where they are."""
    width = pieces.shape[1]
    rims, counts = np.unique(
        np.sort(np.concatenate([np.delete(pieces, k, axis=1) for k in range(width)])), axis=0,
        return_counts=True)
    inner = np.bincount(pieces.ravel(), minlength=len(points)) > 0
    inner[rims[counts != 2]] = False
    shares = np.bincount(pieces.ravel(), minlength=len(points))[inner, np.newaxis]
    for _ in range(SMOOTHINGS):
        sums = np.zeros_like(points)
        np.add.at(sums, pieces, points[pieces].mean(axis=1, keepdims=True))
        points[inner] = sums[inner] / shares
    return points


def grown_cracks(side: Side) -> Reals:
    """The coordinates of the corners of each piece."""
    dimension = side.points.shape[1]
    if "damage" not in side.solid or not side.solid["damage"].any():
        return np.empty((0, dimension, dimension))
    near = (side.solid["damage"][side.cells] > LEAST_DAMAGE / 2).any(axis=1)
    simplices = section.split(side.cells[near], side.cell_types[near], dimension)
    pairs = np.sort(simplices[:, list(combinations(range(dimension + 1), 2))])
    edges, numbers = np.unique(pairs.reshape(-1, 2), axis=0, return_inverse=True)
    pieces = _pieces(numbers.reshape(pairs.shape[:2]), _is_cut(side, pairs), dimension)
    return np.asarray(_smoothed(side.points[edges].mean(axis=1), pieces)[pieces])
