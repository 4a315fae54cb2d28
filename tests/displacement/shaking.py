"""Records and hazard curves that are made from formulas, and slopes whose yield coefficient has one."""

import numpy as np

import quakeslope as qs


def synthetic(seed, seconds=20.0, dt=0.01, pga=0.4):
    """White noise under the envelope t² exp(−t), filtered to about 0.5 to 8 Hz."""
    times = np.arange(round(seconds / dt)) * dt
    random, rise = np.random.default_rng(seed), times / (seconds / 12)
    noise = random.standard_normal(len(times)) * rise**2 * np.exp(-rise)
    frequencies, corner = np.fft.rfftfreq(len(times), dt), random.uniform(1.5, 4)
    gain = frequencies**4 / (frequencies**4 + 0.4**4) / (1 + (frequencies / corner) ** 2.5)
    acceleration = np.fft.irfft(np.fft.rfft(noise) * gain, len(times))
    return qs.GroundMotion(pga * acceleration / np.abs(acceleration).max(), dt, f"synthetic {seed}")


def suite(count=8, **options):
    return [synthetic(seed, **options) for seed in range(count)]


def power_law(factor=1e-4, exponent=2.5, low=0.002, high=15):
    """λ = factor × level^−exponent."""
    levels = np.geomspace(low, high, 12)
    return {"levels": levels.tolist(), "rates": (factor * levels**-exponent).tolist()}


def wedge(ky=0.12, std=0.0, **table):
    """A slope whose yield coefficient is normal: a wedge of W = 1,000 kN on a plane at 3 in 4, L = 16.67 m long.

    Its ky is tan(φ − α) + c L / (W (cos α + sin α tan φ)), which is linear in c.
    """
    short = 0.3  # −tan(φ − α), so that a positive cohesion can give a negative ky
    friction = (0.6 - 0.8 * short) / (0.8 + 0.6 * short)
    per_kpa = (50 / 3) / (1000 * (0.8 + 0.6 * friction))
    cohesion = (ky + short) / per_kpa
    soil = {"name": "soil", "unit_weight": 15, "cohesion": cohesion, "friction_angle": np.degrees(np.arctan(friction))}
    variable = {"parameter": "soil.cohesion", "distribution": "normal", "mean": cohesion, "std": std / per_kpa}
    return {
        "slope": {"height": 10, "angle": 90},
        "materials": [soil],
        "method": "janbu",
        "surface": {"polyline": [[0, 0], [40 / 3, 10]]},
        "random_variables": [variable] if std else [],
        "displacement": table or None,
    }
