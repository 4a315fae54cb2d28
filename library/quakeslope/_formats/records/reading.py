"""Read one channel of a record's file. Its unit and its time step come from the file or the user: never a guess."""

import math
import os
import re
from pathlib import Path
from typing import Annotated

import numpy as np

from quakeslope._formats.records.columns import read_columns
from quakeslope._formats.records.networks import READERS
from quakeslope._formats.records.trace import DISPLACEMENT, UNITS, VELOCITY, RecordFault, Trace, unit_named
from quakeslope._io.notices import gathering
from quakeslope._io.text import encoded_in, read_text
from quakeslope._shaking.measures import ACCELERATION, MAX_POINTS, TIME_STEP
from quakeslope._shaking.motion import GroundMotion
from quakeslope_solvers.errors import ProblemError, shown
from quakeslope_solvers.records import Record, Text

MAX_BYTES = 50_000_000

_DERIVED = re.compile(r"^time|arias|strain|stress|husid", re.I)  # columns that programs write beside a record
_OTHER_QUANTITIES = {".vt2": VELOCITY, ".vel": VELOCITY, ".dt2": DISPLACEMENT, ".dis": DISPLACEMENT}  # by ending


class _Options(Record):
    dt: Annotated[float, TIME_STEP] | None = None
    units: Text | None = None


def read_record(
    path: str | os.PathLike[str],
    dt: float | None = None,
    units: str | None = None,
    channel: int | str | None = None,
    *,
    encoding: str | None = None,
) -> GroundMotion:
    """Read an accelerogram: PEER AT2, ESM, K-NET, KiK-net, CSMIP V2, the Chinese network's, or plain columns.

    Give `dt`, in s, and `units`, such as `g`, `gal` or `m/s2`, where the file does not state them. Where it does, they
    must agree with it. In a file with several channels, `channel` is the name of one, or its number from 1.
    `encoding` is the code page of a file that is not Unicode.
    Raises `ProblemError` for uneven time steps, for a velocity or a displacement, and for a damaged file.
    """
    if not isinstance(path, str | os.PathLike):
        raise ProblemError("path", f"{shown(path)} is not the path of a file. Give one.")
    path, options = Path(path), _Options._checked({"dt": dt, "units": units})
    with encoded_in(encoding), gathering() as notices:
        traces = _traces(path)
    trace = _chosen(traces, channel, path.name)
    if (quantity := trace.unit or _OTHER_QUANTITIES.get(path.suffix.lower())) in (VELOCITY, DISPLACEMENT):
        raise ProblemError(
            str(path), f"it holds a {quantity}, not an acceleration. Give the record of the acceleration."
        )
    unit, step = _unit(trace.unit, options.units, path.name), _step(trace.dt, options.dt, path)
    if _DERIVED.search(trace.channel) and trace.unit is None and len(traces) > 1:
        raise ProblemError(
            "channel", f"{shown(trace.channel)} is not an acceleration, judging by its name. Give another channel."
        )
    if not 2 <= len(trace.values) <= MAX_POINTS:
        raise ProblemError(str(path), f"it has {len(trace.values):,} samples. Give 2 to {MAX_POINTS:,}.")
    if not ACCELERATION.holds(peak := np.abs(trace.values).max() * UNITS[unit]):
        raise ProblemError(str(path), f"in {unit} its peak is {peak:.3g} g, which no earthquake has. Check the unit.")
    name = f"{path.name}, {trace.channel}" if len(traces) > 1 else path.name
    name = name.encode(errors="replace").decode()[:200]  # a file's name need not be Unicode
    warnings = (*notices, *trace.warnings)
    return GroundMotion(trace.values * UNITS[unit], step, name, is_vertical=trace.is_vertical, warnings=warnings)


def _traces(path: Path) -> list[Trace]:
    text = read_text(path, MAX_BYTES)
    lines = text.strip("\n\x1a").split("\n")
    try:
        for read in READERS:
            if traces := read(lines):
                return traces
        return read_columns(str(path), text)
    except RecordFault as fault:
        raise ProblemError(str(path), str(fault)) from None


def _chosen(traces: list[Trace], channel: int | str | None, file: str) -> Trace:
    def plain(name: str) -> str:
        return " ".join(name.lower().split())

    listed = ", ".join(shown(trace.channel) for trace in traces[:12])
    if channel is None:
        possible = [trace for trace in traces if trace.unit not in (VELOCITY, DISPLACEMENT)]
        accelerations = [trace for trace in possible if not _DERIVED.search(trace.channel)]
        if len(accelerations) > 1:
            raise ProblemError(
                "channel", f"{file} has {len(traces)} channels. Give the number or the name of one: {listed}."
            )
        return (accelerations or traces)[0]
    wanted = plain(str(channel))
    for number, trace in enumerate(traces, 1):
        name = plain(trace.channel)
        if wanted in (str(number), name, re.sub(r"^\d+: |\s*[(\[].*", "", name), name.partition(":")[0]):
            return trace
    raise ProblemError("channel", f"{shown(channel)} is not in {file}. Give the number or the name of one: {listed}.")


def _unit(stated: str | None, given: str | None, file: str) -> str:
    choices = f"Give one of: {', '.join(UNITS)}, gal."
    if given is None:
        if stated is None:
            raise ProblemError("units", f"{file} does not state its units. {choices}")
        return stated
    unit = unit_named(given)
    if unit not in UNITS:
        what = f"that of a {unit}, and not of an acceleration" if unit else "not known"
        raise ProblemError("units", f"{shown(given)} is {what}. {choices}")
    if stated not in (None, unit):
        raise ProblemError("units", f"{shown(given)} is not what {file} states, {stated}. Remove it, or mend the file.")
    return unit


def _step(stated: float | None, given: float | None, path: Path) -> float:
    if stated is None:
        if given is None:
            raise ProblemError("dt", f"{path.name} does not state its time step. {TIME_STEP.advice}")
        return given
    if not TIME_STEP.holds(stated):
        raise ProblemError(
            str(path),
            f"its time step of {stated:g} s is outside {TIME_STEP}. If its times are in ms, say so in the header of "
            "their column.",
        )
    if given is not None and not math.isclose(given, stated, rel_tol=1e-3):
        raise ProblemError(
            "dt", f"{given:g} is not what {path.name} states, {stated:g} s. Remove it, or mend the file."
        )
    return stated
