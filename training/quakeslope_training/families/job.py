"""A training job: solve, fit, choose, log, register and perhaps promote.

Solves and fits are kept on disk as they finish, so a job that is run again goes on where it was stopped. The
registry is written last, each step of it whole: the file, then the version, then the alias.
"""

import hashlib
import json
import shutil
import tempfile
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from quakeslope_solvers.cautions import Caution, texts
from quakeslope_solvers.files import write_whole
from quakeslope_training.export import described
from quakeslope_training.families.candidates import fit
from quakeslope_training.families.champions import EXPERIMENT, checked_for
from quakeslope_training.families.config import Candidate, Config
from quakeslope_training.families.datasets import Dataset, Report, Spread, datasets, folder_of
from quakeslope_training.families.family import Family
from quakeslope_training.families.lifecycle import PARENT, TEST_SET, FamilyVersions, LifeCycleError
from quakeslope_training.families.scoring import (
    SCORE,
    Evaluation,
    chart_costs,
    evaluate_chart,
    evaluate_model,
    model_costs,
)
from quakeslope_training.faults import UnusableModelError, optional_step
from quakeslope_training.registry import Registry
from quakeslope_training.runtime import Model

BASELINE = "published-formulas"
# The colours of the child runs in MLflow's charts. MLflow's own choice often gives several runs the same one.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#999999", "#d55e00", "#56b4e9")


class Entry(NamedTuple):
    """A candidate, or the baseline, which has no model."""

    name: str
    model: Model | None
    test: Evaluation
    metrics: dict[str, float]


class Outcome(NamedTuple):
    run_id: str
    entries: list[Entry]
    chosen: Entry
    version: int
    promoted: bool
    decision: str
    warnings: list[Caution]


