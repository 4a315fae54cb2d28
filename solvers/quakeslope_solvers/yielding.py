"""The yield coefficient: the kh at which the factor of safety is 1."""

import math
from functools import cache

import numpy as np
from scipy.optimize import brentq

from quakeslope_solvers.errors import NoSolutionError
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.solution import Solution
from quakeslope_solvers.solver import compile_solver

_STEPS = (0.0, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 5.0)  # g


def find_yield(model: SlopeModel) -> tuple[float, Solution]:
    """Return the least kh, in g, that brings Fs down to 1, with the solution there. It is 0 if Fs starts lower."""
    solver = compile_solver(model, {"earthquake.kh": 0.2})

    @cache
    def solve(kh: float) -> Solution | None:
        try:
            return solver.solve(np.array([kh]))
        except NoSolutionError:
            return None

    def excess(kh: float) -> float:
        # 1 / Fs is nearly linear in kh. With no solution nothing is known to slide: the end checks the result.
        solution = solve(kh)
        return 1 / max(solution.factor_of_safety, 1e-9) - 1 if solution else -1.0

    failing = next((index for index, kh in enumerate(_STEPS) if excess(kh) >= 0), None)
    if failing is None:
        raise NoSolutionError(f"No kh up to {_STEPS[-1]:g} g gives a factor of safety of 1 by {model.method}.")
    kh = brentq(excess, _STEPS[failing - 1], _STEPS[failing], xtol=1e-6) if failing else 0.0
    solution = solve(kh)
    if solution is None or (failing and not math.isclose(solution.factor_of_safety, 1, abs_tol=0.01)):
        raise NoSolutionError(
            f"At kh = {kh:.3f} the factor of safety jumps past 1, because {model.method} loses its root. "
            "Try another method."
        )
    return kh, solution
