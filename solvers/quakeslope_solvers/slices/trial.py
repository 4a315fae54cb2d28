"""All that a kernel needs to try a slip surface: the section as arrays, one sample, and room to work."""

from typing import Any, NamedTuple

from quakeslope_solvers.arrays import Floats, Records, Singles, record_type
from quakeslope_solvers.pore_pressure_grid import Mesh

# `method` is a `SliceMethod`, and `kind` its `Kind`. `stress_dependent` is true if any material's strength is.
# `sign` is that of the profile. A search takes at least `min_slices` on an arc and `min_singles` on a polyline, and a
# reported Fs `fine_slices`. `strips` counts those in use.
RULES = record_type(
    "base water_unit_weight crack_depth crack_water pond_level min_depth min_chord tolerance size sign keep_off",
    "method kind min_slices min_singles fine_slices stress_dependent strips is_surveyed",
)
# Lines are given by their height at the strip's left side and their slope. `step_water` is the water level
# against a vertical step of the ground at that side. The surcharge is `surcharge` + `taper` x, in kPa.
# The strip's bands are bands[first:end].
STRIP = record_type("left right water water_slope step_water surcharge taper", "first end")
# `head` is the material's piezometric line, if it has one.
BAND = record_type("top slope head head_slope", "material wet")
# A corner of the ground, and the distance to it along the ground.
CORNER = record_type("x y station")
# A straight piece of the boundary between two materials, or between two lobes of a wave.
# It is `bent` if the boundary goes on at either end. Where it bends down at the right one, `beyond_crest` is the next
# piece; otherwise that is −1.
FLOOR = record_type("x0 y0 x1 y1", "bent beyond_crest")
# A slip surface is a chain of legs from exit to entry: straight where `radius` is 0, otherwise an arc.
LEG = record_type("x0 y0 x1 y1 xc yc radius")
# Loads are per m of slope: `vertical` downward, `horizontal` toward −x, and `moment`, about the base point (x, y),
# anticlockwise. They hold at one instant; with a wave they are the steady part plus Im(wave part · e^{iωt}).
# A passive support adds loads that are yet to be divided by Fs: up the base, into it, and their moment.
# `pore_force` is the pore water's force on the base. The last line is the methods' scratch.
# A force at a point has a slice of its own, of no width. `share_before` of the base's length lies before (x, y).
SLICE = record_type(
    "x y width height length share_before sin cos weight pore_force cohesion tan_phi vertical horizontal moment "
    "passive_shear passive_normal passive_moment steady_vertical steady_horizontal steady_moment "
    "resisting passive_friction driving interslice_f thrust normal stress",
    "material",
    "wave_vertical wave_horizontal wave_moment",
)
# The head (x, y), the unit vector toward the tail, and one sample's capacities per m of slope. `number` is its place in
# the section's list. It has the bond `grip` in all, in the stretches grips[first:end].
# `tail_force` is what it gives near its tail, which measures the jump in Fs there.
SUPPORT = record_type(
    "x y dx dy length tension shear head_capacity grip tail_force",
    "number can_pull_out pulls_tangent shears_normal passive first end",
)
# At `start` m from a support's head, the bond has summed to `before`. It is `rate` per m there, and grows by `gain`.
GRIP = record_type("start before rate gain")
LINE_LOAD = record_type("x y vertical horizontal", "number")
# A force on the mass. It acts at (x + `offset`, `level`), and its base is the point (x, y) of leg number `leg`.
# `support` is −1 for a line load. A support is cut `along` m from its head, and `outward` is 1 if its tail's side lies
# outside the mass, otherwise −1. `limit` is a `Limit`.
POINT_FORCE = record_type(
    "x y sin cos level offset vertical horizontal along outward tension shear", "leg support limit"
)
# The range of x over which a surcharge runs from its `pressure` to its `end_pressure`, either way.
SURCHARGE_SPAN = record_type("start end")
# The grid of a material's random field. From its corner (x, y), the numbers of the column (u) and the row (v) grow at
# these rates per m; `fine` repeats the higher. It holds a `Quantity` in the cells from `first` on. A second field on
# the same grid is the `other`; without one, that repeats the first.
FIELD = record_type(
    "x y u_per_x u_per_y v_per_x v_per_y fine_per_x fine_per_y",
    "columns rows material quantity first other_quantity other_first",
)
# What the last solve found beside Fs. `balanced_fs` is Fs before any correction.
# `surfaces` counts those tried so far, `slices_cut` their slices, and `slices_solved` the slices of every solve.
# `hint` is the last root of a rigorous method, as 1 / Fs, where the next may start. It is 0 before the first solve,
# and −1 after one that had no plain root.
# `rootless` is true where such a method had no root, and left a residual.
# `snap` and `forced_material` are inputs. A base up to `snap` m under a boundary counts as on it, and takes the upper
# material, unless the lower one is number `forced_material` − 1. `snapped` is set where `snap` has had an effect.
# `rough`, an input too, lets `cut` pass over narrow strips.
# `strength_tolerance` is the share of Fs to which a stress-dependent strength is made to agree with its stress.
# `forces` counts the point forces. `least_weight` sums those that drive the mass, as `balance.mark_up` has it, and
# `passive_drive` the passive ones before Fs divides them. `holding` sums the active supports that act up the base.
# All three are in kN.
# A searched surface `is_doubtful` if a pull drives it within `rules.keep_off` m of a support's end. Given back, it
# would have that force or not by rounding.
# `off_grid` is set for good once a base lies outside the pore-pressure grid, as one did at (`off_x`, `off_y`).
# `exit`, `entry` and `bulge` are those of the last circle that a search has set.
# The sample's first cell is `trial.cells[place]`, and each further one `LANES` on.
STATE = record_type(
    "phase lam balanced_fs hint snap strength_tolerance least_weight passive_drive holding off_x off_y "
    "exit entry bulge",
    "legs slices forces surfaces slices_cut slices_solved rootless forced_material snapped rough off_grid is_doubtful "
    "place",
)

