"""An episode, and the replay file that holds one. The file is a stored format: only add to it."""

import io
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any, Final, Literal, TypeAlias

import msgspec
from msgspec import Meta, Struct

from mockserver.checks.hazards.script import Beat, Cue, Step, burst
from mockserver.checks.running.sender import FORGERIES, Order
from mockserver.core.documents import convert
from mockserver.core.durations import parse_duration, require_supported
from mockserver.core.encoding import to_builtins
from mockserver.core.errors import InputError, MockError, did_you_mean, quote, unknown
from mockserver.core.instants import parse_instant
from mockserver.core.schemas import Schema
from mockserver.people_first.events import require_type
from mockserver.sandbox.faults.kinds import Fault
from mockserver.sandbox.settings import Settings
from mockserver.scenario.document import check_step
from mockserver.scenario.files import read_document
from mockserver.scenario.schema import portable

CheckName: TypeAlias = Literal["consumer", "writer", "receiver"]

FORMAT: Final = 1
_LARGEST_BURST = 20_000


def _about(text: str) -> Meta:
    return Meta(description=text)


class _Strict(Struct, frozen=True, forbid_unknown_fields=True):
    pass


class Wait(_Strict, frozen=True):
    """Move the clock on."""

    wait: str


class Burst(_Strict, frozen=True):
    """Raise so many events, going round the types."""

    burst: Annotated[int, Meta(ge=1, le=_LARGEST_BURST)]
    types: Annotated[list[str], Meta(min_length=1)]
    apart: str = "0s"
    lag: str = "0s"


class Arrival(_Strict, frozen=True):
    """Steps and waits that happen while a request, counted from 1, is on its way in."""

    before_request: Annotated[int, Meta(ge=1)]
    steps: list[dict[str, Any]]


class RunDetails(_Strict, frozen=True):
    faults: Annotated[list[Fault], _about("In force for this run alone.")] = []
    meanwhile: list[Arrival] = []


class RunStep(_Strict, frozen=True):
    """Give a consumer or a writer its turn."""

    run: RunDetails


class Delivery(_Strict, frozen=True):
    order: Order = "as received"
    at_once: Annotated[bool, _about("Several requests are made at the same moment.")] = False
    repeats: Annotated[int, Meta(ge=0, le=1000), _about("Earlier bodies to send again.")] = 0
    forged: Annotated[str | None, _about("Each is first sent with this wrong signature.")] = None


class DeliverStep(_Strict, frozen=True):
    """Post to a receiver the events that have been received since the last time."""

    deliver: Delivery


class Episode(_Strict, frozen=True):
    """A failure that exploration has found, which `mockserver check CHECK --replay FILE` runs."""

    format: Literal[1]
    check: CheckName
    seed: Annotated[int, _about("Decides the ids, and the details that steps leave out.")]
    now: Annotated[str, _about("Where the clock stands at the start.")]
    settings: Annotated[dict[str, Any], _about("As in a scenario.")] = {}
    steps: list[dict[str, Any]] = []


_KINDS: dict[str, type[Struct]] = {
    "wait": Wait,
    "burst": Burst,
    "run": RunStep,
    "deliver": DeliverStep,
}


def as_beats(steps: Iterable[Step]) -> list[Beat]:
    """For any steps but deliveries."""
    beats: list[Beat] = []
    for step in steps:
        if "run" in step:
            details = step["run"] or {}
            meanwhile = {
                a["before_request"]: _played(a["steps"]) for a in details.get("meanwhile", ())
            }
            beats.append(Cue(tuple(details.get("faults", ())), meanwhile))
        else:
            beats += _played([step])
    return beats


def _played(steps: Iterable[Step]) -> list[Step | int]:
    beats: list[Step | int] = []
    for step in steps:
        if "do" in step:
            beats.append(step)
        elif "wait" in step:
            beats.append(parse_duration(step["wait"]))
        else:
            many = msgspec.convert(step, Burst)
            lag = {"lag": many.lag} if parse_duration(many.lag) else {}
            for beat in burst(many.types, many.burst, parse_duration(many.apart)):
                beats.append(beat if isinstance(beat, int) else beat | lag)
    return beats


