"""The yield coefficients of samples with searches, and their surrogate."""

import numpy as np
import pytest

import quakeslope as qs
from quakeslope._engine.movement.mass import thickness_of
from quakeslope._engine.yields import yield_solver_for
from quakeslope._examples import EXAMPLES
from quakeslope._problem.variables import uncertainty_of
from quakeslope._problem.variants import pseudo_static
from quakeslope_reliability.sampling import Sampler
from quakeslope_reliability.workers import Workers
from quakeslope_solvers.yield_solver import yield_of
from quakeslope_solvers.yielding import HIGHEST, yield_coefficients
from quakeslope_training.access import open_registry
from quakeslope_training.site.collection import Collection
from tests.displacement.shaking import power_law, suite
from tests.problems import workload
from tests.sections import anchored_bank

BLOCKS = {"model": "rigid", "records": suite(8, seconds=8, dt=0.02, pga=0.6)}
RATED = {"model": "rathje_saygili_2009_pga_m", "magnitude": 7, "hazard_curve": power_law()}


@pytest.mark.parametrize(
    ("fs", "expected"),
    [
        (lambda kh: 1.5 / (1 + 2 * kh), 0.25),
        (lambda kh: np.minimum(2 - kh, 3 - 5 * kh), 0.4),
        (lambda kh: np.where(kh < 0.3, 1000, 0.7 / np.maximum(kh, 0.1)), 0.7),
        (lambda kh: np.where(kh < 0.15, np.nan, 0.6 / np.maximum(kh, 0.1)), 0.6),
        (lambda kh: np.where(kh < 0.37, 1.2, 0.8), 0.37),
        (lambda kh: np.where(kh < 0.12, 1.1 - kh, np.nan), 0.1),
        (lambda kh: np.where(kh < 0.05, 1.3 - kh, np.nan), np.nan),
        (lambda kh: np.nan * kh, np.nan),
        (lambda kh: 2 + 0 * kh, HIGHEST),
        (lambda kh: 0.8 / (1 + 2 * kh), -0.1),
    ],
    ids=["smooth", "creased", "held", "undriven", "jump", "lost later", "lost first", "none", "never", "unshaken"],
)
def test_the_root_of_each_kind_of_fs(fs, expected):
    (found,) = yield_coefficients(lambda rows, kh: fs(kh), 1, 0.2, 5e-4)
    assert found == pytest.approx(expected, abs=3e-5, nan_ok=True)


def test_each_sample_is_at_its_limit_under_its_own_yield_coefficient_whatever_its_batch():
    slope = pseudo_static(qs.load(anchored_bank()))
    random, solver = uncertainty_of(slope), yield_solver_for(slope, 0.2)
    rows = random.space.first_samples(3, 24)
    found = solver.factors(rows)
    at_yield = {**dict(zip(random.names, rows.T, strict=True)), "earthquake.kh": yield_of(found)}
    assert qs.evaluate(slope, at_yield) == pytest.approx(1, abs=2e-3)
    assert solver.factors(rows[::-3]).tolist() == found[::-3].tolist()


def test_the_yield_coefficients_are_the_pseudo_static_fragility_curve():
    """Also in random fields, whose samples are the same with and without shaking."""
    problem = qs.load(EXAMPLES["uneven"].path).to_dict() | {"displacement": RATED}
    result = qs.displacement(problem, samples=100)
    levels = [0, *(one.value + 1e-3 for one in result.yield_quantiles)]
    counted = qs.fragility(problem, levels, 100, estimator="exact").failure_probability
    assert counted[0] == result.static_failure_probability
    assert counted[1:] == pytest.approx([max(share, counted[0]) for share in (0.05, 0.5, 0.95)], abs=0.031)


def weak_layered():
    problem = workload("layered")
    problem["random_variables"][2] |= {"mean": 9, "std": 6}
    problem["materials"][1]["cohesion"] = 9
    return problem


@pytest.mark.parametrize("table", [BLOCKS, RATED], ids=["records", "hazard"])
def test_the_surrogate_gives_what_exact_gives(table):
    problem = qs.load(weak_layered() | {"displacement": table})
    exact, screened = (qs.displacement(problem, samples=2500, estimator=name) for name in ("exact", "surrogate"))
    assert screened.static_failure_probability == pytest.approx(exact.static_failure_probability, abs=1e-12)
    assert exact.static_failure_probability > 0
    for true, ours in zip(exact.exceedance, screened.exceedance, strict=True):
        assert ours.probability == pytest.approx(true.probability, abs=0.1 * true.standard_error)
    assert screened.verification.mean_error < 5e-4
    assert (np.diff(screened.curve.probabilities) <= 0).all()
    for true, ours in zip(exact.yield_quantiles, screened.yield_quantiles, strict=True):
        assert ours.value == pytest.approx(true.value, abs=1e-3)
    assert screened.verification.drawn + screened.verification.verified < 1000


