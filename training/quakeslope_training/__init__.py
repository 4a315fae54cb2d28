"""Training sets, scikit-learn fits, MLflow and ONNX. Internal: programs import `quakeslope`."""

import os

# Both send telemetry by default. These must be set before they are imported.
os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
