"""The parts of a .stix file that we read. The names of their keys are as in Deltares's GEOLib."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, PositiveFloat, model_validator
from pydantic.alias_generators import to_pascal

Point = Annotated[
    tuple[float, float], BeforeValidator(lambda one: (one.get("X"), one.get("Z")) if isinstance(one, dict) else one)
]
NOWHERE = (math.nan, math.nan)

_ANYWHERE = ("Id", "Label", "Notes", "ContentVersion")
_UNSET: tuple[Any, ...] = (None, False, "", "NaN", [], {})  # False is equal to 0 too


class Part(BaseModel):
    """A key that is neither a field nor in `IDLE` is unknown."""

    model_config = ConfigDict(alias_generator=to_pascal, extra="allow", coerce_numbers_to_str=True, defer_build=True)
    IDLE: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, data: Any) -> Any:
        return {key: value for key, value in data.items() if value is not None} if isinstance(data, dict) else data

    def unknown(self) -> Iterator[str]:
        """The keys that we do not know and that hold a value, here and in the parts within."""
        for key, value in (self.model_extra or {}).items():
            if key not in (*_ANYWHERE, *self.IDLE) and value not in _UNSET:
                yield key
        for name in type(self).model_fields:
            value = getattr(self, name)
            for part in value if isinstance(value, list) else [value]:
                if isinstance(part, Part):
                    yield from part.unknown()


class Line(Part):
    id: str = ""
    points: list[Point] = []


class StageParts(Part):
    IDLE = ("WaternetCreatorSettingsId", "CalculationSettingsId", "ResultId")
    label: str = ""
    geometry_id: str
    soil_layers_id: str
    decorations_id: str
    waternet_id: str
    water_mesh_id: str = ""
    water_definition_type: str = "WaterLines"
    state_id: str
    state_correlations_id: str = ""
    loads_id: str
    reinforcements_id: str
    analysis_type: str = ""  # in version 1, where the settings may have none


class Calculation(Part):
    label: str = ""
    calculation_settings_id: str
    result_id: str = ""


class Scenario(Part):
    label: str = ""
    stages: list[StageParts] = []
    calculations: list[Calculation] = []


class Geometry(Part):
    layers: list[Line] = []


class SoilLayer(Part):
    layer_id: str
    soil_id: str = ""


class SoilLayers(Part):
    soil_layers: list[SoilLayer] = []


class Decorations(Part):
    IDLE = ("Elevations", "Berms")  # each has added a layer to the geometry
    excavations: list[Line] = []


class Stochastic(Part):
    is_probabilistic: bool = False
    mean: float = math.nan
    standard_deviation: float = 0.0


class EnvelopePoint(Part):
    effective_stress: float
    shear_strength: float


class Strength(Part):
    """The numbers of any one strength model."""

    cohesion: float = math.nan
    friction_angle: float = math.nan
    dilatancy: float = math.nan
    shear_strength_ratio: float = math.nan
    strength_increase_exponent: float = math.nan
    cohesion_stochastic_parameter: Stochastic | None = None
    friction_angle_stochastic_parameter: Stochastic | None = None
    dilatancy_stochastic_parameter: Stochastic | None = None
    shear_strength_ratio_stochastic_parameter: Stochastic | None = None
    strength_increase_exponent_stochastic_parameter: Stochastic | None = None
    cohesion_and_friction_angle_correlated: bool = False
    shear_strength_ratio_and_shear_strength_exponent_correlated: bool = False
    sigma_tau_table_points: list[EnvelopePoint] = []
    is_sigma_tau_table_probabilistic: bool = False
    sigma_tau_table_variation_coefficient: float = 0.0


# The key of a soil that holds each strength model that we read.
MODELS = {
    "MohrCoulombClassic": "MohrCoulombClassicShearStrengthModel",
    "MohrCoulombAdvanced": "MohrCoulombAdvancedShearStrengthModel",
    "CPhi": "MohrCoulombAdvancedShearStrengthModel",
    "Su": "SuShearStrengthModel",
    "SigmaTauTable": "SigmaTauTable",
}
_OF_STRENGTH = tuple(map(to_pascal, Strength.model_fields))


class Soil(Part):
    IDLE = ("SuTable", *MODELS.values(), *_OF_STRENGTH)
    id: str
    name: str = ""
    code: str = ""
    is_probabilistic: bool = False
    volumetric_weight_above_phreatic_level: float = math.nan
    volumetric_weight_below_phreatic_level: float = math.nan
    shear_strength_model_type_above_phreatic_level: str = ""
    shear_strength_model_type_below_phreatic_level: str = ""

    def model_type(self, is_wet: bool) -> str:
        if is_wet:
            return self.shear_strength_model_type_below_phreatic_level
        return self.shear_strength_model_type_above_phreatic_level

    def strength_keys(self, model_type: str) -> Any:
        """In version 1 of the format, the numbers of every model stand in the soil itself."""
        keys = self.model_extra or {}
        return keys.get(MODELS[model_type], {key: keys[key] for key in _OF_STRENGTH if key in keys})


class Soils(Part):
    soils: list[Soil] = []


class SoilCorrelation(Part):
    correlated_soil_ids: list[str] = []


class SoilCorrelations(Part):
    soil_correlations: list[SoilCorrelation] = []


class ReferenceLine(Line):
    top_head_line_id: str = ""
    bottom_head_line_id: str = ""


class Waternet(Part):
    unit_weight_water: PositiveFloat = 9.81
    phreatic_line_id: str = ""
    head_lines: list[Line] = []
    reference_lines: list[ReferenceLine] = []


class MeshNode(Part):
    point: Point
    total_pore_pressure: float


class MeshElement(Part):
    water_mesh_nodes: list[MeshNode]


class WaterMesh(Part):
    IDLE = ("WaterMeshProperties",)
    unit_weight_water: PositiveFloat = 9.81
    elements: list[MeshElement] = []


class Stress(Part):
    state_type: str = ""
    pop: float = 0.0
    pop_stochastic_parameter: Stochastic | None = None
    ocr: float = 1.0
    yield_stress: float = 0.0


class StatePoint(Part):
    id: str = ""
    layer_id: str = ""
    is_probabilistic: bool = False
    point: Point = NOWHERE
    stress: Stress


class StateLineValue(Part):
    IDLE = ("IsAboveAndBelowCorrelated",)
    x: float
    is_probabilistic: bool = False
    above: Stress
    below: Stress


class StateLine(Line):
    values: list[StateLineValue] = []


class States(Part):
    state_points: list[StatePoint] = []
    state_lines: list[StateLine] = []


class StateCorrelation(Part):
    correlated_state_ids: list[str] = []
    is_fully_correlated: bool = False


class StateCorrelations(Part):
    state_correlations: list[StateCorrelation] = []


class Consolidation(Part):
    layer_id: str = ""
    degree: float = 100.0


class Load(Part):
    consolidations: list[Consolidation] = []

    @property
    def excess(self) -> dict[str, float]:
        """The share of the load that the pore water carries, in each layer where it carries any."""
        return {one.layer_id: 1 - one.degree / 100 for one in self.consolidations if one.degree < 100}


class LayerLoad(Load):
    layer_id: str = ""


class AppliedLoad(Load):
    label: str = ""
    magnitude: float
    spread: float = 0.0


class UniformLoad(AppliedLoad):
    start: float
    end: float


class LineLoad(AppliedLoad):
    location: Point
    angle: float = 0.0


class Earthquake(Load):
    is_enabled: bool = False
    horizontal_factor: float = 0.0
    vertical_factor: float = 0.0
    free_water_factor: float = 0.0


class Loads(Part):
    layer_loads: list[LayerLoad] = []
    uniform_loads: list[UniformLoad] = []
    line_loads: list[LineLoad] = []
    trees: list[Any] = []
    earthquake: Earthquake | None = None


class Reinforcements(Part):
    forbidden_lines: list[Any] = []
    geotextiles: list[Any] = []
    nails: list[Any] = []


class Circle(Part):
    center: Point = NOWHERE
    radius: float = math.nan


class SearchGrid(Part):
    bottom_left: Point = NOWHERE
    space: float = 1.0
    number_of_points_in_x: int = 1
    number_of_points_in_z: int = 1


class TangentLines(Part):
    bottom_tangent_line_z: float = math.nan
    space: float = 0.5
    number_of_tangent_lines: int = 1


class SearchArea(Part):
    top_left: Point = NOWHERE
    top_z: float = math.nan
    width: float = 0.0
    height: float = 0.0


class TwoCircles(Part):
    first_circle_center: Point = NOWHERE
    first_circle_radius: float = math.nan
    second_circle_center: Point = NOWHERE


class Constraints(Part):
    IDLE = ("MinimumAngleBetweenSlices", "MinimumThrustLinePercentageInsideSlices")
    is_enabled: bool = False
    is_size_constraints_enabled: bool = False
    minimum_slip_plane_depth: float = 0.0
    minimum_slip_plane_length: float = 0.0
    is_zone_a_constraints_enabled: bool = False
    x_left_zone_a: float = 0.0
    width_zone_a: float = 0.0
    is_zone_b_constraints_enabled: bool = False
    x_left_zone_b: float = 0.0
    width_zone_b: float = 0.0


class Search(Part):
    """The settings of any one type of analysis."""

    IDLE = ("GridEnhancements", "OptionsType")
    circle: Circle | None = None
    search_grid: SearchGrid | None = None
    tangent_lines: TangentLines | None = None
    slip_plane: list[Point] | TwoCircles = []
    slip_plane_a: list[Point] = []
    slip_plane_b: list[Point] = []
    search_area_a: SearchArea | None = None
    search_area_b: SearchArea | None = None
    tangent_area: SearchArea | None = None
    slip_plane_constraints: Constraints | None = None


ANALYSIS_TYPES = ("Bishop", "BishopBruteForce", "Spencer", "SpencerGenetic", "UpliftVan", "UpliftVanParticleSwarm")


class Settings(Part):
    IDLE = ANALYSIS_TYPES  # only that of `analysis_type` acts
    analysis_type: str = ""
    calculation_type: str = "Deterministic"
    model_factor_mean: float = 1.0
    model_factor_standard_deviation: float = 0.0
    minimum_effective_stress: float = 0.0


class Slice(Part):
    bottom_left: Point = NOWHERE
    bottom_right: Point = NOWHERE
    hydrostatic_pore_pressure: float = math.nan
    piezometric_pore_pressure: float = math.nan
    degree_of_consolidation_load_pore_pressure: float = 0.0

    @property
    def pore_pressure(self) -> float:
        """Its `TotalPorePressure` is this, but cut off at the total stress."""
        return self.piezometric_pore_pressure + self.degree_of_consolidation_load_pore_pressure


class Result(Part):
    factor_of_safety: float = math.nan
    reliability_index: float = math.nan
    circle: Circle | None = None
    slip_plane: list[Point] = []
    points: list[Point] = []
    slices: list[Slice] = []
