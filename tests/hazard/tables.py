"""Small tables, and the ways of saving them, that the hazard tests share."""

import csv
import io
import json

import openpyxl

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


def saved(folder, reader, grid):
    """A grid with its header first, as a source for one of the readers."""
    path = folder / f"units.{reader}"
    if reader == "csv":
        path.write_text(delimited(grid), encoding="utf-8")
    elif reader == "xlsx":
        workbook(grid).save(path)
    else:
        rows = [dict(zip(grid[0], row, strict=False)) for row in grid[1:]]
        if reader == "memory":
            return rows
        path.write_text(json.dumps(collection(rows), ensure_ascii=False), encoding="utf-8")
    return path


def survey(source):
    return survey_of(read_table(source))


def slopes(source):
    """The values that were read, as rows like those of ROWS."""
    found = survey(source)
    assert not found.errors
    return [[getattr(slope, key) for key in HEADERS] for slope in found.slopes]


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
