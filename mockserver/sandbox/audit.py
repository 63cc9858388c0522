"""Tells why a consumer never fetched an event, from the polls in the journal."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cache, partial
from itertools import takewhile
from typing import NamedTuple

from mockserver.core.durations import in_words
from mockserver.core.errors import counted
from mockserver.core.instants import HOUR, MINUTE, SECOND, format_instant
from mockserver.people_first.events import Event
from mockserver.sandbox.journal import Poll, Request
from mockserver.sandbox.state import SandboxState

_EVENTS_TOLD = 200
# Requests this close together are taken for the pages of one poll.
_ONE_POLL = 5 * SECOND
# Of an event with a request. The sandbox waits meanwhile.
_MOST_COMPARISONS = 300_000
_AFTER_A_FAILURE = "A request failed, and no later one made up for it"


class _Cause(NamedTuple):
    # The same for all the events that were missed in this way.
    summary: str
    story: list[str]


def unfetched(state: SandboxState, event_types: Collection[str] = ()) -> list[int]:
    """Positions of the visible events that no whole page has carried."""
    log = state.log
    missed = (position for position, fetched in enumerate(log.fetched) if not fetched)
    return [
        position for position in missed if not event_types or log.types[position] in event_types
    ]


class Inquiry:
    """Finds the cause for each event once, since that means going through every poll."""

    def __init__(self, state: SandboxState) -> None:
        self._state = state
        requests = (entry.request for entry in state.journal.entries())
        self._polls = [request for request in requests if request.api == "people_first"]
        self._cause_of = cache(partial(_cause, state, self._polls))

    def explain(self, position: int) -> list[str]:
        event = self._state.log.event_at(position)
        return [introduce(self._state, event), *self._cause_of(position).story]

    def report(self, positions: Sequence[int]) -> str:
        visible = counted(len(self._state.log.bodies), "event")
        lines = [f"{len(positions):,} of {visible} never fetched:"]
        for position in positions[:_EVENTS_TOLD]:
            first, *rest = self.explain(position)
            lines += [f"  {first}", *(f"    {line}" for line in rest)]
        if len(positions) > _EVENTS_TOLD:
            lines.append(f"  ... and {len(positions) - _EVENTS_TOLD:,} more.")
        return "\n".join(lines)

    def by_cause(self, positions: Sequence[int]) -> dict[str, list[int]]:
        """The commonest cause comes first."""
        polls = len(self._polls)
        most = max(_EVENTS_TOLD, _MOST_COMPARISONS // polls) if polls else len(positions)
        groups = defaultdict(list)
        for position in positions[:most]:
            groups[self._cause_of(position).summary].append(position)
        ranked = dict(sorted(groups.items(), key=lambda group: -len(group[1])))
        if rest := positions[most:]:
            ranked["These were too many to examine"] = list(rest)
        return ranked


def introduce(state: SandboxState, event: Event) -> str:
    created, received = (
        _short(state, event, instant) for instant in (event.created, event.received)
    )
    return f"{event.type} {event.id} was created at {created} and received at {received}."


def life_of(state: SandboxState, event: Event, position: int | None) -> str:
    """When it was created, received, and fetched or delivered. It has no position in flight."""
    opening = f"{event.type} {event.id}: created at {_short(state, event, event.created)}"
    received = _short(state, event, event.received)
    if position is None:
        return f"{opening}, in flight until {received}, so not yet fetched."
    fetches = (entry.request.at for entry in state.journal.entries() if position in entry.served)
    if fetched_at := next(fetches, None):
        fate = f"fetched at {_short(state, event, fetched_at)}"
    elif delivered_at := time_of_delivery(state, event):
        fate = f"delivered at {_short(state, event, delivered_at)}"
    else:
        fate = "fetched earlier" if state.log.fetched[position] else "never fetched"
    return f"{opening}, received at {received}, {fate}."


def time_of_delivery(state: SandboxState, event: Event) -> int | None:
    event_id = event.id
    delivered = (d for d in state.outbox.deliveries if d.state == "delivered")
    times = (d.attempts[-1].at for d in delivered if d.event_id == event_id)
    return next(times, state.journal.posted.get(event_id))


def _cause(state: SandboxState, requests: Sequence[Request], position: int) -> _Cause:
    if not requests:
        return _Cause("The stream was never polled", ["The stream was never polled."])
    event = state.log.event_at(position)
    later = [
        r for r in requests if (position < r.poll.visible if r.poll else r.at >= event.received)
    ]
    if not later:
        story = [f"Your last poll, at {_short(state, event, requests[-1].at)}, came before that."]
        return _Cause("They arrived after your last poll", story)
    lines = []
    # What failed after the event had been passed over is not why it was lost.
    until_passed_over = takewhile(
        lambda r: not (_is_answered(r) and r.poll and _exclusion(r.poll, event)), later
    )
    failed = [request for request in until_passed_over if not _is_answered(request)]
    if failed:
        # Nor is a failure that the same request later made good.
        made_good = {request.target: request.number for request in later if _is_answered(request)}
        failed = [each for each in failed if made_good.get(each.target, 0) < each.number]
    if failed:
        cause = ", ".join(failed[0].faults) or failed[0].hint or ""
        lines.append(
            f"Your request at {_short(state, event, failed[0].at)} got "
            f"{failed[0].status or 'no whole answer'} ({cause.rstrip('.')})."
        )
    answered = [(r, r.poll) for r in later if r.poll and _is_answered(r)]
    matching = [(r, poll) for r, poll in answered if not _exclusion(poll, event)]
    if matching and not failed:
        return _paging_cause(state, event, matching)
    for request, poll in answered:
        if asked := _exclusion(poll, event):
            when = _short(state, event, request.at)
            lines.append(f"Your poll at {when} asked for {asked}, which leaves it out.")
            lines += _ahead_of_its_time(request, poll)
            lines += _advice(asked, event, poll, after_failure=bool(failed))
            by_filter = f"Your {asked.partition('=')[0]} filter left them out"
            return _Cause(_AFTER_A_FAILURE if failed else by_filter, lines)
    return _Cause(_AFTER_A_FAILURE, [*lines, "No later request fetched the page that holds it."])


def _is_answered(request: Request) -> bool:
    """A 200 with no poll behind it was a fault's page."""
    return request.status in (200, 304) and request.poll is not None


