"""The table of methods, and what each one can treat."""

from enum import IntEnum
from typing import Literal, NamedTuple

from quakeslope_solvers.inputs import BASIC_INPUTS, Supported, table_paths

MethodName = Literal[
    "ordinary",
    "bishop",
    "janbu",
    "janbu_corrected",
    "spencer",
    "morgenstern_price",
    "transfer_implicit",
    "transfer_explicit",
    "variational",
    "horn_3d",
]
Shape = Literal["circle", "polyline"]
SolverName = Literal["slices", "horn", "variational"]

SEARCHES_PER_YIELD = 4  # for one yield coefficient, on average


class SliceMethod(IntEnum):
    """How kernels name the methods of slices. They test these, and `Kind`, for equality: the order means nothing."""

    ORDINARY = 0
    BISHOP = 1
    JANBU = 2
    JANBU_CORRECTED = 3
    SPENCER = 4
    MORGENSTERN_PRICE = 5
    TRANSFER_IMPLICIT = 6
    TRANSFER_EXPLICIT = 7


class Kind(IntEnum):
    """The groups of methods that share their machinery."""

    SIMPLIFIED = 0  # no shear between slices
    RIGOROUS = 1  # forces and moments both balance. A surface may have no root: see `Mechanism.rootless`
    TRANSFER = 2  # each block passes its thrust on
    LIMIT_ANALYSIS = 3  # an upper bound, from a mechanism of its own in a uniform `slope`


Equilibrium = Literal["vertical", "horizontal", "moment"]
FORCES: tuple[Equilibrium, ...] = ("vertical", "horizontal")
FORCES_AND_MOMENT: tuple[Equilibrium, ...] = (*FORCES, "moment")


class Method(NamedTuple):
    title: str
    description: str  # for a checking engineer, in the report
    kind: Kind
    shapes: tuple[Shape, ...]  # none for limit analysis
    inputs: Supported  # any other is refused
    balances: tuple[Equilibrium, ...]  # on the whole mass
    solver: SolverName = "slices"
    slice_method: SliceMethod | None = None  # for the solver `slices`
    version: int = 1  # the `SOLVER_VERSION` at which its Fs last moved
    min_slices: int = 1  # in a search; methods that march from slice to slice need more
    fs_is_strength_over_shear: bool = True  # summed along the surface
    is_sound_under_ponds: bool = True


_COMMON_INPUTS = BASIC_INPUTS.union(
    table_paths("materials.hoek_brown", "ucs_mpa gsi mi disturbance"),
    table_paths("earthquake.wave", "pressure_velocity vertical_lead"),
)
_SLICE_INPUTS = Supported(
    _COMMON_INPUTS.union(
        table_paths("section", "ground base water_table water_unit_weight water_rise"),
        table_paths("section.layers", "material top polygon"),
        table_paths("section.surcharges", "name start end pressure end_pressure"),
        table_paths("section.line_loads", "name x force angle"),
        table_paths("section.supports", "name head tail tension spacing head_capacity direction passive"),
        table_paths("section.supports", "bond bond_length interface_friction_angle adhesion shear shear_direction"),
        table_paths("section.piezometric_lines", "name line"),
        table_paths("section.pore_pressure_grid", "points triangles interpolation"),
        table_paths("section.tension_crack", "depth water_depth"),
        table_paths("materials", "ru piezometric_line cohesion_gradient impenetrable shear_normal strength_factor"),
        table_paths("materials.shansep", "ratio exponent ocr pop minimum"),
        table_paths("materials.power_curve", "coefficient exponent shift"),
        table_paths("materials.bedding", "angle cohesion friction_angle within beyond"),
        table_paths("surface", "polyline"),
        table_paths("surface.circle", "x y radius"),
        table_paths("search", "shape entry exit min_depth direction"),
        table_paths("random_variables.field", "correlation scale_x scale_y dip measurements measurement_cov"),
    )
)
_SPIRAL_INPUTS = Supported(
    _COMMON_INPUTS | {"materials.hoek_brown.fit"},
    only_at_zero=frozenset({"materials.ru", "materials.cohesion_gradient"}),
)
_HORN_INPUTS = _SPIRAL_INPUTS._replace(paths=_SPIRAL_INPUTS.paths | {"slope.width"})

_CIRCLE: tuple[Shape, ...] = ("circle",)
_ANY: tuple[Shape, ...] = ("circle", "polyline")
_BLOCKS = (
    "The mass is cut into blocks at each bend and change of material. Each block passes a thrust, parallel to its "
    "base, on to the next block down."
)