class Job:
    def __init__(self, family: Family, config: Config, registry: Registry, spread: Spread, report: Report) -> None:
        self._family, self._config, self._registry = family, config, registry
        self._spread, self._report = spread, report
        self._warnings: list[Caution] = []

    def run(self) -> Outcome:
        folder_of(self._family).mkdir(parents=True, exist_ok=True)
        try:
            lock = FileLock(folder_of(self._family) / "job.lock").acquire(timeout=0)
        except Timeout:
            raise LifeCycleError(f"Another job is training {self._family.name} here. Wait for it to end.") from None
        with lock:
            self._close_killed_run()
            self._sets = datasets(self._family, self._config, self._spread, self._report)
            entries = [entry for candidate in self._config.candidates if (entry := self._entry(candidate))]
            if not entries:
                raise LifeCycleError(f"No candidate could be used. {' '.join(texts(self._warnings))}")
            chosen = min(entries, key=lambda entry: entry.metrics[f"validation_{SCORE}"])
            validation, test = (evaluate_chart(data.columns) for data in self._sets[1:])
            entries.append(Entry(BASELINE, None, test, _metrics(validation, test, chart_costs())))
            return self._publish(entries, chosen)

    def _entry(self, candidate: Candidate) -> Entry | None:
        try:
            model = self._fitted(candidate)
        except UnusableModelError as error:
            self._warnings.append(
                Caution("candidate_left_out", f"The candidate {candidate.name} was left out: {error}.")
            )
            return None
        validation, test = (evaluate_model(self._family, model, data.columns) for data in self._sets[1:])
        config = self._config.model_dump(exclude_defaults=True, exclude={"promote"})
        recipe = {
            **model.card.recipe,
            "training_set": self._sets[0].digest,
            "test_set": self._sets[2].digest,
            "test_points": test.exact.shape[1],
            "command": f"quakeslope train --family {self._family.name}" + (" --config CONFIG.json" if config else ""),
            "config": json.dumps(config),
        }
        model = described(model, replace(model.card, errors=test.errors, recipe=recipe))
        return Entry(candidate.name, model, test, _metrics(validation, test, model_costs(model)))

    def _fitted(self, candidate: Candidate) -> Model:
        path = self._sets[0].path.with_suffix(".fits") / f"{candidate.name}.onnx"
        with suppress(OSError, UnusableModelError):
            return checked_for(self._family, Model(path.read_bytes(), self._family.model_name))
        report = partial(self._report, f"{self._family.name}: fitting {candidate.name}")
        model = fit(self._family, candidate, self._sets[0].columns, self._config.seed, report)
        write_whole(path, model.content)
        return model

    def _publish(self, entries: list[Entry], chosen: Entry) -> Outcome:
        registry, family = self._registry, self._family
        with registry.run(EXPERIMENT, family.name, {"family": family.name}) as parent:
            write_whole(self._open_run, parent.encode())
            settings = self._config.model_dump(exclude={"candidates"}) | {"points": len(self._sets[0].columns["fs"])}
            registry.log(parent, {"family": family.name, **settings, "chosen": chosen.name}, chosen.metrics)
            registry.client.log_dict(parent, self._config.model_dump(mode="json", exclude_none=True), "config.json")
            self._log_sets(parent)
            runs = {}
            for done, entry in enumerate(entries):
                self._report(f"{family.name}: logging to MLflow", done, len(entries))
                runs[entry.name] = self._log_entry(parent, entry, entry is chosen, _COLOURS[done % len(_COLOURS)])
            version = self._register(chosen, runs[chosen.name])
            promoted, decision = self._decide(version)
            for key, value in {"version": version, "promoted": promoted, "decision": decision}.items():
                registry.client.set_tag(parent, key, value)
        self._open_run.unlink()
        return Outcome(parent, entries, chosen, version, promoted, decision, self._warnings)

    def _log_sets(self, parent: str) -> None:
        with tempfile.TemporaryDirectory() as folder:
            for data in self._sets:
                shutil.copyfile(data.path, Path(folder, f"{data.context}.npz"))
            self._registry.client.log_artifacts(parent, folder, Path(TEST_SET).parent.name)
        self._name_sets(parent, parent)

    def _name_sets(self, run_id: str, parent: str) -> None:
        data: Dataset
        for data in self._sets:
            name, source = f"{self._family.name}-{data.context}", f"runs:/{parent}/data/{data.context}.npz"
            self._registry.log_data(run_id, data.context, name, data.digest, len(data.columns["fs"]), source)

    def _log_entry(self, parent: str, entry: Entry, chosen: bool, colour: str) -> str:
        registry = self._registry
        role = "chosen" if chosen else "candidate" if entry.model else "baseline"
        tags = {PARENT: parent, "mlflow.runColor": colour, "family": self._family.name, "role": role}
        with registry.run(EXPERIMENT, entry.name, tags) as run:
            self._name_sets(run, parent)
            registry.log(run, {"test_points": entry.test.exact.shape[1]}, entry.metrics)
            self._log_plots(run, entry)
            if entry.model:
                registry.log_model(run, entry.model)
        return run

    def _log_plots(self, run_id: str, entry: Entry) -> None:
        client, title = self._registry.client, f"{self._family.name}, {entry.name}"
        try:
            with optional_step("the plots cannot be made"):
                from quakeslope_training.families.plots import parity_plot, residual_plot

                # MLflow's comparison page shows figures side by side only if they are in no folder.
                client.log_figure(run_id, parity_plot(entry.test, title), "parity.png")
                client.log_figure(run_id, residual_plot(entry.test, self._family, title), "residuals.png")
        except UnusableModelError as error:
            self._warnings.append(Caution("run_incomplete", f"The run of {entry.name} is logged, but {error}."))

    def _register(self, chosen: Entry, run_id: str) -> int:
        """A job that is run again finds its own version, instead of adding a copy."""
        assert chosen.model is not None
        digest = hashlib.sha256(chosen.model.content).hexdigest()
        stored = FamilyVersions(self._family, self._registry)
        for version, found in stored.versions.items():
            if found.tags.get("sha256") == digest and stored.model(version):
                return version
        tags: dict[str, Any] = {"sha256": digest, "candidate": chosen.name, **chosen.model.card.errors}
        return self._registry.register(run_id, self._family.model_name, tags)

    def _decide(self, version: int) -> tuple[bool, str]:
        stored, name = FamilyVersions(self._family, self._registry), f"Version {version} of {self._family.model_name}"
        if not self._config.promote:
            return False, f"{name} is registered. `quakeslope models promote` makes it the champion."
        if stored.was_rolled_back(version):
            return False, f"{name} was rolled back, so it is not promoted again."
        try:
            return stored.champion != version, stored.promote_if_better(version, self._sets[2].columns)
        except LifeCycleError as refusal:
            return False, str(refusal)
        finally:
            self._warnings += stored.warnings

    @property
    def _open_run(self) -> Path:
        return folder_of(self._family) / "open-run"

    def _close_killed_run(self) -> None:
        """A kill leaves runs that MLflow shows as running for ever."""
        with suppress(Exception):  # there was none, or it was in another store
            client, parent = self._registry.client, self._registry.client.get_run(self._open_run.read_text())
            children = client.search_runs([parent.info.experiment_id], f"tags.{PARENT} = '{parent.info.run_id}'")
            for run in (*children, parent):
                if run.info.status == "RUNNING":
                    client.set_terminated(run.info.run_id, "KILLED")


def _metrics(validation: Evaluation, test: Evaluation, costs: dict[str, float]) -> dict[str, float]:
    chosen_by = {f"validation_{key}": error for key, error in validation.errors.items() if key == SCORE}
    return {**test.errors, **chosen_by, **costs}
