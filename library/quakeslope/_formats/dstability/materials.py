"""The materials of a stage. A soil makes several where its strength differs: by the water table, or by its POP."""

from collections import Counter
from dataclasses import dataclass, field

import shapely

from quakeslope._formats.draft import Draft, Keys, unused_name
from quakeslope._formats.dstability import records
from quakeslope._formats.dstability.history import History, pop_of
from quakeslope._formats.dstability.stage import Stage
from quakeslope._formats.dstability.strength import Lognormal, SoilStrength
from quakeslope._formats.zones import Face
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import shown

_INCOMPLETE = " (a strength is not imported)"  # in the title, which outlasts the warning and heads every report


@dataclass
class Material:
    """`missing` names the feature that keeps its strength from being imported."""

    soil: records.Soil
    strength: Keys
    distributions: list[Lognormal]
    missing: str | None = None
    faces: list[Face] = field(default_factory=list, compare=False)
    sides: set[bool] = field(default_factory=set, compare=False)  # whether each of its faces is wet
    name: str = field(default="", compare=False)

    @property
    def keys(self) -> Keys:
        above, below = (
            self.soil.volumetric_weight_above_phreatic_level,
            self.soil.volumetric_weight_below_phreatic_level,
        )
        saturated = {"saturated_unit_weight": below} if below != above and True in self.sides else {}
        return {"name": self.name, "unit_weight": above, **saturated, **self.strength}


def materials_of(draft: Draft, stage: Stage, history: History, at_means: bool) -> list[Material]:
    materials: list[Material] = []
    for face in stage.tiling.faces:
        material = _material(draft, stage, face, history, at_means)
        if material not in materials:
            materials.append(material)
        material = materials[materials.index(material)]
        material.faces.append(face)
        material.sides.add(stage.is_wet(face))
    materials.sort(key=lambda one: -max(face.shape.bounds[3] for face in one.faces))
    counts = Counter(one.soil.id for one in materials)
    for material in materials:
        details = _details(material, materials) if counts[material.soil.id] > 1 or material.missing else []
        name = ", ".join([material.soil.name or material.soil.code or "soil", *details])
        material.name = unused_name(name, [one.name for one in materials])
    return materials


def _material(draft: Draft, stage: Stage, face: Face, history: History, at_means: bool) -> Material:
    soil = stage.soils[face.zone]
    if (model_type := soil.model_type(stage.is_wet(face))) not in records.MODELS:
        return Material(soil, {"impenetrable": True}, [], f"the strength model {shown(model_type)}")
    strength = SoilStrength(draft, soil, model_type, at_means)
    if model_type != "Su":
        return Material(soil, strength.keys, strength.distributions)
    state = history.of(face)
    if state.varies_by:
        return Material(soil, {"impenetrable": True}, [], f"{state.varies_by}, which make the POP vary within a layer")
    keys, distributions = {**strength.keys["shansep"], **state.keys}, strength.distributions
    for point in stage.states.state_points:
        pop = pop_of(point.stress, point.is_probabilistic, at_means)
        if point.layer_id == stage.layers[face.zone].id and point.stress.state_type == "Pop" and pop.std > 0:
            keys["pop"] = pop.value
            distributions.append(Lognormal("shansep.pop", pop.mean, pop.std, frozenset([("state", point.id)])))
    if keys.keys().isdisjoint(("pop", "ocr")):  # the exponent of an OCR of 1 does nothing
        distributions = [one for one in distributions if one.key != "shansep.exponent"]
    return Material(soil, {"shansep": keys}, distributions)


def _details(material: Material, materials: list[Material]) -> list[str]:
    """What tells it from the other materials of its soil."""
    details = []
    others = [one for one in materials if one.soil is material.soil and one is not material]
    if len(material.sides) == 1 and any(one.sides != material.sides for one in others):
        details.append("wet" if True in material.sides else "dry")
    if sum("shansep" in one.strength for one in others) and (shansep := material.strength.get("shansep")):
        details.append(f"OCR {shansep['ocr']:g}" if "ocr" in shansep else f"POP {shansep.get('pop', 0):g}")
    return [*details, "strength not imported"] if material.missing else details


def refuse_missing(draft: Draft, materials: list[Material], critical: Floats | None) -> None:
    """Refuse a strength that we lack, unless the vendor's `critical` surface, found by a search, stays clear of it."""
    surface = None if critical is None else shapely.linestrings(critical)
    for material in materials:
        if material.missing is None:
            continue
        if surface is None or shapely.intersects(surface, [face.shape for face in material.faces]).any():
            draft.refuse(material.missing)
        else:
            draft.keys["title"] = draft.keys["title"].removesuffix(_INCOMPLETE) + _INCOMPLETE
            draft.warn(
                f"{material.name!r} is impenetrable here, because of {material.missing}. D-Stability's critical "
                "surface does not enter it. With shaking or other strengths a slip may enter it, and our Fs would "
                "then be too high: give the material a strength before you change the problem or draw samples."
            )
