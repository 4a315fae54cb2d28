"""Warnings of inputs that are allowed, but change nothing or can hardly be meant."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.checks import presence
from quakeslope_solvers.errors import shown
from quakeslope_solvers.materials import Material, Shansep
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.parameters import WATER_RISE, table_moves
from quakeslope_solvers.section import Section, Support


def idle_inputs(model: SlopeModel, varied: Collection[str] = ()) -> Iterator[Caution]:
    """`varied` names the parameters that samples will set."""
    present, wet = presence(model)
    if model.surface and model.search:
        yield Caution("idle_input", "The surface is given, so `search` is unused.", "search")
    for index, material in enumerate(model.materials):
        name, field = shown(material.name), f"materials[{index}]"
        if index not in present:
            yield Caution("idle_input", f"Material {name} is nowhere in the section: check the layers.", field)
        elif material.saturated_unit_weight is not None and index not in wet and not table_moves(model, varied):
            text = f"{name} is nowhere under a water table, so its saturated weight is unused."
            yield Caution("idle_input", text, field)
        elif material.impenetrable and _has_strength(material):
            yield Caution("idle_input", f"{name} is impenetrable, so its strength is unused.", field)
        elif index in wet and material.ru is not None:
            yield Caution("idle_input", f"{name} has `ru`, so the water table gives it no pore pressure.", field)
        if _has_idle_exponent(material):
            text = f"{name} has neither `ocr` nor `pop`, so its SHANSEP `exponent` is unused."
            yield Caution("idle_input", text, f"{field}.shansep")
        if material.shear_normal and min(material.shear_normal[0]) > 0:
            yield Caution(
                "short_envelope",
                f"The envelope of {name} starts at {material.shear_normal[0][0]:g} kPa. Below that normal stress it "
                "is continued in a straight line, which may overstate the strength: add a point at a normal stress of "
                "0.",
                field,
            )
        weight = material.saturated_unit_weight or material.unit_weight
        if index in wet and model.section and weight is not None and weight <= model.section.water_unit_weight:
            yield Caution(
                "buoyant_weight",
                f"{name} is under water and no heavier than water, so it would float and Fs means little. Give its "
                "total unit weight, not the buoyant one.",
                field,
            )
    if model.section:
        yield from _idle_water(model.section, [model.materials[index] for index in present], varied)
        yield from _idle_supports(model.section, varied)


def _has_strength(material: Material) -> bool:
    keys = ("cohesion", "friction_angle", "bedding", "strength_factor", "_strength_key")
    return any(getattr(material, key) for key in keys)


def _has_idle_exponent(material: Material) -> bool:
    shansep = material.shansep
    if shansep is None or shansep.ocr is not None or shansep.pop is not None:
        return False
    return shansep.exponent != Shansep.model_fields["exponent"].default


def _idle_water(section: Section, materials: list[Material], varied: Collection[str]) -> Iterator[Caution]:
    for index, line in enumerate(section.piezometric_lines):
        if all(material.piezometric_line != line.name for material in materials):
            yield Caution(
                "idle_input",
                f"The piezometric line {shown(line.name)} is unused: name it as a material's `piezometric_line`.",
                f"section.piezometric_lines[{index}]",
            )
    if not section.pore_pressure_grid:
        return
    if not any(material._takes_grid_pressure for material in materials):
        text = "Every soil has `ru` or a piezometric line, so the pore-pressure grid is unused."
        yield Caution("idle_input", text, "section.pore_pressure_grid")
    elif section.water_rise or WATER_RISE in varied:
        yield Caution(
            "grid_stays",
            "`water_rise` leaves the pressures of the pore-pressure grid as they are, so Fs may be too high after a "
            "rise. Solve a problem with its own grid for each water level, or use the water table alone.",
        )


def _idle_supports(section: Section, varied: Collection[str]) -> Iterator[Caution]:
    faults: defaultdict[str, list[int]] = defaultdict(list)
    for index, support in enumerate(section.supports):
        if fault := _fault_of(support, varied):
            faults[fault].append(index)
    for fault, indices in faults.items():
        yield Caution("idle_input", f"{fault}: check `section.supports` {shown(indices)}.", f"supports{indices}")


def _fault_of(support: Support, varied: Collection[str]) -> str | None:
    def has(*keys: str) -> bool:
        return any(getattr(support, key) or f"{support.name}.{key}" in varied for key in keys)

    if not has("tension", "shear"):
        return "A support with neither `tension` nor `shear` is unused"
    if not has("tension") and (support._can_pull_out or support.head_capacity is not None):
        return "A support with no `tension` makes no use of its bond or `head_capacity`"
    if support._can_pull_out and not has("bond", "interface_friction_angle", "adhesion"):
        return "A support whose bond is 0 pulls out at once, so its `tension` is unused"
    return None
