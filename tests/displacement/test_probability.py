"""From a yield coefficient that is known in closed form to the chances and the rates."""

import csv
import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import norm

import quakeslope as qs
from quakeslope._shaking.regressions import REGRESSIONS, Regression, Scatter, Shaking
from tests.displacement.shaking import power_law, suite, synthetic, wedge
from tests.problems import DATA

# Worked values, whose medians and scatter agree with OpenSRA's.
ROWS = list(csv.DictReader((DATA / "displacement" / "regressions.csv").read_text().splitlines()))
KEYS = {"pga": "pga_g", "spectral_acceleration": "sa_g", "period": "ts_s", "magnitude": "magnitude"}
KEYS |= {"pgv": "pgv_cms", "arias_intensity": "arias_ms"}
RATHJE = {"model": "rathje_saygili_2009_pga_m", "magnitude": 7}
BRAY = {"model": "bray_macedo_2019_ordinary", "magnitude": 7}
SUITE = suite(4, seconds=8, dt=0.02)
SHEARED = {"height": 12, "shear_velocity": 200}


def probabilities(result):
    return [one.probability for one in result.exceedance]


def warned(result, text):
    return any(text in warning for warning in result.warnings)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["model"])
def test_a_regression_gives_its_worked_values(row):
    keys = {key: float(row[column]) / (100 if key == "pgv" else 1) for key, column in KEYS.items() if row[column]}
    log_median, sigma, score = REGRESSIONS[row["model"]].scatter(np.array(float(row["ky"])), Shaking(**keys))
    assert 100 * np.exp(log_median) == pytest.approx(float(row["median_cm"]), rel=1e-5)
    if row["sigma_ln"]:
        assert (sigma, norm.sf(score)) == pytest.approx((float(row["sigma_ln"]), float(row["p_zero"])), rel=1e-3)
    result = qs.displacement(wedge(float(row["ky"]), model=row["model"], **keys))
    assert probabilities(result) == pytest.approx([float(row[f"p_over_{cm}cm"]) for cm in (5, 15, 100)], rel=1e-4)
    assert (result.samples, result.exceedance[0].annual_rate, result.years) == (1, None, None)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (RATHJE | {"pga": 0.4}, [0.81591, 0.54243, 0.096564]),
        ({"model": "jibson_2007_pga_m", "magnitude": 7, "pga": 0.4}, [0.49478, 0.23769, 0.044514]),
        (BRAY | {"period": 0.3, "spectral_acceleration": 0.7}, [0.85864, 0.47337, 0.042616]),
    ],
    ids=lambda value: isinstance(value, dict) and value["model"],
)
def test_a_normal_yield_coefficient_gives_the_worked_values(table, expected):
    result = qs.displacement(wedge(0.12, 0.05, **table), samples=20_000, estimator="exact")
    for one, value in zip(result.exceedance, expected, strict=True):
        assert one.probability == pytest.approx(value, abs=3.5 * one.standard_error)
        assert np.ptp(one.confidence_interval) == pytest.approx(3.92 * one.standard_error, rel=0.01)
    assert result.static_failure_probability == pytest.approx(norm.cdf(-2.4), abs=0.002)
    assert [one.value for one in result.yield_quantiles] == pytest.approx(
        norm.ppf([0.05, 0.5, 0.95], 0.12, 0.05), abs=0.003
    )
    assert warned(result, "samples fail unshaken")


def test_the_intervals_cover():
    problem = qs.load(wedge(0.12, 0.05, **RATHJE, pga=0.4))
    results = [qs.displacement(problem, [1.0], 150, seed).exceedance[0] for seed in range(60)]
    assert sum(low < 0.096564 < high for low, high in (one.confidence_interval for one in results)) >= 52


