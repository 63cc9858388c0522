"""Posts each hazard's webhooks to a receiver."""

import asyncio
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, aclosing, closing, contextmanager
from pathlib import Path
from ssl import SSLContext
from typing import Any

from mockserver.checks.hazards.receiver import RECEIVER_HAZARDS, Sender, Shot, Volleys
from mockserver.checks.judging.receiver import judge_effects, judge_statuses
from mockserver.checks.report import (
    OnResult,
    Report,
    as_list,
    choose,
    command_line,
    verdict,
)
from mockserver.checks.running.integration import Integration, require_runnable
from mockserver.core.command_lines import join_command
from mockserver.core.durations import Duration, parse_seconds
from mockserver.people_first.event_names import EventTypeName
from mockserver.people_first.events import require_type
from mockserver.people_first.signing import DEMO_SECRET, decode_secret
from mockserver.sandbox.masking import mask_query
from mockserver.sandbox.real_time import monotonic
from mockserver.sandbox.threads import LoopThread
from mockserver.sandbox.webhooks.apps import App, AppHost, AppReceiver, app_url
from mockserver.sandbox.webhooks.certificates import trusting
from mockserver.sandbox.webhooks.people_first import webhook_headers
from mockserver.sandbox.webhooks.targets import check_target
from mockserver.sandbox.webhooks.transport import PostResult, Transport

_STATUS_ONLY = (
    "Only statuses were judged: from outside, nothing shows what the receiver did with an event. "
    "Give --processed to have effects judged too."
)


def check_receiver(
    receiver: str | App,
    *,
    secret: str = DEMO_SECRET,
    processed: Sequence[str] | Callable[[], Iterable[Any]] | None = None,
    event_types: Iterable[EventTypeName] = (),
    path: str = "/",
    hazards: Iterable[str] = (),
    skip: Iterable[str] = (),
    seed: int = 1,
    timeout: Duration = "10s",
    strict: bool = False,
    allowed_webhook_hosts: Collection[str] = (),
    webhook_ca: str | Path | None = None,
    lifespan: bool = False,
    on_result: OnResult | None = None,
) -> Report:
    """`receiver` is a URL, or an ASGI or WSGI app that takes webhooks at `path`.

    `processed` prints, or returns, the bodies that it has acted on.
    """
    if isinstance(receiver, str):
        check_target(receiver, allowed_webhook_hosts)
    decode_secret(secret, "base64")
    lister: Integration | None = (lambda _: processed()) if callable(processed) else processed
    if lister is not None:
        require_runnable(lister)
    types = [require_type(name) for name in as_list(event_types)]
    sender = Sender(seed, secret, types[0] if types else "TimePairApproved")
    limit = parse_seconds(timeout)
    results = []
    with _sending(receiver, path, lifespan, trusting(webhook_ca), limit) as send:
        for name in choose(RECEIVER_HAZARDS, hazards, skip):
            hazard = RECEIVER_HAZARDS[name]
            started = monotonic()
            # A genuine event comes last: refusing everything must not pass, and once it has had its
            # effect, so have those before it.
            volleys = [*hazard.volleys(sender), [sender.signed("A genuine event", sender.body())]]
            answers = send(volleys)
            findings = judge_statuses(answers, hazard.advice)
            if lister is not None and all(outcome.status for _, outcome in answers):
                findings += judge_effects(
                    lister, [shot for shot, _ in answers], types, hazard.advice
                )
            if isinstance(receiver, str) and not callable(processed):
                replay = command_line(
                    ["check", "receiver", mask_query(receiver)],
                    hazard=name,
                    seed=seed,
                    event_types=",".join(types),
                    processed=processed and join_command(processed),
                    webhook_ca=webhook_ca,
                    allow_webhook_host=list(allowed_webhook_hosts),
                    timeout=timeout != "10s" and f"{limit:g}s",
                )
                replay += (
                    "" if secret == DEMO_SECRET else ' --secret "$PEOPLE_FIRST_WEBHOOK_SECRET"'
                )
            else:
                replay = f"check_receiver(..., hazards=[{name!r}], seed={seed})"
            success = f"{len(answers)} answers{' and their effects' if lister else ''} were right"
            elapsed = monotonic() - started
            results.append(verdict(name, hazard.level, findings, success, replay, elapsed))
            if on_result:
                on_result(results[-1])
    return Report("receiver", tuple(results), strict, () if lister else (_STATUS_ONLY,))


@contextmanager
def _sending(
    receiver: str | App, path: str, lifespan: bool, trust: SSLContext | None, timeout: float
) -> Iterator[Callable[[Volleys], list[tuple[Shot, PostResult]]]]:
    url = receiver if isinstance(receiver, str) else app_url(path)
    app = None

    async def fire(volleys: Volleys) -> list[tuple[Shot, PostResult]]:
        answers: list[tuple[Shot, PostResult]] = []
        # A connection that one request broke must not be held against the next.
        async with aclosing(Transport(trust, reuses_connections=False)) as transport:
            for volley in volleys:
                posts = [
                    transport.post(url, shot.body, webhook_headers(shot.signature), timeout, app)
                    for shot in volley
                ]
                answers += zip(volley, await asyncio.gather(*posts), strict=True)
                if "no answer within" in (answers[-1][1].error or ""):
                    break  # Waiting that long for each of 60 events would tell nothing more.
        return answers

    with ExitStack() as stack:
        # A thread of its own, because the caller's may be running an event loop.
        thread = stack.enter_context(closing(LoopThread("receiver check")))
        if not isinstance(receiver, str):
            host = stack.enter_context(closing(AppHost()))
            app = stack.enter_context(closing(AppReceiver(receiver, host, lifespan=lifespan)))
        yield lambda volleys: thread.submit(fire(volleys)).result()
