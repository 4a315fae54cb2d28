"""A record as plain columns: its acceleration alone, or with its times."""

import re

import numpy as np

from quakeslope._formats.records.trace import (
    NUMBER,
    UNITS,
    RecordFault,
    Trace,
    names_vertical,
    number_of,
    quantity_named,
    unit_named,
    with_count,
)
from quakeslope._io.numeric import numeric_table
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import shown

_TIME = re.compile(r"(time|t|secs?|seconds?|tiempo|temps|tempo|zeit)(?![a-z])|时间|時間", re.I)
_IN_MS = re.compile(r"(?<![a-z])(ms|msec|milliseconds?)(?![a-z])|毫秒", re.I)
_STEP = re.compile(
    rf"(?<![a-z])(?:dt|Δt|delta[ _]?t|time[ _]?step|sampling[ _]interval)(?![a-z])([^\d=:.]{{0,8}})[=:]?\s*"
    rf"({NUMBER}(?:,\d+)?)\s*([a-z]*)",
    re.I,
)
_RATE = re.compile(rf"sampl\w*[ _](?:rate|freq\w*)[^\d\n]{{0,10}}({NUMBER})", re.I)
_OF_A_SPECTRUM = re.compile(r"period|freq|(?<![a-z])hz|周期|频率", re.I)
_TITLED_VERTICAL = re.compile(r"(comp|chan|dir|orient)\w*\W+(vertical|up|u-?d|z)\b|-(up|dwn|ver|vrt)\W*$", re.I | re.M)
_GAPS = "It has blank lines or notes among its values, which were passed over. If they are lost samples, fill them in."
_FEWEST_COUNTED = 10  # rows; among fewer, a whole number may equal their count by chance
_COUNT = re.compile(r"(?<![a-z])npts\s*[=:]\s*(\d+)", re.I)
_UNIT_PLACES = re.compile(r"[(\[（]([^()\[\]（）]+)[)\]）]|(?:units?\s*(?:of|[=:])|\bin)\s*([^\s,;]+)", re.I)
_OF_A_PEAK = re.compile(r"peak|pg[avd]|max|vs\d*\b|shear|wave", re.I)  # such a line tells nothing of the values
_JITTER = 0.01  # of a step, by which a time may be off beyond its rounding


def read_columns(name: str, text: str) -> list[Trace]:
    """One trace for each column but that of the times."""
    table = numeric_table(name, text)
    above = "\n".join(table.above)
    count, dt, skipped = _sizes(table.rows, above)
    rows, lines = table.rows[skipped:], table.lines[skipped:]
    if odd := [(line, row) for line, row in zip(lines, rows, strict=True) if len(row) != len(rows[0])]:
        raise RecordFault(
            f"line {odd[0][0]} has {len(odd[0][1])} columns, but the first row has {len(rows[0])}. Give each sample "
            "one whole line."
        )
    if len(rows) < 2:
        raise RecordFault("it has only one row of numbers. Give each sample a line of its own.")
    if _OF_A_SPECTRUM.search(table.headers[0]) and len(table.headers) > 1:
        raise RecordFault(f"it holds a spectrum, by its header {shown(table.headers[0])}. Give the record itself.")
    columns = list(zip(table.headers, np.array(rows).T, strict=True))
    if len(columns) > 1:
        columns, dt = _without_times(columns, lines, dt)
    elif (np.diff(columns[0][1]) > 0).all() and len(rows) > 10:
        raise RecordFault("its one column only rises, as times do. Give the acceleration too, with decimal points.")
    has_gaps = len(rows[0]) == 1 and len(set(np.diff(lines).tolist())) > 1
    is_vertical = len(columns) == 1 and bool(_TITLED_VERTICAL.search(above))
    return [
        Trace(
            header or f"column {len(rows[0]) - len(columns) + place}",
            values if count is None else with_count(values, count),
            dt,
            _unit(header, table.above),
            is_vertical or names_vertical(header),
            (_GAPS,) if has_gaps else (),
        )
        for place, (header, values) in enumerate(columns, 1)
    ]


