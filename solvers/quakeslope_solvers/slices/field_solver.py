"""The methods of slices as a `FieldSolver`."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from quakeslope_solvers.arrays import LANES, Floats, Records, Singles
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.cells import Fields
from quakeslope_solvers.field_samples import FieldSampleMaker
from quakeslope_solvers.halting import check_halt
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.parameters import Parameter
from quakeslope_solvers.samples import Samples
from quakeslope_solvers.slices.batches import none_yet
from quakeslope_solvers.slices.estimates import Terms
from quakeslope_solvers.slices.field_pool import PoolChooser
from quakeslope_solvers.slices.field_search import (
    SEEDING_PLAN,
    USUAL_PLAN,
    estimates_on,
    field_ranking_for,
    on_field_circles,
)
from quakeslope_solvers.slices.polyline_search import ROUNDS
from quakeslope_solvers.slices.report import cover_of
from quakeslope_solvers.slices.sides import SEARCHED, CircleSearch, PolylineSearch, Side, check_grid
from quakeslope_solvers.slices.solver import SliceSolver
from quakeslope_solvers.slices.terrain import Terrain
from quakeslope_solvers.slices.trial import Trial
from quakeslope_solvers.slices.work import seconds_of
from quakeslope_solvers.surfaces import Surface

_ROUGH_ROUNDS = ROUNDS[:2]  # of a search for polylines
_ROUGH_SHARE = 0.1  # of the cost of a search
_SUMMING_SECONDS = 4e-11  # for each entry of a table
_TINY = 0.05  # of the section's size; a deeper slide is no skin, however large the cells are
_WITHIN_CELLS = Caution(
    "within_cells",
    "The slide is thinner than a cell of its random field. With little cohesion, a thin skin of soil slips wherever "
    "the friction is least, so the probability depends on the size of the cells, and the search may miss the weakest "
    "place. Set `search.min_depth` to the thinnest slide that matters.",
)


class FieldCircleSearch:
    """The circles that go one way. One that `is_rough` polishes none."""

    def __init__(self, plain: CircleSearch, make: FieldSampleMaker, plan: Any) -> None:
        self.terrain, self.exits, self.entries = plain.terrain, plain.exits, plain.entries
        self._plan, self._terms = plan, Terms(make.varied, plain.terrain.profile.size, held=make.columns)
        self.circles = PoolChooser(plain, make, self._terms).chosen()
        self.summing_seconds = _SUMMING_SECONDS * len(self.circles.table.cells)
        self.cost, self.is_rough = 2 * plain.cost + self.summing_seconds, False

    def scratch(self) -> tuple[Any, Records]:
        scratch = field_ranking_for(self.circles.pool, self._plan)
        return scratch, scratch.seeds

    def search(
        self, trial: Trial, scratch: Any, values: Floats, samples: Samples, least: Records, thorough: bool
    ) -> None:
        """`thorough` changes nothing, so that a surface that is drawn has the very Fs that was counted."""
        shifts = self._terms.shifts(values)
        on_field_circles(trial, self.circles, scratch, self._plan, shifts, samples, least, self.is_rough)
        check_halt()
        check_grid(self.terrain, trial, SEARCHED)

    def lower(self, values: Floats, samples: Samples, least: Records, thorough: bool) -> Trial:
        trial = self.terrain.trial(samples.cells)
        self.search(trial, self.scratch()[0], values, samples, least, thorough)
        return trial

    def estimates(self, values: Floats, samples: Samples) -> Singles:
        return estimates_on(self.circles, self._terms.shifts(values), samples)


class SliceFieldSolver(SliceSolver):
    def __init__(self, model: SlopeModel, varied: Sequence[Parameter], fields: Fields) -> None:
        self._fields, self._circles = fields, list[FieldCircleSearch]()
        self._make_in_fields = FieldSampleMaker(model, varied, fields)
        self._rough_sides: Sequence[Side] = ()
        super().__init__(model, varied, fields.fields)
        self._make = self._make_in_fields
        self._rough_sides = self._rough_sides or self._sides
        self.cost += fields.cost
        self.rough_cost = fields.cost + _ROUGH_SHARE * (self.cost - fields.cost)
        self.together = LANES if LANES * fields.cost > _ROUGH_SHARE * self.cost else 1
        self.estimated: list[Surface] = [()] if model.surface else []
        for side, search in enumerate(self._circles):
            members = search.circles.pool.members[["exit", "entry", "depth", "passed", "floor"]]
            self.estimated += [(side, *member) for member in members.tolist()]

    def _searches(self, circles: Sequence[CircleSearch]) -> Sequence[Side]:
        plan = USUAL_PLAN if self._model.shape == "circle" else SEEDING_PLAN
        self._circles = [FieldCircleSearch(plain, self._make_in_fields, plan) for plain in circles]
        if self._model.shape == "polyline":
            self._rough_sides = [PolylineSearch(search, _ROUGH_ROUNDS) for search in self._circles]
            return [PolylineSearch(search) for search in self._circles]
        self._rough_sides = rough = [copy.copy(search) for search in self._circles]
        for search in rough:
            search.is_rough = True
        return self._circles

    def _alike(self, model: SlopeModel) -> SliceSolver:
        return SliceFieldSolver(model, self._make_in_fields.varied, self._fields)

    def _warnings(self, row: Floats, sample: Samples, terrain: Terrain, trial: Trial, fs: float) -> tuple[Caution, ...]:
        warnings, slices = super()._warnings(row, sample, terrain, trial, fs), trial.slices[: trial.state["slices"]]
        cut = set(slices["material"].tolist())
        cell = min(
            (min(one.grid.steps) for one in self._fields.fields if one.parameter.entry in cut and one.grid.size > 1),
            default=0.0,
        )
        is_tiny = cover_of(terrain, slices).max() < min(cell, _TINY * terrain.profile.size)
        return (*warnings, _WITHIN_CELLS) if is_tiny and not self._model.surface else warnings

    def _least(self, values: Floats) -> Records:
        least = none_yet(len(values))
        for batch in self._make_in_fields.batches(len(values)):
            self._lower(values[batch], self._make(values[batch]), least[batch], thorough=False)
        return least

    def rough(self, values: Floats) -> Floats:
        return self._rough(values)[0]

    def work(self, values: Floats) -> float:
        solve = super().work
        return sum(solve(values[batch]) for batch in self._make_in_fields.batches(len(values))) + self._drawing(values)

    def rough_work(self, values: Floats) -> float:
        return self._rough(values)[1] + self._drawing(values)

    def estimates(self, values: Floats, cells: Singles) -> Singles:
        samples, least = self._make_in_fields(values, cells), none_yet(len(values))
        if not self._model.surface:
            return np.hstack([search.estimates(values, samples) for search in self._circles])
        self._lower(values, samples, least, thorough=False)
        return least["fs"].astype(np.float32)[:, None]

    def _rough(self, values: Floats) -> tuple[Floats, float]:
        least, seconds = none_yet(len(values)), 0.0
        for batch in self._make_in_fields.batches(len(values)):
            samples = self._make(values[batch])
            for side in self._rough_sides:
                trial = side.lower(values[batch], samples, least[batch], thorough=False)
                seconds += seconds_of(trial, self._model.shape == "polyline")
        return least["fs"], seconds

    def _drawing(self, values: Floats) -> float:
        """The seconds that it takes to draw these rows' cells, and to rank the circles."""
        return len(values) * (self._fields.cost + sum(search.summing_seconds for search in self._circles))
