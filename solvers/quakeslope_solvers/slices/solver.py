"""The methods of slices as a `Solver`: on a given surface or with a search, on each side that can slide."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import Floats, Records
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.cells import Field
from quakeslope_solvers.errors import NoSolutionError, ProblemError
from quakeslope_solvers.given import fit_surface
from quakeslope_solvers.ground_loads import GroundLoads
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.parameters import WATER_RISE, Parameter
from quakeslope_solvers.profile import Profile, section_of
from quakeslope_solvers.samples import SampleMaker, Samples
from quakeslope_solvers.slices.batches import none_yet, on_surface
from quakeslope_solvers.slices.cautions import other_side_warnings, rise_warnings, surface_warnings
from quakeslope_solvers.slices.report import describe
from quakeslope_solvers.slices.sides import CircleSearch, GivenSurface, Search, Side, UniformPolylineSearch
from quakeslope_solvers.slices.surfaces import SliceSurfaces
from quakeslope_solvers.slices.terrain import Terrain
from quakeslope_solvers.slices.trial import Trial
from quakeslope_solvers.slices.work import seconds_of
from quakeslope_solvers.solution import Solution

_SIGNS = {None: (1, -1), "left": (1,), "right": (-1,)}  # of the profiles that a search tries, by its direction
_HIDDEN_SLIDE = 0.98  # a warning is given if Fs without the crack is under this share of Fs with it


class SliceSolver:
    def __init__(self, model: SlopeModel, varied: Sequence[Parameter], fields: Sequence[Field] = ()) -> None:
        self._model, self._varied, self._make_plain = model, varied, SampleMaker(model, varied)
        self._make: Callable[[Floats], Samples] = self._make_plain
        section = section_of(model)
        self._sides: Sequence[Side]
        self.surfaces: SliceSurfaces | None = None
        if model.surface:
            paths = fit_surface(section, model.surface, any(parameter.path == WATER_RISE for parameter in varied))
            self._sides = [GivenSurface(model, path, varied, fields) for path in paths]
        else:
            profiles = [Profile(section, sign) for sign in _SIGNS[model.search.direction if model.search else None]]
            # A mass can slide down a rise. Under a load, or with no rise at all, level ground can fail too.
            rising = [p for p in profiles if any(a[1] < b[1] for a, b in pairwise(p.ground))]
            if rising and not GroundLoads(profiles[0]).can_fail_level_ground:
                profiles = rising
            self._sides = self._searches(
                [CircleSearch(model, one, varied, self._make_plain, fields) for one in profiles]
            )
        self.cost = sum(side.cost for side in self._sides)
        self._uncracked = None
        if section.tension_crack and not model.surface:
            whole = section.model_copy(update={"tension_crack": None})
            self._uncracked = self._alike(model.model_copy(update={"section": whole}))

    def _searches(self, circles: Sequence[CircleSearch]) -> Sequence[Side]:
        searches: list[Search] = [
            one if self._model.shape == "circle" else UniformPolylineSearch(one) for one in circles
        ]
        self.surfaces = SliceSurfaces(searches, self._make_plain)
        return searches

    def _alike(self, model: SlopeModel) -> "SliceSolver":
        return SliceSolver(model, self._varied)

    def factors(self, values: Floats) -> Floats:
        fs = self._least(values)["fs"]
        return np.where(fs < math.inf, fs, math.nan)

    def work(self, values: Floats) -> float:
        samples, least = self._make(values), none_yet(len(values))
        trials = [side.lower(values, samples, least, thorough=False) for side in self._sides]
        return sum(seconds_of(trial, self._model.shape == "polyline") for trial in trials)

    def rootless(self, values: Floats) -> NDArray[np.bool_]:
        return self._least(values)["rootless"].astype(bool)

    def solve(self, row: Floats) -> Solution:
        sample = self._make(row[None])
        terrain, trial, fs = self._critical(row, sample, thorough=True)
        return describe(self._model, terrain, trial, fs, self._warnings(row, sample, terrain, trial, fs))

    def cautions(self, row: Floats) -> tuple[Caution, ...]:
        sample = self._make(row[None])
        return self._warnings(row, sample, *self._critical(row, sample, thorough=False))

    def _least(self, values: Floats) -> Records:
        least = none_yet(len(values))
        self._lower(values, self._make(values), least, thorough=False)
        return least

    def _lower(self, values: Floats, samples: Samples, least: Records, thorough: bool) -> tuple[Terrain, Trial] | None:
        """Lower `least` on every side. Returns the side that is critical for the last row, if any is."""
        if len(values) == 0:
            return None
        critical, has_slices = None, False
        for side in self._sides:
            before = least[-1]["fs"]
            trial = side.lower(values, samples, least, thorough)
            has_slices |= trial.state["slices"] > 0
            if least[-1]["fs"] < before:
                critical = side.terrain, trial
        if self._model.surface and not has_slices:
            raise ProblemError("surface", "it cuts an impenetrable material, or no soil at all. Move it.")
        return critical

    def _critical(self, row: Floats, sample: Samples, thorough: bool) -> tuple[Terrain, Trial, float]:
        """The least Fs of one row, with a trial that holds its surface and slices."""
        least = none_yet(1)
        critical = self._lower(row[None], sample, least, thorough)
        if critical is None:
            raise NoSolutionError(self._no_solution())
        terrain, trial = critical
        on_surface(trial, sample, least)
        return terrain, trial, float(least[0]["fs"])

    def _warnings(self, row: Floats, sample: Samples, terrain: Terrain, trial: Trial, fs: float) -> tuple[Caution, ...]:
        warnings = [
            *surface_warnings(self._model, terrain, trial),
            *rise_warnings(terrain.profile, sample.water_rises[0]),
        ]
        if self._model.surface and self._model.surface.polyline:
            warnings += other_side_warnings(self._model, terrain, trial, sample, fs)
        if self._uncracked and (shallow := self._uncracked.factors(row[None])[0]) < _HIDDEN_SLIDE * fs:
            warnings.append(
                Caution(
                    "crack_hides_slides",
                    f"Without the crack Fs is lower, {shallow:.3f}, because with a crack the search takes only slides "
                    "that are at least as deep as the crack. To check the shallower slides, run again with no "
                    "`tension_crack`.",
                )
            )
        return tuple(warnings)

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
