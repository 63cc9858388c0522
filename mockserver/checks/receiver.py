"""Whether a webhook receiver takes what it should, refuses what it should, and acts once."""

import asyncio
import json
import shlex
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TYPE_CHECKING, Any

from mockserver.checks import subject
from mockserver.checks.receiver_hazards import RECEIVER_HAZARDS, Sender, Shot, Volleys
from mockserver.checks.results import (
    Finding,
    OnResult,
    Report,
    as_list,
    choose,
    command_line,
    verdict,
)
from mockserver.core.durations import Duration, parse_duration
from mockserver.core.errors import counted
from mockserver.core.instants import SECOND
from mockserver.people_first.conformance import field
from mockserver.people_first.events import require_type
from mockserver.people_first.signing import DEMO_SECRET, SIGNATURE_HEADER, decode_secret
from mockserver.sandbox.webhooks.targets import check_target

if TYPE_CHECKING:
    from mockserver.sandbox.webhooks.transport import Outcome

_EFFECT_SECONDS = 2.0
_STATUS_ONLY = (
    "Only statuses were judged: from outside, nothing shows what the receiver did with an event. "
    "Give --processed to have effects judged too."
)


def check_receiver(
    receiver: str | Callable[..., Any],
    *,
    secret: str = DEMO_SECRET,
    processed: Sequence[str] | Callable[[], Iterable[Any]] | None = None,
    event_types: Iterable[str] = (),
    path: str = "/",
    hazards: Iterable[str] = (),
    skip: Iterable[str] = (),
    seed: int = 1,
    timeout: Duration = "10s",
    strict: bool = False,
    allowed_webhook_hosts: Collection[str] = (),
    on_result: OnResult | None = None,
) -> Report:
    """`receiver` is a URL, or an ASGI or WSGI app that takes webhooks at `path`.

    `processed` prints, or returns, the bodies that it has acted on.
    """
    if isinstance(receiver, str):
        check_target(receiver, allowed_webhook_hosts)
    decode_secret(secret, "base64")
    lister: subject.Subject | None = (lambda _: processed()) if callable(processed) else processed
    if lister is not None:
        subject.require_runnable(lister)
    types = [require_type(name) for name in as_list(event_types)]
    sender = Sender(seed, secret, types[0] if types else "TimePairApproved")
    limit = parse_duration(timeout) / SECOND
    results = []
    for name in choose(RECEIVER_HAZARDS, hazards, skip):
        hazard = RECEIVER_HAZARDS[name]
        started = time.monotonic()
        # A genuine event comes last: refusing everything must not pass, and once it has had its
        # effect, so have those before it.
        volleys = [*hazard.volleys(sender), [sender.signed("A genuine event", sender.body())]]
        with ThreadPoolExecutor(1) as own_thread:  # The caller's may be running an event loop.
            answers = own_thread.submit(asyncio.run, _fire(receiver, path, volleys, limit)).result()
        findings = _judge_statuses(answers, hazard.advice)
        if lister is not None and all(outcome.status for _, outcome in answers):
            findings += _judge_effects(lister, [shot for shot, _ in answers], types, hazard.advice)
        if isinstance(receiver, str) and not callable(processed):
            replay = command_line(
                ["check", "receiver", receiver],
                hazard=name,
                seed=seed,
                event_types=",".join(types),
                processed=processed and shlex.join(processed),
                allow_webhook_host=next(iter(allowed_webhook_hosts), None),
            )
            replay += "" if secret == DEMO_SECRET else ' --secret "$PEOPLE_FIRST_WEBHOOK_SECRET"'
        else:
            replay = f"check_receiver(..., hazards=[{name!r}], seed={seed})"
        success = f"{len(answers)} answers{' and their effects' if lister else ''} were right"
        elapsed = time.monotonic() - started
        results.append(verdict(name, hazard.level, findings, success, replay, elapsed))
        if on_result:
            on_result(results[-1])
    return Report("receiver", tuple(results), strict, () if lister else (_STATUS_ONLY,))


async def _fire(
    receiver: str | Callable[..., Any], path: str, volleys: Volleys, timeout: float
) -> list[tuple[Shot, "Outcome"]]:
    from mockserver.sandbox.webhooks.transport import open_session, post, webhook_headers

    answers: list[tuple[Shot, Outcome]] = []
    async with open_session() as session:
        if isinstance(receiver, str):
            send = partial(post, session, receiver)
        else:
            send = partial(post, receiver, f"app:/{path.lstrip('/')}")
        for volley in volleys:
            posts = [
                send(s.body, webhook_headers(SIGNATURE_HEADER, s.signature), timeout)
                for s in volley
            ]
            answers += zip(volley, await asyncio.gather(*posts), strict=True)
            if "no answer within" in (answers[-1][1].error or ""):
                break  # Waiting that long for each of 60 events would tell nothing more.
    return answers


def _judge_statuses(answers: list[tuple[Shot, "Outcome"]], advice: str) -> list[Finding]:
    wrong = [
        f"{shot.label} got {outcome.status or outcome.error}, "
        f"and should get {'2xx' if shot.is_genuine else '4xx'}."
        for shot, outcome in answers
        if (outcome.status or 0) // 100 != (2 if shot.is_genuine else 4)
    ]
    if not wrong:
        return []
    if not any(outcome.status and outcome.status < 300 for _, outcome in answers):
        advice = "Nothing was accepted. Is the receiver running, and using the same secret?"
    return [Finding(f"{len(wrong)} of {len(answers)} answers were wrong", [*wrong[:5], advice])]


def _judge_effects(
    lister: subject.Subject, shots: list[Shot], types: Sequence[str], advice: str
) -> list[Finding]:
    sent = [(json.loads(shot.body), shot) for shot in shots if shot.effects is not None]
    judged = {_identity(body): s for body, s in sent if not types or body["EventType"] in types}
    deadline = time.monotonic() + _EFFECT_SECONDS
    while True:  # A receiver may answer first, and work from a queue.
        run = subject.run(lister, {}, 30)
        if run.failure:
            return [Finding(f"--processed {run.failure}", [f"| {line}" for line in run.errors])]
        counts = Counter(map(_identity, _bodies_in("\n".join(run.lines))))
        is_complete = all(counts[key] or not shot.effects for key, shot in judged.items())
        if is_complete or time.monotonic() > deadline:
            break
        time.sleep(0.1)
    wrong = [
        f"{shot.label} was acted on {counted(counts[key], 'time')}, not {shot.effects}."
        for key, shot in judged.items()
        if counts[key] != shot.effects
    ]
    return (
        [Finding(f"{len(wrong)} of {len(judged)} effects were wrong", [*wrong, advice])]
        if wrong
        else []
    )


def _bodies_in(text: str) -> Iterator[Any]:
    """Each JSON object, whether on a line, indented, in an array or among log messages."""
    decoder = json.JSONDecoder()
    position = 0
    while (position := text.find("{", position)) >= 0:
        try:
            body, end = decoder.raw_decode(text, position)
        except (ValueError, RecursionError):
            body = None
        if field(body, "EventType") is None:
            position += 1
        else:
            yield body
            position = end


def _identity(body: Any) -> tuple[str, str]:
    """Type and time tell our bodies apart, however the receiver has re-encoded the rest."""
    return str(field(body, "EventType")).lower(), str(field(body, "TimeOfCreation"))