@pytest.mark.parametrize("mass", [{}, SHEARED, SHEARED | {"reference_strain": 5e-4}], ids=range(3))
def test_a_suite_gives_the_share_of_its_blocks_over_each_limit(mass):
    """Brute force: every sample under every record."""
    model, limits = "coupled" if mass else "rigid", [0.02, 0.1, 0.3]
    problem = qs.load(wedge(0.1, 0.06, model=model, records=SUITE, **mass))
    yields = 0.1 + 0.06 * (qs.sample(problem, 60)["soil.cohesion"] / problem.materials[0].cohesion - 1) * 0.4 / 0.06
    blocks = [qs.sliding_block(one, ky, model, **mass) for ky in yields[yields > 0] for one in SUITE]
    moved = np.append([(one.normal, one.inverse) for one in blocks], [np.inf] * (8 * np.sum(yields <= 0)))
    result = qs.displacement(problem, limits, 60)
    assert result.static_failure_probability == np.mean(yields <= 0) > 0
    assert probabilities(result) == pytest.approx([np.mean(moved > limit) for limit in limits], abs=1.1 / len(moved))
    assert result.quantiles[1].value == pytest.approx(np.median(moved), rel=0.03)
    own = qs.sliding_block(SUITE[2], 0.1, model, **mass)
    assert (result.records[2].normal, result.records[2].inverse) == pytest.approx((own.normal, own.inverse), rel=1e-4)


def test_the_rate_under_a_power_law(monkeypatch):
    """λ = k₀ s^−k and a median of a s^b give k₀ (d / a)^(−k / b) exp(k² σ² / 2 b²)."""
    law = Regression(
        "", lambda ky, shaking: Scatter(0 * ky + 2 * np.log(shaking.pga), 0.7), ("pga", "magnitude"), {"ky": (0, 1)}
    )
    monkeypatch.setitem(REGRESSIONS, RATHJE["model"], law)
    (one,) = qs.displacement(wedge(**RATHJE, hazard_curve=power_law()), [0.15], years=75).exceedance
    assert one.annual_rate == pytest.approx(1.57087e-3, rel=1e-3)
    assert one.probability == pytest.approx(-math.expm1(-75 * one.annual_rate))


@pytest.mark.parametrize(
    ("mass", "measure"), [({}, 0), ({}, 0.5), (SHEARED, 0), (SHEARED | {"reference_strain": 5e-4}, 0)], ids=range(4)
)
def test_a_block_has_the_rate_of_the_level_that_moves_it_so_far(mass, measure):
    model, record, curve = "decoupled" if mass else "rigid", SUITE[0], power_law(low=0.05, high=4)

    def level_for(polarity):
        def beyond(level):
            scale = level / record.spectral_acceleration(measure)
            return getattr(qs.sliding_block(record, 0.12, model, scale, **mass), polarity) - 0.1

        return brentq(beyond, 0.05, 4)

    curve["measure"] = f"SA({measure})" if measure else "PGA"
    result = qs.displacement(wedge(model=model, records=[record], hazard_curve=curve, **mass), [0.1])
    expected = np.mean([1e-4 * level_for(polarity) ** -2.5 for polarity in ("normal", "inverse")])
    assert result.exceedance[0].annual_rate == pytest.approx(expected, rel=0.03 if len(mass) > 2 else 0.005)
    assert result.level == pytest.approx((475 * 1e-4) ** 0.4)


def test_a_design_life_keeps_each_sample_its_soil_and_leaves_out_those_that_fail():
    table = RATHJE | {"hazard_curve": power_law(3e-4)}

    def rate(ky):
        return qs.displacement(wedge(ky, **table), [0.15]).exceedance[0].annual_rate

    nodes = np.geomspace(0.0005, 0.4, 25)
    logs = np.log([rate(ky) for ky in nodes])

    def weighted(ky):
        return -math.expm1(-50 * math.exp(np.interp(math.log(ky), np.log(nodes), logs))) * norm.pdf(ky, 0.08, 0.06)

    expected = quad(weighted, 0, 0.4, points=nodes[:-1], limit=100)[0] / norm.sf(0, 0.08, 0.06)
    result = qs.displacement(wedge(0.08, 0.06, **table), [0.15], 20_000, estimator="exact")
    (one,) = result.exceedance
    assert one.probability == pytest.approx(expected, abs=3.5 * one.standard_error)
    assert one.probability < 0.8 * -math.expm1(-50 * one.annual_rate)
    assert result.static_failure_probability == pytest.approx(norm.cdf(0, 0.08, 0.06), abs=0.007)
    back = qs.displacement(wedge(**table), [qs.displacement(wedge(**table)).return_periods[1].displacement])
    assert back.exceedance[0].annual_rate == pytest.approx(1 / 2475, rel=1e-3)


