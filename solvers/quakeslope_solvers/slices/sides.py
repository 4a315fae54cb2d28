"""The slides that go one way: on a given surface, on circles, or on polylines."""

import math
import threading
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any, Protocol

import numpy as np

from quakeslope_solvers.arrays import Floats, Records, Singles
from quakeslope_solvers.cells import Field
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.given import Path
from quakeslope_solvers.halting import check_halt
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.parameters import Parameter
from quakeslope_solvers.pore_pressure_grid import FIELD
from quakeslope_solvers.profile import Profile
from quakeslope_solvers.samples import SampleMaker, Samples
from quakeslope_solvers.slices.batches import LEAST, estimate_mechanisms, none_yet, on_circles, on_surface
from quakeslope_solvers.slices.boundaries import boundaries_of, packed
from quakeslope_solvers.slices.circle_search import Ranking, ranking_for
from quakeslope_solvers.slices.estimates import Estimator, Terms, no_estimator
from quakeslope_solvers.slices.jumps import jumps_of
from quakeslope_solvers.slices.known import (
    Polylines,
    Shape,
    known_circles,
    known_polylines,
    on_known_circles,
    on_known_polylines,
    shape_of,
)
from quakeslope_solvers.slices.polyline_search import ROUNDS, candidates_for, critical_polyline
from quakeslope_solvers.slices.polylines import VERTEX, SearchSpace
from quakeslope_solvers.slices.pool import Pool, Span, build_pool, kinks_of, station_span
from quakeslope_solvers.slices.terrain import Terrain
from quakeslope_solvers.slices.trial import MAX_LEGS, Trial
from quakeslope_solvers.slices.wedges import build_wedges
from quakeslope_solvers.surfaces import Picks

SEARCHED = "all the soil that the search can reach"


class Side(Protocol):
    terrain: Terrain
    cost: float  # rough seconds per sample

    def lower(self, values: Floats, samples: Samples, least: Records, thorough: bool) -> Trial:
        """Lower `least` where this side has a lower Fs. The trial holds the last sample's surface."""


class Search(Side, Protocol):
    """A side whose surfaces can be kept, and tried on other samples. See `surfaces.Surfaces`."""

    mechanism_count: int

    def critical(self, values: Floats, samples: Samples, least: Records) -> dict[int, Shape]:
        """As `lower`. Returns the surface of each row that it has lowered."""

    def on_known(self, shapes: Sequence[Shape], picks: Picks, samples: Samples, final: bool, out: Floats) -> None:
        """Put in `out` the Fs of each row on the shapes that it picks. An empty shape is passed over."""

    def mechanisms(self, values: Floats, samples: Samples) -> Floats: ...


class Circles(Protocol):
    """The search for circles that one for polylines starts from."""

    terrain: Terrain
    cost: float
    exits: Span
    entries: Span

    def scratch(self) -> tuple[Any, Records]:
        """The arrays of one thread, and the part of them in which `search` leaves its circles, as START."""

    def search(
        self, trial: Trial, scratch: Any, values: Floats, samples: Samples, least: Records, thorough: bool
    ) -> None: ...


def check_grid(terrain: Terrain, trial: Trial, needed: str) -> None:
    if trial.state["off_grid"]:
        x, y = terrain.profile.world(trial.state["off_x"]), trial.state["off_y"]
        raise ProblemError(
            FIELD,
            f"it has no pressure at ({x:.6g}, {y:.6g}). Extend the grid over {needed}, give a dry material `ru` = 0, "
            'or set `interpolation` to "spline".',
        )


