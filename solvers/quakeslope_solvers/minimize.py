"""Minimise a function of a few variables in a box: projected Newton, and a simplex where that meets a kink."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.jit import kernel

MAX_VARIABLES = 5
# Rows of the workspace. The caller fills the first three, and finds the minimum in POINT.
POINT, LOW, HIGH = 0, 1, 2
_PROBE, _GRADIENT, _STEP, _OFFSET, _NEAR, _MOVABLE, _FREE, _VALUES, _INSIDE, _SETTINGS = range(3, 13)
_SIMPLEX_TOLERANCE, _JAGGED_SIMPLEX = 0, 1  # columns of `_SETTINGS`
_HESSIAN = 13
_FACTOR = _HESSIAN + MAX_VARIABLES
_SIMPLEX = _FACTOR + MAX_VARIABLES

_DIFFERENCE = 1e-4  # so short that a stencil seldom lies across a kink
_KINK = 3e3  # a relative curvature that no smooth objective reaches
_TOLERANCE = 2e-6  # relative, of the value
_ROUGH_TOLERANCE = 1e-4  # in its place, for a simplex on a rough objective

# Newton's method, in a trust region.
_MIN_GRADIENT = 1e-12  # keeps the damping above zero where the objective is flat
_MAX_DAMPINGS = 60  # tries at a step that stays within the trust radius
_DAMPING_GROWTH = 2.5  # of the damping, from one try to the next
_FIRST_DAMPING = 0.1  # times the steepest gradient over the trust radius
_ON_FACE = 1e-12  # a point this near to a face of the box is on it
_FIRST_RADIUS = 0.25  # of the trust region, in the scaled variables
_MAX_NEWTON_STEPS = 25  # after these the simplex takes over
_NO_GAIN = 0.1 * _TOLERANCE  # a step that promises less of the value is not tried
_TRUSTED_RADIUS = 0.05  # within a smaller radius, a damped step may promise nothing only because of a kink
# A descent gives up if it would miss `to_beat` even with this many times the gain that its model promises.
_PROMISE_FACTOR = 3
_UNFORESEEN_GAIN = 4e-3  # the share of the value that a descent may yet gain, beyond what its steps suggest
_ACCEPTED = 0.05  # a step is taken if it gains this share of what it promised
_RADIUS_CUT = 0.3  # after a refused step, the radius is this share of its length
_MAX_SETBACKS = 4  # refused steps, after which the simplex takes over
_GOOD_MODEL = 0.3  # the quadratic model is good if the gain is within this share of its promise
_LAST_NEWTON_GAIN = 25 * _TOLERANCE  # a good full step that gains less of the value is the last
_RADIUS_GROWTH = 2  # after a good step, the radius is at least this many times its length
_MAX_RADIUS = 1.0  # in the scaled variables

# The simplex.
_MAX_SIMPLEX_STEPS = 80  # for each variable
_MIN_SIMPLEX_STEPS = 4  # for each variable, before a simplex may give up
_SIMPLEX_REACH = 10  # it gives up if `to_beat` lies more than this many times its spread of values below it
_FIRST_SIMPLEX = 0.05  # the length of its edges, in the scaled variables
_MAX_RESTARTS = 6  # rounds of Newton's method and the simplex
_LAST_SIMPLEX_GAIN = 10  # a simplex that gains fewer tolerances is the last
_SIMPLEX_SHRINKAGE = 0.6  # from one restart to the next

Objective = Callable[[Any, Floats], float]


class Minimizer(NamedTuple):
    """Two kernels of (context, work, n, value, to_beat)."""

    minimize: Callable[[Any, Floats, int, float, float], float]
    newton: Callable[[Any, Floats, int, float, float], tuple[float, bool]]  # stops at a kink, and says so with False


def workspace(is_rough: bool = False) -> Floats:
    """An objective that `is_rough` has so many small minima that the last digits of any one are not worth a simplex."""
    work = np.zeros((_SIMPLEX + MAX_VARIABLES + 1, MAX_VARIABLES + 1))
    work[_SETTINGS, _SIMPLEX_TOLERANCE] = _ROUGH_TOLERANCE if is_rough else _TOLERANCE
    return work


@kernel
def set_jagged(work: Floats, size: float, tolerance: float) -> None:
    """From now on, descend by one simplex alone: for an objective with kinks all over, which no quadratic can fit."""
    work[_SETTINGS, _JAGGED_SIMPLEX], work[_SETTINGS, _SIMPLEX_TOLERANCE] = size, tolerance


@kernel
def _copy(work: Floats, source: int, target: int, n: int) -> None:
    """Copy the first n entries of one row of the workspace to another."""
    for i in range(n):
        work[target, i] = work[source, i]


@kernel
def _fold(work: Floats, source: int, target: int, n: int) -> None:
    """Mirror a point into the box. Moving it to the nearest face instead would flatten a simplex there."""
    for i in range(n):
        x, low, high = work[source, i], work[LOW, i], work[HIGH, i]
        x = 2.0 * low - x if x < low else 2.0 * high - x if x > high else x
        work[target, i] = min(max(x, low), high)


@kernel
def _solve_free(work: Floats, n: int, damping: float) -> bool:
    """Solve (H + damping I) step = −g for the free variables, by LDLᵀ. False unless it is positive definite."""
    for i in range(n):
        if not work[_FREE, i]:
            continue
        load = -work[_GRADIENT, i]
        for j in range(n):
            if not work[_FREE, j]:
                load -= work[_HESSIAN + i, j] * work[_STEP, j]
            elif j <= i:
                entry = work[_HESSIAN + i, j] + (damping if i == j else 0.0)
                for k in range(j):
                    if work[_FREE, k]:
                        entry -= work[_FACTOR + i, k] * work[_FACTOR + j, k] * work[_FACTOR + k, k]
                work[_FACTOR + i, j] = entry if i == j else entry / work[_FACTOR + j, j]
                if j < i:
                    load -= work[_FACTOR + i, j] * work[_STEP, j]
        if not work[_FACTOR + i, i] > 0.0:
            return False
        work[_STEP, i] = load
    for i in range(n - 1, -1, -1):
        if work[_FREE, i]:
            work[_STEP, i] /= work[_FACTOR + i, i]
            for j in range(i + 1, n):
                if work[_FREE, j]:
                    work[_STEP, i] -= work[_FACTOR + j, i] * work[_STEP, j]
    return True


@kernel
def _bounded_step(work: Floats, n: int, damping: float) -> float:
    """Take the damped Newton step, pinning variables as they meet the box. Returns its longest component."""
    for i in range(n):
        work[_FREE, i], work[_STEP, i] = work[_MOVABLE, i], 0.0
    while _solve_free(work, n, damping):
        first, least, longest, edge = -1, 1.0, 0.0, 0.0
        for i in range(n):
            step = work[_STEP, i]
            room = work[HIGH if step > 0.0 else LOW, i] - work[POINT, i]
            longest = max(longest, abs(step))
            if work[_FREE, i] and abs(room) < least * abs(step):
                first, least, edge = i, abs(room / step), room
        if first < 0:
            return longest
        work[_FREE, first], work[_STEP, first] = 0.0, edge
    return math.inf


@kernel
def _trusted_step(work: Floats, n: int, radius: float) -> tuple[float, float, bool]:
    """Return the gain that the quadratic model predicts, the step's length, and whether it is undamped."""
    steepest = _MIN_GRADIENT
    for i in range(n):
        steepest = max(steepest, abs(work[_GRADIENT, i]) * work[_MOVABLE, i])
    damping = 0.0
    for _ in range(_MAX_DAMPINGS):
        length = _bounded_step(work, n, damping)
        gain = 0.0
        for i in range(n):
            slope = work[_GRADIENT, i]
            for j in range(n):
                slope += 0.5 * work[_HESSIAN + i, j] * work[_STEP, j]
            gain -= slope * work[_STEP, i]
        if length <= radius and gain >= 0.0:
            return gain, length, damping == 0.0
        damping = max(_DAMPING_GROWTH * damping, _FIRST_DAMPING * steepest / radius)
    return math.nan, 0.0, False