@pytest.mark.parametrize("shaking", [{"pga": 0.4}, {"hazard_curve": power_law()}], ids=["once", "yearly"])
@pytest.mark.parametrize("std", [0, 0.01])
def test_a_slope_that_fails_unshaken_is_never_floored(shaking, std, tmp_path):
    table = {"model": "rigid", "records": SUITE[:1]} if std else RATHJE
    result = qs.displacement(wedge(-0.1, std, **table, **shaking), samples=50)
    assert (result.static_failure_probability, result.yield_coefficient, result.median_displacement) == (1, 0, None)
    assert probabilities(result) == [1, 1, 1]
    assert {one.value for one in result.quantiles} | {one.annual_rate for one in result.exceedance} == {None}
    assert warned(result, "fails unshaken")
    if std:
        result.report(tmp_path / "report.html")


def test_the_level_of_a_short_hazard_curve_has_its_own_return_period():
    result = qs.displacement(wedge(**RATHJE, hazard_curve={"levels": [0.1, 0.5], "rates": [1e-4, 1e-5]}))
    assert (result.level, result.level_years) == pytest.approx((0.1, 10_000))
    assert [one.displacement for one in result.return_periods] == [None, None]


def test_a_weaker_slope_never_moves_less_by_brays_models():
    for model in ("bray_travasarou_2007", "bray_macedo_2019_ordinary"):
        for level in (0.1, 2.5):
            shaking = Shaking(7, spectral_acceleration=level, period=0.3)
            assert (np.diff(REGRESSIONS[model].scatter(np.geomspace(1e-5, 1, 200), shaking).log_median) <= 1e-12).all()


def test_the_period_follows_the_thickness_of_the_mass():
    result = qs.displacement(wedge(**BRAY, shear_velocity=160, spectral_acceleration=0.7))
    assert (result.height, result.period, result.measure) == (pytest.approx(10), pytest.approx(0.25), "SA0P325")
    assert probabilities(result) == probabilities(
        qs.displacement(wedge(**BRAY, period=0.25, spectral_acceleration=0.7))
    )


def test_fragility_by_a_limit_is_displacement_at_each_level():
    for table in (
        {"model": "rigid", "records": SUITE},
        {"model": "saygili_rathje_2008_pga_pgv", "pga": 0.4, "pgv": 0.3},
    ):
        curve = qs.fragility(wedge(0.1, 0.05, **table), [0.6, 0, 0.3], 500, limit=0.1)
        for level, probability in zip(curve.kh, curve.failure_probability, strict=True):
            scaled = table | {"pga": level, "pgv": 0.75 * level}
            if "records" in table:
                scaled = table | {
                    "records": [{"acceleration": one.acceleration, "dt": 0.02, "pga": level} for one in SUITE]
                }
            expected = probabilities(qs.displacement(wedge(0.1, 0.05, **scaled), [0.1], 500))[0] if level else None
            assert probability == pytest.approx(expected or curve.static_failure_probability, abs=1e-3)
        assert curve.static_failure_probability > 0
        assert "D > 10 cm" in str(curve) and "PGA 0.3" in str(curve)


