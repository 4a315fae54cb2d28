"""Test the parts of a model against each other."""

from quakeslope_solvers import limits
from quakeslope_solvers.errors import ProblemError, shown, suggestion
from quakeslope_solvers.given import fit_surface
from quakeslope_solvers.ground_loads import load_places
from quakeslope_solvers.inputs import Input, first_unsupported, told_as
from quakeslope_solvers.methods import METHODS, methods_for
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.pore_pressure_grid import mesh_of
from quakeslope_solvers.profile import Profile, section_of, wave_levels
from quakeslope_solvers.section import Section
from quakeslope_solvers.strata import Strip, paint
from quakeslope_solvers.strength.models import model_of
from quakeslope_solvers.supports import check_supports

_WHY_UNUSED = {"slope.width": ", a 2D method", "materials.hoek_brown.fit": ", which uses the envelope itself"}


def check_model(model: SlopeModel) -> None:
    """Raise `ProblemError` unless the model can be put to a solver."""
    if (model.slope is None) == (model.section is None):
        raise ProblemError("slope", "give either `slope`, for one plane face, or `section`, but not both.")
    _check_materials(model)
    _check_method(model)
    if model.section:
        _check_section(model.section, [material.name for material in model.materials])
        _check_names(model.section, [material.name for material in model.materials])
        _check_water(model)
        _check_weights(model)
        check_supports(Profile(model.section, 1))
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
        raise ProblemError("materials", "all the materials are impenetrable, so nothing can slide. Add a soil.")
    lines = [one.name for one in section_of(model).piezometric_lines]
    for index, material in enumerate(model.materials):
        if material.piezometric_line is not None and material.piezometric_line not in lines:
            remedy = suggestion(material.piezometric_line, lines) if lines else "Add it there."
            raise ProblemError(
                f"materials[{index}].piezometric_line",
                f"{shown(material.piezometric_line)} is not in `section.piezometric_lines`. {remedy}",
            )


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
        raise ProblemError(
            "section.base", f"{section.base:g} is not under the ground, whose lowest point is at {lowest:g}. Lower it."
        )
    lines = {"section.water_table": section.water_table}
    for index, layer in enumerate(section.layers):
        field = f"section.layers[{index}]"
        if layer.material not in names:
            remedy = suggestion(layer.material, names)
            raise ProblemError(f"{field}.material", f"{shown(layer.material)} is not in `materials`. {remedy}")
        if index == 0 and (layer.top or layer.polygon):
            raise ProblemError(field, "the first layer fills the section. Remove its `top` or `polygon`.")
        if index > 0 and bool(layer.top) == bool(layer.polygon):
            raise ProblemError(
                field, "every layer after the first needs one boundary. Give it either `top` or `polygon`."
            )
        lines[f"{field}.top"] = layer.top
    for field, line in lines.items():
        if line and (min(line)[0] > left or max(line)[0] < right):
            raise ProblemError(
                field,
                f"it runs from x = {min(line)[0]:g} to {max(line)[0]:g}, and ends in the soil or beside the ground. "
                f"Extend it from {left:g} to {right:g}.",
            )
    shapes = [section.ground, *lines.values(), *(layer.polygon for layer in section.layers)]
    shapes += [one.line for one in section.piezometric_lines]
    if (points := sum(len(shape or ()) for shape in shapes)) > limits.SECTION_POINTS:
        raise ProblemError("section", f"{points:,} points are over the limit of {limits.SECTION_POINTS:,}. Thin them.")
    for field, span in load_places(section).items():
        _check_overlap(field, span, section)


def _check_overlap(field: str, span: tuple[float, float], section: Section) -> None:
    left, right = sorted((section.ground[0][0], section.ground[-1][0]))
    if span[1] < left or span[0] > right:
        place = f"{span[0]:g}" if span[0] == span[1] else f"{span[0]:g} to {span[1]:g}"
        raise ProblemError(field, f"x = {place} is off the ground. Keep within {left:g} to {right:g}.")


def _check_names(section: Section, materials: list[str]) -> None:
    """A random variable finds its material, load or support by the name alone."""
    taken = set(materials)
    for path, index, part in section._named_parts():
        field = f"{path}[{index}].name"
        if not part.name.strip() or part.name in ("earthquake", "section"):
            raise ProblemError(field, f"{shown(part.name)} cannot be a name. Choose another.")
        if part.name in taken:
            raise ProblemError(field, f"{shown(part.name)} is used twice. Rename one.")
        taken.add(part.name)


def _check_water(model: SlopeModel) -> None:
    section = section_of(model)
    names = [one.name for one in section.piezometric_lines]
    for index, name in enumerate(names):
        if name in names[:index]:
            raise ProblemError(f"section.piezometric_lines[{index}].name", f"{shown(name)} is used twice. Rename one.")
    if section.water_rise and not (section.water_table or names):
        raise ProblemError(
            "section.water_rise",
            f"{section.water_rise:g} has no water to lift. Give a `water_table` or `piezometric_lines`, or remove it.",
        )
    profile = Profile(section, 1)
    mesh_of(profile)
    for strip in _strips(model) if names else ():
        for band in strip.bands:
            material = model.materials[band.material]
            if material.piezometric_line is not None and band.head is None:
                raise ProblemError(
                    f"section.piezometric_lines[{names.index(material.piezometric_line)}].line",
                    f"it does not reach {shown(material.name)} from x = {profile.world(strip.left):g} to "
                    f"{profile.world(strip.right):g}. Extend it.",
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
                    "this key is missing. Soil lies under this material, so its weight counts. Give it in kN/m³.",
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
            "search.min_depth",
            f"a slide {model.search.min_depth:g} m deep would pass under the base. Give less than {deepest:g} m.",
        )


def presence(model: SlopeModel) -> tuple[set[int], set[int]]:
    """The indices of the materials that show in the section, and of those that do so under water."""
    bands = [band for strip in _strips(model) for band in strip.bands] if model.section else []
    return {band.material for band in bands} or {0}, {band.material for band in bands if band.wet}
