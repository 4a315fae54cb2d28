"""The surrogate for a query: named by its problem, found or trained, and wrapped in its verification."""

import hashlib
import json
from typing import Any

import numpy as np

from quakeslope._probability.results import ModelVersion, Verification
from quakeslope._problem import Problem
from quakeslope._variables import Uncertainty
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.screening import Screen
from quakeslope_reliability.space import spanning_points
from quakeslope_reliability.workers import Exact, Function
from quakeslope_solvers import SOLVER_VERSION
from quakeslope_training.runtime import Model, UnusableModelError
from quakeslope_training.store import ModelStore

_DESIGN_POINTS = 256
_DRAWS = 40_000
_WIDENING = 1.6  # of the standard deviations


class SiteSurrogate:
    """Its `screen` settles samples. Where no model can be had, that solves them all."""

    def __init__(self, problem: Problem, random: Uncertainty, exact: Exact, threshold: float, seed: int) -> None:
        self._random, self._exact, self._threshold = random, exact, threshold
        self._problem: dict[str, Any] = problem.model_dump(mode="json", exclude={"title"}, exclude_defaults=True)
        identity = json.dumps([self._problem, threshold, SOLVER_VERSION], sort_keys=True)
        self._name = f"site-{hashlib.sha256(identity.encode()).hexdigest()[:20]}"
        self._store = ModelStore(lambda: exact.workers.report("waiting for the model", 0, 1))
        self._model: Model | None = None
        self.warnings = self._store.warnings
        try:
            self._model = self._store.site_model(self._name, self._train, self._problem)
        except UnusableModelError as error:
            self.warnings.append(f"No surrogate could be trained ({error}), so every sample was solved.")
        self.screen = Screen(exact, self._predict, threshold, seed, self._retrain if self._model else None)

    def _predict(self, rows: Floats) -> Floats:
        return self._model(rows) if self._model else np.full(len(rows), np.nan)

    def _train(self, known: tuple[Floats, Floats] | None = None) -> Model:
        from quakeslope_training.site import Site, train_site  # brings scikit-learn, a slow import

        space = self._random.space
        # Training has its own fixed points, so a problem gets the same model whichever query comes first.
        draws = np.random.default_rng(0).standard_normal((2, _DRAWS, space.dimension))
        design = _WIDENING * spanning_points(_DESIGN_POINTS * (1 + space.dimension // 8), space.dimension)
        points = design, draws[0], _WIDENING * draws[1]
        site = Site(self._name, list(self._random.names), self._threshold, *map(space.values, points))
        return train_site(site, lambda rows: self._exact(rows, "training"), self._exact.workers.report, known)

    def _retrain(self, rows: Floats, fs: Floats) -> Function:
        """Store a better model as a new version, so that the next query need not retrain."""
        assert self._model is not None
        try:
            self._model = self._store.keep(self._train((rows[:3000], fs[:3000])), self._problem)
        except UnusableModelError as error:
            self.warnings.append(f"The surrogate could not be retrained: {error}.")
        return self._predict

    def verification(self) -> Verification:
        evidence = self.screen.evidence
        model = ModelVersion(name=self._name, version=self._model.version if self._model else None)
        return Verification(
            model=model,
            **{key: getattr(evidence, key) for key in Verification.model_fields if key != "model"},
        )
