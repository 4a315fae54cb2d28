"""The distributions of a probabilistic SLOPE/W analysis. Each is of an offset from the material's own value."""

import re
from collections.abc import Iterator

from quakeslope._formats.draft import Keys, tidy
from quakeslope._formats.geostudio.model import Model
from quakeslope_solvers.errors import shown

_KEY = re.compile(r"Materials\[(\d+)\]\.Applied\.(\w+)")
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_NORMAL = re.compile(rf"Normal\((?:(?:Mean|SD|Min|Max)={_NUMBER},?)+\)")
# Our key for each property, and the power of length in its unit. An angle has no unit to convert.
_PROPERTIES = {
    "EffectiveCohesion": ("cohesion", 2),
    "TotalCohesion": ("cohesion", 2),
    "EffectivePhi": ("friction_angle", None),
    "UnitWeight": ("unit_weight", 3),
}


def random_variables(model: Model, materials: dict[str, Keys]) -> Iterator[Keys]:
    settings = model.analysis.child("SampleSettings")
    if settings.text("Type") != "Probabilistic":
        return
    for modifier in settings.children("ProbabilisticModifiers/Modifier"):
        function, found = modifier.text("Entry/@Function"), _KEY.fullmatch(modifier.text("Key"))
        if not function or (found and found[1] not in materials):
            continue
        material = materials[found[1]] if found else {}
        key, per_length = _PROPERTIES.get(found[2] if found else "", ("", None))
        what = f"{found[2]} of {shown(material['name'])}" if found else shown(modifier.text("Key"))
        scale = 1.0 if per_length is None else model.units.force(1.0, per_length)
        numbers = {name: scale * float(text) for name, text in re.findall(rf"(\w+)=({_NUMBER})", function)}
        has_two_weights = key == "unit_weight" and "saturated_unit_weight" in material
        if key not in material or has_two_weights or not _NORMAL.fullmatch(function) or not numbers.get("SD"):
            model.draft.warn(f"The distribution {shown(function)} for {what} was left out: that number is fixed here.")
            continue
        if modifier.number("Entry/@CorrelationCoefficient"):
            model.draft.warn(f"The correlation of {what} was left out.")
        offsets = {"mean": numbers.get("Mean", 0.0), "min": numbers.get("Min"), "max": numbers.get("Max")}
        yield {
            "parameter": f"{material['name']}.{key}",
            "distribution": "normal",
            "std": tidy(numbers["SD"]),
            **{name: tidy(material[key] + offset) for name, offset in offsets.items() if offset is not None},
        }
    for name in settings.unknown(("Type", "ProbabilisticModifiers", "MonteCarloSeed", "NumMonteCarloTrials")):
        model.draft.warn(
            f"The probabilistic setting {name} was left out. Each variable has one value in a whole material."
        )
