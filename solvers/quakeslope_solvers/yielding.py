"""The yield coefficient: the kh at which the factor of safety is 1."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import NoSolutionError
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.solution import Solution
from quakeslope_solvers.solver import compile_solver

Factors = Callable[[NDArray[np.intp], Floats], Floats]  # Fs of some rows, each at its own kh; NaN where there is none

HIGHEST = 5.0  # g; the yield coefficient of a slope that withstands even so much
_LOWEST = -0.3  # that stands for a slope which fails unshaken
_FIRST_GUESS = 0.1  # g
_USUAL_SLOPE = 3.0  # of 1 / Fs with kh
_LEAST_FS = 1e-3
_LONGEST_STEP = 0.1  # g, beyond twice the highest kh that is known to be safe
_FS_AT_A_ROOT = 0.01  # Fs is this near to 1 at a root, and farther beside a jump
_JUMP_WIDTH = 1e-5  # g
_SECANT_STEPS, _MOST_STEPS = 5, 80  # after the first number, every other step halves the bracket


def excess_of(fs: Floats) -> Floats:
    """1 / Fs − 1, which is nearly linear in kh and positive where the slope fails."""
    return 1 / np.maximum(fs, _LEAST_FS) - 1


def linear_yields(unshaken: Floats, shaken: Floats, kh: float) -> Floats:
    """Where the line through two excesses, at no shaking and at `kh`, is zero."""
    with np.errstate(all="ignore"):
        slopes = (shaken - unshaken) / kh
        otherwise = np.where(unshaken > 0, -unshaken / _USUAL_SLOPE, HIGHEST)
        return np.clip(np.where(slopes > 0, -unshaken / slopes, otherwise), _LOWEST, HIGHEST)


def yield_coefficients(factors: Factors, count: int, guess: float, tolerance: float) -> Floats:
    """The kh of each of `count` rows at which Fs falls under 1, in g, by secant steps within a bracket.

    A row's steps depend on that row alone. It ends with a step shorter than `tolerance`, so its error is far less.
    A row that fails unshaken gets a negative number, which continues the others smoothly and means nothing more.
    It is NaN if the method has no solution on one side of the yield.
    """
    rows = np.arange(count)
    unshaken, shaken = (excess_of(factors(rows, np.full(count, kh))) for kh in (0.0, guess))
    found = np.where(unshaken > 0, linear_yields(unshaken, shaken, guess), np.nan)
    search = _Brackets(rows, unshaken)
    search.add(np.full(count, guess), shaken)
    search.keep(~(unshaken > 0))
    for step in range(_MOST_STEPS):
        kh, is_secant = search.next_trials(must_halve=step >= _SECANT_STEPS and step % 2 == 1)
        at_root = is_secant & (np.abs(kh - search.kh) < tolerance) & (np.abs(search.excess) < _FS_AT_A_ROOT)
        at_jump = ~at_root & (search.high - search.low < min(tolerance, _JUMP_WIDTH))
        never = search.low >= HIGHEST
        is_known = at_root | (search.low_is_solved & (never | (at_jump & search.high_is_solved)))
        found[search.rows[is_known]] = kh[is_known]
        search.keep(going := ~(at_root | at_jump | never))
        if not going.any():
            break
        search.add(kh[going], excess_of(factors(search.rows, kh[going])))
    return found


class _Brackets:
    """For each row that is still sought: a kh under its yield, one above it, and its last two trials."""

    def __init__(self, rows: NDArray[np.intp], unshaken: Floats) -> None:
        self.rows, self.kh, self.excess = rows, np.zeros(len(rows)), unshaken
        self.low, self.low_is_solved = self.kh, ~np.isnan(unshaken)
        self.high, self.high_is_solved = np.full(len(rows), np.inf), np.zeros(len(rows), bool)

    def add(self, kh: Floats, excess: Floats) -> None:
        """With no solution, a kh is too high if a lower one has one. Otherwise nothing drives a slide yet."""
        is_solved = ~np.isnan(excess)
        is_high = np.where(is_solved, excess > 0, self.low_is_solved)
        self.low, self.high = np.where(is_high, self.low, kh), np.where(is_high, kh, self.high)
        self.low_is_solved = np.where(is_high, self.low_is_solved, is_solved)
        self.high_is_solved = np.where(is_high, is_solved, self.high_is_solved)
        self._earlier_kh, self._earlier_excess, self.kh, self.excess = self.kh, self.excess, kh, excess

    def keep(self, which: NDArray[np.bool_]) -> None:
        vars(self).update({name: values[which] for name, values in vars(self).items()})

    def next_trials(self, must_halve: bool) -> tuple[Floats, NDArray[np.bool_]]:
        """The kh to try, and whether each is a secant's root."""
        with np.errstate(all="ignore"):
            roots = self.kh - self.excess * (self.kh - self._earlier_kh) / (self.excess - self._earlier_excess)
        is_open = np.isinf(self.high)
        farthest = np.where(is_open, np.minimum(2 * self.low + _LONGEST_STEP, HIGHEST), self.high)
        is_secant = (roots >= self.low) & (roots <= farthest) & (not must_halve)
        return np.where(is_secant, roots, np.where(is_open, farthest, 0.5 * (self.low + farthest))), is_secant


def find_yield(model: SlopeModel) -> tuple[float, Solution]:
    """Return the kh, in g, that brings Fs down to 1, with the solution there. It is 0 if Fs starts lower."""
    solver = compile_solver(model, {"earthquake.kh": 0.2})

    @cache
    def solve(kh: float) -> Solution | None:
        try:
            return solver.solve(np.array([kh]))
        except NoSolutionError:
            return None

    def factors(rows: NDArray[np.intp], kh: Floats) -> Floats:
        solution = solve(float(kh[0]))
        return np.array([solution.factor_of_safety if solution else math.nan])

    kh = float(np.maximum(yield_coefficients(factors, 1, _FIRST_GUESS, 1e-6)[0], 0.0))
    if kh >= HIGHEST:
        raise NoSolutionError(f"No kh up to {HIGHEST:g} g gives a factor of safety of 1 by {model.method}.")
    solution = None if math.isnan(kh) else solve(kh)
    if solution is None:
        raise NoSolutionError(
            f"No kh gives a factor of safety of 1, as {model.method} has no solution near the kh at which the slope "
            "would yield. Try another method."
        )
    if kh and not math.isclose(solution.factor_of_safety, 1, abs_tol=_FS_AT_A_ROOT):
        raise NoSolutionError(
            f"At kh = {kh:.3f} the factor of safety jumps past 1, because {model.method} loses the root of its "
            "equations there. Try another method."
        )
    return kh, solution
