"""What a report says must be true, whole, and enough to get the answer again."""

import html
import json
import re
import shlex
import shutil
from base64 import b64decode

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import quakeslope as qs
from quakeslope._analyses.stability.statics import statics
from quakeslope._examples import EXAMPLES
from quakeslope._formatting import fs_text, probability_text, significant
from quakeslope._parts import Interval
from quakeslope._report import inputs, page
from quakeslope_cli import terminal
from quakeslope_cli.main import main
from quakeslope_reliability.intervals import binomial_interval
from quakeslope_server.server import Server
from tests.problems import rootless_cut, uniform_slope
from tests.report.reinforced import furnished
from tests.report.results import report_of, reservoir, result, shaky_slope

LANDSLIDE = str(EXAMPLES["landslide"].path)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder, and return its exit status, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(terminal, "prepare", lambda: None)
    return lambda *words: (main(words), *capsys.readouterr())


@pytest.fixture
def no_figures(monkeypatch):
    """They take most of a report's time, and have tests of their own."""
    monkeypatch.setattr(page, "_pictures", lambda drawings: ())


def part(text, name):
    inside = re.search(rf'<(\w+) id="{name}">(.*?)</\1>', text, re.S)[2]
    return html.unescape(re.sub("<.*?>", "", inside))


def leaves(data):
    if isinstance(data, dict | list):
        for item in data.values() if isinstance(data, dict) else data:
            yield from leaves(item)
    else:
        yield data


@pytest.mark.parametrize(
    "source", [reservoir(title=None), furnished(), *(EXAMPLES[name].path for name in ("rock", "landslide"))]
)
def test_every_input_is_in_the_tables(source):
    problem = qs.load(source)
    text = " ".join(cell for table in inputs.of_problem(problem) for row in table.rows for cell in row)
    numbers = {float(word) for word in re.findall(r"-?\d+\.?\d*", text)}
    for value in leaves(problem.model_dump(mode="json", exclude_defaults=True, exclude={"title"})):
        assert value is True or value in (text if isinstance(value, str) else numbers)


@pytest.mark.parametrize(
    "name", ["slices", "yield", "factors", "surrogate", "form", "sensitivity", "fragility", "hazard"]
)
def test_its_own_command_gives_the_same_answer(name, run, tmp_path, no_figures):
    result(name).report("report.html")
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    order = ["answer", "warnings", "results", "inputs", "method", "verification", "reproduce", "signatures"]
    assert re.findall(r'<section id="(\w+)"', text)[: len(order)] == order
    assert all(warning.replace("`", "") in part(text, "warnings") for warning in result(name).warnings)
    if name == "hazard":
        shutil.copy(EXAMPLES["region"].path, "region.csv")
    else:
        (tmp_path / "problem.json").write_bytes(b64decode(re.search(r'application/json;base64,([^"]+)', text)[1]))
    _, *words = shlex.split(part(text, "command").replace("TABLE", "region.csv"))
    status, output, _ = run(*words, "--json")
    assert status == 0
    assert json.loads(output) | {"seconds": 0} == result(name).to_dict() | {"seconds": 0}


def test_a_service_does_the_solving_and_is_named(run, tmp_path):
    with Server("127.0.0.1:0") as server:
        status, output, errors = run("yield", LANDSLIDE, "--server", server.address, "--json", "--report", "a.html")
    text = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert (status, errors) == (0, "Wrote a.html.\n")
    assert f"{json.loads(output)['yield_coefficient']:.3f} g" in part(text, "answer")
    assert "gives Fs = 1.0000" in part(text, "verification")
    assert re.search(rf"Solved by a service with</dt><dd>quakeslope {qs.__version__}", text)
    assert text.count("<figure") == 2


@pytest.mark.parametrize(("path", "fault"), [("a.pdf", "End it in"), ("absent/a.html", "no file can be written")])
def test_a_bad_path_is_refused_before_the_work(run, path, fault):
    status, output, errors = run("reliability", LANDSLIDE, "--samples", "1e9", "--report", path)
    assert (status, output) == (2, "")
    assert fault in errors