class GivenSurface:
    cost = 3e-6

    def __init__(self, model: SlopeModel, path: Path, varied: Sequence[Parameter], fields: Sequence[Field]) -> None:
        self.terrain = Terrain(model, path.profile, varied, legs=len(path.points), fields=fields)
        self._legs = [(*a, *b, *(path.circle or (0.0, 0.0, 0.0))) for a, b in pairwise(path.points)]
        self._snap = path.profile.snap(path.points[-1][0] - path.points[0][0])
        self._least_rise = -math.inf  # of the water, for the mass to slide this way
        if path.least_pond > -math.inf:
            self._least_rise = path.least_pond - path.profile.pond_level + path.profile.section.water_rise

    def lower(self, values: Floats, samples: Samples, least: Records, thorough: bool) -> Trial:
        trial = self.terrain.trial(samples.cells)
        trial.legs[: len(self._legs)], trial.state["legs"] = self._legs, len(self._legs)
        trial.state["snap"] = self._snap
        lowered = least.copy()
        on_surface(trial, samples, lowered)
        np.copyto(least, lowered, where=samples.water_rises >= self._least_rise)
        check_grid(self.terrain, trial, "the slip surface")
        return trial


class CircleSearch:
    def __init__(
        self,
        model: SlopeModel,
        profile: Profile,
        varied: Sequence[Parameter],
        make: SampleMaker,
        fields: Sequence[Field],
    ) -> None:
        wavenumber = 0.0
        if model.earthquake.wave:
            quake = make(np.array([[parameter.value for parameter in varied]], float)).quakes[0]
            wavenumber = max(quake["wavenumber"], quake["vertical_wavenumber"])
        wavelength = math.tau / wavenumber if wavenumber else math.inf
        self.terrain = Terrain(model, profile, varied, wavelength=wavelength, fields=fields)
        spans = (model.search.exit, model.search.entry) if model.search else (None, None)
        self.exits, self.entries = (station_span(self.terrain, span) for span in spans)
        self.pool = build_pool(self.terrain, (self.exits, self.entries))
        self.mechanism_count = len(self.pool.mechanisms)
        self.cost = max(1e-4, 3e-8 * len(self.pool.members), 2e-6 * len(self.terrain.strips))
        self._terms, self._make = Terms(varied, profile.size), make
        self._calibrated: Estimator | None = None
        self._calibrating = threading.Lock()  # not `cached_property`, whose lock all problems would share

    def _estimator(self) -> Estimator:
        with self._calibrating:
            self._calibrated = self._calibrated or self.calibrated(self.pool, self._terms)
            return self._calibrated

    def calibrated(self, pool: Pool, terms: Terms) -> Estimator:
        def solve_pool(row: Floats) -> Singles:
            ranking = ranking_for(pool)
            # No circle beats an Fs of zero, so none is polished.
            zero = np.zeros(1, LEAST)
            self.search(self.terrain.trial(), ranking, row[None], self._make(row[None]), zero, thorough=True, pool=pool)
            return ranking.estimates

        return terms.calibrate(solve_pool)

    def scratch(self) -> tuple[Ranking, Records]:
        ranking = ranking_for(self.pool)
        return ranking, ranking.starts

    def search(
        self,
        trial: Trial,
        scratch: Ranking,
        values: Floats,
        samples: Samples,
        least: Records,
        thorough: bool,
        pool: Pool | None = None,
    ) -> None:
        """A `thorough` search solves every member, and may be given another `pool`."""
        estimator = no_estimator() if thorough else self._estimator()
        on_circles(trial, pool or self.pool, scratch, estimator, self._terms.shifts(values), samples, least)
        check_halt()
        check_grid(self.terrain, trial, SEARCHED)

    def lower(self, values: Floats, samples: Samples, least: Records, thorough: bool) -> Trial:
        trial = self.terrain.trial()
        self.search(trial, ranking_for(self.pool), values, samples, least, thorough)
        return trial

    def critical(self, values: Floats, samples: Samples, least: Records) -> dict[int, Shape]:
        before = least["fs"].copy()
        self.lower(values, samples, least, thorough=False)
        return {row: _circle_of(least[row]) for row in np.flatnonzero(least["fs"] < before).tolist()}

    def on_known(self, shapes: Sequence[Shape], picks: Picks, samples: Samples, final: bool, out: Floats) -> None:
        circles, picks = known_circles(shapes, picks, self.exits, self.entries)
        on_known_circles(self.terrain.trial(), circles, picks, samples, final, out)

    def mechanisms(self, values: Floats, samples: Samples) -> Floats:
        fs = np.empty((len(values), self.mechanism_count))
        estimate_mechanisms(self.pool, ranking_for(self.pool), self._estimator(), self._terms.shifts(values), fs)
        return fs


