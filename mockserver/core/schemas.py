"""Reads schemas/, the one source of field names, types, limits and enums."""

import posixpath
from functools import cache
from typing import Any, TypeAlias

import msgspec

from mockserver.core.data import data_folder

Schema: TypeAlias = dict[str, Any]


@cache
def read(path: str) -> Schema:
    """A file as it is written. Shared: do not change it."""
    document: Schema = msgspec.json.decode((data_folder("schemas") / path).read_bytes())
    return document


def _target(address: str) -> Any:
    path, _, pointer = address.partition("#")
    node: Any = read(path)
    for key in pointer.split("/")[1:]:
        node = node[key]
    return node


def _absolute(reference: str, origin: str) -> str:
    path, mark, pointer = reference.partition("#")
    home = origin.partition("#")[0]
    path = posixpath.normpath(posixpath.join(posixpath.dirname(home), path)) if path else home
    return path + mark + pointer


@cache
def load(address: str) -> Schema:
    """The schema at `file#/pointer` with every `$ref` written out. Shared: do not change it."""
    schema: Schema = _inline(_target(address), address)
    return schema


def _inline(node: Any, origin: str) -> Any:
    if isinstance(node, list):
        return [_inline(item, origin) for item in node]
    if not isinstance(node, dict):
        return node
    own = {k: _inline(v, origin) for k, v in node.items() if k not in ("$ref", "$defs", "$schema")}
    return _narrow(load(_absolute(node["$ref"], origin)), own) if "$ref" in node else own


def _narrow(base: Schema, extra: Schema) -> Schema:
    """Keywords beside a `$ref` only ever add to it or tighten it, so merging equals both."""
    merged = base | extra
    if "properties" in base and "properties" in extra:
        merged["properties"] = base["properties"] | {
            name: _narrow(base["properties"].get(name, {}), field)
            for name, field in extra["properties"].items()
        }
    if "required" in base and "required" in extra:
        merged["required"] = list(dict.fromkeys(base["required"] + extra["required"]))
    return merged


def types_of(schema: Schema) -> list[str]:
    declared = schema.get("type", [])
    return [declared] if isinstance(declared, str) else declared
