"""Reads YAML 1.2 as people write it, and refuses what it would silently take for something else."""

import re
import warnings
from collections.abc import Iterable
from typing import Any

from ruamel.yaml import YAML, events, nodes, tokens
from ruamel.yaml.constructor import SafeConstructor
from ruamel.yaml.error import MarkedYAMLError

from mockserver.core import limits
from mockserver.core.errors import FidelityWarning, InputError, LimitError, MockError, quote

_TAG = "tag:yaml.org,2002:"
_TAB_AFTER_TEXT = re.compile(r"\S[^\n]*|^[ \t]+(?=#|$)", re.MULTILINE)
# Phone numbers and codes, which would lose a zero, a plus or a letter as numbers.
_NOT_AN_AMOUNT = re.compile(r"\+|-?0[0-9_xob]|[^.]*[eE]")
_KEY_AND_VALUE = re.compile(r"[A-Za-z_]\w*:\S")


class _TimesAsText(SafeConstructor):
    """YAML's own timestamps would lose the seventh digit."""


_TimesAsText.add_constructor(f"{_TAG}timestamp", SafeConstructor.construct_yaml_str)


def parse_yaml(text: str, name: str) -> Any:
    """The one document that is not empty, or None."""
    try:
        text = _without_loose_tabs(text)
        _check_size(_reader().parse(text), name)
        documents = [node for node in _reader().compose_all(text) if node.value != ""]
        if len(documents) > 1:
            raise _refusal(name, documents[1], "a second document begins, and a file holds one")
        if not documents:
            return None
        _check_meaning(documents[0], name, text, set(), holds_labels=False)
        reader = _reader()
        return reader.constructor.construct_document(documents[0])
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        place = f", line {mark.line + 1}, column {mark.column + 1}" if mark else ""
        cause = " ".join(str(error.problem or error.context).split())
        if "'\\t'" in cause:
            cause = "a tab cannot indent; use spaces"
        raise InputError(f"{name}{place}: not valid YAML: {quote(cause, 200)[1:-1]}.") from None
    except MockError:
        raise
    except Exception as error:  # A value that defies its tag, as in `!!int x`, can raise anything.
        cause = " ".join(str(error).split())
        raise InputError(f"{name}: not valid YAML: {quote(cause, 200)[1:-1]}.") from None


def _reader() -> YAML:
    reader = YAML(typ="safe", pure=True)
    reader.Constructor = _TimesAsText
    return reader


def _without_loose_tabs(text: str) -> str:
    """YAML allows a tab between words and at the end of a line, but the library does not."""
    if "\t" not in text:
        return text
    letters = list(_TAB_AFTER_TEXT.sub(lambda match: match[0].replace("\t", " "), text))
    for token in _reader().scan("".join(letters)):
        if isinstance(token, tokens.ScalarToken) and token.style:  # In quotes, a tab is meant.
            start = token.start_mark.index
            if token.style in "|>":
                start = text.find("\n", start) + 1 or len(text)
            letters[start : token.end_mark.index] = text[start : token.end_mark.index]
    return "".join(letters)


def _check_size(stream: Iterable[Any], name: str) -> None:
    """Measures what the aliases would expand to, before anything is built."""
    count = size = 0
    anchored: dict[str, tuple[int, int]] = {}
    open_collections: list[tuple[str | None, int, int]] = []
    for event in stream:
        place = f"{name}, line {event.start_mark.line + 1}"
        if isinstance(event, events.CollectionStartEvent):
            open_collections.append((event.anchor, count, size))
            limits.enforce(f"{place}: the nesting", len(open_collections), limits.NESTING)
        elif isinstance(event, events.CollectionEndEvent):
            anchor, count_before, size_before = open_collections.pop()
            if anchor:
                anchored[anchor] = (count - count_before, size - size_before)
        elif isinstance(event, events.ScalarEvent):
            size += len(event.value)
            if event.anchor:
                anchored[event.anchor] = (0, len(event.value))
        elif isinstance(event, events.AliasEvent):
            if any(anchor == event.anchor for anchor, _, _ in open_collections):
                raise LimitError(f"{place}: an alias inside its own anchor would nest for ever.")
            more_nodes, more_bytes = anchored.get(event.anchor, (0, 0))
            count += more_nodes
            size += more_bytes
        count += 1
        expanded = f"{place}: the size with aliases expanded"
        limits.enforce(f"{expanded}, in nodes,", count, limits.YAML_NODES)
        limits.enforce(f"{expanded}, in bytes,", size, limits.YAML_BYTES)