@kernel
def _ranked(work: Floats, n: int) -> tuple[int, int, float]:
    """Return the simplex's best vertex, its worst, and the second worst value."""
    best = worst = n
    for vertex in range(n):
        if work[_VALUES, vertex] < work[_VALUES, best]:
            best = vertex
        if work[_VALUES, vertex] > work[_VALUES, worst]:
            worst = vertex
    runner_up = -math.inf
    for vertex in range(n + 1):
        if vertex != worst:
            runner_up = max(runner_up, work[_VALUES, vertex])
    return best, worst, runner_up


def minimizer(objective: Objective) -> Minimizer:
    """Return the kernels that minimise one objective(context, x).

    Variables should be scaled so that 0.2 is a modest move. `value` is the objective at the start, and NaN marks
    a point to avoid. A descent that cannot get under `to_beat` stops early. The result is the least value found.
    """

    @kernel
    def probe(context: Any, work: Floats, n: int) -> float:
        """The objective at the row `_PROBE`, folded into the box; infinite where it has no value."""
        _fold(work, _PROBE, _INSIDE, n)
        value = objective(context, work[_INSIDE])
        return value if value == value else math.inf

    @kernel
    def shifted(context: Any, work: Floats, n: int, i: int, by: float, j: int, and_by: float) -> float:
        """The objective at `POINT`, with variable i moved `by`, and variable j moved `and_by`."""
        _copy(work, POINT, _PROBE, n)
        work[_PROBE, i] += by
        work[_PROBE, j] += and_by
        return probe(context, work, n)

    @kernel
    def fit_quadratic(context: Any, work: Floats, n: int, value: float) -> bool:
        """Take one-sided differences, into the box. False where the objective is not smooth."""
        for i in range(n):
            below, above = work[POINT, i] - work[LOW, i], work[HIGH, i] - work[POINT, i]
            h = _DIFFERENCE if above >= below else -_DIFFERENCE
            work[_MOVABLE, i] = work[_GRADIENT, i] = 0.0
            for j in range(i + 1):
                work[_HESSIAN + i, j] = work[_HESSIAN + j, i] = 0.0
            if max(below, above) < 2 * _DIFFERENCE:
                continue
            near = shifted(context, work, n, i, h, i, 0.0)
            if min(below, above) <= _ON_FACE and near >= value:
                continue  # held against the box
            curvature = (shifted(context, work, n, i, h, i, h) - 2 * near + value) / (h * h)
            work[_MOVABLE, i], work[_OFFSET, i], work[_NEAR, i] = 1.0, h, near
            work[_GRADIENT, i] = (near - value) / h - 0.5 * h * curvature
            work[_HESSIAN + i, i] = curvature
            for j in range(i + 1):
                if work[_MOVABLE, j] and j < i:
                    both = shifted(context, work, n, i, h, j, work[_OFFSET, j])
                    twist = (both - near - work[_NEAR, j] + value) / (h * work[_OFFSET, j])
                    work[_HESSIAN + i, j] = work[_HESSIAN + j, i] = twist
                if not abs(work[_HESSIAN + i, j]) < _KINK * abs(value):
                    return False
        return True

    @kernel
    def newton(context: Any, work: Floats, n: int, value: float, to_beat: float) -> tuple[float, bool]:
        """Return the value reached, and whether the descent is complete."""
        if work[_SETTINGS, _JAGGED_SIMPLEX]:
            return value, False
        radius, setbacks = _FIRST_RADIUS, 0
        for _ in range(_MAX_NEWTON_STEPS):
            if not fit_quadratic(context, work, n, value):
                return value, False
            while True:
                promise, length, undamped = _trusted_step(work, n, radius)
                if promise <= _NO_GAIN * abs(value):
                    return value, undamped or radius > _TRUSTED_RADIUS
                if undamped and value - _PROMISE_FACTOR * promise - _UNFORESEEN_GAIN * abs(value) > to_beat:
                    return value, True
                for i in range(n):
                    work[_PROBE, i] = work[POINT, i] + work[_STEP, i]
                gain = value - probe(context, work, n)
                if gain > _ACCEPTED * promise:
                    break
                radius, setbacks = _RADIUS_CUT * length, setbacks + 1
                if setbacks > _MAX_SETBACKS:
                    return value, False
            _copy(work, _INSIDE, POINT, n)
            value -= gain
            if abs(gain - promise) < _GOOD_MODEL * promise:
                # What is left after a full step that did as promised is a small part of its gain.
                if undamped and (
                    gain < _LAST_NEWTON_GAIN * abs(value) or value - gain - _UNFORESEEN_GAIN * abs(value) > to_beat
                ):
                    return value, True
                radius = min(max(radius, _RADIUS_GROWTH * length), _MAX_RADIUS)
        return value, False

    @kernel
    def along(context: Any, work: Floats, n: int, worst: int, reach: float) -> float:
        """Probe the line from the centre of the other vertices (0) through the worst one (1)."""
        for i in range(n):
            centre = 0.0
            for vertex in range(n + 1):
                centre += work[_SIMPLEX + vertex, i] / n if vertex != worst else 0.0
            work[_PROBE, i] = centre + reach * (work[_SIMPLEX + worst, i] - centre)
        return probe(context, work, n)

    @kernel
    def replace(context: Any, work: Floats, n: int, worst: int, low: float, runner_up: float) -> bool:
        """Reflect, expand or contract the worst vertex. False if none of them improves on it."""
        high, value = work[_VALUES, worst], along(context, work, n, worst, -1.0)
        if value < low:
            _copy(work, _PROBE, _STEP, n)
            further = along(context, work, n, worst, -2.0)
            if further >= value:
                _copy(work, _STEP, _PROBE, n)
            value = min(value, further)
        elif value >= runner_up:
            value = along(context, work, n, worst, -0.5 if value < high else 0.5)
            if value >= high:
                return False
        work[_VALUES, worst] = value
        _copy(work, _PROBE, _SIMPLEX + worst, n)
        return True

    @kernel
    def simplex(context: Any, work: Floats, n: int, value: float, to_beat: float, size: float) -> float:
        """Nelder and Mead (1965)."""
        for vertex in range(n + 1):
            _copy(work, POINT, _PROBE, n)
            if vertex < n:
                roomier = work[HIGH, vertex] - work[POINT, vertex] >= work[POINT, vertex] - work[LOW, vertex]
                work[_PROBE, vertex] += size if roomier else -size
            work[_VALUES, vertex] = probe(context, work, n) if vertex < n else value
            _copy(work, _PROBE, _SIMPLEX + vertex, n)
        for iteration in range(_MAX_SIMPLEX_STEPS * n):
            best, worst, runner_up = _ranked(work, n)
            low, high = work[_VALUES, best], work[_VALUES, worst]
            if high - low < work[_SETTINGS, _SIMPLEX_TOLERANCE] * abs(low) or (
                iteration > _MIN_SIMPLEX_STEPS * n and low - _SIMPLEX_REACH * (high - low) > to_beat
            ):
                break
            if not replace(context, work, n, worst, low, runner_up):
                for vertex in range(n + 1):
                    if vertex != best:
                        for i in range(n):
                            work[_PROBE, i] = 0.5 * (work[_SIMPLEX + vertex, i] + work[_SIMPLEX + best, i])
                        work[_VALUES, vertex] = probe(context, work, n)
                        _copy(work, _PROBE, _SIMPLEX + vertex, n)
        best = _ranked(work, n)[0]
        _fold(work, _SIMPLEX + best, POINT, n)
        return work[_VALUES, best]

    @kernel
    def minimize(context: Any, work: Floats, n: int, value: float, to_beat: float) -> float:
        """Descend from `POINT`, leave the minimum there, and return its value."""
        if work[_SETTINGS, _JAGGED_SIMPLEX]:
            return simplex(context, work, n, value, to_beat, work[_SETTINGS, _JAGGED_SIMPLEX])
        size = _FIRST_SIMPLEX
        for _ in range(_MAX_RESTARTS):
            value, complete = newton(context, work, n, value, to_beat)
            if complete:
                break
            # A simplex can collapse on a ridge, so it starts afresh for as long as that pays.
            before, value = value, simplex(context, work, n, value, to_beat, size)
            gain = before - value
            least_gain = _LAST_SIMPLEX_GAIN * work[_SETTINGS, _SIMPLEX_TOLERANCE] * abs(value)
            if gain < least_gain or value - gain - _UNFORESEEN_GAIN * abs(value) > to_beat:
                break
            size *= _SIMPLEX_SHRINKAGE
        return value

    return Minimizer(minimize, newton)
