"""The sample payloads in fixtures/samples/, taken from a real server's answers."""

import json
from collections.abc import Iterator
from typing import Any

import httpx2

from mockserver import MockServer, WebhookInbox, event_types, sign
from mockserver.checks.hazards.consumer import CONSUMER_HAZARDS
from mockserver.checks.hazards.script import Stage, as_scenario
from mockserver.checks.hazards.state import STATE_HAZARDS
from mockserver.checks.hazards.writer import UNDATED_HAZARDS, WRITER_HAZARDS
from mockserver.scenario.document import FIXED_NOW
from mockserver.server.options import DEFAULT_PORT

STREAM = "/api/v1/rtpi/eventstream"
ANSWERS = {
    "pages/first": ("GET", f"{STREAM}?page[Limit]=2"),
    "pages/middle": ("GET", f"{STREAM}?page[Limit]=2&page[Offset]=2"),
    "pages/empty": ("GET", f"{STREAM}?timeOfReceiptTo=2020-01-01T00:00:00Z"),
    "time-entries/list": ("GET", "/v1/time_entries?per_page=5"),
    "time-entries/entry": ("GET", "/v1/time_entries/1"),
    "time-entries/timesheets": (
        "GET",
        "/v1/timesheets?organization_id=2&month_of=2026-02-01&per_page=3",
    ),
    "time-entries/day-totals": ("GET", "/v1/timesheets/day_totals?person_id=2&week_of=2026-02-23"),
    "time-entries/incomplete": ("GET", "/v1/timesheets/incomplete?week_of=2026-02-23&per_page=3"),
    "errors/people-first-400": ("GET", f"{STREAM}?page[Limit]=0"),
    "errors/people-first-405": ("POST", STREAM),
    "errors/time-entries-400": ("GET", "/v1/time_entries?sort=time_spent"),
    "errors/time-entries-404": ("GET", "/v1/time_entries/999999"),
    "errors/time-entries-422": ("POST", "/v1/time_entries"),
}


def pretty(value: Any) -> bytes:
    return (json.dumps(value, indent=2, ensure_ascii=False) + "\n").encode()


def samples() -> Iterator[tuple[str, bytes]]:
    with MockServer() as server:
        sandbox = server.sandbox("demo", name="demo", now=FIXED_NOW)
        signatures = {}
        for name in event_types():
            event = sandbox.people_first.events(name)[-1]
            yield f"stream/{name}.json", pretty(event.as_stream_event())
            yield f"webhooks/{name}.json", event.webhook_body()
            signatures[f"webhooks/{name}.json"] = sign(event.webhook_body(), sandbox.webhook_secret)
        scheme = {
            "header": sandbox.settings.signature_header,
            "scheme": "base64(HMAC-SHA256(base64-decoded secret, the file's exact bytes))",
            "grade": "Observed in one public receiver; not confirmed by MHR.",
            "secret": sandbox.webhook_secret,
        }
        yield "signatures.json", pretty(scheme | {"signatures": signatures})
        with httpx2.Client(base_url=server.url, trust_env=False) as client:
            for name, (method, target) in ANSWERS.items():
                answer = client.request(method, target, headers=sandbox.headers)
                yield f"{name}.json", pretty(answer.json())
            for api, target in (("people-first", STREAM), ("time-entries", "/v1/time_entries")):
                yield f"errors/{api}-401.json", pretty(client.get(target).json())
        yield from _two_way_sync(server)


def _two_way_sync(server: MockServer) -> Iterator[tuple[str, bytes]]:
    sandbox = server.sandbox("new-starter", name="sync", now=FIXED_NOW)
    inbox = WebhookInbox(sandbox, "time_entries")
    account = sandbox.time_entries
    entry = account.add_time_entry("zoe", by="zoe", source="timeclock", source_id="4711")
    account.change_time_entry(entry, time_spent=90, by="zoe")
    account.delete_time_entry(entry)
    for message in inbox:
        # The server's own address differs with each run.
        steady = message.data | {"account": f"http://127.0.0.1:{DEFAULT_PORT}"}
        yield f"time-entries/{message.event_type}.json", pretty(steady)
    account.trash_time_entry(account.add_time_entry("zoe"))
    account.archive_time_entry(account.add_time_entry("zoe"))
    with httpx2.Client(
        base_url=f"{server.url}/v1", headers=sandbox.headers, trust_env=False
    ) as api:
        for name in ("trash", "archive", "webhooks/1", "webhook_policies/1"):
            yield f"time-entries/{name.removesuffix('/1')}.json", pretty(api.get(name).json())


def hazard_scenarios() -> Iterator[tuple[str, bytes]]:
    """As files, so that a server can play a hazard without importing the checks."""
    for name, hazard in (WRITER_HAZARDS | CONSUMER_HAZARDS | STATE_HAZARDS).items():
        scenario = as_scenario(hazard, Stage().opening() if name in CONSUMER_HAZARDS else ())
        if name in WRITER_HAZARDS and name not in CONSUMER_HAZARDS | UNDATED_HAZARDS:
            scenario = {"now": FIXED_NOW, **scenario}
        text = json.dumps(scenario, ensure_ascii=False).replace('{"at"', '\n{"at"')
        yield f"{name}.json", f"{text}\n".replace(" \n", "\n").encode()
