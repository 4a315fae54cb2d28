"""A family's champion, or a pinned version of it, seen as the Fs of one problem."""

from collections.abc import Sequence

import numpy as np

from quakeslope_solvers.model import SlopeModel
from quakeslope_training.families.champions import champion, family_version
from quakeslope_training.families.family import FAMILY_OF_METHOD, Floats, Terms
from quakeslope_training.families.reduction import Reduction, why_uncovered


class FamilyModel:
    """Call it on rows of the named parameters for their Fs: NaN outside the domain, or if no model is usable."""

    def __init__(self, problem: SlopeModel, names: Sequence[str], version: int | None = None) -> None:
        self.family, self._reduction = FAMILY_OF_METHOD[problem.method], Reduction(problem, names)
        self.model, self.warnings = champion(self.family) if version is None else family_version(self.family, version)

    @property
    def version(self) -> int | None:
        return self.model.version if self.model else None

    def terms(self, rows: Floats) -> Terms:
        with np.errstate(all="ignore"):  # no strength at all gives NaN, which is outside the domain
            return self._reduction(rows)

    def predict(self, rows: Floats) -> tuple[Floats, Floats]:
        """Fs, and the model's inputs."""
        terms = self.terms(rows)
        inputs = self.family.inputs(terms, len(rows))
        ratios = np.maximum(self.model(inputs), 0.0) if self.model else np.full(len(rows), np.nan)
        return terms["strength"] * ratios, inputs

    def __call__(self, rows: Floats) -> Floats:
        return self.predict(rows)[0]


def family_model(problem: SlopeModel, names: Sequence[str], version: int | None = None) -> FamilyModel | None:
    """The model for a checked problem with these parameters varying; None if no family covers it."""
    return None if why_uncovered(problem, names) else FamilyModel(problem, names, version)
