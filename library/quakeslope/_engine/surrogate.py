"""The surrogate for a query, wrapped in its verification: a corrected family model, or else a site model."""

import hashlib
import json
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from quakeslope._engine.costs import affordable_share, surfaces_to_learn
from quakeslope._engine.solving import field_solver_for, sample_solver_for
from quakeslope._engine.surfaces import SpreadSurfaces, bounded
from quakeslope._parts import Interval, ModelVersion, Verification
from quakeslope._problem.model import Problem
from quakeslope._problem.variables import Uncertainty
from quakeslope_reliability.block import SAFETY
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.screening import RETRAIN_ABOVE, Screen
from quakeslope_reliability.space import spanning_points
from quakeslope_reliability.workers import Exact, Function
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.methods import solver_version
from quakeslope_solvers.small_features import has_small_features
from quakeslope_solvers.yield_solver import SCALE, YieldSolver, value_of
from quakeslope_training.families.champions import SHIPPED
from quakeslope_training.families.correction import CorrectedModel
from quakeslope_training.families.predictor import FamilyModel, family_model
from quakeslope_training.faults import UnusableModelError, check_training_libraries
from quakeslope_training.pinning import pinned_model
from quakeslope_training.runtime import Model
from quakeslope_training.site.definition import Site
from quakeslope_training.store import ModelStore

_DESIGN_POINTS = 256
_RETRAIN_SURFACES_ABOVE = 3000  # searches, about what it costs to collect the surfaces again
_OVERLOOKED = 0.03  # the share of Fs by which a search must end above a known surface for the user to be told
_FAMILY_DRAWS = 8000
_MOST_OUTSIDE = 0.5  # the share of those that may lie outside a family model's domain
_WIDENING = 1.6  # of their standard deviations, so that a remote limit has some too

UNSOLVED_UNSEEN = Caution(
    "unsolved_unseen",
    "Samples with no solution were looked for only among those that resemble the first ones found. Others may have "
    "been counted by their predicted Fs. The estimator `exact` finds them all.",
)


def site_identity(
    problem: Problem, threshold: float, thorough: bool = False, of_yield: bool = False
) -> tuple[str, int, dict[str, Any]]:
    """A site model's name, and the solver's version and the problem that it is a hash of."""
    content = problem.model_dump(mode="json", exclude={"title", "displacement"}, exclude_defaults=True)
    version = solver_version(problem.method, problem.shape, has_small_features(problem))
    identity = json.dumps([content, threshold, version, thorough, *(["yield"] if of_yield else [])], sort_keys=True)
    return f"site-{hashlib.sha256(identity.encode()).hexdigest()[:20]}", version, content


