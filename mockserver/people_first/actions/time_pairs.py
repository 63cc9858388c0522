"""Clocking, and entering, editing and reviewing time pairs."""

from typing import TypeAlias, TypedDict, Unpack

from mockserver.core.durations import Moment, parse_moment
from mockserver.core.errors import InputError, RefusedError
from mockserver.core.instants import format_instant
from mockserver.people_first import pairs, terms
from mockserver.people_first.actions.shared import ReceiptLag, amend, differing, require_range
from mockserver.people_first.company import Company, describe, owned
from mockserver.people_first.records import (
    MOST_PAY,
    OVERTIME,
    Occupancy,
    PairType,
    Person,
    PersonRef,
    Stamp,
    TimeCategory,
    TimePair,
    Work,
)

PairRef: TypeAlias = TimePair | int


class WorkDetails(TypedDict, total=False):
    time_pair_type: PairType
    time_type: str
    time_category: TimeCategory
    payslip_item_code: str
    rate_of_pay: float
    work_type: str
    external_location: str
    work_reference: str
    customer: str
    working_from_home: bool
    overtime_reason: str
    overtime_reason_details: str
    time_off_in_lieu: bool


def clock_in(
    company: Company, person: PersonRef, *, lag: ReceiptLag = None, **details: Unpack[WorkDetails]
) -> TimePair:
    """Open a time pair now."""
    worker = company.person(person)
    start = pairs.clocked_stamp(company, company.dice("positions").below(1 << 64))
    work = _amended(company, usual_work(company, worker, start), details)
    return pairs.create(company, worker.id, start, None, None, work)


def clock_out(
    company: Company, person: PersonRef, *, break_minutes: int | None = None, lag: ReceiptLag = None
) -> TimePair:
    """Close the person's open time pair now."""
    worker = company.person(person)
    pair = pairs.open_pair(company, worker.id)
    if pair is None:
        raise RefusedError(f"{describe(worker)} is not clocked in.")
    end = pairs.clocked_stamp(company, company.dice("positions").below(1 << 64))
    rest = pair.break_minutes if break_minutes is None else break_minutes
    _check_span(pair.start, end, rest)
    return pairs.change(company, pair, pair.start, end, rest, pair.work)


def record_time_pair(
    company: Company,
    person: PersonRef,
    *,
    start_time: Moment,
    end_time: Moment | None = None,
    break_minutes: int | None = None,
    lag: ReceiptLag = None,
    **details: Unpack[WorkDetails],
) -> TimePair:
    """Type in a past time pair: closed if it has an end, and otherwise open."""
    worker = company.person(person)
    start = _typed_stamp(company, start_time)
    end = None if end_time is None else _typed_stamp(company, end_time)
    _check_span(start, end, break_minutes)
    work = _amended(company, usual_work(company, worker, start), details)
    return pairs.create(company, worker.id, start, end, break_minutes, work)


def edit_time_pair(
    company: Company,
    person: PersonRef,
    pair: PairRef | None = None,
    *,
    start_time: Moment | None = None,
    end_time: Moment | None = None,
    break_minutes: int | None = None,
    lag: ReceiptLag = None,
    **details: Unpack[WorkDetails],
) -> TimePair:
    """Edit a time pair, by default the latest. One that was reviewed needs approval again."""
    worker = company.person(person)
    before = owned("time pair", worker, pair, company.time_pairs_of[worker.id])
    start = before.start
    end = before.end
    if start_time is not None and (typed := _typed_stamp(company, start_time)).time != start.time:
        start = typed
        _job_at(company, worker, start)
    if end_time is not None:
        typed = _typed_stamp(company, end_time)
        end = end if end and end.time == typed.time else typed
    rest = before.break_minutes if break_minutes is None else break_minutes
    _check_span(start, end, rest)
    after = (start, end, rest, _amended(company, before.work, details))
    differing((before.start, before.end, before.break_minutes, before.work), after, "the time pair")
    return pairs.change(company, before, *after)


