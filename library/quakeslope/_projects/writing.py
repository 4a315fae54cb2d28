"""An imported problem as a TOML file to edit, with a large mesh in a file beside it."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

from quakeslope._formats.draft import Keys
from quakeslope._io import toml
from quakeslope._io.saving import check_writable, write_new
from quakeslope._problem.model import Problem
from quakeslope._projects.call import ProjectAnalysis

_UNITS = "Units: m, kN/m³, kPa, degrees and g."
_MAX_INLINE_POINTS = 50  # of a grid
_LISTS = ("layers", "piezometric_lines", "surcharges", "line_loads", "supports")
# The numbers that are most often random, each with a CoV to start from.
_USUAL_COVS = {"cohesion": 0.3, "friction_angle": 0.1, "shansep.ratio": 0.2}
_HOW_TO_VARY = (
    "To make a number random, remove the # from its five lines. Each `cov` is only a place to start: replace it with "
    "the value for your site. Each `mean` is copied from the material, so if that is a cautious design value, replace "
    "it with the true mean."
)


def check_output(path: str) -> Path:
    return check_writable(path, [".toml"])


def write_analysis(path: Path, program: str, analysis: ProjectAnalysis, warnings: Iterable[str]) -> list[Path]:
    """Returns the files that were written."""
    assert analysis.problem is not None
    keys, stored = _keys_of(analysis.problem), analysis.stored
    keys["method"] = analysis.problem.method
    files, grid = {}, keys["section"].get("pore_pressure_grid")
    if grid and len(grid["points"]) > _MAX_INLINE_POINTS:
        mesh = path.with_suffix(".mesh.json")
        files[mesh] = json.dumps(grid, separators=(",", ":")) + "\n"
        keys["section"]["pore_pressure_grid"] = {"file": mesh.name}
    lines = [*_heading(f"Imported from {program}.", warnings), *_section(keys)]
    for material in keys["materials"]:
        lines += toml.table("[[materials]]", material)
    lines += toml.table("[search]", keys.get("search", {}))
    if stored and stored.problem:
        text = f"{program}'s surface, with its Fs of {stored.factor_of_safety:.3f}. It can replace [search]."
        lines += ["", *toml.comment(text)]
        lines += toml.commented_out(toml.table("[surface]", _keys_of(stored.problem)["surface"])[1:])
    lines += toml.table("[earthquake]", {"kh": 0.0} | keys.get("earthquake", {}))
    for kind in ("random_variables", "correlations"):
        for entry in keys.get(kind, ()):
            lines += toml.table(f"[[{kind}]]", entry)
    files[path] = "\n".join([*lines, *_suggestions(keys)]) + "\n"
    return write_new({name: text.encode() for name, text in files.items()})


def write_section(path: Path, keys: Keys, warnings: Iterable[str]) -> list[Path]:
    """A section that has geometry alone. It does not load until its materials are filled in."""
    lines = [*_heading("Fill in each material, then run `quakeslope check` on this file.", warnings), *_section(keys)]
    for material in keys["materials"]:
        lines += toml.table("[[materials]]", material)
        if not material.get("impenetrable"):
            lines += ["# unit_weight =", "# cohesion =", "# friction_angle ="]
    lines += toml.table("[earthquake]", {"kh": 0.0})
    return write_new({path: ("\n".join(lines) + "\n").encode()})


def _keys_of(problem: Problem) -> Keys:
    return problem.model_dump(mode="json", exclude_defaults=True)


def _heading(sentence: str, warnings: Iterable[str]) -> list[str]:
    lines = toml.comment(f"{sentence} {_UNITS}")
    for text in warnings:
        lines += ["#", *toml.comment(f"Warning: {text}")]
    return lines


def _section(keys: Keys) -> list[str]:
    """The keys that must stand above every table, and then the section."""
    section = keys["section"]
    lines = ["", *toml.pairs({key: keys[key] for key in ("title", "method")})]
    lines += toml.table("[section]", {key: value for key, value in section.items() if key not in _LISTS})
    for kind in _LISTS:
        for entry in section.get(kind, ()):
            lines += toml.table(f"[[section.{kind}]]", entry)
    return lines


def _suggestions(keys: Keys) -> Iterator[str]:
    """A commented random variable for each strength that has none."""
    taken = {variable["parameter"] for variable in keys.get("random_variables", ())}
    variables = []
    for material in keys["materials"]:
        values = material | {"shansep.ratio": material.get("shansep", {}).get("ratio")}
        for key, cov in _USUAL_COVS.items():
            if values.get(key) and (parameter := f"{material['name']}.{key}") not in taken:
                variables.append({"parameter": parameter, "distribution": "lognormal", "mean": values[key], "cov": cov})
    if variables:
        yield from ("", *toml.comment(_HOW_TO_VARY))
    for variable in variables:
        yield from ("", *toml.commented_out(toml.table("[[random_variables]]", variable)[1:]))
