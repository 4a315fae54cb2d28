"""The table of figures, and which of them each result can draw."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from quakeslope._figures import charts, horn, influence, maps, mechanics, probability, section
from quakeslope._figures.style import FULL, HALF, Sheet, styled
from quakeslope._figures.subject import Subject
from quakeslope._hazard.rules import LEVELS
from quakeslope._summary import Summarised
from quakeslope_solvers.errors import ProblemError, shown


class Drawing(NamedTuple):
    title: str
    draw: Callable[[Sheet, Subject], str]  # returns the caption
    applies: Callable[[Subject], object] = lambda subject: True
    wide: bool = False


def _has(field: str) -> Callable[[Subject], object]:
    return lambda subject: getattr(subject.result, field)


def _has_horn(subject: Subject) -> object:
    slope = subject.problem.slope
    return slope and slope.width and subject.analysis and subject.analysis.volume


def _has_interslice_forces(subject: Subject) -> object:
    return any(piece.interslice_normal for piece in subject.result.slices)


def _has_wave(subject: Subject) -> object:
    return subject.problem.earthquake.wave and charts.wavelength_ratio(subject) < 1e6


def _has_pairs(subject: Subject) -> object:
    return (check := subject.result.verification) and check.predicted_fs


def _has_band(subject: Subject) -> object:
    check, limit = subject.result.verification, subject.result.threshold
    return _has_pairs(subject) and any(abs(fs - limit) < check.least_band for fs in check.predicted_fs)


def _has_curves(subject: Subject) -> object:
    return any(point.reliability_index for one in subject.result.parameters.values() for point in one.curve)


def _has_instants(subject: Subject) -> object:
    return (found := subject.result.consequences) and found.among_all.critical_time


def _has_places(subject: Subject) -> object:
    projected = maps.is_projected(subject.result)
    return any(maps.shapes_of(unit, projected) for unit in subject.result.units)


_SECTION = {"section": Drawing("Section", section.section, wide=True)}
_HORN = {"horn": Drawing("The slide in 3D", horn.horn, _has_horn)}
_SURROGATE = {
    "surrogate": Drawing("Surrogate against exact", probability.surrogate, _has_pairs),
    "band": Drawing("The verified band", probability.band, _has_band),
}

# By the name of the result's class. The first figure that applies is the main one.
FIGURES: dict[str, dict[str, Drawing]] = {
    "Check": {"section": Drawing("Section", section.unsolved_section, wide=True)},
    "Analysis": {
        **_SECTION,
        **_HORN,
        "stresses": Drawing("Stresses on the slip surface", mechanics.stresses, _has("slices")),
        "interslice": Drawing("Interslice forces", mechanics.interslice, _has_interslice_forces),
        "period": Drawing("Fs during the wave", mechanics.period, lambda s: s.result.critical_time is not None),
    },
    "YieldCoefficient": {**_SECTION, "shaking": Drawing("Fs against the shaking", mechanics.shaking), **_HORN},
    "ScalingFactors": {
        "fs": Drawing("Design chart of Fs", charts.fs_chart),
        "phase": Drawing("Design chart of the phase factor", charts.phase_chart, _has_wave),
        "amplification": Drawing("Design chart of the amplification factor", charts.amplification_chart, _has_wave),
        **_SECTION,
        **_HORN,
    },
    "Reliability": {
        "histogram": Drawing("Distribution of Fs", probability.histogram, _has("histogram")),
        "density": Drawing("Density of Fs", probability.density, _has("distribution")),
        "convergence": Drawing("Convergence", probability.convergence, lambda s: len(s.result.convergence) > 1),
        "design_point": Drawing("Design point", influence.design_point, _has("design_points")),
        **_SECTION,
        "surfaces": Drawing("Critical surfaces", section.surfaces, _has("consequences"), wide=True),
        **_SURROGATE,
        "size": Drawing("Size of the slide", probability.size, _has("consequences")),
        "instant": Drawing("Worst instant", probability.instant, _has_instants),
        **_HORN,
    },
    "Sensitivity": {
        "indices": Drawing("What Fs depends on", influence.indices),
        "shifts": Drawing("What the reliability depends on", influence.shifts, _has_curves),
        **_SECTION,
        **_SURROGATE,
    },
    "Fragility": {"fragility": Drawing("Fragility curve", influence.fragility, wide=True), **_SECTION, **_SURROGATE},
    "Hazard": {
        "maps": Drawing("Hazard maps", maps.maps, _has_places, wide=True),
        "classes": Drawing("Units by class", maps.classes, wide=True),
        **{
            level: Drawing(f"Hazard map: {level}", partial(maps.maps, levels=[level]), _has_places, wide=True)
            for level in LEVELS
        },
    },
}


def drawings(subject: Subject) -> dict[str, Drawing]:
    """Those that might apply. To know may take a solve, so ask only of the ones that are wanted."""
    return FIGURES.get(type(subject.result).__name__, {})


def draw(drawing: Drawing, subject: Subject, width: float | None = None) -> tuple[Sheet, str]:
    """Return the figure and its caption."""
    with styled():
        sheet = Sheet(width or (FULL if drawing.wide else HALF))
        return sheet, drawing.draw(sheet, subject)


def plot(result: Summarised, name: str | None) -> Sheet:
    subject = Subject(result)
    for key, drawing in drawings(subject).items():
        if name in (None, key) and drawing.applies(subject):
            return draw(drawing, subject)[0]
    names = ", ".join(key for key, drawing in drawings(subject).items() if drawing.applies(subject))
    if not names:
        raise ProblemError("figure", "this result has no figures. Print it instead.")
    raise ProblemError("figure", f"this result cannot draw {shown(name)}. Choose from: {names}.")
