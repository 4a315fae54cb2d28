"""Test the parts of a model against each other, and say which inputs have no effect."""

from collections.abc import Iterator

from quakeslope_solvers import limits
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.errors import ProblemError, shown, suggestion
from quakeslope_solvers.given import fit_surface
from quakeslope_solvers.ground_loads import load_places
from quakeslope_solvers.inputs import Input, first_unsupported, told_as
from quakeslope_solvers.methods import METHODS, methods_for
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.profile import Profile, section_of, wave_levels
from quakeslope_solvers.section import Section
from quakeslope_solvers.strata import Strip, paint
from quakeslope_solvers.strength.models import model_of

_WHY_UNUSED = {"slope.width": ", a 2D method", "materials.hoek_brown.fit": ", which uses the envelope itself"}


def check_model(model: SlopeModel) -> None:
    """Raise `ProblemError` unless the model can be put to a solver."""
    if (model.slope is None) == (model.section is None):
        raise ProblemError("slope", "give either `slope`, for one plane face, or `section`, but not both.")
    _check_materials(model)
    _check_method(model)
    if model.section:
        _check_section(model.section, [material.name for material in model.materials])
        _check_weights(model)
    _check_wave(model)
    if model.surface:
        fit_surface(section_of(model), model.surface)
    elif model.search:
        _check_search(model)


def _check_materials(model: SlopeModel) -> None:
    names = [material.name for material in model.materials]
    for index, name in enumerate(names):
        if name in names[:index]:
            raise ProblemError(f"materials[{index}].name", f"{shown(name)} is used twice. Rename one.")
    if model.slope and len(names) > 1:
        raise ProblemError("materials", f"a `slope` has one material, not {len(names)}. Use a `section` for layers.")
    if all(material.impenetrable for material in model.materials):
        raise ProblemError("materials", "all are impenetrable, so nothing can slide. Add a soil.")


def _check_method(model: SlopeModel) -> None:
    name, method = model.method, METHODS[model.method]
    if method.shapes and model.shape not in method.shapes:
        raise ProblemError("method", f"{name} cannot treat a {model.shape}. Use one of: {methods_for(model.shape)}.")
    if used := first_unsupported(model, method.inputs):
        raise _refusal(model, used)


def _refusal(model: SlopeModel, used: Input) -> ProblemError:
    """Blame the method if a method of slices would serve, as those are the general ones; or else the input."""
    able = [name for name, method in METHODS.items() if method.inputs.holds(used.path, used.value)]
    if general := [name for name in able if model.shape in METHODS[name].shapes]:
        return ProblemError(
            "method", f"{model.method} cannot treat {told_as(used.path)}. Use one of: {', '.join(general)}."
        )
    value = f"{used.value:g}" if isinstance(used.value, float) else used.value if isinstance(used.value, str) else "it"
    remedy = f"Remove it, or use {' or '.join(able)}." if able else "Remove it."
    return ProblemError(
        used.field, f"{value} has no effect in {model.method}{_WHY_UNUSED.get(used.path, '')}. {remedy}"
    )


def _check_section(section: Section, names: list[str]) -> None:
    left, right = sorted((section.ground[0][0], section.ground[-1][0]))
    lowest = min(y for _, y in section.ground)
    if right - left < limits.SMALLEST_SECTION:
        raise ProblemError("section.ground", f"it is only {right - left:g} m wide. Give coordinates in m.")
    if section.base > lowest or section.base >= max(y for _, y in section.ground):
        raise ProblemError("section.base", f"{section.base:g} is not under the ground, at {lowest:g}. Lower it.")
    lines = {"section.water_table": section.water_table}
    for index, layer in enumerate(section.layers):
        field = f"section.layers[{index}]"
        if layer.material not in names:
            remedy = suggestion(layer.material, names)
            raise ProblemError(f"{field}.material", f"{shown(layer.material)} is not in `materials`. {remedy}")
        if index == 0 and (layer.top or layer.polygon):
            raise ProblemError(field, "the first layer fills the section. Remove its `top` or `polygon`.")
        if index > 0 and bool(layer.top) == bool(layer.polygon):
            raise ProblemError(field, "a later layer needs a place. Give it either `top` or `polygon`.")
        lines[f"{field}.top"] = layer.top
    for field, line in lines.items():
        if line and (min(line)[0] > left or max(line)[0] < right):
            raise ProblemError(
                field,
                f"it runs from x = {min(line)[0]:g} to {max(line)[0]:g}, short of the ground's ends. "
                f"Extend it from {left:g} to {right:g}.",
            )
    shapes = (section.ground, *lines.values(), *(layer.polygon for layer in section.layers))
    if (points := sum(len(shape or ()) for shape in shapes)) > limits.SECTION_POINTS:
        raise ProblemError("section", f"{points:,} points are over the limit of {limits.SECTION_POINTS:,}. Thin them.")
    for field, span in load_places(section).items():
        _check_overlap(field, span, section)


