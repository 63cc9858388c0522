"""Finds the ids of events in what a consumer printed."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress

import msgspec

from mockserver.people_first.conformance import field

_GUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)


def ids_in(line: str, pattern: re.Pattern[str] | None) -> Iterator[str]:
    if pattern:
        for match in pattern.finditer(line):
            yield (match[1 if pattern.groups else 0] or "").lower()
        return
    text = line.strip()
    items = [text]
    if text.startswith(("{", "[")):
        with suppress(msgspec.MsgspecError, RecursionError):
            value = msgspec.json.decode(text)
            items = value if isinstance(value, list) else [value]
    for item in items:
        yield str(field(item, "id") if isinstance(item, dict) else item).strip('"').lower()


def how_to_show_ids(lines: Iterable[str], ids: Collection[str]) -> list[str]:
    for line in lines:
        if any(guid.lower() in ids for guid in _GUID.findall(line)):
            return [
                f"This line has an id inside it: {line[:200]}",
                "Give an --id-pattern whose first group is the id alone, such as id=([0-9a-f-]+).",
            ]
    return [
        "Print the id of each event that you process, one to a line, or give --processed or "
        "--holds."
    ]
