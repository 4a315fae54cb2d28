"""What an exact solve reports, in the problem's own coordinates."""

from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.methods import MethodName
from quakeslope_solvers.model import Circle, Fit
from quakeslope_solvers.records import Record

XY = tuple[float, float]


class LogSpiral(Record):
    """r = radius · e^{growth (θ − entry_angle)} about the pole (x, y), with θ measured from +x downward."""

    x: float  # m
    y: float
    radius: float  # m, at the entry
    entry_angle: float  # degrees
    exit_angle: float
    growth: float  # per rad: tan φ / Fs


class Horn(Record):
    """The 3D mechanism: the log spiral drawn out along a plane insert, with a curved end on either side."""

    inner_radius: float  # m, r₀′ of the inner spiral r′ = r₀′ e^{−growth (θ − entry_angle)}; negative past the pole
    insert_width: float  # m
    width: float  # m, of the whole


class EquivalentStrength(Record):
    """The Mohr-Coulomb strength that stood for Hoek-Brown rock."""

    fit: Fit
    cohesion: float  # kPa
    friction_angle: float  # degrees


class EndStresses(Record):
    """The normal stress at the two ends of the variational method's slip surface, kPa."""

    exit: float
    entry: float


class SlipSurface(Record):
    """A slip surface, from its lower end (the exit) to its upper end (the entry)."""

    points: tuple[XY, ...]
    circle: Circle | None = None
    spiral: LogSpiral | None = None
    horn: Horn | None = None  # `points` and `spiral` are then those of its plane of symmetry


class Slice(Record):
    """One slice, per m of slope. Slices run from the exit to the entry.

    Horizontal forces are positive out of the slope and vertical ones downward.
    """

    x: float  # m, the point of the base that stands for the slice
    y: float
    width: float  # m
    base_length: float  # m
    base_angle: float  # degrees, positive where the base rises toward the entry
    material: str
    cohesion: float  # kPa
    friction_angle: float  # degrees
    weight: float  # kN, of the soil alone
    vertical_load: float  # kN: weight, kv, surcharge and pond
    horizontal_load: float  # kN: kh, pond and crack water
    load_moment: float  # kN m, of the horizontal load about (x, y), positive when it tips out of the slope
    pore_pressure: float  # kPa
    normal_stress: float  # kPa, effective
    shear_stress: float  # kPa, mobilised
    interslice_normal: float  # kN, on the side toward the entry, compression positive
    interslice_shear: float  # kN, on that side, downward on this slice positive
    interslice_moment: float | None = None  # kN m, of the normal force about that side's foot; variational only


class Block(Record):
    """A block of the transfer coefficient methods: some slices with one base angle and one material."""

    first_slice: int
    slice_count: int
    thrust: float  # kN, toward the exit and parallel to the base; a negative one is passed on as zero


class WaveLevels(Record):
    """The elevations between which the wave's amplitude grows."""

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
    equivalent_strength: EquivalentStrength | None = None
    end_stresses: EndStresses | None = None
    rootless: bool = False  # Spencer or Morgenstern-Price has no admissible root, and Fs is of the least residual


class Solution(Mechanism):
    """A solver's answer: the mechanism, and what to be wary of in it."""

    cautions: tuple[Caution, ...] = ()
