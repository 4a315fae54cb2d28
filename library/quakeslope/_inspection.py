"""Check a problem and draw it, without solving it."""

import math
from collections.abc import Iterator

from quakeslope._files import Source, load
from quakeslope._problem import Problem
from quakeslope._summary import Summarised, row
from quakeslope._wording import counted, earthquake_text, strength_text
from quakeslope_solvers.cautions import Caution, texts
from quakeslope_solvers.checks import idle_inputs
from quakeslope_solvers.methods import METHODS, MethodName
from quakeslope_solvers.parameters import parameters_of


class Check(Summarised):
    """A problem that every analysis will take. It prints as a sketch, and `plot` draws it to scale."""

    title: str | None = None
    method: MethodName
    materials: tuple[str, ...]
    random_variables: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        from quakeslope._figures.sketch import fill_of, sketch

        lines = [f"The problem is valid{f': {self.title}' if self.title else '.'}"]
        if problem := self._origin.problem:
            lines += ["", *sketch(problem), ""]
            for index, material in enumerate(problem.materials):
                lines.append(row(fill_of(problem, index) * 3, f"{material.name}: {strength_text(material)}"))
            section = problem.section
            marks = (
                ("~~~", "water table", section and section.water_table),
                ("vvv", "surcharge", section and section.surcharges),
                ("ooo", "given slip surface", problem.surface),
            )
            lines += [row(mark, meaning) for mark, meaning, present in marks if present]
            lines.append(row("Load", earthquake_text(problem.earthquake)))
        variables = counted(len(self.random_variables), "variable") if self.random_variables else "nothing"
        return [*lines, row("Method", METHODS[self.method].title), row("Random", variables)]


def check(problem: Source) -> Check:
    """Raise `ProblemError` if the problem has a fault, and warn of inputs that change nothing. Nothing is solved."""
    problem = load(problem)
    warnings = [*idle_inputs(problem), *idle_shaking(problem, sampled=True)]
    if problem.random_variables:
        from quakeslope._variables import uncertainty_of  # brings SciPy

        warnings += [*stale_values(problem), *uncertainty_of(problem).warnings]
    return Check(
        title=problem.title,
        method=problem.method,
        materials=tuple(material.name for material in problem.materials),
        random_variables=tuple(variable.parameter for variable in problem.random_variables),
        warnings=texts(warnings),
    )._about(problem)


def stale_values(problem: Problem) -> Iterator[Caution]:
    """Warn where a value and its distribution disagree. Most often one was edited, and the other forgotten."""
    known = parameters_of(problem)
    for variable in problem.random_variables:
        value, low, high = known[variable.parameter].value, variable.min, variable.max
        mean = variable.mean if variable.rate is None or low or high else 1 / variable.rate
        if value is None or (not value and known[variable.parameter].entry is None):  # left out, as it is random
            continue
        if mean is not None and not math.isclose(value, mean, rel_tol=0.01):
            fault = f"has a mean of {mean:g}"
        elif (low is not None and value < low) or (high is not None and value > high):
            fault = "cannot reach that"
        else:
            continue
        yield (
            Caution(
                "stale_value",
                f"{variable.parameter} is {value:g} in the problem, but its distribution {fault}. "
                "Samples follow the distribution alone: if you changed one of the two, change the other.",
                variable.parameter,
            )
        )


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
            "earthquake.kh is random but has no value, so this Fs is for no horizontal shaking. Give it one.",
            "earthquake.kh",
        )
    elif not kh and (kv_ratio or (wave and not (vertical_wave and kv))):
        yield Caution(
            "idle_input",
            "kh is 0, so `wave` and `kv_ratio` are unused and Fs is static. Give `earthquake.kh`.",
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
            "With no amplification, `datum` only shifts the time, so it does not move Fs.",
            "earthquake.wave.datum",
        )
