"""The analyses of a GeoStudio project, one for each time step, and the problem that each makes."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from quakeslope._formats.draft import Draft, Listed, UnsupportedError
from quakeslope._formats.geostudio import loads, surfaces
from quakeslope._formats.geostudio.elements import Node
from quakeslope._formats.geostudio.materials import materials_of
from quakeslope._formats.geostudio.model import Model
from quakeslope._formats.geostudio.results import Critical, Results
from quakeslope._formats.geostudio.supports import supports
from quakeslope._formats.geostudio.variables import random_variables
from quakeslope._formats.geostudio.water import water_keys
from quakeslope._formats.zones import section_keys
from quakeslope._io.archive import Archive
from quakeslope._io.xml import parse_xml
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import ProblemError, shown
from quakeslope_solvers.methods import METHODS

# Morgenstern-Price and GLE have a half sine by default. Another function would be an unknown element.
_METHODS = {
    "Ordinary": "ordinary",
    "Bishop": "bishop",
    "Janbu": "janbu",
    "Spencer": "spencer",
    "Morgenstern-Price": "morgenstern_price",
    "GLE": "morgenstern_price",
}
_OF_ANALYSIS = (
    *("ID", "Name", "Description", "Kind", "Method", "ParentID", "GeometryId", "ToSolve", "SampleSettings"),
    *("TimeIncrements", "IterationControls", "UnderRelaxationCriteria", "ConvergenceCriteria", "ComputedPhysics"),
    *("PhysicsOptions", "ExcludeInitDeformation"),
)
_OF_ENTRY = (
    *("DataPoints", "SlipSurface", "LambdaSettings", "Convergence", "Control", "InitialInputInfo", "Seismic"),
    *("TensionCrack", "PiezometricSurfaces", "MaterialUsesPiezs", "MaterialUsesRuParams", "MaterialUsesBBarParams"),
    *("Surcharges", "LineLoadPoints", "ReinforcementLines", "IterationControls", "UnderRelaxationCriteria"),
)
_SWITCHES = {"IsRapidDrawdown": "a staged rapid drawdown", "DesignFactorID": "partial factors"}
_OF_LAMBDAS = re.compile(r".*Lambda.*")
_OF_CONTEXT = re.compile(r"AnalysisID|IsDefined|GeometryUsesMaterials|GeometryUses\w+BCs|\w+BCDistribution")
_SOURCE = re.compile(r';;"(.*)";\((last|all)\)')  # an analysis in the same file, and which of its steps


class Step(NamedTuple):
    """The folders with one time step's slip surfaces, and with its pore pressures. Either may be absent."""

    slips: str | None
    seepage: str | None


def analyses_in(archive: Archive) -> Iterator[Listed]:
    root, results = _model_in(archive), Results(archive)
    analyses = root.children("Analyses/Analysis")
    if not (slopes := [one for one in analyses if one.text("Kind").startswith("SLOPE")]):
        kinds = ", ".join(sorted({one.text("Kind") for one in analyses}))
        raise ProblemError(
            archive.name, f"it has no stability analysis{kinds and ', only '}{kinds}. Add a SLOPE/W analysis to it."
        )
    if not root.child("StabilityItems").exists:
        raise ProblemError(
            archive.name,
            f"its format, version {shown(root.text('@Version'))}, is not one that we read. "
            "Save it again with GeoStudio 2021 or later.",
        )
    for analysis in slopes:
        steps = _steps(root, analysis, results)
        for step in steps:
            suffix = f" @{str(step.slips or step.seepage).rpartition('/')[2]}" if len(steps) > 1 else ""
            yield Listed(analysis.text("Name") + suffix, partial(_read, root, analysis, results, step))


def _model_in(archive: Archive) -> Node:
    """Its name need not be the zip's. The copies in folders are older ones, which were saved with results."""
    for member in archive.names:
        if "/" not in member and member.lower().endswith(".xml"):
            data = archive.read(member)
            try:
                root = Node(parse_xml(data))
            except ValueError as error:
                raise archive.fault(member, str(error)) from None
            if root.tag == "GSIData":
                return root
    raise ProblemError(archive.name, "this zip file is not a GeoStudio project: it holds no model. Check the file.")


