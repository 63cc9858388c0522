"""The JSON Schema of a scenario file, made from the types that read one."""

from typing import Any

import msgspec

from mockserver.core.schemas import Schema
from mockserver.people_first.reference import ReferenceData
from mockserver.sandbox.actions import all_actions
from mockserver.sandbox.settings import Settings
from mockserver.scenario.document import Scenario
from mockserver.scenario.files import HAZARD_PREFIX, built_in_names
from mockserver.scenario.hazards import CONSUMER_HAZARDS, WRITER_HAZARDS


def scenario_schema(reference_template: str = "#/$defs/{name}") -> Schema:
    (_, settings, reference_data), definitions = msgspec.json.schema_components(
        [Scenario, Settings, ReferenceData], ref_template=reference_template
    )
    schema = definitions.pop("Scenario")
    definitions["ReferenceData"]["required"] = []
    fields = schema["properties"]
    hazards = [HAZARD_PREFIX + name for name in (*CONSUMER_HAZARDS, *WRITER_HAZARDS)]
    fields["$schema"] = {"type": "string"}
    fields["scenario"] = {
        "description": "The built-in to start from.",
        "enum": [*built_in_names(), *hazards],
    }
    fields["settings"], fields["reference_data"] = settings, reference_data
    fields["webhooks"]["items"] = {"anyOf": [{"type": "string"}, fields["webhooks"]["items"]]}
    fields["steps"] = {"type": "array", "items": {"anyOf": [_step(n) for n in all_actions()]}}
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    result: Schema = portable(dialect | schema | {"$defs": definitions})
    return result


def _step(name: str) -> Schema:
    action = all_actions()[name]
    schema = action.schema()
    for parameter in action.parameters.values():
        if parameter.names_a_row:  # An alias is text, whatever the id that it stands for.
            schema["properties"][parameter.name] = {"type": ["string", "integer"]}
    schema["properties"] |= {
        "do": {"const": name},
        "at": {"type": "string", "description": "A time, or an offset from now."},
        "as": {"type": "string", "description": "A name by which later steps know the result."},
    }
    return schema | {"required": ["do", *schema["required"]]}


def portable(node: Any) -> Any:
    """Python's patterns end in `\\Z`, where JSON Schema's end in `$`."""
    if isinstance(node, list | tuple):
        return [portable(item) for item in node]
    if isinstance(node, dict):
        return {key: portable(value) for key, value in node.items()}
    return (
        node.removesuffix(r"\Z") + "$" if isinstance(node, str) and node.endswith(r"\Z") else node
    )
