"""The samples and the circle search of a section with random fields."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import LANES, Floats, Records, Singles
from quakeslope_solvers.cells import Fields, Quantity, first_cells
from quakeslope_solvers.halting import check_halt
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.parameters import Parameter
from quakeslope_solvers.samples import SampleMaker, Samples
from quakeslope_solvers.slices.batches import none_yet
from quakeslope_solvers.slices.circle_search import ranking_for
from quakeslope_solvers.slices.estimates import Estimator, Terms
from quakeslope_solvers.slices.field_search import FieldPool, estimate_circles, field_ranking_for, on_field_circles
from quakeslope_solvers.slices.field_table import tabulate
from quakeslope_solvers.slices.grazing import exits_on_edges, grazing
from quakeslope_solvers.slices.pool import Pool, Spacing, build_pool, some_of
from quakeslope_solvers.slices.sides import SEARCHED, CircleSearch, check_grid
from quakeslope_solvers.slices.trial import Trial

_VALUES_AT_ONCE = 2**21  # of cells, so that they stay in the processor's cache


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
_TRIED_AT_ONCE = 4000
# All circles are kept up to this many times the remoteness of most examples' lowest. The share of the others falls as a
# power of their remoteness, to a floor: a rare mechanism needs few circles, but must have some.
_USUAL_REACH, _USUAL_QUANTILE, _THINNING = 1.12, 0.9, 6
_LEAST_SHARE, _FARTHEST = 0.02, 7.0
_LEAST_REMOTENESS, _FAR_OFF = 0.1, 1e6  # for a lead that never varies: none, and any other
_MOST_KEPT, _KEPT_PER_MECHANISM = 3500, 2
_GOLDEN = (math.sqrt(5) - 1) / 2
_EXAMPLES = 192  # samples, on which the circles compete for a place in the pool
_MOST_RATIO = 10.0  # an estimate counts as no more than this many times the lowest


class FieldSampleMaker:
    """As `SampleMaker`, with the cells. A soil has the typical numbers, until a base takes those of its cells."""

    def __init__(self, model: SlopeModel, varied: Sequence[Parameter], fields: Fields) -> None:
        self.plain, self.fields, self.varied = SampleMaker(model, varied), fields, varied
        self.typical = np.array([[parameter.value for parameter in varied]], float)
        names = [parameter.name for parameter in varied]
        self.columns = [names.index(field.parameter.name) for field in fields.fields]
        self._firsts, self._has_wedges = first_cells(fields.fields), model.shape == "polyline" and not model.surface
        self._batch = LANES * max(_VALUES_AT_ONCE // (LANES * self._firsts[-1]), 1)

    def batches(self, count: int) -> list[slice]:
        return [slice(start, start + self._batch) for start in range(0, count, self._batch)]

    def __call__(self, values: Floats, cells: Singles | None = None) -> Samples:
        cells = self.fields.cells(values) if cells is None else cells
        values = values.copy()
        values[:, self.columns] = self.typical[0, self.columns]
        for number, field in enumerate(self.fields.fields):
            if self._has_wedges and field.quantity is Quantity.TAN_PHI:  # its mean limits how steep the ends may be
                means = cells[:, self._firsts[number] : self._firsts[number + 1]].mean(axis=1, dtype=float)
                values[:, self.columns[number]] = field.from_cells(means.ravel()[: len(values)])
        return self.plain(values)._replace(cells=cells)

    def uniform(self) -> Samples:
        """The typical sample, with one value in all the cells of each field."""
        pairs = zip(self.fields.fields, self.columns, strict=True)
        cells = np.concatenate([np.full(field.grid.size, field.to_cells(self.typical[0, at])) for field, at in pairs])
        return self(self.typical, np.repeat(cells.astype(np.float32)[None, :, None], LANES, axis=2))


class FieldCircleSearch:
    """Its pool has the circles, of a far denser one, that come nearest to being critical in example fields."""

    def __init__(self, plain: CircleSearch, make: FieldSampleMaker, plan: Any) -> None:
        self.terrain, self.exits, self.entries = plain.terrain, plain.exits, plain.entries
        self._make, self._plan = make, plan
        self._terms = Terms(make.varied, plain.terrain.profile.size, held=make.columns)
        dense = _with_minima(plain, _dense_pool(plain, self.terrain.trial(make.uniform().cells)), make)
        estimator = plain.calibrated(dense, self._terms)
        self.circles = self._tabulated(dense, estimator, self._contenders(dense, estimator))
        self.cost = 2 * plain.cost + 1e-10 * len(self.circles.table.cells)
        self.is_rough = False

    def scratch(self) -> tuple[Any, Records]:
        scratch = field_ranking_for(self.circles.pool, self._plan)
        return scratch, scratch.seeds

    def search(
        self, trial: Trial, scratch: Any, values: Floats, samples: Samples, least: Records, thorough: bool
    ) -> None:
        """`thorough` changes nothing, so that a surface that is drawn has the very Fs that was counted."""
        on_field_circles(
            trial, self.circles, scratch, self._plan, self._terms.shifts(values), samples, least, self.is_rough
        )
        check_halt()
        check_grid(self.terrain, trial, SEARCHED)

    def lower(self, values: Floats, samples: Samples, least: Records, thorough: bool) -> Trial:
        trial = self.terrain.trial(samples.cells)
        self.search(trial, self.scratch()[0], values, samples, least, thorough)
        return trial

    def estimates(self, values: Floats, samples: Samples, circles: FieldPool | None = None) -> Singles:
        """Of each row on every circle of the pool; infinite where it has none."""
        circles = circles or self.circles
        out = np.empty((len(values), len(circles.pool.members)), np.float32)
        estimate_circles(circles, field_ranking_for(circles.pool, self._plan), self._terms.shifts(values), samples, out)
        out[np.isnan(out)] = math.inf
        return out

    def _tabulated(self, pool: Pool, estimator: Estimator, kept: NDArray[np.intp]) -> FieldPool:
        """The pool with only these members, which are in order."""
        pool, uniform = some_of(pool, kept), self._make.uniform()
        trial = self.terrain.trial(uniform.cells)
        table = tabulate(trial, pool.members, uniform)
        check_grid(self.terrain, trial, SEARCHED)
        estimator = Estimator(estimator.typical[kept], estimator.rates.take(kept, axis=1), estimator.is_load)
        return FieldPool(pool, _mechanism_of(pool), table, estimator)

    def _contenders(self, pool: Pool, estimator: Estimator) -> NDArray[np.intp]:
        """The members to keep. One's remoteness is its mean lead over a sample's lowest, in stds of that lead."""
        count, rows = len(pool.members), self._make.fields.examples(_EXAMPLES)
        if not count:
            return np.arange(0)
        ratios = np.empty((len(rows), count), np.float32)
        for start in range(0, count, _TRIED_AT_ONCE):
            some = np.arange(start, min(start + _TRIED_AT_ONCE, count))
            circles = self._tabulated(pool, estimator, some)
            for batch in self._make.batches(len(rows)):
                ratios[batch, some[0] : some[-1] + 1] = self.estimates(rows[batch], self._make(rows[batch]), circles)
        with np.errstate(all="ignore"):
            ratios /= np.abs(ratios.min(axis=1, keepdims=True))
            np.fmin(ratios, _MOST_RATIO, out=ratios)
            ratios -= 1
            remoteness = np.nan_to_num(ratios.mean(axis=0) / ratios.std(axis=0), nan=0.0, posinf=_FAR_OFF)
        by_mechanism = np.lexsort((remoteness, _mechanism_of(pool)))
        is_leader = np.arange(count) - pool.mechanisms["first"][_mechanism_of(pool)] < _KEPT_PER_MECHANISM
        winners = ratios.argmin(axis=1)
        is_kept = _thinned(remoteness, _USUAL_REACH * np.quantile(remoteness[winners], _USUAL_QUANTILE))
        return np.unique(np.concatenate([np.flatnonzero(is_kept), by_mechanism[is_leader], winners]))


def _thinned(remoteness: Singles, reach: float) -> NDArray[np.bool_]:
    """The golden ratio spreads those that are kept evenly over the pool's order."""
    turns, remoteness = np.arange(len(remoteness)) * _GOLDEN % 1, np.maximum(remoteness, _LEAST_REMOTENESS)
    shares = np.maximum((reach / remoteness) ** _THINNING, np.where(remoteness < _FARTHEST, _LEAST_SHARE, 0.0))
    shares = np.minimum(shares, 1.0)
    return turns < shares * min(_MOST_KEPT / max(shares.sum(), 1.0), 1.0)


