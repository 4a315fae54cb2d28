"""A table's own PGAs, its water tables, the direction of kv, and each unit's yield and displacement."""

import math
import re

import numpy as np
import pytest

import quakeslope as qs
from quakeslope_proto.v1 import hazard_pb2, service_pb2
from quakeslope_proto.v1.service_pb2_grpc import SlopeReliabilityStub
from quakeslope_server.server import Server
from tests.hazard.tables import HEADERS, LOESS, read_csv, saved, survey
from tests.hazard.test_assessment import SITE, WEDGE, analyzed, factors
from tests.problems import uniform_slope
from tests.server.serving import FREE_PORT, channel_to

SLOPE = {key: LOESS[key] for key in HEADERS[:6]}
PROBLEM = uniform_slope("bishop", 20, 29.75, 14, 26.6)
MAPPED = SLOPE | {"pga_475": 0.3, "pga_2475": 0.6}
COVS = {"cohesion_cov": 0.3, "friction_angle_cov": 0.1}


def test_own_pgas_need_no_site_class_or_susceptibility(table, tmp_path):
    row = SLOPE | {"PGA 475 yr (%g)": 30, "pga_rare": 0.6, "PGA-0.02": 0.5, "pga_std": 0.4}
    result = qs.hazard(table([list(row), list(row.values())]))
    assert [(row.level, row.pga) for row in result.rows] == [
        ("static", 0),
        ("475_yr", 0.3),
        ("rare", 0.6),
        ("0.02", 0.5),
    ]
    assert [row.kh for row in result.rows] == [0, 0.075, 0.15, 0.125]
    assert factors(result) == pytest.approx(analyzed(PROBLEM, result.rows), rel=1e-3)
    assert {row.hazard_class for row in result.rows} == {None}
    assert [(level.stable, level.failed) for level in result.summary[:2]] == [(1, 0), (1, 0)]
    assert "basically_stable" in str(result)
    result.write(tmp_path / "out.csv")
    assert [(row["level"], row["level_ratio"]) for row in read_csv(tmp_path / "out.csv")][1] == ("475_yr", "")
    assert qs.Hazard.model_validate(result.to_dict()) == result


@pytest.mark.parametrize(
    ("header", "level", "pga"),
    [
        ("PGA 10 %", "10%", 0.3),
        ("PGA (10 % in 50 yr)", "10%_in_50_yr", 0.3),
        ("PGA (10%/50yr)", "10%_50yr", 0.3),
        ("PGA (g) 475", "475", 0.3),
        ("PGA475", "475", 0.3),
        ("PGA_475 (% g)", "475", 0.003),
        ("pga_475_pctg", "475", 0.003),
        ("PGA 475 (m·s⁻²)", "475", 0.3 / 9.80665),
        ("PGA 475, m/s^2", "475", 0.3 / 9.80665),
    ],
)
def test_a_levels_name_and_its_unit_are_told_apart(header, level, pga):
    found = survey([SLOPE | {header: 0.3}])
    assert [(one.level, one.pga) for one in found.slopes[0].pgas] == [(level, pytest.approx(pga))]
    assert bool(found.warnings) == (pga < 0.01)


@pytest.mark.parametrize("header", ["PGA 475 (mg)", "pga_475 (ft/s2)", "PGA (mm/s²)"])
def test_an_unknown_unit_is_no_part_of_a_levels_name(header):
    with pytest.raises(qs.ProblemError, match="unit that we do not know"):
        survey([SLOPE | {header: 0.3}])


def test_other_columns_of_shaking_displace_no_pga():
    found = survey([SLOPE | {"PGA": 0.3, "PGA_sig": 0.6, "pga_rock": 0.2, "2475-yr PGA": 0.5}])
    assert found.levels == ("static", "scenario", "rock")
    assert "'2475-yr PGA' was only copied to the output, but may hold a PGA" in found.warnings[1].text
    assert survey([SLOPE | {"site_class": "III", "pga_basic": 0.2, "susceptibility": 3}]).slopes[0].basic_pga == 0.2


