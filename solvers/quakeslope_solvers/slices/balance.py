"""The factor of safety of one slip surface, by any method of slices, at the wave's worst instant."""

import math

from quakeslope_solvers.jit import kernel
from quakeslope_solvers.methods import Kind, SliceMethod
from quakeslope_solvers.slices.cutting import cut
from quakeslope_solvers.slices.point_forces import add_point_forces
from quakeslope_solvers.slices.rigorous import rigorous_normals
from quakeslope_solvers.slices.roots import rigorous
from quakeslope_solvers.slices.simplified import (
    bishop,
    driving_moment,
    janbu,
    janbu_correction,
    janbu_terms,
    normal_without_shear,
    ordinary,
    own_drive,
    own_normal,
    own_resistance,
)
from quakeslope_solvers.slices.transfer import toe_thrust, transfer
from quakeslope_solvers.slices.trial import Trial
from quakeslope_solvers.solution import HELD
from quakeslope_solvers.strength.models import has_strength
from quakeslope_solvers.strength.tangents import set_tangents
from quakeslope_solvers.wave import peak_phase

_PHASE_STEP = 0.3  # rad, between the three instants that a sinusoid is fitted to

_MAX_ITERATIONS = 30  # of a stress-dependent strength, after which the surface has no solution
_LATE_TOLERANCE = 1e-3  # of Fs, for an iteration that has gone on long
_LATE = 20  # iterations, after which `_LATE_TOLERANCE` applies
_ROOTLESS_TOLERANCE = 1e-5  # of Fs, where a rigorous method has only a least residual
_MAX_PHASE_FITS = 5  # sinusoids fitted in the search for the worst instant
_FINE_TOLERANCE = 1e-8  # of Fs, between strength and stress, on a circle or in a reported Fs
_QUICK_TOLERANCE = 1e-4  # of Fs, between strength and stress, in a polyline search


@kernel
def is_rigorous(trial: Trial) -> bool:
    """Whether the method balances both forces and moments."""
    return trial.rules.kind == Kind.RIGOROUS


@kernel
def is_transfer(trial: Trial) -> bool:
    """Whether the method is one of the transfer coefficient methods."""
    return trial.rules.kind == Kind.TRANSFER


@kernel
def has_shear(trial: Trial) -> bool:
    """Whether the method has shear between slices."""
    return is_rigorous(trial) or is_transfer(trial)


@kernel
def _solve(trial: Trial) -> float:
    """Fs under the slices' present loads and strengths; NaN if there is none, or the method has no branch here."""
    method, slices, count = trial.rules.method, trial.slices, trial.state.slices
    if method == SliceMethod.BISHOP:
        return bishop(slices, count, trial.legs[0].radius)
    if method == SliceMethod.ORDINARY:
        return ordinary(slices, count, trial.legs[0].radius)
    if method == SliceMethod.JANBU or method == SliceMethod.JANBU_CORRECTED:
        return janbu(slices, count)
    if method == SliceMethod.SPENCER or method == SliceMethod.MORGENSTERN_PRICE:
        return rigorous(slices, count, trial.legs[0], method == SliceMethod.MORGENSTERN_PRICE, trial.state)
    if method == SliceMethod.TRANSFER_IMPLICIT or method == SliceMethod.TRANSFER_EXPLICIT:
        return transfer(slices, count, method == SliceMethod.TRANSFER_EXPLICIT, trial.legs[0].radius > 0.0)
    return math.nan


@kernel
def _is_undriven(trial: Trial) -> bool:
    """Whether the mass would stand with no strength, as this method sums its loads."""
    method, slices, count, radius = trial.rules.method, trial.slices, trial.state.slices, trial.legs[0].radius
    if is_transfer(trial):
        return toe_thrust(slices, count, HELD, method == SliceMethod.TRANSFER_EXPLICIT)[0] <= 0.0
    by_forces = radius == 0.0 or method == SliceMethod.JANBU or method == SliceMethod.JANBU_CORRECTED
    return math.isnan(janbu_terms(slices, count)[0] if by_forces else driving_moment(slices, count, radius))


