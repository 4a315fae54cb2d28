"""The figures and the report of a regional assessment."""

from collections.abc import Iterator, Sequence
from functools import partial

from quakeslope._figures.context import Context
from quakeslope._figures.drawing import Drawing
from quakeslope._formatting import counted, fs_text, probability_parts, sentence_case, words
from quakeslope._regional.data import HazardData, HazardRow
from quakeslope._regional.maps import classes, is_projected, maps, shapes_of
from quakeslope._regional.options import HazardOptions
from quakeslope._regional.rules import (
    FS_BOUNDS,
    HAZARD_CLASSES,
    INDEX_BOUNDS,
    KH_PER_PGA,
    KV_PER_KH,
    LEVELS,
    MAX_SUSCEPTIBILITY,
    SCORES,
    STABILITIES,
)
from quakeslope._regional.slope_unit import SlopeUnit
from quakeslope._report import inputs
from quakeslope._report.blocks import NONE, Headline, Passage, Report, ReportTable, facts, heading, number, table
from quakeslope._report.page import Views
from quakeslope_solvers.records import Record, declarations

_MAX_LISTED = 500  # that a report lists
_MAX_PROBLEMS = 10
_LEVEL_TITLES = [sentence_case(words(level)) for level in LEVELS]
_NUMBERS = {key: heading(declared) for key, declared in declarations(SlopeUnit).items() if declared.is_number}


def figures(result: HazardData, context: Context) -> Iterator[Drawing]:
    projected = is_projected(result)
    has_places = any(shapes_of(unit, projected) for unit in result.units)
    if has_places:
        yield Drawing("maps", "Hazard maps", partial(maps, result=result), wide=True)
    yield Drawing("classes", "Units by class", partial(classes, result=result), wide=True)
    if has_places:
        for level in LEVELS:
            draw = partial(maps, result=result, levels=[level])
            yield Drawing(level, f"Hazard map: {level}", draw, wide=True, in_report=False)


def _listed(result: HazardData) -> dict[int, tuple[HazardRow, ...]]:
    """The rows of the units that the report lists, by their row in the table: the most hazardous first."""
    units = {unit.row: result.rows[len(LEVELS) * i : len(LEVELS) * (i + 1)] for i, unit in enumerate(result.units)}
    solved = [item for item in units.items() if any(row.factor_of_safety is not None for row in item[1])]
    solved.sort(key=lambda item: (-sum(row.hazard_index or 0 for row in item[1]), item[1][-1].factor_of_safety or 0))
    return dict(solved[:_MAX_LISTED])


def report(result: HazardData, context: Context) -> Report:
    high = {level.level: level.high + level.very_high for level in result.summary}
    sentence = (
        f"Of {counted(result.unit_count, 'slope unit')}, the hazard is high or very high for {high['basic']:,} in the "
        f"basic earthquake, and for {high['very_rare']:,} in the very rare one."
    )
    warnings = list(result.warnings)
    if result.failed_units:
        failed = f"{counted(result.failed_units, 'unit')} could not be assessed in full."
        sentence += f" {failed}"
        warnings.insert(0, f"{failed} The counts leave out what failed; the errors are listed under Results.")
    graded = (*HAZARD_CLASSES, *STABILITIES)
    counts = table(
        "Units at each level, by hazard class and by stability",
        ("Level", *(sentence_case(words(key)) for key in graded), "No result"),
        (
            (title, *(f"{getattr(level, key):,}" for key in graded), f"{level.failed:,}" if level.failed else NONE)
            for title, level in zip(_LEVEL_TITLES, result.summary, strict=True)
        ),
    )
    return Report(
        title="Regional hazard",
        command="hazard",
        sentence=sentence,
        proviso="The class weighs a unit's factor of safety by its susceptibility, so an unstable unit can have a "
        "low one.",
        headlines=[
            Headline(title, f"{high[level.level]:,}", f"high or very high\n{level.unstable:,} unstable in all")
            for title, level in zip(_LEVEL_TITLES, result.summary, strict=True)
        ],
        warnings=warnings,
        details=[counts, *_errors(result)],
        inputs=list(_options(result.options)),
        method=list(_method()),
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
        return NONE if fs is None else f"{fs_text(fs)} {words(str(row.hazard_class))}"

    def probability(row: HazardRow) -> str:
        if row.failure_probability is None:
            return NONE
        value, ends = probability_parts(row.failure_probability, row.confidence_interval)
        return " ".join(text.replace(" ", "\N{NO-BREAK SPACE}") for text in (value, f"({ends})"))

    headers = ("Unit", *_LEVEL_TITLES)
    yield table(
        "Factor of safety and hazard class", headers, ((rows[0].id, *map(graded, rows)) for rows in units), order
    )
    if sampled := [rows for rows in units if any(row.failure_probability is not None for row in rows)]:
        cells = ((rows[0].id, *map(probability, rows)) for rows in sampled)
        yield table("Failure probability, with its 95 % interval", headers, cells)


def _unit_inputs(result: HazardData, read: Sequence[Record]) -> Iterator[Passage]:
    known = {unit.row: unit for unit in read if isinstance(unit, SlopeUnit)}
    units = [known[row] for row in _listed(result) if row in known]
    problems = {
        problem: f"{index}" for index, problem in enumerate(dict.fromkeys(filter(None, (u.problem for u in units))), 1)
    }
    note = "As they were read, in these units. PGA is the basic one, on site class II."
    if len(problems) > _MAX_PROBLEMS:
        note += f" Only the first {_MAX_PROBLEMS} problems are given below."
    yield table(
        "Inputs of each unit",
        ("Unit", "Site class", *_NUMBERS.values(), "Own problem"),
        (
            (
                unit.id,
                unit.site_class,
                *(number(getattr(unit, key), ".6g") for key in _NUMBERS),
                problems[unit.problem] if unit.problem else NONE,
            )
            for unit in units
        ),
        note,
    )
    for problem, name in list(problems.items())[:_MAX_PROBLEMS]:
        yield from (part._replace(title=f"Problem {name}: {part.title.lower()}") for part in inputs.of_problem(problem))


def _options(given: HazardOptions) -> Iterator[ReportTable]:
    columns = zip(_LEVEL_TITLES, given.level_ratios._values(), given.strength_reduction._values(), strict=True)
    yield table(
        "Earthquake levels",
        ("Level", "PGA over the basic PGA", "Strength lost"),
        ((title, f"{ratio:.4g}", f"{100 * lost:g} %") for title, ratio, lost in columns),
    )
    pairs = [("Distribution factor", f"{given.distribution_factor:g}, where a unit has none of its own")]
    yield facts("Other inputs", [*pairs, ("Each unit's inputs", "in the appendix")])


def _method() -> Iterator[str]:
    yield (
        "The method is that of Jian et al., with the levels and site factors of GB 18306-2015. A level's PGA is the "
        f"basic PGA times its ratio and the site factor. Then kh is {KH_PER_PGA:g} × PGA × the distribution factor, "
        f"and kv is kh / {1 / KV_PER_KH:g}, downward. Fs is found by Bishop's simplified method, with a search for "
        "every unit and level, unless the unit has a problem of its own."
    )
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
            text += " Where they were screened, those near the limit were solved exactly, and others were audited."
        yield text + (f" The screening model was {result.model!s}." if result.model else "")


VIEWS = Views(figures, report)
