"""Draws cracks: as polylines, and as triangles in STL files."""

import struct

import numpy as np


def polyline(name, *points):
    return [f"-crack_{name}_points", ",".join(f"{x:.15g}" for x in np.ravel(points))]


def surface(ltn, name, triangles, binary=False):
    path = ltn.folder / f"{name}.stl"
    if binary:
        path.write_bytes(b"solid".ljust(80) + struct.pack("<I", len(triangles)) + b"".join(
            struct.pack("<12fH", 0, 0, 0, *np.ravel(corners), 0) for corners in triangles))
    else:
        facets = ("facet normal 0 0 0\r\nouter loop\r\n"
                  + "".join(f"vertex {x:.9e} {y:.9e} {z:.9e}\r\n" for x, y, z in corners)
                  + "endloop\r\nendfacet\r\n" for corners in triangles)
        path.write_text(f"solid crack\r\n{''.join(facets)}endsolid crack\r\n")
    return [f"-crack_{name}_mesh", path.name]


def band(first, second):
    """The triangles between two rows of points."""
    return np.array([corners for k in range(1, len(first))
                     for corners in ((first[k - 1], first[k], second[k]),
                                     (first[k - 1], second[k], second[k - 1]))])


def sheet(place, count=1, s=(0, 1), t=(0, 1)):
    """The surface place(s, t), as twice count^2 triangles."""
    rows = [[place(a, b) for b in np.linspace(*t, count + 1)] for a in np.linspace(*s, count + 1)]
    return np.concatenate([band(*pair) for pair in zip(rows, rows[1:])])


def circle(centre, radius, u, v, count):
    """It ends with its first point."""
    angles = 2 * np.pi / count * (np.arange(count + 1) % count)
    return centre + radius * (np.outer(np.cos(angles), u) + np.outer(np.sin(angles), v))


def disc(centre, radius, u, v, count=32):
    rim = circle(centre, radius, u, v, count)
    return np.array([[centre, *pair] for pair in zip(rim, rim[1:])])