def test_a_small_slide_that_governs_only_the_weakest_samples_needs_no_retraining():
    """In the nailed cut, it is the only way to fail unshaken. In a usual sample it hardly yields at all."""
    problem = qs.load(EXAMPLES["nails"].path).to_dict() | {"earthquake": {}, "displacement": BLOCKS}
    result = qs.displacement(problem, samples=1_000_000)
    assert result.verification.model.version == 1
    assert not any("overlooks" in warning for warning in result.warnings)
    # Only a sample with little cohesion fails, so brute force need not solve the others.
    random = uncertainty_of(qs.load(problem))
    rows, _ = Sampler(random.space, 0).draw(range(1_000_000), Workers(1))
    weakest = rows[np.argsort(rows[:, random.names.index("sand.cohesion")])[:1000]]
    failures = np.count_nonzero(qs.evaluate(problem, dict(zip(random.names, weakest.T, strict=True))) < 1)
    assert 1_000_000 * result.static_failure_probability == pytest.approx(failures) != 0


def test_the_model_is_its_own_and_mlflow_gives_its_yield_coefficient():
    import mlflow.pyfunc
    import pandas as pd

    problem = qs.load(weak_layered() | {"displacement": RATED})
    model = qs.displacement(problem, samples=2500).verification.model
    registry = open_registry()
    uri = registry.client.get_model_version_download_uri(model.name, str(model.version))
    loaded = mlflow.pyfunc.load_model(uri, suppress_warnings=True)
    values = {"fill.cohesion": 10.0, "fill.friction_angle": 28.0, "clay.cohesion": 9.0, "clay.friction_angle": 15.0}
    predicted = loaded.predict(pd.DataFrame([values]))["yield_coefficient"][0]
    assert predicted == pytest.approx(qs.yield_coefficient(problem).yield_coefficient, abs=1e-3)


def test_in_random_fields_rough_searches_stand_for_the_model():
    problem = qs.load(qs.load(EXAMPLES["uneven"].path).to_dict() | {"displacement": RATED})
    exact, screened = (qs.displacement(problem, samples=600, estimator=name) for name in ("exact", "surrogate"))
    assert screened.verification.model is None
    for true, ours in zip(exact.exceedance, screened.exceedance, strict=True):
        assert ours.probability == pytest.approx(true.probability, abs=0.1 * true.standard_error)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("ground", "line", "expected"),
    [
        ([[-20, 0], [0, 0], [20, 10], [50, 10]], [[0, 0], [12, 1], [30, 10]], 5),
        ([[-20, 0], [0, 0], [20, 10], [50, 10]], [[-5, 0], [16, -3], [30, 10]], 11),
        ([[-20, 0], [0, 0], [0, 10], [50, 10]], [[0, 2], [12, 10]], 8),
        ([[-20, 0], [0, 0], [4, 4], [9, 4], [9, 30], [50, 30]], [[0, 0], [5, 1], [8, 4]], 3.2),
    ],
    ids=["at the crest", "at a bend", "at a wall", "under a wall"],
)
def test_the_thickness_is_the_greatest_depth_whichever_way_the_slope_faces(sign, ground, line, expected):
    ground, line = ([[sign * x, y] for x, y in points] for points in (ground, line))
    section = {"ground": ground, "base": -5, "layers": [{"material": "fill"}]}
    keys = {"section": section, "materials": workload("layered")["materials"][:1], "surface": {"polyline": line}}
    problem = qs.load(keys | {"method": "janbu"})
    assert thickness_of(problem, qs.analyze(problem).surface) == pytest.approx(expected)


def test_samples_with_another_mechanism_are_warned_of():
    table = {"model": "bray_travasarou_2007", "magnitude": 7, "spectral_acceleration": 0.8, "shear_velocity": 200}
    for more, expected in (({}, True), ({"height": 10}, False)):
        result = qs.displacement(workload("layered") | {"displacement": table | more}, samples=100)
        assert any("the mass that yields is about" in text for text in result.warnings) == expected


def test_the_rows_that_do_not_admit_their_weakest_surface_are_found():
    class Lines:
        """Each surface is (value at 0, greatest x that admits it)."""

        def critical(self, rows):
            return [(1 + x, (1.0, 0.8)) if x <= 0.8 else (2 + x, (2.0, 9.0)) for (x,) in rows]

        def quick(self, surfaces, rows, picks):
            starts, ends = np.moveaxis(np.array(surfaces)[picks], -1, 0)
            return np.where(rows <= ends, starts + rows, np.inf)

    collection = Collection(Lines(), np.linspace(0, 1, 41)[:, None], 1.5, throughout=True)
    collection.search(np.array([[0.2], [0.9]]), 1e-4)
    collection.fit(0.1)
    assert collection.unserved(np.array([[0.1], [0.85], [0.5]])).tolist() == [[0.85]]
