"""A regional assessment: the units in each class, and a map of them at each level."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from quakeslope._figures.style import INK, MUTED, Look, Sheet
from quakeslope._formatting import counted, sentence_case, words
from quakeslope._regional.data import HazardData, HazardUnit
from quakeslope._regional.rules import LEVELS
from quakeslope._regional.tables.geojson import DEPTHS, IN_DEGREES
from quakeslope_solvers.samples import Floats

# Ever darker, so the order holds in grey. The last stands for a unit with an error.
_CLASSES = {
    "low": ("#fbf3c4", "o"),
    "medium": ("#f7b955", "s"),
    "high": ("#cf4e24", "D"),
    "very_high": ("#4a0d33", "^"),
    None: ("#aeb6bf", "X"),
}
_MAX_SHAPES = 1_000  # more are drawn as an image, to keep the file small

Shape = tuple[str, list[Floats]]  # Point, LineString or Polygon, and its points, lines or rings


def title(name: str | None) -> str:
    return sentence_case(words(name or "no result"))


def classes(sheet: Sheet, result: HazardData) -> str:
    sheet.set_figheight(2.7)
    axes, start = sheet.chart("Slope units (count)", "Earthquake level"), np.zeros(len(LEVELS))
    for name, (colour, _) in _CLASSES.items():
        counts = np.array([getattr(level, name or "failed") for level in result.summary])
        if name or counts.any():
            bars = axes.barh(list(map(title, LEVELS)), counts, 0.7, start, color=colour, ec=MUTED, lw=0.5)
            bars.set_label(title(name))
            fits = counts / result.unit_count * sheet.get_figwidth() > 0.13 * len(f"{counts.max():,} ")
            texts = [f"{count:,}" if fit else "" for count, fit in zip(counts, fits, strict=True)]
            axes.bar_label(bars, texts, label_type="center", size=8.5, color="white" if "high" in str(name) else INK)
        start = start + counts
    axes.set(xlim=(0, result.unit_count), ylim=(len(LEVELS) - 0.5, -0.5))
    axes.xaxis.set_major_locator(MaxNLocator(4 if sheet.narrow else 8, integer=True))
    axes.grid(False)
    sheet.key(3 if sheet.narrow and result.failed_units else 5)
    return f"The hazard classes of {counted(result.unit_count, 'unit')}, from no earthquake to the strongest."


def _shapes(geometry: Any) -> Iterator[Shape]:
    """A geometry is kept as it was read, so a malformed one is passed over."""
    kind = str(geometry.get("type")) if isinstance(geometry, dict) else ""
    if kind == "GeometryCollection" and isinstance(parts := geometry.get("geometries"), list):
        yield from (shape for part in parts for shape in _shapes(part))
    if kind not in DEPTHS:
        return
    try:
        lines = [[geometry["coordinates"]]] if kind == "Point" else [geometry["coordinates"]]
        for _ in range(DEPTHS[kind] - 1):
            lines = [line for group in lines for line in group]
        arrays = [np.array([point[:2] for point in line], dtype=float).reshape(len(line), 2) for line in lines if line]
    except (KeyError, TypeError, ValueError):
        return
    if arrays and all(np.abs(array).max() < 1e15 for array in arrays):
        yield kind.removeprefix("Multi"), arrays


def shapes_of(unit: HazardUnit, projected: bool) -> list[Shape]:
    if shapes := list(_shapes(unit.geometry)):
        return shapes
    placed = unit.longitude is not None and unit.latitude is not None and not projected
    return [("Point", [np.array([[unit.longitude, unit.latitude]])])] if placed else []


def is_projected(result: HazardData) -> bool:
    """Whether the geometry is in a file's own coordinates, and not in degrees."""
    named = result.crs and not IN_DEGREES.search(str(result.crs))
    return bool(named) and any(unit.geometry for unit in result.units)