@pytest.mark.parametrize("names", [["475 yr", "2475 yr"], [475, 2475], ["OBE", "MCE"]])
@pytest.mark.parametrize("reader", ["csv", "xlsx"])
def test_levels_under_one_pga_in_two_rows(tmp_path, reader, names):
    grid = [[*SLOPE, "PGA (%g)", None], [*[None] * 6, *names], [*SLOPE.values(), 30, 60]]
    (unit,) = survey(saved(tmp_path, reader, grid)).slopes
    assert [one.pga for one in unit.pgas] == [0.3, 0.6]


@pytest.mark.parametrize("label", ["Std. Dev.", "Weighted average", "Mean value", "全区平均", "变异系数"])
def test_statistics_under_a_table_of_own_pgas_are_no_slopes(label):
    assert len(survey([MAPPED, MAPPED | {"id": label}]).units) == 1


def test_what_a_borehole_log_says_of_water():
    depths = [2.5, "dry", "未见", "N.E.", ">30", "shallow"]
    found = survey([MAPPED | {"id": index, "gwd": depth} for index, depth in enumerate(depths)])
    assert ([unit.water_depth for unit in found.slopes], list(found.errors)) == ([2.5, None, None, None, 30], [5])


def test_own_pgas_that_are_the_standards_give_its_rows():
    rows = qs.hazard([LOESS | COVS], samples=500, strength_reduction={"rare": 0.1}).rows
    own = SLOPE | COVS | {"susceptibility": 3.5} | {f"pga_{row.level}": row.pga for row in rows[1:]}
    assert qs.hazard([own], samples=500, strength_reduction={"rare": 0.1}).rows == rows


def test_a_lone_pga_is_a_scenario_and_a_forgotten_site_class_is_not():
    assert survey([SLOPE | {"PGA": 0.4}]).levels == ("static", "scenario")
    for more in ({"PGA": 0.4, "susceptibility": 3}, {"basic_pga": 0.4}):
        with pytest.raises(qs.ProblemError, match="no column for site_class"):
            survey([SLOPE | more])


def test_a_table_with_both_keeps_the_standards_levels_unless_told():
    row = LOESS | {"pga_475": 0.5}
    assert qs.hazard([row]).rows == qs.hazard([LOESS]).rows
    assert "--column pga_475=" in qs.hazard([row]).warnings[0]
    result = qs.hazard([row], columns={"pga_475": "pga_475"})
    assert ([row.pga for row in result.rows], result.carried) == ([0, 0.5], ("site_class", "basic_pga"))


def test_a_bad_pga_fails_its_unit_at_every_level():
    result = qs.hazard([MAPPED, MAPPED | {"id": "b", "pga_475": 30}, MAPPED | {"id": "c", "pga_2475": None}])
    assert re.match("row 2, column pga_475: 30.* %g", result.rows[3].error)
    assert "column pga_2475: the value is missing" in result.rows[8].error
    assert [level.failed for level in result.summary] == [2, 2, 2]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"level_ratios": {"rare": 2}}, "level_ratios: the level ratios have no effect"),
        ({"strength_reduction": {"rare": 0.1}}, "strength_reduction: it differs by level"),
        ({"displacement": True}, "magnitude: a displacement needs the earthquake's magnitude"),
        ({"magnitude": 7}, "no effect without `displacement`"),
        ({"displacement": "rigid", "magnitude": 7}, "displacement: 'rigid' is not known"),
        ({"kv_direction": "up"}, "Choose from: downward, upward, worse"),
    ],
)
def test_an_option_that_cannot_act_is_refused(options, cause):
    with pytest.raises(qs.ProblemError, match=cause):
        qs.hazard([MAPPED], **options)


def test_one_reduction_serves_every_level_of_a_table():
    whole, reduced = (factors(qs.hazard([MAPPED], strength_reduction=lost)) for lost in (0, 0.1))
    assert reduced == pytest.approx(np.array(whole) * [1, 0.9, 0.9])


def wet_section(depth):
    run = 20 / math.tan(math.radians(29.75))
    ground = [[-150, 0], [0, 0], [run, 20], [200, 20]]
    water = [[x, y - depth] for x, y in ground]
    section = {"ground": ground, "base": -20, "layers": [{"material": "soil"}], "water_table": water}
    return {"section": section, "materials": PROBLEM["materials"]}