METHODS: dict[str, Method] = {
    "ordinary": Method(
        "ordinary method of slices",
        "The ordinary method of slices balances moments about the circle's centre, and ignores the forces between "
        "slices.",
        Kind.SIMPLIFIED,
        _CIRCLE,
        _SLICE_INPUTS,
        ("moment",),
        slice_method=SliceMethod.ORDINARY,
        is_sound_under_ponds=False,
    ),
    "bishop": Method(
        "Bishop's simplified method",
        "Bishop's simplified method balances each slice vertically, and the whole mass in moment about the circle's "
        "centre. It takes the forces between slices as horizontal.",
        Kind.SIMPLIFIED,
        _CIRCLE,
        _SLICE_INPUTS,
        ("vertical", "moment"),
        slice_method=SliceMethod.BISHOP,
    ),
    "janbu": Method(
        "Janbu's simplified method",
        "Janbu's simplified method balances forces, but not moments. It takes the forces between slices as "
        "horizontal. No correction factor is applied.",
        Kind.SIMPLIFIED,
        _ANY,
        _SLICE_INPUTS,
        FORCES,
        slice_method=SliceMethod.JANBU,
    ),
    "janbu_corrected": Method(
        "Janbu's corrected method",
        "Janbu's simplified method balances forces, but not moments, with horizontal forces between slices. Its Fs "
        "is then multiplied by Janbu's correction for the depth of the surface.",
        Kind.SIMPLIFIED,
        _ANY,
        _SLICE_INPUTS,
        FORCES,
        slice_method=SliceMethod.JANBU_CORRECTED,
        fs_is_strength_over_shear=False,
    ),
    "spencer": Method(
        "Spencer's method",
        "Spencer's method balances both forces and moments. All forces between slices have one inclination.",
        Kind.RIGOROUS,
        _ANY,
        _SLICE_INPUTS,
        FORCES_AND_MOMENT,
        slice_method=SliceMethod.SPENCER,
        version=2,
    ),
    "morgenstern_price": Method(
        "Morgenstern-Price method",
        "The Morgenstern-Price method balances both forces and moments. The ratio of shear to normal force between "
        "slices varies along the surface as a half sine.",
        Kind.RIGOROUS,
        _ANY,
        _SLICE_INPUTS,
        FORCES_AND_MOMENT,
        slice_method=SliceMethod.MORGENSTERN_PRICE,
        version=2,
        min_slices=18,
    ),
    "transfer_implicit": Method(
        "implicit transfer coefficient method",
        f"{_BLOCKS} Fs is the factor by which the strength must be divided to leave no thrust at the toe.",
        Kind.TRANSFER,
        _ANY,
        _SLICE_INPUTS,
        FORCES,  # but not where a block's thrust is reset to zero
        slice_method=SliceMethod.TRANSFER_IMPLICIT,
        version=2,
        min_slices=18,
        fs_is_strength_over_shear=False,
        is_sound_under_ponds=False,
    ),
    "transfer_explicit": Method(
        "explicit transfer coefficient method",
        f"{_BLOCKS} Fs is the factor by which the driving forces must be multiplied to leave no thrust at the toe. "
        "The strength is not reduced.",
        Kind.TRANSFER,
        _ANY,
        _SLICE_INPUTS,
        FORCES,
        slice_method=SliceMethod.TRANSFER_EXPLICIT,
        version=2,
        min_slices=18,
        fs_is_strength_over_shear=False,
        is_sound_under_ponds=False,
    ),
    "variational": Method(
        "variational method",
        "The variational method finds the slip surface, a log spiral, together with the normal stress on it. Its Fs "
        "equals the upper bound of plane limit analysis.",
        Kind.LIMIT_ANALYSIS,
        (),
        _SPIRAL_INPUTS,
        FORCES_AND_MOMENT,
        solver="variational",
    ),
    "horn_3d": Method(
        "3D horn mechanism",
        "The method is limit analysis on the rotating horn of Michalowski and Drescher. If no width is given for the "
        "slope, the mechanism is a log spiral in plane strain. Fs is the factor by which the strength must be divided "
        "for the work of the loads to equal the dissipation. It is an upper bound: the true Fs may be lower.",
        Kind.LIMIT_ANALYSIS,
        (),
        _HORN_INPUTS,
        (),
        solver="horn",
    ),
}

# The `SOLVER_VERSION` at which every method's Fs last moved: on polylines, and in searches that have small features.
_POLYLINE_VERSION, _SMALL_FEATURES_VERSION = 2, 2


def solver_version(method: MethodName, shape: Shape = "circle", small_features: bool = False) -> int:
    """The version that stored models of this solver are tied to, so that they outlive a change to another."""
    return max(
        METHODS[method].version,
        _POLYLINE_VERSION if shape == "polyline" else 1,
        _SMALL_FEATURES_VERSION if small_features else 1,
    )


def methods_for(shape: Shape) -> str:
    return ", ".join(name for name, method in METHODS.items() if shape in method.shapes)
