"""Finds the JSON payloads in whatever a user has saved them in: a folder, a HAR file, a list."""

import base64
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import msgspec
from msgspec import Raw

from mockserver.core.documents import decode_json
from mockserver.core.errors import FidelityWarning, InputError, MockError, counted
from mockserver.core.json_files import read_records

_SUFFIXES = (".json", ".jsonl", ".ndjson", ".har", ".gz", ".txt", ".log", "")


class Payload(NamedTuple):
    line: int
    value: Any
    text: str
    # Where it stands inside the record at that line, such as ", entry 3".
    within: str = ""


def files_at(path: Path) -> list[Path]:
    """A file itself, or those in a folder and below it, in order of name."""
    if not path.is_dir():
        return [path]
    below = [p for p in sorted(path.rglob("*")) if p.is_file() and not _is_litter(p, path)]
    chosen = [file for file in below if file.suffix.lower() in _SUFFIXES]
    if others := [file for file in below if file.suffix.lower() not in _SUFFIXES]:
        text = f"{path}: skipped {counted(len(others), 'file')} that cannot be JSON, such as"
        warnings.warn(f"{text} {others[0].name}.", FidelityWarning, stacklevel=1)
    if not chosen:
        raise InputError(f"{path}: this folder holds no JSON file.")
    return chosen


def read_payloads(file: BinaryIO, name: str) -> Iterator[Payload]:
    for record in read_records(file, name):
        yield from _unwrap(Payload(*record), name)


def list_items(value: Any, text: str | bytes) -> list[str] | None:
    """The text of each item of a list, or None. PowerShell 5 wraps a list, with its count."""
    if isinstance(value, dict) and len(value) == 2 and "Count" in value and "value" in value:
        return list_items(
            value["value"], bytes(msgspec.json.decode(text, type=dict[str, Raw])["value"])
        )
    if isinstance(value, list):
        return [bytes(item).decode() for item in msgspec.json.decode(text, type=list[Raw])]
    return None


def _is_litter(file: Path, folder: Path) -> bool:
    parts = file.relative_to(folder).parts
    return any(part.startswith(".") or part == "__MACOSX" for part in parts)


def _unwrap(payload: Payload, name: str) -> Iterator[Payload]:
    value = payload.value
    if (items := list_items(value, payload.text)) is not None:
        for number, text in enumerate(items, 1):
            within = f"{payload.within}, item {number}"
            yield from _unwrap(Payload(payload.line, msgspec.json.decode(text), text, within), name)
    elif isinstance(value, dict) and isinstance(entries := _member(value, "log", "entries"), list):
        for number, entry in enumerate(entries, 1):
            within = f", entry {number}"
            try:
                if body := _har_body(entry):
                    found = Payload(payload.line, decode_json(body, once_each=True), body, within)
                    yield from _unwrap(found, name)
            except (MockError, ValueError) as error:
                raise InputError(f"{name}{within}: {error}") from None
    else:
        yield payload


def _har_body(entry: Any) -> str | None:
    """A webhook that was sent, or a page that came back. A browser's other traffic is left."""
    sent = _member(entry, "request", "postData", "text")
    if isinstance(sent, str) and _is_a_webhook(sent.lower().strip()):
        return sent
    if (
        _member(entry, "response", "status") != 200
        or _member(entry, "request", "method") == "OPTIONS"
    ):
        return None
    content = _member(entry, "response", "content")
    text = _member(content, "text")
    if isinstance(text, str) and _member(content, "encoding") == "base64":
        text = base64.b64decode(text).decode(errors="replace")
    if isinstance(text, str) and text.lstrip("\ufeff \r\n").startswith("{"):
        return text.lstrip("\ufeff") if '"eventstream"' in text.lower() else None
    if not text and "/rtpi/eventstream" in str(_member(entry, "request", "url")).lower():
        raise InputError("the page's content was not saved. Save the HAR file with content.")
    return None


def _is_a_webhook(body: str) -> bool:
    """One that was cut off has lost the keys that come last."""
    is_cut_off = (
        body.startswith("{") and '"eventdata"' in body and body.count("{") > body.count("}")
    )
    return is_cut_off or ('"eventtype"' in body and "timeofcreation" in body)


def _member(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value
