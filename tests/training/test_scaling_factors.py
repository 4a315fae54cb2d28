"""The three sources of scaling factors, with the models that ship."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import quakeslope as qs
from quakeslope_cli.main import main
from quakeslope_training.export import described
from quakeslope_training.families.champions import shipped
from quakeslope_training.families.design import design, slope_of, solve
from quakeslope_training.families.family import FAMILIES
from quakeslope_training.families.reduction import Reduction
from tests.problems import uniform_slope, workload
from tests.training.jobs import SHAKEN, with_damaged_weight
from tests.training.slopes import family_slope, solved_slopes

FIELDS = ("factor_of_safety", "pseudo_static_fs", "phase_factor", "amplification_factor")


def shaken(kh=0.2, wavelengths=4.0, amplification=1.4, wave=(), **more):
    wave = {"frequency": 2, "shear_velocity": 20 * wavelengths, "amplification": amplification, **dict(wave)}
    return uniform_slope(earthquake={"kh": kh, "wave": wave}, **more)


def with_vertical_wave():
    problem = shaken(wave={"pressure_velocity": 300})
    problem["earthquake"]["kv"] = 0.1
    return problem


@pytest.mark.parametrize("family", FAMILIES)
def test_the_shipped_models_keep_their_stated_errors_on_fresh_slopes(family):
    pairs = [(qs.scaling_factors(problem), exact) for problem, exact in solved_slopes(family, 80, seed=11)]
    answered = [(answer, exact) for answer, exact in pairs if answer.source == "surrogate"]
    assert len(answered) >= 76
    for field, mean, worst in zip(FIELDS, (3e-3, 3e-3, 2e-3, 2e-3), (0.04, 0.04, 0.03, 0.03), strict=True):
        errors = np.abs([getattr(answer, field) / getattr(exact, field) - 1 for answer, exact in answered])
        assert errors.mean() < min(mean, 2 * getattr(answered[0][0].errors, field).mean)
        assert errors.max() < worst


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_a_shipped_model_is_small_and_says_how_to_rebuild_it(family):
    model, warnings = shipped(family)
    assert warnings == ()
    assert len(model.content) < 300_000
    assert model.card.recipe["command"] == f"quakeslope train --family {family.name}"


@pytest.mark.parametrize("family", FAMILIES)
def test_slopes_with_the_same_terms_have_the_same_fs(family):
    """Size, kv, ru and the rock's fit all fold into the terms; no model is involved."""
    random = np.random.default_rng(5)
    for problem in (family_slope(family, random) for _ in range(15)):
        terms = Reduction(problem)(np.empty((1, 0)))
        if np.size(terms["strength"]) == 1:
            similar = slope_of(family, {name: float(np.squeeze(term)) for name, term in terms.items()})
            expected = qs.analyze(problem).factor_of_safety
            assert qs.analyze(similar).factor_of_safety == pytest.approx(expected, rel=5e-4, abs=1e-3)


@pytest.mark.parametrize("method", ["bishop", "spencer", "horn_3d"])
def test_exact_factors_are_ratios_of_three_analyses(method):
    steps = uniform_slope(method, earthquake={"kh": 0.2}), shaken(amplification=1, method=method), shaken(method=method)
    static, plain, whole = (qs.analyze(step).factor_of_safety for step in steps)
    exact = qs.scaling_factors(steps[2], "exact")
    assert [getattr(exact, field) for field in FIELDS] == [whole, static, plain / static, whole / plain]
    assert (exact.source, exact.model, exact.errors) == ("exact", None, None)


@pytest.mark.parametrize("source", ["surrogate", "exact"])
def test_a_factor_with_nothing_to_scale_is_one(source):
    for problem in (uniform_slope(earthquake={"kh": 0.2}), shaken(kh=0, wavelengths=0.3)):
        answer = qs.scaling_factors(problem, source)
        assert answer.source == source
        assert (answer.phase_factor, answer.amplification_factor) == pytest.approx((1, 1), abs=1e-4)
    assert qs.scaling_factors(shaken(amplification=1), source).amplification_factor == 1


