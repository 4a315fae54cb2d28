"""A table from a file or from memory."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from quakeslope._io.cells import is_empty
from quakeslope._io.delimited import DELIMITERS, delimited_rows
from quakeslope._io.notices import gathering
from quakeslope._io.text import decode, encoded_in, read_bytes
from quakeslope._regional.tables.choices import Choices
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

_ALWAYS_UNICODE = (".xlsx", ".xlsm", ".gpkg")


def read_table(source: Any, columns: Mapping[str, str] | None = None, encoding: str | None = None) -> Table:
    """Read a file, rows in memory, a data frame or GeoJSON in memory. The other arguments are those of `hazard`."""
    choices = Choices(columns)
    with encoded_in(encoding), gathering() as notices:
        table = _read(source, choices)
    is_text = isinstance(source, str | os.PathLike) and Path(source).suffix.lower() not in _ALWAYS_UNICODE
    if encoding is not None and not is_text:
        notices.append(
            f"The table is Unicode already, so the encoding {shown(encoding)} serves only its problem files."
        )
    return table._replace(choices=choices, encoding=encoding, notices=tuple(notices))


def _read(source: Any, choices: Choices) -> Table:
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        if (read := _READERS.get(path.suffix.lower())) is None:
            raise ProblemError(str(path), f"the name does not tell the format. Save it as {', '.join(_READERS)}.")
        return read(path, choices)._replace(folder=path.parent)
    source = getattr(source, "__geo_interface__", source)
    if isinstance(source, Mapping) and "type" in source:
        return from_features("table", source, choices)
    if hasattr(source, "itertuples"):
        names = list(source.columns)
        if len(set(names)) < len(names):
            raise ProblemError("table", "two columns of the data frame have one name. Keep one.")
        source = (dict(zip(names, row, strict=True)) for row in source.itertuples(index=False, name=None))
    if isinstance(source, Mapping | bytes) or not isinstance(source, Iterable):
        raise ProblemError("table", f"{shown(source)} is not a table. Give the path of a file, or a list of rows.")
    return from_mappings("table", source)


def _read_delimited(path: Path, choices: Choices) -> Table:
    name = str(path)
    decoded = decode(read_bytes(path, MAX_BYTES), name)

    def score(delimiter: str) -> int:
        rows = filled(_records(name, decoded.text[:1_000_000], delimiter, strict=False))
        return header_score(islice(rows, MAX_TITLE_ROWS), choices)

    # Counting delimiters would be misled by decimal commas and titles. The right one yields the header.
    delimiter = max(DELIMITERS, key=score)
    try:
        table = from_grid(name, _records(name, decoded.text, delimiter), choices)
    except ProblemError as error:
        raise decoded.doubt or error from None
    decoded.check_kept(table.cells())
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


def _read_workbook(path: Path, choices: Choices) -> Table:
    from quakeslope._regional.tables.workbook import read_workbook  # brings openpyxl, a slow import

    return read_workbook(path, choices)


def _read_layer(path: Path, choices: Choices) -> Table:
    from quakeslope._regional.tables.layers import read_layer  # brings shapely and GDAL

    return read_layer(path, choices)


_READERS: dict[str, Callable[[Path, Choices], Table]] = {
    ".csv": _read_delimited,
    ".tsv": _read_delimited,
    ".txt": _read_delimited,
    ".xlsx": _read_workbook,
    ".xlsm": _read_workbook,
    ".geojson": read_geojson,
    ".json": read_geojson,
    ".gpkg": _read_layer,
    ".shp": _read_layer,
}
