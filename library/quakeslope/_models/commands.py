"""What the commands `train` and `models` do. They change this machine's store, so no server offers them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

from quakeslope._engine.options import Version
from quakeslope._engine.solving import Versioned, workers_for
from quakeslope._formatting import text_table
from quakeslope._io.documents import read_keys
from quakeslope._parts import ProgressCallback
from quakeslope._result import Summary
from quakeslope_solvers.cautions import texts
from quakeslope_solvers.errors import ProblemError, shown, suggestion
from quakeslope_solvers.records import Range, Record
from quakeslope_training.access import open_registry
from quakeslope_training.families.champions import SHIPPED
from quakeslope_training.families.config import Config
from quakeslope_training.families.family import FAMILIES, Family
from quakeslope_training.families.lifecycle import FamilyVersions, LifeCycleError
from quakeslope_training.families.scoring import SCORE, model_costs
from quakeslope_training.faults import UnusableModelError, check_training_libraries
from quakeslope_training.home import store_mode

_MAX_COMPARED = 10  # unless versions are named
_SHOWN = {
    "RMS": SCORE,
    "Fs mean": "mean_error",
    "p95": "p95_error",
    "worst": "max_error",
    "near 1": "near_limit_error",
    "fλ/H mean": "phase_factor_mean_error",
    "ff mean": "amplification_factor_mean_error",
}


class _Options(Record):
    version: Version = 0
    older_than: Annotated[float, Range(0, 1e5, "Give it in days.")] = 0


class Comparison(Summary):
    """Metrics by model, all on one test set."""

    name: str
    metrics: dict[str, dict[str, float]]
    champion: int
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        rows = [[f"{self.name}: errors in %", *_SHOWN, "µs/row", "kB"]]
        for label, metrics in self.metrics.items():
            errors = (f"{100 * metrics[key]:.2f}" if key in metrics else "" for key in _SHOWN.values())
            rows.append(
                [label, *errors, f"{metrics['microseconds_per_row']:.2f}", f"{metrics['size_bytes'] / 1e3:.0f}"]
            )
        return [*text_table(rows), *self._conclusion()]

    def _conclusion(self) -> list[str]:
        return [f"The champion is version {self.champion}."]


class Training(Comparison):
    chosen: str  # by the validation set
    version: int
    promoted: bool
    decision: str
    run_id: str  # of the parent run in MLflow

    def _conclusion(self) -> list[str]:
        return [f"Chosen on the validation set: {self.chosen}. MLflow run {self.run_id}.", self.decision]


class Change(Summary):
    """What a command did to the registry."""

    message: str
    champion: int | None = None
    pruned: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        return [*self.pruned, self.message]


def families_named(name: str | None) -> list[Family]:
    """One family, by its own or its model's name, or all."""
    if name is None:
        return list(FAMILIES.values())
    if (key := name.strip().lower().removeprefix("family-").replace("-", "_")) not in FAMILIES:
        raise ProblemError("family", f"{shown(name)} is not a family. {suggestion(key, FAMILIES)}")
    return [FAMILIES[key]]


def _check_writable(command: str) -> None:
    if store_mode() == "read-only":
        raise ProblemError("QUAKESLOPE_STORE", f"it is read-only, and `{command}` changes the store. Unset it.")


def train(
    family: str | None = None,
    config: str | Path | Mapping[str, Any] | None = None,
    scheduler: str | None = None,
    progress: ProgressCallback | None = None,
) -> Iterator[Training]:
    """Run the training job of each family in turn."""
    families = families_named(family)
    _check_writable("train")
    if isinstance(config, str | Path):
        config = read_keys(Path(config), "Give `points`, `candidates` or another setting.")
    settings, workers = Config._checked(config or {}), workers_for(progress, scheduler)
    # Both before the long work, which a store that is down or a broken library would only hold up.
    registry = open_registry()
    try:
        check_training_libraries()
    except UnusableModelError as error:
        raise LifeCycleError(f"No model can be trained, as {error}. Solves of earlier jobs are kept.") from error
    from quakeslope_training.families.job import Job  # brings scikit-learn

    def spread(function: Any, tasks: Iterable[Any]) -> Iterator[Any]:
        return workers.spread(Versioned(function), tasks)

    for each in families:
        outcome = Job(each, settings, registry, spread, workers.report).run()
        yield Training(
            name=each.model_name,
            metrics={entry.name: entry.metrics for entry in outcome.entries},
            champion=FamilyVersions(each, registry).champion,
            chosen=outcome.chosen.name,
            version=outcome.version,
            promoted=outcome.promoted,
            decision=outcome.decision,
            run_id=outcome.run_id,
            warnings=texts(outcome.warnings),
        )


def _open_versions(family: str, versions: Iterable[Any] = ()) -> tuple[FamilyVersions, list[int]]:
    (named,), numbers = families_named(family), [_Options._checked({"version": each}).version for each in versions]
    stored = FamilyVersions(named, open_registry())
    for number in numbers:
        stored.check(number)
    return stored, numbers


def compare(family: str, versions: Sequence[Any] = ()) -> Comparison:
    """Try the champion and these versions, or the newest, on the test set of the newest of them."""
    stored, numbers = _open_versions(family, versions)
    champion = stored.champion
    numbers = sorted({*(numbers or [*islice(stored.versions, _MAX_COMPARED), SHIPPED]), champion}, reverse=True)
    test = stored.test_set([*numbers, *stored.versions])
    metrics = {
        f"version {number}": {**stored.errors(number, test), **model_costs(model)}
        for number in numbers
        if (model := stored.model(number))
    }
    return Comparison(
        name=stored.family.model_name, metrics=metrics, champion=champion, warnings=texts(stored.warnings)
    )


def promote(family: str, version: Any, force: bool = False) -> Change:
    """Make a version the champion: without `force`, only if it beats the present one on one test set."""
    _check_writable("promote")
    stored, (number,) = _open_versions(family, [version])
    if force or number == stored.champion:
        message = stored.set_champion(number)
    else:
        message = stored.promote_if_better(number, stored.test_set([number, stored.champion, *stored.versions]))
    return Change(message=message, champion=stored.champion, warnings=texts(stored.warnings))


def rollback(family: str) -> Change:
    _check_writable("rollback")
    stored, _ = _open_versions(family)
    return Change(message=stored.roll_back(), champion=stored.champion, warnings=texts(stored.warnings))


def prune(older_than: Any = 30, dry_run: bool = False) -> Change:
    """Delete the site models that were neither trained, nor used on this machine, in so many days."""
    from quakeslope_training.pruning import prune_sites

    days = _Options._checked({"older_than": older_than}).older_than
    if not dry_run:
        _check_writable("prune")
    names = prune_sites(open_registry(), days, dry_run)
    message = f"{'Would delete' if dry_run else 'Deleted'} {len(names):,} site models, unused for {days:g} days."
    return Change(message=message, pruned=tuple(names))
