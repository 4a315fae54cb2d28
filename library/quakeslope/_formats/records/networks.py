"""The formats that have a header of their own. Each reader returns None for the lines of another format."""

import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from quakeslope._formats.records.trace import (
    NUMBER,
    RecordFault,
    Trace,
    names_vertical,
    number_of,
    numbers_in,
    quantity_named,
    stated_unit,
    with_count,
)
from quakeslope_solvers.errors import shown

_HEADER_LINES = 30  # within which a format shows itself
_PEER_SIZES = re.compile(
    rf"\s*(?:NPTS\s*=\s*(\d+)\s*,?\s*DT\s*=\s*({NUMBER})\s*(?:SEC.*|,.*)?|(\d+)[\s,]+({NUMBER})\s+NPTS\s*,\s*DT.*)",
    re.I,
)
_ESM_KEY = re.compile(r"([A-Z][^\s:]*):(.*)")
_NIED_LINES = 17
_KIK_NET = {"1": "N-S", "2": "E-W", "3": "U-D", "4": "N-S", "5": "E-W", "6": "U-D"}  # the first three in the borehole
_CSMIP_DATA = re.compile(
    rf"\s*(\d+) points of accel data equally spaced at\s*({NUMBER})\s*sec[.,]?\s*(?:\(units:|in)\s*([^\s()]+)", re.I
)
_CSMIP_WIDTH = 10  # of a field, unless the file gives a Fortran format
_UNCORRECTED = "Its file says that it is uncorrected. A baseline error adds to a displacement: correct and filter it."


def _found(pattern: str, text: str, what: str) -> re.Match[str]:
    if not (found := re.search(pattern, text, re.I | re.M)):
        raise RecordFault(f"its header does not give {what}. Fetch the file again.")
    return found


def read_peer(lines: list[str]) -> list[Trace] | None:
    """AT2: a title, the record's name, its quantity and unit, and its count and time step in either of two forms."""
    sizes = [
        (index, found) for index, line in enumerate(lines[:_HEADER_LINES]) if (found := _PEER_SIZES.fullmatch(line))
    ]
    if not sizes or sizes[0][0] < 2:
        return None
    index, found = sizes[0]
    count, dt = (text for text in found.groups() if text)
    named = re.search(r"UNITS OF\s+([^\s,;]+)", lines[index - 1], re.I)
    unit = quantity_named(lines[index - 1]) or (stated_unit(named[1]) if named else None)
    channel = lines[index - 2].rpartition(",")[2].strip()
    is_vertical = names_vertical(channel) or bool(re.match(r"V\b", channel))
    return [Trace(channel, with_count(numbers_in(lines, index + 1), int(count)), number_of(dt), unit, is_vertical)]


def read_esm(lines: list[str]) -> list[Trace] | None:
    """The Engineering Strong-Motion database and ITACA: lines of `KEY: value`, and then one column."""
    if not lines[0].startswith("EVENT_NAME:"):
        return None
    end = next((index for index, line in enumerate(lines) if not _ESM_KEY.fullmatch(line)), len(lines))
    header = "\n".join(lines[:end])
    kind = _found(r"^DATA_TYPE:(.+)", header, "DATA_TYPE")[1].strip()
    if "SPECTRUM" in kind.upper():
        raise RecordFault(f"it holds a spectrum ({shown(kind)}), not a record. Give the file of the acceleration.")
    dt = number_of(_found(rf"^SAMPLING_INTERVAL_S: *({NUMBER}) *$", header, "SAMPLING_INTERVAL_S")[1])
    values = with_count(numbers_in(lines, end), int(_found(r"^NDATA: *(\d+) *$", header, "NDATA")[1]))
    unit = quantity_named(kind) or stated_unit(_found(r"^UNITS:(.+)", header, "UNITS")[1])
    channel = _found(r"^STREAM:(.*)", header, "STREAM")[1].strip()
    is_raw = re.search(r"^BASELINE_CORRECTION:.*NOT REMOVED|^PROCESSING: *none", header, re.I | re.M)
    return [Trace(channel, values, dt, unit, channel.endswith("Z"), (_UNCORRECTED,) if is_raw else ())]


