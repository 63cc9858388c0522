"""What a poller of the stream is put through."""

from mockserver.checks.hazards.script import (
    TO_THE_END,
    TURN,
    Beat,
    Hazard,
    Stage,
    Step,
    emit,
    fault,
    on_stream,
    spaced,
    troubled,
)
from mockserver.checks.hazards.state import unusual_records
from mockserver.core.durations import format_duration
from mockserver.core.instants import DAY, SECOND

# Their events are documented, so a store can be judged after them.
_DOCUMENTED_EDITS = ("TimePairChanged", "AbsenceSicknessChanged", "OccupancySalaryTimelineChanged")


def _many_pages(stage: Stage) -> list[Beat]:
    many, exactly_one = (stage.batch(stage.pages(share)) for share in (2.5, 1))
    return [*many, TURN, *exactly_one, TURN, stage.settle, TURN]


def _late_events(stage: Stage) -> list[Beat]:
    tenth = stage.max_lag // 10
    return [
        stage.late(0.9),
        tenth,
        *stage.burst(3, tenth),
        tenth,
        TURN,
        5 * tenth,
        *stage.burst(2),
        TURN,
        # The longest lag there can be, with a poll just before it ends.
        stage.late(1),
        *stage.burst(1, stage.max_lag * 99 // 100),
        TURN,
    ]


def _name_and_pay(name: str, rate: int) -> list[Step]:
    return [
        {"do": "change_name", "person": "ada", "last_name": name},
        {"do": "change_salary", "person": "ada", "rate_of_pay": rate},
    ]


def _very_late_events(stage: Stage) -> list[Beat]:
    """As when a vendor's queue has been stuck, and is played out."""
    lag = stage.max_lag if stage.is_in_real_time else 20 * DAY
    late = [step | {"lag": format_duration(lag)} for step in _name_and_pay("Smtih", 410_000)]
    corrections = _name_and_pay("Smith", 41_000)
    beats = spaced([{"do": "hire", "as": "ada", "start_date": "-30d"}, *late, *corrections])
    return [
        *beats,
        stage.settle,
        TURN,
        lag // 2,
        *stage.batch(3),
        TURN,
        lag // 2,
        TURN,
        SECOND,
        TURN,
    ]


def _same_instant(stage: Stage) -> list[Beat]:
    return [*stage.burst(stage.pages(1.3)), TURN, *stage.burst(3), TURN]


def _inclusive_boundary(stage: Stage) -> list[Beat]:
    """The quiet weeks are for a record of ids that forgets sooner than the watermark moves."""
    quiet_weeks = stage.unless_in_real_time(40 * DAY, TURN, SECOND, TURN)
    return [*stage.batch(5), TURN, SECOND, TURN, *quiet_weeks]


def _long_pause(stage: Stage) -> list[Beat]:
    beats: list[Beat] = []
    for days in (30, 4, 1):
        beats += [*stage.batch(4), *stage.unless_in_real_time(days * DAY)]
    return [*beats, *stage.batch(4), TURN]


def _alike_events(stage: Stage) -> list[Beat]:
    """Two of the changes say exactly what the two before them did."""
    beats: list[Beat] = [{"do": "hire", "as": "ada"}]
    for number, city in enumerate(("Leeds", "York", "Leeds", "York")):
        move = {"do": "set_address", "person": "ada", "address_line4": city}
        beats += [SECOND // 10, move]
        if number == 2:
            beats += [stage.settle, TURN]
    return beats


def _shifting_pages(stage: Stage) -> list[Beat]:
    between_pages = fault("advance_clock", nth=1, duration=format_duration(stage.max_lag))
    middle = stage.burst(stage.pages(1.5), stage.max_lag // stage.pages(10))
    return [fault("creation_order"), stage.late(0.5), *middle, stage.late(0.6), between_pages, TURN]


def _short_pages(stage: Stage) -> list[Beat]:
    return [fault("short_pages", size=7), *stage.batch(30), TURN]


def _timestamp_digits(stage: Stage) -> list[Beat]:
    """00Z, 00.1Z, 00.12Z and on to seven digits: as text, each sorts before the one before it."""
    beats: list[Beat] = [*stage.burst(1), TURN]
    for digit in range(1, 8):
        beats += [digit * 10 ** (7 - digit), *stage.burst(1)]
        beats += [TURN] if digit in (3, 7) else []
    # At .7777777, however a watermark is rounded to fewer digits, it passes the next event.
    return [*beats, 7_777_777 - 1_234_567, *stage.burst(1), TURN, 1, *stage.burst(1), TURN]


def _every_type(stage: Stage) -> list[Beat]:
    return [*spaced([*map(emit, stage.all_types), *unusual_records()]), TURN]


def _varied_events(stage: Stage) -> list[Beat]:
    if stage.has_store and not stage.wanted_types:
        return [*map(emit, _DOCUMENTED_EDITS), *stage.batch(20), TURN]
    return [*_every_type(stage)[:-1], *stage.batch(20), TURN]


def _additions(stage: Stage) -> list[Beat]:
    new_type = {"do": "add_fault", "fault": {"kind": "extra_types", "nth": 3, "times": 2}}
    return [fault("extra_fields"), new_type, *_varied_events(stage)]


def _outage(stage: Stage) -> list[Beat]:
    two_pages = stage.pages(1.1)
    failures = (
        (stage.pages(2.1), on_stream("status", nth=2, status=503, body="empty")),
        (two_pages, on_stream("status", nth=2, status=502, body="html")),
        (two_pages, on_stream("drop_connection", nth=2)),
        (two_pages, on_stream("cut_off", nth=2)),
        (5, on_stream("status", nth=1, status=403)),
        (5, on_stream("status", nth=1, status=200, body="html")),
        (two_pages, on_stream("status", nth=2, times=TO_THE_END, status=500)),
        # For a poll of several calls, such as one for each group of types.
        (12, on_stream("status", nth=3, times=TO_THE_END, status=503)),
    )
    beats: list[Beat] = []
    for count, failure in failures:
        beats += [*stage.backlog(count), troubled(failure), SECOND, TURN]
    # A worker lives through many small failures, and each must leave it as it was.
    for _ in range(10 * stage.is_worker):
        beats += [troubled(on_stream("status", nth=1, status=403))]
    return beats


def _throttled(stage: Stage) -> list[Beat]:
    beats: list[Beat] = []
    for count, nth, form in ((5, 1, "seconds"), (5, 1, "date"), (stage.pages(1.1), 2, "seconds")):
        limit = on_stream("throttle", nth=nth, retry_after="1s", form=form)
        beats += [*stage.backlog(count), troubled(limit), 2 * SECOND, TURN]
    return beats


def _expired_token(stage: Stage) -> list[Beat]:
    return [*stage.backlog(5), troubled(on_stream("status", status=401))]


CONSUMER_HAZARDS = {
    "many-pages": Hazard(
        "contract",
        "two and a half pages, then exactly one more, then none",
        "Follow meta.links.next until there is none; page[Offset] counts events, not pages.",
        _many_pages,
    ),
    "every-type": Hazard(
        "contract",
        "each documented type of event, and records of the rarer shapes",
        "Cope with every type and shape: `mockserver events TYPE` shows what may be null.",
        _every_type,
        is_about_content=True,
        distorts=True,
    ),
    "late-events": Hazard(
        "contract",
        "an event is created before a poll, and visible only after it",
        "Filter on timeOfReceiptFrom, and drop repeats by id.",
        _late_events,
    ),
    "same-instant": Hazard(
        "contract",
        "events share a timestamp across a page edge, and across two polls",
        "Start from the newest timeOfReceipt itself, inclusive, and drop repeats by id.",
        _same_instant,
    ),
    "inclusive-boundary": Hazard(
        "contract",
        "polls with nothing new, a second and some weeks apart",
        "The time filters are inclusive, so the newest event comes again: drop repeats by id.",
        _inclusive_boundary,
    ),
    "long-pause": Hazard(
        "contract",
        "five weeks of events between two runs",
        "Start from where the last run ended, however long ago that was.",
        _long_pause,
    ),
    "alike-events": Hazard(
        "contract",
        "a value changes and changes back, so that events differ only in id and time",
        "Two events can be alike in all but their id, so drop repeats by id.",
        _alike_events,
    ),
    "shifting-pages": Hazard(
        "speculative",
        "in creation order, a late event lands between two page requests",
        "Fix the window with timeOfReceiptTo before paging through it.",
        _shifting_pages,
    ),
    "very-late-events": Hazard(
        "speculative",
        "events are received twenty days after they were created and corrected",
        "The vendor sets no limit to a lag, so prune by timeOfReceipt and order by timeOfCreation.",
        _very_late_events,
        is_about_state=True,
        excuses_unfetched=True,
    ),
    "short-pages": Hazard(
        "speculative",
        "pages are smaller than was asked for",
        "Follow meta.links.next; a short page is not always the last.",
        _short_pages,
    ),
    "timestamp-digits": Hazard(
        "contract",
        "times with 0 to 7 fractional digits",
        "Parse times with any number of digits, and never compare them as text.",
        _timestamp_digits,
        is_about_content=True,
    ),
    "letter-case": Hazard(
        "contract",
        "keys and type names in another letter case",
        "The vendor calls field names case insensitive, so read keys and types in any case.",
        lambda stage: [fault("casing"), *_varied_events(stage)],
        is_about_content=True,
    ),
    "additions": Hazard(
        "contract",
        "a new field, an unknown type and a longer string",
        "Ignore the fields and types that you do not know, and let lengths grow.",
        _additions,
        is_about_content=True,
        distorts=True,
    ),
    "awkward-values": Hazard(
        "contract",
        'nulls, "" for a time, a Duration of 0, other scripts and the longest lengths',
        "Trust the schemas, not the field tables: `mockserver events TYPE` shows what may be null.",
        lambda stage: [fault("awkward_values"), *_varied_events(stage)],
        is_about_content=True,
        distorts=True,
    ),
    "date-times": Hazard(
        "speculative",
        "date fields written as date-times, as the vendor's tables have them",
        "Read a date field from its first ten characters.",
        _varied_events,
        {"date_form": "date-time"},
        is_about_content=True,
    ),
    "outage": Hazard(
        "robustness",
        "errors, HTML, a dropped connection and a cut-off body, on first, middle and last pages",
        "Save progress together with the work that it stands for, and never before it.",
        _outage,
    ),
    "throttled": Hazard(
        "robustness",
        "429, with Retry-After in seconds and as a date",
        "Wait as long as Retry-After says, or stop and let the next run carry on.",
        _throttled,
    ),
    "expired-token": Hazard(
        "contract",
        "401 for one run",
        'An error is not "no events": leave the watermark where it was.',
        _expired_token,
    ),
}
