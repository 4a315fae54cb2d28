"""Small tables, and the ways of saving them, that the hazard tests share."""

import csv
import io
import json

import numpy as np
import openpyxl
import pyogrio.raw
import shapely

from quakeslope._regional.survey import survey_of
from quakeslope._regional.tables.reading import read_table
from tests.problems import DATA

UNITS = DATA / "hazard" / "units.csv"
HEADERS = [
    *("id", "height", "angle", "unit_weight", "cohesion", "friction_angle"),
    *("site_class", "basic_pga", "susceptibility"),
]
ROWS = [
    ["000123", 20.0, 29.75, 20.0, 14.0, 26.6, "II", 0.3, 3.5],
    ["B-2", 7.125, 40.6, 18.7, 19.9, 28.0, "I0", 0.1, 3.1],
]
READERS = ["csv", "xlsx", "geojson", "gpkg", "memory"]
LOESS = dict(zip(HEADERS, ROWS[0], strict=True))


def delimited(grid, delimiter=",", newline="\n"):
    text = io.StringIO(newline="")
    csv.writer(text, delimiter=delimiter, lineterminator=newline).writerows(grid)
    return text.getvalue()


def collection(rows, geometry=None):
    features = [{"type": "Feature", "geometry": geometry, "properties": row} for row in rows]
    return {"type": "FeatureCollection", "features": features}


def workbook(grid):
    book = openpyxl.Workbook()
    for row in grid:
        book.active.append(row)
    return book


def layer(path, grid, shapes=None, crs=None, **options):
    """A GeoPackage or a Shapefile. A column that is not all numbers is text."""
    arrays = []
    for cells in zip(*grid[1:], strict=True):
        if all(cell is None or type(cell) in (int, float) for cell in cells):
            arrays.append(np.array(cells, int if all(type(cell) is int for cell in cells) else float))
        else:
            arrays.append(np.array([None if cell is None else str(cell) for cell in cells], object))
    if shapes is not None:
        options |= {"geometry_type": "Unknown" if path.suffix == ".gpkg" else shapes[0].geom_type, "crs": crs}
    pyogrio.raw.write(path, None if shapes is None else shapely.to_wkb(shapes), arrays, grid[0], **options)
    return path


def saved(folder, reader, grid):
    """A grid with its header first, as a source for one of the readers."""
    path = folder / f"units.{reader}"
    if reader == "csv":
        path.write_text(delimited(grid), encoding="utf-8")
    elif reader == "xlsx":
        workbook(grid).save(path)
    elif reader == "gpkg":
        layer(path, grid)
    else:
        rows = [dict(zip(grid[0], row, strict=False)) for row in grid[1:]]
        if reader == "memory":
            return rows
        path.write_text(json.dumps(collection(rows), ensure_ascii=False), encoding="utf-8")
    return path


def survey(source, **reading):
    return survey_of(read_table(source, **reading))


def slopes(source):
    """The values that were read, as rows like those of ROWS."""
    found = survey(source)
    assert not found.errors
    return [[getattr(slope, key) for key in HEADERS] for slope in found.slopes]


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
