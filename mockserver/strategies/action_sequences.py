"""Sequences of actions, each tried on a scratch company and kept only if it is accepted."""

from contextlib import suppress
from functools import cache
from operator import or_
from typing import Any

from hypothesis import strategies as st

from mockserver.core.errors import MockError
from mockserver.core.instants import format_instant
from mockserver.people_first.company import Company
from mockserver.sandbox.actions import perform
from mockserver.sandbox.api.actions import all_actions
from mockserver.sandbox.api.sandbox import live_of
from mockserver.scenario.document import FIXED_NOW, Scenario, ScenarioOptions
from mockserver.server.registry import offline_sandbox
from mockserver.strategies import values

_PAUSES = st.sampled_from(["1m", "0s", "10s", "8h", "1d", "9d"])
_NEAR_DAYS = st.integers(-60, 60).map(lambda days: f"{days}d")
_NAMES = values.texts(80).filter(str.strip)
# By argument name. Actions invent whatever else they need.
_ARGUMENTS: dict[str, st.SearchStrategy[Any]] = {
    "first_name": _NAMES,
    "last_name": _NAMES,
    "rate_of_pay": st.integers(1, 200_000),
    "contractual_hours": st.sampled_from([37.5, 20, 0]),
    "effective_date": _NEAR_DAYS,
    "employment_start_date": _NEAR_DAYS,
    "occupancy_start_date": _NEAR_DAYS,
    "absence_type": st.sampled_from(["Leave", "Sickness", "Other", "Family"]),
    "start_time": st.integers(9, 99).map(lambda hours: f"-{hours}h"),
    "end_time": st.integers(1, 8).map(lambda hours: f"-{hours}h"),
    "break_minutes": st.integers(0, 60),
}
# What changes pay, or can follow only something else, is tried more often.
_WEIGHTS = {
    "change_salary": 6,
    "change_hours": 2,
    "change_job": 2,
    "make_leaver": 2,
    "reinstate_leaver": 3,
    "rehire": 2,
    "book_absence": 2,
    "record_time_pair": 2,
    "clock_out": 3,
}
_LAGS = st.sampled_from([{}, {"lag": "2m"}, {"lag": "20s"}])


@st.composite
def histories(draw: st.DrawFn, max_steps: int = 25) -> ScenarioOptions:
    """Scenarios whose steps can all happen: `with server.sandbox(**history) as sandbox:`."""
    sandbox = offline_sandbox(Scenario(now=FIXED_NOW))
    state = live_of(sandbox).state
    steps = list[dict[str, Any]]()

    def attempt(name: str, arguments: dict[str, Any]) -> None:
        at = format_instant(state.clock.now)
        with suppress(MockError):
            perform(live_of(sandbox), all_actions()[name], (), arguments)
            steps.append({"at": at, "do": name, **arguments})

    attempt("hire", {"start_date": "-90d"})
    # `st.lists` would be short, and with a least size it would not shrink.
    while len(steps) < max_steps and draw(st.integers(0, 3 * max_steps)):
        # A move shrinks to none, which is then easily dropped.
        if (move := draw(_moves())) is None:
            continue
        name, arguments, who, pause = move
        sandbox.clock.advance(pause)
        everyone = state.company.roll["everyone"]
        if name == "hire":
            attempt(name, arguments)
        elif not everyone:
            attempt("hire", {"start_date": "-90d"})
        elif name != "change_job":
            attempt(name, {"person": everyone[who % len(everyone)].personal_reference, **arguments})
        elif held := state.company.occupancies_of[everyone[who % len(everyone)].id]:
            attempt(name, {"job": held[0].job_reference, **arguments})
    # By then every event has been received.
    sandbox.clock.advance("2m")
    return ScenarioOptions(seed=sandbox.seed, now=format_instant(state.clock.now), steps=steps)


@cache
def _moves() -> st.SearchStrategy[tuple[str, dict[str, Any], int, str] | None]:
    moves: dict[str, st.SearchStrategy[Any]] = {"none": st.none()}
    for name, action in all_actions().items():
        takes = action.parameters
        is_about_people = "person" in takes or name in ("hire", "change_job")
        if action.acts_on is Company and name != "emit" and is_about_people:
            drawn = {key: strategy for key, strategy in _ARGUMENTS.items() if key in takes}
            required = {key: drawn.pop(key) for key in list(drawn) if takes[key].required}
            own = st.fixed_dictionaries(required, optional=drawn)
            arguments = st.builds(or_, own, _LAGS)
            moves[name] = st.tuples(st.just(name), arguments, st.integers(0, 4), _PAUSES)
    names = [name for name in moves for _ in range(_WEIGHTS.get(name, 1))]
    return st.sampled_from(names).flatmap(moves.__getitem__)
