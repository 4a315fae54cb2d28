"""The section that a user picks from a DXF drawing, or from survey files."""

import math
from collections.abc import Sequence
from pathlib import Path

from quakeslope._formats.draft import Draft
from quakeslope._formats.drawing import METRES, Drawing, name_among
from quakeslope._formats.dxf import read_dxf
from quakeslope._formats.sections import Named, section_draft
from quakeslope._formats.survey import SURVEY_ENDINGS, read_survey
from quakeslope._problem.loading import load_quietly
from quakeslope_solvers.checks import presence
from quakeslope_solvers.errors import ProblemError, shown

_ANY_SOIL = {"unit_weight": 20, "cohesion": 10, "friction_angle": 30}


def read_drawing(path: Path, station: str | None) -> Drawing:
    return read_dxf(path) if path.suffix.lower() == ".dxf" else read_survey(path, station)


def drafted_section(
    drawing: Drawing,
    station: str | None,
    units: str | None = None,
    ground: str | None = None,
    water: str | None = None,
    layers: Sequence[str] = (),
    base: float | str | None = None,
) -> Draft:
    """Each name is that of a part of the drawing, or of a survey file that holds one line."""
    if units not in METRES:
        fault = "the units of the file's lengths are not given" if units is None else f"{shown(units)} is not known"
        hint = f" The header states {drawing.stated_unit}, but a header can be wrong." if drawing.stated_unit else ""
        raise ProblemError("units", f"{fault}.{hint} Choose from: {', '.join(METRES)}.")
    if base is not None and (isinstance(base, str) or not math.isfinite(base)):
        raise ProblemError("base", f"{shown(base)} is not a number. Give an elevation in {units}.")
    if ground is None and len(drawing.parts) == 1 and not layers:
        (ground,) = drawing.parts
    top = None if ground is None else _named(drawing, station, "ground", ground)
    others = [_named(drawing, station, "layers", name) for name in layers]
    others += [] if water is None else [_named(drawing, station, "water", water)]
    others = [one._replace(drawn=one.drawn.along(top.drawn)) if top else one for one in others]
    draft = section_draft(METRES[units], top, None if water is None else others[-1], others[: len(layers)], base)
    draft.keys["title"] = drawing.path.stem
    for one in filter(None, (top, *others)):
        if one.drawn.stated_unit not in (None, units):
            draft.warn(f"The file states {one.drawn.stated_unit}. It was read in {units}, as you said.")
    chosen = {name_among(name, drawing.parts) for name in filter(None, (ground, water, *layers))}
    left = [name for name, part in drawing.parts.items() if name not in chosen and (part.lines or part.zones)]
    if left and drawing.kind != "row":
        draft.warn(f"These {drawing.kind}s were not named, and were left out: {shown(', '.join(left))}.")
    _check_geometry(draft)
    return draft


def _named(drawing: Drawing, station: str | None, option: str, name: str) -> Named:
    if name in drawing.parts or Path(name).suffix.lower() not in SURVEY_ENDINGS:
        return Named(option, name, drawing.part(option, name))
    other = read_survey(Path(name), station)
    if len(other.parts) != 1:
        raise ProblemError(option, f"{shown(name)} holds {len(other.parts)} lines. Give a file with one.")
    return Named(option, other.path.stem, other.part(option, *other.parts))


def _check_geometry(draft: Draft) -> None:
    """It must pass our checks now, and not only once the user has typed the strengths."""
    materials = [one if one.get("impenetrable") else one | _ANY_SOIL for one in draft.keys["materials"]]
    present, _ = presence(load_quietly({**draft.keys, "materials": materials}))
    for index, material in enumerate(materials):
        if index not in present:
            draft.warn(
                f"{shown(material['name'])} is nowhere in the section: it is outside, or another layer covers it."
            )