def read_nied(lines: list[str]) -> list[Trace] | None:
    """K-NET and KiK-net: counts, with a scale factor. They have an offset, so their mean is taken off."""
    if not lines[0].startswith("Origin Time"):
        return None
    header = "\n".join(lines[:_NIED_LINES])
    frequency = number_of(_found(rf"^Sampling Freq\(Hz\)\s*({NUMBER})", header, "the sampling frequency")[1])
    duration = number_of(_found(rf"^Duration Time\(s\)\s*({NUMBER})", header, "the duration")[1])
    full, unit, counts = _found(rf"^Scale Factor\s*({NUMBER})\((.+)\)/({NUMBER})", header, "the scale factor").groups()
    if min(frequency, duration, number_of(counts)) <= 0:
        raise RecordFault("its sampling frequency, duration or scale factor is not positive. Fetch the file again.")
    values = numbers_in(lines, _NIED_LINES)
    if not len(values) > max((duration - 1) * frequency, 1):  # the duration is in whole seconds
        raise RecordFault(f"it states {duration:g} s, but holds {len(values) / frequency:g} s. Fetch the file again.")
    direction = _found(r"^Dir\.\s*(\S+)", header, "the direction")[1]
    channel, values = _KIK_NET.get(direction, direction), (values - values.mean()) * number_of(full) / number_of(counts)
    in_borehole = ("It was recorded in a borehole, and not at the surface.",) if direction in ("1", "2", "3") else ()
    return [Trace(channel, values, 1 / frequency, stated_unit(unit), names_vertical(channel), in_borehole)]


def read_csmip(lines: list[str]) -> list[Trace] | None:
    """Volume 2: for each channel a header, and then its acceleration, velocity and displacement in fixed fields."""
    if re.match(r"\s*uncorrected accelerogram", lines[0], re.I):
        raise RecordFault(
            "it is an uncorrected accelerogram of CSMIP (volume 1). Give the corrected one, the .V2 file."
        )
    starts = [index for index, line in enumerate(lines) if line[:22].lower() == "corrected accelerogram"]
    if starts[:1] != [0]:
        return None
    return [_csmip_channel(lines, start, end) for start, end in pairwise([*starts, len(lines)])]


def _csmip_channel(lines: list[str], start: int, end: int) -> Trace:
    name = _found(r"Chan\s+(\d+):\s*(.+?)(?:\s{2,}|\s+from|\s*$)", lines[start], "the channel")
    heads = [(index, found) for index in range(start, end) if (found := _CSMIP_DATA.match(lines[index]))]
    if not heads:
        raise RecordFault(f"channel {name[1]} has no line that gives its points of acceleration. Fetch the file again.")
    index, head = heads[0]
    form = re.search(r"\(\d+[fe]([1-9]\d?)\.\d+\)", lines[index], re.I)
    width, values = int(form[1]) if form else _CSMIP_WIDTH, list[float]()
    for number, line in enumerate(map(str.rstrip, lines[index + 1 : end]), index + 2):
        if "points of" in line.lower() or line.startswith("/&"):
            break
        fields = [line[place : place + width].strip() for place in range(0, len(line), width)]
        if len(line) % width or not all(re.fullmatch(NUMBER, field) for field in fields):
            raise RecordFault(f"line {number} is not numbers in fields of {width} letters. Fetch the file again.")
        values += map(number_of, fields)
    channel, acceleration = f"{name[1]}: {name[2].lower()}", with_count(np.array(values), int(head[1]))
    return Trace(channel, acceleration, number_of(head[2]), stated_unit(head[3]), names_vertical(channel))


def read_csmnc(lines: list[str]) -> list[Trace] | None:
    """The China Strong Motion Network Centre: sixteen lines of header, and then the values in rows."""
    header = "\n".join(lines[:_HEADER_LINES])
    sizes = re.search(rf"NO\. OF POINTS:\s*(\d+)\s+EQUALLY SPACED INTERVALS OF:\s*({NUMBER})\s*SEC", header)
    if not sizes:
        return None
    kind, unit = _found(r"^(.*)UNIT:(.+)", header, "the unit").groups()
    after = header[: sizes.start()].count("\n") + 1
    first = next((index for index in range(after, len(lines)) if re.match(rf"\s*{NUMBER}", lines[index])), len(lines))
    channel = _found(r"^COMP\.(.*)", header, "the component")[1].strip()
    values, warnings = with_count(numbers_in(lines, first), int(sizes[1])), (_UNCORRECTED,) if "UNCORR" in kind else ()
    unit = quantity_named(kind) or stated_unit(unit)
    return [Trace(channel, values, number_of(sizes[2]), unit, names_vertical(channel), warnings)]


READERS: tuple[Callable[[list[str]], list[Trace] | None], ...] = (
    read_esm,
    read_nied,
    read_csmip,
    read_csmnc,
    read_peer,
)