WARNINGS = {
    "magnitude of 8.2 is outside": wedge(model="jibson_2007_pga_m", magnitude=8.2, pga=0.4),
    "0.350 g, is outside the model's range": wedge(0.35, **RATHJE, pga=0.8),
    "a weaker slope move less": wedge(0.004, **BRAY, period=0.3, spectral_acceleration=0.5),
    "does not use `pgv`, `period`": wedge(**RATHJE, pga=0.4, pgv=0.3, period=1),
    "and not `pga`": wedge(**BRAY, pga=0.4, period=0.3, spectral_acceleration=0.5),
    "with a hazard curve does not use `pga`": wedge(**RATHJE, pga=0.4, hazard_curve=power_law()),
    "takes Sa at 1.3 s": wedge(**BRAY, period=1, hazard_curve=power_law() | {"measure": "SA0P2"}),
    "Extend the curve to lower levels": wedge(**RATHJE, hazard_curve=power_law(low=0.4)),
    "Extend the curve to higher levels": wedge(**RATHJE, hazard_curve=power_law(high=0.5)),
    "rests on 4 records": wedge(model="rigid", records=SUITE),
    "scaled 8.0 times": wedge(model="rigid", records=[{"acceleration": [0, 0.1, -0.1, 0], "dt": 0.1, "scale": 8}]),
    "times. A record this weak": wedge(model="rigid", records=[synthetic(0, 4, pga=0.01)], hazard_curve=power_law()),
    "kh = 0.3 is left out": wedge(**RATHJE, pga=0.4) | {"earthquake": {"kh": 0.3}},
    "does not use `damping`": wedge(model="coupled", records=SUITE[:1], **SHEARED, reference_strain=5e-4, damping=0.1),
    "its baseline is off": wedge(model="rigid", records=[qs.GroundMotion(SUITE[0].acceleration + 0.01, 0.02)]),
    "of its stiffness": wedge(model="decoupled", records=SUITE[:1], shear_velocity=60, reference_strain=1e-4),
    "`earthquake.wave` is left out": wedge(**RATHJE, pga=0.4)
    | {"earthquake": {"kh": 0.1, "wave": {"frequency": 3, "shear_velocity": 100}}},
    "`earthquake.kv` is taken as a constant load": wedge(**RATHJE, pga=0.4) | {"earthquake": {"kv": -0.05}},
}


@pytest.mark.parametrize("text", WARNINGS)
def test_each_doubt_is_a_warning(text):
    assert warned(qs.displacement(WARNINGS[text]), text)
    for table in (RATHJE | {"hazard_curve": power_law()}, BRAY | {"period": 0.3, "spectral_acceleration": 0.5}):
        assert not warned(qs.displacement(wedge(**table)), text)


@pytest.mark.parametrize(
    ("table", "options", "error"),
    [
        ({}, {}, "displacement: this table is missing"),
        ({"model": "rigid"}, {}, "displacement.records: this key is missing"),
        ({"model": "coupled", "records": SUITE}, {}, "displacement.period: .* `shear_velocity`"),
        (RATHJE, {}, "displacement.pga: this key is missing"),
        (BRAY | {"period": 0.3, "pga": 0.4}, {}, "spectral_acceleration: .* Give Sa at 0.39 s"),
        (BRAY | {"shear_velocity": 160, "pga": 0.4}, {}, "spectral_acceleration: .* Give Sa at 0.325 s"),
        (BRAY | {"period": 0.3, "shear_velocity": 160}, {}, "cannot stand beside"),
        (
            BRAY | {"period": 0.3, "hazard_curve": power_law() | {"measure": "PGA"}},
            {},
            "Give the hazard curve of SA0P39",
        ),
        (RATHJE | {"hazard_curve": power_law() | {"measure": "SA1P0"}}, {}, "Give the hazard curve of PGA"),
        ({"model": "saygili_rathje_2008_pga_pgv", "pgv": 0.3, "hazard_curve": power_law()}, {}, "takes two measures"),
        ({"model": "saygili_rathje_2008_pga_pgv", "pgv": 35, "pga": 0.4}, {}, "pgv: .* 40 cm/s is 0.4"),
        ({"model": "rigid", "records": [{"acceleration": [0, 250], "dt": 0.01}]}, {}, r"acceleration\[1\]: .* in g"),
        ({"model": "rigid", "records": [{"acceleration": [0, 0], "dt": 0.01}]}, {}, "zero throughout"),
        ({"model": "coupled", "records": SUITE, "period": 9, "base_velocity": 600}, {}, "displacement.height: a mass"),
        (RATHJE | {"pga": 0.4}, {"limits": [0]}, r"limits\[0\]"),
        (RATHJE | {"pga": 0.4}, {"estimator": "form"}, "cannot serve this call"),
    ],
    ids=range(16),
)
def test_bad_input_is_named(table, options, error):
    with pytest.raises(qs.ProblemError, match=error):
        qs.displacement(wedge(**table), **options)


def test_the_table_changes_no_other_analysis():
    plain, shaken = wedge(std=0.05), wedge(std=0.05, model="rigid", records=[synthetic(0)])
    assert qs.analyze(plain) == qs.analyze(shaken)
    assert qs.reliability(plain, 50).mean_fs == qs.reliability(shaken, 50).mean_fs
