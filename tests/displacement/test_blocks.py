"""Sliding blocks against closed forms, invariants, and a plain integration in very short steps."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.signal import lsim

import quakeslope as qs
from tests.displacement.shaking import synthetic

G = 9.80665
COLUMN = {"height": 30, "shear_velocity": 250, "base_velocity": 1200, "damping": 0.03}
MODELS = {"rigid": {}, "decoupled": COLUMN, "coupled": COLUMN}
every_model = pytest.mark.parametrize("model", MODELS)


def slid(record, ky, model, scale=1.0, **more):
    block = qs.sliding_block(record, ky, model, scale, **(MODELS[model] | more))
    return np.array([block.normal, block.inverse])


@pytest.mark.parametrize("quiet", [0, 30_000], ids=["still moving at the end", "at rest by then"])
def test_a_pulse(quiet):
    """D = g A t² (A − ky) / (2 ky)."""
    block = qs.sliding_block(qs.GroundMotion([0.5] * 5001 + [0.0] * quiet, 1e-4), 0.1)
    assert (block.normal, block.inverse) == (pytest.approx(2.45166, rel=3e-4), 0)


def test_a_triangle_in_two_steps_is_exact():
    """It rises to 0.3 in 0.1 s and falls as fast. The slip starts at 1/30 s, and has v = 0.035 / 3 g s at 0.2 s."""
    rise = 0.2 / 3
    velocity, slip = 0.1 * rise, 0.2 * rise**2 / 6
    slip += velocity * 0.1 + 0.2 * 0.1**2 / 2 - 3 * 0.1**3 / 6
    expected = G * (slip + (0.035 / 3) ** 2 / 0.2)
    for zeros in (1, 20):
        assert qs.sliding_block(qs.GroundMotion([0, 0.3] + [0] * zeros, 0.1), 0.1).normal == pytest.approx(expected)


def test_a_sine():
    ratio, times = 0.2, np.arange(5001) / 1000
    start = math.asin(ratio)
    length = brentq(lambda angle: math.cos(start) - math.cos(start + angle) - ratio * angle, 1, 6)
    per_cycle = length * math.cos(start) - math.sin(start + length) + ratio - ratio * length**2 / 2
    assert 0.5 * G / math.tau**2 * per_cycle == pytest.approx(0.44557, abs=1e-5)
    found = qs.sliding_block(qs.GroundMotion(0.5 * np.sin(math.tau * times), 1e-3), 0.1).normal
    assert found == pytest.approx(5 * 0.44557, rel=1e-4)


def by_short_steps(record, ky, is_coupled, omega, damping, parts=100):
    """The equations of the manual, by semi-implicit Euler steps."""
    step, samples = record.dt / parts, np.arange(len(record.acceleration))
    q = speed = velocity = slip = 0.0
    for ground in np.interp((np.arange(samples[-1] * parts) + 0.5) / parts, samples, record.acceleration).tolist():
        restoring = 2 * damping * omega * speed + omega**2 * (q + 0.5 * step * speed)
        rate = -4 / math.pi * ground - restoring
        if velocity > 0 or ground + 2 / math.pi * rate > ky:
            if is_coupled:
                rate = (-4 / math.pi * ky - restoring) / (1 - 8 / math.pi**2)
            velocity = max(velocity + step * (ground + 2 / math.pi * rate - ky), 0.0)
        q, speed, slip = q + step * (speed + 0.5 * step * rate), speed + step * rate, slip + step * velocity
    return G * slip


@pytest.mark.parametrize("model", ["decoupled", "coupled"])
@pytest.mark.parametrize(("seed", "height"), [(0, 4), (1, 30), (2, 90)])
def test_a_flexible_block_against_short_steps(model, seed, height):
    record, damping = synthetic(seed, 8, 0.02), 0.03 + 0.55016 * (1200 / 250) ** -0.9904
    expected = by_short_steps(record, 0.06, model == "coupled", math.pi * 250 / (2 * height), damping)
    assert expected > 0.005
    assert slid(record, 0.06, model, height=height)[0] == pytest.approx(expected, rel=0.01)


@every_model
@pytest.mark.parametrize("seed", range(3))
def test_invariants(model, seed):
    record = synthetic(seed, 10)
    found = slid(record, 0.08, model)
    assert (found > slid(record, 0.1, model)).all()
    assert slid(record, 0.2, model, scale=2.5) == pytest.approx(2.5 * found)
    assert slid(qs.GroundMotion(-record.acceleration, record.dt), 0.08, model) == pytest.approx(found[::-1])
    samples = np.arange(len(record.acceleration))
    finer = qs.GroundMotion(np.interp(np.arange(samples[-1] * 7 + 1) / 7, samples, record.acceleration), record.dt / 7)
    assert slid(finer, 0.08, model) == pytest.approx(found, rel=1e-9 if model == "rigid" else 2e-3)
    kmax = qs.sliding_block(record, 0.08, model, **MODELS[model]).kmax
    assert slid(record, 1.001 * kmax, model).max() == 0 < slid(record, 0.98 * kmax, model).max()


@pytest.mark.parametrize("model", ["decoupled", "coupled"])
@pytest.mark.parametrize("height", [0.05, 0.3])
def test_a_thin_column_is_rigid(model, height):
    record = synthetic(3, 6)
    assert slid(record, 0.1, model, height=height) == pytest.approx(slid(record, 0.1, "rigid"), rel=5e-3)


@every_model
def test_a_history_ends_at_the_displacement_and_integrates_its_velocity(model):
    record = synthetic(4, 10)
    block = qs.sliding_block(record, 0.08, model, **MODELS[model])
    for polarity in ("normal", "inverse"):
        time, acceleration, velocity, displacement = block.history(polarity)
        assert time == pytest.approx(record.dt * np.arange(len(record.acceleration)))
        assert displacement[-1] == pytest.approx(getattr(block, polarity))
        assert np.trapezoid(velocity, time) == pytest.approx(displacement[-1], rel=0.01)
        assert velocity.min() == 0 <= np.diff(displacement).min()
        assert (acceleration.max() <= 0.08) == (model == "coupled")


@pytest.mark.parametrize("model", ["decoupled", "coupled"])
def test_an_equivalent_linear_soil_agrees_with_its_own_strain(model):
    record = synthetic(5, 10)
    block = qs.sliding_block(record, 0.08, model, **COLUMN, reference_strain=5e-4)
    period, damping = 4 * 30 / block.shear_velocity, block.total_damping
    peak = 4 / math.pi * G * record.spectral_acceleration(period, damping) * (period / math.tau) ** 2
    assert (block.shear_velocity / 250) ** 2 == pytest.approx(1 / (1 + 0.65 * 1.57 * peak / 30 / 5e-4), rel=0.05)
    assert block.shear_velocity < 200
    linear = {"shear_velocity": block.shear_velocity, "base_velocity": None, "damping": damping}
    assert slid(record, 0.08, model, **linear) == pytest.approx([block.normal, block.inverse])


def test_the_measures_of_a_sine():
    record = qs.GroundMotion(0.3 * np.sin(math.tau * np.arange(4001) / 1000), 1e-3)
    assert (record.pga, record.pgv) == pytest.approx((0.3, 0.3 * G / math.pi), rel=1e-5)
    assert record.arias_intensity == pytest.approx(math.pi * G / 2 * 0.09 * 2)
    assert record.spectral_acceleration(0) == 0.3


@pytest.mark.parametrize("period", [0.04, 0.3, 2.0])
def test_the_spectrum_against_scipy(period):
    record, omega = synthetic(6, 5, 0.02), math.tau / period
    times = np.arange(249 * 20 + 1) * 1e-3
    ground = np.interp(times, 0.02 * np.arange(250), record.acceleration)
    response = lsim(([omega**2], [1, 0.1 * omega, omega**2]), ground, times)[1]
    assert record.spectral_acceleration(period) == pytest.approx(np.abs(response).max(), rel=2e-3)


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ({"yield_coefficient": 0}, "yield_coefficient: .* fails unshaken"),
        ({"yield_coefficient": math.nan}, "yield_coefficient: nan"),
        ({"record": [0.1, 0.2]}, "record: .* `read_record`"),
        ({"record": qs.GroundMotion([0, 1], 0.01, is_vertical=True)}, "record: .* vertical"),
        ({"model": "rigid", "height": 5}, "height: 5 has no effect"),
        ({"model": "coupled", "height": 5}, "shear_velocity: this is missing"),
        ({"model": "coupled", **COLUMN, "reference_strain": 0.05}, "reference_strain: .* not in per cent"),
        ({"model": "coupled", **COLUMN, "damping": -0.15}, "damping: -0.15 gives a total damping of -0.03"),
        ({"scale": -1}, "scale: -1"),
    ],
)
def test_bad_arguments_are_named(arguments, error):
    with pytest.raises(qs.ProblemError, match=error):
        qs.sliding_block(**{"record": qs.GroundMotion([0, 1], 0.01), "yield_coefficient": 0.1} | arguments)
