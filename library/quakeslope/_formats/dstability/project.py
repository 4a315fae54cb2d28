"""The calculations of a D-Stability project, and the problem that each makes."""

import math
from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from quakeslope._formats.draft import Draft, Keys, Listed, UnsupportedError
from quakeslope._formats.dstability import loads, records, surfaces
from quakeslope._formats.dstability.files import Files, parsed, refuse_unknown
from quakeslope._formats.dstability.heads import Heads
from quakeslope._formats.dstability.history import History, pop_of
from quakeslope._formats.dstability.materials import materials_of, refuse_missing
from quakeslope._formats.dstability.stage import Stage
from quakeslope._formats.dstability.variables import ties_in, uncertainty_keys
from quakeslope._formats.lines import left_to_right, level
from quakeslope._formats.zones import section_keys
from quakeslope._io.archive import Archive
from quakeslope_solvers.errors import ProblemError, shown

_SEARCHES = ("BishopBruteForce", "SpencerGenetic", "UpliftVanParticleSwarm")
_AT_MEANS = ("Mean", "Probabilistic")
_SAME_PRESSURE = 0.5  # kPa between our pore pressure and that of a stored slice


def analyses_in(archive: Archive) -> Iterator[Listed]:
    files = Files(archive)
    if not files.all_in("soils.json"):
        raise ProblemError(archive.name, "this zip file is not a D-Stability project: it has no soils. Check the file.")
    if not any(geometry.get("Layers") for geometry in files.all_in("geometries")):
        raise ProblemError(archive.name, "it has no geometry, and so no stability analysis. Draw its layers first.")
    try:
        analyses = list(_calculations(files))
    except UnsupportedError as error:
        raise ProblemError(archive.name, f"it has {error}. Save the project again from its program.") from None
    if not analyses:
        raise ProblemError(archive.name, "it has no stability analysis. Add a calculation to it.")
    for name, stages, calculation in analyses:
        yield Listed(name, partial(_read, files, stages, calculation))


def _calculations(files: Files) -> Iterator[tuple[str, list[records.StageParts], records.Calculation]]:
    """Each with its name, and the stages up to the one that it applies to."""
    for scenario in (parsed(records.Scenario, data) for data in files.all_in("scenarios")):
        for calculation in scenario.calculations if scenario.stages else ():
            yield f"{scenario.label} / {calculation.label}", scenario.stages, calculation
    # Version 1 of the format has one run of stages, each with its own calculation.
    stages: list[records.StageParts] = []
    for data in () if files.all_in("scenarios") else files.all_in("stages"):
        stages = [*stages, parsed(records.StageParts, data)]
        own = {key: data.get(key) for key in ("CalculationSettingsId", "ResultId")}
        yield stages[-1].label, stages, parsed(records.Calculation, own)


def _read(files: Files, stages: list[records.StageParts], calculation: records.Calculation, draft: Draft) -> None:
    settings = files.part(records.Settings, "calculationsettings", calculation.calculation_settings_id)
    settings.analysis_type = settings.analysis_type or stages[-1].analysis_type
    result = files.find(records.Result, "results", calculation.result_id) if calculation.result_id else None
    result = result or records.Result()
    if 0 < result.factor_of_safety < math.inf:
        draft.stored_fs = result.factor_of_safety
    refuse_unknown(draft, calculation)
    search = _search_of(draft, settings)
    at_means = settings.calculation_type in _AT_MEANS
    states = [files.part(records.States, "states", parts.state_id) for parts in stages]
    state_lines = [
        left_to_right(line.points, "a state line") for one in states for line in one.state_lines if line.values
    ]

    @cache
    def stage_at(index: int) -> Stage:
        stage = Stage(files, stages[index], draft, state_lines if index == len(stages) - 1 else ())
        loads.refuse_other_stresses(draft, stage)
        return stage

    stage = stage_at(len(stages) - 1)
    reinforcements = files.part(records.Reinforcements, "reinforcements", stages[-1].reinforcements_id)
    refuse_unknown(draft, reinforcements)
    loads.refuse_reinforcements(draft, reinforcements)
    is_stale = _check_slices(draft, stage, result)

    history = History(lambda: map(stage_at, reversed(range(len(stages)))), at_means)
    materials = materials_of(draft, stage, history, at_means)
    critical = left_to_right(result.points, "a stored surface") if len(result.points) > 1 else None
    is_searched = settings.analysis_type in _SEARCHES and draft.stored_fs is not None and not is_stale
    refuse_missing(draft, materials, critical if is_searched else None)
    names = {id(face): material.name for material in materials for face in material.faces}
    keys = [material.keys for material in materials]
    section = section_keys(stage.tiling, [names[id(face)] for face in stage.tiling.faces], keys)
    section |= stage.water_keys() | loads.load_keys(draft, stage, [one["name"] for one in keys])
    ends = None if critical is None else (critical[0, 0], critical[-1, 0])
    draft.keys |= {"section": section, "materials": keys, "earthquake": loads.earthquake_keys(draft, stage)}
    draft.keys |= _method_keys(draft, settings, surfaces.search_keys(draft, search, stage.tiling.ground, ends))
    draft.keys |= uncertainty_keys(draft, materials, ties_in(files, stages[-1]))
    _warn_of_uncertainty(draft, settings, states, result)
    if not settings.analysis_type.startswith("UpliftVan"):
        draft.stored_surface = surfaces.stored_surface(result)


