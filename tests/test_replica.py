"""The stream alone is enough to rebuild the snapshot."""

import json
import warnings
from contextlib import suppress
from datetime import timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule
from integrations.replica import rebuild
from support import NOW, Stream
from test_company_machine import ARGUMENTS, DAYS, HOURS, JOBS, PATTERNS, PAY, PLAIN, REQUIRED, WHO

from mockserver import FidelityWarning, MockServer, NotFoundError, RefusedError, event_types

LONGEST_LAG = timedelta(minutes=5)
LAGS = st.sampled_from([None, "0s", "1s", "20s", "2m", "5m"])
# These have no id, so some of their changes are more than any consumer can follow.
WITHOUT_IDS = ("bank_accounts", "custom_cards")
OPTIONAL = ARGUMENTS | {name: {} for name in PLAIN.split()}
CALLS = st.one_of(
    *(
        st.tuples(st.just(n), st.fixed_dictionaries({}, optional=a), LAGS)
        for n, a in OPTIONAL.items()
    ),
    *(st.tuples(st.just(n), st.fixed_dictionaries(a), LAGS) for n, a in REQUIRED.items()),
)


def as_text(rows):
    filled = ({name: value for name, value in row.items() if value is not None} for row in rows)
    return sorted(json.dumps(row, sort_keys=True) for row in filled)


def replica_of(sandbox, events=None, **options):
    events = events or [event.as_stream_event() for event in sandbox.people_first.events()]
    today = sandbox.clock.now.astimezone(ZoneInfo("Europe/London")).date()
    return rebuild(events, str(today), **options)


def assert_rebuilt(sandbox, events=None, inexact=()):
    replica, snapshot = replica_of(sandbox, events), sandbox.people_first.snapshot()
    assert list(replica) == list(snapshot)
    for table, rows in replica.items():
        if table not in inexact:
            ours, theirs = as_text(rows), as_text(snapshot[table])
            assert ours == theirs, (table, set(ours) ^ set(theirs))
        with warnings.catch_warnings(action="ignore", category=FidelityWarning):
            sandbox.assert_holds(table, rows)


