"""The sample payloads in fixtures/samples/, taken from a real server's answers."""

import json
from collections.abc import Iterator
from typing import Any

import httpx2

from mockserver import MockServer, event_types, sign
from mockserver.checks.hazards.consumer import CONSUMER_HAZARDS
from mockserver.checks.hazards.script import Stage, as_scenario
from mockserver.checks.hazards.state import STATE_HAZARDS
from mockserver.checks.hazards.writer import UNDATED_HAZARDS, WRITER_HAZARDS
from mockserver.scenario.document import FIXED_NOW

STREAM = "/api/v1/rtpi/eventstream"
ANSWERS = {
    "pages/first": ("GET", f"{STREAM}?page[Limit]=2"),
    "pages/middle": ("GET", f"{STREAM}?page[Limit]=2&page[Offset]=2"),
    "pages/empty": ("GET", f"{STREAM}?timeOfReceiptTo=2020-01-01T00:00:00Z"),
    "time-entries/list": ("GET", "/v1/time_entries?per_page=5"),
    "time-entries/entry": ("GET", "/v1/time_entries/1"),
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


def hazard_scenarios() -> Iterator[tuple[str, bytes]]:
    """As files, so that a server can play a hazard without importing the checks."""
    for name, hazard in (WRITER_HAZARDS | CONSUMER_HAZARDS | STATE_HAZARDS).items():
        scenario = as_scenario(hazard, Stage().opening() if name in CONSUMER_HAZARDS else ())
        if name in WRITER_HAZARDS and name not in CONSUMER_HAZARDS | UNDATED_HAZARDS:
            scenario = {"now": FIXED_NOW, **scenario}
        text = json.dumps(scenario, ensure_ascii=False).replace('{"at"', '\n{"at"')
        yield f"{name}.json", f"{text}\n".replace(" \n", "\n").encode()
