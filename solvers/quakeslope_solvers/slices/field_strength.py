"""The strength of a base in a random field: the mean over the cells that it crosses, each by its length in it.

So Fs is continuous as a surface moves, and a slice may be much longer than a cell.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import LANES, Records, Singles
from quakeslope_solvers.cells import Field, Quantity, axes_at, first_cells
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.profile import Profile
from quakeslope_solvers.slices.trial import FIELD, Trial

Segment = tuple[float, float, float, float]  # x0, y0, x1, y1

# A curved base is followed in straight pieces. Each strays from it by no more than this share of a cell, and a further
# share for each cell that the base rises: it is where an arc grazes a bed that its exact level counts.
_STRAY, _MOST_PIECES = 0.02, 6
_INSIDE = 1e-6  # of a cell: a point keeps this far inside its grid, so that rounding cannot step out


class Entries(NamedTuple):
    """A growing list of cells, each with a weight. Those of the surface at hand are from span[0] up to span[1]."""

    cells: NDArray[np.uint32]
    weights: Singles
    span: NDArray[np.int64]  # it counts on where the arrays have no more room


def field_records(fields: Sequence[Field], profile: Profile) -> Records:
    """A FIELD for each grid of each material. Two fields on one grid share a record, and are averaged together."""
    on_grid: dict[Any, list[tuple[Quantity, int]]] = {}
    for field, first in zip(fields, first_cells(fields), strict=False):
        on_grid.setdefault((field.parameter.entry, field.grid), []).append((field.quantity, first))
    records = []
    for (material, grid), sharing in on_grid.items():
        rates = axes_at(grid.dip) * (profile.sign, 1.0) / np.array(grid.steps)[:, None]
        records.append(
            (
                profile.local(grid.x),
                grid.y,
                *rates.flat,
                *rates[np.argmin(grid.steps)],
                *grid.counts,
                material,
                *sharing[0],
                *sharing[-1],
            )
        )
    return np.array(records, FIELD)


@kernel
def _in_cells(field: Any, x: float, y: float) -> tuple[float, float]:
    """A point's u and v, in cells. One outside the grid is moved to its edge."""
    u = field.u_per_x * (x - field.x) + field.u_per_y * (y - field.y)
    v = field.v_per_x * (x - field.x) + field.v_per_y * (y - field.y)
    # In this order, NaN gives the edge too.
    return min(field.columns - _INSIDE, max(_INSIDE, u)), min(field.rows - _INSIDE, max(_INSIDE, v))


@kernel
def _edges(start: float, end: float) -> tuple[float, float, int]:
    """Along one axis: the share of a segment up to the first edge, the share between edges, and their number."""
    first, last = int(start), int(end)
    if first == last:
        return math.inf, 0.0, 0
    spacing = 1.0 / abs(end - start)
    return (first + 1 - start if last > first else start - first) * spacing, spacing, abs(last - first)


@kernel
def _add_entry(entries: Entries, cell: int, weight: float) -> None:
    """A base often starts in the cell that the last one ended in. With two quantities, that is two entries back."""
    first, end = entries.span[0], entries.span[1]
    for index in range(max(first, end - 2), min(end, entries.cells.size)):
        if entries.cells[index] == cell:
            entries.weights[index] += weight
            return
    if weight and end < entries.cells.size:
        entries.cells[end], entries.weights[end] = cell, weight
    entries.span[1] += weight != 0.0