def test_a_failure_to_draw_leaves_the_answer_and_the_older_report(run, tmp_path, monkeypatch):
    (tmp_path / "a.html").write_text("older")
    monkeypatch.setattr(page, "draw", None)
    status, output, _ = run("analyze", LANDSLIDE, "--report", "a.html")
    assert (status, output) == (1, f"{result('blocks')}\n")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.html", "older")]


def test_a_table_with_bad_rows_is_reported_with_them(run, tmp_path, no_figures):
    rows = EXAMPLES["region"].path.read_text().splitlines()[4:8]
    (tmp_path / "t.csv").write_text("\n".join([*rows, rows[-1].replace("S03,", "<i>,-")]))
    assert run("hazard", "t.csv", "--samples", "10", "--report", "a.html")[0] == 2
    text = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "1 unit could not be assessed" in part(text, "answer")
    assert "1 unit could not be assessed" in part(text, "warnings")
    assert "<td>&lt;i&gt;</td>" in text
    assert "row 5, column height" in text


@pytest.mark.parametrize(("mean", "words"), [(500, r"No sample failed.* is under 3 %"), (0.01, r"is over 97 %")])
def test_no_failure_is_never_a_probability_of_zero(mean, words):
    # 1 − 0.05^(1/100) is 2.95 %.
    problem = shaky_slope(mean) | {"earthquake": {"kh": 0.4}}
    assert re.search(words, report_of(qs.reliability(problem, 100)).sentence)


def test_the_share_with_no_root_is_in_the_report(no_figures, tmp_path):
    found = qs.reliability(rootless_cut(), 20)
    found.report(tmp_path / "a.html")
    share = f"in {100 * found.rootless.share_of_samples:.0f} % of 20 checked samples"
    text = " ".join(re.sub("<[^>]+>", " ", (tmp_path / "a.html").read_text(encoding="utf-8")).split())
    assert f"No admissible root {share}" in text


def test_the_solves_for_a_held_surface_are_told_apart(no_figures, tmp_path):
    result("surrogate").report(tmp_path / "a.html")
    checks = part((tmp_path / "a.html").read_text(encoding="utf-8"), "verification")
    assert f"of which {result('surrogate').held_surface.exact_solves:,} are for the held surface" in checks


def test_form_is_called_an_approximation():
    assert "approximation" in report_of(result("form")).headlines[0].note


@pytest.mark.parametrize(("value", "text"), [(44_512.3, "44,500"), (999.6, "1,000"), (0.012345, "0.0123"), (0, "0")])
def test_a_large_size_is_written_out(value, text):
    assert significant(value, 3) == text


def test_the_sentence_names_the_threshold_and_a_given_surface():
    answer = report_of(qs.reliability(LANDSLIDE, 1000, threshold=1.2))
    assert "the factor of safety is under 1.2" in answer.sentence
    assert "on the given surface" in answer.proviso


@pytest.mark.parametrize(
    ("method", "balanced"),
    [
        ("ordinary", "moment"),
        ("bishop", "vertical moment"),
        ("janbu", "vertical horizontal"),
        ("spencer", "vertical horizontal moment"),
        ("morgenstern_price", "vertical horizontal moment"),
    ],
)
@pytest.mark.parametrize("facing", [1, -1])
def test_the_check_of_statics_finds_what_each_method_balances(method, balanced, facing):
    section = {"ground": [[facing * x, y] for x, y in ((-20, 0), (0, 0), (17, 10), (50, 10))], "base": -8}
    section |= {"layers": [{"material": "soil"}], "water_table": [[-60, 2], [60, 2]]}
    circle = {"x": 4 * facing, "y": 20, "radius": 23}
    problem = uniform_slope(method, slope=None, section=section, surface={"circle": circle}, earthquake={"kh": 0.2})
    found = qs.analyze(problem)
    left = statics(found)
    for key in ("vertical", "horizontal", "moment"):
        assert (abs(getattr(left, key)) < 1e-4) == (key in balanced), key
    assert left.strength_over_shear == pytest.approx(found.factor_of_safety)
    heavier = tuple(piece.model_copy(update={"vertical_load": 1.1 * piece.vertical_load}) for piece in found.slices)
    assert statics(found.model_copy(update={"slices": heavier})).vertical < left.vertical - 0.09


