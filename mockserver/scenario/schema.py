"""The JSON Schema of a scenario file, made from the types that read one."""

from typing import Any

import msgspec

from mockserver.core.schemas import Schema
from mockserver.people_first.reference import ReferenceData
from mockserver.sandbox.api.actions import all_actions
from mockserver.sandbox.settings import Settings
from mockserver.scenario.document import STEP_KEYS, Scenario
from mockserver.scenario.files import all_names


def scenario_schema(*, for_editors: bool) -> Schema:
    """Editors get each action's arguments too; the control API lists those under its routes."""
    template = "#/$defs/{name}" if for_editors else "#/components/schemas/{name}"
    (_, settings, reference_data), definitions = msgspec.json.schema_components(
        [Scenario, Settings, ReferenceData], ref_template=template
    )
    schema = definitions.pop("Scenario")
    definitions["ReferenceData"]["required"] = []
    fields = schema["properties"]
    fields["scenario"] = {"description": "The built-in to start from.", "enum": all_names()}
    fields["settings"] = settings
    fields["reference_data"] = reference_data
    fields["webhooks"]["items"] = {"anyOf": [{"type": "string"}, fields["webhooks"]["items"]]}
    fields["steps"]["items"] = _step() | ({"allOf": _arguments()} if for_editors else {})
    for name, field in fields.items():  # A key may be left empty.
        about = {"description": field["description"]} if "description" in field else {}
        fields[name] = about | {"anyOf": field.get("anyOf", [field, {"type": "null"}])}
    if for_editors:
        fields["$schema"] = {"type": "string"}
        schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema
    result: Schema = portable(schema | {"$defs": definitions})
    return result


def _step() -> Schema:
    keys = {
        "do": {"enum": list(all_actions()), "description": "The other keys are its arguments."},
        "at": {"type": "string", "description": "A time, or an offset from now."},
        "as": {"type": "string", "description": "A name by which later steps know the result."},
    }
    return {"type": "object", "properties": keys, "required": ["do"]}


def _arguments() -> list[Schema]:
    rules = []
    for name, action in all_actions().items():
        schema = action.schema()
        for parameter in action.parameters.values():
            if parameter.names_a_row:  # An alias is text, whatever the id that it stands for.
                schema["properties"][parameter.name] = {"type": ["string", "integer", "null"]}
        schema["properties"] |= dict.fromkeys(STEP_KEYS, True)
        is_chosen = {"properties": {"do": {"const": name}}, "required": ["do"]}
        rules.append({"if": is_chosen, "then": schema})
    return rules


def portable(node: Any) -> Any:
    """Python's patterns end in `\\Z`, where JSON Schema's end in `$`."""
    if isinstance(node, list | tuple):
        return [portable(item) for item in node]
    if isinstance(node, dict):
        return {key: portable(value) for key, value in node.items()}
    return (
        node.removesuffix(r"\Z") + "$" if isinstance(node, str) and node.endswith(r"\Z") else node
    )
