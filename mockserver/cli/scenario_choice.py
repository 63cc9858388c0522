"""The sandbox that the scenario options ask for, and whether a saved one contradicts them."""

from collections.abc import Mapping
from typing import Any

import msgspec

from mockserver.cli.options import HISTORY_KEYS
from mockserver.core.encoding import to_json
from mockserver.core.errors import InputError, quote
from mockserver.core.instants import parse_instant
from mockserver.people_first.captures import read_captured_events
from mockserver.sandbox.rows import Origin
from mockserver.sandbox.settings import Settings
from mockserver.sandbox.webhooks.options import Webhook
from mockserver.scenario import files
from mockserver.scenario.document import Scenario, extend

NAME = "demo"

_FILE_KEYS = (
    *("scenario", *HISTORY_KEYS, "activity", "every_event_type", "hard_cases"),
    *("steps", "faults", "reference_data"),
)
# --strict, --no-auth, --webhook and --speed change these, on any start.
_KEYS_WITH_FLAGS = ("settings", "webhooks", "speed")


class ScenarioChoice:
    def __init__(self, options: Mapping[str, Any], **flags: Any) -> None:
        self._source: str | None = options["scenario"]
        self._given = {key: options[key] for key in HISTORY_KEYS if options[key] is not None}
        written = files.load(self._source or NAME)
        self.before_flags = {key: _as_saved(written)[key] for key in _KEYS_WITH_FLAGS}
        self.scenario = extend(written, self._given | flags)
        self.captured = read_captured_events(options["events"])

    def require_agreement(self, saved: Origin, file_name: str) -> None:
        """Only options that were given can contradict. A built-in is compared by name alone,
        because a later release may tell its story differently."""
        keys = list(self._given)
        if self._source:
            is_built_in = files.is_built_in(self._source)
            keys += ["scenario"] if is_built_in else [*_FILE_KEYS, *_KEYS_WITH_FLAGS]
        chosen = _as_saved(self.scenario) | self.before_flags
        made_with = saved.scenario | (saved.before_flags or self._undo_flags(saved.scenario))
        for key in keys:
            was = made_with.get(key, chosen[key])  # An older release did not have every key.
            if _comparable(key, chosen[key]) != _comparable(key, was):
                flag = f"--{key}" if key in self._given else "--scenario"
                shown = f"other {key}" if isinstance(was, list | dict) else f"{key} {quote(was)}"
                raise _contradiction(flag, file_name, f"no {key}" if was is None else shown)
        if self.captured and tuple(self.captured) != saved.captured:
            raise _contradiction("--events", file_name, "other captured events")

    def _undo_flags(self, saved: Mapping[str, Any]) -> dict[str, Any]:
        """For a file that does not say which flags it was made with: assume any that would fit."""
        written = self.before_flags
        settings = Settings().changed(written["settings"])
        return {
            "settings": saved["settings"] | {"strict": settings.strict, "auth": settings.auth},
            "webhooks": saved["webhooks"][: len(written["webhooks"])],
            "speed": written["speed"],
        }


def _as_saved(scenario: Scenario) -> dict[str, Any]:
    document: dict[str, Any] = msgspec.json.decode(to_json(scenario))
    return document


def _comparable(key: str, value: Any) -> Any:
    """So that writing the same thing another way is no contradiction."""
    if key == "now" and value not in (None, "now"):
        return parse_instant(value)
    if key == "settings":
        return Settings().changed(value)
    if key == "webhooks":
        return msgspec.convert(value, list[Webhook])
    if key != "steps":
        return value
    # Steps that come from a hazard are ours, and a later release may have other ones.
    own = (step for step in value if not step["place"].startswith(files.HAZARD_PREFIX))
    return [step | {"place": None} for step in own]


def _contradiction(flag: str, file_name: str, made_with: str) -> InputError:
    return InputError(
        f"{flag} contradicts {file_name}, which was made with {made_with}. "
        "Leave the option out, or use a new file. The file was left untouched."
    )