def _steps(root: Node, analysis: Node, results: Results) -> list[Step]:
    """A solved analysis keeps a copy of its pore pressures. An unsolved one takes those of its seepage analysis."""
    if own := results.steps(analysis.text("Name")):
        return [Step(step, step) for step in own]
    water = root.of_analysis("WaterItems/WaterItem", analysis)
    source = _SOURCE.fullmatch(water.text("Entry/ResultInputInfo/Path/@path"))
    if source and water.text("Entry/ResultInputInfo/Option") == "Parent" and (steps := results.steps(source[1])):
        return [Step(None, step) for step in (steps if source[2] == "all" else steps[-1:])]
    return [Step(None, None)]


def _read(root: Node, analysis: Node, results: Results, step: Step, draft: Draft) -> None:
    model = Model(root, analysis, draft)
    critical = results.critical(step.slips, model.units) if step.slips else None
    if critical:
        draft.stored_fs = critical.factor_of_safety
    if analysis.text("Kind") != "SLOPE/W":
        raise UnsupportedError(f"an analysis of the kind {shown(analysis.text('Kind'))}")
    if (method := _METHODS.get(analysis.text("Method"))) is None:
        draft.refuse(f"the method {shown(analysis.text('Method'))}")
    _refuse_unknown(model)

    def mesh() -> Floats:
        if step.seepage is None or not results.has_mesh(step.seepage):
            raise UnsupportedError("pore pressures from a seepage analysis whose results are not in the file")
        return results.mesh(step.seepage, model.units)

    by_number = materials_of(model)
    materials = list(by_number.values())
    section = section_keys(model.tiling, [by_number[number]["name"] for number in model.face_materials], materials)
    section |= water_keys(model, by_number, mesh)
    search = surfaces.search_keys(model, critical)
    section["surcharges"], section["line_loads"] = list(loads.surcharges(model)), list(loads.line_loads(model))
    section["supports"], section["tension_crack"] = list(supports(model)), loads.crack_keys(model, search["entry"])
    draft.keys |= {"method": method, "section": section, "materials": materials, "search": search}
    draft.keys |= {
        "earthquake": loads.earthquake_keys(model),
        "random_variables": [*random_variables(model, by_number)],
    }
    if method:
        _choose_shapes(model, critical, "polyline" in METHODS[method].shapes)


def _refuse_unknown(model: Model) -> None:
    entry, control, lambdas = model.stability, model.stability.child("Control"), model.stability.child("LambdaSettings")
    model.refuse_unknown(model.analysis, _OF_ANALYSIS)
    model.refuse_unknown(entry, _OF_ENTRY)
    model.refuse_unknown(control, ("IsPiezPhreatic", *_SWITCHES))
    model.refuse_unknown(lambdas, like=_OF_LAMBDAS)
    model.refuse_unknown(model.context, like=_OF_CONTEXT)
    for switch, feature in _SWITCHES.items():
        if control.text(switch) not in ("", "false", "0"):
            model.draft.refuse(feature)


def _choose_shapes(model: Model, critical: Critical | None, takes_polylines: bool) -> None:
    """Of the search, and of the stored surface."""
    draft = model.draft
    surface = surfaces.stored_surface(model, critical) if critical else None
    if surface and "polyline" in surface and not takes_polylines:
        draft.warn("The stored surface is not a whole circle, so we cannot solve it by the file's method.")
    else:
        draft.stored_surface = surface
    if not surfaces.needs_polylines(model, critical, draft.keys["materials"]):
        return
    if takes_polylines:
        draft.keys["search"]["shape"] = "polyline"
    else:
        draft.warn(
            "The file's surfaces are not all whole circles, but with the file's method we search only whole circles, "
            'so our Fs may be too high. Set `method = "spencer"`, and `shape = "polyline"` under `[search]`.'
        )
