"""The command as users run it: in a process of its own."""

import inspect
import json
import os
import secrets
import select
import signal
import subprocess
import sys

import pytest

import quakeslope as qs
from quakeslope._examples import EXAMPLES
from quakeslope_cli.ask import CONNECTION
from quakeslope_cli.commands import COMMANDS
from quakeslope_cli.main import _parser
from quakeslope_server.server import Server
from tests.server.serving import ServerProcess

EXAMPLE = EXAMPLES["embankment"].path
COMMAND = [sys.executable, "-m", "quakeslope_cli"]


def run(*arguments, **environment):
    return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, env=os.environ | environment)


def read_until(screen, text):
    shown = b""
    while text not in shown:
        assert select.select([screen], [], [], 30)[0], shown
        shown += os.read(screen, 4096)
    return shown


@pytest.fixture(scope="module")
def address():
    with Server("127.0.0.1:0") as server:
        server.warm_up()  # which also leaves compiled solvers for the processes below
        yield server.address


def test_version():
    assert run("--version").stdout == f"quakeslope {qs.__version__}\n"


@pytest.mark.parametrize(
    ("words", "function", "options"),
    [
        ("analyze", "analyze", {}),
        ("yield", "yield_coefficient", {}),
        ("factors --source exact", "scaling_factors", {"source": "exact"}),
        ("sensitivity --samples 64 --seed 3", "sensitivity", {"samples": 64, "seed": 3}),
        ("fragility --kh 0.1,0.2 0.3 --samples 50", "fragility", {"kh": [0.1, 0.2, 0.3], "samples": 50}),
        (
            "reliability --samples 64 --sampling sobol --consequences 5 --hold-surface",
            "reliability",
            {"samples": 64, "sampling": "sobol", "consequences": 5, "hold_surface": True},
        ),
        ("reliability --estimator form", "reliability", {"estimator": "form"}),
    ],
)
def test_json_is_the_result_alone(address, words, function, options):
    command, *flags = words.split()
    done = run(command, EXAMPLE, *flags, "--json", "--server", address)
    assert (done.returncode, done.stderr) == (0, "")
    expected = getattr(qs, function)(EXAMPLE, **options).to_dict()
    assert json.loads(done.stdout) | {"seconds": 0} == expected | {"seconds": 0}


def test_models_lists_those_of_the_server(address):
    assert json.loads(run("models", "--json", "--server", address).stdout) == qs.models().to_dict()


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(name):
    with pytest.raises(SystemExit, match="0"):
        _parser().parse_args([name, "--help"])


def test_options_reach_the_library(address):
    options = ["--samples", "2e2", "--seed", "7", "--estimator", "exact", "--threshold", "1.2"]
    done = run("reliability", EXAMPLE, "--json", *options)
    assert (done.returncode, done.stderr) == (0, "")
    expected = qs.reliability(EXAMPLE, samples=200, seed=7, estimator="exact", threshold=1.2)
    assert json.loads(done.stdout) | {"seconds": expected.seconds} == expected.to_dict()


def test_a_bad_option_is_refused_in_the_words_of_the_library(address):
    done = run("reliability", EXAMPLE, "--samples", "many", "--server", address)
    assert done.returncode == 2
    assert done.stderr.startswith("samples: 'many' is not a whole number.")


def test_the_summary_suits_an_ascii_terminal(address):
    done = run("analyze", EXAMPLE, "--server", address, PYTHONIOENCODING="ascii")
    assert done.stdout == f"{qs.analyze(EXAMPLE)}\n".replace("m²", "m2")


def test_a_key_is_shown_and_not_obeyed(tmp_path):
    path = tmp_path / "key.json"
    path.write_text(json.dumps({"φ\x1b[2J": 1}))
    assert run("analyze", path, PYTHONIOENCODING="ascii").stderr.startswith(r"phi\x1b[2J: this key is not known")


def test_help_and_typos_import_nothing_heavy(tmp_path):
    path = tmp_path / "typo.toml"
    path.write_text("methd = 'bishop'")
    for arguments, expected in (["--help"], "reliability"), (["analyze", path], "Did you mean 'method'?"):
        done = run(*arguments, PYTHONPROFILEIMPORTTIME="1")
        assert expected in done.stdout + done.stderr
        imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
        assert "argparse" in imported
        assert not imported & {"numpy", "numba", "grpc", "mlflow"}


def test_a_closed_pipe_ends_quietly(address):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, "analyze", EXAMPLE, "--server", address]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, "")


def test_a_terminal_shows_progress_and_ctrl_c_ends_it(address):
    pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
    screen, device = pty.openpty()
    termios.tcsetwinsize(device, (24, 100))
    command = [
        *COMMAND,
        "reliability",
        EXAMPLE,
        "--samples",
        "1e9",
        "--estimator",
        "exact",
        "--server",
        address,
    ]
    # A shell leaves Ctrl-C ignored in what it starts in the background, as it may have started these tests.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, stderr=device) as process:
        signal.signal(signal.SIGINT, previous)
        os.close(device)
        try:
            shown = read_until(screen, b"%|")
            process.send_signal(signal.SIGINT)
            shown += read_until(screen, b"Interrupted.")
            process.wait(30)
        finally:
            process.kill()
    os.close(screen)
    assert process.returncode == 130
    assert b"Traceback" not in shown


def test_serve_logs_json_without_its_token_and_stops_on_sigterm(address, tmp_path):
    token, wrong = secrets.token_hex(), secrets.token_hex()
    (tmp_path / "token").write_text(f"{token}\n")
    with ServerProcess(QUAKESLOPE_TOKEN=token) as server:
        question = ["analyze", EXAMPLE, "--json", "--server", server.address]
        assert json.loads(run(*question, "--token-file", tmp_path / "token").stdout) == qs.analyze(EXAMPLE).to_dict()
        refused = run(*question, QUAKESLOPE_TOKEN=wrong)
        assert (refused.returncode, len(refused.stderr.splitlines())) == (1, 1)
        assert "UNAUTHENTICATED" in refused.stderr
        server.terminate()
        assert server.wait(60) == 0
        log = server.log()
    assert [line["code"] for line in log if line["message"] == "call"] == ["OK", "UNAUTHENTICATED"]
    assert [line["address"] for line in log if line["message"] == "serving"] == [server.address]
    assert token not in str(log)
    assert wrong not in str(log) + refused.stderr


def test_every_option_of_a_connection_is_the_clients():
    flags = {argument.name[2:].replace("-", "_") for argument in COMMANDS["analyze"].arguments if argument.group}
    assert flags == set(CONNECTION)
    assert flags - {"server"} == set(inspect.signature(qs.Client).parameters) - {"address", "token"}
    done = run("analyze", EXAMPLE, "--timeout", "5")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("timeout: it has no effect without --server")


def test_a_taken_port_is_one_line(address):
    done = run("serve", "--address", address)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert "the port is taken" in line


def test_an_option_that_is_given_twice_is_refused():
    done = run("reliability", str(EXAMPLE), "--seed", "1", "--seed", "2")
    assert done.returncode == 2
    assert "--seed: it is given twice" in done.stderr
