"""Each provider check fails on a mock that is bent. contract_tests/ runs them on a straight one."""

import json

import pytest
from support import NOW, cli

from mockserver.checks import PROVIDER_CHECKS, check_provider


def ignoring(name):
    return {"faults": [{"kind": "ignore_parameter", "name": name}]}


def answering(status, **matching):
    return {"faults": [{"kind": "status", "status": status, **matching}]}


def with_settings(**settings):
    return {"settings": settings}


BENDS = {
    "stream-schema": {"faults": [{"kind": "extra_fields"}]},
    "stream-authentication": with_settings(auth=False),
    "stream-inclusive-filters": {"faults": [{"kind": "exclusive_bounds"}]},
    "stream-type-filter": ignoring("eventTypes"),
    "stream-links": ignoring("page[Offset]"),
    "entries-schema": answering(200, path="/time_entries/*"),
    "entries-authentication": with_settings(auth=False),
    "entries-inclusive-filters": ignoring("date"),
    "entries-links": ignoring("search_after"),
    "entries-sorting": ignoring("sort"),
    "entries-fields": ignoring("fields"),
    "entries-look-ups": answering(404, path="/requests/open"),
    "entries-timesheets": answering(200, path="/timesheets/day_totals"),
    "entries-webhooks": answering(200, path="/webhook_policies"),
    "entries-trash": answering(200, path="/archive"),
    "entries-write": answering(200, method="PATCH"),
    "stream-order": with_settings(order="creation"),
    "stream-default-limit": with_settings(default_page_size=25),
    "stream-max-limit": with_settings(max_page_size=200),
    "stream-zero-limit": ignoring("page[Limit]"),
    "stream-past-the-end": ignoring("page[Offset]"),
    "stream-previous": ignoring("page[Limit]"),
    "stream-links-keep-filters": with_settings(links_keep_filters=False),
    "stream-letter-case": with_settings(match_case=True),
    "stream-unknown-type": with_settings(refuse_unknown_event_types=True),
    "stream-comma-list": ignoring("eventTypes"),
    "stream-unknown-parameter": with_settings(refuse_unknown_parameters=True),
    "stream-loose-times": with_settings(refuse_loose_times=True),
    "stream-basic-auth": with_settings(accept_basic_auth=False),
    "stream-unknown-tenant": with_settings(auth=False),
    "stream-messages": answering(401, body="empty"),
    "stream-without-base": with_settings(strict=True),
    "entries-no-account": with_settings(strict=True),
    "entries-max-per-page": with_settings(strict=True),
    "entries-bad-cursor": ignoring("search_after"),
    "entries-page-number": with_settings(strict=True),
    "entries-linked-field": ignoring("fields"),
    "entries-not-modified": answering(200, nth=2),
    "entries-tie-order": answering(500),
    "entries-deleted-listed": answering(500),
    "entries-rate-limit": with_settings(rate_limit=True),
    "entries-sheet-alone": with_settings(timesheet_as_list=True),
    "entries-totals-numbers": with_settings(day_totals_as_text=True),
    "entries-week": answering(500, path="/timesheets/*"),
    "entries-needs-period": answering(422, path="/timesheets/*"),
    "entries-unknown-field": with_settings(strict=True),
    "entries-needs-subject": answering(400, method="POST"),
    "entries-source-id": with_settings(unique_source_ids=True),
    "entries-after-deletion": with_settings(hide_deleted=True),
}
LATE = [
    {"at": "-5m", "do": "emit", "event_type": "PersonNameChanged", "lag": "4m"},
    {"at": "-3m", "do": "hire", "lag": "0s"},
]


@pytest.fixture
def bent(mock_server):
    made = []

    def make(**bend):
        made.append(mock_server.sandbox("demo", now=NOW, people=12, days=3, steps=LATE, **bend))
        return made[-1]

    yield make
    for sandbox in made:
        sandbox.delete()


def check(sandbox, **options):
    return check_provider(
        sandbox.url, tenant=sandbox.name, token=sandbox.token, strict=True, **options
    )


@pytest.mark.parametrize("name", PROVIDER_CHECKS)
def test_check_passes_on_the_mock_and_fails_once_it_is_bent(bent, name):
    assert check(bent(), hazards=[name], write=True).results[0].status == "passed"
    assert check(bent(**BENDS[name]), hazards=[name], write=True).results[0].status == "failed"


def test_printed_settings_make_the_mock_match(bent):
    settings = {
        "order": "creation",
        "default_page_size": 50,
        "max_page_size": 200,
        "match_case": True,
        "accept_basic_auth": False,
        "hide_deleted": True,
    }
    report = check(bent(settings=settings), write=True)

    assert report.settings == settings
    assert f"settings: {json.dumps(report.settings)}" in str(report)


def test_it_only_reads_unless_asked(bent):
    sandbox = bent()
    check(sandbox).assert_passed()
    assert {request.method for request in sandbox.requests} == {"GET"}


@pytest.mark.parametrize(
    "bend", [{}, {"faults": [{"kind": "store_then_fail", "method": "POST"}]}, ignoring("sourceID")]
)
def test_it_removes_what_it_created_and_nothing_else(bent, bend):
    sandbox = bent(**bend)
    sandbox.time_entries.add_time_entry(
        "P00001", source="mockserver-check", source_id="not this run's"
    )
    before = sandbox.time_entries.entries()
    check(sandbox, write=True, api="time-entries")
    after = sandbox.time_entries.entries()

    assert after[: len(before)] == before
    assert {entry.deleted for entry in after[len(before) :]} == {True}


def test_empty_server_does_not_pass(mock_sandbox):
    assert "nothing was observed" in str(check(mock_sandbox))


def test_report_holds_no_token_and_no_personal_value(bent, tmp_path):
    sandbox = bent(faults=[{"kind": "extra_fields"}])
    result = cli(
        "check", "provider", sandbox.url, "--junit", tmp_path / "junit.xml", env=sandbox.env
    )
    everything = result.stdout + result.stderr + (tmp_path / "junit.xml").read_text()

    assert (result.returncode, "lastName must be at most 80" in everything) == (1, True)
    for secret in (sandbox.token, *(person.last_name for person in sandbox.people_first.people())):
        assert secret not in everything


def test_environment_is_sent_and_replayed(mock_sandbox):
    report = check(mock_sandbox, hazards=["stream-authentication"], environment="uat")
    assert {request.headers["environmentcode"] for request in mock_sandbox.requests} == {"uat"}
    assert "--environment uat" in report.results[0].replay
