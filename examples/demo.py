"""`make demo`: start the service, ask it how likely the embankment is to fail, and write the report."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import quakeslope as qs
from quakeslope._examples import EXAMPLES
from quakeslope._io.shell import shell_command
from quakeslope_cli.progress import ProgressBar
from quakeslope_training.home import tracking_uri

EMBANKMENT = EXAMPLES["embankment"].path
OUTPUT = Path("output")
REPORT, LOG = OUTPUT / "embankment.html", OUTPUT / "server.log"
SAMPLES = 1_000_000


@contextmanager
def running_server() -> Iterator[str]:
    """Run `quakeslope serve` on a free port, and give its address once it is warm."""
    command = [sys.executable, "-m", "quakeslope_cli", "serve", "--address", "127.0.0.1:0"]
    with LOG.open("w") as log, subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True) as server:
        try:
            line = server.stdout.readline() if server.stdout else ""
            if not line.startswith("Serving on "):
                sys.exit(f"The server did not start. {LOG} may tell why.")
            yield line.split()[-1]
        finally:
            server.terminate()


def main() -> None:
    OUTPUT.mkdir(exist_ok=True)
    print("Starting the server. The first time, it compiles the solvers: about half a minute.", flush=True)
    with running_server() as address, qs.Client(address) as client:
        print(f"\nAsking {address} about {EMBANKMENT.name}, at its mean values:\n")
        print(client.analyze(EMBANKMENT))
        print(f"\nNow with {SAMPLES:,} samples. The first run also trains the surrogate.\n", flush=True)
        with ProgressBar() as progress:
            result = client.reliability(EMBANKMENT, samples=SAMPLES, seed=0, consequences=500, progress=progress)
        print(result)
    result.report(REPORT)
    print(f"\nThe server has stopped. Open the report in a browser:\n\n  {REPORT.resolve().as_uri()}")
    mlflow = Path(sys.executable).with_name("mlflow")
    print("\nTo see the surrogate's run and model in MLflow:\n")
    print(" ", shell_command([str(mlflow), "ui", "--backend-store-uri", tracking_uri()]))


if __name__ == "__main__":
    main()
