"""The answer and the inputs of a regional assessment."""

from collections.abc import Iterator

from quakeslope._figures.subject import Subject
from quakeslope._hazard.results import Hazard, HazardRow
from quakeslope._hazard.rules import HAZARD_CLASSES, LEVELS, STABILITIES
from quakeslope._report import inputs
from quakeslope._report.blocks import NONE, Answer, Block, Headline, Table, facts, number, sentence_case, table, words
from quakeslope._summary import fs_text, probability_parts
from quakeslope._wording import counted

MAX_UNITS = 500  # that a report lists
_MAX_PROBLEMS = 10
_LEVEL_TITLES = [sentence_case(words(level)) for level in LEVELS]
_COLUMNS = {
    "height": "Height (m)",
    "angle": "Angle (°)",
    "foundation_depth": "Foundation (m)",
    "unit_weight": "γ (kN/m³)",
    "cohesion": "c (kPa)",
    "friction_angle": "φ (°)",
    "ru": "ru",
    "cohesion_cov": "CoV of c",
    "friction_angle_cov": "CoV of φ",
    "basic_pga": "PGA (g)",
    "susceptibility": "Susceptibility",
    "distribution_factor": "Distribution factor",
}


def _listed(result: Hazard) -> dict[int, tuple[HazardRow, ...]]:
    """The rows of the units that the report lists, by their row in the table: the most hazardous first."""
    units = {unit.row: result.rows[len(LEVELS) * i : len(LEVELS) * (i + 1)] for i, unit in enumerate(result.units)}
    solved = [item for item in units.items() if any(row.factor_of_safety is not None for row in item[1])]
    solved.sort(key=lambda item: (-sum(row.hazard_index or 0 for row in item[1]), item[1][-1].factor_of_safety or 0))
    return dict(solved[:MAX_UNITS])


def hazard(subject: Subject) -> Answer:
    result: Hazard = subject.result
    high = {level.level: level.high + level.very_high for level in result.summary}
    failed = f" {counted(result.failed_units, 'unit')} could not be assessed in full." * bool(result.failed_units)
    graded = (*HAZARD_CLASSES, *STABILITIES)
    counts = table(
        "Units at each level, by hazard class and by stability",
        ("Level", *(sentence_case(words(key)) for key in graded), "No result"),
        (
            (title, *(f"{getattr(level, key):,}" for key in graded), f"{level.failed:,}" if level.failed else NONE)
            for title, level in zip(_LEVEL_TITLES, result.summary, strict=True)
        ),
    )
    return Answer(
        f"Of {counted(result.unit_count, 'slope unit')}, the hazard is high or very high for {high['basic']:,} in the "
        f"basic earthquake, and for {high['very_rare']:,} in the very rare one.{failed}",
        "The class weighs a unit's factor of safety by its susceptibility, so an unstable unit can have a low one.",
        [
            Headline(title, f"{high[level.level]:,}", f"high or very high\n{level.unstable:,} unstable in all")
            for title, level in zip(_LEVEL_TITLES, result.summary, strict=True)
        ],
        [counts, *_errors(result)],
        [*_units(result), *_unit_inputs(subject)],
        [f"{failed.strip()} The counts leave out what failed; the errors are listed under Results."] * bool(failed),
    )


def _errors(result: Hazard) -> Iterator[Table]:
    errors = list(dict.fromkeys((row.id, row.error) for row in result.rows if row.error))
    if errors:
        note = f"The first {MAX_UNITS} of {len(errors):,} errors." * (len(errors) > MAX_UNITS)
        yield Table("Units with an error", ("Unit", "Error"), errors[:MAX_UNITS], note)


def _units(result: Hazard) -> Iterator[Table]:
    units = _listed(result).values()
    order = "The most hazardous come first." + (
        f" Only {MAX_UNITS} are listed: `--output` saves them all." * (result.unit_count > MAX_UNITS)
    )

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


def _unit_inputs(subject: Subject) -> Iterator[Block]:
    known = {unit.row: unit for unit in subject.origin.units}
    units = [known[row] for row in _listed(subject.result) if row in known]
    problems = {
        problem: f"{index}" for index, problem in enumerate(dict.fromkeys(filter(None, (u.problem for u in units))), 1)
    }
    yield table(
        "Inputs of each unit",
        ("Unit", "Site class", *_COLUMNS.values(), "Own problem"),
        (
            (
                unit.id,
                unit.site_class,
                *(number(getattr(unit, key), ".6g") for key in _COLUMNS),
                problems.get(unit.problem, NONE),
            )
            for unit in units
        ),
        "As they were read, in these units. PGA is the basic one, on site class II."
        + f" Only the first {_MAX_PROBLEMS} problems are given below." * (len(problems) > _MAX_PROBLEMS),
    )
    for problem, name in list(problems.items())[:_MAX_PROBLEMS]:
        yield from (part._replace(title=f"Problem {name}: {part.title.lower()}") for part in inputs.of_problem(problem))


def options(subject: Subject) -> Iterator[Table]:
    given = subject.result.options
    columns = zip(_LEVEL_TITLES, given.level_ratios._values(), given.strength_reduction._values(), strict=True)
    yield table(
        "Earthquake levels",
        ("Level", "PGA over the basic PGA", "Strength lost"),
        ((title, f"{ratio:.4g}", f"{100 * lost:g} %") for title, ratio, lost in columns),
    )
    pairs = [("Distribution factor", f"{given.distribution_factor:g}, where a unit has none of its own")]
    yield facts("Other inputs", [*pairs, ("Each unit's inputs", "in the appendix")])
