"""SLOPE/W's materials."""

import re
from collections.abc import Callable

import numpy as np
import shapely

from quakeslope._formats.draft import Keys
from quakeslope._formats.geostudio.elements import Node
from quakeslope._formats.geostudio.model import Model
from quakeslope_solvers.errors import shown

_OF_MATERIAL = {"ID", "Name", "Color", "Description", "StressStrain", "SlopeModel"}
_OTHER_PHYSICS = re.compile(r"(?!Slope)\w+Model|Hydraulic|Thermal|Contaminant|Solute|Air|Gas")

# A material keeps the values of every model that it has had. These act only under a model that is read below, or
# under one that is refused by its name.
_OF_STRENGTH = {
    *("UnitWeight", "DryWeight", "SlopeUseUnitWeightAboveWT", "CohesionPrime", "PhiPrime", "Cohesion"),
    *("CTopOfLayer", "CRateOfIncrease", "CMaximum", "CDatum", "DatumElev", "DrawdownCohesion", "DrawdownPhi"),
    *("TauSigmaRatio", "MinimumStrength", "SlopeUndrainedStrengthModel", "NCUndrainedStrengthRatio"),
    *("SHANSEPExponent", "OCRFnNum", "ShearVerticalFnNum", "ShearNormalFnNum", "ShearAnisoFnNum"),
    *("SlopeSuctionModel", "UnsatPhiB", "PhiB", "ResidualWCPercent", "SlopeCohesionModel", "SlopePhiModel"),
    *("SlopeWeightModel", "CohesionFnNum", "PhiFnNum", "WeightFnNum", "CohesionSpatialFnNum", "PhiSpatialFnNum"),
    *("WeightSpatialFnNum", "JointEffectiveCohesion", "IntactRockParam", "GeologicalStrengthIndex"),
    *("DisturbanceFactor", "MaxConfiningStress"),
}
_OF_DEFORMATION = re.compile(
    r"\w*(Modulus|Poisson|Damping|Gmax|GMax|Dilation|VoidRatio)\w*|ResponseType|Rf|OCRatio|ConsolLambda|OCKappa"
    r"|YieldSurfaceShape|LimitOfAnisotropy|RateOfAnisotropyEvolution|UseTensileStrength"
)


def materials_of(model: Model) -> dict[str, Keys]:
    """Those that take part, by their ID."""
    used = {material.text("ID"): material for material in model.regions.values()}
    return {number: _material(model, material) for number, material in used.items()}


def has_suction_strength(material: Node) -> bool:
    values = material.child("StressStrain")
    has_angle = values.number("UnsatPhiB") or values.number("PhiB")
    return material.text("SlopeModel") == "MohrCoulomb" and bool(
        has_angle or "Function" in values.text("SlopeSuctionModel")
    )


def _material(model: Model, material: Node) -> Keys:
    values, kind = material.child("StressStrain"), material.text("SlopeModel")
    keys = {"name": model.new_name(material.text("Name"))} | _weights(model, values)
    if kind not in _STRENGTHS:
        model.draft.refuse(f"the strength model {shown(kind)}")
        return keys
    model.refuse_unknown(material, _OF_MATERIAL, like=_OTHER_PHYSICS)
    if kind != "Bedrock":
        model.refuse_unknown(values, _OF_STRENGTH, like=_OF_DEFORMATION)
        if values.number("ShearAnisoFnNum"):
            model.draft.refuse("an anisotropic strength function")
    return keys | _STRENGTHS[kind](model, material, values)


def _weights(model: Model, values: Node) -> Keys:
    weight, above = values.number("UnitWeight"), values.text("SlopeUseUnitWeightAboveWT")
    if above == "ConstantValue" and values.number("DryWeight") != weight:
        dry, wet = map(model.units.unit_weight, (values.number("DryWeight"), weight))
        return {"unit_weight": dry, "saturated_unit_weight": wet}
    if above not in ("", "ConstantValue"):
        model.draft.refuse(f"a unit weight above the water table by {shown(above)}")
    return {"unit_weight": model.units.unit_weight(weight)} if weight else {}


def _mohr_coulomb(model: Model, material: Node, values: Node) -> Keys:
    return {"cohesion": model.units.stress(values.number("CohesionPrime")), "friction_angle": values.number("PhiPrime")}


def _undrained(model: Model, material: Node, values: Node) -> Keys:
    return {"cohesion": model.units.stress(values.number("Cohesion")), "friction_angle": 0.0}


def _bedrock(model: Model, material: Node, values: Node) -> Keys:
    return {"impenetrable": True}


def _shansep(model: Model, material: Node, values: Node) -> Keys:
    if kind := values.text("SlopeUndrainedStrengthModel"):
        model.draft.refuse(f"SHANSEP by a function ({kind})")
    minimum = model.units.stress(values.number("MinimumStrength"))
    return {"shansep": {"ratio": values.number("TauSigmaRatio"), "minimum": minimum}}


def _with_depth(model: Model, material: Node, values: Node) -> Keys:
    """Our gradient starts at one elevation, so the top of the layer must be level."""
    units = model.units
    keys = {"cohesion": units.stress(values.number("CTopOfLayer")), "friction_angle": 0.0}
    if not (gradient := units.unit_weight(values.number("CRateOfIncrease"))):
        return keys
    faces = model.faces_of(material.text("ID"))
    layer = shapely.union_all(faces)
    _, bottom, _, top = layer.bounds
    corners = shapely.get_coordinates(layer)
    under_top = shapely.points(corners[:, 0], np.full(len(corners), top))
    if len(faces) > 1 or not shapely.dwithin(layer, under_top, 0.01 * (top - bottom)).all():
        model.draft.refuse("a strength that grows with the depth under a sloping or divided top (SFnDepth)")
    if 0 < units.stress(values.number("CMaximum")) < keys["cohesion"] + gradient * (top - bottom):
        model.draft.refuse("a greatest value of a strength that grows with depth")
    return keys | {"cohesion_gradient": gradient, "cohesion_datum": top}


_STRENGTHS: dict[str, Callable[[Model, Node, Node], Keys]] = {
    "MohrCoulomb": _mohr_coulomb,
    "UndrainedPhiZero": _undrained,
    "Bedrock": _bedrock,
    "SHANSEP": _shansep,
    "SFnDepth": _with_depth,
}
