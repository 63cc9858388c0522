"""The sandbox that the scenario options ask for, and whether a saved one contradicts them."""

from collections.abc import Mapping
from typing import Any

import msgspec

from mockserver.cli.options import HISTORY_KEYS
from mockserver.core.errors import InputError, quote
from mockserver.core.instants import parse_instant
from mockserver.people_first.captures import read_captured_events
from mockserver.sandbox.rows import Origin
from mockserver.scenario import files
from mockserver.scenario.document import extend

NAME = "demo"

_FILE_KEYS = ("scenario", *HISTORY_KEYS, "activity", "steps", "faults", "reference_data")


class ScenarioChoice:
    def __init__(self, options: Mapping[str, Any], **extra: Any) -> None:
        self._source: str | None = options["scenario"]
        self._given = {key: options[key] for key in HISTORY_KEYS if options[key] is not None}
        self.scenario = extend(files.load(self._source or NAME), self._given | extra)
        self.captured = read_captured_events(options["events"])

    def require_agreement(self, saved: Origin, file_name: str) -> None:
        """Only options that were given can contradict. A built-in is compared by name alone,
        because a later release may tell its story differently."""
        keys = list(self._given)
        if self._source:
            keys += ["scenario"] if files.is_built_in(self._source) else _FILE_KEYS
        wanted = msgspec.json.decode(msgspec.json.encode(self.scenario))
        for key in keys:
            mine, theirs = (_comparable(key, side.get(key)) for side in (wanted, saved.scenario))
            if mine != theirs:
                flag = f"--{key}" if key in self._given else "--scenario"
                was = saved.scenario.get(key)
                shown = f"other {key}" if isinstance(was, list | dict) else f"{key} {quote(was)}"
                raise _contradiction(flag, file_name, shown)
        if self.captured and tuple(self.captured) != saved.captured:
            raise _contradiction("--events", file_name, "other captured events")


def _comparable(key: str, value: Any) -> Any:
    if key == "now" and value:
        return parse_instant(value)
    return [step | {"place": None} for step in value] if key == "steps" else value


def _contradiction(flag: str, file_name: str, made_with: str) -> InputError:
    return InputError(
        f"{flag} contradicts {file_name}, which was made with {made_with}. "
        "Leave the option out, or use a new file. The file was left untouched."
    )
