"""A table from a GeoPackage or a Shapefile, through GDAL: each feature is a row, and keeps its geometry."""

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from quakeslope._io.notices import notify
from quakeslope._io.text import decode, named_encoding, opened
from quakeslope._regional.tables.cells import plain
from quakeslope._regional.tables.choices import Choices
from quakeslope._regional.tables.crs import UNKNOWN, WGS84, import_gis, named
from quakeslope._regional.tables.grid import MAX_BYTES, Row, Table, check_size, pick_table
from quakeslope._regional.tables.header_rows import score
from quakeslope._regional.tables.shapes import PackedGeometry
from quakeslope_solvers.errors import ProblemError, shown

# GDAL goes by what a file holds, and some of its formats name other files or hosts. So only these two reach it.
SIGNATURES = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a"}
SHAPES_AT_ONCE = 2_000  # of a large layer, to save memory

_MAX_LAYER_BYTES = 10 * MAX_BYTES  # a GeoPackage may hold rasters too
WHOLE_FLOATS = 2**53
_BYTES = "ISO-8859-1"  # keeps every byte as a letter, for us to decode
_ANY_CODE_PAGE = (b"", b"\0", b"\x57")  # in a .dbf file's header: none, and "that of this computer"
_BAD_GEOMETRY = "its geometry cannot be read, or has coordinates that are not finite. Repair it, or make it null."


def read_layer(path: Path, choices: Choices) -> Table:
    name, (pyogrio, _) = str(path), import_gis(str(path))
    with opened(path) as file:
        if not file.read(16).startswith(SIGNATURES[path.suffix.lower()]):
            raise ProblemError(name, f"this is not a {path.suffix} file, whatever its name says. Export it again.")
    if path.stat().st_size > _MAX_LAYER_BYTES:
        raise ProblemError(name, f"this file is over the limit of {_MAX_LAYER_BYTES:,} bytes. Export the layer alone.")
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                table = _read(pyogrio, path, choices, _has_raw_text(path))
            except UnicodeDecodeError:  # GDAL may cut a Shapefile's name in the middle of a letter
                table = _read(pyogrio, path, choices, is_raw=path.suffix.lower() == ".shp")
    except (RuntimeError, UnicodeError) as error:  # pyogrio's are of the first kind
        raise ProblemError(name, f"it cannot be read ({error}). Export it again, or name its --encoding.") from None
    for warning in caught[:10]:
        if "pyogrio" in warning.filename or "pyogrio" in str(warning.message):
            notify(f"{path.name}: {warning.message}")
    return table


def _read(pyogrio: Any, path: Path, choices: Choices, is_raw: bool) -> Table:
    name, source = str(path), path.resolve()
    options = {"encoding": _BYTES} if is_raw else {}
    layers = {layer: pyogrio.read_info(source, layer, **options) for layer, _ in pyogrio.list_layers(source)}
    if not layers:
        raise ProblemError(name, "it has no layer of features. Give one, with a feature for each slope unit.")
    layer = pick_table("layer", {layer: score(list(info["fields"]), choices) for layer, info in layers.items()})
    info = layers[layer]
    check_size(name, info["features"], len(info["fields"]), info["features"] * len(info["fields"]))
    meta, fids, outlines, arrays = pyogrio.raw.read(source, layer, return_fids=True, datetime_as_string=True, **options)
    headers = list(meta["fields"])
    columns = [_cells(array, str(kind)) for array, kind in zip(arrays, meta["dtypes"], strict=True)]
    for place, (header, array) in enumerate(zip(headers, arrays, strict=True)):
        if meta["dtypes"][place] == "int64" and array.dtype.kind == "f" and (np.abs(array) >= WHOLE_FLOATS).any():
            columns[place] = _long_numbers(pyogrio, source, layer, header, fids.tolist(), options)
    if is_raw:
        headers, columns = _decoded(name, headers, columns)
    key = info["fid_column"]
    if key and (key.lower() != "fid" or choices.key_of(key)):  # a table's own key, which GDAL does not list
        headers, columns = [key, *headers], [fids.tolist(), *columns]
    if "id" not in (*choices.texts, *map(choices.key_of, headers)):
        notify("No field holds an id, so each unit has the number of its feature. To name one, give --column id=FIELD.")
        headers, columns = ["id", *headers], [fids.tolist(), *columns]
    rows = [Row(number, cells) for number, cells in enumerate(zip(*columns, strict=True), 1)]
    if outlines is None:
        return Table(name, list(map(plain, headers)), rows)
    if meta["crs"] is None:
        notify(f"{path.name} states no coordinate reference system, so the output has none.")
    crs = meta["crs"] or UNKNOWN
    for first in range(0, len(rows), SHAPES_AT_ONCE):
        part = slice(first, first + SHAPES_AT_ONCE)
        rows[part], outlines[part] = list(_with_geometry(rows[part], outlines[part], crs)), None
    return Table(name, list(map(plain, headers)), rows, crs=named(crs))