@pytest.mark.parametrize("depth", [0, 2.5, 8])
def test_a_water_depth_is_a_table_that_follows_the_ground(depth):
    result = qs.hazard([MAPPED | {"water_depth": depth}])
    assert factors(result) == pytest.approx(analyzed(wet_section(depth), result.rows), rel=2e-3)


def test_water_at_the_ground_is_a_ru_and_deep_water_is_none():
    def fs(**cells):
        return factors(qs.hazard([MAPPED | cells]))

    assert fs(water_depth=0) == pytest.approx(fs(ru=9.81 / 20), rel=1e-3)
    assert fs(water_depth=100) == pytest.approx(fs(), rel=1e-3)
    assert fs(water_depth=2, ru=0) == fs(water_depth=2)
    assert fs(water_depth=2, ru=0.1) == fs(ru=0.1)
    assert "water_depth played no part" in qs.hazard([MAPPED | {"water_depth": 2, "ru": 0.1}]).warnings[0]


@pytest.mark.parametrize("options", [{}, {"kv_direction": "worse"}, {"kv_direction": "upward"}])
@pytest.mark.parametrize("cells", [{}, {"water_depth": 5}])
def test_screened_counts_are_those_of_exact_solves(cells, options):
    screened, exact = (
        qs.hazard([MAPPED | COVS | cells], samples=1500, estimator=name, **options) for name in ("auto", "exact")
    )
    assert screened.rows == exact.rows
    assert 0 < exact.rows[1].failure_probability < 1
    assert screened.exact_solves < exact.exact_solves / 2


@pytest.mark.parametrize(("cohesion", "friction", "sign"), [(0, 40, -1), (10, 0, 1)])
def test_the_worse_direction_on_a_wedge_in_closed_form(cohesion, friction, sign):
    wedge = WEDGE | {"materials": [WEDGE["materials"][0] | {"cohesion": cohesion, "friction_angle": friction}]}
    weight, tan, sin, cos = 20 * 50 * (3**0.5 - 3**-0.5), math.tan(math.radians(friction)), 0.5, 0.75**0.5

    def fs(kh, kv):
        return (20 * cohesion / weight + ((1 + kv) * cos - kh * sin) * tan) / ((1 + kv) * sin + kh * cos)

    for row in qs.hazard([{**SITE, "problem": wedge}], kv_direction="worse").rows:
        assert row.factor_of_safety == pytest.approx(min(fs(row.kh, row.kh / 3), fs(row.kh, -row.kh / 3)))
        assert row.kv == pytest.approx(sign * row.kh / 3)


def test_the_warning_of_an_upward_kv_names_every_unit_whose_class_would_change():
    random, changed = np.random.default_rng(0), 0
    for index in range(150):
        values = random.uniform([5, 15, 0, 28, 0.4], [30, 30, 8, 42, 1.0])
        row = SLOPE | dict(zip(("height", "angle", "cohesion", "friction_angle", "pga_475"), values, strict=True))
        row |= [{}, {"susceptibility": 4.6}, {"ru": 0.2}, {"water_depth": 3}][index % 4]
        down, worse = (qs.hazard([row], kv_direction=name) for name in ("downward", "worse"))
        key = "hazard_class" if "susceptibility" in row else "stability"
        differs = getattr(down.rows[1], key) != getattr(worse.rows[1], key)
        assert any("--kv-direction worse" in text for text in down.warnings) == differs
        changed += differs
    assert changed >= 10


def test_the_yield_coefficient_of_a_wedge_in_closed_form():
    result = qs.hazard([{**SITE, "problem": WEDGE}], yield_coefficient=True, strength_reduction={"rare": 0.2})
    weight, tan, sin, cos = 20 * 50 * (3**0.5 - 3**-0.5), 3**-0.5, 0.5, 0.75**0.5
    for row, left in zip(result.rows, (1, 1, 1, 0.8, 1), strict=True):
        expected = (left * (200 / weight + cos * tan) - sin) / (cos + left * sin * tan)
        assert (row.yield_coefficient, row.displacement) == (pytest.approx(expected, abs=1e-5), None)