@kernel
def _cross_cells(
    trial: Trial, field: Any, segment: Segment, entries: Entries | None, amounts: tuple[float, float]
) -> tuple[float, float]:
    """The means of a record's two quantities over a segment, by the traversal of Amanatides and Woo (1987).

    With `entries`, it also shares out each of the two `amounts` among the cells of that quantity.
    """
    (u0, v0), (u1, v1) = _in_cells(field, segment[0], segment[1]), _in_cells(field, segment[2], segment[3])
    (next_u, spacing_u, edges_u), (next_v, spacing_v, edges_v) = _edges(u0, u1), _edges(v0, v1)
    step_u, step_v = field.rows if u1 > u0 else -field.rows, 1 if v1 > v0 else -1
    cells, place = trial.cells, trial.state.place
    cell, other = field.first + int(u0) * field.rows + int(v0), field.other_first - field.first
    mean = other_mean = reached = 0.0
    for _ in range(edges_u + edges_v + 1):
        edge = min(next_u, next_v, 1.0)
        share, reached = edge - reached, edge
        mean += share * cells[np.uintp(place + LANES * cell)]
        other_mean += share * cells[np.uintp(place + LANES * (cell + other))]
        if entries is not None:
            _add_entry(entries, cell, share * amounts[0])
            _add_entry(entries, cell + other, share * amounts[1])
        if next_u < next_v:
            cell, next_u = cell + step_u, next_u + spacing_u
        else:
            cell, next_v = cell + step_v, next_v + spacing_v
    return mean, other_mean


@kernel
def _on_base(slice_: Any, curvature: float, along: float, lowered: float) -> tuple[float, float]:
    """The point of a base that is `along` m from the slice's own, `lowered` m away from the centre."""
    inward = 0.5 * curvature * along * along - lowered
    return slice_.x + along * slice_.cos - inward * slice_.sin, slice_.y + along * slice_.sin + inward * slice_.cos


@kernel
def over_base(
    trial: Trial, field: Any, slice_: Any, curvature: float, entries: Entries | None, amounts: tuple[float, float]
) -> tuple[float, float]:
    """As `_cross_cells`, for the base of a slice. `curvature` is 1 / radius, or 0 on a straight leg."""
    sag = 0.125 * curvature * slice_.length**2 * abs(field.fine_per_y * slice_.cos - field.fine_per_x * slice_.sin)
    allowed, pieces = (
        _STRAY * (1.0 + slice_.length * abs(field.fine_per_x * slice_.cos + field.fine_per_y * slice_.sin)),
        1,
    )
    while sag > allowed * pieces * pieces and pieces < _MOST_PIECES:
        pieces += 1
    share = 1.0 / pieces
    step, along = share * slice_.length, -slice_.share_before * slice_.length
    lowered = curvature * step * step / 12.0  # so that a piece lies as much outside the arc as inside it
    (x0, y0), mean, other_mean = _on_base(slice_, curvature, along, lowered), 0.0, 0.0
    for _ in range(pieces):
        along += step
        x1, y1 = _on_base(slice_, curvature, along, lowered)
        means = _cross_cells(trial, field, (x0, y0, x1, y1), entries, (share * amounts[0], share * amounts[1]))
        x0, y0, mean, other_mean = x1, y1, mean + means[0], other_mean + means[1]
    return share * mean, share * other_mean


@kernel
def _set(soil: Any, field: Any, means: tuple[float, float]) -> None:
    for quantity, value in ((field.quantity, means[0]), (field.other_quantity, means[1])):
        if quantity == Quantity.COHESION:
            soil.cohesion = value
        elif quantity == Quantity.TAN_PHI:
            soil.tan_phi = value
        else:
            soil.ratio = value


@kernel
def take_fields_on_base(trial: Trial, fields: Records | None, material: int, slice_: Any, curvature: float) -> None:
    """Give a material's soil the mean of each of its fields over a slice's base, for the next `strength_at`."""
    if fields is None:
        return
    for index in range(fields.size):
        field = fields[index]
        if field.material == material:
            _set(trial.soils[material], field, over_base(trial, field, slice_, curvature, None, (0.0, 0.0)))


@kernel
def take_fields(trial: Trial, fields: Records | None, material: int, segment: Segment) -> None:
    """Likewise over any segment, which may be a point."""
    if fields is None:
        return
    for index in range(fields.size):
        field = fields[index]
        if field.material == material:
            _set(trial.soils[material], field, _cross_cells(trial, field, segment, None, (0.0, 0.0)))