def _ahead_of_its_time(request: Request, poll: Poll) -> list[str]:
    ahead = max(poll.query.created_from, poll.query.received_from) - request.at
    if not 29 * MINUTE <= ahead <= 14 * HOUR:
        return []
    return [f"That is {in_words(ahead)} after the poll itself. Is it a local time, marked as UTC?"]


def _exclusion(poll: Poll, event: Event) -> str | None:
    return poll.query.exclusion(event.type, event.created, event.received)


def _paging_cause(state: SandboxState, event: Event, polls: list[tuple[Request, Poll]]) -> _Cause:
    request, first = polls[0]
    when = _short(state, event, request.at)
    by_creation = state.settings.order == "creation" or "creation_order" in " ".join(request.faults)
    if by_creation and first.query.offset:
        story = [
            f"It arrived while you were paging: your request at {when} began after event "
            f"{first.query.offset:,}.",
            "In creation order, a late event lands behind pages that you have read.",
            "Fix the window with timeOfReceiptTo before paging through it.",
        ]
        return _Cause("They arrived while you were paging", story)
    together = [poll for other, poll in polls if other.at - request.at < _ONE_POLL and poll.served]
    spans: list[list[int]] = []
    for poll in together:
        if not spans or spans[-1][1] != poll.query.offset:
            spans.append([poll.query.offset + 1, poll.query.offset])
        spans[-1][1] += poll.served
    pages = ", ".join(dict.fromkeys(f"{start:,} to {end:,}" for start, end in spans[:8]))
    story = [
        f"It was one of {first.total:,} that matched your poll at {when}, which fetched only "
        f"{pages or 'an empty page'}.",
        "Follow meta.links.next until there is none; page[Offset] counts events.",
    ]
    return _Cause("They were on pages that you did not fetch", story)


def _advice(cause: str, event: Event, poll: Poll, *, after_failure: bool) -> list[str]:
    if after_failure:
        return ["Move the watermark only past events that you have processed."]
    if cause.startswith("timeOfCreationFrom") and event.received >= poll.query.created_from:
        return ["Filter on timeOfReceiptFrom, and drop repeats by id."]
    if "From=" in cause:
        return ["Start from the newest timeOfReceipt itself, inclusive, and drop repeats by id."]
    if cause.startswith("eventTypes"):
        return ["If your code does not want this type, name the types that it does want."]
    return []


def _short(state: SandboxState, event: Event, instant: int) -> str:
    """Without the date if that is today's and the event's too, so that it cannot be mistaken."""
    text = format_instant(instant)
    days = {format_instant(each)[:10] for each in (instant, event.created, state.clock.now)}
    return text[11:-1] if len(days) == 1 else text