class OnAStandingClock(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.sandbox = MockServer().sandbox(now=NOW, settings={"max_lag": "90s"})
        self.company = self.sandbox.people_first

    def attempt(self, action, *positional, **named):
        with suppress(RefusedError, NotFoundError):
            getattr(self.company, action)(*positional, **named)

    def someone(self, who):
        people = self.company.people()
        return people[who % len(people)] if people else "nobody"

    @initialize(job=JOBS, lag=LAGS)
    def found(self, job, lag):
        self.company.hire(start_date="-30d", job=job, lag=lag)

    @rule(start=DAYS, job=JOBS, lag=LAGS)
    def hire(self, start, job, lag):
        self.company.hire(start_date=start, job=job, lag=lag)

    @rule(calls=st.lists(CALLS, min_size=3, max_size=8), who=WHO)
    def act(self, calls, who):
        for action, arguments, lag in calls:
            self.attempt(action, self.someone(who), lag=lag, **arguments)

    @rule(event_type=st.sampled_from(event_types()), who=WHO, lag=LAGS)
    def emit(self, event_type, who, lag):
        self.attempt("emit", event_type, self.someone(who), lag=lag)

    @rule(job=JOBS, day=DAYS, pay=PAY, hours=st.none() | HOURS, pattern=PATTERNS, lag=LAGS)
    def change_job(self, job, day, pay, hours, pattern, lag):
        terms = {"rate_of_pay": pay, "contractual_hours": hours, "working_pattern": pattern}
        self.attempt("change_job", job, effective_date=day, lag=lag, **terms)

    @rule(who=WHO, pattern=PATTERNS, lag=LAGS)
    def take_a_new_job(self, who, pattern, lag):
        job = self.company.create_job("Tester", working_pattern=pattern, lag=lag)
        self.attempt("add_job", self.someone(who), job, lag=lag)

    def teardown(self):
        self.sandbox.clock.advance(LONGEST_LAG)
        assert_rebuilt(self.sandbox, inexact=WITHOUT_IDS)


class OnAMovingClock(OnAStandingClock):
    @rule(span=st.sampled_from(["1s", "30s", "1m", "9h", "6d"]))
    def wait(self, span):
        self.sandbox.clock.advance(span)


TestOnAStandingClock = OnAStandingClock.TestCase
TestOnAMovingClock = OnAMovingClock.TestCase
TestOnAStandingClock.settings = TestOnAMovingClock.settings = settings(
    max_examples=25, stateful_step_count=30
)


def test_machines_try_every_action(mock_server, control):
    schemas = control.get(f"{mock_server.url}/_mock/actions").json()
    lagging = {name for name, schema in schemas.items() if "lag" in schema["properties"]}
    assert lagging == {*OPTIONAL, *REQUIRED, "hire", "emit", "create_job", "change_job"}


def settle(sandbox):
    """The company never stops, so wait for a moment with nothing in flight."""
    while sandbox.people_first.events()[-1].time_of_receipt > sandbox.clock.now:
        sandbox.clock.advance("90s")


@pytest.mark.parametrize("seed", range(3))
def test_simulated_company_is_rebuilt_over_http(mock_server, seed):
    options = {"seed": seed, "now": f"2026-0{3 + 2 * seed}-02T09:00:00Z", "days": 60, "people": 30}
    with mock_server.sandbox("demo", **options) as sandbox, Stream(sandbox) as stream:
        settle(sandbox)
        assert_rebuilt(sandbox, stream.events("page[Limit]=1000"))


@pytest.mark.parametrize("seed", range(4))
def test_demo_defeats_a_replica_that_ignores_the_time_of_creation(mock_server, seed):
    with mock_server.sandbox("demo", seed=seed, now=NOW) as sandbox:
        settle(sandbox)
        naive = replica_of(sandbox, in_order_of_creation=False)
        for table in ("salaries", "current_terms", "time_pairs", "bank_accounts"):
            with pytest.raises(AssertionError, match="That older event arrived later"):
                sandbox.assert_holds(table, naive[table])


def test_correction_at_the_same_instant_is_created_later(mock_sandbox, company, zoe):
    company.change_salary(zoe, rate_of_pay=40_000, lag="2m")
    company.change_salary(zoe, rate_of_pay=50_000)
    mock_sandbox.clock.advance("2m")

    assert replica_of(mock_sandbox)["current_terms"][0]["rateOfPay"] == 50_000


def test_clock_stands_still_where_no_order_would_be_lost(mock_sandbox, company, zoe):
    before = mock_sandbox.clock.now
    company.change_salary(zoe, rate_of_pay=40_000)
    company.change_salary(zoe, rate_of_pay=50_000, lag="2m")
    company.hire()
    assert mock_sandbox.clock.now == before


def reinstate_after_a_rise(company, zoe):
    company.make_leaver(zoe, end_date="-10d")
    company.change_job("Support Analyst", rate_of_pay=33_000, effective_date="-5d")
    company.reinstate_leaver(zoe)


def move_start_back_across_a_rise(company, zoe):
    company.change_job("Support Analyst", rate_of_pay=33_000, effective_date="2025-01-01")
    company.change_employment_start(zoe, employment_start_date="2024-12-03")


def change_pattern_under_an_absence(company, zoe):
    company.book_absence(zoe, start_date="7d", end_date="11d")
    company.change_working_pattern(zoe, working_pattern="Three days")


@pytest.mark.parametrize(
    "story",
    [reinstate_after_a_rise, move_start_back_across_a_rise, change_pattern_under_an_absence],
)
def test_truth_never_changes_without_an_event(mock_sandbox, company, zoe, story):
    story(company, zoe)
    assert_rebuilt(mock_sandbox)
