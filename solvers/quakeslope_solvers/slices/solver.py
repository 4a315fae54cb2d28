"""The methods of slices as a `Solver`: on a given surface or with a search, on each side that can slide."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Protocol

import numpy as np

from quakeslope_solvers.errors import NoSolutionError, ProblemError
from quakeslope_solvers.given import Path, fit_surface
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.parameters import Parameter
from quakeslope_solvers.profile import Profile, section_of
from quakeslope_solvers.samples import Floats, SampleMaker, Samples
from quakeslope_solvers.slices.batches import on_circles, on_surface
from quakeslope_solvers.slices.circle_search import ranking_for
from quakeslope_solvers.slices.estimates import Estimator, Singles, calibrate, no_estimator, shifts_of
from quakeslope_solvers.slices.pool import build_pool
from quakeslope_solvers.slices.report import describe
from quakeslope_solvers.slices.trial import Terrain, Trial
from quakeslope_solvers.solution import Solution


class Side(Protocol):
    """The slides that go one way."""

    terrain: Terrain

    def lower(self, values: Floats, samples: Samples, least: Floats, thorough: bool) -> Trial:
        """Lower `least` where this side has a lower Fs. The trial holds the last sample's surface."""


class _GivenSurface:
    def __init__(self, model: SlopeModel, path: Path) -> None:
        self.terrain = Terrain(model, path.profile, legs=len(path.points))
        self._legs = [(*a, *b, *(path.circle or (0.0, 0.0, 0.0))) for a, b in pairwise(path.points)]

    def lower(self, values: Floats, samples: Samples, least: Floats, thorough: bool) -> Trial:
        trial = self.terrain.trial()
        trial.legs[: len(self._legs)], trial.state["legs"] = self._legs, len(self._legs)
        on_surface(trial, samples, least)
        if trial.state["slices"] == 0 and len(least):
            raise ProblemError("surface", "it cuts an impenetrable material, or no soil at all. Move it.")
        return trial


class _CircleSearch:
    def __init__(self, model: SlopeModel, profile: Profile, varied: Sequence[Parameter], make: SampleMaker) -> None:
        self.terrain = Terrain(model, profile)
        self._pool = build_pool(self.terrain, model.search)
        self._varied, self._make = varied, make

    @cached_property
    def _estimator(self) -> Estimator:
        def solve_pool(row: Floats) -> Singles:
            ranking, rows = ranking_for(self._pool), row[None]
            shifts = shifts_of(self._varied, rows)
            # No circle beats a rival of zero, so none is polished.
            on_circles(
                self.terrain.trial(),
                self._pool,
                ranking,
                no_estimator(),
                shifts,
                self._make(rows),
                np.zeros(1),
            )
            return ranking.estimates

        return calibrate(self._varied, solve_pool)

    def lower(self, values: Floats, samples: Samples, least: Floats, thorough: bool) -> Trial:
        trial, estimator = self.terrain.trial(), no_estimator() if thorough else self._estimator
        shifts = shifts_of(self._varied, values)
        on_circles(trial, self._pool, ranking_for(self._pool), estimator, shifts, samples, least)
        return trial


class SliceSolver:
    def __init__(self, model: SlopeModel, varied: Sequence[Parameter]) -> None:
        self._model, self._make = model, SampleMaker(model, varied)
        section = section_of(model)
        self._sides: list[Side]
        if model.surface:
            self._sides = [_GivenSurface(model, path) for path in fit_surface(section, model.surface)]
            self.cost = 3e-6
        else:
            profiles = [Profile(section, sign) for sign in (1, -1)]
            # A mass can slide down a rise. Under a surcharge, or with no rise at all, level ground can fail too.
            rising = [p for p in profiles if any(a[1] < b[1] for a, b in pairwise(p.ground))]
            profiles = rising if rising and not section.surcharges else profiles
            self._sides = [_CircleSearch(model, profile, varied, self._make) for profile in profiles]
            self.cost = 1e-4

    def factors(self, values: Floats) -> Floats:
        samples, least = self._make(values), np.full(len(values), math.inf)
        for side in self._sides:
            side.lower(values, samples, least, thorough=False)
        return np.where(least < math.inf, least, math.nan)

    def solve(self, row: Floats) -> Solution:
        samples, least, critical = self._make(row[None]), np.full(1, math.inf), None
        for side in self._sides:
            before = least[0]
            trial = side.lower(row[None], samples, least, thorough=True)
            if least[0] < before:
                critical = side.terrain, trial
        if critical is None:
            raise NoSolutionError(self._no_solution())
        on_surface(critical[1], samples, least)
        return describe(self._model, *critical, float(least[0]))

    def _no_solution(self) -> str:
        if self._model.surface:
            return (
                f"{self._model.method} has no solution on the given surface: nothing drives the mass, or no "
                "admissible forces balance it. Try another method, a tension crack, or a search."
            )
        return (
            f"{self._model.method} has no solution on any admissible surface. Check that something drives a slide, "
            "and that the search limits, the tension crack and the base leave room for one."
        )
