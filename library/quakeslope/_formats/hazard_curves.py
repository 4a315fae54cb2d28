"""A site's hazard curve from OpenQuake's CSV, the USGS's JSON or CSV, or two plain columns, as annual rates."""

import math
import re
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from quakeslope._io.cells import is_empty, text_of
from quakeslope._io.delimited import delimited_rows
from quakeslope._io.documents import MAX_BYTES, read_keys
from quakeslope._io.numeric import numeric_table
from quakeslope._io.text import read_text
from quakeslope._shaking.measures import measure_name
from quakeslope_solvers.errors import ProblemError, shown
from quakeslope_solvers.records import Range, Record, Text, one_of

Values = Literal["rates", "probabilities"]

_PLACE = ("custom_site_id", "name", "lon", "lat")  # the columns that may name a site


class CurveFile(Record):
    """The keys of a `hazard_curve` that names a file."""

    file: Text
    measure: Text | None = None
    site: int | Text | None = None
    values: Annotated[Values, one_of(Values)] | None = None
    investigation_time: Annotated[float, Range(0, 1e6, "Give it in years.", above=True)] | None = None


class _Curve(NamedTuple):
    """Each of the last three is None unless the file states it."""

    site: str
    levels: list[float]
    numbers: list[float]
    measure: str | None = None
    values: Values | None = None
    investigation_time: float | None = None


def read_hazard_curve(path: Path, keys: CurveFile, usual_measure: str | None) -> dict[str, Any]:
    """The keys of a curve that is given inline. Of several measures, the default is the `usual_measure`."""
    curves = _from_json(path) if path.suffix.lower() == ".json" else _from_table(path)
    measure = _measure(curves, keys.measure, usual_measure, path.name)
    curve = _site([curve for curve in curves if curve.measure in (None, measure)], keys.site, path.name)
    pairs = sorted(zip(curve.levels, _rates(curve, keys, path), strict=True))
    pairs = [
        (level, rate) for level, rate in pairs if rate < math.inf
    ]  # a probability that is rounded to 1 has no rate
    return {
        "name": (f"{path.name}, {curve.site}" if curve.site else path.name).encode(errors="replace").decode()[:200],
        "measure": measure,
        "levels": [level for level, _ in pairs],
        "rates": [rate for _, rate in pairs],
    }


def _named(measure: object) -> str:
    """A measure that no model takes, such as PGV, keeps its name."""
    try:
        return measure_name(measure)
    except ValueError:
        return str(measure)


def _measure(curves: list[_Curve], given: str | None, usual: str | None, file: str) -> str | None:
    stated = list(dict.fromkeys(curve.measure for curve in curves if curve.measure))
    wanted = _named(given) if given is not None else stated[0] if len(stated) == 1 else usual if stated else None
    if stated and wanted not in stated:
        fault = "this key is missing" if given is None else f"{shown(given)} is not in {file}"
        raise ProblemError("measure", f"{fault}. Choose from: {', '.join(stated[:40])}.")
    return wanted


def _site(curves: list[_Curve], site: int | str | None, file: str) -> _Curve:
    if site is None and len(curves) == 1:
        return curves[0]
    for number, curve in enumerate(curves, 1):
        if site == number or str(site).strip().lower() == curve.site.lower():
            return curve
    fault = f"{file} has {len(curves):,} sites" if site is None else f"{shown(site)} is not in {file}"
    listed = "; ".join(f"{number} ({shown(curve.site)})" for number, curve in enumerate(curves[:8], 1))
    raise ProblemError("site", f"{fault}. Give the number or the name of one: {listed}.")


def _rates(curve: _Curve, keys: CurveFile, path: Path) -> list[float]:
    for key in ("values", "investigation_time"):
        stated, given = getattr(curve, key), getattr(keys, key)
        if None not in (stated, given) and stated != given:
            raise ProblemError(key, f"{shown(given)} is not what {path.name} states, {stated}. Remove it.")
    values, years = curve.values or keys.values, curve.investigation_time or keys.investigation_time
    if values is None:
        raise ProblemError(
            "values",
            f'{path.name} does not say what it holds. Give "rates" for annual rates, which is the default of the '
            'USGS\'s nshmp-haz; or "probabilities", with their `investigation_time` in years.',
        )
    if values == "rates":
        if years:
            raise ProblemError("investigation_time", f"{years:g} has no effect on annual rates. Remove it.")
        return curve.numbers
    if not years:
        raise ProblemError("investigation_time", "this key is missing. Give the years that the probabilities are for.")
    if wrong := [number for number in curve.numbers if not 0 <= number <= 1]:
        raise ProblemError(
            str(path), f"{wrong[0]:g} is not a probability. Give probabilities from 0 to 1, and not in per cent."
        )
    return [-math.log1p(-number) / years if number < 1 else math.inf for number in curve.numbers]