@kernel
def _unless_held(trial: Trial, fs: float) -> float:
    """As active supports near the driving force, Fs grows without limit. Beyond that, the mass is no less stable."""
    if fs < HELD or not trial.state.holding > 0.0 or not (fs == fs or _is_undriven(trial)):
        return fs
    trial.state.lam, trial.state.hint, trial.state.rootless = 0.0, -1.0, False
    return HELD


@kernel
def set_normals(trial: Trial) -> None:
    """Fill in N′ for the last balance. The transfer methods have done so on their way."""
    rules, slices, count, fs = trial.rules, trial.slices, trial.state.slices, trial.state.balanced_fs
    if rules.kind == Kind.SIMPLIFIED or fs == 0.0:
        for index in range(count):
            slice_ = slices[index]
            alone = rules.method == SliceMethod.ORDINARY or fs == 0.0
            pressing = slice_.passive_normal / fs if fs else 0.0
            slice_.normal = own_normal(slice_) + pressing if alone else normal_without_shear(slice_, fs)
    elif rules.kind == Kind.RIGOROUS:
        rigorous_normals(slices, count, fs, trial.state.lam)


@kernel
def _balance(trial: Trial) -> float:
    """Solve under the present loads. A stress-dependent strength is iterated until it agrees with its stress.

    The tolerance is wider for a least residual, which is found less exactly than a root, and after many iterations.
    """
    state, previous = trial.state, math.inf
    for iteration in range(_MAX_ITERATIONS):
        if trial.rules.stress_dependent:
            set_tangents(trial.slices, state.slices, trial.soils, trial.envelopes, iteration)
        state.slices_solved += state.slices
        fs = state.balanced_fs = _unless_held(trial, _solve(trial))
        tolerance = max(
            state.strength_tolerance,
            _LATE_TOLERANCE if iteration > _LATE else _ROOTLESS_TOLERANCE if state.rootless else 0.0,
        )
        if not (trial.rules.stress_dependent and abs(fs - previous) > tolerance * fs):
            return fs
        set_normals(trial)
        previous = fs
    return math.nan


@kernel
def _at_phase(trial: Trial, phase: float) -> float:
    """Fs under the loads of the instant ωt = `phase`, rad."""
    sin, cos = math.sin(phase), math.cos(phase)
    for index in range(trial.state.slices):
        slice_ = trial.slices[index]
        slice_.vertical = slice_.steady_vertical + slice_.wave_vertical.real * sin + slice_.wave_vertical.imag * cos
        slice_.horizontal = (
            slice_.steady_horizontal + slice_.wave_horizontal.real * sin + slice_.wave_horizontal.imag * cos
        )
        slice_.moment = slice_.steady_moment + slice_.wave_moment.real * sin + slice_.wave_moment.imag * cos
    trial.state.phase = phase
    return _balance(trial)


@kernel
def _at_worst_instant(trial: Trial) -> float:
    """Minimise Fs over the phase: in closed form for the moment methods, otherwise by fitting a sinusoid."""
    method, radius = trial.rules.method, trial.legs[0].radius
    curvature = 1.0 / radius if radius else 0.0
    resisting = driving = 0.0
    wave_resisting = wave_driving = 0j
    for index in range(trial.state.slices):
        slice_ = trial.slices[index]
        slice_.steady_vertical, slice_.steady_horizontal = slice_.vertical, slice_.horizontal
        slice_.steady_moment = slice_.moment
        resisting += own_resistance(slice_)
        driving += own_drive(slice_) - slice_.moment * curvature
        wave_resisting += (slice_.wave_vertical * slice_.cos - slice_.wave_horizontal * slice_.sin) * slice_.tan_phi
        wave_driving += slice_.wave_vertical * slice_.sin + slice_.wave_horizontal * slice_.cos
        wave_driving -= slice_.wave_moment * curvature

    if trial.quakes[0].held:
        return _at_phase(trial, trial.quakes[0].phase)
    if method == SliceMethod.ORDINARY and not (trial.rules.stress_dependent or trial.state.forces):
        # Fs(t) is a ratio of two sinusoids, whose least value is the smaller root of q₂ Fs² − 2 q₁ Fs + q₀.
        q0 = resisting**2 - (wave_resisting * wave_resisting.conjugate()).real
        q1 = resisting * driving - (wave_resisting * wave_driving.conjugate()).real
        q2 = driving**2 - (wave_driving * wave_driving.conjugate()).real
        fs = q0 / (q1 + math.sqrt(max(q1 * q1 - q2 * q0, 0.0)))
        return _at_phase(trial, peak_phase(fs * wave_driving - wave_resisting)) if fs > 0.0 else math.nan

    phase = peak_phase(wave_driving)
    fs = _at_phase(trial, phase)
    if fs != fs or (method == SliceMethod.BISHOP and not trial.quakes[0].vertical_wave):
        return fs
    for _ in range(_MAX_PHASE_FITS):
        before, after = (
            1.0 / _at_phase(trial, phase - _PHASE_STEP),
            1.0 / _at_phase(trial, phase + _PHASE_STEP),
        )
        odd = (after - before) / math.sin(_PHASE_STEP)
        even = (2.0 / fs - before - after) / (1.0 - math.cos(_PHASE_STEP))
        shift = math.atan2(odd, even)
        lower = _at_phase(trial, phase + shift) if shift == shift else math.nan
        if not lower <= fs:
            return _at_phase(trial, phase)
        phase, fs = phase + shift, lower
        if abs(shift) < _PHASE_STEP:
            break
    return fs