NO_WATER = -1e30  # m, the level of a water table or a piezometric line where there is none
MAX_LEGS = 64  # of a searched polyline, beside those that it gains at the corners of boundaries
MAX_FILLET_LEGS = 40  # in all its fillets: see `legs.py`
SHEET_STRETCHES = 12  # in which the grip of a sheet is summed, beside one for each strip that it enters
ON_LINE = 100  # a computed point within this many times `rules.tolerance` of a line, or of a corner, is on it
SAME_SLOPE = 1e-6  # a leg runs along a boundary if their slopes differ by less
TINY = 1e-300  # keeps a divisor, or a strict bound, off zero
_ABSENT: Any = None


class Unflooded(NamedTuple):
    """The section without its water table, and before any rise. It is empty unless the water level varies."""

    strips: Records
    bands: Records
    table: Records  # with the fields of `water_table.Stretch`
    pond_level: float


class Trial(NamedTuple):
    """The fields from `mesh` on are all None where the problem needs none of them.

    numba compiles those trials apart, and leaves out every branch that follows a test of such an argument for None. So
    a plain problem waits for none of that code, to compile or to run.
    """

    rules: Any  # RULES
    strips: Records
    bands: Records
    ground: Records  # CORNER
    floors: Records
    envelopes: Records  # of `tabulated.envelopes_of`
    soils: Records
    quakes: Records  # one QUAKE
    legs: Records
    slices: Records
    state: Any  # STATE
    cuts: Floats
    work: Floats
    halt: Any  # the flag of a `Halt`
    mesh: Mesh = _ABSENT
    unflooded: Unflooded = _ABSENT
    surcharges: Records = _ABSENT  # SURCHARGE_SPAN; empty unless a surcharge varies
    supports: Records = _ABSENT
    grips: Records = _ABSENT
    line_loads: Records = _ABSENT
    forces: Records = _ABSENT  # POINT_FORCE
    fields: Records = _ABSENT
    cells: Singles = _ABSENT  # those of `Samples`, as one row
