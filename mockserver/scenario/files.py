"""Reads scenario files, in YAML 1.2 or JSON, and knows the built-in ones."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from mockserver.core import limits
from mockserver.core.data import data_folder
from mockserver.core.errors import InputError, LimitError, quote, unknown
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
    with open_binary(path) as file:
        limits.enforce(f"the size of {path} in bytes", path.stat().st_size, limits.SCENARIO_BYTES)
        if path.suffix.lower() == ".json":
            records = list(read_records(file, str(path)))
            if len(records) > 1:
                raise InputError(f"{path}, line {records[1].line}: a scenario is one object.")
            document = records[0].value if records else None
        else:
            document = parse_yaml("".join(read_lines(file, str(path))), str(path))
    if document is not None and not isinstance(document, dict):
        raise InputError(f"{path}: a scenario is a mapping of keys, not {quote(document)}.")
    return document or {}


def parse_yaml(text: str, name: str) -> Any:
    from ruamel.yaml import YAML
    from ruamel.yaml.constructor import SafeConstructor
    from ruamel.yaml.error import MarkedYAMLError

    class TimesAsText(SafeConstructor):
        """YAML's own timestamps would lose the seventh digit."""

    TimesAsText.add_constructor("tag:yaml.org,2002:timestamp", SafeConstructor.construct_yaml_str)
    reader = YAML(typ="safe", pure=True)
    reader.Constructor = TimesAsText
    try:
        _check_shape(YAML(typ="safe", pure=True).parse(text), name)
        return reader.load(text)
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        place = f", line {mark.line + 1}, column {mark.column + 1}" if mark else ""
        cause = " ".join(str(error.problem or error.context).split())
        raise InputError(f"{name}{place}: not valid YAML: {quote(cause, 200)[1:-1]}.") from None
    except LimitError:
        raise
    except Exception as error:  # A value that defies its tag, as in `!!int x`, can raise anything.
        cause = " ".join(str(error).split())
        raise InputError(f"{name}: not valid YAML: {quote(cause, 200)[1:-1]}.") from None


def _check_shape(events: Any, name: str) -> None:
    """Measures what the aliases would expand to, before anything is built."""
    from ruamel.yaml import events as kinds

    nodes = 0
    sizes: dict[str, int] = {}
    open_collections: list[tuple[str | None, int]] = []
    for event in events:
        place = f"{name}, line {event.start_mark.line + 1}"
        if isinstance(event, kinds.CollectionStartEvent):
            open_collections.append((event.anchor, nodes))
            limits.enforce(f"{place}: the nesting", len(open_collections), limits.NESTING)
        elif isinstance(event, kinds.CollectionEndEvent):
            anchor, before = open_collections.pop()
            if anchor:
                sizes[anchor] = nodes - before
        elif isinstance(event, kinds.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in open_collections):
                raise LimitError(f"{place}: an alias inside its own anchor would nest for ever.")
            nodes += sizes.get(event.anchor, 0)
        nodes += 1
        limits.enforce(
            f"{place}: the size with aliases expanded, in nodes,", nodes, limits.YAML_NODES
        )