@kernel
def _resists(trial: Trial) -> bool:
    """Whether any base has strength, or a passive support holds the mass."""
    for index in range(trial.state.slices):
        slice_ = trial.slices[index]
        if has_strength(trial.soils[slice_.material], slice_.cohesion, slice_.tan_phi) or slice_.passive_shear > 0.0:
            return True
    return False


@kernel
def _factor_of_safety(trial: Trial, fine: bool) -> float:
    """Cut the mass above `trial.legs` and return its Fs: 0 with no strength, and NaN with no solution."""
    trial.state.surfaces += 1
    # A circle's polish takes finite differences of Fs, and needs more digits than a descent that only compares.
    trial.state.strength_tolerance = _FINE_TOLERANCE if fine or trial.legs[0].radius > 0.0 else _QUICK_TOLERANCE
    count = trial.state.slices = cut(trial, trial.rules.fine_slices if fine else trial.rules.min_slices, fine)
    if count == 0 or trial.quakes[0].kv <= -1.0:
        return math.nan
    count = trial.state.slices = add_point_forces(trial, trial.forces, count)
    trial.state.slices_cut += count
    strong = _resists(trial)
    fs = math.nan
    if strong or trial.state.holding:
        fs = _at_worst_instant(trial) if trial.quakes[0].wave else _balance(trial)
    if not (strong or fs == HELD):
        trial.state.balanced_fs = trial.state.phase = 0.0
        trial.state.rootless = False
        return 0.0
    if trial.state.passive_drive:
        trial.state.least_weight += trial.state.passive_drive / min(fs, 1.0)
    if trial.rules.method == SliceMethod.JANBU_CORRECTED and fs != HELD:
        fs *= janbu_correction(trial.slices, count, trial.legs, trial.state.legs)
    return fs


@kernel
def mark_up(trial: Trial) -> float:
    """The factor by which a search raises the Fs of the mass just solved: 1, unless it is too light.

    Under a force at a point, Fs falls toward zero as the slip shrinks. So a slip that weighs less than the point forces
    that drive it is marked up, by enough to turn that fall into a rise. A least depth replaces that rule for line
    loads, but not for supports: those drive the slivers at a steep face, which are deep enough.
    """
    if not trial.state.least_weight:
        return 1.0
    weight = 0.0
    for index in range(trial.state.slices):
        weight += trial.slices[index].weight
    return max(trial.state.least_weight / weight, 1.0) ** 2


@kernel
def quick_fs(trial: Trial) -> float:
    """Fs of `trial.legs` with few slices, for a search. NaN: inadmissible, or no root."""
    fs = _factor_of_safety(trial, False)
    return math.nan if trial.state.is_doubtful else fs * mark_up(trial)


@kernel
def final_fs(trial: Trial) -> float:
    """Fs of `trial.legs` as it is reported. On the edge of having a root, only the quick slices may find one."""
    trial.state.hint = 0.0
    fs = _factor_of_safety(trial, True)
    if fs == fs or math.isnan(driving_moment(trial.slices, trial.state.slices, trial.legs[0].radius or math.inf)):
        return fs  # the uneven quick slices would find some drive even in a mass that is in balance
    return _factor_of_safety(trial, False)
