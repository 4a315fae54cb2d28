"""The nodes and triangles of a GeoStudio mesh, which is a binary PLY file with elements of its own."""

import struct
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from quakeslope._formats.draft import UnsupportedError
from quakeslope_solvers import limits
from quakeslope_solvers.arrays import Floats

_CODES = {"char": "b", "uchar": "B", "short": "h", "ushort": "H", "int": "i", "uint": "I", "float": "f", "double": "d"}
# The corners of the triangles in each `shape_kind`. Corners come before any nodes on the sides.
_TRIANGLES = {0: (), 1: (), 2: ((0, 1, 2),), 3: ((0, 1, 2), (0, 2, 3))}
_MAX_ROWS = 2 * limits.GRID_TRIANGLES  # the elements include the lines
_MAX_HEADER, _MAX_KINDS = 2_000, 5  # bytes; and kinds of row up to the elements

Row = dict[str, tuple]


def read_mesh(data: bytes) -> tuple[Floats, NDArray[np.int64]]:
    """The x and y of each node, and the three nodes of each triangle, counted from 0."""
    nodes, triangles = [], []
    try:
        for kind, row in _rows(data):
            if kind == "node":
                nodes.append(row["x"] + row["y"])
            elif kind == "element":
                triangles += [[row["id"][corner] - 1 for corner in one] for one in _TRIANGLES[row["shape_kind"][0]]]
    except (ValueError, LookupError, struct.error):
        raise UnsupportedError("a seepage mesh that is damaged, or has elements of an unknown kind") from None
    indices = np.array(triangles, dtype=np.int64).reshape(-1, 3)
    if not indices.size or indices.min() < 0 or indices.max() >= len(nodes):
        raise UnsupportedError("a seepage mesh that has no elements, or names a missing node")
    return np.array(nodes), indices


def _rows(data: bytes) -> Iterator[tuple[str, Row]]:
    """Each row up to the last of the elements, with its kind."""
    end = data.index(b"end_header")
    header, offset = data[:end].decode("ascii"), data.index(b"\n", end) + 1
    if "binary_little_endian" not in header or end > _MAX_HEADER:
        raise ValueError(header)
    for block in header.split("\nelement ")[1 : 1 + _MAX_KINDS]:
        (kind, count), *lines = (line.split() for line in block.strip().splitlines())
        if int(count) > _MAX_ROWS:
            raise UnsupportedError(f"a seepage mesh of over {_MAX_ROWS:,} nodes or elements")
        properties = [words[1:] for words in lines if words[0] == "property"]
        for _ in range(int(count)):
            row = {}
            for *types, name in properties:
                length = 1
                if types[0] == "list":
                    (length,), offset = _unpacked(data, offset, 1, types[1])
                row[name], offset = _unpacked(data, offset, length, types[-1])
            yield kind, row
        if kind == "element":
            return


def _unpacked(data: bytes, offset: int, count: int, kind: str) -> tuple[tuple, int]:
    layout = f"<{count}{_CODES[kind]}"
    return struct.unpack_from(layout, data, offset), offset + struct.calcsize(layout)
