"""Estimate a sample's Fs on every circle of a pool: the typical Fs, plus a weighted sum of its cells' changes.

The weights are the derivatives of Bishop's Fs, or of Janbu's or the ordinary method's. They only rank circles.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import Records, Singles
from quakeslope_solvers.cells import Quantity
from quakeslope_solvers.halting import check_halt
from quakeslope_solvers.jit import entry_kernel, kernel
from quakeslope_solvers.jit.lanes import add_scaled, filled, load, store
from quakeslope_solvers.methods import SliceMethod
from quakeslope_solvers.samples import Samples
from quakeslope_solvers.slices.balance import set_normals
from quakeslope_solvers.slices.field_strength import Entries, over_base
from quakeslope_solvers.slices.polish import circle_fs
from quakeslope_solvers.slices.sample import take_sample
from quakeslope_solvers.slices.trial import TINY, Trial
from quakeslope_solvers.solution import HELD
from quakeslope_solvers.strength.models import strength_at

_FIRST_ENTRIES = 200  # for each circle; there is a second try where they cross more cells
_LEAST_NET = 0.5  # of the strength, so that bases in tension cannot make the weights huge
_LEAST_M_ALPHA = 0.1  # so that a slice near the pole does not take all the weight


class Table(NamedTuple):
    """Circle n has the entries ends[n]:ends[n + 1]. Its estimate is offsets[n] + Σ weight × the value in the cell."""

    fs: Singles  # in the cells that the table was made from
    offsets: Singles
    ends: NDArray[np.int64]
    cells: NDArray[np.uint32]
    weights: Singles


def tabulate(trial: Trial, members: Records, sample: Samples) -> Table:
    """Linearise the Fs of each member about one sample."""
    room, (fs, offsets) = _FIRST_ENTRIES * len(members), np.empty((2, len(members)), np.float32)
    while True:
        cells, weights = np.empty(room, np.uint32), np.empty(room, np.float32)
        table = Table(fs, offsets, np.zeros(len(members) + 1, np.int64), cells, weights)
        _tabulate(trial, members, sample, Entries(cells, weights, np.zeros(2, np.int64)), table)
        check_halt()
        if (count := table.ends[-1]) <= room:
            return table._replace(cells=cells[:count].copy(), weights=weights[:count].copy())
        room = count


@kernel
def _leverage(trial: Trial, slice_: Any) -> float:
    """How much the strength of a base, c l + N′ tan φ, counts in Fs beside that of the others."""
    method = trial.rules.method
    if method == SliceMethod.ORDINARY:
        return 1.0
    m_alpha = max(slice_.cos + slice_.sin * slice_.tan_phi / trial.state.balanced_fs, _LEAST_M_ALPHA * slice_.cos)
    return (1.0 if method == SliceMethod.JANBU or method == SliceMethod.JANBU_CORRECTED else slice_.cos) / m_alpha


@kernel
def _strength_rate(slice_: Any, soil: Any, quantity: int) -> float:
    """The derivative of a base's strength, kN, in a quantity."""
    if quantity == Quantity.RATIO:
        return slice_.cohesion * slice_.length / max(soil.ratio, TINY)
    # Both are linear in the soil's own, of which a base along bedding may have only a share.
    own, before = (soil.cohesion, soil.tan_phi), strength_at(soil, slice_.y, 0.0, slice_.sin, slice_.cos)
    soil.cohesion, soil.tan_phi = own[0] + 1.0, own[1] + 1.0
    after = strength_at(soil, slice_.y, 0.0, slice_.sin, slice_.cos)
    soil.cohesion, soil.tan_phi = own
    if quantity == Quantity.COHESION:
        return (after[0] - before[0]) * slice_.length
    return (after[1] - before[1]) * slice_.normal


@kernel
def _add_weights(trial: Trial, fs: float, entries: Entries) -> None:
    """For the surface just solved. Fs is proportional to all the strengths together, which scales the weights."""
    set_normals(trial)
    slices, total, gross = trial.slices[: trial.state.slices], 0.0, 0.0
    for slice_ in slices:
        strength = slice_.cohesion * slice_.length + slice_.normal * slice_.tan_phi
        share = _leverage(trial, slice_) * strength + slice_.passive_shear
        total, gross = total + share, gross + abs(share)
    total = max(total, _LEAST_NET * gross)
    for slice_ in slices[: slices.size if total > 0.0 else 0]:
        scale, soil = fs * _leverage(trial, slice_) / total, trial.soils[slice_.material]
        for field in trial.fields:
            if field.material == slice_.material:
                rate, other_rate = scale * _strength_rate(slice_, soil, field.quantity), 0.0
                if field.other_quantity != field.quantity:
                    other_rate = scale * _strength_rate(slice_, soil, field.other_quantity)
                over_base(trial, field, slice_, 1.0 / trial.legs[0].radius, entries, (rate, other_rate))


@entry_kernel
def _tabulate(trial: Trial, members: Records, sample: Samples, entries: Entries, table: Table) -> None:
    """`entries` holds the table's own arrays."""
    take_sample(trial, sample, 0)
    for number in range(members.size):
        member, entries.span[0] = members[number], entries.span[1]
        offset = circle_fs(trial, member.exit, member.entry, member.depth, (member.passed, member.floor))
        table.fs[number] = offset
        if 0.0 < offset < HELD:
            _add_weights(trial, offset, entries)
        for entry in range(entries.span[0], min(entries.span[1], entries.cells.size)):
            offset -= entries.weights[entry] * sample.cells[0, entries.cells[entry], 0]
        table.offsets[number], table.ends[number + 1] = offset if offset == offset else math.inf, entries.span[1]


@kernel
def sum_cells(table: Table, cells: Singles, out: Singles) -> None:
    """Fill a row of `out` for each circle, from the cells of one group of samples."""
    for number in range(table.offsets.size):
        total = filled(table.offsets[number])
        for entry in range(np.uintp(table.ends[number]), np.uintp(table.ends[number + 1])):
            total = add_scaled(total, table.weights[entry], load(cells, table.cells[entry]))
        store(out, number, total)
