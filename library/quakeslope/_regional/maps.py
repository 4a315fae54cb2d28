"""A regional assessment: the units in each class, and a map of them at each level."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely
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
from quakeslope._regional.rules import STABILITIES
from quakeslope._regional.tables.crs import is_in_degrees
from quakeslope._regional.tables.shapes import shape_of
from quakeslope_solvers.samples import Floats

# Ever darker, so the order holds in grey. The last stands for a unit with an error.
_CLASSES: dict[str | None, tuple[str, str]] = {
    "low": ("#fbf3c4", "o"),
    "medium": ("#f7b955", "s"),
    "high": ("#cf4e24", "D"),
    "very_high": ("#4a0d33", "^"),
    None: ("#aeb6bf", "X"),
}
_STABILITIES: dict[str | None, tuple[str, str]] = dict(
    zip((*reversed(STABILITIES), None), _CLASSES.values(), strict=True)
)
_DARK = ("high", "very_high", "marginal", "unstable")
_MAX_SHAPES = 1_000  # more are drawn as an image, to keep the file small

Shape = tuple[str, list[Floats]]  # Point, LineString or Polygon, and its points, lines or rings


def title(name: str | None) -> str:
    return sentence_case(words(name or "no result"))


def _graded_by(result: HazardData) -> tuple[str, dict[str | None, tuple[str, str]]]:
    """The field that is drawn, and the look of each of its values. Without susceptibilities, it is the stability."""
    return ("hazard_class", _CLASSES) if result._has_classes else ("stability", _STABILITIES)


def classes(sheet: Sheet, result: HazardData) -> str:
    levels, (key, looks) = result._levels, _graded_by(result)
    sheet.set_figheight(1.2 + 0.3 * max(len(levels), 5))
    axes, start = sheet.chart("Slope units (count)", "Earthquake level"), np.zeros(len(levels))
    for name, (colour, _) in looks.items():
        counts = np.array([getattr(level, name or "failed") for level in result.summary])
        if name or counts.any():
            bars = axes.barh(list(map(title, levels)), counts, 0.7, start, color=colour, ec=MUTED, lw=0.5)
            bars.set_label(title(name))
            fits = counts / result.unit_count * sheet.get_figwidth() > 0.13 * len(f"{counts.max():,} ")
            texts = [f"{count:,}" if fit else "" for count, fit in zip(counts, fits, strict=True)]
            axes.bar_label(bars, texts, label_type="center", size=8.5, color="white" if name in _DARK else INK)
        start = start + counts
    axes.set(xlim=(0, result.unit_count), ylim=(len(levels) - 0.5, -0.5))
    axes.xaxis.set_major_locator(MaxNLocator(4 if sheet.narrow else 8, integer=True))
    axes.grid(False)
    sheet.key(3 if sheet.narrow and result.failed_units else 5)
    graded = "hazard classes" if key == "hazard_class" else "stability"
    order = "with no earthquake and at each level" if result.own_pgas else "from no earthquake to the strongest"
    return f"The {graded} of {counted(result.unit_count, 'unit')}, {order}."


def _shapes(shape: Any) -> Iterator[Shape]:
    if hasattr(shape, "geoms"):
        yield from (one for part in shape.geoms for one in _shapes(part))
    elif shape is not None and not shape.is_empty and max(map(abs, shape.bounds)) < 1e15:
        # A hole shows only if it runs against the ring around it, which files do not always see to.
        lines = shapely.get_rings(shapely.orient_polygons(shape)) if shape.geom_type == "Polygon" else [shape]
        yield shape.geom_type, list(map(shapely.get_coordinates, lines))


def shapes_of(unit: HazardUnit, projected: bool) -> list[Shape]:
    if shapes := list(_shapes(shape_of(unit.geometry))):
        return shapes
    placed = unit.longitude is not None and unit.latitude is not None and not projected
    return [("Point", [np.array([[unit.longitude, unit.latitude]])])] if placed else []


def is_projected(result: HazardData) -> bool:
    """Whether the geometry is in a file's own coordinates, and not in degrees."""
    return not is_in_degrees(result.crs) and any(unit.geometry for unit in result.units)


def maps(sheet: Sheet, result: HazardData, levels: Sequence[str]) -> str:
    projected, (key, looks), all_levels = is_projected(result), _graded_by(result), result._levels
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
        found = [getattr(row, key) for row in result.rows[all_levels.index(level) :: len(all_levels)]]
        for name, look in looks.items():
            members = [shape for shapes, own in zip(units, found, strict=True) if own == name for shape in shapes]
            _paint(axes, members, *look, len(units), sheet.get_figwidth() / columns)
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
        for name, (colour, marker) in looks.items()
        if name or result.failed_units
    ]
    for spare in panels[len(levels) :]:
        spare.axis("off")
    if len(panels) > len(levels):
        panels[-1].legend(handles=keys, loc="center", title=title(key))
    else:
        sheet.legend(handles=keys, loc="outside upper center", ncols=3 if sheet.narrow else 5)
    caption = f"Each unit's {words(key)} at each level. North is up."
    if missing := sum(not shapes for shapes in units):
        caption += f" Left out for want of a position: {counted(missing, 'unit')}."
    return caption


def _paint(axes: Axes, shapes: list[Shape], colour: str, marker: str, count: int, inches: float) -> None:
    many = count > _MAX_SHAPES
    look: Look = {"edgecolors": INK, "linewidths": 0 if many else 0.4, "rasterized": many, "zorder": 2}
    of_kind = {kind: [arrays for own, arrays in shapes if own == kind] for kind in ("Point", "LineString", "Polygon")}
    areas = [Path.make_compound_path(*map(Path, rings)) for rings in of_kind["Polygon"]]
    axes.add_collection(PathCollection(areas, facecolors=colour, **look), autolim=False)
    lines = [line for lines in of_kind["LineString"] for line in lines]
    for edge, thickness in ((INK, 3.0), (colour, 2.2)):
        axes.add_collection(LineCollection(lines, colors=edge, linewidths=thickness, rasterized=many), autolim=False)
    if points := [array for arrays in of_kind["Point"] for array in arrays]:
        size = np.clip(300 * inches**2 / count, 1, 14 * inches)
        x, y = np.vstack(points).T
        axes.scatter(x, y, size, colour, marker=MarkerStyle(marker), **look)
