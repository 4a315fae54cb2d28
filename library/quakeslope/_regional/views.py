"""The figures and the report of a regional assessment."""

from collections.abc import Iterator, Sequence
from functools import partial

from quakeslope._figures.context import Context
from quakeslope._figures.drawing import Drawing
from quakeslope._formatting import counted, fs_text, length_text, probability_parts, sentence_case, words
from quakeslope._regional.assumptions import KV_DIRECTIONS
from quakeslope._regional.data import HazardData, HazardRow
from quakeslope._regional.maps import classes, is_projected, maps, shapes_of, title
from quakeslope._regional.rules import (
    FS_BOUNDS,
    HAZARD_CLASSES,
    INDEX_BOUNDS,
    KH_PER_PGA,
    KV_PER_KH,
    MAX_SUSCEPTIBILITY,
    SCORES,
    STABILITIES,
)
from quakeslope._regional.slope_unit import SlopeUnit
from quakeslope._report import inputs
from quakeslope._report.blocks import NONE, Headline, Passage, Report, ReportTable, facts, heading, number, table
from quakeslope._report.page import Views
from quakeslope._shaking.regressions import REGRESSIONS
from quakeslope_solvers.records import Record, declarations

_MAX_LISTED = 500  # that a report lists
_MAX_PROBLEMS = 10
_WEIGHED = (
    "The hazard class combines a unit's factor of safety with its susceptibility, so an unstable unit can have a low "
    "hazard class."
)
_UNWEIGHED = "Units with no susceptibility have no hazard class, so these counts go by the factor of safety alone."
_NUMBERS = {key: heading(declared) for key, declared in declarations(SlopeUnit).items() if declared.is_number}


def figures(result: HazardData, context: Context) -> Iterator[Drawing]:
    projected = is_projected(result)
    has_places = any(shapes_of(unit, projected) for unit in result.units)
    if has_places:
        yield Drawing("maps", "Hazard maps", partial(maps, result=result, levels=result._levels), wide=True)
    yield Drawing("classes", "Units by class", partial(classes, result=result), wide=True)
    if has_places:
        for level in result._levels:
            draw = partial(maps, result=result, levels=[level])
            yield Drawing(level, f"Hazard map: {level}", draw, wide=True, in_report=False)


def _listed(result: HazardData) -> dict[int, tuple[HazardRow, ...]]:
    """The rows of the units that the report lists, by their row in the table: the most hazardous first."""
    count = len(result.summary)
    units = {unit.row: result.rows[count * i : count * (i + 1)] for i, unit in enumerate(result.units)}
    solved = [item for item in units.items() if any(row.factor_of_safety is not None for row in item[1])]
    has_classes = result._has_classes

    def hazard(rows: Sequence[HazardRow]) -> float:
        return sum((row.hazard_index if has_classes else row.instability_score) or 0 for row in rows)

    solved.sort(key=lambda item: (-hazard(item[1]), item[1][-1].factor_of_safety or 0))
    return dict(solved[:_MAX_LISTED])


def _answer(result: HazardData) -> tuple[str, list[Headline]]:
    units, levels = counted(result.unit_count, "slope unit"), {level.level: level for level in result.summary}
    if result._has_classes:
        state = "the hazard is high or very high"
        counts = {name: one.high + one.very_high for name, one in levels.items()}
        notes = [f"high or very high\n{level.unstable:,} unstable in all" for level in result.summary]
    else:
        state = "the factor of safety is 1 or less"
        counts = {name: one.unstable for name, one in levels.items()}
        notes = [f"unstable\n{level.marginal:,} marginal" for level in result.summary]
    headlines = [Headline(title(name), f"{counts[name]:,}", note) for name, note in zip(counts, notes, strict=True)]
    if result.own_pgas:
        worst = max(result._levels[1:], key=counts.__getitem__)
        where = f"{counts['static']:,} with no earthquake, and for {counts[worst]:,} at the level {worst}"
    else:
        where = f"{counts['basic']:,} in the basic earthquake, and for {counts['very_rare']:,} in the very rare one"
    return f"Of {units}, {state} for {where}.", headlines


