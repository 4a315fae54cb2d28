"""A pinned version answers, whatever the champion is; and where it cannot, the call is refused."""

import shutil

import onnx
import pytest

import quakeslope as qs
from quakeslope._report.reproduce import command_line
from quakeslope_cli import terminal
from quakeslope_cli.main import main
from quakeslope_server.server import Server
from quakeslope_training.access import open_registry
from quakeslope_training.runtime import Model
from quakeslope_training.store import ModelStore, cache_folder
from tests.server.serving import FREE_PORT, RECORD
from tests.server.stores import FAMILY, SITE, publish, unseen
from tests.training.jobs import SHAKEN, useless_model

MOVING = {"displacement": {"model": "rigid", "records": [RECORD | {"pga": 0.6}]}}


@pytest.fixture(scope="module")
def _store(tmp_path_factory):
    """Version 1 is the shipped file, and the champion, version 2, is a useless one."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("QUAKESLOPE_HOME", str(tmp_path_factory.mktemp("pinned")))
        assert (publish(), publish(useless_model())) == (1, 2)
        yield


@pytest.fixture(scope="module", params=["library", "service"])
def answerer(request, _store):
    with Server(FREE_PORT) as server, qs.Client(server.address) as client:
        yield qs if request.param == "library" else client


def test_a_pinned_family_version_answers_in_place_of_the_champion(answerer):
    champion, shipped, first = (answerer.scaling_factors(SHAKEN, model_version=pin) for pin in (None, 0, 1))
    assert [one.model.version for one in (champion, shipped, first)] == [2, 0, 1]
    exact = qs.analyze(SHAKEN).factor_of_safety
    assert first.factor_of_safety == shipped.factor_of_safety == pytest.approx(exact, rel=0.01)
    assert champion.factor_of_safety != pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize(
    ("function", "options"),
    [
        ("reliability", {"samples": 300}),
        ("reliability", {"samples": 300, "target_cov": 0.5}),
        ("sensitivity", {"samples": 64}),
        ("fragility", {"samples": 100, "kh": [0.1, 0.3]}),
    ],
)
def test_a_pin_is_used_even_where_auto_would_solve_every_sample(answerer, function, options):
    result = getattr(answerer, function)(SHAKEN, **options, model_version=1)
    assert (result.verification.model.name, result.verification.model.version) == (FAMILY, 1)
    exact = getattr(qs, function)(SHAKEN, **options, estimator="exact")
    assert result.failure_probability == exact.failure_probability


def test_an_older_version_of_a_site_model_is_fetched_and_nothing_is_trained(answerer):
    first = qs.reliability(problem := unseen(), 500, estimator="surrogate")
    name = first.verification.model.name
    proto = onnx.load(next(cache_folder().glob(f"{name}.*.onnx")))
    proto.doc_string = "retrained"
    assert ModelStore(1).keep(Model(proto.SerializeToString(), name), {}).version == 2
    pinned = answerer.reliability(problem, 500, model_version=1)
    assert (pinned.verification.model, pinned.failures) == (first.verification.model, first.failures)
    assert pinned.exact_solves == pinned.verification.verified + pinned.verification.audited
    assert answerer.reliability(problem, 500, estimator="surrogate").verification.model.version == 2


def test_a_site_model_is_pinned_where_the_samples_lie_outside_the_familys_domain(answerer):
    problem = SHAKEN | {"earthquake": {"kh": 0.62}}
    model = qs.reliability(problem, 500, estimator="surrogate").verification.model
    assert model.name.startswith("site-")
    assert answerer.reliability(problem, 500, model_version=model.version).verification.model == model


def test_a_version_whose_file_is_lost_is_no_outage(answerer):
    version = publish(promote=False)
    shutil.rmtree(open_registry().version(FAMILY, version).source.removeprefix("file://"))
    with pytest.raises(qs.ProblemError, match="its file is missing"):
        answerer.scaling_factors(SHAKEN, model_version=version)


def test_a_displacement_pins_its_model_of_the_yield_coefficient(answerer):
    first = qs.displacement(SITE | MOVING, samples=2000, estimator="surrogate")
    shutil.rmtree(cache_folder())
    pinned = answerer.displacement(SITE | MOVING, samples=2000, model_version=1)
    assert (pinned.verification.model, pinned.exceedance) == (first.verification.model, first.exceedance)


@pytest.mark.parametrize(
    ("function", "problem", "options", "reason"),
    [
        ("scaling_factors", SHAKEN, {"model_version": 9}, f"9 is not a version of {FAMILY}"),
        ("scaling_factors", SHAKEN, {"model_version": -1}, "past the limit"),
        ("scaling_factors", SHAKEN, {"source": "exact"}, "no effect"),
        ("scaling_factors", SITE, {}, "no family model covers"),
        ("reliability", SHAKEN, {"estimator": "form"}, "no effect"),
        ("reliability", unseen(), {}, "1 is not a version of site-"),
        ("reliability", unseen(), {"estimator": "rare_event", "model_version": 0}, "0 is not a version of site-"),
        ("reliability", SHAKEN | {"earthquake": {"kh": 0.9}}, {}, "1 is not a version of site-"),
        ("sensitivity", SHAKEN, {"estimator": "exact"}, "no effect"),
        ("fragility", SITE | MOVING, {"limit": 0.1, "model_version": 5}, "5 is not a version"),
        ("displacement", SITE | MOVING | {"random_variables": []}, {}, "uses no model"),
    ],
)
def test_a_pin_that_cannot_be_kept_is_refused(answerer, function, problem, options, reason):
    with pytest.raises(qs.ProblemError, match=f"^model_version: .*{reason}"):
        getattr(answerer, function)(problem, **{"model_version": 1, **options})


def test_a_report_keeps_the_pin_in_its_command_and_its_figures(_store):
    result = qs.scaling_factors(SHAKEN, model_version=0)
    assert command_line("factors", "a.toml", result._origin.options).endswith("--model-version 0")
    curves = [line.get_xydata() for line in result.plot().axes[0].lines]
    at_own_kh = [y for curve in curves if len(curve) > 1 for x, y in curve if x == pytest.approx(0.2)]
    assert result.factor_of_safety in at_own_kh


@pytest.mark.parametrize("words", ["train", "models promote bishop 1", "models rollback bishop", "models prune"])
def test_no_command_changes_a_read_only_store(words, _store, monkeypatch, capsys):
    monkeypatch.setattr(terminal, "prepare", lambda: None)  # which would take over this process's logging
    monkeypatch.setenv("QUAKESLOPE_STORE", "read-only")
    assert main(words.split()) == 2
    assert capsys.readouterr().err.startswith("QUAKESLOPE_STORE: it is read-only")


def test_a_read_only_home_with_no_store_gets_none(fresh_home, monkeypatch):
    monkeypatch.setenv("QUAKESLOPE_STORE", "read-only")
    result = qs.reliability(SITE, 2000, estimator="surrogate")
    assert (result.verification.model.version, result.warnings) == (None, ())
    assert [path.name for path in fresh_home.iterdir()] == ["models"]


@pytest.mark.parametrize(("name", "value"), [("QUAKESLOPE_STORE", "readonly"), ("QUAKESLOPE_STORE_TIMEOUT", "2s")])
def test_a_bad_setting_of_the_store_is_named(name, value, monkeypatch):
    monkeypatch.setenv(name, value)
    for start in (lambda: Server(FREE_PORT), lambda: qs.reliability(unseen(), 100, estimator="surrogate")):
        with pytest.raises(qs.ProblemError, match=f"^{name}: '{value}'"):
            start()
