"""Reads scenario files, in YAML 1.2 or JSON, and knows the built-in ones."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from mockserver.core import limits
from mockserver.core.data import data_folder
from mockserver.core.errors import InputError, quote, unknown
from mockserver.core.json_files import read_records
from mockserver.core.text_files import open_binary, read_lines
from mockserver.scenario.document import Scenario, extend

HAZARD_PREFIX = "hazard:"

_SUFFIXES = (".yaml", ".yml", ".json")


@cache
def built_in_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in data_folder("scenarios").glob("*.yaml")))


def is_built_in(name: object) -> bool:
    return name in all_names()


@cache
def all_names() -> tuple[str, ...]:
    """With the hazards of the checks, which are scenarios too."""
    hazards = sorted((data_folder("fixtures") / "hazards").glob("*.json"))
    return (*built_in_names(), *(HAZARD_PREFIX + path.stem for path in hazards))


@cache
def built_in(name: str) -> Scenario:
    if not is_built_in(name):
        raise InputError(_unknown_name("scenario", name))
    if name.startswith(HAZARD_PREFIX):
        path = data_folder("fixtures") / "hazards" / f"{name.removeprefix(HAZARD_PREFIX)}.json"
    else:
        path = data_folder("scenarios") / f"{name}.yaml"
    return replace(from_document(_read(path), name), scenario=name)


def from_document(document: Mapping[str, Any], source: str | None = None) -> Scenario:
    """The key `scenario` can name only a built-in, so a document never makes us open a file."""
    own = dict(document)
    base = own.pop("scenario", None)
    if base is not None and not is_built_in(base):
        place = f"{source}, scenario" if source else "scenario"
        raise InputError(f"{place}: {_unknown_name('built-in scenario', base)}")
    return extend(Scenario() if base is None else built_in(base), own, source)


def load(name_or_path: str | Path) -> Scenario:
    if isinstance(name_or_path, str) and is_built_in(name_or_path):
        return built_in(name_or_path)
    path = Path(name_or_path)
    looks_like_a_name = path.name == name_or_path and path.suffix.lower() not in _SUFFIXES
    if looks_like_a_name and not path.is_file():
        return built_in(path.name)
    return from_document(_read(path), str(path))


def _unknown_name(kind: str, name: object) -> str:
    return unknown(kind, name, all_names() if ":" in str(name) else built_in_names())


def _read(path: Path) -> dict[str, Any]:
    document = read_document(path, "a scenario")
    if document is None:
        raise InputError(
            f"{path}: this scenario file is empty. For a company with nobody in it, "
            'write "scenario: empty".'
        )
    return document


def read_document(path: Path, what: str) -> dict[str, Any] | None:
    """YAML, or JSON if its name says so. None if it is empty."""
    with open_binary(path) as file:
        limits.enforce(f"the size of {path} in bytes", path.stat().st_size, limits.SCENARIO_BYTES)
        if path.suffix.lower() == ".json":
            records = list(read_records(file, str(path)))
            if len(records) > 1:
                raise InputError(f"{path}, line {records[1].line}: {what} is one object.")
            document = records[0].value if records else None
        else:
            from mockserver.core.yaml_files import parse_yaml  # Its library is slow to import.

            text = "".join(read_lines(file, str(path)))
            limits.enforce(f"the size of {path} in bytes", len(text), limits.SCENARIO_BYTES)
            document = parse_yaml(text, str(path))
    if not isinstance(document, dict | None):
        raise InputError(f"{path}: {what} is a mapping of keys, not {quote(document)}.")
    return document