def _search_of(draft: Draft, settings: records.Settings) -> records.Search:
    """The settings of the calculation's own type. Refuses those of its others that we cannot follow."""
    refuse_unknown(draft, settings)
    if settings.calculation_type == "Design":
        draft.refuse("design values")
    elif settings.calculation_type not in ("Deterministic", *_AT_MEANS):
        draft.refuse(f"a calculation of the type {shown(settings.calculation_type)}")
    if settings.minimum_effective_stress > 0:
        draft.refuse("a minimum effective stress")
    if settings.analysis_type not in records.ANALYSIS_TYPES:
        raise UnsupportedError(f"the method {shown(settings.analysis_type)}")
    search = parsed(records.Search, (settings.model_extra or {}).get(settings.analysis_type, {}))
    for key in search.unknown():
        draft.warn(f"The search setting {key} is not known to us, and our search does without it.")
    return search


def _method_keys(draft: Draft, settings: records.Settings, search: Keys) -> Keys:
    if settings.analysis_type.startswith("Bishop"):
        return {"method": "bishop", "search": search}
    if settings.analysis_type.startswith("UpliftVan"):
        draft.warn(
            "The file's method is Uplift-Van, which we do not have. The section is imported with a Spencer polyline "
            "search, whose Fs may differ by several per cent."
        )
    return {"method": "spencer", "search": search | {"shape": "polyline"}}


def _check_slices(draft: Draft, stage: Stage, result: records.Result) -> bool:
    """Test our pore pressures against those stored. Returns whether those are stale: of another phreatic line."""
    if not isinstance(water := stage.water, Heads):
        return False
    rows = [
        (*np.mean([one.bottom_left, one.bottom_right], axis=0), one.hydrostatic_pore_pressure, one.pore_pressure)
        for one in result.slices
    ]
    x, y, hydrostatic, total = np.array([row for row in rows if np.isfinite(row).all()]).reshape(-1, 4).T
    depths = np.zeros(len(x)) if stage.table is None else (level(stage.table, x) - y).clip(0)
    # A base may lie on a line at which u jumps, so either side may agree.
    sides = [stage.pore_pressures(x, y + offset).clip(0) for offset in (-1e-3, 1e-3)]
    miss = np.abs(np.array(sides) - total.clip(0)).min(axis=0).max(initial=0.0)
    is_stale = bool((np.abs(water.unit_weight * depths - hydrostatic) > _SAME_PRESSURE).any())
    if is_stale:
        draft.warn("The stored result is stale: its slices belong to another phreatic line than the file now has.")
    elif miss > _SAME_PRESSURE:
        draft.refuse(
            f"head lines or loads for which our pore pressures differ from the stored ones by up to {miss:.3g} kPa"
        )
    if (is_stale or not len(x)) and not water.is_hydrostatic:
        draft.warn(
            "The file has no slices that were solved with its present head lines, so our pore pressures could not be "
            "checked against its own."
        )
    return is_stale


def _warn_of_uncertainty(
    draft: Draft, settings: records.Settings, states: list[records.States], result: records.Result
) -> None:
    """Say what is random in the file and fixed here."""
    on_lines = [
        (stress, value.is_probabilistic)
        for one in states
        for line in one.state_lines
        for value in line.values
        for stress in (value.above, value.below)
    ]
    earlier = [(point.stress, point.is_probabilistic) for one in states[:-1] for point in one.state_points]
    if any(pop_of(*pair, at_means=True).std for pair in (*on_lines, *earlier)):
        draft.warn(
            "The distributions of POP on state lines, or in earlier stages, were left out: that POP is fixed here."
        )
    mean, std = settings.model_factor_mean, settings.model_factor_standard_deviation
    has_variables, is_probabilistic = draft.keys["random_variables"], settings.calculation_type == "Probabilistic"
    if (has_variables or is_probabilistic) and (mean != 1 or std):
        remedy = f" A `threshold` of {mean:g} takes its mean into account." if mean != 1 else ""
        draft.warn(
            f"The model factor, with a mean of {mean:g} and a standard deviation of {std:g}, was left out.{remedy}"
        )
    if has_variables and settings.calculation_type not in _AT_MEANS:
        draft.warn("The materials have the file's deterministic values, which need not be the means of its variables.")
    if math.isfinite(result.reliability_index):
        draft.warn(f"The file stores no Fs, but a reliability index of {result.reliability_index:.2f}.")
