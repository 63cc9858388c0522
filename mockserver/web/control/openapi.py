"""The control API's OpenAPI document, made from its routes and from the actions."""

import re
from types import NoneType
from typing import Any

import msgspec

from mockserver.core.schemas import Schema
from mockserver.people_first.snapshot.tables import TableName
from mockserver.sandbox.api.actions import all_actions
from mockserver.sandbox.faults.kinds import Fault
from mockserver.scenario.document import NAME_PATTERN
from mockserver.scenario.schema import portable, scenario_schema
from mockserver.web.control import models
from mockserver.web.control.operation import Operation
from mockserver.web.control.routes import OPERATIONS

_COMPONENT = "#/components/schemas/{name}"
_ERRORS = {
    "400": "Malformed, or past a limit.",
    "401": "The control token is missing.",
    "403": "A foreign Origin or Host.",
    "404": "It names something that does not exist.",
    "409": "Impossible as things stand.",
    "507": "The state file could not be written, so nothing was changed.",
}


class _Builder:
    def __init__(self) -> None:
        self.components: dict[str, Schema] = {}

    def schema(self, kind: Any) -> Schema:
        (schema,), components = msgspec.json.schema_components([kind], ref_template=_COMPONENT)
        self.components |= components
        return schema

    def operation(self, operation: Operation, body: Schema | None = None) -> dict[str, Any]:
        hints = operation.hints
        result = operation.hints["return"]
        parameters = [
            {"name": name, "in": "path", "required": True, "schema": self._in_path(name, hints)}
            for name in re.findall(r"\{(\w+)\}", operation.path)
        ]
        if "query" in hints:
            self.schema(hints["query"])
            fields = self.components.pop(hints["query"].__name__)["properties"]
            parameters += [
                {"name": name, "in": "query", "schema": field} for name, field in fields.items()
            ]
        success: dict[str, Any] = {"description": "Done."}
        if result is not NoneType:
            success |= _content(self.schema(result))
        problem = _content(self.schema(models.Problem))
        errors = {status: {"description": text} | problem for status, text in _ERRORS.items()}
        described = {
            "operationId": operation.handler.__name__,
            "summary": (operation.handler.__doc__ or "").strip(),
            "parameters": parameters,
            "responses": {str(operation.status): success} | errors,
        }
        if operation.body_schema:
            body = {"$ref": _COMPONENT.format(name=operation.body_schema)}
        if "body" in hints:
            described["requestBody"] = _content(body or self.schema(hints["body"]))
        return described

    def _in_path(self, name: str, hints: dict[str, Any]) -> Schema:
        if name == "name":
            return {"type": "string", "pattern": NAME_PATTERN, "examples": ["demo"]}
        return self.schema(TableName if name == "table" else hints[name])


def control_document() -> Schema:
    builder = _Builder()
    paths: dict[str, dict[str, Any]] = {}
    for operation in OPERATIONS:
        if "{action}" not in operation.path:
            paths.setdefault(operation.path, {})[operation.method.lower()] = builder.operation(
                operation
            )
            continue
        for name, action in all_actions().items():
            named = operation._replace(path=operation.path.replace("{action}", name))
            about = {
                "operationId": f"action_{name}",
                "summary": action.description.partition("\n")[0],
            }
            paths[named.path] = {"post": builder.operation(named, action.schema()) | about}

    scenario = scenario_schema(for_editors=False)
    builder.components |= scenario.pop("$defs")
    scenario["properties"]["name"] = {"type": ["string", "null"], "pattern": NAME_PATTERN}
    named_bodies = {"Fault": builder.schema(Fault), "NewSandbox": scenario}
    created = paths["/sandboxes"]["post"]["responses"]["201"]
    created["links"] = {
        operation: {"operationId": operation, "parameters": {"name": "$response.body#/name"}}
        for operation in (
            "get_sandbox",
            "change_clock",
            "emit_event",
            "reset_sandbox",
            "delete_sandbox",
        )
    }
    document = {
        "openapi": "3.1.0",
        "info": {
            "title": "mockserver control API",
            "version": "1",
            "description": "All that Python can do to a sandbox, for any language.",
        },
        "servers": [{"url": "/_mock"}],
        "paths": paths,
        # On loopback no token is needed, which the empty entry says.
        "security": [{}, {"controlToken": []}],
        "components": {
            "schemas": builder.components | named_bodies,
            "securitySchemes": {"controlToken": {"type": "http", "scheme": "bearer"}},
        },
    }
    result: Schema = portable(document)
    return result


def _content(schema: Schema) -> dict[str, Any]:
    return {"content": {"application/json": {"schema": schema}}}
