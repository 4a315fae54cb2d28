"""The MLflow store: runs with their parameters and errors, and registered ONNX files. Slow to import."""

import json
import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from quakeslope_training.home import artifacts_folder
from quakeslope_training.runtime import Model

# MLflow's own settings would retry an unreachable server for minutes, and fill the terminal.
os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "1")
os.environ.setdefault("MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR", "0")
os.environ.setdefault("MLFLOW_HTTP_REQUEST_TIMEOUT", "10")
os.environ.setdefault("MLFLOW_HTTP_RESPECT_RETRY_AFTER_HEADER", "false")
os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
os.environ.setdefault("MLFLOW_LOGGING_LEVEL", "ERROR")

from mlflow import MlflowClient
from mlflow.entities import Dataset, DatasetInput, InputTag, Metric, Param
from mlflow.exceptions import MlflowException

from quakeslope_training.logged.folder import MODEL_FILE, write_model

_MAX_PARAMETER_LENGTH = 6000  # MLflow's limit, in characters
_PAGE_SIZE = 200  # model versions in one reply to a search, which a query must not wait long for
_CONTROLS = re.compile(r"[\x00-\x1f]")  # PostgreSQL refuses any text with a NUL in it
_SITE_NAME = re.compile("site-[0-9a-f]{20}")  # a shared store may hold other people's models

Page = tuple[list[Any], str | None]  # some versions, newest first, and the token of the next page if there is one


