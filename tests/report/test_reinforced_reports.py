"""What reports and summaries say of supports, of grids of pore pressure, and of inputs that an older release read."""

import json
import re
from base64 import b64decode

import pytest

import quakeslope as qs
from quakeslope._analyses.stability.statics import statics
from quakeslope._parts import Origin
from quakeslope._regional.slope_unit import SlopeUnit
from quakeslope._report.methods import mechanics
from quakeslope._report.reproduce import fingerprint
from quakeslope_solvers.methods import METHODS
from tests.report.reinforced import NAME, cut, furnished, gridded, moved, nailed
from tests.report.results import drawings, report_of, reservoir

ANCHOR = {"head": [2, 6], "tail": [22, 6], "tension": 300, "spacing": 2}  # the plane cuts it 4.5 m from its head


def forces_table(found):
    (table,) = (one for one in report_of(found).details if "Forces of the supports" in one[0])
    return [dict(zip(table.headers, row, strict=True)) for row in table.rows], table.note


@pytest.mark.parametrize(
    ("more", "tension", "limit"),
    [({}, 150, "tendon"), ({"bond": 10}, 77.5, "pull-out"), ({"bond": 30, "head_capacity": 25}, 80, "head")],
)
def test_the_table_and_the_summary_say_what_limits_a_support(more, tension, limit):
    uncut = {"head": [20, 12], "tail": [20, 5], "shear": 40}
    found = qs.analyze(cut(supports=[uncut, {**ANCHOR, **more, "passive": True}]))
    (row,), note = forces_table(found)
    assert (row["No."], row["From the head (m)"], row["Limited by"]) == ("S2", "4.50", limit)
    assert float(row["Tension (kN/m)"]) == tension
    assert float(row["Into the slope (kN/m)"]) == pytest.approx(tension / found.factor_of_safety, abs=0.05)
    assert note.endswith("Not acting on this surface: S1.")
    assert f"S2: tension {tension:.1f} kN/m ({limit} governs)" in str(found).partition("Sliding area")[2]


def test_a_summary_sums_many_supports():
    found = qs.analyze(nailed(22))
    rows = re.findall(r"(\d+) cuts?: tension ([\d.]+) kN/m in all", str(found))
    assert len(rows) == 2
    assert sum(int(count) for count, _ in rows) == 22
    assert sum(float(total) for _, total in rows) == pytest.approx(sum(one.tension for one in found.supports), abs=0.1)


def test_the_report_of_a_yield_has_the_forces_at_yield():
    (row,), _ = forces_table(qs.yield_coefficient(cut(supports=[{**ANCHOR, "passive": True}])))
    assert row["Into the slope (kN/m)"] == "150.0"  # as Fs is 1


@pytest.mark.parametrize("passive", [False, True])
@pytest.mark.parametrize("method", ["ordinary", "bishop", "janbu", "spencer", "morgenstern_price", "transfer_implicit"])
def test_a_reinforced_mass_balances(method, passive):
    problem = nailed(6, passive=passive) | {"method": method, "surface": {"circle": {"x": -4, "y": 19, "radius": 20}}}
    problem["section"]["line_loads"] = [{"x": 6, "force": 40, "angle": -110}]
    found = qs.analyze(problem)
    left = statics(found)
    assert found.supports
    assert all(abs(getattr(left, key)) < 1e-6 for key in METHODS[method].balances)
    if METHODS[method].fs_is_strength_over_shear:
        assert left.strength_over_shear == pytest.approx(found.factor_of_safety, rel=0.01)


def test_a_held_mass_is_not_shown_as_out_of_balance():
    found = qs.analyze(cut(supports=[{**ANCHOR, "tension": 9000}]))
    report = report_of(found)
    assert found.factor_of_safety == 1000
    assert report.sentence.startswith("The active supports alone hold")
    (check,) = report.verification
    assert "not meant to balance" in check
    assert list(drawings(found)) == ["section"]
    assert "held by the supports" in found.plot().svg()


def test_the_method_explains_only_the_supports_that_there_are():
    plain, active, passive = (" ".join(mechanics(qs.load(one))) for one in (cut(), cut(supports=[ANCHOR]), nailed()))
    assert "support" not in plain
    assert ("An active support" in active, "A passive support" in active) == (True, False)
    assert ("An active support" in passive, "A passive support" in passive) == (False, True)


def test_names_stay_text_in_the_page(tmp_path):
    qs.analyze(moved(furnished(), -1, 500_000)).report(tmp_path / "a.html")
    text = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert NAME not in text
    assert text.count("<td>tie $1$ &lt;b&gt;</td>") == 3  # the support, its force, and the marl's line


@pytest.mark.parametrize(("shape", "is_shown"), [((5, 4), True), ((100, 60), False)])
def test_a_mesh_is_summarised_and_can_be_saved_whole(shape, is_shown, tmp_path):
    problem = gridded(*shape) | {"title": '\n    "pore_pressure_grid": null'}
    qs.check(problem).report(tmp_path / "a.html")
    text = (tmp_path / "a.html").read_text(encoding="utf-8")
    saved = re.search(r'application/json;base64,([^"]+)', text)[1]
    assert qs.load(json.loads(b64decode(saved))) == qs.load(problem)
    assert ('<pre id="problem">' in text) == is_shown
    assert ("6,000, too many to list" in text) != is_shown
    assert len(text) - len(saved) < 150_000


def fingerprints(problem):
    """Of a problem, and of a table whose one unit holds it."""
    problem = qs.load(problem)
    unit = SlopeUnit(id="a", row=2, site_class="II", basic_pga=0.2, susceptibility=3, problem=problem)
    return fingerprint(Origin(problem=problem)), fingerprint(Origin(units=[unit]))


def test_the_fingerprints_in_signed_reports_still_hold():
    assert fingerprints(reservoir()) == ("4882fec3315d75e8", "00ecf16e21080eb0")


def test_a_fingerprint_changes_with_a_support_a_strength_or_one_node():
    node, factor = gridded(), cut()
    node["section"]["pore_pressure_grid"]["points"][7][2] += 1
    factor["materials"] = [{**factor["materials"][0], "strength_factor": 0.9}]
    found = [fingerprints(one) for one in (cut(), cut(supports=[ANCHOR]), factor, gridded(), node)]
    assert len({*sum(found, ())}) == 10
