"""A family's champion, seen as the Fs of one problem."""

from collections.abc import Sequence

import numpy as np

from quakeslope._probability.results import ModelVersion
from quakeslope_solvers.model import SlopeModel
from quakeslope_training.families.champions import champion
from quakeslope_training.families.family import FAMILIES, Floats, Terms
from quakeslope_training.families.reduction import Reduction, why_uncovered


class FamilyModel:
    """Call it on rows of the named parameters for their Fs: NaN outside the domain, or if no model is usable."""

    def __init__(self, problem: SlopeModel, names: Sequence[str]) -> None:
        self.family, self._reduction = FAMILIES[problem.method], Reduction(problem, names)
        self.model, self.warnings = champion(self.family)

    @property
    def version(self) -> ModelVersion:
        return ModelVersion(name=self.family.model_name, version=self.model.version if self.model else None)

    def terms(self, rows: Floats) -> Terms:
        with np.errstate(all="ignore"):  # no strength at all gives NaN, which is outside the domain
            return self._reduction(rows)

    def ratios(self, inputs: Floats) -> Floats:
        """Fs over strength."""
        return np.maximum(self.model(inputs), 0.0) if self.model else np.full(len(inputs), np.nan)

    def __call__(self, rows: Floats) -> Floats:
        terms = self.terms(rows)
        return terms["strength"] * self.ratios(self.family.inputs(terms, len(rows)))


def family_model(problem: SlopeModel, names: Sequence[str]) -> FamilyModel | None:
    """The model for a checked problem with these parameters varying; None if no family covers it."""
    return None if why_uncovered(problem, names) else FamilyModel(problem, names)
