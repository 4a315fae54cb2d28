import json
import subprocess
import sys

import pytest

import quakeslope as qs
from quakeslope_cli.hazard import hazard
from quakeslope_server.server import Server
from tests.hazard.tables import HEADERS, ROWS, UNITS, read_csv, saved
from tests.server.serving import FREE_PORT


def run(*arguments):
    command = [sys.executable, "-m", "quakeslope_cli", "hazard", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8")


def test_a_server_answers_with_the_options_given(tmp_path):
    options = (
        "--level-ratios",
        "1/3,1,2,3",
        "--strength-reduction",
        "rare=0.1,very_rare=0.2",
        "--distribution-factor",
        2,
    )
    with Server(FREE_PORT) as server:
        done = run(UNITS, "--output", tmp_path / "out.csv", "--json", "--server", server.address, *options)
    result = qs.hazard(UNITS, level_ratios=[1 / 3, 1, 2, 3], strength_reduction=[0, 0, 0.1, 0.2], distribution_factor=2)
    assert (done.returncode, json.loads(done.stdout)) == (0, result.to_dict())
    assert len(read_csv(tmp_path / "out.csv")) == 120


def test_a_bad_row_sets_the_status_after_the_rest_is_saved(tmp_path):
    done = run(saved(tmp_path, "xlsx", [HEADERS, *ROWS, ROWS[0]]), "--output", tmp_path / "out.csv")
    assert done.returncode == 2
    assert "1 of 3 units failed" in done.stderr
    assert "Error: row 4, column id" in done.stdout
    assert [bool(row["hazard_class"]) for row in read_csv(tmp_path / "out.csv")[::5]] == [True, True, False]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"output": "units.csv"}, "is the table itself"),
        ({"output": "out.kml"}, "End it in one of"),
        ({"level_ratios": "rare=2,3"}, "does not name each level once"),
        ({"level_ratios": "1/0,1,2,3"}, "level_ratios.frequent: '1/0' is not a number"),
        ({"strength_reduction": "0,05"}, "a number for each"),
        ({"server": FREE_PORT, "scheduler": FREE_PORT}, "Give --scheduler or --server"),
    ],
)
def test_a_bad_option_is_refused_before_any_work(tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    before = (table := saved(tmp_path, "csv", [HEADERS, *ROWS])).read_bytes()
    with pytest.raises(qs.ProblemError, match=cause):
        hazard(str(table), **options)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]