def _check_meaning(
    node: Any, name: str, text: str, seen: set[tuple[int, bool]], *, holds_labels: bool
) -> None:
    """`holds_labels` is for a custom card's fields, where no schema says what should be text."""
    if (id(node), holds_labels) in seen:
        return
    seen.add((id(node), holds_labels))
    if isinstance(node, nodes.SequenceNode):
        for item in node.value:
            _check_meaning(item, name, text, seen, holds_labels=holds_labels)
    elif isinstance(node, nodes.MappingNode):
        _check_keys(node, name, text)
        if any(key.value == "do" for key, _ in node.value):
            _warn_of_lost_text(node, name, text)
        is_card = any(str(v.value).lower().startswith("customcard") for _, v in _scalars(node))
        for key, value in node.value:
            has_labels = key.value == "fields" or (is_card and key.value == "event_data")
            _check_meaning(value, name, text, seen, holds_labels=holds_labels or has_labels)
    elif holds_labels and _is_number(node) and _NOT_AN_AMOUNT.match(node.value):
        raise _refusal(name, node, f"{node.value} would become a number, and change. Quote it")


def _check_keys(mapping: Any, name: str, text: str) -> None:
    first_lines: dict[str, int] = {}
    previous = None
    for key, value in mapping.value:
        if not isinstance(key, nodes.ScalarNode):
            continue
        if key.value in first_lines:
            found = f"found duplicate key {quote(key.value)}, after line {first_lines[key.value]}"
            raise _refusal(name, key, f"not valid YAML: {found}")
        first_lines[key.value] = key.start_mark.line + 1
        has_colon = text[key.end_mark.index : key.end_mark.index + 80].lstrip().startswith(":")
        if mapping.flow_style and not has_colon and _KEY_AND_VALUE.match(key.value):
            raise _refusal(name, key, f"{quote(key.value)} needs a space after its colon")
        if mapping.flow_style and previous and previous.value and not has_colon:
            written = quote(text[previous.start_mark.index : key.end_mark.index])
            remedy = "Leave it out of a number, or put text in quotes"
            raise _refusal(
                name, key, f"inside braces, the comma in {written} ends a value. {remedy}"
            )
        previous = value if isinstance(value, nodes.ScalarNode) else None


def _warn_of_lost_text(step: Any, name: str, text: str) -> None:
    """An argument with no value is invented, which would hide the slip."""
    for key, value in _scalars(step):
        rest_of_line = text[key.end_mark.index :].partition("\n")[0]
        written = rest_of_line.partition(":")[2].strip()
        if str(value.tag) == f"{_TAG}null" and re.match(r"Null|#\S", written):
            problem = f"YAML reads {quote(written)} as no value. If it is text, quote it"
            warnings.warn(str(_refusal(name, key, problem)), FidelityWarning, stacklevel=1)


def _scalars(mapping: Any) -> list[tuple[Any, Any]]:
    return [pair for pair in mapping.value if isinstance(pair[1], nodes.ScalarNode)]


def _is_number(node: Any) -> bool:
    return str(node.tag) in (f"{_TAG}int", f"{_TAG}float")


def _refusal(name: str, node: Any, text: str) -> InputError:
    mark = node.start_mark
    return InputError(f"{name}, line {mark.line + 1}, column {mark.column + 1}: {text}.")
