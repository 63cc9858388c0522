"""The Hypothesis strategies."""

import pytest
from hypothesis import Phase, find, given, settings

from mockserver import MockServer, assert_valid, event_types, strategies

SEARCH = settings(max_examples=2000, phases=[Phase.generate, Phase.shrink])


@pytest.mark.parametrize("event_type", event_types())
def test_events_of_each_type_fit_the_schema_and_its_rules(event_type):
    @settings(max_examples=12)
    @given(strategies.events(event_type))
    def holds(event):
        assert event["eventType"].lower() == event_type.lower()
        assert_valid(event, strict=True)

    holds()


@given(
    strategies.webhook_bodies()
    | strategies.time_entries()
    | strategies.time_entry_webhooks()
    | strategies.time_entry_webhooks("webhook.verify", "person.update")
    | strategies.timesheets()
)
def test_other_payloads_are_valid(payload):
    assert assert_valid(payload, strict=True) is None


@pytest.mark.parametrize(
    "is_wanted",
    [
        lambda data: data["knownAs"] is None,
        lambda data: len(data["otherNames"] or "") == 160,
        lambda data: "李" in data["lastName"],
    ],
)
@pytest.mark.slow
def test_values_reach_nulls_longest_lengths_and_other_scripts(is_wanted):
    assert find(
        strategies.events("PersonCreated"), lambda e: is_wanted(e["eventData"]), settings=SEARCH
    )


def test_failure_shrinks_to_the_one_field_that_matters():
    event = find(
        strategies.events("PersonCreated"), lambda e: e["eventData"]["knownAs"], settings=SEARCH
    )
    assert {k: v for k, v in event["eventData"].items() if v and k != "personId"} == {
        "knownAs": "0"
    }


@settings(max_examples=40)
@given(strategies.histories())
def test_history_can_be_played_and_gives_valid_events(history):
    with MockServer().sandbox(**history) as sandbox:
        events = sandbox.people_first.events()
        assert_valid([event.as_stream_event() for event in events])
        assert events[-1].time_of_receipt <= sandbox.clock.now


@pytest.mark.slow
def test_history_shrinks_to_the_steps_that_matter():
    def has_a_leaver(history):
        return any(step["do"] == "make_leaver" for step in history["steps"])

    steps = find(strategies.histories(), has_a_leaver, settings=SEARCH)["steps"]
    assert [step["do"] for step in steps] == ["hire", "make_leaver"]


def test_histories_are_long_and_have_events_that_overtake_others():
    drawn = []

    @settings(max_examples=30)
    @given(strategies.histories(max_steps=40))
    def collect(history):
        drawn.append(history)

    def is_out_of_order(history):
        with MockServer().sandbox(**history) as sandbox:
            created = [event.created for event in sandbox.people_first.events()]
        return created != sorted(created)

    collect()
    lengths = [len(history["steps"]) for history in drawn]
    assert sum(lengths) / len(lengths) > 15
    assert max(lengths) == 40
    assert sum(map(is_out_of_order, drawn)) > len(drawn) / 3
