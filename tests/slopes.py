"""Uniform slopes for the horn and the variational method, which tests and benchmarks share."""

import numpy as np

from tests.problems import uniform_slope


def generated_slope(seed):
    """A slope from the whole range of use, its edges included: narrow to endless, clay to sand, still to shaken."""
    random = np.random.default_rng(seed)

    def draw(low, high, edges=0.08):
        return float(np.clip(random.uniform(low - edges * (high - low), high + edges * (high - low)), low, high))

    height, friction = 10.0, draw(0, 55)
    cohesion = 20 * height * 10 ** draw(-3 if friction > 10 else -1.3, 0)
    problem = uniform_slope("horn_3d", height, draw(15, 90), cohesion, friction, earthquake={"kh": draw(0, 0.5)})
    problem["slope"]["foundation_depth"] = height * draw(0, 2**0.5) ** 2
    if narrowness := draw(0, 2**0.5, 0.15) ** 2:
        problem["slope"]["width"] = height / narrowness
    if random.random() < 0.7:
        wave = {"frequency": 5, "shear_velocity": 5 * height / draw(0.02, 2), "amplification": draw(1, 2)}
        problem["earthquake"]["wave"] = wave
    return problem
