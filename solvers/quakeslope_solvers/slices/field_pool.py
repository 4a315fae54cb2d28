"""Choose the circles that a search ranks in random fields.

Tens of thousands are laid out, and compete in some example fields. Those that come near to winning are kept, with ever
fewer of the others. The examples are always the same, so the pool depends on the problem alone.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import Floats, Records, Singles
from quakeslope_solvers.field_samples import FieldSampleMaker
from quakeslope_solvers.slices.batches import none_yet
from quakeslope_solvers.slices.circle_search import ranking_for
from quakeslope_solvers.slices.estimates import Estimator, Terms
from quakeslope_solvers.slices.field_search import FieldPool, estimates_on
from quakeslope_solvers.slices.field_table import tabulate
from quakeslope_solvers.slices.grazing import exits_on_edges, move_onto_edges
from quakeslope_solvers.slices.pool import MEMBER, Pool, Spacing, build_pool
from quakeslope_solvers.slices.sides import SEARCHED, CircleSearch, check_grid

Numbers = NDArray[np.intp]  # of some members of a pool, in order


class _Density(NamedTuple):
    spacing: Spacing
    exits: int  # the most that are added, on the edges of cells
    growth: int  # about so many times the circles of the usual pool


_DENSITIES = (
    _Density(Spacing(0.08, 1.1, 28.0), 40, 70),
    _Density(Spacing(0.12, 1.3, 20.0), 16, 16),
    _Density(Spacing(0.19, 1.7, 12.0), 0, 3),
)
_MOST_TRIED = 70_000  # circles; the densest pool is taken that has no more
_USUAL_CELLS = 20_000  # with more, a circle crosses more, and counts for more than one
_TRIED_AT_ONCE = 5000
_EXAMPLES = 192
_UNIFORM_SECONDS, _UNIFORM_EXAMPLES = 0.02, (4, 128)  # as many are searched as take so long, within this range
_NEAR_CRITICAL = 1.12  # the factor within which that search polishes a mechanism
_SAME_ENDS, _SAME_DEPTH = 0.04, 0.04  # of two of its circles, one is dropped; the first is of the shortest's length
_MOST_RATIO = 10.0  # an estimate counts as no more than this many times the lowest
# All circles are kept up to this many times the remoteness of most examples' winners. The share of the others falls as
# a power of their remoteness, to a floor: a rare mechanism needs few circles, but must have some.
_USUAL_REACH, _USUAL_QUANTILE, _THINNING = 1.12, 0.9, 6
_LEAST_SHARE, _FARTHEST = 0.02, 7.0
_LEAST_REMOTENESS, _FAR_OFF = 0.1, 1e6  # for a lead that never varies: none, and any other
_MOST_KEPT, _KEPT_PER_MECHANISM = 3500, 2
# Where few are kept, each gets neighbours, up to this total. Their ends move by this share of its length at the most.
_FILLED_TO, _MOST_NEIGHBOURS, _END_MOVE, _DEPTH_MOVE = 2000, 5, 0.035, 0.025
_GOLDEN = (math.sqrt(5) - 1) / 2


class PoolChooser:
    def __init__(self, plain: CircleSearch, make: FieldSampleMaker, terms: Terms) -> None:
        self._plain, self._make, self._terms, self._uniform = plain, make, terms, make.uniform()
        self._trial = plain.terrain.trial(self._uniform.cells)

    def chosen(self) -> FieldPool:
        dense, minima = _with_more(self._dense(), self._minima())
        estimator = self._plain.calibrated(dense, self._terms)
        kept = np.union1d(self._contenders(dense, estimator), minima) if len(dense.members) else minima
        copies = min(max(_FILLED_TO // max(len(kept), 1), 1), 1 + _MOST_NEIGHBOURS)
        kept = np.repeat(kept, copies)
        pool = _some_of(dense, kept)
        self._scatter(pool, np.flatnonzero(np.arange(len(kept)) % copies))
        return self._tabulated(pool, _for_some(estimator, kept))

    def _dense(self) -> Pool:
        plain, crossed = self._plain, max(math.sqrt(self._uniform.cells.shape[1] / _USUAL_CELLS), 1.0)
        for spacing, exits, growth in _DENSITIES:
            if crossed * growth * len(plain.pool.members) <= _MOST_TRIED:
                spacing = spacing._replace(exits=tuple(exits_on_edges(self._trial, exits)))
                pool = build_pool(plain.terrain, (plain.exits, plain.entries), spacing)
                move_onto_edges(self._trial, pool.members)
                is_new = np.ones(len(pool.members), bool)
                is_new[1:] = pool.members[1:] != pool.members[:-1]
                return _some_of(pool, np.flatnonzero(is_new))
        return plain.pool

    def _minima(self) -> Records:
        """Circles that the usual search polishes in uniform soils. Some minima are too narrow for any even pool.

        They are each soil's critical circle, and the best of every mechanism that comes near to being critical.
        """
        plain, found, leads = self._plain, [], []
        rows = self._make.uniform_examples(int(np.clip(_UNIFORM_SECONDS / plain.cost, *_UNIFORM_EXAMPLES)))
        trial, ranking, samples = plain.terrain.trial(), ranking_for(plain.pool), self._make.plain(rows)
        for index in range(len(rows)):
            plain.search(trial, ranking, rows[index : index + 1], samples.row(index), none_yet(1), thorough=False)
            found.append(ranking.starts[: len(plain.pool.mechanisms)].copy())
            with np.errstate(all="ignore"):
                leads.append(np.nan_to_num(found[-1]["fs"] / found[-1]["fs"].min(initial=math.inf), nan=math.inf))
        table, lead = np.array(found), np.array(leads)
        is_taken = (lead == 1) | ((lead < _NEAR_CRITICAL) & (np.arange(len(rows))[:, None] == lead.argmin(axis=0)))
        circles = table[is_taken]
        step = _SAME_ENDS * (circles["entry"] - circles["exit"]).min(initial=plain.terrain.profile.size)
        places = np.column_stack([circles["exit"] / step, circles["entry"] / step, circles["depth"] / _SAME_DEPTH])
        keys = np.column_stack([places.round(), circles["passed"], circles["floor"]])
        return circles[np.sort(np.unique(keys, axis=0, return_index=True)[1])]

    def _contenders(self, pool: Pool, estimator: Estimator) -> Numbers:
        """A member's remoteness is its mean lead over a sample's lowest, in standard deviations of that lead."""
        leads = self._estimates(pool, estimator, self._make.fields.examples(_EXAMPLES))
        with np.errstate(all="ignore"):
            leads /= np.abs(leads.min(axis=1, keepdims=True))
            np.fmin(leads, _MOST_RATIO, out=leads)
            leads -= 1
            remoteness = np.nan_to_num(leads.mean(axis=0) / leads.std(axis=0), nan=0.0, posinf=_FAR_OFF)
        winners, mechanisms = leads.argmin(axis=1), _mechanism_of(pool)
        is_kept = _thinned(remoteness, _USUAL_REACH * np.quantile(remoteness[winners], _USUAL_QUANTILE))
        is_leader = np.arange(len(mechanisms)) - pool.mechanisms["first"][mechanisms] < _KEPT_PER_MECHANISM
        is_kept[winners] = is_kept[np.lexsort((remoteness, mechanisms))[is_leader]] = True
        return np.flatnonzero(is_kept)

    def _estimates(self, pool: Pool, estimator: Estimator, rows: Floats) -> Singles:
        """A table of all the members at once could be very large."""
        estimates = np.empty((len(rows), len(pool.members)), np.float32)
        for start in range(0, len(pool.members), _TRIED_AT_ONCE):
            some = np.arange(start, min(start + _TRIED_AT_ONCE, len(pool.members)))
            circles = self._tabulated(_some_of(pool, some), _for_some(estimator, some))
            for batch in self._make.batches(len(rows)):
                found = estimates_on(circles, self._terms.shifts(rows[batch]), self._make(rows[batch]))
                estimates[batch, start : start + len(some)] = found
        return estimates

    def _scatter(self, pool: Pool, numbers: Numbers) -> None:
        """Move these members a little, within their mechanisms. One that is at a limit of its depth stays there."""
        members, boxes = pool.members[numbers], pool.mechanisms[_mechanism_of(pool)[numbers]]
        moves, lengths = np.random.default_rng(0).uniform(-1, 1, (3, len(numbers))), members["entry"] - members["exit"]
        for end, move in zip(("exit", "entry"), moves, strict=False):
            members[end] = np.clip(members[end] + _END_MOVE * lengths * move, boxes[f"{end}_low"], boxes[f"{end}_high"])
        is_free = (members["depth"] > 0) & (members["depth"] < 1)
        members["depth"] = np.clip(members["depth"] + _DEPTH_MOVE * moves[2] * is_free, 0, 1)
        move_onto_edges(self._trial, members)
        pool.members[numbers] = members

    def _tabulated(self, pool: Pool, estimator: Estimator) -> FieldPool:
        table = tabulate(self._trial, pool.members, self._uniform)
        check_grid(self._plain.terrain, self._trial, SEARCHED)
        return FieldPool(pool, _mechanism_of(pool), table, estimator)


def _thinned(remoteness: Singles, reach: float) -> NDArray[np.bool_]:
    """The golden ratio spreads those that are kept evenly over the pool's order."""
    turns, remoteness = np.arange(len(remoteness)) * _GOLDEN % 1, np.maximum(remoteness, _LEAST_REMOTENESS)
    shares = np.minimum(reach / remoteness, 1.0) ** _THINNING
    shares = np.maximum(shares, np.where(remoteness < _FARTHEST, _LEAST_SHARE, 0.0))
    return turns < shares * min(_MOST_KEPT / max(shares.sum(), 1.0), 1.0)