def _mechanism_of(pool: Pool) -> NDArray[np.intp]:
    return np.repeat(np.arange(len(pool.mechanisms)), pool.mechanisms["end"] - pool.mechanisms["first"])


def _dense_pool(plain: CircleSearch, trial: Trial) -> Pool:
    for spacing, exits, growth in _DENSITIES:
        if growth * len(plain.pool.members) <= _MOST_TRIED:
            spacing = spacing._replace(exits=tuple(exits_on_edges(trial, exits)))
            return grazing(trial, build_pool(plain.terrain, (plain.exits, plain.entries), spacing))
    return plain.pool


def _with_minima(plain: CircleSearch, pool: Pool, make: FieldSampleMaker) -> Pool:
    """Add the circles that a search of uniform soil polishes. About small features, no other is near those."""
    ranking, sample = ranking_for(pool), make.plain(make.typical)
    plain.search(plain.terrain.trial(), ranking, make.typical, sample, none_yet(1), thorough=True, pool=pool)
    numbers = np.flatnonzero(ranking.starts["fs"][: len(pool.mechanisms)] < math.inf)
    minima, mechanisms = pool.members[pool.mechanisms["first"][numbers]], pool.mechanisms.copy()
    for key in ("exit", "entry", "depth", "passed", "floor"):
        minima[key] = ranking.starts[key][numbers]
    mechanisms["first"] += np.searchsorted(numbers, np.arange(len(mechanisms)), "left")
    mechanisms["end"] += np.searchsorted(numbers, np.arange(len(mechanisms)), "right")
    return Pool(np.insert(pool.members, pool.mechanisms["first"][numbers], minima), mechanisms, pool.jumps)
