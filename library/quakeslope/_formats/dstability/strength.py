"""A soil's strength as the keys of a material, with the distributions of its numbers."""

import math
from typing import NamedTuple

import numpy as np

from quakeslope._formats.draft import Draft, Keys, tidy
from quakeslope._formats.dstability import records
from quakeslope._formats.dstability.files import parsed, refuse_unknown
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import shown


class Lognormal(NamedTuple):
    """The distribution of a material's `key`. Those that share one of their `causes` are fully correlated."""

    key: str
    mean: float
    std: float
    causes: frozenset[tuple[str, ...]]


class Number(NamedTuple):
    """As the file has it. The `std` of a fixed one is 0."""

    value: float
    mean: float
    std: float


def number(value: float, stochastic: records.Stochastic | None, is_probabilistic: bool, at_means: bool) -> Number:
    """A probabilistic number has a design value beside its distribution. `at_means` takes its mean in place of that."""
    if not (is_probabilistic and stochastic and stochastic.is_probabilistic):
        return Number(value, value, 0.0)
    return Number(stochastic.mean if at_means else value, stochastic.mean, stochastic.standard_deviation)


def dilatancy_factor(friction_angle: float | Floats, dilatancy: float) -> Floats:
    """What c and tan φ are multiplied by under non-associated flow (Davis 1968). Angles are in degrees."""
    phi, psi = np.radians(friction_angle), math.radians(dilatancy)
    return math.cos(psi) * np.cos(phi) / (1 - math.sin(psi) * np.sin(phi))


class SoilStrength:
    """One strength model of one soil: its `keys`, and the `distributions` of those that are random."""

    def __init__(self, draft: Draft, soil: records.Soil, model_type: str, at_means: bool) -> None:
        self._draft, self._soil, self._at_means = draft, soil, at_means
        self._name = shown(soil.name or soil.code)
        self._given = parsed(records.Strength, soil.strength_keys(model_type))
        refuse_unknown(draft, self._given)
        self.distributions: list[Lognormal] = []
        if model_type == "Su":
            self.keys = self._shansep()
        elif model_type == "SigmaTauTable":
            self.keys = self._envelope()
        else:
            self.keys = self._mohr_coulomb(has_dilatancy=model_type != "MohrCoulombClassic")

    def _number(self, name: str) -> Number:
        value, stochastic = getattr(self._given, name), getattr(self._given, f"{name}_stochastic_parameter")
        return number(value, stochastic, self._soil.is_probabilistic, self._at_means)

    def _add(self, key: str, mean: float, std: float, pair: str | None = None) -> None:
        """`pair` names the two numbers of a model that the file correlates."""
        causes = {("soil", self._soil.id, key), *([("pair", self._soil.id, pair)] if pair else [])}
        if std > 0:
            self.distributions.append(Lognormal(key, tidy(mean), tidy(std), frozenset(causes)))

    def _shansep(self) -> Keys:
        ratio, exponent = self._number("shear_strength_ratio"), self._number("strength_increase_exponent")
        pair = "shansep" if self._given.shear_strength_ratio_and_shear_strength_exponent_correlated else None
        self._add("shansep.ratio", ratio.mean, ratio.std, pair)
        self._add("shansep.exponent", exponent.mean, exponent.std, pair)
        return {"shansep": {"ratio": ratio.value, "exponent": exponent.value}}

    def _envelope(self) -> Keys:
        points = sorted([one.effective_stress, one.shear_strength] for one in self._given.sigma_tau_table_points)
        if self._soil.is_probabilistic and self._given.is_sigma_tau_table_probabilistic:
            self._draft.warn(f"The scatter of the σ-τ table of {self._name} was left out: that table is fixed here.")
        self._draft.warn(f"The σ-τ table of {self._name} was continued level beyond its last point.")
        return {"shear_normal": points + [[2 * stress + 1, strength] for stress, strength in points[-1:]]}

    def _mohr_coulomb(self, has_dilatancy: bool) -> Keys:
        cohesion, friction, dilatancy = map(self._number, ("cohesion", "friction_angle", "dilatancy"))
        pair = "mohr_coulomb" if self._given.cohesion_and_friction_angle_correlated else None
        if not has_dilatancy:
            self._add("cohesion", cohesion.mean, cohesion.std, pair)
            self._add("friction_angle", friction.mean, friction.std, pair)
            return {"cohesion": cohesion.value, "friction_angle": friction.value}
        factor = float(dilatancy_factor(friction.mean, dilatancy.mean))
        self._add("cohesion", factor * cohesion.mean, factor * cohesion.std, pair)
        if dilatancy.std:
            self._draft.warn(f"The distribution of the dilatancy of {self._name} was left out: it is fixed here.")
        if friction.std > 0 and friction.mean > 0:
            self._add("friction_angle", *_moments_of_reduced(friction, dilatancy.mean), pair)
            self._draft.warn(
                f"The friction angle of {self._name} is reduced for dilatancy. Its lognormal has the mean and the "
                "scatter of the reduced angle. The small effect of that scatter on the cohesion was left out."
            )
        factor = float(dilatancy_factor(friction.value, dilatancy.value))
        reduced = float(_reduced(friction.value, dilatancy.value))
        return {"cohesion": tidy(factor * cohesion.value), "friction_angle": tidy(reduced)}


def _reduced(friction_angle: float | Floats, dilatancy: float) -> Floats:
    return np.degrees(np.arctan(dilatancy_factor(friction_angle, dilatancy) * np.tan(np.radians(friction_angle))))


def _moments_of_reduced(friction: Number, dilatancy: float) -> tuple[float, float]:
    from quakeslope_reliability import marginals  # brings SciPy

    scores, weights = marginals.normal_quadrature()
    angles = _reduced(marginals.Lognormal(friction.mean, friction.std).value(scores).clip(max=89.0), dilatancy)
    mean = float(weights @ angles)
    return mean, math.sqrt(weights @ (angles - mean) ** 2)