def _with_more(pool: Pool, circles: Records) -> tuple[Pool, Numbers]:
    """Add each circle, a START, to the likest mechanism that holds its ends. Also returns their numbers."""
    boxes, homes = pool.mechanisms, []
    for circle in circles:
        holds = (boxes["exit_low"] <= circle["exit"]) & (circle["exit"] <= boxes["exit_high"])
        holds &= (boxes["entry_low"] <= circle["entry"]) & (circle["entry"] <= boxes["entry_high"])
        likeness = 1 + 2 * (boxes["floor"] == circle["floor"]) + 2 * (boxes["passed"] == circle["passed"])
        likeness += (boxes["deepest"] > 0) == (circle["depth"] == 1)
        homes.append(int(np.argmax(likeness * holds)) if holds.any() else -1)
    order = [index for index in np.argsort(homes, kind="stable") if homes[index] >= 0]
    mechanisms = np.array(homes, np.intp)[order]
    places = boxes["end"][mechanisms]
    members = np.zeros(len(order), MEMBER)
    for key in ("exit", "entry", "depth", "passed", "floor"):
        members[key] = circles[key][order]
    grown = boxes.copy()
    grown["first"] += np.searchsorted(mechanisms, np.arange(len(boxes)), "left")
    grown["end"] += np.searchsorted(mechanisms, np.arange(len(boxes)), "right")
    return Pool(np.insert(pool.members, places, members), grown, pool.jumps), places + np.arange(len(places))


def _some_of(pool: Pool, numbers: Numbers) -> Pool:
    """A member may be repeated, and a mechanism left with none."""
    mechanisms = pool.mechanisms.copy()
    mechanisms["first"], mechanisms["end"] = (np.searchsorted(numbers, mechanisms[key]) for key in ("first", "end"))
    return Pool(pool.members[numbers], mechanisms, pool.jumps)


def _for_some(estimator: Estimator, numbers: Numbers) -> Estimator:
    return Estimator(estimator.typical[numbers], estimator.rates.take(numbers, axis=1), estimator.is_load)


def _mechanism_of(pool: Pool) -> Numbers:
    return np.repeat(np.arange(len(pool.mechanisms)), pool.mechanisms["end"] - pool.mechanisms["first"])