def maps(sheet: Sheet, result: HazardData, levels: Sequence[str] = LEVELS) -> str:
    projected = is_projected(result)
    units = [shapes_of(unit, projected) for unit in result.units]
    points = np.vstack([array for shapes in units for _, arrays in shapes for array in arrays])
    middle, half = (points.max(0) + points.min(0)) / 2, np.ptp(points, axis=0) / 2
    stretch = 1 if projected else 1 / max(math.cos(math.radians(middle[1])), 0.1)
    width = 1.12 * max(half[0], half[1] * stretch / 1.2) or 0.01
    height = max(1.12 * half[1], 0.6 * width / stretch)

    columns = 1 if len(levels) == 1 else 2 if sheet.narrow else 3
    rows = -(-len(levels) // columns)
    sheet.set_figheight(rows * ((sheet.get_figwidth() - 0.8) / columns * height * stretch / width + 0.5) + 0.5)
    panels = list(sheet.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).flat)
    for axes, level in zip(panels, levels, strict=False):
        found = [row.hazard_class for row in result.rows[LEVELS.index(level) :: len(LEVELS)]]
        for name in _CLASSES:
            members = [shape for shapes, own in zip(units, found, strict=True) if own == name for shape in shapes]
            _paint(axes, members, *_CLASSES[name], len(units), sheet.get_figwidth() / columns)
        axes.set(xlim=middle[0] + [-width, width], ylim=middle[1] + [-height, height], aspect=stretch)
        axes.set_title(title(level), weight="bold")
        axes.spines[:].set_visible(True)
        axes.locator_params(nbins=2 if projected or (sheet.narrow and columns > 1) else 4)
        axes.tick_params(labelsize=8, labelbottom=True)
        axes.grid()
    sheet.supxlabel("Easting (units of the file)" if projected else "Longitude (°)", size=9.5)
    sheet.supylabel("Northing (units of the file)" if projected else "Latitude (°)", size=9.5)
    keys: list[Artist] = [
        Line2D([], [], ls="none", marker=marker, ms=7, mfc=colour, mec=INK, mew=0.5, label=title(name))
        for name, (colour, marker) in _CLASSES.items()
        if name or result.failed_units
    ]
    if len(panels) > len(levels):
        panels[-1].axis("off")
        panels[-1].legend(handles=keys, loc="center", title="Hazard class")
    else:
        sheet.legend(handles=keys, loc="outside upper center", ncols=3 if sheet.narrow else 5)
    caption = "Each unit's hazard class at each level. North is up."
    if missing := sum(not shapes for shapes in units):
        caption += f" Left out for want of a position: {counted(missing, 'unit')}."
    return caption


def _paint(axes: Axes, shapes: list[Shape], colour: str, marker: str, count: int, inches: float) -> None:
    many = count > _MAX_SHAPES
    look: Look = {"edgecolors": INK, "linewidths": 0 if many else 0.4, "rasterized": many, "zorder": 2}
    of_kind = {kind: [arrays for own, arrays in shapes if own == kind] for kind in ("Point", "LineString", "Polygon")}
    areas = [Path.make_compound_path(*map(Path, _wound(rings))) for rings in of_kind["Polygon"]]
    axes.add_collection(PathCollection(areas, facecolors=colour, **look), autolim=False)
    lines = [line for lines in of_kind["LineString"] for line in lines]
    for edge, thickness in ((INK, 3.0), (colour, 2.2)):
        axes.add_collection(LineCollection(lines, colors=edge, linewidths=thickness, rasterized=many), autolim=False)
    if points := [array for arrays in of_kind["Point"] for array in arrays]:
        size = np.clip(300 * inches**2 / count, 1, 14 * inches)
        x, y = np.vstack(points).T
        axes.scatter(x, y, size, colour, marker=MarkerStyle(marker), **look)


def _wound(rings: list[Floats]) -> Iterator[Floats]:
    """A hole shows only if it runs against the ring around it, which files do not always see to."""
    for index, ring in enumerate(rings):
        (x, y), (dx, dy) = (ring - ring[0])[:-1].T, np.diff(ring, axis=0).T
        inside = sum(Path(outer).contains_point(ring.mean(axis=0) * 0.01 + ring[0] * 0.99) for outer in rings[:index])
        yield ring if (x @ dy > y @ dx) == (inside % 2 == 0) else ring[::-1]