@pytest.mark.parametrize(
    ("probability", "interval", "text"),
    [
        (0.020347, (0.020071, 0.020625), "2.03 % (95 % interval 2.01 to 2.06 %)"),
        (0.609, (0.5872, 0.6305), "61 % (95 % interval 59 to 63 %)"),
        (1.2812e-5, (1.0e-5, 1.62e-5), "1.3e-05 (95 % interval 1.0e-05 to 1.6e-05)"),
        (0.0, (0.0, 2.996e-5), "0 (95 % interval 0 to 3.0e-05)"),
        (0.080756, None, "8.08 %"),
        (0.9999912, None, "99.9991 %"),
    ],
)
def test_a_probability_has_the_digits_that_its_interval_supports(probability, interval, text):
    assert probability_text(probability, interval and Interval(*interval)) == text


@settings(derandomize=True, deadline=None)
@given(st.integers(2, 10**7), st.integers(1, 30), st.booleans())
def test_rounding_never_makes_an_outcome_certain(samples, few, most_fail):
    failures = samples - min(few, samples - 1) if most_fail else min(few, samples - 1)
    text = probability_text(failures / samples, Interval(*binomial_interval(failures, 0, samples)))
    assert all(0 < float(word) < 100 for word in re.findall(r"[\d.]+(?:e-\d+)?", text.replace("(95 %", "")))


def test_rounding_never_hides_a_failure():
    assert [fs_text(fs) for fs in (0.99996, 1.0, 1.2346)] == ["0.999", "1.000", "1.235"]


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_starter_is_valid_and_never_replaces_edits(name, run, tmp_path):
    path = tmp_path / EXAMPLES[name].path.name
    assert f"quakeslope {EXAMPLES[name].command} {path.name}" in run("example", name)[1]
    status, output, _ = run("check", path.name)
    assert (status, "is valid" in output, "Warning" in output) == (0, True, False)
    path.write_text("edited")
    assert run("example", name)[0] == 2
    assert path.read_text() == "edited"
    assert run("example", name, "--output", f"other{path.suffix}")[0] == 0


def test_a_misspelt_starter_gets_a_suggestion(run):
    assert run("example", "landslid") == (2, "", "example: 'landslid' is not known. Did you mean 'landslide'?\n")


def test_check_names_the_bad_rows_of_a_table(run, tmp_path):
    (tmp_path / "t.csv").write_text(EXAMPLES["region"].path.read_text().replace("S02,", "S02,-"))
    status, _, errors = run("check", "t.csv")
    assert status == 2
    assert "1 of 16 rows" in errors
    assert "row 7, column height" in errors


def test_the_schema_knows_keys_ranges_and_units(run):
    schema = json.loads(run("schema")[1])
    angle = schema["$defs"]["Material"]["properties"]["friction_angle"]
    assert (schema["required"], schema["additionalProperties"]) == (["materials"], False)
    assert "degrees" in angle["description"]
    assert angle["anyOf"][0].items() >= {"minimum": 0, "exclusiveMaximum": 90}.items()
    assert "spencer" in schema["properties"]["method"]["enum"]


def test_a_value_that_was_edited_without_its_distribution_draws_a_warning():
    assert not qs.check(shaky_slope(15)).warnings
    for found in (qs.check(shaky_slope(25)), qs.reliability(shaky_slope(25), 10)):
        assert any(text.startswith("soil.cohesion is 15 in the problem, but") for text in found.warnings)


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        ("analyse a.toml", "Did you mean 'analyze'?"),
        ("reliability a.toml --sample 10", "Did you mean '--samples'?"),
        ("analyze my slope.toml", "in quotes"),
        ("reliability", "required: FILE. See `quakeslope reliability --help`."),
        ("analyze region.csv", "Use `quakeslope hazard`."),
        ("hazard embankment.toml", "`quakeslope example region`"),
    ],
)
def test_a_slip_at_the_command_line_gets_one_line_with_its_remedy(run, words, remedy):
    status, output, errors = run(*words.split())
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert remedy in errors


def test_the_sentence_owns_up_to_unsolved_samples():
    found = result("surrogate")
    found = found.model_copy(update={"unsolved": 7})._about(found._origin.problem)
    assert "With its 7 unsolved samples, the interval is" in report_of(found).sentence