class Surrogate:
    """Its `screen` classifies about `samples` samples. Where no model can be had, that solves them all.

    `rough` is given where there are random fields: the first steps of the search that `exact` runs. `yields` is
    given where `exact` is that solver's, and gives its value in place of Fs. `pin` is the version to use, of the
    family's model if its domain holds the samples, and otherwise of the site model.
    Nothing is then trained.
    """

    def __init__(
        self,
        problem: Problem,
        random: Uncertainty,
        exact: Exact,
        threshold: float,
        seed: int,
        samples: float = 1e6,
        thorough: bool = False,
        rough: Function | None = None,
        yields: YieldSolver | None = None,
        pin: int | None = None,
    ) -> None:
        self._random, self._exact, self._threshold, self._thorough = random, exact, threshold, thorough
        self._name, self._solver_version, self._problem = site_identity(problem, threshold, thorough, bool(yields))
        self._store = ModelStore(self._solver_version, lambda: exact.workers.report("waiting for the model", 0, 1))
        self._version, self._pin = ModelVersion(name=self._name), pin
        solver, self._rough = yields or sample_solver_for(problem), rough
        self._usual_value = value_of(yields.guess) if yields else None
        self._modes = None
        if random.fields:
            from quakeslope._engine.modes import SpreadModes  # brings numba

            self._modes = SpreadModes(random, field_solver_for(problem), exact.workers)
        self._surfaces = SpreadSurfaces(solver, exact) if surfaces_to_learn(problem, solver) else None
        self._is_polyline, self._retrain_above = problem.shape == "polyline", RETRAIN_ABOVE
        self.warnings = self._store.warnings
        self.predict: Function | None = None  # as sharp everywhere as the model is, which the screen has no need of
        self._screening = (None if yields else self._from_family(problem, samples)) or self._from_site()
        retrain = self._retrain if self._screening and not self._modes and pin is None else None
        self.screen = Screen(
            exact, self._screening or _unknown, threshold, seed, retrain, retrain_above=self._retrain_above
        )
        if yields:  # under the threshold, their value only says that a sample fails unshaken
            self.screen.least_compared = threshold

    def _from_family(self, problem: Problem, samples: float) -> Function | None:
        """None if no family covers the problem, or if its model would leave more to solve than a site model costs."""
        # All versions have one domain, so the shipped one can tell whether a pin is for the family or for the site.
        family = family_model(problem, self._random.names, None if self._pin is None else SHIPPED)
        if family is None:
            return None
        self.warnings += family.warnings
        affordable = affordable_share(samples, self._exact.cost)
        space = self._random.space
        points = np.random.default_rng(0).standard_normal((2, _FAMILY_DRAWS, space.dimension))
        draws, wide_draws = space.values(points[0]), space.values(_WIDENING * points[1])
        outside = np.isnan(family(draws)).mean()
        if outside > min(affordable, _MOST_OUTSIDE):
            return None
        if self._pin is not None:
            family = FamilyModel(problem, self._random.names, self._pin)
        model = CorrectedModel(family, self._threshold, draws, wide_draws, lambda rows: self._exact(rows, "correcting"))
        unsettled = outside + np.mean(np.abs(model(draws) / self._threshold - 1) < SAFETY * model.error)
        if unsettled > affordable and self._pin is None:
            return None
        self.predict = model
        self._version = ModelVersion(name=family.family.model_name, version=family.version)
        return model

    def _from_site(self) -> Function | None:
        if self._surfaces:
            self._retrain_above = _RETRAIN_SURFACES_ABOVE
        if self._pin is not None:
            check = partial(Model.check_solver, version=self._solver_version)
            return self._adopt(self._store.on_disk(self._name, self._pin) or pinned_model(self._name, self._pin, check))
        try:
            return self._adopt(self._store.site_model(self._name, self._train, self._problem))
        except UnusableModelError as error:
            self.warnings.append(
                Caution("no_surrogate", f"No surrogate could be trained ({error}), so every sample was solved.")
            )
            return None

    def _adopt(self, model: Model) -> Function:
        self._version = ModelVersion(name=self._name, version=model.version)
        if self._modes and self._rough:
            return self._modes.bounded(model, self._rough, self._is_polyline)
        self.predict = model
        return bounded(model, self._surfaces, self._is_polyline) if model.surfaces and self._surfaces else model

    def _train(self, known: tuple[Floats, Floats] | None = None) -> Model:
        check_training_libraries()
        space, report = self._random.space, self._exact.workers.report
        exact = partial(self._exact, stage="training")
        names, kind = list(self._random.names), (self._thorough, self._is_polyline, self._usual_value)
        site = Site(self._name, self._solver_version, names, self._threshold, space.values, exact, *kind)
        # Each brings scikit-learn, a slow import.
        if self._modes:
            from quakeslope_training.site.by_modes import train_by_modes

            return train_by_modes(site, self._modes, report)
        if self._surfaces:
            from quakeslope_training.site.by_surfaces import train_by_surfaces, train_throughout

            return (train_throughout if site.usual_value else train_by_surfaces)(site, self._surfaces, report, known)
        from quakeslope_training.site.by_network import train_by_network

        design = spanning_points(_DESIGN_POINTS * (1 + space.dimension // 8), space.dimension)
        return train_by_network(site, design, report, known)

    def _retrain(self, rows: Floats, fs: Floats) -> Function:
        """Store a better site model as a new version, so that the next query need not retrain."""
        assert self._screening is not None
        try:
            return self._adopt(self._store.keep(self._train((rows, fs)), self._problem))
        except UnusableModelError as error:
            self.warnings.append(Caution("not_retrained", f"The surrogate could not be retrained: {error}."))
            return self._screening

    def all_warnings(self) -> Iterator[Caution]:
        yield from self.warnings
        if self.screen.has_hunted and self.screen.evidence.predicted:
            yield UNSOLVED_UNSEEN
        if (gap := self.screen.overlooked) > _OVERLOOKED:
            lower = f"a ky up to about {gap / SCALE:.1g} g" if self._usual_value else f"an Fs up to {100 * gap:.0f} %"
            yield Caution(
                "overlooked_surface",
                "In some samples, a surface that the search found for another sample has "
                f"{lower} below the result of their own search. The search overlooks that surface, here "
                "and in `exact`, so the probability may be too low. If tiny slides do not matter, set "
                "`search.min_depth`; otherwise narrow `search.exit` and `search.entry` about each weak place in turn.",
            )

    def verification(self) -> Verification:
        fields = vars(self.screen.evidence).copy()
        if margins := fields.pop("margins"):
            fields["search_band"] = Interval(self._threshold - margins.below, self._threshold + margins.above)
        return Verification(model=self._version, on_surfaces=fields.pop("bounded"), **fields)


def _unknown(rows: Floats) -> Floats:
    return np.full(len(rows), np.nan)
