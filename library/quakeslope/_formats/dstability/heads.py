"""Pore pressures from a phreatic line, head lines and reference lines."""

from typing import NamedTuple

import numpy as np

from quakeslope._formats.draft import UnsupportedError
from quakeslope._formats.dstability.records import Waternet
from quakeslope._formats.lines import left_to_right, level, spanning
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import shown


class Reference(NamedTuple):
    """A line, and the head lines that hold just above it and just below it."""

    line: Floats
    top: Floats
    bottom: Floats


class Heads:
    """u is 0 above the phreatic line. Below it, the head is linear in depth from each reference line to the next.

    The first stretch starts at the phreatic line, or under a pond at the ground. Every line goes on level beyond
    its ends.
    """

    def __init__(self, waternet: Waternet, ground: Floats) -> None:
        drawn = {line.id: line.points for line in waternet.head_lines}

        def head_line(number: str) -> Floats:
            if number not in drawn:
                raise UnsupportedError(f"a reference to the missing head line {shown(number)}")
            return left_to_right(drawn[number], "a head line")

        self.unit_weight, self._ground = waternet.unit_weight_water, ground
        self.phreatic = head_line(waternet.phreatic_line_id) if waternet.phreatic_line_id else None
        self.references = []
        for one in waternet.reference_lines:
            # A side with no head line takes the other side's.
            if heads := [head_line(number) for number in (one.top_head_line_id, one.bottom_head_line_id) if number]:
                self.references.append(Reference(left_to_right(one.points, "a reference line"), heads[0], heads[-1]))
        if self.references and self.phreatic is None:
            raise UnsupportedError("reference lines with no phreatic line")

    def water_table(self) -> Floats | None:
        return None if self.phreatic is None else spanning(self.phreatic, *self._ground[[0, -1], 0])

    @property
    def is_hydrostatic(self) -> bool:
        heads = [head for one in self.references for head in (one.top, one.bottom)]
        return self.phreatic is None or all(np.array_equal(head, self.phreatic) for head in heads)

    def pressures(self, x: Floats, y: Floats) -> Floats:
        """In kPa."""
        if self.phreatic is None:
            return np.zeros(len(x))
        table = level(self.phreatic, x)
        upper, upper_head = np.minimum(table, level(self._ground, x)), table
        lower, lower_head = np.full(len(x), -np.inf), table
        for reference in self.references:
            at = level(reference.line, x)
            is_next_above, is_next_below = (at > y) & (at <= upper), (at <= y) & (at > lower)
            upper, upper_head = np.where(is_next_above, (at, level(reference.bottom, x)), (upper, upper_head))
            lower, lower_head = np.where(is_next_below, (at, level(reference.top, x)), (lower, lower_head))
        is_wet = y < table
        share = np.divide(upper - y, upper - lower, out=np.zeros(len(x)), where=is_wet & (y < upper))
        return np.where(is_wet, self.unit_weight * (upper_head + share * (lower_head - upper_head) - y), 0.0)