def report(result: HazardData, context: Context) -> Report:
    sentence, headlines = _answer(result)
    warnings = list(result.warnings)
    if result.failed_units:
        failed = f"{counted(result.failed_units, 'unit')} could not be assessed in full."
        sentence += f" {failed}"
        warnings.insert(0, f"{failed} The counts leave out what failed; the errors are listed under Results.")
    graded = (*HAZARD_CLASSES, *STABILITIES) if result._has_classes else STABILITIES
    counts = table(
        f"Units at each level, {'by hazard class and ' if result._has_classes else ''}by stability",
        ("Level", *(sentence_case(words(key)) for key in graded), "No result"),
        (
            (
                title(level.level),
                *(f"{getattr(level, key):,}" for key in graded),
                f"{level.failed:,}" if level.failed else NONE,
            )
            for level in result.summary
        ),
    )
    return Report(
        title="Regional hazard",
        command="hazard",
        sentence=sentence,
        proviso=_WEIGHED if result._has_classes else _UNWEIGHED,
        headlines=headlines,
        warnings=warnings,
        details=[counts, *_errors(result)],
        inputs=[*_options(result), *_reading(result)],
        method=list(_method(result)),
        verification=list(_checks(result)),
        options=result.options,
        appendix=[*_units(result), *_unit_inputs(result, context.origin.units)],
    )


def _errors(result: HazardData) -> Iterator[ReportTable]:
    errors = list(dict.fromkeys((row.id, row.error) for row in result.rows if row.error))
    if errors:
        note = f"The first {_MAX_LISTED} of {len(errors):,} errors." if len(errors) > _MAX_LISTED else ""
        yield ReportTable("Units with an error", ("Unit", "Error"), errors[:_MAX_LISTED], note)


def _units(result: HazardData) -> Iterator[ReportTable]:
    units = _listed(result).values()
    order = "The most hazardous come first."
    if result.unit_count > _MAX_LISTED:
        order += f" Only {_MAX_LISTED} are listed: `--output` saves them all."

    def graded(row: HazardRow) -> str:
        fs = row.factor_of_safety
        return NONE if fs is None else f"{fs_text(fs)} {words(str(row.hazard_class or row.stability))}"

    def probability(row: HazardRow) -> str:
        if row.failure_probability is None:
            return NONE
        value, ends = probability_parts(row.failure_probability, row.confidence_interval)
        return " ".join(text.replace(" ", "\N{NO-BREAK SPACE}") for text in (value, f"({ends})"))

    headers = ("Unit", *map(title, result._levels))
    yield table(
        "Factor of safety and hazard class", headers, ((rows[0].id, *map(graded, rows)) for rows in units), order
    )
    if sampled := [rows for rows in units if any(row.failure_probability is not None for row in rows)]:
        cells = ((rows[0].id, *map(probability, rows)) for rows in sampled)
        yield table("Failure probability, with its 95 % interval", headers, cells)
    if result.options._needs_yield:
        cells = ((rows[0].id, *(number(row.yield_coefficient, ".3f") for row in rows)) for rows in units)
        yield table("Yield coefficient (g)", headers, cells)
    if result.options.displacement:
        cells = ((rows[0].id, *map(_moved, rows)) for rows in units)
        yield table("Median displacement, with its 84th percentile", headers, cells)


def _moved(row: HazardRow) -> str:
    if row.yield_coefficient == 0:
        return "fails unshaken"
    if row.displacement is None or row.displacement_p84 is None:
        return NONE
    return f"{length_text(row.displacement)} ({length_text(row.displacement_p84)})" if row.displacement else "0"


