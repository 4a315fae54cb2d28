"""Have the installed quakeslope write one of everything that users keep: `python make.py FOLDER`.

It uses the commands and the public API alone, so that any release can run it.
"""

import getpass
import io
import json
import os
import re
import shutil
import socket
import sqlite3
import subprocess
import sys
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path

PLACEHOLDER = "file:///QUAKESLOPE_HOME"  # stands for the home's URI in the stored database
EXAMPLES = ("embankment", "landslide", "rock", "region")
SITE_QUERY = "reliability embankment.toml --estimator surrogate --samples 5000 --seed 1"
# A name starts with the result's kind. Only the first query trains a site model.
RESULTS = {
    "reliability-site": SITE_QUERY,
    "reliability-consequences": "reliability embankment.toml --samples 400 --consequences 5 --hold-surface",
    "reliability-form": "reliability embankment.toml --estimator form",
    "reliability-joint": "reliability uniform.json --estimator joint_distribution",
    "reliability-rare": "reliability uniform.json --estimator rare_event",
    "analysis-embankment": "analyze embankment.toml",
    "analysis-landslide": "analyze landslide.toml",
    "analysis-rock": "analyze rock.toml",
    "yield": "yield embankment.toml",
    "sensitivity": "sensitivity uniform.json --estimator exact --samples 256 --threshold 1.3",
    "fragility": "fragility uniform.json --estimator exact --samples 200 --kh 0.1,0.2,0.3",
    "factors": "factors rock.toml",
    "hazard": "hazard region.csv --estimator exact --samples 20",
    "check": "check landslide.toml",
    "models": "models",
}
UNIFORM = {
    "slope": {"height": 8, "angle": 35},
    "materials": [{"name": "soil", "unit_weight": 19, "cohesion": 12, "friction_angle": 27}],
    "method": "bishop",
    "earthquake": {"kh": 0.1},
    "random_variables": [
        {"parameter": "soil.cohesion", "distribution": "lognormal", "mean": 12, "cov": 0.25},
        {"parameter": "soil.friction_angle", "distribution": "normal", "mean": 27, "std": 2, "min": 15, "max": 40},
    ],
}


def replace_in_database(database, old, new):
    """MLflow records where its artifacts lie in several tables, as absolute URIs."""
    with closing(sqlite3.connect(database)) as store, store:
        columns = "SELECT t.name, c.name FROM sqlite_master t, pragma_table_info(t.name) c WHERE t.type = 'table'"
        for table, column in store.execute(columns).fetchall():
            change = f'UPDATE "{table}" SET "{column}" = replace("{column}", ?1, ?2) WHERE instr("{column}", ?1)'
            store.execute(change, (old, new))


def write_problems_and_results(problems, results):
    import quakeslope as qs

    def run(words):
        command = [sys.executable, "-m", "quakeslope_cli", *words.split()]
        return subprocess.run(command, cwd=problems, stdout=subprocess.PIPE, check=True).stdout

    for name in EXAMPLES:
        run(f"example {name}")
    for name, source in {"uniform": UNIFORM, **{path.stem: path for path in problems.glob("*.toml")}}.items():
        (problems / f"{name}.json").write_text(json.dumps(qs.load(source).to_dict()) + "\n", encoding="utf-8")
    for name, words in RESULTS.items():
        (results / f"{name}.json").write_bytes(run(f"{words} --json"))


def pack_store(home, working_folder, archive):
    replace_in_database(home / "mlflow.db", home.as_uri(), PLACEHOLDER)
    replace_in_database(home / "mlflow.db", str(working_folder), ".")  # MLflow's unused default experiment names it
    with closing(sqlite3.connect(home / "mlflow.db")) as store:
        store.execute("VACUUM")  # or the old paths would stay in its free pages
    with tarfile.open(archive, "w:xz") as tar:
        for path in [home / "mlflow.db", *sorted(filter(Path.is_file, (home / "artifacts").rglob("*")))]:
            content = without_leaks(path)
            header = tarfile.TarInfo(path.relative_to(home).as_posix())  # it names no owner and no time
            header.size = len(content)
            tar.addfile(header, io.BytesIO(content))


def without_leaks(path):
    """The file's content, unless it names this machine, its user or a folder of theirs."""
    content = path.read_bytes()
    folders = (tempfile.gettempdir(), Path.home(), Path.cwd(), sys.prefix, Path(__file__).parent)
    names = (getpass.getuser(), socket.gethostname())
    private = [re.escape(os.fsencode(folder)) for folder in folders]
    private += [rb"\b%b\b" % re.escape(name.encode()) for name in names]
    for text in re.findall(rb"[ -~]{12,}", content):  # runs of text alone: weights spell a short name by chance
        if re.search(b"|".join(private), text):
            sys.exit(f"{path.name} names this machine: {text[:200]!r}")
    return content


def main(folder):
    folder.mkdir()  # what a release wrote is never written again
    problems, results = folder / "problems", folder / "results"
    problems.mkdir()
    results.mkdir()
    with tempfile.TemporaryDirectory() as temporary:
        home = Path(temporary, "home")
        os.environ["QUAKESLOPE_HOME"] = str(home)
        os.environ.pop("MLFLOW_TRACKING_URI", None)
        write_problems_and_results(problems, results)
        shutil.copytree(home / "models", folder / "models")
        for path in filter(Path.is_file, folder.rglob("*")):
            without_leaks(path)
        pack_store(home, problems, folder / "store.tar.xz")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
