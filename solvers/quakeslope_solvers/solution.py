"""What an exact solve reports, in the problem's own coordinates."""

from typing import Literal

from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.lines import XY
from quakeslope_solvers.materials import Fit
from quakeslope_solvers.methods import MethodName
from quakeslope_solvers.model import Circle
from quakeslope_solvers.records import Record

HELD = 1000.0  # the Fs of a mass whose active supports cancel what drives it, and the most of any that they hold

PullLimit = Literal["tendon", "pull_out", "head"]


class LogSpiral(Record):
    """r = radius · e^{growth (θ − entry_angle)} about a pole, with θ measured from +x downward.

    Attributes:
        x, y: The pole, in m.
        radius: At the entry, in m.
        entry_angle, exit_angle: θ at the two ends, in degrees.
        growth: The rate at which ln r grows with θ, per radian. It equals tan φ / Fs.
    """

    x: float
    y: float
    radius: float
    entry_angle: float
    exit_angle: float
    growth: float


class Horn(Record):
    """The 3D mechanism: the log spiral drawn out along a plane insert, with a curved end on either side.

    Attributes:
        inner_radius: r₀′ of the inner spiral r′ = r₀′ e^{−growth (θ − entry_angle)}, in m; negative past the pole.
        insert_width: The width of the plane part, in m.
        width: The width of the whole mechanism, in m.
    """

    inner_radius: float
    insert_width: float
    width: float


class EquivalentStrength(Record):
    """The Mohr-Coulomb strength that stood for Hoek-Brown rock.

    Attributes:
        fit: The rule that gave it.
        cohesion: In kPa.
        friction_angle: In degrees.
    """

    fit: Fit
    cohesion: float
    friction_angle: float


class EndStresses(Record):
    """The normal stress at the `exit` and the `entry` of the variational method's slip surface, in kPa."""

    exit: float
    entry: float


class SlipSurface(Record):
    """A slip surface, from its lower end (the exit) to its upper end (the entry).

    Attributes:
        points: (x, y) along it, in m.
        circle: Its centre and radius, if it is an arc.
        spiral: Its equation, if it is a log spiral.
        horn: The ends of a 3D mechanism. `points` and `spiral` are then those of its plane of symmetry.
    """

    points: tuple[XY, ...]
    circle: Circle | None = None
    spiral: LogSpiral | None = None
    horn: Horn | None = None


class Slice(Record):
    """One slice, per m of slope. Slices run from the exit to the entry.

    Horizontal forces are positive out of the slope and vertical ones downward.

    Attributes:
        x, y: The point of the base that stands for the slice, in m.
        width: In m.
        base_length: In m.
        base_angle: In degrees, positive where the base rises toward the entry.
        material: The name of the material under the base.
        cohesion: On the base, in kPa.
        friction_angle: On the base, in degrees.
        weight: The weight of the soil alone, in kN.
        vertical_load: The sum of the weight and the vertical forces of kv, surcharges, ponds, line loads and supports,
            in kN.
        horizontal_load: The sum of the horizontal forces of kh, ponds, water in a crack, line loads and supports, in
            kN.
        load_moment: The moment of those loads about (x, y), in kN m, positive when it tips the slice out of the slope.
        pore_pressure: In kPa.
        normal_stress: Effective, in kPa.
        shear_stress: Mobilised, in kPa.
        interslice_normal: On the side toward the entry, in kN, positive in compression.
        interslice_shear: On that side, in kN, positive downward on this slice.
        interslice_moment: The moment of `interslice_normal` about the foot of that side, in kN m. Only the variational
            method has it.
    """

    x: float
    y: float
    width: float
    base_length: float
    base_angle: float
    material: str
    cohesion: float
    friction_angle: float
    weight: float
    vertical_load: float
    horizontal_load: float
    load_moment: float
    pore_pressure: float
    normal_stress: float
    shear_stress: float
    interslice_normal: float
    interslice_shear: float
    interslice_moment: float | None = None


class Block(Record):
    """A block of the transfer coefficient methods: some slices with one base angle and one material.

    Attributes:
        first_slice: The index of its first slice in `slices`.
        slice_count: How many it has.
        thrust: The force that it passes on toward the exit, parallel to its base, in kN. A negative thrust is passed on
            as zero. In `transfer_explicit` it is the thrust with the driving forces multiplied by Fs.
    """

    first_slice: int
    slice_count: int
    thrust: float


class SupportForce(Record):
    """What a support does where the slip surface cuts it, per m of slope.

    Attributes:
        support: Its index in `section.supports`.
        name: Its name, if it has one.
        x, y: The place of the cut, in m.
        tension: The pull that it can give there, in kN.
        limited_by: What limits that pull: `tendon` for the tendon's capacity, `pull_out` for the bond between the cut
            and the tail, or `head` for the head's capacity plus the bond between the head and the cut. It is None if
            the support does not pull.
        shear: The shear that it can give there, in kN.
        horizontal_load, vertical_load: Its force on the mass in kN, out of the slope and downward. That of a passive
            support is divided by Fs.
    """

    support: int
    name: str | None = None
    x: float
    y: float
    tension: float
    limited_by: PullLimit | None = None
    shear: float
    horizontal_load: float
    vertical_load: float


class WaveLevels(Record):
    """The elevations, in m, between which the wave's amplitude grows: from the `datum` to the `crest`."""

    datum: float
    crest: float


class Mechanism(Record):
    """The factor of safety, and the mechanism that gives it."""

    factor_of_safety: float
    method: MethodName
    surface: SlipSurface
    area: float  # m², of the sliding mass in the section
    volume: float | None = None  # m³, of a 3D mechanism
    critical_time: float | None = None  # s, the first worst instant of a wave
    wave_levels: WaveLevels | None = None
    slices: tuple[Slice, ...] = ()
    blocks: tuple[Block, ...] = ()
    supports: tuple[SupportForce, ...] = ()
    equivalent_strength: EquivalentStrength | None = None
    end_stresses: EndStresses | None = None
    rootless: bool = False  # Spencer or Morgenstern-Price has no admissible root, and Fs is of the least residual

    @property
    def _is_held(self) -> bool:
        """Whether active supports cancel all that drives the mass, so that its Fs only stands for a stable one."""
        return self.factor_of_safety == HELD and bool(self.supports)


class Solution(Mechanism):
    """A solver's answer: the mechanism, and what to be wary of in it."""

    cautions: tuple[Caution, ...] = ()
