"""An assertion about requests fails when it should, or says that it cannot tell."""

import warnings
from datetime import UTC, date, datetime

import pytest
from support import STREAM

from mockserver import FidelityWarning, InputError
from mockserver.core import limits

ENTRY = {"person_id": 1, "date": "2026-03-02", "time_spent": 5, "time_allocation_id": 1}


def test_request_that_was_made_is_found_however_it_is_described(mock_sandbox, api, stream):
    api.post("/time_entries.json", json=ENTRY | {"client_secret": "s3"})
    stream.ask("access_token=s3&page[limit]=5&full=true")
    for method, path, expected in [
        ("POST", "/time_entries*", {}),
        ("post", "/time_entries", {}),
        ("POST", "/v1/time_entries", {"json": {"date": date(2026, 3, 2), "client_secret": "s3"}}),
        (None, None, {"headers": {"Authorization": f"Bearer {mock_sandbox.token}"}}),
        (None, None, {"headers": {"Authorization": "Bearer ***"}}),
        ("GET", "/rtpi/eventstream", {"query": {"access_token": "s3"}}),
        ("GET", STREAM, {"query": {"page[Limit]": 5, "full": True}}),
    ]:
        mock_sandbox.requests.assert_made(method, path, **expected)
        with pytest.raises(AssertionError):
            mock_sandbox.requests.assert_not_made(method, path, **expected)


def test_credential_that_differs_is_not_shown(mock_sandbox, stream):
    stream.ask()
    mock_sandbox.requests.assert_not_made(headers={"Authorization": "Bearer other"})
    with pytest.raises(AssertionError) as failure:
        mock_sandbox.requests.assert_made(headers={"Authorization": "Bearer other"})
    assert mock_sandbox.token not in str(failure.value)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["/v1/time_entries"], {}),
        (["GET", "time_entries"], {}),
        (["GET", "http://127.0.0.1/v1/me"], {}),
        (["GET", "/v1/time_entries?page=2"], {}),
        ([], {"status": "200"}),
    ],
)
def test_description_that_nothing_could_match_is_refused(mock_sandbox, arguments, named):
    with pytest.raises(InputError):
        mock_sandbox.requests.assert_not_made(*arguments, **named)


def test_request_that_the_journal_has_let_go_still_counts(mock_sandbox, api, stream, monkeypatch):
    monkeypatch.setattr(limits, "JOURNAL_ENTRIES", 3)
    api.post("/time_entries", json=ENTRY)
    for _ in range(5):
        stream.ask()
    requests = mock_sandbox.requests

    requests.assert_made("GET", times=5)
    requests.assert_not_made("DELETE", json={"time_spent": 5})
    with pytest.raises(AssertionError, match="and 1 matched"):
        requests.assert_not_made("POST")
    with pytest.raises(AssertionError, match="cannot tell whether 1 more did"):
        requests.assert_not_made("POST", json={"time_spent": 5})


@pytest.mark.parametrize("size", [limits.JOURNAL_BODY_BYTES, limits.BODY_BYTES])
def test_body_too_large_to_keep_cannot_be_ruled_out(mock_sandbox, api, size):
    api.post("/time_entries", json={"description": "x" * size} | ENTRY)
    with pytest.raises(AssertionError, match="cannot tell"):
        mock_sandbox.requests.assert_not_made("POST", json={"time_spent": 5})


def test_nothing_to_fetch_is_a_warning(mock_sandbox, company, stream):
    company.hire(lag="1m")
    with pytest.warns(FidelityWarning, match="observed nothing.*6 events still in flight"):
        mock_sandbox.assert_all_events_fetched()

    mock_sandbox.clock.advance("1m")
    stream.ids()
    with pytest.warns(FidelityWarning, match="observed nothing"):
        mock_sandbox.assert_all_events_fetched("TimePairApproved")
    with warnings.catch_warnings(action="error"):
        mock_sandbox.assert_all_events_fetched()


def test_times_have_a_datetime_form(mock_sandbox, company, zoe, webhook_inbox):
    webhook_inbox.status = 500
    absence = company.book_absence(zoe, "Leave", start_date="7d")
    mock_sandbox.webhooks.flush()
    (delivery,) = mock_sandbox.webhooks.deliveries()

    nine = datetime(2026, 3, 2, 9, tzinfo=UTC)
    assert absence.time_of_booking == delivery.first_due_time == delivery.attempts[0].time == nine
    assert delivery.due_time == nine.replace(second=10)
