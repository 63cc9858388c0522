"""Tells what happened in a trial, a line at a time."""

from collections.abc import Collection, Iterator, Sequence
from functools import partial
from itertools import groupby
from urllib.parse import unquote
from zoneinfo import ZoneInfo

from mockserver.checks.evidence import TimelineItem, dated
from mockserver.checks.running.traffic import Heard
from mockserver.checks.running.trial import Trial
from mockserver.core.durations import format_duration
from mockserver.core.errors import counted
from mockserver.core.instants import parse_instant, to_datetime
from mockserver.people_first.events import Event
from mockserver.people_first.log import EventLog

_EVENTS_NAMED = 2
_FIELDS_TOLD = ("person_id", "date", "time_spent")


def timeline_of(
    trial: Trial, wanted_types: Collection[str], *, is_about_pairs: bool
) -> list[TimelineItem]:
    """The events as they were received, among the polls, the writes and whatever went wrong."""
    log = trial.state.log
    receipts = (
        partial(_pair_events, log) if is_about_pairs else partial(_receipts, log, wanted_types)
    )
    lines: list[TimelineItem] = []
    told = 0
    is_quiet = True
    fetched: set[int] = set()
    # Those that the last line tells of.
    pages: list[Heard] = []
    for heard in (heard for turn in trial.turns for heard in turn.heard):
        request = heard.request
        visible = request.poll.visible if request.poll else told
        while not request.poll and visible < len(log.bodies) and log.received[visible] < request.at:
            visible += 1
        if visible > told:
            lines += receipts(range(told, visible))
            told = visible
            is_quiet = False
            pages = []
        is_news = not fetched.issuperset(heard.served)
        fetched.update(heard.served)
        has_failed = bool(request.faults) or (request.status or 0) >= 400
        if request.poll and request.poll.query.offset and is_news and pages and not has_failed:
            pages.append(heard)
            lines[-1] = dated(pages[0].request.at, "request", _pages(log, pages))
        elif has_failed or request.method != "GET" or (request.poll and (is_news or not is_quiet)):
            lines.append(
                dated(request.at, "trouble" if has_failed else "request", _request(log, heard))
            )
            pages = [heard] if request.poll and not has_failed else []
            # Of the polls that find nothing new, only the first is worth telling.
            is_quiet = not (is_news or has_failed)
    return [*lines, *receipts(range(told, len(log.bodies)))]


def _pair_events(log: EventLog, positions: range) -> Iterator[TimelineItem]:
    return (_pair_event(log.event_at(p)) for p in positions if "TimePair" in log.types[p])


def _receipts(
    log: EventLog, wanted_types: Collection[str], positions: range
) -> Iterator[TimelineItem]:
    if len(positions) > 4 * _EVENTS_NAMED:
        groups = [list(positions)]
    else:
        groups = [list(group) for _, group in groupby(positions, key=log.received.__getitem__)]
    for group in filter(None, groups):
        first, last = log.received[group[0]], log.received[group[-1]]
        text = f"{_events(log, group)} {'is' if len(group) == 1 else 'are'} received"
        if last != first:
            text += f", over {format_duration(last - first)}"
        elif lag := first - log.created[group[0]]:
            text += f", {format_duration(lag)} after creation"
        is_lost = any(not log.fetched[p] and log.types[p] in wanted_types for p in group)
        yield dated(first, "lost" if is_lost else "event", text)


def _pair_event(event: Event) -> TimelineItem:
    data = event.data
    zone = ZoneInfo(data["StartTimeZone"])
    start, end = (
        f"{to_datetime(parse_instant(time)).astimezone(zone):%d %b %H:%M %Z}" if time else "open"
        for time in (data["StartTime"], data["EndTime"])
    )
    lag = event.received - event.created
    lateness = f", {format_duration(lag)} after creation" if lag else ""
    pair = f"{data['PersonalReferenceNumber']}, {start} to {end}"
    return dated(event.received, "event", f"{event.type} ({pair}) is received{lateness}")


def _events(log: EventLog, positions: Sequence[int]) -> str:
    if not positions:
        return "nothing"
    if len(positions) > _EVENTS_NAMED:
        return counted(len(positions), "event")
    return " and ".join(f"{log.types[p]} {log.id_at(p)[:4]}…" for p in positions)


def _pages(log: EventLog, pages: Sequence[Heard]) -> str:
    whole = pages[0]._replace(served=[position for page in pages for position in page.served])
    return f"{_request(log, whole)}, in {len(pages)} pages"


def _request(log: EventLog, heard: Heard) -> str:
    request = heard.request
    faults = f" (fault: {', '.join(request.faults)})" if request.faults else ""
    if request.api == "people_first":
        asked = unquote(request.query_string)[:160].replace("&", " & ") or "everything"
        is_answered = request.poll and request.status == 200
        end = (
            f"fetches {_events(log, heard.served)}"
            if is_answered
            else f"gets {request.status or 'no answer'}"
        )
        return f"your poll asks for {asked}, and {end}{faults}"
    body = request.json if isinstance(request.json, dict) else {}
    said = ", ".join(f"{name} {body[name]}" for name in _FIELDS_TOLD if name in body)
    sent = f"{request.method} {request.path}{f' ({said})' if said else ''}"
    return f"your {sent} gets {request.status or 'no answer'}{faults}"
