"""`check receiver --api time-entries`, judged by effects. The corpus has receivers with stores."""

import json
from urllib.request import urlopen

import pytest

from mockserver import InputError
from mockserver.checks import check_receiver


class Unsigned:
    def __init__(self, key):
        self.key = key
        self.acted_on = {}

    def __call__(self, request, respond):
        message = json.load(request["wsgi.input"])
        if message["event"] == "webhook.verify":
            urlopen(message["payload"]["callback"]).close()
        elif key := self.key(request, message):
            self.acted_on.setdefault(key, message)
        respond("204 No Content", [])
        return []

    def check(self, **options):
        return check_receiver(
            self,
            api="time-entries",
            jwt_alg="none",
            processed=lambda: list(self.acted_on.values()),
            wait="200ms",
            **options,
        )


def first_attempt(request, message):
    return request.get("HTTP_X_XURRENT_DELIVERY_ORIGIN") or request["HTTP_X_XURRENT_DELIVERY"]


def test_knowing_a_retry_by_its_origin_passes_and_the_report_says_what_was_not_seen():
    report = Unsigned(first_attempt).check()
    report.assert_passed()
    assert "forged, expired, forged-handshake, because --jwt-alg none" in str(report)


@pytest.mark.parametrize(
    ("key", "hazard", "told"),
    [
        (lambda request, _: request["HTTP_X_XURRENT_DELIVERY"], "retry", "first attempt's id"),
        (lambda _, m: (m["object_id"], m["payload"]["updated_at"]), "same-second", "whole seconds"),
    ],
)
def test_wrong_key_is_explained(key, hazard, told):
    (failure,) = Unsigned(key).check(hazards=[hazard]).failures
    assert told in str(failure)


def test_receiver_may_want_only_some_events():
    def deletions(request, message):
        return message["event"] == "time_entry.delete" and first_attempt(request, message)

    assert not Unsigned(deletions).check(hazards=["every-event"]).passed
    assert (
        Unsigned(deletions).check(hazards=["every-event"], event_types="time_entry.delete").passed
    )


@pytest.mark.parametrize(
    ("options", "told"),
    [({"holds": {"salaries": list}}, "the only table"), ({"jwt_audience": "me"}, "no token")],
)
def test_options_that_cannot_apply_are_refused(options, told):
    with pytest.raises(InputError, match=told):
        Unsigned(first_attempt).check(**options)


@pytest.mark.parametrize("owns_up", [True, False])
def test_message_that_could_not_be_saved_must_be_asked_for_again(owns_up):
    broken = []

    class Stores(Unsigned):
        def __call__(self, request, respond):
            if not broken:
                return super().__call__(request, respond)
            respond("503 Service Unavailable" if owns_up else "204 No Content", [])
            return []

    sink = {"sink_down": lambda: broken.append(True), "sink_up": broken.clear}
    report = Stores(first_attempt).check(hazards=["sink-failure"], strict=True, **sink)
    assert (report.passed, "Answer 5xx" in str(report)) == (owns_up, not owns_up)


def test_rows_that_cannot_be_used_end_the_check_after_two_hazards():
    report = Unsigned(first_attempt).check(holds={"time_entries": lambda: [{"id": 1, "mins": 5}]})
    first, second, *others = report.results
    assert 'unknown column "mins"' in str(first)
    assert first.summary == second.summary
    names = ", ".join(result.name for result in others)
    assert f"{names}: not run, because {first.summary}, twice in a row\n" in str(report)
