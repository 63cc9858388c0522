"""`check_receiver`, which takes the options and picks the check for a vendor."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Literal

from mockserver.checks.entry_receiver import EntryReceiverCheck, signing_from
from mockserver.checks.event_receiver import ReceiverCheck
from mockserver.checks.report import Report, as_list
from mockserver.checks.result import OnResult
from mockserver.checks.rig import Target
from mockserver.checks.running.harness import Harness, Helper, require_helper
from mockserver.checks.running.receivers import posting
from mockserver.checks.suite import (
    DEFAULT_EPISODES,
    DEFAULT_OUTPUT_DIR,
    Check,
    OnProgress,
    Plan,
    Suite,
)
from mockserver.core.durations import Duration, duration_of
from mockserver.core.errors import InputError, unknown
from mockserver.core.instants import SECOND
from mockserver.people_first.event_names import EventTypeName
from mockserver.people_first.signing import DEMO_SECRET
from mockserver.sandbox.webhooks.apps import App
from mockserver.sandbox.webhooks.certificates import trusting
from mockserver.sandbox.webhooks.targets import check_target
from mockserver.time_entries.webhooks.records import Algorithm, WebhookEvent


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
    make_check: Callable[..., Check] = ReceiverCheck
    if api == "time-entries":
        signing = signing_from(jwt_alg, jwt_audience, openid_discovery)
        make_check = partial(EntryReceiverCheck, signing=signing, port=port)
    elif jwt_alg or jwt_audience or openid_discovery or port:
        raise InputError(
            "--jwt-alg, --jwt-audience, --openid-discovery and --port go with --api time-entries."
        )
    if isinstance(receiver, str):
        check_target(receiver, allowed_webhook_hosts)
    if start is not None and (callable(start) or not isinstance(receiver, str)):
        raise InputError(
            "start is a command that serves a URL. An app needs none: give just the app."
        )
    require_helper("--start", start)
    limit = duration_of("timeout", timeout) / SECOND
    harness = Harness(
        None, limit, env or {}, before, False, holds or {}, processed, sink_down, sink_up
    )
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
        return Suite(make_check(plan, harness, target, as_list(event_types), options)).run()
