"""Warnings of inputs that are allowed, but cannot all be meant. Nothing is solved for them."""

import math
from collections.abc import Iterator

from quakeslope._problem.model import Problem, RandomVariable
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.parameters import Parameter, parameters_of

_ZERO_UNLESS_GIVEN = ("section.supports.tension", "section.supports.shear", "section.supports.adhesion")


def is_left_at_zero(parameter: Parameter) -> bool:
    """Whether it is a number of the earthquake, the water or a support that is 0 where the problem gives none."""
    return parameter.value == 0 and (parameter.entry is None or parameter.path in _ZERO_UNLESS_GIVEN)


def stale_values(problem: Problem) -> Iterator[Caution]:
    """Warn where a value and its distribution disagree. Most often one was edited, and the other forgotten."""
    known = parameters_of(problem)
    for variable in problem.random_variables:
        value, low, high = known[variable.parameter].value, variable.min, variable.max
        if value is None or is_left_at_zero(known[variable.parameter]):  # left out, as it is random
            continue
        centres = _centres(variable)
        if centres and not any(math.isclose(value, centre, rel_tol=0.01) for centre in centres.values()):
            fault = "has " + " and ".join(f"a {name} of {centre:g}" for name, centre in centres.items())
        elif (low is not None and value < low) or (high is not None and value > high):
            fault = "cannot reach that value"
        else:
            continue
        yield Caution(
            "stale_value",
            f"{variable.parameter} is {value:g} in the problem, but its distribution {fault}. "
            "Samples follow the distribution alone: if you changed one of the two, change the other.",
            variable.parameter,
        )


def _centres(variable: RandomVariable) -> dict[str, float]:
    """The values that may stand for a variable in the problem, by name."""
    low, mode, high = variable.min, variable.mode, variable.max
    if low is not None and mode is not None and high is not None:
        return {"mode": mode, "mean": (low + mode + high) / 3}
    mean = variable.mean if variable.rate is None or low or high else 1 / variable.rate
    return {} if mean is None else {"mean": mean}


def idle_sliding(problem: Problem) -> Iterator[Caution]:
    """Warn of keys of the `displacement` table that its model does not read."""
    if (table := problem.displacement) and (unused := list(table._unused())):
        keys = ", ".join([*(f"`{key}`" for key in unused[:6]), *(["and more"] if len(unused) > 6 else [])])
        setting = " with a hazard curve" if table.hazard_curve else ""
        yield Caution("idle_input", f"The model {table.model}{setting} does not use {keys}.", "displacement")


def idle_shaking(problem: Problem, sampled: bool) -> Iterator[Caution]:
    """Warn of parts of the earthquake that cannot move Fs. With `sampled`, the random variables are in play."""
    quake, wave = problem.earthquake, problem.earthquake.wave
    random = {variable.parameter.removeprefix("earthquake.") for variable in problem.random_variables}
    varied = random if sampled else set()
    kh, kv, kv_ratio = (getattr(quake, key) or key in varied for key in ("kh", "kv", "kv_ratio"))
    vertical_wave = wave and wave.pressure_velocity
    if not kh and "kh" in random:
        yield Caution(
            "idle_input",
            "earthquake.kh is random but has no value, so this Fs is for no horizontal shaking. Give it a value under "
            "`earthquake`.",
            "earthquake.kh",
        )
    elif not kh and (kv_ratio or (wave and not (vertical_wave and kv))):
        yield Caution(
            "idle_input",
            "kh is 0, so `wave` and `kv_ratio` are unused, and Fs is for no horizontal shaking. Give `earthquake.kh`.",
            "earthquake.wave",
        )
    if vertical_wave and not (kv or kv_ratio):
        yield Caution(
            "idle_input",
            "There is no `kv` or `kv_ratio`, so `pressure_velocity` is unused.",
            "earthquake.wave.pressure_velocity",
        )
    amplified = wave and (wave.amplification != 1 or "wave.amplification" in varied)
    if "wave.datum" in varied and not (amplified or vertical_wave):
        yield Caution(
            "idle_input",
            "With no amplification, `datum` only shifts the wave in time, so it does not change Fs.",
            "earthquake.wave.datum",
        )