def read_episode(path: Path, check: str) -> Episode:
    document = read_document(path, "a replay") or {}
    document.pop("$schema", None)
    try:
        number = document.get("format")
        if isinstance(number, int) and number > FORMAT:
            raise InputError(
                f"it has format {number}, and this release reads up to {FORMAT}. Upgrade."
            )
        episode: Episode = convert(document, Episode)
        if episode.check != check:
            raise InputError(f"it is for `check {episode.check}`, not `check {check}`.")
        require_supported(parse_instant(episode.now))
        Settings().changed(episode.settings)
        _check_steps(episode.steps, "deliver" if check == "receiver" else "run")
        known: set[str] = set()
        for step in _actions(episode.steps):
            for name in _unknown_names(step, known):
                raise InputError(
                    f"no earlier step names {quote(name)} with `as`{did_you_mean(name, known)}."
                )
            known |= _names_given(step)
    except MockError as error:
        raise InputError(f"{path}: {error}") from None
    return episode


def without_orphans(steps: Sequence[Step], known: set[str] | None = None) -> list[Step]:
    """Without the steps about a person or a pair that no earlier step has named."""
    known = set() if known is None else known
    kept = []
    for step in steps:
        if arrivals := (step.get("run") or {}).get("meanwhile"):
            left = [a | {"steps": without_orphans(a["steps"], known)} for a in arrivals]
            kept.append({"run": step["run"] | {"meanwhile": left}})
        elif not _unknown_names(step, known):
            known |= _names_given(step)
            kept.append(step)
    return kept


def _actions(steps: Iterable[Step]) -> Iterator[Step]:
    for step in steps:
        yield step
        for arrival in (step.get("run") or {}).get("meanwhile", ()):
            yield from arrival["steps"]


def _names_given(step: Step) -> set[str]:
    return {step[key] for key in ("as", "first_name", "personal_reference") if step.get(key)}


def _unknown_names(step: Step, known: Collection[str]) -> list[str]:
    names = (step.get(key) for key in ("person", "pair", "absence"))
    return [name for name in names if isinstance(name, str) and name not in known]


def _check_steps(steps: Sequence[Step], turn: str | None) -> None:
    known = ["do", "wait", "burst", *([turn] if turn else [])]
    for number, step in enumerate(steps, 1):
        try:
            kind = next((name for name in known if name in step), None)
            if kind is None:
                raise InputError(unknown("step", next(iter(step), ""), known))
            if kind == "do":
                check_step(step)
            else:
                _check_values(
                    convert(
                        {**step, kind: step[kind] or {}} if kind == turn else step, _KINDS[kind]
                    )
                )
        except MockError as error:
            raise InputError(f"step {number}: {error}") from None


def _check_values(step: Struct) -> None:
    if isinstance(step, Wait):
        parse_duration(step.wait)
    elif isinstance(step, Burst):
        parse_duration(step.apart)
        parse_duration(step.lag)
        for name in step.types:
            require_type(name)
    elif isinstance(step, RunStep):
        for arrival in step.run.meanwhile:
            _check_steps(arrival.steps, None)
    elif isinstance(step, DeliverStep) and step.deliver.forged not in (None, *FORGERIES):
        raise InputError(unknown("forgery", step.deliver.forged, FORGERIES))


def as_yaml(episode: Episode, headline: str) -> str:
    """With a step to a line, so that it reads as the story does."""
    from ruamel.yaml import YAML
    from ruamel.yaml.comments import CommentedMap

    document = to_builtins(episode)
    document["steps"] = [CommentedMap(step) for step in document["steps"]]
    for step in document["steps"]:
        step.fa.set_flow_style()
    writer = YAML()
    writer.width = 10_000
    text = io.StringIO()
    writer.dump(document, text)
    return f"# {quote(headline, 200)[1:-1]}\n{text.getvalue()}"


def replay_schema() -> Schema:
    (_, *kinds), definitions = msgspec.json.schema_components(
        [Episode, *_KINDS.values()], ref_template="#/$defs/{name}"
    )
    action = {"description": "An action, as in a scenario.", "type": "object", "required": ["do"]}
    schema = definitions.pop("Episode")
    schema["properties"]["$schema"] = {"type": "string"}
    schema["properties"]["steps"]["items"] = {"anyOf": [action, *kinds]}
    definitions["Arrival"]["properties"]["steps"]["items"] = {"anyOf": [action, *kinds[:2]]}
    whole = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "$defs": definitions,
    }
    result: Schema = portable(whole)
    return result
