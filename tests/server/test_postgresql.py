"""Two replicas on a real MLflow server with PostgreSQL. `.ci/run` starts the database."""

import os
import uuid
from contextlib import closing

import grpc
import pytest

import quakeslope as qs
from tests.server.serving import ServerProcess, channel_to, eventually, finish, start_call
from tests.server.stores import publish, unseen
from tests.training.jobs import SHAKEN, mlflow_server

POSTGRESQL = os.environ.get("QUAKESLOPE_TEST_POSTGRESQL")

pytestmark = pytest.mark.skipif(
    not POSTGRESQL and not os.environ.get("CI"),
    reason="needs a PostgreSQL server: set QUAKESLOPE_TEST_POSTGRESQL to postgresql://USER@127.0.0.1:PORT",
)


def connect(database):
    import psycopg2

    return closing(psycopg2.connect(f"{POSTGRESQL}/{database}"))


@pytest.fixture
def database():
    name = f"quakeslope_test_{uuid.uuid4().hex}"
    with connect("postgres") as admin:
        admin.autocommit = True
        admin.cursor().execute(f"CREATE DATABASE {name}")
        yield name
        admin.cursor().execute(f"DROP DATABASE {name} WITH (FORCE)")


def test_replicas_share_models_and_outlast_a_locked_table(database, fresh_home, tmp_path, monkeypatch):
    backend = f"{POSTGRESQL}/{database}".replace("postgresql:", "postgresql+psycopg2:", 1)
    with mlflow_server(tmp_path, backend) as uri:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
        version = publish()
        writer = ServerProcess("--grace", "0.5", QUAKESLOPE_HOME=tmp_path / "writer", MLFLOW_HTTP_REQUEST_TIMEOUT=600)
        reader = ServerProcess("--store", "read-only", QUAKESLOPE_HOME=tmp_path / "reader", QUAKESLOPE_STORE_TIMEOUT=2)
        with writer, reader, qs.Client(writer.address) as first, qs.Client(reader.address, timeout=60) as second:
            problem = unseen("a\0b")  # PostgreSQL takes no NUL
            made = first.reliability(problem, 500, estimator="surrogate")
            assert (made.verification.model.version, "MLflow" in " ".join(made.warnings)) == (1, False)
            eventually(lambda: second.scaling_factors(SHAKEN).model.version == version)
            eventually(lambda: not second.models().warnings)
            found = second.reliability(problem, 500, model_version=1)
            assert (found.verification.model, found.failures) == (made.verification.model, made.failures)

            with connect(database) as other, channel_to(writer.address) as channel:
                cursor = other.cursor()
                cursor.execute("LOCK TABLE registered_models, model_versions IN ACCESS EXCLUSIVE MODE")
                stuck = start_call(channel, "ListModels")
                eventually(lambda: cursor.execute("SELECT 1 FROM pg_locks WHERE NOT granted") or cursor.fetchall())
                assert "did not answer in time" in second.models().warnings[0]
                assert second.scaling_factors(SHAKEN).model.version == version
                assert "timeout" in [line.get("kind") for line in reader.log() if line["level"] == "warning"]
                writer.terminate()
                assert writer.wait(60) == 0
                assert finish(stuck) == grpc.StatusCode.UNAVAILABLE
            eventually(lambda: not second.models().warnings)