class Registry:
    def __init__(self, uri: str) -> None:
        self.client = MlflowClient(uri, uri)
        self._artifacts = artifacts_folder(uri)

    def probe(self) -> None:
        """Raise unless the store answers the simplest question."""
        self.client.search_registered_models(max_results=1)

    def experiment(self, name: str) -> str:
        if (found := self.client.get_experiment_by_name(name)) is None:
            with _ignoring("RESOURCE_ALREADY_EXISTS"):
                self.client.create_experiment(name, (self._artifacts / name).as_uri() if self._artifacts else None)
            found = self.client.get_experiment_by_name(name)
        if found.lifecycle_stage != "active":  # deleted in MLflow's pages, where its name stays taken
            self.client.restore_experiment(found.experiment_id)
        return found.experiment_id

    @contextmanager
    def run(self, experiment: str, name: str, tags: Mapping[str, str] | None = None) -> Iterator[str]:
        """Open a run and yield its id. It ends as FINISHED, or as FAILED on an error."""
        run_id = self.client.create_run(self.experiment(experiment), run_name=name, tags=dict(tags or {})).info.run_id
        try:
            yield run_id
        except BaseException:
            with suppress(MlflowException):
                self.client.set_terminated(run_id, "FAILED")
            raise
        self.client.set_terminated(run_id)

    def log(self, run_id: str, parameters: Mapping[str, Any], metrics: Mapping[str, float]) -> None:
        """Errors are logged in per cent: MLflow's charts show two decimals, so a good model's would read 0.00."""
        now = int(1000 * time.time())
        shown = (
            (f"{key}_percent", 100 * value) if key.endswith("_error") else (key, value)
            for key, value in metrics.items()
        )
        self.client.log_batch(
            run_id,
            [Metric(key, value, now, 0) for key, value in shown],
            [Param(key, _storable(value)) for key, value in parameters.items()],
        )

    def log_data(self, run_id: str, context: str, name: str, digest: str, rows: int, source: str) -> None:
        """Name a data set that the run used. `context` says what for, and `source` is its URI."""
        data = Dataset(name, digest, "local", json.dumps({"uri": source}), profile=json.dumps({"num_rows": rows}))
        self.client.log_inputs(run_id, [DatasetInput(data, [InputTag("mlflow.data.context", context)])])

    def log_model(self, run_id: str, model: Model) -> None:
        """Log the model in MLflow's format, with its card as parameters and metrics."""
        card = model.card
        self.log(
            run_id,
            {"inputs": ", ".join(card.inputs), "solver_version": card.solver_version, **card.recipe},
            card.errors,
        )
        with tempfile.TemporaryDirectory() as folder:
            write_model(Path(folder), model, run_id)
            self.client.log_artifacts(run_id, folder, "model")

    def register(self, run_id: str, name: str, tags: Mapping[str, Any]) -> int:
        """Make a run's model a version. The file is already whole, so no version is ever without one."""
        with _ignoring("RESOURCE_ALREADY_EXISTS"):
            self.client.create_registered_model(name)
        source = f"{self.client.get_run(run_id).info.artifact_uri}/model"
        texts = {key: str(value) for key, value in tags.items()}
        return int(self.client.create_model_version(name, source, run_id, texts).version)

    def aliased(self, name: str, alias: str) -> Any:
        """The version that has an alias, or None."""
        with _ignoring("RESOURCE_DOES_NOT_EXIST"):
            if version := self.client.get_registered_model(name).aliases.get(alias):
                return self.client.get_model_version(name, version)
        return None

    def version(self, name: str, number: int) -> Any:
        """The version that has a number, or None."""
        with _ignoring("RESOURCE_DOES_NOT_EXIST"):
            return self.client.get_model_version(name, str(number))
        return None

    def versions(self, name: str) -> list[Any]:
        """A model's versions, newest first. `name` is one of our own, never a user's text."""
        return sorted(_whole(partial(self._page, f"name = '{name}'")), key=lambda found: -int(found.version))

    def site_versions(self) -> list[Any]:
        """Every version of every site model, newest first."""
        return list(_whole(self.site_page))

    def site_page(self, token: str | None) -> Page:
        versions, token = self._page("name LIKE 'site-%'", token)
        return [found for found in versions if _SITE_NAME.fullmatch(found.name)], token

    def _page(self, condition: str, token: str | None) -> Page:
        page = self.client.search_model_versions(condition, _PAGE_SIZE, ["creation_timestamp DESC"], token)
        return list(page), page.token or None

    def unfinished_runs(self, experiment: str, before: float) -> list[str]:
        """The ids of up to 1,000 runs that began before this time, in s, and have failed or never ended."""
        if (found := self.client.get_experiment_by_name(experiment)) is None:
            return []
        condition = f"attributes.status != 'FINISHED' AND attributes.start_time < {int(1000 * before)}"
        return [run.info.run_id for run in self.client.search_runs([found.experiment_id], condition)]

    def delete_run(self, run_id: str) -> None:
        """Files in our own folder go at once. An MLflow server keeps its files until its `mlflow gc`."""
        with _ignoring("RESOURCE_DOES_NOT_EXIST"):
            self.client.delete_run(run_id)
        if folder := self._folder_of(run_id):
            shutil.rmtree(folder)

    def download(self, run_id: str, path: str) -> bytes:
        # The database holds absolute paths, which are wrong for a reader that has mounted the store elsewhere.
        if folder := self._folder_of(run_id):
            return (folder / "artifacts" / path).read_bytes()
        with tempfile.TemporaryDirectory() as scratch:
            return Path(self.client.download_artifacts(run_id, path, scratch)).read_bytes()

    def _folder_of(self, run_id: str) -> Path | None:
        return next(self._artifacts.glob(f"*/{run_id}"), None) if self._artifacts and run_id.isalnum() else None

    def fetch(self, version: Any) -> Model:
        return Model(self.download(version.run_id, f"model/{MODEL_FILE}"), version.name, int(version.version))


@contextmanager
def _ignoring(code: str) -> Iterator[None]:
    """Suppress the MLflow error that has this code."""
    try:
        yield
    except MlflowException as error:
        if error.error_code != code:
            raise


def _whole(page: Callable[[str | None], Page]) -> Iterator[Any]:
    token = None
    while True:
        versions, token = page(token)
        yield from versions
        if token is None:
            return


def _storable(value: Any) -> str:
    """A parameter may hold a name that a user gave, so its control characters are written as escapes."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], str(value))[:_MAX_PARAMETER_LENGTH]
