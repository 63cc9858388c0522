"""Holds a server, the mock or a real tenant, to the documents and to our assumptions."""

from collections.abc import Callable, Iterable
from typing import Any, Literal

import msgspec

from mockserver.checks.provider import entries, stream, syncing, writing
from mockserver.checks.provider.client import BrokenPromiseError, Client, NotPermittedError
from mockserver.checks.provider.findings import Seen
from mockserver.checks.report import Report, choose, command_line
from mockserver.checks.result import OnResult, Result, ResultStatus
from mockserver.core.durations import Duration, parse_duration
from mockserver.core.encoding import to_json
from mockserver.core.instants import SECOND
from mockserver.sandbox.real_time import monotonic

_CONTRACTS: dict[str, Callable[[Any], str]] = {
    **stream.CONTRACTS,
    **entries.CONTRACTS,
    **syncing.CONTRACTS,
    **writing.CONTRACTS,
}
_ASSUMPTIONS: dict[str, tuple[str, Callable[[Any], Seen]]] = {
    **stream.ASSUMPTIONS,
    **entries.ASSUMPTIONS,
    **syncing.ASSUMPTIONS,
    **writing.ASSUMPTIONS,
}
PROVIDER_CHECKS = (*_CONTRACTS, *_ASSUMPTIONS)
WRITING_CHECKS = (*writing.CONTRACTS, *writing.ASSUMPTIONS)


def check_provider(
    url: str,
    *,
    tenant: str = "demo",
    token: str = "demo-token",
    environment: str | None = None,
    time_entries_url: str | None = None,
    account: str | None = None,
    time_entries_token: str | None = None,
    api: Literal["people-first", "time-entries", "both"] = "both",
    write: bool = False,
    pace: Duration | None = None,
    hazards: Iterable[str] = (),
    skip: Iterable[str] = (),
    strict: bool = False,
    on_result: OnResult | None = None,
) -> Report:
    """Reads only, unless `write`. `pace` is the pause before each request: 250 ms off loopback."""
    pause = None if pace is None else parse_duration(pace) / SECOND
    root = url.rstrip("/").removesuffix("/api/v1").removesuffix("/v1")
    stream_headers = {"Authorization": f"Bearer {token}", "TenantCode": tenant}
    if environment:
        stream_headers["EnvironmentCode"] = environment
    entry_headers = {
        "Authorization": f"Bearer {time_entries_token or token}",
        "X-Xurrent-Account": account or tenant,
    }
    servers = {
        "stream": stream.Stream(Client(f"{root}/api/v1", stream_headers, pause)),
        "entries": entries.Entries(Client(time_entries_url or f"{root}/v1", entry_headers, pause)),
    }
    unwanted = {"people-first": "entries", "time-entries": "stream", "both": "none"}[api]
    results = []
    settings = dict[str, Any]()
    for name in choose([n for n in PROVIDER_CHECKS if not n.startswith(unwanted)], hazards, skip):
        started = monotonic()
        level = "contract" if name in _CONTRACTS else "assumption"
        status: ResultStatus = "skipped"
        summary = "it writes, so it needs --write"
        if write or name not in WRITING_CHECKS:
            status, summary = _run(name, servers[name.partition("-")[0]], settings)
        replay = command_line(
            ["check", "provider", url],
            hazard=name,
            tenant=tenant,
            environment=environment,
            time_entries_url=time_entries_url,
            account=account,
            write=name in WRITING_CHECKS,
            strict=level == "assumption",
        )
        elapsed = round(monotonic() - started, 3)
        results.append(Result(name, level, status, summary, (), replay, elapsed))
        if on_result:
            on_result(results[-1])
    line = f"settings: {msgspec.json.format(to_json(settings), indent=0).decode()}"
    notes = (f"To make the mock match this server, put this in a scenario file:\n  {line}",)
    return Report("provider", tuple(results), strict, notes if settings else (), settings)


def _run(name: str, server: Any, settings: dict[str, Any]) -> tuple[ResultStatus, str]:
    try:
        if name in _CONTRACTS:
            return "passed", _CONTRACTS[name](server)
        claim, probe = _ASSUMPTIONS[name]
        seen = probe(server)
    except NotPermittedError as error:
        return "skipped", str(error)
    except BrokenPromiseError as error:
        return "failed", str(error)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        # The error's own text could quote a personal value.
        return "failed", f"an answer does not have the documented shape ({type(error).__name__})"
    settings |= seen.settings
    if seen.holds is None:
        return "skipped", f"this server's data cannot show whether {claim}"
    if seen.holds:
        return "passed", f"as assumed, {claim}"
    return "failed", f"the mock assumes that {claim}, and this server differs"
