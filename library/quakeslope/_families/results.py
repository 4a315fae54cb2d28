"""Scaling factors and the list of models, as they are asked for and returned."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from quakeslope._probability.results import ModelVersion
from quakeslope._summary import Summarised, fs_text, row
from quakeslope_solvers.methods import METHODS, MethodName
from quakeslope_solvers.records import Record, one_of

FactorSource = Literal["surrogate", "exact", "chart"]


class FactorOptions(Record):
    source: Annotated[FactorSource, one_of(FactorSource)] = "surrogate"


class RelativeError(Record):
    """Sizes of predicted / exact − 1, on points that the model was not fitted to or chosen by."""

    mean: float
    p95: float
    max: float

    def __str__(self) -> str:
        return f"mean {100 * self.mean:.2f} %, p95 {100 * self.p95:.2f} %, worst {100 * self.max:.1f} %"


class ModelErrors(Record):
    """A site model has only the first."""

    factor_of_safety: RelativeError | None = None
    pseudo_static_fs: RelativeError | None = None
    phase_factor: RelativeError | None = None
    amplification_factor: RelativeError | None = None


def model_errors(metrics: Mapping[str, Any]) -> ModelErrors:
    """Read a model's metrics, which may be the texts of its tags."""

    def error(prefix: str) -> RelativeError | None:
        try:
            return RelativeError(**{key: metrics[f"{prefix}{key}_error"] for key in RelativeError.model_fields})
        except (KeyError, ValueError):
            return None

    return ModelErrors(
        factor_of_safety=error(""),
        pseudo_static_fs=error("pseudo_static_"),
        phase_factor=error("phase_factor_"),
        amplification_factor=error("amplification_factor_"),
    )


class ScalingFactors(Summarised):
    """Fs = Fps · fλ/H · ff: what a wave's phase and its amplification do to the pseudo-static factor of safety."""

    pseudo_static_fs: float
    phase_factor: float  # fλ/H: Fs under the wave without amplification, over Fps
    amplification_factor: float  # ff: Fs under the whole wave, over Fs without amplification
    factor_of_safety: float
    source: FactorSource  # the one that answered
    method: MethodName
    model: ModelVersion | None = None  # with the source `surrogate`
    errors: ModelErrors | None = None  # of that model, over its whole domain
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        lines = [
            f"Factor of safety {fs_text(self.factor_of_safety)} ({METHODS[self.method].title})",
            row("Pseudo-static Fs", fs_text(self.pseudo_static_fs)),
            row("Phase, fλ/H", f"× {self.phase_factor:.3f}"),
            row("Amplification, ff", f"× {self.amplification_factor:.3f}"),
        ]
        model = f": {self.model}" if self.model else ""
        lines.append(row("Source", self.source + model))
        if self.errors:
            lines.append(row("Error of its Fs", str(self.errors.factor_of_safety)))
        return lines


class StoredModel(Record):
    """A version of a family model or of a site model."""

    name: str
    version: int  # 0 ships with quakeslope
    champion: bool = False  # it answers for its family
    created: str | None = None  # UTC, as 2030-01-31T12:00:00Z
    errors: ModelErrors  # on its own test set


class Models(Summarised):
    """The family models, then the site models; the newest of each first."""

    models: tuple[StoredModel, ...] = ()
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        rows = [("Name", "Version", "Created", "Error of Fs")]
        for model in self.models:
            version = f"{model.version}{' champion' if model.champion else ''}"
            rows.append((model.name, version, model.created or "shipped", str(model.errors.factor_of_safety or "")))
        return columns(rows)


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in rows]