def test_the_corners_of_the_promised_domain_are_inside():
    corner = shaken(0.5, 0.5, 2, method="horn_3d", angle=90, cohesion=60)
    corner["slope"] |= {"width": 5, "foundation_depth": 20}
    undrained = shaken(angle=15, friction_angle=0, cohesion=60)
    undrained["slope"]["foundation_depth"] = 0
    for problem in (corner, undrained, shaken(method="variational"), shaken(amplification=1, wave={"datum": -4})):
        answer = qs.scaling_factors(problem)
        assert answer.source == "surrogate"
        assert answer.factor_of_safety == pytest.approx(qs.analyze(problem).factor_of_safety, rel=0.02)


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (workload("layered") | {"earthquake": shaken()["earthquake"]}, "section"),
        (shaken(method="spencer"), "spencer"),
        (shaken(search={"min_depth": 6}), "search"),
        (shaken(surface={"circle": {"x": 5, "y": 20, "radius": 21}}), "surface"),
        (shaken(wave={"datum": -4}), "datum"),
        (with_vertical_wave(), "vertical wave"),
        (shaken(materials=workload("rock")["materials"]), "Hoek-Brown"),
        (shaken(kh=0.7), "kh / (1 + kv) is 0.7"),
        (shaken(wavelengths=0.4), "H / λ is 2.5"),
        (shaken(amplification=0.8), "amplification is 0.8"),
        (shaken(angle=6), "angle is 6"),
        (shaken(cohesion=0), "c / (c + γH tan φ) is 0"),
        (shaken(angle=80, cohesion=1), "very low"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_exact_solver_answers_where_no_model_may(problem, reason):
    answer = qs.scaling_factors(problem)
    assert (answer.source, answer.model, answer.errors) == ("exact", None, None)
    assert answer.factor_of_safety == qs.analyze(problem).factor_of_safety
    assert reason in answer.warnings[0]


def test_a_surrogate_answer_warns_as_the_solver_does():
    assert "hoek_2002" in qs.scaling_factors(workload("rock")).warnings[0]
    assert "foundation_depth" in qs.scaling_factors(shaken(wavelengths=30, cohesion=50, friction_angle=0)).warnings[0]
    assert qs.scaling_factors(shaken()).warnings == ()


def test_factors_of_a_slope_with_no_fs_are_refused():
    with pytest.raises(qs.NoSolutionError, match="Fs that is 0"):
        qs.scaling_factors(shaken(method="horn_3d", cohesion=0, friction_angle=0))


def test_the_chart_gives_the_papers_figures():
    zipingpu = qs.scaling_factors(shaken(0.2, 4941.97 * 0.3 / 100, 1.7), "chart")
    assert (zipingpu.phase_factor, zipingpu.amplification_factor) == pytest.approx((1.01, 0.881), abs=1e-4)
    assert zipingpu.pseudo_static_fs == qs.analyze(uniform_slope(earthquake={"kh": 0.2})).factor_of_safety
    # At λ = H / b each logistic curve is half way up.
    for kh, b, half in (
        (0.1, 1.43, 1.075),
        (0.2, 1.31, 1.18),
        (0.3, 1.19, 1.295),
        (0.4, 1.1, 1.385),
        (0.5, 1.04, 1.455),
    ):
        assert qs.scaling_factors(shaken(kh, 1 / b), "chart").phase_factor == pytest.approx(half)
    low, between, high = (qs.scaling_factors(shaken(kh, 1), "chart").phase_factor for kh in (0.3, 0.325, 0.4))
    assert between == pytest.approx(0.75 * low + 0.25 * high)


@pytest.mark.parametrize(
    ("problem", "source", "field"),
    [
        (shaken(0.05), "chart", "earthquake.kh"),
        (shaken(0.51), "chart", "earthquake.kh"),
        (shaken(amplification=9), "chart", "earthquake.wave.amplification"),
        (shaken(), "charts", "source"),
    ],
)
def test_bad_questions_are_refused(problem, source, field):
    with pytest.raises(qs.ProblemError) as refusal:
        qs.scaling_factors(problem, source)
    assert refusal.value.field == field


def test_a_damaged_shipped_model_leaves_the_answers_to_the_solver(poor_shipped):
    poor_shipped(with_damaged_weight(shipped(FAMILIES["bishop"]).model.content))
    answer = qs.scaling_factors(SHAKEN)
    assert answer.source == "exact"
    assert "corrupt" in answer.warnings[0]


@pytest.mark.parametrize(("shift", "source"), [(1e-15, "surrogate"), (-1e-15, "surrogate"), (1e-6, "exact")])
def test_a_domain_may_differ_by_another_processors_rounding_alone(poor_shipped, shift, source):
    model = shipped(FAMILIES["bishop"]).model
    poor_shipped(described(model, replace(model.card, low=[low * (1 + shift) for low in model.card.low])).content)
    answer = qs.scaling_factors(SHAKEN)
    assert answer.source == source
    assert any("another domain" in warning for warning in answer.warnings) == (source == "exact")


def test_the_command_prints_the_answer_and_its_model(tmp_path, capsys):
    (path := tmp_path / "slope.json").write_text(json.dumps(SHAKEN))
    assert main(["factors", str(path)]) == 0
    assert "family-bishop, shipped" in capsys.readouterr().out
    assert main(["factors", str(path), "--source", "chart", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == qs.scaling_factors(SHAKEN, "chart").to_dict()


def test_an_answer_needs_no_slow_import_and_writes_nothing(fresh_home):
    script = f"import sys, quakeslope as qs; qs.scaling_factors({shaken()}); qs.models(); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"mlflow", "sklearn", "numba", "matplotlib"} & set(modules)
    assert not fresh_home.exists()


def test_a_design_point_next_to_plane_strain_can_be_solved():
    terms = {name: column.repeat(2) for name, column in design(FAMILIES["horn_3d"], 1, 0, 0, all_shaken=True).items()}
    nearly, plane = solve("horn_3d", terms | {"height_over_width": np.array([1e-13, 0])})
    assert nearly == plane > 0
