"""Builds a sandbox's state from a scenario."""

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import msgspec
from msgspec.structs import replace

from mockserver.core import limits
from mockserver.core.durations import parse_moment, require_supported
from mockserver.core.encoding import to_json
from mockserver.core.errors import InputError
from mockserver.core.instants import DAY, parse_instant
from mockserver.people_first.actions.jobs import create_job
from mockserver.people_first.events import Event
from mockserver.people_first.reference import load_reference_data
from mockserver.sandbox import scheduler
from mockserver.sandbox.api.webhooks import subscribe
from mockserver.sandbox.context import ServerContext
from mockserver.sandbox.publishing import add_event
from mockserver.sandbox.real_time import present, wall_clock
from mockserver.sandbox.rows import ONLY, Configuration, Origin, Pace
from mockserver.sandbox.settings import Settings
from mockserver.sandbox.state import SandboxState, StateImage
from mockserver.sandbox.tokens import ROLES, Token, default_token
from mockserver.sandbox.webhooks.targets import check_target
from mockserver.scenario import simulation
from mockserver.scenario.document import Scenario
from mockserver.scenario.steps import STEP_TASK, run_step
from mockserver.time_entries.look_up_actions import open_account
from mockserver.time_entries.writes import ERASE_TASK, erase_if_due

_TEMPLATES_KEPT = 8
_LARGEST_TEMPLATE = 50_000

# State files hold these names and their arguments: add to them, and never change one.
TASK_HANDLERS: Mapping[str, Callable[..., None]] = {
    STEP_TASK: run_step,
    ERASE_TASK: lambda state, entry_id: erase_if_due(state.account, entry_id),
    **simulation.TASK_HANDLERS,
}


class Builder:
    """Keeps the last few histories as templates, because a test suite asks for one many times."""

    def __init__(self, context: ServerContext) -> None:
        self._context = context
        self._templates: dict[bytes, StateImage] = {}
        self._lock = threading.Lock()

    def build(
        self,
        name: str,
        scenario: Scenario,
        captured: Sequence[Event],
        before_flags: dict[str, Any] | None,
    ) -> SandboxState:
        """A whole state that nothing else has seen yet, so a failure leaves no trace."""
        for webhook in scenario.webhooks:
            check_target(webhook.url, self._context.allowed_webhook_hosts)
        wall = wall_clock()
        now = require_supported(
            parse_instant(str(scenario.now)) if scenario.has_fixed_now else present()
        )
        state = SandboxState(name)
        state.load(self._history(name, scenario, captured, now))
        state.origins.put(replace(state.origin, before_flags=before_flags))
        state.tokens.table.put(Token(default_token(name), ROLES))
        whole_histories = sum(hook.history and not hook.event_types for hook in scenario.webhooks)
        state.require_room_for_deliveries(whole_histories * state.log.size)
        for hook in scenario.webhooks:
            subscribe(state, hook)
        if scenario.now is None:
            scheduler.set_speed(state, 1 if scenario.speed is None else scenario.speed, wall)
        else:
            scheduler.set_speed(state, scenario.speed or 0)
        self._play(state, now)
        return state

    def _history(
        self, name: str, scenario: Scenario, captured: Sequence[Event], now: int
    ) -> StateImage:
        if not scenario.has_fixed_now or captured:
            return self._simulate(name, scenario, captured, now)
        key = to_json(scenario)
        template = self._templates.get(key) or self._simulate(name, scenario, (), now)
        if template.log.size > _LARGEST_TEMPLATE:
            return template
        with self._lock:
            self._templates.pop(key, None)
            self._templates[key] = template
            if len(self._templates) > _TEMPLATES_KEPT:
                del self._templates[next(iter(self._templates))]
        return template._replace(log=template.log.copy())

    def _simulate(
        self, name: str, scenario: Scenario, captured: Sequence[Event], now: int
    ) -> StateImage:
        """All that happens before `now`. Steps from `now` on are scheduled, and have not run."""
        steps = [(parse_moment(step.get("at", "now"), now), step) for step in scenario.steps]
        history_start = require_supported(now - scenario.days * DAY)
        start = min([history_start, *(at for at, _ in steps)])
        if scenario.is_simulated:
            span = "the history, in days from its earliest step,"
            limits.enforce(span, (now - start) // DAY, limits.HISTORY_DAYS)
            person_days = scenario.people * (now - start) // DAY
            limits.enforce("people times days", person_days, limits.PERSON_DAYS)
        # The first people are there before anything can ask for them.
        founded_by = min([now, *(at for at, _ in steps)])
        start = min(start, founded_by - simulation.length_of_founding(scenario))
        state = _first_day(name, scenario, captured, start)
        simulation.begin(state, scenario, now)
        for at, step in steps:
            if at < now:
                state.clock.schedule(at, STEP_TASK, step)
        self._play(state, now)
        for at, step in steps:
            if at >= now:
                state.clock.schedule(at, STEP_TASK, step)
        scheduler.settle(state)
        return state.image()

    def _play(self, state: SandboxState, until: int) -> None:
        scheduler.settle(state)
        for stop in scheduler.day_by_day(state, until, self._context):
            scheduler.run_until(state, stop, self._context)
            if errors := scheduler.forget_changes(state):
                raise InputError(errors[0])
        scheduler.settle(state)
        scheduler.forget_changes(state)


def _first_day(
    name: str, scenario: Scenario, captured: Sequence[Event], start: int
) -> SandboxState:
    state = SandboxState(name)
    state.clock.now = start
    reference = load_reference_data(scenario.reference_data)
    document = msgspec.json.decode(to_json(scenario))
    state.origins.put(Origin(ONLY, scenario.seed, reference, document, tuple(captured)))
    state.configurations.put(Configuration(ONLY, Settings().changed(scenario.settings)))
    state.paces.put(Pace(ONLY, 0, start, 0))
    state.apply_settings()
    for job in reference.jobs:
        create_job(
            state.company,
            job.title,
            department=job.department,
            rate_of_pay=job.salary,
            working_pattern=job.pattern,
            clocks_in=job.clocks_in,
        )
    open_account(state.account)
    for fault in scenario.faults:
        state.faults.add(fault)
    for event in captured:
        add_event(state, event)
    return state
