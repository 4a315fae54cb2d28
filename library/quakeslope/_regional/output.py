"""What a saved assessment holds, in any format: its sheets of rows, and what it says of itself."""

import json
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from quakeslope._regional.data import HazardData, HazardOverview, LevelSummary
from quakeslope._version import __version__

FORMAT_VERSION = 1

_RESULTS = ("pga", "kh", "kv", "factor_of_safety", "instability_score", "hazard_index", "hazard_class", "stability")
_PROBABILITY = ("failure_probability", "failure_probability_low", "failure_probability_high", "samples", "seed")
_OPTIONS = ("level_ratio", "distribution_factor", "strength_reduction")
_PLACE = ("longitude", "latitude")


class Sheet(NamedTuple):
    headers: list[str]
    rows: Iterable[list[Any]]  # to be gone through once


def hazard_sheet(result: HazardData) -> Sheet:
    """One row for each of `result.rows`."""
    options, levels = result.options, result._levels
    sampled = any(row.unsolved is not None for row in result.rows)
    placed = any(unit.longitude is not None or unit.latitude is not None for unit in result.units)
    moving = ["yield_coefficient"] if options._needs_yield else []
    moving += ["displacement", "displacement_p84"] if options.displacement else []
    headers = ["id", "level", *_RESULTS, *(_PROBABILITY if sampled else ()), *moving, "error", *_OPTIONS]
    if placed:
        headers += _PLACE
    carried = list(result.units[0].attributes)
    for name in carried:
        while name.casefold() in map(str.casefold, headers):
            name = f"input_{name}"
        headers.append(name)
    ratios, reductions = result._level_ratios, options._reductions(levels)

    def rows() -> Iterator[list[Any]]:
        for index, row in enumerate(result.rows):
            unit, level = result.units[index // len(levels)], index % len(levels)
            cells = [row.id, row.level, *(getattr(row, key) for key in _RESULTS)]
            if sampled:
                found = row.confidence_interval
                cells += [row.failure_probability, *found, options.samples, options.seed] if found else [None] * 5
            cells += [getattr(row, key) for key in moving]
            cells += [row.error, ratios[level], row.distribution_factor, reductions[level]]
            cells = [float(f"{cell:.7g}") if isinstance(cell, float) else cell for cell in cells]
            if placed:
                cells += [unit.longitude, unit.latitude]
            yield [*cells, *map(unit.attributes.get, carried)]

    return Sheet(headers, rows())


def other_sheets(result: HazardData) -> dict[str, Sheet]:
    return {
        "summary": Sheet(list(LevelSummary.model_fields), [list(level.to_dict().values()) for level in result.summary]),
        "about": Sheet(["name", "value"], _leaves({**about(result), "summary": None, "columns": _columns(result)})),
    }


def about(result: HazardData) -> dict[str, Any]:
    overview = result.model_dump(mode="json", include={*HazardOverview.model_fields, "columns", "carried"})
    return {"format_version": FORMAT_VERSION, "quakeslope_version": __version__, **overview}


def flat(cell: Any) -> Any:
    return json.dumps(cell, ensure_ascii=False) if isinstance(cell, dict | list) else cell


def _columns(result: HazardData) -> dict[str, Any]:
    return {one.name: {"header": one.header, "unit": one.unit} for one in result.columns}


def _leaves(data: Any, name: str = "") -> Iterator[list[Any]]:
    if isinstance(data, dict):
        for key, value in data.items():
            yield from _leaves(value, f"{name}.{key}".lstrip("."))
    elif data is not None:
        yield from ([name, value] for value in (data if isinstance(data, list) else [data]))
