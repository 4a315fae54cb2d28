"""What GeoStudio stored when it solved: a folder for each analysis, and in that one for each time step."""

import csv
import io
import math
import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope._formats.draft import UnsupportedError
from quakeslope._formats.geostudio.elements import Units
from quakeslope._formats.geostudio.ply import read_mesh
from quakeslope._io.archive import Archive
from quakeslope_solvers.arrays import Floats

MAX_ROWS, MAX_CELLS = 500_000, 15_000_000  # of one file

_STEP = re.compile(r"([^/]+)/(\d+)/(?:slip_surface|node)\.csv")
_ERROR_CODES = 900  # an Fs over this is the code of a surface that was not solved
# The columns with the levels of a base's two ends, by the start of the file's name, which the version decides.
_BASES = {"column": ("YBackBotLeft", "YBackBotRight"), "slice": ("YBotLeft", "YBotRight")}


class Critical(NamedTuple):
    """The surface of least Fs. `circle` is its x, y and radius as listed, which need not be the surface's own."""

    factor_of_safety: float
    circle: Floats
    points: Floats | None  # along the bases of its slices, from left to right, if those were stored


class Results:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._steps: dict[str, set[str]] = defaultdict(set)
        for match in filter(None, map(_STEP.fullmatch, archive.names)):
            self._steps[match[1]].add(match[2])
        self._meshes: dict[str, tuple[Floats, NDArray[np.int64]]] = {}

    def steps(self, analysis: str) -> list[str]:
        """The folders of its time steps, in order."""
        # A character that Windows forbids in a folder's name is written as `&` and one more.
        escaped = "".join(f"(?:{re.escape(one)}|&.)" if one in '\\/:*?"<>|&. ' else re.escape(one) for one in analysis)
        folders = [folder for folder in self._steps if folder == analysis]
        folders = folders or [folder for folder in self._steps if re.fullmatch(escaped, folder, re.I)]
        if len(folders) != 1:
            return []
        return [f"{folders[0]}/{step}" for step in sorted(self._steps[folders[0]], key=int)]

    def _columns(self, member: str, *names: str) -> Floats:
        """The numbers under these headers, as rows. What is absent, or is no number, is NaN."""
        text = self._archive.read(member).decode("utf-8-sig", errors="replace") if member in self._archive.names else ""
        if max(text.count("\n"), text.count("\r")) > MAX_ROWS or text.count(",") > MAX_CELLS:
            limit = f"has over {MAX_ROWS:,} rows or {MAX_CELLS:,} cells, the limits"
            raise self._archive.fault(member, limit, "Save it with fewer results")
        try:
            rows = [[_number(row.get(name)) for name in names] for row in csv.DictReader(io.StringIO(text, newline=""))]
        except csv.Error:
            raise self._archive.fault(member, "is damaged") from None
        return np.array(rows).reshape(-1, len(names))

    def critical(self, step: str, units: Units) -> Critical | None:
        headers = ("SlipNum", "SlipFOS", "SlipCenterX", "SlipCenterY", "SlipRadiusX", "SlipRadius")
        rows = self._columns(f"{step}/slip_surface.csv", *headers)
        rows = rows[(rows[:, 1] > 0) & (rows[:, 1] < _ERROR_CODES)]
        if not len(rows):
            return None
        number, fs, x, y, *radii = rows[rows[:, 1].argmin()]
        circle = units.metres * np.array([x, y, np.fmax(*radii)])
        for start, (left, right) in _BASES.items():
            bases = self._columns(f"{step}/{start}_{number:.0f}.csv", "XLeft", left, "XRight", right)
            if len(bases) and np.isfinite(bases).all():
                bases = units.metres * bases[bases[:, 0].argsort()]
                return Critical(float(fs), circle, np.vstack([bases[:, :2], bases[-1, 2:]]))
        return Critical(float(fs), circle, None)

    def has_mesh(self, step: str) -> bool:
        return {f"{step}/node.csv", _mesh_of(step)} <= self._archive.names

    def mesh(self, step: str, units: Units) -> Floats:
        """The x, y and u of each triangle's corners, in m and kPa. A region that took no part has no triangles."""
        if (member := _mesh_of(step)) not in self._meshes:
            self._meshes[member] = read_mesh(self._archive.read(member))
        nodes, triangles = self._meshes[member]
        numbers, values = self._columns(f"{step}/node.csv", "Node", "PoreWaterPressure").T
        if not ((numbers >= 1) & (numbers <= len(nodes))).all():
            raise UnsupportedError("pore pressures that do not belong to the stored mesh")
        pressures = np.full(len(nodes), np.nan)
        pressures[numbers.astype(int) - 1] = values * units.stress(1.0)
        corners = np.column_stack([units.metres * nodes, pressures])[triangles]
        return corners[np.isfinite(corners).all(axis=(1, 2))]


def _mesh_of(step: str) -> str:
    return f"{step.partition('/')[0]}/Mesh.ply"


def _number(text: str | None) -> float:
    try:
        return float(text or "nan")
    except ValueError:
        return math.nan
