"""Use an installed quakeslope as a newcomer does: the README's job, an import, `hazard`, a tiny `train` and `serve`.

Run it with the Python of the installation to try. It needs nothing else, and starts from empty caches in a folder with
an awkward name. A missing library costs the product only a warning, so this fails on any warning or notice.
"""

import json
import os
import re
import signal
import subprocess
import sys
import sysconfig
import tempfile
import threading
import time
from importlib.util import find_spec
from pathlib import Path

from projects.gsz import Gsz

WINDOWS = sys.platform == "win32"
AWKWARD = "my slopes 100% a%20b #1 边坡" + ("" if WINDOWS else "?")
README = Path(__file__).parents[1].joinpath("README.md").read_text(encoding="utf-8")
SCRIPT = Path(sysconfig.get_path("scripts"), "quakeslope.exe" if WINDOWS else "quakeslope")
CANDIDATES = [
    {"kind": "network", "layers": [8], "steps": 200},
    {"kind": "perceptron", "layers": [8], "steps": 50},
    {"kind": "trees", "steps": 10},
    {"kind": "polynomial", "degree": 2},
]
MAX_SECONDS = 900


def quakeslope(*words):
    start = time.monotonic()
    done = subprocess.run([SCRIPT, *words], input="", capture_output=True, encoding="utf-8", timeout=MAX_SECONDS)
    assert done.returncode == 0, done.stderr
    assert not re.search("Notice:|cannot be kept|Traceback", done.stderr), done.stderr
    print(f"{time.monotonic() - start:4.0f} s  quakeslope {' '.join(words)}", flush=True)
    return done.stdout


def the_readmes_job():
    """Its commands and its answer are read from the page."""
    script, answer = re.search(r"```sh\n(.*?)```\s*```text\n(.*?)\n", README, re.S).groups()
    commands = [line.split()[1:] for line in script.splitlines() if line.startswith("quakeslope")]
    printed = [quakeslope(*words) for words in commands][-1]
    assert printed.startswith(answer) and "Warning" not in printed, printed
    assert "<img" in Path("embankment.html").read_text(encoding="utf-8")
    listed = json.loads(quakeslope("models", "--json"))
    assert any(model["name"].startswith("site-") for model in listed["models"]), listed
    assert Path(os.environ["QUAKESLOPE_HOME"], "mlflow.db").exists()


def schema():
    assert "materials" in json.loads(quakeslope("schema"))["properties"]


def importing():
    """A project with a mesh needs shapely, and a drawing needs the `dxf` extra."""
    Gsz().add(method="Bishop", water="Parent").seepage("Steady state/001", level=0, floor=-2).save("dam.gsz")
    assert "outside the seepage mesh" in quakeslope("check", "dam.gsz")
    if find_spec("ezdxf"):
        quakeslope("analyze", "embankment.toml", "--output", "embankment.dxf")
        assert "SLIP_SURFACE" in quakeslope("import", "embankment.dxf")


def hazard():
    quakeslope("example", "region")
    quakeslope("hazard", "region.csv", "--output", "区域 100%.xlsx", "--report", "区域 100%.html")
    assert Path("区域 100%.xlsx").stat().st_size and Path("区域 100%.html").stat().st_size
    if find_spec("pyogrio"):
        import numpy
        import pyogrio.raw

        for name in ("区域 100%.gpkg", "区域 100%.shp"):
            quakeslope("hazard", "region.csv", "--samples", "100", "--output", name)
            assert pyogrio.read_info(name, 0)["features"] == 80
        fields = {"id": "a", "h": 15, "beta": 32, "gamma": 19, "c": 18, "phi": 26, "pga_475": 0.3}
        columns = [numpy.array([value], object if isinstance(value, str) else float) for value in fields.values()]
        pyogrio.raw.write("in.gpkg", None, columns, list(fields))
        assert "1 slope unit" in quakeslope("hazard", "in.gpkg")


def displacement():
    quakeslope("example", "shaken")
    assert "D > 15 cm" in quakeslope("displacement", "shaken.toml", "--samples", "300", "--report", "shaken.html")


def train():
    Path("tiny.json").write_text(json.dumps({"points": 200, "test_points": 20, "candidates": CANDIDATES}))
    for family in json.loads(quakeslope("train", "--config", "tiny.json", "--json"))["families"]:
        kinds = {name.partition("-")[0] for name in family["metrics"]}
        assert kinds > {candidate["kind"] for candidate in CANDIDATES} and not family["warnings"], family
    compared = json.loads(quakeslope("models", "compare", "bishop", "--json"))
    assert "version 1" in compared["metrics"] and not compared["warnings"], compared


def serve():
    """The server answers, has a process of its own compile the other solvers, and stops when asked."""
    command = [SCRIPT, "serve", "--address", "127.0.0.1:0", "--metrics", "127.0.0.1:0"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(command, **pipes) as server:
        deadline = threading.Timer(MAX_SECONDS, server.kill)
        deadline.start()
        try:
            address = server.stdout.readline().split()[-1]
            for line in server.stderr:
                assert "could not" not in line and "cannot" not in line, line
                if "every solver is warm" in line:
                    break
            remote = json.loads(quakeslope("analyze", "embankment.toml", "--json", "--server", address))
            assert remote == json.loads(quakeslope("analyze", "embankment.toml", "--json"))
            if not WINDOWS:  # there, only a console can ask a process to stop
                server.send_signal(signal.SIGTERM)
                assert server.wait(60) == 0
        finally:
            deadline.cancel()
            server.kill()


def main():
    sys.stdout.reconfigure(errors="backslashreplace")
    print(f"Python {sys.version.split()[0]} on {sys.platform}", flush=True)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as top:
        folder = Path(top, AWKWARD)
        for variable in ("QUAKESLOPE_HOME", "NUMBA_CACHE_DIR", "TMPDIR"):
            os.environ[variable] = str(folder / variable.lower())
            Path(os.environ[variable]).mkdir(parents=True)
        os.environ["PYTHONIOENCODING"] = "utf-8"
        os.environ.pop("MLFLOW_TRACKING_URI", None)
        os.chdir(folder)
        for step in (the_readmes_job, schema, importing, hazard, displacement, train, serve):
            step()
        assert list(Path(top).iterdir()) == [folder], "something was written beside the folder"
        os.chdir(Path(top).parent)
    print("All is well.")


if __name__ == "__main__":
    main()
