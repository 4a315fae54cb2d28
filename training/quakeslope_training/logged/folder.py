"""Write a model's folder in MLflow's format: the ONNX file, its loader, a signature, an example and an environment.

A first query waits for this. MLflow's own `save_model` would import its serving code and infer the requirements in a
subprocess, which takes seconds.
"""

import hashlib
import json
import platform
from pathlib import Path

import mlflow
import numpy as np
import pandas as pd
import yaml
from mlflow.models import Model as MlModel
from mlflow.models import ModelSignature
from mlflow.types import ColSpec, Schema

from quakeslope_training.faults import optional_library
from quakeslope_training.logged import loader
from quakeslope_training.runtime import OUTPUT_KEY, Card, Model

MODEL_FILE = "model.onnx"
_CODE = "code"
_ENVIRONMENTS = {"conda": "conda.yaml", "virtualenv": "python_env.yaml"}
_EXAMPLE_SLOPE = {
    "height": 10.0,
    "angle": 35.0,
    "foundation_depth": 5.0,
    "unit_weight": 19.0,
    "cohesion": 15.0,
    "friction_angle": 25.0,
    "kh": 0.15,
}


def write_model(folder: Path, model: Model, run_id: str) -> None:
    """Fill an empty folder, for `mlflow.pyfunc.load_model` and `mlflow.onnx.load_model`."""
    (folder / MODEL_FILE).write_bytes(model.content)
    inputs, example = _interface(model.card)
    output = loader.YIELD_OUTPUT if OUTPUT_KEY in model.card.recipe else loader.OUTPUT
    signature = ModelSignature(Schema(inputs), Schema([ColSpec("double", output)]))
    description = MlModel(artifact_path="model", run_id=run_id, signature=signature)
    description.saved_input_example_info = _write_example(folder, example)
    description.add_flavor("onnx", data=MODEL_FILE, providers=["CPUExecutionProvider"])
    description.add_flavor(
        "python_function",
        loader_module=_write_loader(folder / _CODE),
        code=_CODE,
        data=MODEL_FILE,
        env=dict(_ENVIRONMENTS),
        python_version=platform.python_version(),
    )
    _write_environment(folder)
    description.save(str(folder / "MLmodel"))


def _interface(card: Card) -> tuple[list[ColSpec], dict[str, float]]:
    """The input columns, and one row in the domain."""
    if card.name.startswith(loader.FAMILY_PREFIX):
        names = (*loader.REQUIRED, *loader.OPTIONAL)
        return [ColSpec("double", name, required=name in loader.REQUIRED) for name in names], _EXAMPLE_SLOPE
    middle = np.mean([card.low, card.high], axis=0).tolist()
    return [ColSpec("double", name) for name in card.inputs], dict(zip(card.inputs, middle, strict=True))


def _write_example(folder: Path, row: dict[str, float]) -> dict[str, str]:
    """Write a row as a table and as a request to `mlflow models serve`. Return what `MLmodel` says of them."""
    table = {"columns": list(row), "data": [list(row.values())]}
    files = {"artifact_path": "input_example.json", "serving_input_path": "serving_input_example.json"}
    (folder / files["artifact_path"]).write_text(json.dumps(table), "utf-8")
    (folder / files["serving_input_path"]).write_text(json.dumps({"dataframe_split": table}), "utf-8")
    return {**files, "type": "dataframe", "pandas_orient": "split"}


def _write_loader(folder: Path) -> str:
    """Return the module's name. Python imports a name once, so the loaders of two releases must not share one."""
    source = Path(loader.__file__).read_bytes()
    name = f"quakeslope_loader_{hashlib.sha256(source).hexdigest()[:12]}"
    folder.mkdir()
    (folder / f"{name}.py").write_bytes(source)
    return name


def _write_environment(folder: Path) -> None:
    # A local label, as in 1.0+abc, names a build that no registry has.
    libraries = (mlflow, np, optional_library("onnxruntime"), pd)
    pins = [f"{library.__name__}=={library.__version__.partition('+')[0]}" for library in libraries]
    python = platform.python_version()
    (folder / "requirements.txt").write_text("\n".join(pins) + "\n", "utf-8")
    environments = {
        "virtualenv": {"python": python, "build_dependencies": ["pip"], "dependencies": ["-r requirements.txt"]},
        "conda": {
            "name": "quakeslope-model",
            "channels": ["conda-forge"],
            "dependencies": [f"python={python}", "pip", {"pip": pins}],
        },
    }
    for manager, environment in environments.items():
        (folder / _ENVIRONMENTS[manager]).write_text(yaml.safe_dump(environment), "utf-8")
