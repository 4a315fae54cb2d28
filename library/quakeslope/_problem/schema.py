"""The JSON Schema of a problem file, with which an editor completes and checks keys."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from quakeslope._problem.model import Problem
from quakeslope_solvers.records import Range


class _ForEditors(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def function_before_schema(self, schema: Any) -> JsonSchemaValue:
        """A number's description is the advice that its error would give, which names its unit."""
        described = super().function_before_schema(schema)
        allowed = getattr(schema["function"]["function"], "__self__", None)
        return {**described, "description": allowed.advice} if isinstance(allowed, Range) else described

    def nullable_schema(self, schema: Any) -> JsonSchemaValue:
        """Editors show a description only where it stands beside the key."""
        inner = self.generate_inner(schema["schema"])
        return super().nullable_schema(schema) | {key: inner[key] for key in inner.keys() & {"description"}}


def _allow_file(schema: dict[str, Any], name: str, reader_keys: dict[str, Any]) -> None:
    record = schema["$defs"][name]
    record["properties"] |= {
        "file": {"type": "string", "description": "The name of a file in the folder of this problem file."},
        **reader_keys,
    }
    record["oneOf"] = [{"required": record.pop("required")}, {"required": ["file"]}]


def problem_schema() -> dict[str, Any]:
    """It knows keys, types and ranges. What only the whole problem can show is left to `check`."""
    schema = Problem.model_json_schema(schema_generator=_ForEditors)
    # A grid, a record and a hazard curve may name a file in place of their own keys.
    _allow_file(schema, "PorePressureGrid", {})
    # Likewise the measurements of a field.
    keys, names = schema["$defs"]["RandomField"]["properties"], {"type": "string"}
    columns = {"type": "object", "properties": dict.fromkeys(("file", "x", "y", "value"), names), "required": ["file"]}
    keys["measurements"] = {
        "description": "[x, y, value] readings; or a CSV file beside this one, with its headers if need be.",
        "anyOf": [keys["measurements"], names, columns],
    }
    _allow_file(schema, "ScaledRecord", {"units": names, "channel": {"type": ["string", "integer"]}})
    curve = {"site": {"type": ["string", "integer"]}, "investigation_time": {"type": "number"}}
    _allow_file(schema, "HazardCurve", curve | {"values": {"enum": ["rates", "probabilities"]}})
    units = (
        "The units of the numbers: si (m, kN/m³, kPa, kN) or us (ft, pcf, psf, lb). The ranges in this schema are for "
        "si."
    )
    schema["properties"]["units"] = {"enum": ["si", "us"], "default": "si", "description": units}
    description = "A slope, its earthquake and its uncertainties. Units: m, kN/m³, kPa, degrees, s and g."
    return {"$schema": _ForEditors.schema_dialect, **schema, "title": "quakeslope problem", "description": description}
