import json
import math

import numpy as np
import pytest

import quakeslope as qs
from quakeslope._regional import rules
from tests.features import Site, short_grid, wedge
from tests.hazard.tables import HEADERS, LOESS, UNITS, delimited, read_csv
from tests.problems import case, uniform_slope, workload

SITE = {"id": "a", "site_class": "II", "basic_pga": 0.2, "susceptibility": 4}
# A plane of 30° through the toe of a 60° face.
WEDGE = uniform_slope("transfer_implicit", 10, 60, 10, 30, surface={"polyline": [[0, 0], [10 * 3**0.5, 10]]})


def factors(result):
    return [row.factor_of_safety for row in result.rows]


def analyzed(problem, rows):
    return [qs.analyze({**problem, "earthquake": {"kh": row.kh, "kv": row.kv}}).factor_of_safety for row in rows]


def test_the_reference_table():
    result, expected = qs.hazard(UNITS), read_csv(UNITS.with_name("expected.csv"))
    for row, known in zip(result.rows, expected, strict=True):
        assert (row.id, row.level, row.hazard_class) == (known["id"], known["level"], known["hazard_class"])
        assert row.factor_of_safety == pytest.approx(float(known["factor_of_safety"]), abs=0.003)
        for key in ("pga", "kh", "kv"):
            assert getattr(row, key) == pytest.approx(float(known[key]), abs=6e-6)
        for key in ("instability_score", "hazard_index"):  # the score falls by up to 6 for 1 of Fs
            assert getattr(row, key) == pytest.approx(float(known[key]), abs=6 * 0.003)
    for level in result.summary:
        classes = [known["hazard_class"] for known in expected if known["level"] == level.level]
        assert [getattr(level, name) for name in rules.HAZARD_CLASSES] == list(map(classes.count, rules.HAZARD_CLASSES))
    assert not result.warnings
    assert "very_rare" in str(result)


def test_a_boundary_belongs_to_the_lower_class():
    assert [rules.stability(fs) for fs in (1, 1.05, 1.15, 1.1501)] == list(rules.STABILITIES)
    assert [rules.hazard_class(rules.hazard_index(s, 1)) for s in (2, 3, 4, 4.001)] == list(rules.HAZARD_CLASSES)
    assert 3.75 / 5 * 0.8 > 0.6
    assert rules.hazard_class(rules.hazard_index(3.75, 0.8)) == "medium"


@pytest.mark.parametrize("seed", range(8))
def test_every_level_agrees_with_a_search_of_its_own(seed):
    random = np.random.default_rng(seed)
    height, angle, cohesion, friction, ru, depth, factor = random.uniform(
        [5, 15, 2, 0, 0, 0, 1], [60, 80, 60, 40, 0.3, 30, 2]
    )
    problem = uniform_slope("bishop", height, angle, cohesion, friction)
    problem["slope"]["foundation_depth"], problem["materials"][0]["ru"] = depth, ru
    soil = {key: value for key, value in problem["materials"][0].items() if key != "name"}
    result = qs.hazard([{**SITE, **problem["slope"], **soil, "distribution_factor": factor}])
    assert factors(result) == pytest.approx(analyzed(problem, result.rows), rel=1e-3)


