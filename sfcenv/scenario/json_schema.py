"""The JSON Schema of scenario files: pydantic's, with the short forms that the models expand."""

from collections.abc import Mapping
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from sfcenv.scenario.document import ScenarioDocument
from sfcenv.scenario.scenario import FORMAT_VERSION
from sfcenv.scenario.switch_files import SwitchFile
from sfcenv.scenario.switching import SWITCHES

Schema = dict[str, Any]

_PATH = {"type": "string", "description": "A file, relative to this one."}
_SHORT_FORMS: dict[str, Schema] = {
    "Attribute": {"type": "string"},
    "Endpoints": {"enum": ["uniform", "demands", "each-demand"]},
    "Switching": {"enum": list(SWITCHES)},
    "TopologyFile": _PATH,
    "TraceFile": _PATH,
    "Value": {"type": "number", "minimum": 0},
}
_LIST_ITEMS = ("Link", "Measurement", "Request", "Server", "ServerClass")
"""These are written whole. Any other section may take its required keys from the scenario that it extends."""
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


class _Generator(GenerateJsonSchema):
    def encode_default(self, dft: Any) -> Any:
        return super().encode_default(dict(dft) if isinstance(dft, Mapping) else dft)


def scenario_schema() -> Schema:
    schema: Schema = _loosened(ScenarioDocument.model_json_schema(schema_generator=_Generator))
    models = schema["$defs"]
    length = models["ZipfChain"]["properties"]["length"]
    length["anyOf"].append(length["anyOf"][0]["prefixItems"][0])
    switch_file = _loosened(SwitchFile.model_json_schema())
    models["Switching"]["properties"]["measured"]["anyOf"] += [_PATH, switch_file]
    for name, model in models.items():
        if name not in _LIST_ITEMS:
            model.pop("required", None)
        if name in _SHORT_FORMS:
            models[name] = {"anyOf": [model, _SHORT_FORMS[name]]}
    required = schema.pop("required")
    return {
        "$schema": GenerateJsonSchema.schema_dialect,
        **schema,
        "title": f"sfcenv scenario, version {FORMAT_VERSION}",
        "anyOf": [{"required": required}, {"required": ["extends"]}],
    }


def _loosened(schema: Any) -> Any:
    """Let any value be null and any name a number, and let a section leave its `kind` to its parent."""
    if isinstance(schema, list):
        return [_loosened(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    result: Schema = {}
    for key, value in schema.items():
        if key == "properties":
            result[key] = {name: _nullable(_loosened(inner)) for name, inner in value.items()}
        elif key == "additionalProperties" and value:
            result[key] = _nullable(_loosened(value))
        elif key == "type" and value == "string":
            result[key] = ["string", "number"]
        elif key != "discriminator":
            result["anyOf" if key == "oneOf" else _BOUNDS.get(key, str(key))] = _loosened(value)
    return result


def _nullable(schema: Schema) -> Schema:
    null = {"type": "null"}
    if "anyOf" not in schema:
        return {"anyOf": [schema, null]}
    return schema if null in schema["anyOf"] else {**schema, "anyOf": [*schema["anyOf"], null]}