def _check_overlap(field: str, span: tuple[float, float], section: Section) -> None:
    left, right = sorted((section.ground[0][0], section.ground[-1][0]))
    if span[1] < left or span[0] > right:
        raise ProblemError(
            field, f"x = {span[0]:g} to {span[1]:g} is off the ground. Keep within {left:g} to {right:g}."
        )


def _strips(model: SlopeModel) -> list[Strip]:
    return paint(Profile(section_of(model), 1), model.materials)


def _check_weights(model: SlopeModel) -> None:
    if all(material.unit_weight for material in model.materials):
        return
    for strip in _strips(model):
        buried = False
        for band in reversed(strip.bands):
            material = model.materials[band.material]
            if buried and material.unit_weight is None:
                raise ProblemError(
                    f"materials[{band.material}].unit_weight",
                    "this key is missing, and soil lies under it. Give it.",
                )
            buried = buried or not material.impenetrable


def _check_wave(model: SlopeModel) -> None:
    wave = model.earthquake.wave
    if wave is None:
        return
    if wave.shear_velocity is None and not (model.slope and model_of(model.materials[0]).shear_velocity):
        raise ProblemError("earthquake.wave.shear_velocity", "this key is missing. Give it in m/s.")
    datum, crest = wave_levels(model)
    if wave.amplification != 1 and datum >= crest:
        raise ProblemError("earthquake.wave.datum", f"{datum:g} is not under the crest, at {crest:g}. Lower it.")


def _check_search(model: SlopeModel) -> None:
    assert model.search is not None
    section = section_of(model)
    for key in ("entry", "exit"):
        if span := getattr(model.search, key):
            _check_overlap(f"search.{key}", span, section)
    if model.search.min_depth > (deepest := max(y for _, y in section.ground) - section.base):
        raise ProblemError(
            "search.min_depth", f"{model.search.min_depth:g} is under the base. Give under {deepest:g} m."
        )


def presence(model: SlopeModel) -> tuple[set[int], set[int]]:
    """The indices of the materials that show in the section, and of those that do so under water."""
    bands = [band for strip in _strips(model) for band in strip.bands] if model.section else []
    return {band.material for band in bands} or {0}, {band.material for band in bands if band.wet}


def idle_inputs(model: SlopeModel) -> Iterator[Caution]:
    """Warn of inputs that are allowed, but change nothing or can hardly be meant."""
    present, wet = presence(model)
    if model.surface and model.search:
        yield Caution("idle_input", "The surface is given, so `search` is unused.", "search")
    for index, material in enumerate(model.materials):
        name, field = shown(material.name), f"materials[{index}]"
        if index not in present:
            yield Caution("idle_input", f"Material {name} is nowhere in the section: check the layers.", field)
        elif material.saturated_unit_weight is not None and index not in wet:
            text = f"{name} is nowhere under a water table, so its saturated weight is unused."
            yield Caution("idle_input", text, field)
        elif material.impenetrable and (material.cohesion or material.friction_angle or material._strength_key):
            yield Caution("idle_input", f"{name} is impenetrable, so its strength is unused.", field)
        elif index in wet and material.ru is not None:
            yield Caution("idle_input", f"{name} has `ru`, so the water table gives it no pore pressure.", field)
        weight = material.saturated_unit_weight or material.unit_weight
        if index in wet and model.section and weight is not None and weight <= model.section.water_unit_weight:
            yield Caution(
                "buoyant_weight",
                f"{name} is under water and no heavier, so it would float and Fs means little. "
                "Give its total unit weight, not the buoyant one.",
                field,
            )
