"""A scenario, checked and with its built-in base merged in."""

import warnings
from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Any, TypedDict

import msgspec
from msgspec import Meta, Struct

from mockserver.core import limits
from mockserver.core.dates import datetime
from mockserver.core.documents import convert
from mockserver.core.durations import Moment, parse_duration, parse_moment, require_supported
from mockserver.core.encoding import to_builtins
from mockserver.core.errors import FidelityWarning, InputError, MockError, quote
from mockserver.core.instants import format_instant, from_datetime, parse_instant
from mockserver.people_first.reference import load_reference_data
from mockserver.sandbox.api.actions import find_action
from mockserver.sandbox.faults.kinds import Fault
from mockserver.sandbox.setting_names import SettingsOptions
from mockserver.sandbox.settings import Settings
from mockserver.sandbox.webhooks.options import Webhook
from mockserver.sandbox.webhooks.targets import host_of

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_-]{0,62}$"
STEP_KEYS = ("at", "do", "as")
# Where the clock stands in pytest and in the checks: a Monday morning.
FIXED_NOW = "2026-03-02T09:00:00Z"

_Amount = Annotated[int, Meta(ge=0)]


class Scenario(Struct, frozen=True, forbid_unknown_fields=True):
    scenario: Annotated[str | None, Meta(description="The built-in to start from.")] = None
    description: Annotated[str, Meta(description="What the scenario shows.")] = ""
    seed: Annotated[int, Meta(description="The same seed gives the same company.")] = 1
    now: Annotated[
        str | None, Meta(description="Where history ends: a time, or now. By default, the present.")
    ] = None
    speed: Annotated[
        Annotated[float, Meta(ge=0)] | None,
        Meta(description="Sandbox seconds to a real second: 0 with now, and 1 without."),
    ] = None
    people: Annotated[_Amount, Meta(description="How many people to start with.")] = 0
    days: Annotated[_Amount, Meta(description="Days of history before now.")] = 0
    activity: Annotated[
        bool | None,
        Meta(description="Whether those people work by themselves: by default, if there are days."),
    ] = None
    every_event_type: Annotated[bool, Meta(description="Make history hold every event type.")] = (
        False
    )
    hard_cases: Annotated[
        bool, Meta(description="Make the first 30 days hold each case that breaks a naive sync.")
    ] = False
    settings: dict[str, Any] = {}
    reference_data: dict[str, Any] = {}
    steps: tuple[dict[str, Any], ...] = ()
    webhooks: tuple[Webhook, ...] = ()
    faults: tuple[Fault, ...] = ()

    @property
    def has_fixed_now(self) -> bool:
        return self.now not in (None, "now")

    @property
    def is_simulated(self) -> bool:
        return bool(self.people) and (bool(self.days) if self.activity is None else self.activity)


class ScenarioOptions(TypedDict, total=False):
    """The keys of a scenario document, as Python passes them."""

    seed: int
    now: Moment | None
    speed: float
    people: int
    days: int
    activity: bool
    every_event_type: bool
    hard_cases: bool
    settings: SettingsOptions | Mapping[str, Any]
    reference_data: Mapping[str, Any]
    steps: list[dict[str, Any]]
    webhooks: list[dict[str, Any] | str]
    faults: list[dict[str, Any] | Fault]


def extend(base: Scenario, document: Mapping[str, Any], source: str | None = None) -> Scenario:
    """Lay a document over `base`: values replace, settings merge, and lists add up."""
    try:
        plain = _plain(document)
        own: Scenario = convert(plain, Scenario)
        _check(own, plain)
        merged = {name: getattr(own, name) for name in plain}
        for name in ("settings", "reference_data"):
            merged[name] = getattr(base, name) | getattr(own, name)
        for name in ("webhooks", "faults"):
            merged[name] = getattr(base, name) + getattr(own, name)
        # Each step remembers where it was written, for an error that comes only when it runs.
        origin = f"{source}, " if source else ""
        places = ({"place": f"{origin}step {n}"} | step for n, step in enumerate(own.steps, 1))
        merged["steps"] = (*base.steps, *places)
        return msgspec.structs.replace(base, **merged)
    except MockError as error:
        kind = InputError if isinstance(error, LookupError) else type(error)
        raise kind(f"{source}, {error}" if source else str(error)) from None


def check_size(scenario: Scenario) -> None:
    limits.enforce("people", scenario.people, limits.PEOPLE)
    limits.enforce("days", scenario.days, limits.HISTORY_DAYS)
    limits.enforce("speed", scenario.speed or 0, limits.CLOCK_SPEED)
    limits.enforce("the number of webhooks", len(scenario.webhooks), limits.SUBSCRIPTIONS)
    if scenario.is_simulated:
        limits.enforce("people times days", scenario.people * scenario.days, limits.PERSON_DAYS)


def step_arguments(step: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in step.items() if key not in (*STEP_KEYS, "place")}


def _plain(document: Mapping[str, Any]) -> dict[str, Any]:
    """A key left empty in YAML is as good as absent, except `now`, whose null is the present."""
    plain = {key: v for key, v in document.items() if v is not None or key == "now"}
    plain.pop("$schema", None)
    if isinstance(plain.get("now"), datetime):
        plain["now"] = format_instant(from_datetime(plain["now"]))
    if isinstance(plain.get("webhooks"), list | tuple):
        plain["webhooks"] = [{"url": w} if isinstance(w, str) else w for w in plain["webhooks"]]
    try:
        result: dict[str, Any] = to_builtins(plain)
    except (TypeError, RecursionError, UnicodeError) as error:
        raise InputError(f"a scenario holds only JSON values: {error}.") from None
    return result


def _check(scenario: Scenario, plain: Mapping[str, Any]) -> None:
    if scenario.has_fixed_now:
        try:
            require_supported(parse_instant(str(scenario.now)))
        except InputError as error:
            raise InputError(f"now: {error}") from None
    if "settings" in plain:
        Settings().changed(scenario.settings)
    if scenario.reference_data:
        load_reference_data(scenario.reference_data)
    for position, webhook in enumerate(scenario.webhooks):
        try:
            host_of(webhook.url)
            webhook.check()
        except MockError as error:
            raise InputError(f"webhooks[{position}]: {error}") from None
    for number, step in enumerate(scenario.steps, 1):
        try:
            check_step(step)
        except MockError as error:
            raise InputError(f"step {number}: {error}") from None
    aliases = Counter(step["as"] for step in scenario.steps if "as" in step)
    for alias in (alias for alias, count in aliases.items() if count > 1):
        text = f"two steps are named {quote(alias)}. The name means whichever ran last."
        warnings.warn(text, FidelityWarning, stacklevel=1)


def check_step(step: Mapping[str, Any]) -> None:
    if "do" not in step:
        raise InputError('it needs the key "do", with the name of an action.')
    for key in STEP_KEYS:
        convert(step.get(key, ""), str, key)
    parse_moment(step.get("at", "now"), parse_instant(FIXED_NOW))
    action = find_action(step["do"])
    arguments = {key: value for key, value in step.items() if key not in STEP_KEYS}
    # Any text may turn out to be an alias, so the id that it stands for is not known yet.
    placeholders = {
        name: 1
        for name, value in arguments.items()
        if isinstance(value, str)
        and (parameter := action.parameter(name)).names_a_row
        and str not in parameter.plain
    }
    action.bind((), arguments | placeholders, lambda name: name)
    if action.name == "add_fault":
        convert(arguments["fault"], Fault, "fault")
    if arguments.get("lag") is not None:
        parse_duration(arguments["lag"])
