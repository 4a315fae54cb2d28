"""`quakeslope import`, the problems that it writes, and projects given to the other commands."""

import json
import re
from pathlib import Path

import pytest

import quakeslope as qs
from quakeslope_cli.commands import COMMANDS
from quakeslope_server.server import Server
from tests.projects import test_dstability, test_geostudio
from tests.projects.checks import fs, only, typed
from tests.projects.gsz import Gsz, dam
from tests.projects.stix import Stix

pytestmark = pytest.mark.usefixtures("in_folder")


def test_the_listing_warns_where_the_factors_part_by_over_two_per_cent(command):
    ours, project = fs(typed()), Gsz()
    for name, factor in (("Near", 1.019), ("Stale", 1.022)):
        project.add(name).store(ours / factor, folder=f"{name}/001")
    project.add("Odd", method="Sarma").store(1.7, folder="Odd/001").add("Unsolved").save("dam.gsz")
    near, _, odd, unsolved = json.loads(command("import", "dam.gsz", "--json"))["analyses"]
    assert (near["stored_fs"], near["fs_on_stored_surface"]) == pytest.approx((ours / 1.019, ours))
    assert (
        near["searched_fs"]
        == unsolved["searched_fs"]
        == fs(typed(surface=None, search={"entry": (2, 14), "exit": (30, 50), "min_depth": 0.1, "direction": "right"}))
    )
    assert (odd["stored_fs"], odd["refused"]) == (1.7, ["the method 'Sarma'"])
    listing = command("import", "dam.gsz")
    assert re.findall(r"Warning \((.*)\): On the stored surface our Fs is (\S+) % above", listing) == [("2", "2.2")]
    assert re.search(r"Warning \(1\): The Fs of our search is .* below GeoStudio's: it found a weaker", listing)
    assert "Refused (3): The method 'Sarma'." in listing


def gsz_with(feature):
    def save():
        feature(project := Gsz(imperial=True))
        return project.store(1.5).save("a.gsz")

    return save


@pytest.mark.parametrize(
    "save",
    [
        *map(gsz_with, (test_geostudio.two_lines, test_geostudio.anchor, test_geostudio.seepage_with_a_pond)),
        *map(gsz_with, (test_geostudio.surcharge, test_geostudio.crack, test_geostudio.shaking)),
        lambda: test_dstability.with_aquifer(test_dstability.uncertain("Probabilistic")).save("a.stix"),
    ],
)
def test_a_written_problem_is_the_imported_one(save, command, tmp_path, monkeypatch):
    path = tmp_path / save()
    command("import", str(path), "--output", "out.toml")
    written = [file.read_text(encoding="utf-8") for file in tmp_path.glob("out.*")]
    assert not any("ACCOUNT-NAME" in text for text in written)
    assert len(Path("out.toml").read_text(encoding="utf-8")) < 8000
    monkeypatch.chdir(tmp_path.parent)  # a mesh is found beside its problem
    assert qs.load(tmp_path / "out.toml") == only(path).problem


def test_the_comments_hold_variables_and_a_surface_that_work(command):
    command("import", str(dam("dam.gsz")), "--analysis", "1", "--output", "dam.toml")
    text = re.sub(r"^# (?=\[|\w+ = )", "", Path("dam.toml").read_text(encoding="utf-8"), flags=re.M)
    Path("dam.toml").write_text(text, encoding="utf-8")
    problem = qs.load("dam.toml")
    means = {variable.parameter: variable.mean for variable in problem.random_variables}
    assert means == {"Fill.cohesion": 5, "Fill.friction_angle": 30, "Clay.cohesion": 12, "Clay.friction_angle": 18}
    assert problem.surface == qs.read_project("dam.gsz").analyses[0].stored.problem.surface


def test_a_name_stays_text_in_keys_and_comments(command):
    project, name = Stix(), 'a"\\\x7f\x1b[[materials]] 砂 #\u2028'
    project.soils[0] |= {"Name": name, "ShearStrengthModelTypeBelowPhreaticLevel": "Su"}
    command("import", str(project.save("a.stix")), "--output", "a.toml")
    assert qs.load("a.toml") == qs.load("a.stix")
    assert any(one.name.startswith(name[:-1]) for one in qs.load("a.toml").materials)


def test_nothing_is_replaced_or_half_written(command):
    test_dstability.with_aquifer(Stix()).save("a.stix")
    Path("a.toml").write_text("hours of edits")
    assert "this file exists" in command("import", "a.stix", "--output", "a.toml", status=2)
    assert "rapid drawdown" in command(
        "import", str(dam("b.gsz")), "--analysis", "Drawdown", "--output", "b.toml", status=2
    )
    assert "has 2 analyses" in command("import", "b.gsz", "--output", "b.toml", status=2)
    assert "units: it has no effect on a project" in command("import", "b.gsz", "--units", "ft", status=2)
    assert {path.name for path in Path().iterdir()} == {"a.stix", "a.toml", "b.gsz"}
    assert Path("a.toml").read_text() == "hours of edits"


def test_every_command_that_takes_a_problem_takes_an_analysis():
    for name, command in COMMANDS.items():
        arguments = {argument.name for argument in command.arguments}
        assert ("file" in arguments) == ("--analysis" in arguments), name


def test_the_warnings_of_an_import_reach_the_answer_and_the_log(command, caplog):
    test_geostudio.short_line(project := Gsz())
    project.save("a.gsz")
    for name in ("check", "analyze"):
        assert "runs only from x = 0 to 30 m" in json.loads(command(name, "a.gsz", "--json"))["warnings"][0]
    assert not caplog.text
    qs.load("a.gsz")
    assert "runs only from x = 0 to 30 m" in caplog.text


def test_a_server_gets_the_problem_and_opens_no_file(command):
    test_dstability.with_aquifer(Stix()).save("a.stix")
    command("import", "a.stix", "--output", "a.toml")
    with Server("127.0.0.1:0") as server:
        for file in ("a.stix", "a.toml"):
            answer = json.loads(command("analyze", file, "--server", server.address, "--json", "--output", "a.dxf"))
            assert answer["factor_of_safety"] == fs("a.stix")
    with pytest.raises(qs.ProblemError, match=r"pore_pressure_grid\.file"):
        qs.load(typed({"pore_pressure_grid": {"file": "a.mesh.json"}}))
