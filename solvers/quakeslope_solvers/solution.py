"""What an exact solve reports, in the problem's own coordinates."""

from quakeslope_solvers.methods import MethodName
from quakeslope_solvers.model import Circle
from quakeslope_solvers.records import Record

XY = tuple[float, float]


class SlipSurface(Record):
    """A slip surface, from its lower end (the exit) to its upper end (the entry)."""

    points: tuple[XY, ...]
    circle: Circle | None = None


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


class Block(Record):
    """A block of the transfer coefficient methods: some slices with one base angle and one material."""

    first_slice: int
    slice_count: int
    thrust: float  # kN, toward the exit and parallel to the base; a negative one is passed on as zero


class WaveLevels(Record):
    """The elevations between which the wave's amplitude grows."""

    datum: float
    crest: float


class Solution(Record):
    """The factor of safety, and the mechanism that gives it."""

    factor_of_safety: float
    method: MethodName
    surface: SlipSurface
    area: float  # m², of the sliding mass in the section
    critical_time: float | None = None  # s, the first worst instant of a wave
    wave_levels: WaveLevels | None = None
    slices: tuple[Slice, ...] = ()
    blocks: tuple[Block, ...] = ()
    warnings: tuple[str, ...] = ()