def test_displacements_are_those_of_the_published_regressions(tmp_path):
    rows = [MAPPED | {"Mw": 6.5}, MAPPED | {"id": "b"}, MAPPED | {"id": "failed", "cohesion": 0, "angle": 40}]
    result = qs.hazard(rows, displacement="jibson_2007_pga_m", magnitude=7.5)
    ky = qs.yield_coefficient(PROBLEM).yield_coefficient
    for row, magnitude in zip(result.rows[:6], [6.5] * 3 + [7.5] * 3, strict=True):
        ratio = min(ky / row.pga, 1) if row.pga else 1
        metres = 10 ** (-2.71 + 0.424 * magnitude) * (1 - ratio) ** 2.335 * ratio**-1.478 / 100
        assert (row.yield_coefficient, row.displacement) == pytest.approx((ky, metres), rel=3e-3)
        assert row.displacement_p84 == pytest.approx(metres * 10 ** (0.9945 * 0.454), rel=3e-3)
    assert {(row.yield_coefficient, row.displacement) for row in result.rows[6:]} == {(0, None)}
    assert any(text.startswith("Row 3") and "fails unshaken" in text for text in result.warnings)
    result.write(tmp_path / "a.csv")
    assert float(read_csv(tmp_path / "a.csv")[2]["displacement"]) == pytest.approx(result.rows[2].displacement)
    alone = PROBLEM | {"displacement": {"model": "rathje_saygili_2009_pga_m", "pga": 0.6, "magnitude": 7}}
    usual = qs.hazard([MAPPED], displacement=True, magnitude=7).rows[2]
    chance = qs.displacement(alone, limits=[usual.displacement, usual.displacement_p84]).exceedance
    assert [one.probability for one in chance] == pytest.approx([0.5, 0.16], abs=2e-3)


def test_a_yield_coefficient_outside_the_regressions_range_is_told():
    result = qs.hazard([MAPPED | {"cohesion": 3}], displacement=True, magnitude=7)
    assert 0 < result.rows[0].yield_coefficient < 0.05
    assert any("extrapolated" in text for text in result.warnings)


def test_the_report_and_the_maps_of_own_levels(tmp_path):
    rows = [MAPPED | {"id": n, "cohesion": 4 * n, "pga_9975": 0.9, "lon": n, "lat": 40} for n in range(5)]
    result = qs.hazard(rows, displacement=True, magnitude=7, kv_direction="worse")
    result.report(tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    for words in ("at the level 9975", "Median displacement", "fails unshaken", "--kv-direction", "PGA, 2475"):
        assert words in page
    assert result.plot("2475").axes[0].get_title("left") == "2475"


def test_over_grpc():
    rows = [MAPPED | {"pga_rare": 0.4, "water_depth": 6, "magnitude": 7}, MAPPED | {"id": "Mean", "pga_rare": 0.1}]
    options = {"displacement": True, "magnitude": 6, "kv_direction": "worse", "columns": {"angle": "angle[deg]"}}
    pgas = [{"level": "475", "pga": 0.3}, {"level": "rare", "pga": 0.6}]
    units = [SLOPE | {"id": "Total", "cohesion": 8000, "pgas": pgas}, SLOPE | {"pgas": pgas[:1]}]
    with Server(FREE_PORT) as server, qs.Client(server.address) as client, channel_to(server.address) as channel:
        assert client.hazard(rows, **options) == qs.hazard(rows, **options)
        request = service_pb2.AssessHazardRequest(table={"units": units}, yield_coefficient=True)
        batches = [one.result for one in SlopeReliabilityStub(channel).AssessHazard(request) if one.HasField("result")]
    first, second = (unit for batch in batches for unit in batch.units)
    levels = [(row.level, row.level_name) for row in first.rows]
    assert levels == [(hazard_pb2.LEVEL_STATIC, ""), (hazard_pb2.LEVEL_UNSPECIFIED, "475"), (hazard_pb2.LEVEL_RARE, "")]
    assert "not in Pa" in first.warnings[0]
    assert first.rows[0].yield_coefficient > 1
    assert "column pga_rare: the value is missing" in second.rows[0].error
    assert "dry" in batches[-1].overview.assumptions[0]
