"""Posts each hazard's webhooks to a receiver."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Literal

from msgspec.structs import replace

from mockserver.checks.delivering import Bench, play_episode
from mockserver.checks.delivering_entries import EntryBench
from mockserver.checks.exploring.drawing import Drawing, Scope
from mockserver.checks.exploring.episode import Episode
from mockserver.checks.exploring.exploration import as_replayed
from mockserver.checks.exploring.receiver import draw_receiver_episode
from mockserver.checks.hazards.entry_receiver import ENTRY_HAZARDS
from mockserver.checks.hazards.receiver import RECEIVER_HAZARDS, RECEIVER_STATE_HAZARDS
from mockserver.checks.hazards.receiver_operations import RECEIVER_OPERATIONS
from mockserver.checks.hazards.receiver_script import ReceiverHazard
from mockserver.checks.hazards.script import Stage
from mockserver.checks.judging import held_entries
from mockserver.checks.judging.judgement import Judgement, not_run
from mockserver.checks.judging.runs import helper_failure
from mockserver.checks.judging.state import STATE_NOT_SEEN
from mockserver.checks.report import Report, Variable, as_list
from mockserver.checks.result import OnResult
from mockserver.checks.rig import Rig, Target
from mockserver.checks.running.check_server import CheckServer
from mockserver.checks.running.entry_sender import Signing
from mockserver.checks.running.harness import Harness, Helper, HelperError, as_text, require_helper
from mockserver.checks.running.receivers import posting
from mockserver.checks.suite import (
    DEFAULT_EPISODES,
    DEFAULT_OUTPUT_DIR,
    Check,
    OnProgress,
    Plan,
    Suite,
    levels_of,
)
from mockserver.core.durations import Duration, duration_of
from mockserver.core.errors import InputError, unknown
from mockserver.core.instants import HOUR, SECOND, format_instant
from mockserver.people_first.event_names import EventTypeName
from mockserver.people_first.events import require_type
from mockserver.people_first.signing import DEMO_SECRET, decode_secret
from mockserver.sandbox.masking import mask_query
from mockserver.sandbox.real_time import wall_clock
from mockserver.sandbox.webhooks.apps import App
from mockserver.sandbox.webhooks.certificates import trusting
from mockserver.sandbox.webhooks.targets import check_target
from mockserver.scenario.document import Scenario
from mockserver.time_entries.webhooks.keys import require_algorithm
from mockserver.time_entries.webhooks.records import Algorithm, WebhookEvent, require_event

_HAZARDS = RECEIVER_HAZARDS | RECEIVER_STATE_HAZARDS | RECEIVER_OPERATIONS
_USUAL_SECONDS = 10
# Lags only decide the order of deliveries, and short ones keep the bodies' times near the present.
_MAX_LAG = 2 * SECOND
_STATUS_ONLY = (
    "Only statuses were judged: from outside, nothing shows what the receiver did with an event. "
    "Give --processed or --holds to have effects judged too."
)
_EFFECTS_NOT_SEEN = (
    "Not judged: effects that do not show in the tables that it holds. Give --processed to have "
    "each body's effect counted."
)
_ENTRIES_NOT_SEEN = (
    "Not judged: whether an old message overwrites a newer one. Give --holds time_entries=COMMAND "
    "to have its store compared with the account."
)


def check_receiver(
    receiver: str | App,
    *,
    api: Literal["people-first", "time-entries"] = "people-first",
    jwt_alg: Algorithm | Literal["none"] | None = None,
    jwt_audience: str | None = None,
    openid_discovery: bool = False,
    port: int = 0,
    secret: str = DEMO_SECRET,
    processed: Helper | None = None,
    event_types: Iterable[EventTypeName | WebhookEvent] = (),
    path: str = "/",
    hazards: Iterable[str] = (),
    skip: Iterable[str] = (),
    seed: int = 1,
    timeout: Duration = "10s",
    strict: bool = False,
    allowed_webhook_hosts: Collection[str] = (),
    webhook_ca: str | Path | None = None,
    lifespan: bool = False,
    holds: Mapping[str, Helper] | None = None,
    at_least_once: bool = False,
    wait: Duration = "10s",
    start: str | Sequence[str] | None = None,
    env: Mapping[str, str] | None = None,
    before: Helper | None = None,
    sink_down: Helper | None = None,
    sink_up: Helper | None = None,
    episodes: int | None = None,
    replay: str | Path | None = None,
    output_dir: str | Path = DEFAULT_OUTPUT_DIR,
    fail_fast: bool = False,
    on_result: OnResult | None = None,
    on_progress: OnProgress | None = None,
) -> Report:
    """`receiver` is a URL, or an ASGI or WSGI app that takes webhooks at `path`.

    `processed` prints, or returns, the bodies that it has acted on. With `api="time-entries"` it
    gets Xurrent's webhooks, signed by `jwt_alg` (rs256 unless given), from a mock on `port`.
    """
    if api not in ("people-first", "time-entries"):
        raise InputError(unknown("api", api, ("people-first", "time-entries")))
    if api == "people-first" and (jwt_alg or jwt_audience or openid_discovery or port):
        raise InputError(
            "--jwt-alg, --jwt-audience, --openid-discovery and --port go with --api time-entries."
        )
    if api == "time-entries" and replay:
        raise InputError("--api time-entries has no episodes, so there is none to --replay.")
    if isinstance(receiver, str):
        check_target(receiver, allowed_webhook_hosts)
    if start is not None and (callable(start) or not isinstance(receiver, str)):
        raise InputError(
            "start is a command that serves a URL. An app needs none: give just the app."
        )
    require_helper("--start", start)
    if api == "people-first":
        decode_secret(secret, "base64")
    limit = duration_of("timeout", timeout) / SECOND
    harness = Harness(
        None, limit, env or {}, before, False, holds or {}, processed, sink_down, sink_up
    )
    spell = require_type if api == "people-first" else require_event
    types: list[str] = [spell(name) for name in as_list(event_types)]
    stage = Stage(_MAX_LAG, wanted_types=types, is_in_real_time=True, has_store=bool(holds))
    budget = DEFAULT_EPISODES if episodes is None else episodes
    plan = Plan(
        hazards, skip, seed, strict, budget, replay, output_dir, fail_fast, on_result, on_progress
    )
    options = {"webhook_ca": webhook_ca, "allow_webhook_host": list(allowed_webhook_hosts)}
    trust = trusting(webhook_ca)
    with posting(receiver, path, lifespan, trust, limit) as post:
        url = receiver if isinstance(receiver, str) else None
        target = Target(
            url, post, secret, trust, start, duration_of("wait", wait) / SECOND, at_least_once
        )
        if api == "people-first":
            return Suite(ReceiverCheck(plan, harness.checked(), stage, target, options)).run()
        harness = harness.checked(held_entries.require_table)
        signing = _signing(jwt_alg, jwt_audience, openid_discovery)
        return Suite(EntryReceiverCheck(plan, harness, stage, target, options, signing, port)).run()


def _signing(jwt_alg: str | None, audience: str | None, has_discovery: bool) -> Signing:
    if jwt_alg != "none":
        return Signing(require_algorithm(jwt_alg or "rs256"), audience, has_discovery)
    if audience or has_discovery:
        raise InputError("with --jwt-alg none there is no token to have an audience or an issuer.")
    return Signing(None, None, has_discovery=False)


class ReceiverCheck(Check):
    name = "receiver"
    levels = levels_of(_HAZARDS)
    needing_holds = tuple(RECEIVER_STATE_HAZARDS)

    def __init__(
        self, plan: Plan, harness: Harness, stage: Stage, target: Target, options: dict[str, Any]
    ) -> None:
        super().__init__(plan)
        self.has_store = bool(harness.holds)
        self._harness = harness
        self._stage = stage
        self._target = target
        self._options = options
        self._slowest_effect = 0.0

    def try_hazard(self, name: str) -> Judgement:
        if reason := self._why_inapt(name):
            return Judgement(skipped=reason)
        hazard = _HAZARDS[name]
        now = format_instant(wall_clock() - hazard.length)
        return self._attempt(hazard, Scenario(seed=self.plan.seed, now=now), self._target)

    def draw(self, number: int) -> Episode:
        stage = self._stage._replace(is_in_real_time=False)
        return draw_receiver_episode(
            Drawing(self.plan.seed, number, Scope(stage, skipped=list(self.plan.skip)))
        )

    def try_episode(self, episode: Episode, *, is_hurried: bool = False) -> Judgement:
        target = self._target
        if is_hurried:
            target = target._replace(wait=min(target.wait, 0.2 + 3 * self._slowest_effect))
        play = partial(play_episode, episode)
        hazard = ReceiverHazard("contract", "an episode", play, settings=episode.settings)
        return self._attempt(hazard, Scenario(seed=episode.seed, now=episode.now), target)

    def command(self) -> tuple[Sequence[object], dict[str, Any]] | None:
        harness = self._harness
        target = self._target
        if target.url is None or any(map(callable, (harness.processed, *harness.holds.values()))):
            return None
        options = {
            "event_types": ",".join(self._stage.wanted_types),
            "start": as_text(target.start),
            **harness.as_options(),
            "at_least_once": target.at_least_once,
            **self._options,
            "timeout": harness.timeout != _USUAL_SECONDS and f"{harness.timeout:g}s",
            "wait": target.wait != _USUAL_SECONDS and f"{target.wait:g}s",
            "secret": target.secret != DEMO_SECRET and Variable("PEOPLE_FIRST_WEBHOOK_SECRET"),
        }
        return [mask_query(target.url)], options

    def notes(self) -> list[str]:
        if self._harness.processed is None:
            return [_EFFECTS_NOT_SEEN if self.has_store else _STATUS_ONLY]
        return [] if self.has_store else [STATE_NOT_SEEN]

    def _why_inapt(self, name: str) -> str | None:
        if name == "restart" and self._target.start is None:
            return "only a receiver that --start has started can be killed"
        if name == "sink-failure" and self._harness.sink_down is None:
            return "only --sink-down and --sink-up can break its store"
        if name in RECEIVER_OPERATIONS and self._harness.processed is None and not self.has_store:
            return "only --processed or --holds can show what was lost"
        return None

    def _attempt(self, hazard: ReceiverHazard, scenario: Scenario, target: Target) -> Judgement:
        scenario = replace(scenario, settings=hazard.settings)
        with self.server.trial(scenario, self._harness) as trial:
            bench = Bench(trial, self._stage, target)
            judgement = self._judged(bench, partial(bench.judge, hazard))
        if self.plan.replay and bench.answers:
            return as_replayed(judgement, trial.left_out, has_events=bool(bench.events_of_script))
        return judgement

    def _judged(self, rig: Rig, judge: Callable[[], Judgement]) -> Judgement:
        try:
            with rig:
                judgement = judge()
        except HelperError as error:
            if error.option == "--start":
                self.foregone = not_run("the receiver does not start")
            return helper_failure(error)
        self._slowest_effect = max(self._slowest_effect, rig.slowest_effect)
        if not any(answer.result.status for answer in rig.answers):
            self.foregone = not_run("the receiver answers nothing")
        return judgement


class EntryReceiverCheck(ReceiverCheck):
    """For Xurrent's webhooks. It has no exploration."""

    levels = {name: hazard.level for name, hazard in ENTRY_HAZARDS.items()}
    needing_holds = tuple(name for name, hazard in ENTRY_HAZARDS.items() if hazard.needs_store)

    def __init__(
        self,
        plan: Plan,
        harness: Harness,
        stage: Stage,
        target: Target,
        options: dict[str, Any],
        signing: Signing,
        port: int,
    ) -> None:
        own_options = {
            "api": "time-entries",
            "jwt_alg": signing.algorithm or "none",
            "jwt_audience": signing.audience,
            "openid_discovery": signing.has_discovery,
            "port": port or None,
        }
        target = target._replace(secret=DEMO_SECRET)
        super().__init__(plan, harness, stage, target, options | own_options)
        self.server = CheckServer(port)
        self._signing = signing
        self._calls_back = True

    def try_hazard(self, name: str) -> Judgement:
        hazard = ENTRY_HAZARDS[name]
        if hazard.needs_tokens and not self._signing.algorithm:
            return Judgement(skipped="--jwt-alg none signs nothing")
        if reason := self._why_inapt(name):
            return Judgement(skipped=reason)
        now = hazard.now or format_instant(wall_clock() - HOUR)
        scenario = Scenario(seed=self.plan.seed, now=now)
        # Under one name, so that a receiver that is running already can be given its token.
        with self.server.trial(scenario, self._harness, name="demo") as trial:
            number = list(ENTRY_HAZARDS).index(name) + 1
            wanted = self._stage.wanted_types
            bench = EntryBench(trial, self._target, self._signing, wanted, number)
            bench.expects_callbacks = self._calls_back
            judgement = self._judged(bench, partial(bench.judge, hazard))
        self._calls_back = bench.expects_callbacks
        return judgement

    def notes(self) -> list[str]:
        if self.has_store:
            return []
        return [_ENTRIES_NOT_SEEN] if self._harness.processed else [_STATUS_ONLY]