def _sizes(rows: list[list[float]], above: str) -> tuple[int | None, float | None, int]:
    """The count and the time step, where they are stated; and how many of the rows hold those, and no sample.

    eqsig and DEEPSOIL start with a row of the two, and some scripts give each a row.
    """
    count, dt = int(found[1]) if (found := _COUNT.search(above)) else None, _stated_step(above)
    first = rows[0][0]
    if len(rows) <= _FEWEST_COUNTED or not first.is_integer():
        return count, dt, 0
    if len(rows[0]) == 2 and (len(rows[1]) == 1 or first == len(rows) - 1):
        return int(first), rows[0][1], 1
    if len(rows[0]) == 1 and first == len(rows) - 1:
        return int(first), dt, 1
    if len(rows[0]) == len(rows[1]) == 1 and first == len(rows) - 2:
        return int(first), rows[1][0], 2
    return count, dt, 0


def _stated_step(above: str) -> float | None:
    if not (found := _STEP.search(above)):
        frequency = number_of(rate[1]) if (rate := _RATE.search(above)) else 0.0
        return 1 / frequency if frequency > 0 else None
    return number_of(found[2].replace(",", ".")) * (1e-3 if _IN_MS.search(f"{found[1]} {found[3]}") else 1.0)


def _without_times(
    columns: list[tuple[str, Floats]], lines: list[int], stated: float | None
) -> tuple[list[tuple[str, Floats]], float | None]:
    """The other columns, and the time step. A first column that only counts the samples gives none."""
    named = [index for index, (header, _) in enumerate(columns) if _TIME.match(header)]
    is_counter = named != [0] and bool((np.diff(columns[0][1]) == 1).all())
    if not named and (is_counter or (all(header for header, _ in columns) and not _rises(columns[0][1]))):
        return columns[is_counter:], stated
    place = named[0] if named else 0
    header, times = columns[place]
    if not named and not _rises(times):
        raise RecordFault(
            f"it has {len(columns)} numbers on a line, and the first column does not hold times. Give one sample on a "
            "line."
        )
    dt = _even_step(times, lines) * (1e-3 if _IN_MS.search(header) else 1.0)
    if stated is not None and abs(stated - dt) > _JITTER * dt:
        raise RecordFault(f"its header states a time step of {stated:g} s, but its times have {dt:g} s. Correct one.")
    return [column for index, column in enumerate(columns) if index != place and (index or not is_counter)], dt


def _rises(values: Floats) -> bool:
    return bool(np.mean(np.diff(values) > 0) > 0.9)


def _even_step(times: Floats, lines: list[int]) -> float:
    """Times may be rounded to fewer digits than their step has."""
    counts = np.arange(len(times))
    dt, start = np.polyfit(counts, times - times[0], 1)
    digits = next((digits for digits in range(9) if np.allclose(times, times.round(digits), 0, 1e-10)), 9)
    rounding = 0.6 * 10.0**-digits if 10.0**-digits < dt / 3 else 0.0
    if not dt > 0 or np.abs(times - times[0] - start - dt * counts).max() > _JITTER * dt + rounding:
        steps = np.diff(times)
        usual = np.median(steps)
        worst = np.abs(steps - usual).argmax()
        raise RecordFault(
            f"its time steps are uneven: {steps[worst]:.6g} s at line {lines[worst + 1]}, where most are "
            f"{usual:.6g} s. Resample it at one step."
        )
    return float(f"{dt:.6g}")


def _unit(header: str, above: list[str]) -> str | None:
    """That which the column's own header states; or else the lines above, if they agree."""
    if found := quantity_named(header) or _units_in(header) or _unit_at_end(header):
        return found if isinstance(found, str) else _only(found)
    lines = [line for line in above if not _OF_A_PEAK.search(line)]
    if not re.search(r"acc|加速度", header, re.I) and (quantity := quantity_named("\n".join(lines))):
        return quantity
    if re.search(r"[(\[（]", header):
        return None  # it states a unit that is not known
    telling = [line for line in lines if re.search(r"acc|unit|加速度|单位", line, re.I)]
    return _only({unit for line in telling for unit in _units_in(line) if unit in UNITS or "unit" in line.lower()})


def _units_in(text: str) -> set[str]:
    return {unit for places in _UNIT_PLACES.findall(text) if (unit := unit_named("".join(places)))}


def _unit_at_end(header: str) -> str | None:
    """As in `acc_g`, `accel_m_s2` or `a / g`."""
    ends = (header[found.end() :] for found in re.finditer(r"^|[_ ,]+|\s/\s?|(?<=[a-z])/(?=g)", header, re.I))
    return next((unit for end in ends if (unit := unit_named(end))), None)


def _only(units: set[str]) -> str | None:
    if len(units) > 1:
        raise RecordFault(f"it states more than one unit: {', '.join(map(shown, sorted(units)))}. Keep the right one.")
    return next(iter(units), None)
