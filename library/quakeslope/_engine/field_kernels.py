"""The kernels that draw random fields, `LANES` samples side by side.

A coefficient is a function of its field's key and its mode's number alone. So a screen can draw a few of them, and know
that the solver will draw the same. Changing any of this changes every seed's fields.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from quakeslope_solvers.arrays import Floats, Singles
from quakeslope_solvers.jit import entry_kernel, kernel
from quakeslope_solvers.jit.lanes import add_scaled, filled, interpolate, load, store

Words = NDArray[np.uint32]

# A field's values are interpolated between those at these scores.
MAX_SCORE, STEPS_PER_SCORE = 8, 64
TABLE_SCORES = np.arange(-MAX_SCORE * STEPS_PER_SCORE, MAX_SCORE * STEPS_PER_SCORE + 2) / STEPS_PER_SCORE

# A normal score is interpolated in a table of its tail's probability. The leading bits of that number, as a float, give
# 32 rows to each octave from 2⁻³² to a half; the scores below zero come first. It is good to 7e-5.
_FRACTION_BITS, _HALF_ROWS = 18, 1024
_BITS_OF_ONE = int(np.float32(1).view(np.uint32))
_TAILS = ((np.arange(_HALF_ROWS + 1, dtype=np.uint32) << _FRACTION_BITS) + _BITS_OF_ONE).view(np.float32)
_QUANTILES = ndtri(np.minimum(_TAILS.astype(float) / 2**32, 0.5))
_BELOW_ZERO = np.column_stack([_QUANTILES[:-1], np.diff(_QUANTILES)])
QUANTILE_TABLE = np.vstack([_BELOW_ZERO, -_BELOW_ZERO]).astype(np.float32)


class Transform(NamedTuple):
    """A `GaussianFields`, and its marginals, in single precision."""

    mean: Singles
    shrinks: Singles
    directions: Singles
    mixing: Singles
    along_u: Singles  # the modes of each axis at the first half of its cells, as the rest mirror those
    along_v: Singles
    counts: tuple[int, int]  # of the cells
    tables: Singles  # for each field and each of `TABLE_SCORES`: its cells' value, and the rise to the next


def keys_of(columns: Floats) -> Words:
    """Two well-mixed words from the bits of each number, by SplitMix64's finaliser (Steele and others 2014)."""
    bits = np.array(columns, np.float64, order="C").view(np.uint64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    bits ^= bits >> np.uint64(31)
    return np.stack([bits >> np.uint64(32), bits]).astype(np.uint32)


@kernel
def _mixed(word: np.uint32) -> np.uint32:
    """A permutation of 32 bits in which each depends on all: Wellons's lowbias32."""
    word = np.uint32((word ^ (word >> np.uint32(16))) * np.uint32(0x7FEB352D))
    word = np.uint32((word ^ (word >> np.uint32(15))) * np.uint32(0x846CA68B))
    return np.uint32(word ^ (word >> np.uint32(16)))


@kernel
def _place(high: np.uint32, low: np.uint32, mode: np.uint32) -> np.float32:
    """A mode's random place in `QUANTILE_TABLE`: one bit gives the sign, and the others the probability of the tail."""
    word = _mixed(np.uint32(_mixed(np.uint32(low + mode * np.uint32(0x9E3779B9))) ^ high))
    tail = np.float32(np.int32(word & np.uint32(0x7FFFFFFF) | np.uint32(1))).view(np.int32)
    place = np.int32(
        tail - np.int32(_BITS_OF_ONE) + np.int32(word >> np.uint32(31)) * np.int32(_HALF_ROWS << _FRACTION_BITS)
    )
    return np.float32(place) * np.float32(2.0**-_FRACTION_BITS)


@entry_kernel
def draw_all_modes(keys: Words, table: Singles, first: int, count: int, out: Singles) -> None:
    """Fill out[group, first + mode, lane] for one field, whose keys[0 or 1, group, lane] are those of `keys_of`."""
    for group in range(len(out)):
        own = out[group, first : first + count]
        high, low = keys[0, group], keys[1, group]
        for mode in range(count):
            places = own[mode]
            for lane in range(places.size):
                places[lane] = _place(high[lane], low[lane], np.uint32(mode))
            store(own, mode, interpolate(table, load(own, mode)))


@entry_kernel
def draw_some_modes(
    keys: Words, table: Singles, modes: Words, ends: NDArray[np.intp], scratch: tuple[Singles, Singles], out: Singles
) -> None:
    """Fill the last columns of each row of `out`. Field n has keys[0 or 1, row, n] and modes[ends[n]:ends[n + 1]].

    `scratch` is one array with room for the modes, seen as rows of lanes and as one row.
    """
    (lanes, places), first = scratch, out.shape[1] - modes.size
    for row in range(len(out)):
        for field in range(ends.size - 1):
            high, low, own = keys[0, row, field], keys[1, row, field], modes[ends[field] : ends[field + 1]]
            own_places = places[ends[field] :]
            for index in range(own.size):
                own_places[index] = _place(high, low, own[index])
        for index in range(len(lanes)):
            store(lanes, index, interpolate(table, load(lanes, index)))
        scores = out[row, first:]
        for index in range(scores.size):
            scores[index] = places[index]


@kernel
def _condition(transform: Transform, coefficients: Singles) -> None:
    """The directions are orthogonal, so each can be shrunk in turn."""
    for number in range(transform.shrinks.size):
        direction, along = transform.directions[number], filled(np.float32(0))
        for mode in range(direction.size):
            along = add_scaled(along, direction[mode], load(coefficients, mode))
        for mode in range(direction.size):
            weight = -transform.shrinks[number] * direction[mode]
            store(coefficients, mode, add_scaled(load(coefficients, mode), weight, along))
    for mode in range(transform.mean.size if transform.shrinks.size else 0):
        store(coefficients, mode, add_scaled(load(coefficients, mode), np.float32(1), filled(transform.mean[mode])))


@kernel
def _sum_modes(modes: Singles, count: int, coefficients: Singles, out: Singles, stride: int) -> None:
    """Along one axis of `count` cells, put cell i in out[i × stride]. Each sum serves a cell and its mirror image."""
    pairs, is_odd = divmod(modes.shape[1], 2)
    for cell in range(len(modes)):
        weights, symmetric, antisymmetric = modes[cell], filled(np.float32(0)), filled(np.float32(0))
        for pair in range(pairs):
            symmetric = add_scaled(symmetric, weights[2 * pair], load(coefficients, 2 * pair))
            antisymmetric = add_scaled(antisymmetric, weights[2 * pair + 1], load(coefficients, 2 * pair + 1))
        if is_odd:
            symmetric = add_scaled(symmetric, weights[2 * pairs], load(coefficients, 2 * pairs))
        store(out, (count - 1 - cell) * stride, add_scaled(symmetric, np.float32(-1), antisymmetric))
        store(out, cell * stride, add_scaled(symmetric, np.float32(1), antisymmetric))


@kernel
def _to_values(table: Singles, cells: Singles) -> None:
    """Replace each score with its value."""
    for cell in range(len(cells)):
        places = add_scaled(
            filled(np.float32(MAX_SCORE * STEPS_PER_SCORE)), np.float32(STEPS_PER_SCORE), load(cells, cell)
        )
        store(cells, cell, interpolate(table, places))


@entry_kernel
def make_cells(
    transform: Transform,
    coefficients: Singles,
    first_mode: int,
    mixed: Singles,
    halfway: Singles,
    cells: Singles,
    first_cell: int,
) -> None:
    """Turn correlated fields' coefficients, which it overwrites, into cells. `mixed` and `halfway` are scratch."""
    (columns, rows), fields = transform.counts, len(transform.mixing)
    u_modes, v_modes = transform.along_u.shape[1], transform.along_v.shape[1]
    for group in range(len(cells)):
        own = coefficients[group, first_mode:]
        _condition(transform, own)
        for field in range(fields):
            for u_mode in range(u_modes):
                for v_mode in range(v_modes):
                    total = filled(np.float32(0))
                    for other in range(field + 1):
                        mode = (other * u_modes + u_mode) * v_modes + v_mode
                        total = add_scaled(total, transform.mixing[field, other], load(own, mode))
                    store(mixed, v_mode, total)
                _sum_modes(transform.along_v, rows, mixed, halfway[u_mode:], u_modes)
            start = first_cell + field * columns * rows
            out = cells[group, start : start + columns * rows]
            for row in range(rows):
                _sum_modes(transform.along_u, columns, halfway[row * u_modes :], out[row:], rows)
            _to_values(transform.tables[field], out)