def _unit_inputs(result: HazardData, read: Sequence[Record]) -> Iterator[Passage]:
    known = {unit.row: unit for unit in read if isinstance(unit, SlopeUnit)}
    units = [known[row] for row in _listed(result) if row in known]
    problems = {
        problem: f"{index}" for index, problem in enumerate(dict.fromkeys(filter(None, (u.problem for u in units))), 1)
    }
    own_levels = result._levels[1:] if result.own_pgas else []
    note = "The values are those that were read, converted to the units in the headers." + (
        "" if own_levels else " PGA is the basic one, on site class II."
    )
    if len(problems) > _MAX_PROBLEMS:
        note += f" Only the first {_MAX_PROBLEMS} problems are given below."
    yield table(
        "Inputs of each unit",
        ("Unit", "Site class", *_NUMBERS.values(), *(f"PGA, {level} (g)" for level in own_levels), "Own problem"),
        (
            (
                unit.id,
                unit.site_class or NONE,
                *(number(getattr(unit, key), ".6g") for key in _NUMBERS),
                *(number(one.pga, ".6g") for one in unit.pgas),
                problems[unit.problem] if unit.problem else NONE,
            )
            for unit in units
        ),
        note,
    )
    for problem, name in list(problems.items())[:_MAX_PROBLEMS]:
        yield from (part._replace(title=f"Problem {name}: {part.title.lower()}") for part in inputs.of_problem(problem))


def _options(result: HazardData) -> Iterator[ReportTable]:
    given, levels = result.options, result._levels
    columns = zip(levels, result._level_ratios, given._reductions(levels), strict=True)
    yield table(
        "Earthquake levels",
        ("Level", "PGA over the basic PGA", "Strength lost"),
        ((title(level), number(ratio, ".4g"), f"{100 * lost:g} %") for level, ratio, lost in columns),
    )
    pairs = [("Distribution factor", f"{given.distribution_factor:g}, where a unit has none of its own")]
    if given.magnitude:
        pairs.append(("Magnitude", f"{given.magnitude:g}, where a unit has none of its own"))
    yield facts("Other inputs", [*pairs, ("Each unit's inputs", "in the appendix")])


def _reading(result: HazardData) -> Iterator[Passage]:
    if result.columns:
        rows = [(one.header, one.name, one.unit or NONE) for one in result.columns]
        rows += [(header, "only carried", NONE) for header in result.carried]
        yield table("The table's columns", ("Header", "Read as", "In"), rows, " ".join(result.assumptions))


def _method(result: HazardData) -> Iterator[str]:
    if result.own_pgas:
        levels = "the table's own PGA at each level."
    else:
        levels = (
            "the levels and site factors of GB 18306-2015. A level's PGA is the basic PGA times its ratio and the "
            "site factor."
        )
    yield (
        f"The method is that of Jian et al., with {levels} Then kh is {KH_PER_PGA:g} × PGA × the distribution factor, "
        f"and kv is kh / {1 / KV_PER_KH:g}, {KV_DIRECTIONS[result.options.kv_direction]}. Fs is found by Bishop's "
        "simplified method, with a search for every unit and level, unless the unit has a problem of its own."
    )
    if result.options._needs_yield:
        model = result.options.displacement
        moved = (
            f" The displacement is that of a rigid block under the PGA, by {REGRESSIONS[model].title}." if model else ""
        )
        yield f"The yield coefficient is the kh that gives an Fs of 1 with no kv, searched anew at each kh.{moved}"
    unstable, marginal, basically_stable = FS_BOUNDS
    low, medium, high = INDEX_BOUNDS
    yield (
        f"A unit is unstable up to an Fs of {unstable:g}, marginal up to {marginal:g}, basically stable up to "
        f"{basically_stable:g}, and stable above. Its instability score falls from {SCORES[0]:g} through "
        f"{SCORES[1]:g} to {SCORES[2]:g} over that range. The hazard index is that score times the susceptibility "
        f"over {MAX_SUSCEPTIBILITY}: low up to {low:g}, medium up to {medium:g}, high up to {high:g}, and very high "
        "above."
    )


def _checks(result: HazardData) -> Iterator[Passage]:
    yield f"Every factor of safety and class is from an exact solve. There were {result.exact_solves:,} in all."
    if any(row.failure_probability is not None for row in result.rows):
        text = f"Each failure probability counts {result.options.samples:,} samples."
        if result.options.estimator != "exact":
            text += (
                " Where a surrogate screened the samples, those near the limit were solved exactly, as was a random "
                "draw of the others."
            )
        yield text + (f" The screening model was {result.model!s}." if result.model else "")


VIEWS = Views(figures, report)
