"""`send`: one signed webhook, with no server."""

import asyncio
import sys
from contextlib import aclosing
from pathlib import Path

import click

from mockserver.cli.arguments import event_fields
from mockserver.cli.options import key_value_pairs, option, webhook_target_options
from mockserver.core.errors import InputError, printable, unknown
from mockserver.people_first.captures import read_captured_events
from mockserver.people_first.events import Event, event_types, known_type
from mockserver.people_first.signing import DEMO_SECRET, sign
from mockserver.sandbox.masking import mask_query
from mockserver.sandbox.webhooks.certificates import trusting
from mockserver.sandbox.webhooks.people_first import webhook_headers
from mockserver.sandbox.webhooks.targets import check_target
from mockserver.sandbox.webhooks.transport import PostResult, Transport
from mockserver.scenario.document import Scenario
from mockserver.server.registry import offline_sandbox

_TIMEOUT_SECONDS = 10


@click.command()
@click.argument("url")
@click.argument("source", metavar="EVENT_TYPE|FILE")
@click.argument("words", nargs=-1, metavar="[FIELD=VALUE]...")
@option("--secret", default=DEMO_SECRET, help="Base64. The scheme is observed, not confirmed.")
@option("--seed", type=int, default=1, help="For a generated event.")
@webhook_target_options
def send(
    url: str,
    source: str,
    words: tuple[str, ...],
    secret: str,
    seed: int,
    allow_webhook_host: tuple[str, ...],
    webhook_ca: Path | None,
) -> None:
    """Post one signed event to URL, generated or from a file. Exits with 1 unless it gets 2xx."""
    check_target(url, allow_webhook_host)
    event = _event(source, key_value_pairs(words), seed)
    body = event.webhook_body()
    outcome = asyncio.run(_post(url, body, sign(body, secret), webhook_ca))
    click.echo(printable(f"{event.type} to {mask_query(url)}: {outcome.status or outcome.error}"))
    sys.exit(0 if outcome.status and outcome.status // 100 == 2 else 1)


def _event(source: str, words: dict[str, str], seed: int) -> Event:
    if event_type := known_type(source):
        company = offline_sandbox(Scenario(seed=seed)).people_first
        return company.emit(event_type, event_data=event_fields(event_type, words))
    if source.isalpha() and not Path(source).exists():
        raise InputError(unknown("event type or file", source, event_types()))
    if words:
        raise InputError("FIELD=VALUE goes with an event type; a file's event is sent as it is.")
    events = read_captured_events([Path(source)])
    if len(events) > 1:
        raise InputError(f"{source} holds {len(events)} events, and send posts one.")
    return events[0]


async def _post(url: str, body: bytes, signature: str, webhook_ca: Path | None) -> PostResult:
    async with aclosing(Transport(trusting(webhook_ca))) as transport:
        return await transport.post(url, body, webhook_headers(signature), _TIMEOUT_SECONDS)