def _has_raw_text(path: Path) -> bool:
    """Whether it is a Shapefile whose code page the user names, or nobody does."""
    if path.suffix.lower() != ".shp":
        return False
    beside = {ending: [path.with_suffix(case) for case in (ending, ending.upper())] for ending in (".dbf", ".cpg")}
    if not (tables := [one for one in beside[".dbf"] if one.exists()]):
        raise ProblemError(
            str(path), f"its table, {shown(beside['.dbf'][0].name)}, is missing. Put it beside this file."
        )
    with opened(tables[0]) as file:
        is_unstated = file.read(30)[29:] in _ANY_CODE_PAGE and not any(one.exists() for one in beside[".cpg"])
    return is_unstated or named_encoding() is not None


def _cells(array: Any, kind: str) -> list[Any]:
    """`kind` is the field's own type. Whole numbers with a null among them come as floats."""
    if array.dtype.kind != "f":
        return array.tolist()
    numbers = [float(str(number)) for number in array] if kind == "float32" else array.tolist()
    own = bool if kind == "bool" else int if kind.startswith("int") else float
    return [None if number != number else own(number) for number in numbers]


def _long_numbers(
    pyogrio: Any, source: Path, layer: str, field: str, fids: list[int], options: dict[str, str]
) -> list[int | None]:
    """A float has lost the last digits of a long code, so the features that have one are read again, with no nulls."""
    name = field.replace('"', '""')
    _, filled, _, (numbers,) = pyogrio.raw.read(
        source, layer, columns=[field], where=f'"{name}" IS NOT NULL', read_geometry=False, return_fids=True, **options
    )
    return list(map(dict(zip(filled.tolist(), numbers.tolist(), strict=True)).get, fids))


def _decoded(name: str, headers: list[str], columns: list[list[Any]]) -> tuple[list[str], list[list[Any]]]:
    """One code page serves all the texts, so it is chosen on all of them."""
    raw = list(dict.fromkeys(cell for cells in (headers, *columns) for cell in cells if isinstance(cell, str)))
    foreign = [text for text in raw if not text.isascii()]
    if not foreign:
        return headers, columns
    whole = decode(b"\n".join(map(_uncut, (text.encode(_BYTES) for text in foreign))), name)
    whole.check_kept(foreign)
    texts = {text: whole.as_text(text.encode(_BYTES)) for text in foreign}
    return [texts.get(text, text) for text in headers], [
        [texts.get(cell, cell) if isinstance(cell, str) else cell for cell in cells] for cells in columns
    ]


def _uncut(text: bytes) -> bytes:
    """A name of ten bytes may end in a part of a letter of UTF-8."""
    whole = text.decode(errors="ignore").encode()
    return whole if len(text) == 10 and len(whole) > 5 and text.startswith(whole) and not whole.isascii() else text


def _with_geometry(rows: Sequence[Row], outlines: Any, crs: str) -> Iterator[Row]:
    shapes = shapely.from_wkb(outlines, on_invalid="fix")
    places = _places(shapes, crs)
    for row, outline, shape, place in zip(rows, outlines, shapes, places.tolist(), strict=True):
        if shape is None or shape.is_empty:
            yield row if outline is None or shape is not None else row._replace(fault=_BAD_GEOMETRY)
        elif not np.isfinite(shapely.get_coordinates(shape)).all():
            yield row._replace(fault=_BAD_GEOMETRY)
        else:
            yield row._replace(
                geometry=PackedGeometry(shape.wkb),
                place=tuple(place) if abs(place[0]) <= 360 and abs(place[1]) <= 90 else None,
            )


def _places(shapes: Any, crs: str) -> Any:
    """The longitude and latitude of each point; not finite for any other shape."""
    _, pyproj = import_gis(crs)
    places = np.full((len(shapes), 2), np.nan)
    is_point = (shapely.get_type_id(shapes) == shapely.GeometryType.POINT) & ~shapely.is_empty(shapes)
    if crs != UNKNOWN and is_point.any():
        try:
            to_degrees = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
        except pyproj.exceptions.ProjError:  # a site's own grid has no place on the globe
            return places
        places[is_point] = np.column_stack(to_degrees.transform(*shapely.get_coordinates(shapes[is_point]).T))
    return places
