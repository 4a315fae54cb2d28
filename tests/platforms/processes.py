"""quakeslope in a process of its own, which has neither this one's kernels nor its imports."""

import json
import os
import subprocess
import sys

# Root may write anywhere, unless it gives up this capability.
_AS_A_USER = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []


def python(*arguments, **environment):
    """A `PYTHONPATH` goes before this process's own, which may name the checkout under test."""
    if "PYTHONPATH" in environment and os.environ.get("PYTHONPATH"):
        environment["PYTHONPATH"] = f"{environment['PYTHONPATH']}{os.pathsep}{os.environ['PYTHONPATH']}"
    environment = os.environ | {name: str(value) for name, value in environment.items()}
    command = [*_AS_A_USER, sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, text=True, env=environment)


def quakeslope(*words, **environment):
    return python("-m", "quakeslope_cli", *words, **environment)


def answer(*words, **environment):
    """The result as JSON, and the notices."""
    done = quakeslope(*words, "--json", **environment)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr


def saved(path, content):
    path.write_text(json.dumps(content))
    return path
