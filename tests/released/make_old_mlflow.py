"""Write the database of a store as an older MLflow makes it. Run this where that MLflow is installed:

python tests/released/make_old_mlflow.py tests/released/mlflow_3_15.db.xz

It has version 1 of family-bishop as its champion, and names a home that no machine has. It holds no model file.
"""

import lzma
import os
import sys
import tempfile
from pathlib import Path

OLD_HOME = "file:///old-home"


def main(target):
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
    from mlflow import MlflowClient

    os.chdir("/")  # the default experiment records the working folder
    with tempfile.TemporaryDirectory() as folder:
        uri = f"sqlite:///{folder}/mlflow.db"
        client = MlflowClient(uri, uri)
        experiment = client.create_experiment("quakeslope-families", f"{OLD_HOME}/artifacts/quakeslope-families")
        run = client.create_run(experiment, run_name="network").info
        client.log_metric(run.run_id, "mean_error_percent", 0.11)
        client.set_terminated(run.run_id)
        client.create_registered_model("family-bishop")
        client.create_model_version("family-bishop", f"{run.artifact_uri}/model", run.run_id)
        client.set_registered_model_alias("family-bishop", "champion", "1")
        target.write_bytes(lzma.compress(Path(folder, "mlflow.db").read_bytes()))


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
