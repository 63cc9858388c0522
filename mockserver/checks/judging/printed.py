"""Finds the ids of events in what a consumer printed."""

import os
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import chain

import msgspec

from mockserver.checks.running.run import lines_of
from mockserver.checks.running.trial import Trial
from mockserver.checks.running.turns import Turn
from mockserver.core.command_lines import join_command
from mockserver.people_first.conformance import field
from mockserver.sandbox.masking import mask_line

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


def lines_printed(trial: Trial, pattern: re.Pattern[str] | None) -> list[tuple[Turn | None, str]]:
    """Each with the turn that printed it, if that is known."""
    if trial.harness.processed is not None:
        return [(None, line) for line in trial.call("--processed").lines]
    lines: list[tuple[Turn | None, str]] = [(t, line) for t in trial.turns for line in t.run.lines]
    if pattern and not any(pattern.search(line) for _, line in lines):
        return [(turn, line) for turn in trial.turns for line in lines_of(turn.run.log)]
    return lines


def how_to_show_ids(
    trial: Trial, lines: Iterable[str], ids: Collection[str], *, has_pattern: bool
) -> list[str]:
    logged = (line for turn in trial.turns for line in (*turn.run.lines, *lines_of(turn.run.log)))
    for line in chain(lines, logged):
        for found in (match for match in _GUID.finditer(line) if match[0].lower() in ids):
            before = re.split(r"(?<=\s)(?=\S)", line[: found.start()])[-1]
            pattern = re.escape(before).replace("\\ ", " ") + "([0-9a-f-]{36})"
            opening = "--id-pattern did not find the id in" if has_pattern else "An id is inside"
            return [
                f"{opening} this line: {mask_line(line, os.environ)[:200]}",
                f"Give --id-pattern {join_command([pattern])}, whose first group is the id alone.",
            ]
    if trial.harness.processed is not None:
        return ["--processed listed none of their ids. It should print each, one to a line."]
    if callable(trial.harness.integration):
        return [
            "Return or yield the id of each event that you process, or give --processed or --holds."
        ]
    return [
        "Print the id of each event that you process, one to a line, or give --processed or "
        "--holds."
    ]
