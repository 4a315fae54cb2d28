"""The critical circle of one sample of random fields.

Fs has many shallow minima here, and a kink wherever an arc passes a corner of a cell. So the pool is dense, all of it
is ranked from the sample's own cells, and a simplex polishes the few lowest circles that are unlike each other.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import LANES, Records, Singles, record_type
from quakeslope_solvers.jit import entry_kernel, kernel
from quakeslope_solvers.minimize import set_jagged
from quakeslope_solvers.samples import Samples
from quakeslope_solvers.slices.balance import final_fs
from quakeslope_solvers.slices.batches import keep_if_lower
from quakeslope_solvers.slices.circle_search import START, Ranking, ranking_for, settle_ties, solve_members
from quakeslope_solvers.slices.circles import set_circle
from quakeslope_solvers.slices.estimates import Estimator, estimate
from quakeslope_solvers.slices.field_table import Table, sum_cells
from quakeslope_solvers.slices.hops import hop_from_best
from quakeslope_solvers.slices.polish import circle_fs, polish
from quakeslope_solvers.slices.pool import Pool
from quakeslope_solvers.slices.sample import take_sample
from quakeslope_solvers.slices.trial import Trial

# Up to `starts` circles are solved, each with an estimate within the factor `within` of the lowest. Those within the
# factor `promising` of the best so far are polished. Two circles of one mechanism are alike if their ends differ by
# less than the share `ends_apart` of their length, and their depths by less than `depths_apart`. A polish starts with
# a simplex of the size `reach`, and ends at `tolerance`.
PLAN = record_type("within promising ends_apart depths_apart reach tolerance", "starts")
USUAL_PLAN = np.array([(1.022, 1.015, 0.12, 0.12, 0.03, 3e-4, 5)], PLAN)[0]
SEEDING_PLAN = np.array([(1.25, 1.01, 0.25, 0.2, 0.03, 1e-3, 24)], PLAN)[0]  # for a search of polylines

_MISJUDGED = 1.15  # an estimate is misjudged if it is off by more than this factor
_HELD, _TOO_LOW, _TOO_HIGH = range(3)  # what became of the estimates
_MAX_CORRECTIONS = 24
# Cells lower an estimate to no less than this share. The Fs of a mass that supports nearly hold is far from linear.
_LEAST_SHARE = 0.1


class FieldPool(NamedTuple):
    pool: Pool
    mechanism_of: NDArray[np.intp]  # each member
    table: Table
    estimator: Estimator  # for the parameters that are no fields


class FieldRanking(NamedTuple):
    """Scratch arrays of one thread."""

    ranking: Ranking
    sums: Singles  # a row of lanes for each member
    typical: Singles  # one sample's column of those
    shortlist: NDArray[np.intp]
    seeds: Records  # START; the circles that a search has solved or polished, for a search of polylines


def field_ranking_for(pool: Pool, plan: Any = USUAL_PLAN) -> FieldRanking:
    count = len(pool.members)
    sums, typical = np.empty((count, LANES), np.float32), np.empty(count, np.float32)
    return FieldRanking(ranking_for(pool), sums, typical, np.empty(count, np.intp), np.zeros(plan["starts"], START))


@kernel
def _estimate(circles: FieldPool, scratch: FieldRanking, samples: Samples, shifts: Singles, index: int) -> None:
    """Fill in the estimates of one sample. The samples must come in order, as those of a group are summed together."""
    group, lane = divmod(samples.places[index], LANES)
    if index == 0 or lane == 0:
        sum_cells(circles.table, samples.cells[group], scratch.sums)
    typical = scratch.typical if shifts.shape[1] else scratch.ranking.estimates
    for member in range(typical.size):
        typical[member] = max(scratch.sums[member, np.uintp(lane)], np.float32(_LEAST_SHARE) * circles.table.fs[member])
    if shifts.shape[1]:
        estimator = Estimator(typical, circles.estimator.rates, circles.estimator.is_load)
        estimate(estimator, shifts[index], scratch.ranking.estimates, scratch.ranking.scratch)


@kernel
def _shortlist(estimates: Singles, within: float, shortlist: NDArray[np.intp]) -> int:
    """List the members whose estimates are within a factor of the lowest. Returns their number."""
    count, lowest = 0, np.float32(math.inf)
    for number in range(estimates.size):
        if estimates[number] < lowest:
            lowest = estimates[number]
    ceiling = lowest + np.float32(within - 1.0) * abs(lowest)
    for number in range(estimates.size if lowest < math.inf else 0):
        if estimates[number] <= ceiling:
            shortlist[count], count = number, count + 1
    return count


@kernel
def _is_like(circle: Any, exit_station: float, entry_station: float, depth: float, plan: Any) -> bool:
    """Whether a circle is much like another of its mechanism."""
    moved = max(abs(circle.exit - exit_station), abs(circle.entry - entry_station))
    return moved < plan.ends_apart * (circle.entry - circle.exit) and abs(circle.depth - depth) < plan.depths_apart


@kernel
def _pick_starts(trial: Trial, circles: FieldPool, scratch: FieldRanking, plan: Any, are_solved: bool) -> int:
    """Solve the lowest members that are unlike each other, as the `seeds`. Returns what became of the estimates.

    It stops at one that is misjudged, unless they `are_solved` values.
    """
    members, estimates, shortlist = circles.pool.members, scratch.ranking.estimates, scratch.shortlist
    count = _shortlist(estimates, plan.within, shortlist)
    for seed in scratch.seeds:
        seed.fs = math.inf
    for seed in scratch.seeds:
        if count == 0:
            break
        number = shortlist[0]
        for other in shortlist[:count]:
            if estimates[other] < estimates[number]:
                number = other
        member, seed.member, seed.polished, seed.hopped = members[number], number, False, False
        seed.exit, seed.entry, seed.depth = member.exit, member.entry, member.depth
        seed.passed, seed.floor = member.passed, member.floor
        seed.fs = circle_fs(trial, seed.exit, seed.entry, seed.depth, (seed.passed, seed.floor))
        if not are_solved and seed.fs > _MISJUDGED * estimates[number]:
            estimates[number] = seed.fs
            return _TOO_LOW
        if not are_solved and seed.fs * _MISJUDGED < estimates[number]:
            return _TOO_HIGH
        listed, count = count, 0
        for other in shortlist[:listed]:
            rival, is_apart = members[other], circles.mechanism_of[other] != circles.mechanism_of[number]
            if is_apart or not _is_like(seed, rival.exit, rival.entry, rival.depth, plan):
                shortlist[count], count = other, count + 1
    return _HELD if scratch.seeds[0].fs < math.inf else _TOO_HIGH


@kernel
def _choose_starts(trial: Trial, circles: FieldPool, scratch: FieldRanking, plan: Any) -> None:
    """A few estimates that are too low are put right. One that is too high may hide others, so then all are solved."""
    for attempt in range(_MAX_CORRECTIONS):
        is_last = attempt == _MAX_CORRECTIONS - 1
        outcome = _TOO_HIGH if is_last else _pick_starts(trial, circles, scratch, plan, False)
        if outcome == _TOO_HIGH:
            solve_members(trial, circles.pool.members, scratch.ranking.estimates)
            _pick_starts(trial, circles, scratch, plan, True)
        if outcome != _TOO_LOW:
            return


@kernel
def _lowest_unpolished(seeds: Records) -> int:
    """−1 if there is none."""
    found, least = -1, math.inf
    for number in range(seeds.size):
        if not seeds[number].polished and seeds[number].fs < least:
            found, least = number, seeds[number].fs
    return found


@kernel
def _polish_starts(trial: Trial, circles: FieldPool, scratch: FieldRanking, plan: Any, to_beat: float) -> float:
    """Return the least Fs, leaving its circle in `trial.legs`; NaN if no circle can beat `to_beat`."""
    pool, seeds, starts, best = circles.pool, scratch.seeds, scratch.ranking.starts, to_beat
    for start in starts:
        start.fs, start.polished = math.inf, False
    set_jagged(trial.work, plan.reach, plan.tolerance)
    for _ in range(seeds.size):
        number = _lowest_unpolished(seeds)
        if number < 0 or not seeds[number].fs < plan.promising * best:
            break
        seed, mechanism = seeds[number], circles.mechanism_of[seeds[number].member]
        seed.polished = True
        if not (starts[mechanism].polished and _is_like(starts[mechanism], seed.exit, seed.entry, seed.depth, plan)):
            polish(trial, pool.jumps, pool.mechanisms[mechanism], seed, best)
            best = min(best, seed.fs)
            if seed.fs < starts[mechanism].fs:
                starts[mechanism] = seed
    return settle_ties(trial, starts, hop_from_best(trial, trial.supports, pool, starts, best))


@entry_kernel
def on_field_circles(
    trial: Trial,
    circles: FieldPool,
    scratch: FieldRanking,
    plan: Any,
    shifts: Singles,
    samples: Samples,
    least: Records,
    is_rough: bool,
) -> None:
    """Search, and leave the last sample's critical circle in `trial.legs`.

    A search that `is_rough` stops before the polish. A whole one counts that result too, and so never ends higher.
    """
    for index in range(least.size):
        take_sample(trial, samples, index)
        _estimate(circles, scratch, samples, shifts, index)
        _choose_starts(trial, circles, scratch, plan)
        first = _lowest_unpolished(scratch.seeds)
        if first < 0:
            continue
        member, to_beat = circles.pool.members[scratch.seeds[first].member], least[index].fs
        layer = member.passed, member.floor
        set_circle(trial, member.exit, member.entry, member.depth, layer)
        keep_if_lower(trial, least[index], final_fs(trial))
        if not is_rough:
            fs = _polish_starts(trial, circles, scratch, plan, to_beat)
            if not fs < least[index].fs:
                set_circle(trial, member.exit, member.entry, member.depth, layer)
            keep_if_lower(trial, least[index], fs)


def estimates_on(circles: FieldPool, shifts: Singles, samples: Samples) -> Singles:
    """Of each sample on every member; infinite where it has none."""
    out = np.empty((len(shifts), len(circles.pool.members)), np.float32)
    _fill_estimates(circles, field_ranking_for(circles.pool), shifts, samples, out)
    return out


@entry_kernel
def _fill_estimates(circles: FieldPool, scratch: FieldRanking, shifts: Singles, samples: Samples, out: Singles) -> None:
    for index in range(len(out)):
        _estimate(circles, scratch, samples, shifts, index)
        for member in range(out.shape[1]):
            fs = scratch.ranking.estimates[member]
            out[index, member] = fs if fs == fs else math.inf
