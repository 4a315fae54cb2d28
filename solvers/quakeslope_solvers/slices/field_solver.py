"""The methods of slices as a `FieldSolver`."""

import copy
from collections.abc import Sequence

import numpy as np

from quakeslope_solvers.arrays import LANES, Floats, Records, Singles
from quakeslope_solvers.cells import Fields
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.parameters import Parameter
from quakeslope_solvers.slices.batches import none_yet
from quakeslope_solvers.slices.field_search import SEEDING_PLAN, USUAL_PLAN
from quakeslope_solvers.slices.field_sides import FieldCircleSearch, FieldSampleMaker
from quakeslope_solvers.slices.polyline_search import ROUNDS
from quakeslope_solvers.slices.sides import CircleSearch, PolylineSearch, Side
from quakeslope_solvers.slices.solver import SliceSolver
from quakeslope_solvers.slices.work import seconds_of
from quakeslope_solvers.surfaces import Surface

_ROUGH_ROUNDS = ROUNDS[:2]  # of a search for polylines
_ROUGH_SHARE = 0.1  # of the cost of a search
_SUMMING_SECONDS = 4e-11  # for each entry of a table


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
        entries = sum(len(search.circles.table.cells) for search in self._circles)
        return len(values) * (self._fields.cost + _SUMMING_SECONDS * entries)
