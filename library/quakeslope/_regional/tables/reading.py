"""A table from a file or from memory."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from quakeslope._io.cells import is_empty
from quakeslope._io.delimited import DELIMITERS, delimited_rows
from quakeslope._io.text import read_text
from quakeslope._regional.tables.geojson import from_features, read_geojson
from quakeslope._regional.tables.grid import (
    MAX_BYTES,
    MAX_COLUMNS,
    MAX_TITLE_ROWS,
    SURPLUS,
    Row,
    Table,
    filled,
    from_grid,
    from_mappings,
    header_score,
)
from quakeslope_solvers.errors import ProblemError, shown

TableSource = str | os.PathLike[str] | Iterable[Mapping[str, Any]] | Mapping[str, Any]


def read_table(source: Any) -> Table:
    """Read a file, rows in memory, a data frame or GeoJSON in memory."""
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        if (read := _READERS.get(path.suffix.lower())) is None:
            raise ProblemError(str(path), f"the name does not tell the format. Save it as {', '.join(_READERS)}.")
        return read(path)._replace(folder=path.parent)
    source = getattr(source, "__geo_interface__", source)
    if isinstance(source, Mapping) and "type" in source:
        return from_features("table", source)
    if hasattr(source, "itertuples"):
        names = list(source.columns)
        if len(set(names)) < len(names):
            raise ProblemError("table", "two columns of the data frame have one name. Keep one.")
        source = (dict(zip(names, row, strict=True)) for row in source.itertuples(index=False, name=None))
    if isinstance(source, Mapping | bytes) or not isinstance(source, Iterable):
        raise ProblemError("table", f"{shown(source)} is not a table. Give the path of a file, or a list of rows.")
    return from_mappings("table", source)


def _read_delimited(path: Path) -> Table:
    name, text = str(path), read_text(path, MAX_BYTES)

    def score(delimiter: str) -> int:
        return header_score(islice(filled(_records(name, text[:1_000_000], delimiter, strict=False)), MAX_TITLE_ROWS))

    # Counting delimiters would be misled by decimal commas and titles. The right one yields the header.
    table = from_grid(name, _records(name, text, max(DELIMITERS, key=score)))
    width = len(table.headers)
    return table._replace(
        rows=[
            row if all(map(is_empty, row.cells[width:])) else Row(row.number, row.cells[:width], fault=SURPLUS)
            for row in table.rows
        ]
    )


def _records(name: str, text: str, delimiter: str, strict: bool = True) -> Iterator[Row]:
    for number, cells in delimited_rows(name, text, delimiter, strict):
        if len(cells) > MAX_COLUMNS:  # Excel pads rows out to the last column that was ever formatted
            cells = cells[: max((place for place, cell in enumerate(cells, 1) if cell), default=0)]
        yield Row(number, cells)


def _read_workbook(path: Path) -> Table:
    from quakeslope._regional.tables.workbook import read_workbook  # brings openpyxl, a slow import

    return read_workbook(path)


_READERS: dict[str, Callable[[Path], Table]] = {
    ".csv": _read_delimited,
    ".tsv": _read_delimited,
    ".txt": _read_delimited,
    ".xlsx": _read_workbook,
    ".xlsm": _read_workbook,
    ".geojson": read_geojson,
    ".json": read_geojson,
}