def test_options_act_and_are_recorded():
    units = [LOESS, {**LOESS, "id": "own", "distribution_factor": 1.5}]
    result = qs.hazard(units, level_ratios={"rare": 2.5}, distribution_factor=2, strength_reduction=[0, 0, 0.1, 0.2])
    assert [row.kh for row in result.rows[3::5]] == pytest.approx([0.25 * 2 * 0.75, 0.25 * 1.5 * 0.75])
    assert [row.distribution_factor for row in result.rows[::5]] == [2, 1.5]
    weaker = uniform_slope("bishop", 20, 29.75, 14 * 0.8, math.degrees(math.atan(0.8 * math.tan(math.radians(26.6)))))
    assert factors(result)[4:5] == pytest.approx(analyzed(weaker, result.rows[4:5]), rel=1e-4)
    assert result.options.level_ratios.to_dict() == dict(zip(rules.LEVELS, (0, 2 / 3, 1, 2.5, 2.95), strict=True))
    assert result.options.strength_reduction.very_rare == 0.2
    assert "1.6 to 2.3" in result.warnings[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"level_ratios": {"rar": 2}}, "level_ratios.rar: .* 'rare'"),
        ({"level_ratios": {"rare": 3}}, "level_ratios.very_rare: .* rising"),
        ({"level_ratios": {"static": 0.1}}, "level_ratios.static"),
        ({"level_ratios": [1, 2]}, "a number for each of frequent"),
        ({"strength_reduction": 5}, "5 % is 0.05"),
        ({"distribution_factor": 0}, "distribution_factor"),
        ({"samples": 10**7}, "samples"),
        ({"estimator": "form"}, "estimator"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(qs.ProblemError, match=cause):
        qs.hazard([LOESS], **options)


def test_bad_rows_keep_their_place_and_the_others_finish():
    units = [LOESS | {"id": "gal", "basic_pga": 196}, LOESS, LOESS, LOESS | {"id": "last"}]
    result = qs.hazard(units)
    assert [row.id for row in result.rows[::5]] == [unit["id"] for unit in units]
    assert factors(result) == [*[None] * 5, *factors(qs.hazard([LOESS])), *[None] * 5, *factors(result)[5:10]]
    assert result.rows[0].error.startswith("row 1, column basic_pga: 196")
    assert result.rows[10].error.startswith("row 3, column id: '000123' is the id of row 2 too")
    assert (result.failed_units, result.summary[0].failed, result.summary[0].low) == (2, 2, 2)
    assert "row 3, column id" in str(result)
    json.dumps(result.to_dict(), allow_nan=False)


def test_a_wedge_in_closed_form():
    result = qs.hazard([{**SITE, "problem": WEDGE}])
    weight, tan, sin, cos = 20 * 50 * (3**0.5 - 3**-0.5), 3**-0.5, 0.5, 0.75**0.5
    for row in result.rows:
        normal, driving = weight * ((1 + row.kv) * cos - row.kh * sin), weight * ((1 + row.kv) * sin + row.kh * cos)
        assert row.factor_of_safety == pytest.approx((10 * 20 + normal * tan) / driving)


@pytest.mark.parametrize("method", ["transfer_implicit", "transfer_explicit", "spencer"])
def test_a_reduction_is_that_of_every_soil(method):
    problem = {**case("transfer-bench-two-soils")["problem"], "method": method}
    result = qs.hazard([{**SITE, "problem": problem}], strength_reduction=0.25)
    for soil in problem["materials"]:
        soil["cohesion"] *= 0.75
        soil["friction_angle"] = math.degrees(math.atan(0.75 * math.tan(math.radians(soil["friction_angle"]))))
    assert factors(result)[1:] == pytest.approx(analyzed(problem, result.rows[1:]), rel=1e-5)


@pytest.mark.parametrize("passive", [False, True])
def test_a_reduction_leaves_supports_their_force(passive):
    problem = wedge(passive=passive)
    problem["materials"][0]["strength_factor"] = 1.2
    weight, tan, sin, cos = 20 * 50 * (3**0.5 - 3**-0.5), math.tan(math.radians(15)), 0.5, 0.75**0.5
    for row in qs.hazard([{**SITE, "problem": problem}], strength_reduction=0.25).rows[1:]:
        normal, driving = weight * ((1 + row.kv) * cos - row.kh * sin), weight * ((1 + row.kv) * sin + row.kh * cos)
        resisting = 0.75 * 1.2 * (12 * 20 + normal * tan)
        expected = (resisting + 150) / driving if passive else resisting / (driving - 150)
        assert row.factor_of_safety == pytest.approx(expected)


def test_a_reduction_leaves_a_held_mass_held():
    assert factors(qs.hazard([{**SITE, "problem": wedge(tension=5000)}], strength_reduction=0.25)) == [1000] * 5


@pytest.mark.parametrize("method", ["bishop", "transfer_explicit"])
@pytest.mark.parametrize("feature", ["shansep", "curves", "bedding"])
def test_a_reduction_is_that_of_every_kind_of_strength(feature, method):
    problem = Site(2).add(feature).problem(method)
    result = qs.hazard([{**SITE, "problem": problem}], strength_reduction=0.25)
    for soil in problem["materials"]:
        soil["strength_factor"] = 0.75
    assert factors(result)[1:] == pytest.approx(analyzed(problem, result.rows[1:]), rel=1e-6)


def test_a_grid_that_misses_a_base_fails_its_own_unit_alone():
    table = [{**SITE, "problem": short_grid()}, {**SITE, "id": "b", "problem": wedge()}]
    rows = qs.hazard(table).rows
    assert "row 1, column problem: section.pore_pressure_grid: it has no pressure" in rows[0].error
    assert [row.factor_of_safety is None for row in rows] == [True] * 5 + [False] * 5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
def test_problem_files_lie_beside_the_table(tmp_path, encoding):
    layered = {
        key: value for key, value in workload("layered").items() if key not in ("random_variables", "correlations")
    }
    (tmp_path / "剖面").mkdir()
    text = json.dumps({**layered, "title": "路堤剖面", "method": "Bishop"}, ensure_ascii=False)
    (tmp_path / "剖面" / "a.json").write_text(text, encoding=encoding)
    (tmp_path / "twice.yaml").write_text("method: bishop\nmethod: janbu\n", encoding=encoding)
    names = ["剖面\\a.json", "twice.yaml", "absent.toml", "-"]
    grid = [[*HEADERS, "problem"], *([name + "!", *list(LOESS.values())[1:], name] for name in names)]
    (tmp_path / "units.csv").write_text(delimited(grid), encoding="utf-8")
    result = qs.hazard(tmp_path / "units.csv")
    assert factors(result)[:5] == pytest.approx(analyzed(layered, result.rows[:5]), rel=1e-3)
    assert "row 3, column problem" in result.rows[5].error
    assert "'method' is repeated" in result.rows[5].error
    assert "cannot be read" in result.rows[10].error
    assert result.rows[15].factor_of_safety == pytest.approx(1.404, abs=0.003)
    assert "Row 2: the problem describes the slope, so the table's height" in result.warnings[0]
    assert "kh and kv were replaced" in result.warnings[1]


def test_a_level_with_no_solution_fails_alone():
    block = {
        "section": {"ground": [[0, 0], [30, 0]], "base": -10, "layers": [{"material": "soil"}]},
        "materials": WEDGE["materials"],
        "surface": {"circle": {"x": 15, "y": 5, "radius": 10}},
    }
    result = qs.hazard([{**SITE, "problem": block}])
    assert "no solution" in result.rows[0].error
    assert all(factors(result)[1:])
    assert [level.failed for level in result.summary] == [1, 0, 0, 0, 0]


def test_the_answer_depends_on_neither_order_nor_threads(monkeypatch):
    units = read_csv(UNITS)
    forward = qs.hazard(units).rows
    monkeypatch.setenv("QUAKESLOPE_WORKERS", "1")
    assert set(qs.hazard(units[::-1]).rows) == set(forward)


def test_progress_counts_units_and_can_stop_the_work():
    seen = []
    qs.hazard(UNITS, progress=lambda progress: seen.append((progress.done, progress.total)))
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == ((0, 24), (24, 24))

    def stop(progress):
        if progress.done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        qs.hazard(UNITS, progress=stop)


def test_a_limit_that_holds_the_surface_is_told():
    clay = LOESS | {"cohesion": 70, "friction_angle": 0}
    cramped = uniform_slope(search={"entry": [17, 18]})
    result = qs.hazard([clay, clay | {"id": "known", "foundation_depth": 5}, {**SITE, "problem": cramped}])
    assert result.warnings[0].startswith("Row 1: at the very_rare level the critical circle reaches the firm base")
    assert any(text.startswith("Row 3:") and "search.entry" in text for text in result.warnings)


def test_a_random_number_that_the_problem_leaves_out_plays_no_part_in_fs():
    ru = {"parameter": "soil.ru", "distribution": "uniform", "min": 0.2, "max": 0.4}
    result = qs.hazard([{**SITE, "problem": {**WEDGE, "random_variables": [ru]}}], samples=100)
    assert factors(result) == pytest.approx(analyzed(WEDGE, result.rows))
    assert result.rows[4].failure_probability > 0