def approve_time_pair(
    company: Company, person: PersonRef, pair: PairRef | None = None, *, lag: ReceiptLag = None
) -> TimePair:
    """Approve a closed time pair: by default the latest that awaits approval."""
    return pairs.review(company, _to_review(company, person, pair), "Approved")


def reject_time_pair(
    company: Company, person: PersonRef, pair: PairRef | None = None, *, lag: ReceiptLag = None
) -> TimePair:
    """Reject a closed time pair: by default the latest that awaits approval."""
    return pairs.review(company, _to_review(company, person, pair), "Rejected")


def delete_time_pair(
    company: Company, person: PersonRef, pair: PairRef | None = None, *, lag: ReceiptLag = None
) -> TimePair:
    """Remove a time pair, open or closed: by default the latest."""
    worker = company.person(person)
    gone = owned("time pair", worker, pair, company.time_pairs_of[worker.id])
    pairs.delete(company, gone)
    return gone


def usual_work(company: Company, person: Person, start: Stamp) -> Work:
    occupancy = _job_at(company, person, start)
    day = start.time.astimezone(company.policy.zone).date()
    return Work(
        rate_of_pay=terms.hourly_rate(company, occupancy, day),
        work_type=company.jobs[occupancy.job_reference].department,
    )


def awaiting_review(company: Company, person: Person) -> TimePair | None:
    latest_first = reversed(company.time_pairs_of[person.id])
    return next((p for p in latest_first if p.end and p.status == "AwaitingApproval"), None)


def _to_review(company: Company, person: PersonRef, ref: PairRef | None) -> TimePair:
    worker = company.person(person)
    wanted = awaiting_review(company, worker) if ref is None else ref
    return owned("time pair", worker, wanted, company.time_pairs_of[worker.id])


def _amended(company: Company, work: Work, details: WorkDetails) -> Work:
    require_range("rate_of_pay", details.get("rate_of_pay"), 0, MOST_PAY)
    kind = details.get("time_pair_type", work.time_pair_type)
    if kind != work.time_pair_type:
        overtime = amend(OVERTIME, overtime_reason=company.reference.overtime_reasons[0])
        usual = overtime if kind == "Overtime" else Work()
        work = amend(
            work,
            time_type=usual.time_type,
            time_category=usual.time_category,
            payslip_item_code=usual.payslip_item_code,
            overtime_reason=usual.overtime_reason or "",
            overtime_reason_details="",
        )
    work = amend(work, **details)
    if kind == "Standard" and (work.overtime_reason or work.overtime_reason_details):
        raise InputError('only a pair with time_pair_type "Overtime" has an overtime reason.')
    return work


def _typed_stamp(company: Company, moment: Moment) -> Stamp:
    instant = parse_moment(moment, company.clock.now)
    if instant > company.clock.now:
        raise RefusedError(
            f"{format_instant(instant)} is in the future: the sandbox's time is "
            f"{format_instant(company.clock.now)}."
        )
    return Stamp(pairs.whole_minute(instant), str(company.policy.zone))


def _job_at(company: Company, person: Person, start: Stamp) -> Occupancy:
    day = start.time.astimezone(company.policy.zone).date()
    occupancy = company.working(person.id, day)
    if occupancy is None:
        raise RefusedError(f"{describe(person)} holds no job on {day}. Check their start_date.")
    return occupancy


def _check_span(start: Stamp, end: Stamp | None, break_minutes: int | None) -> None:
    require_range("break_minutes", break_minutes, 0, 1440)
    if end is None:
        return
    minutes = (end.time - start.time).total_seconds() / 60
    # The vendor's example shows that clocking out in the same minute gives a Duration of 0.
    if minutes < 0 or (minutes == 0 and not end.clocked):
        raise RefusedError("a time pair must end after it starts.")
    if (break_minutes or 0) > minutes:
        raise RefusedError(f"a break of {break_minutes} minutes is longer than the time pair.")