def _from_json(path: Path) -> list[_Curve]:
    """The USGS's service of 2015 has a list of responses, and today's has `hazardCurves` with their components."""
    response, curves = read_keys(path, "Give a response of the USGS's hazard service.").get("response"), []
    try:
        for one in response if isinstance(response, list) else ():
            about = one["metadata"]
            for part in _totals(one["data"]):
                site = f"{part['latitude']} {part['longitude']}" if "latitude" in part else ""
                curves.append(_json_curve(site, about["xvals" if "xvals" in about else "xvalues"], part, about["imt"]))
        for one in response["hazardCurves"] if isinstance(response, dict) else ():
            curves += [
                _json_curve("", part["values"]["xs"], part["values"], one["imt"]) for part in _totals(one["data"])
            ]
    except (KeyError, TypeError, ValueError, AttributeError, StopIteration):
        curves = []
    if not curves:
        raise ProblemError(str(path), "it holds no hazard curve in a layout of the USGS. Give `levels` and `rates`.")
    return curves


def _totals(parts: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [part for part in parts if part.get("component", "Total").lower() == "total"]


def _json_curve(site: str, levels: list[Any], part: dict[str, Any], measure: dict[str, Any]) -> _Curve:
    rates = next(part[key] for key in ("ys", "yvals", "yvalues") if key in part)
    pairs = [(float(level), float(rate)) for level, rate in zip(levels, rates, strict=True)]
    return _Curve(site, [pair[0] for pair in pairs], [pair[1] for pair in pairs], _named(measure["value"]), "rates")


def _from_table(path: Path) -> list[_Curve]:
    name, text = str(path), read_text(path, MAX_BYTES)
    header = re.search(r'^.*?([,;\t|])\s*"?(poe-\d|(lon|lat)"?\s*\1\s*"?\d).*', text, re.I | re.M)
    if not header:
        return [_from_columns(name, text)]
    above, delimiter = text[: header.start()], header[1]
    rows = [
        (number + above.count("\n"), cells) for number, cells in delimited_rows(name, text[header.start() :], delimiter)
    ]
    (line, headers), *body = [(number, cells) for number, cells in rows if not all(map(is_empty, cells))]
    headers = [text_of(cell).lower() for cell in headers]
    columns = [index for index, key in enumerate(headers) if re.match(r"poe-|[\d.]", key)]
    places = [index for index, key in enumerate(headers) if key in _PLACE]
    levels = [_number(name, headers[index].removeprefix("poe-"), line) for index in columns]
    years, measure = (
        re.search(r"investigation.time=([\d.]*\d)", above, re.I),
        re.search(r"""imt=['"]+([^'"]+)""", above, re.I),
    )
    values: Values | None = "probabilities" if any(key.startswith("poe-") for key in headers) else None
    stated = (measure and _named(measure[1]), values, years and _number(name, years[1], 1))
    curves = []
    for line, cells in body:
        if len(cells) <= max(places + columns) or not all(map(is_empty, cells[len(headers) :])):
            raise ProblemError(name, f"line {line} has {len(cells)} cells under {len(headers)} headers. Correct it.")
        place = {headers[index]: text_of(cells[index]) for index in places}
        site = place.get("name") or place.get("custom_site_id") or " ".join(place.values())
        curves.append(_Curve(site, levels, [_number(name, cells[index], line) for index in columns], *stated))
    if not curves:
        raise ProblemError(name, "it has a header and no sites. Give one in each row.")
    return curves


def _from_columns(name: str, text: str) -> _Curve:
    table = numeric_table(name, text)
    if odd := [line for line, row in zip(table.lines, table.rows, strict=True) if len(row) != 2]:
        raise ProblemError(name, f"line {odd[0]} is not a level, in g, and its rate. Give those two on each line.")
    level, rate = table.headers
    if (unit := re.search(r"/s|gal|%", level, re.I)) or (unit := re.search(r"period|interval|%", rate, re.I)):
        raise ProblemError(
            name,
            f"its header has {shown(unit.string)}. Give levels in g, and annual rates or probabilities from 0 to 1.",
        )
    measure = re.search(r"pg[avd]|(?<![a-z])sa[ _(]*[\d.p]+", level, re.I)
    values: Values | None = "probabilities" if re.search(r"probab|poe", rate, re.I) else None
    levels, numbers = map(list, zip(*table.rows, strict=True))
    return _Curve("", levels, numbers, measure and _named(measure[0]), values)


def _number(name: str, cell: str, line: int) -> float:
    try:
        return float(text_of(cell).replace(",", "."))
    except ValueError:
        raise ProblemError(name, f"line {line} has {shown(cell)}, which is not a number. Correct it.") from None