def _circle_of(least: Any) -> Shape:
    return float(least["exit"]), float(least["entry"]), float(least["bulge"])


class PolylineSearch:
    """Where no admissible polyline is lower than the best circle, that circle stands."""

    def __init__(self, circles: Circles, rounds: Records = ROUNDS) -> None:
        self.terrain, self.cost, self._circles, self._rounds = circles.terrain, 150 * circles.cost, circles, rounds
        boundaries = boundaries_of(self.terrain)
        load_edges = np.array([edge.x for edge in self.terrain.load_edges], float)
        jumps = jumps_of(self.terrain)
        kinks = np.array([*kinks_of(self.terrain), *chain.from_iterable(self.terrain.features), *jumps.places["after"]])
        self._space = SearchSpace(circles.exits, circles.entries, kinks, load_edges, packed(boundaries))
        self._wedges = build_wedges(self.terrain, boundaries, jumps)

    def lower(self, values: Floats, samples: Samples, least: Records, thorough: bool) -> Trial:
        return self._search(values, samples, least)[0]

    def _search(self, values: Floats, samples: Samples, least: Records) -> tuple[Trial, dict[int, Shape]]:
        trial, (scratch, seeds) = self.terrain.trial(samples.cells), self._circles.scratch()
        candidates, shapes = candidates_for(self._wedges, len(seeds)), {}
        for index in range(len(values)):
            one, by_circle = slice(index, index + 1), none_yet(1)
            sample = samples.row(index)
            # The outcome depends on the starting circles, so every caller gets the same ones.
            self._circles.search(trial, scratch, values[one], sample, by_circle, thorough=True)
            circle, found = trial.legs[0].copy(), by_circle[0]
            ceiling = min(least[index]["fs"], found["fs"])
            fs = critical_polyline(trial, self._space, seeds, self._wedges, candidates, self._rounds, ceiling)
            check_halt()
            check_grid(self.terrain, trial, SEARCHED)
            if fs < found["fs"]:
                found["fs"], found["rootless"] = fs, trial.state["rootless"]
                shape = shape_of(candidates.best_line[: candidates.best["size"]])
            else:
                trial.legs[0], trial.state["legs"] = circle, 1
                shape = _circle_of(found)
            if found["fs"] < least[index]["fs"]:
                least[index], shapes[index] = found, shape
        return trial, shapes


class UniformPolylineSearch(PolylineSearch):
    """Where each material is uniform, its polylines serve other samples too, which makes it a `Search`."""

    _circles: CircleSearch

    def __init__(self, circles: CircleSearch) -> None:
        super().__init__(circles)
        self.mechanism_count = circles.mechanism_count + len(np.unique(self._wedges.members["group"]))

    def critical(self, values: Floats, samples: Samples, least: Records) -> dict[int, Shape]:
        return self._search(values, samples, least)[1]

    def on_known(self, shapes: Sequence[Shape], picks: Picks, samples: Samples, final: bool, out: Floats) -> None:
        self._circles.on_known(shapes, picks, samples, final, out)
        lines, picks = known_polylines(shapes, picks, self._space)
        on_known_polylines(self.terrain.trial(), self._space, lines, picks, samples, final, out)

    def mechanisms(self, values: Floats, samples: Samples) -> Floats:
        """Those of circles, and then each group of wedges."""
        groups = self._wedges.members["group"]
        lines = Polylines(self._wedges.vertices, self._wedges.members["size"].copy(), np.zeros(MAX_LEGS + 1, VERTEX))
        picks = np.tile(np.arange(len(groups)), (len(values), 1))
        by_wedge = np.full(picks.shape, math.inf)
        on_known_polylines(self.terrain.trial(), self._space, lines, picks, samples, False, by_wedge)
        by_group = [by_wedge[:, groups == group].min(axis=1) for group in np.unique(groups)]
        return np.column_stack([self._circles.mechanisms(values, samples), *by_group])
