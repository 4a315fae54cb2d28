"""SLOPE/W's anchors, nails, geosynthetics and piles."""

import math
from collections.abc import Iterator

import shapely

from quakeslope._formats.draft import Keys, UnsupportedError, tidy, tidy_coordinate
from quakeslope._formats.geostudio.elements import Node
from quakeslope._formats.geostudio.model import Model
from quakeslope_solvers.errors import shown
from quakeslope_solvers.lines import XY

_KINDS = ("Anchor", "Nail", "Geosynthetic", "Pile")
_OF_LINE = ("ID", "Reinforcement", "Point1Id", "Point2Id", "OnGroundSurface")
_OF_PRODUCT = (
    *("ID", "Name", "Color", "Type", "Spacing", "FofSDependent", "ForceDistribution"),
    *("TensileCapacity", "Tensile", "PlateCapacity", "ReinforcementForceReductionFactor"),
    *("PulloutResistance", "PulloutReductionFactor", "BondLength", "BondDiameter"),
    *("CalculatedPulloutResistance", "InterfaceAdhesion", "InterfaceShearAngle", "SurfaceAreaFactor"),
    *("ShearForce", "Shear", "ShearReductionFactor", "ShearOption"),
)


def supports(model: Model) -> Iterator[Keys]:
    products = model.root.by("Reinforcements/Reinforcement")
    for line in model.stability.children("ReinforcementLines/ReinforcementLine"):
        model.refuse_unknown(line, _OF_LINE)
        if (product := products.get(line.text("@Reinforcement"))) is None:
            raise UnsupportedError(f"a reference to the missing reinforcement {shown(line.text('@Reinforcement'))}")
        if (kind := product.text("Type") or "Anchor") not in _KINDS:
            model.draft.refuse(f"reinforcement of the type {shown(kind)}")
            continue
        model.refuse_unknown(product, _OF_PRODUCT)
        head, tail = _ends(model, model.data_point(line.text("@Point1Id")), model.data_point(line.text("@Point2Id")))
        keys: Keys = {"name": model.new_name(product.text("Name") or kind), "head": head, "tail": tail}
        if kind != "Geosynthetic":
            keys["spacing"] = model.units.length(product.number("Spacing", 1.0))
        if kind != "Pile":
            keys |= _tension(model, product, kind) | _pull_out(model, product, kind, math.dist(head, tail))
        if kind != "Geosynthetic":
            shear = product.number("Shear") or product.number("ShearForce")
            keys["shear"] = model.units.force(shear / _factor(product, "ShearReductionFactor"))
            if shear and (option := product.text("ShearOption")) and "Parallel" not in option:
                model.draft.refuse(f"a support's shear by {shown(option)}")
        if kind != "Pile" and product.text("ForceDistribution") != "Concentrated":
            model.draft.warn(
                "SLOPE/W spreads a support's force over the slices that it passes. Here it acts at the slip surface."
            )
        yield keys | {"passive": product.flag("FofSDependent")}


def _factor(product: Node, tag: str) -> float:
    if (factor := product.number(tag, 1.0)) <= 0:
        raise UnsupportedError(f"a {tag} of {factor:g}")
    return factor


def _ends(model: Model, first: XY, second: XY) -> tuple[list[float], list[float]]:
    """The head and the tail of the part that is in the model. The head is the end that is nearer to the ground."""
    outline, ground = model.tiling.outline, shapely.linestrings(model.tiling.ground)
    line = shapely.linestrings([first, second])
    if not outline.buffer(1e-3).covers(line):
        line = outline.intersection(line)
        if line.geom_type != "LineString" or line.is_empty:
            raise UnsupportedError("a support that is outside the model, or leaves it between its ends")
    ends = sorted(line.coords, key=lambda end: math.dist(end, first))
    head, tail = sorted((ends[0], ends[-1]), key=lambda end: round(ground.distance(shapely.Point(end)), 3))
    if min(math.dist(tail, end) for end in (first, second)) > 1e-3:
        raise UnsupportedError("a support whose far end is outside the model")
    return list(map(tidy_coordinate, head)), list(map(tidy_coordinate, tail))


def _tension(model: Model, product: Node, kind: str) -> Keys:
    """A sheet's capacities are per unit length of the slope."""
    per_length, factor = int(kind == "Geosynthetic"), _factor(product, "ReinforcementForceReductionFactor")
    tension = product.number("Tensile") or product.number("TensileCapacity")
    keys = {"tension": model.units.force(tension / factor, per_length)}
    if product.text("Tensile"):  # the versions that write this have a plate of its own, and leave out one of 0
        keys["head_capacity"] = model.units.force(product.number("PlateCapacity") / factor, per_length)
    return keys


def _pull_out(model: Model, product: Node, kind: str, length: float) -> Keys:
    """The resistance is a stress: on the wall of a hole, or on the plan of a sheet."""
    units, factor = model.units, _factor(product, "PulloutReductionFactor")
    if product.flag("CalculatedPulloutResistance"):
        if kind != "Geosynthetic":
            model.draft.refuse("a calculated pull-out resistance of an anchor or a nail")
        share = product.number("SurfaceAreaFactor", 2.0) / 2 / factor  # ours always counts two faces
        friction = math.atan(share * math.tan(math.radians(product.number("InterfaceShearAngle"))))
        adhesion = units.stress(share * product.number("InterfaceAdhesion"))
        return {"interface_friction_angle": tidy(math.degrees(friction)), "adhesion": adhesion}
    resistance = units.stress(product.number("PulloutResistance")) / factor
    if kind == "Geosynthetic":
        return {"bond": tidy(resistance)}
    if not (diameter := product.number("BondDiameter") * units.metres):
        model.draft.refuse("an anchor or a nail with no bond diameter")
    keys = {"bond": tidy(resistance * math.pi * diameter)}
    if kind == "Anchor":
        if not (bond_length := units.length(product.number("BondLength"))):
            model.draft.refuse("an anchor with no bond length")
        keys["bond_length"] = min(bond_length, tidy(length))
    return keys
