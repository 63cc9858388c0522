"""The life of a time pair, and its events. The simulation calls these directly, for speed."""

from bisect import bisect_left
from datetime import UTC, timedelta
from functools import cache, lru_cache
from typing import Any

from msgspec import defstruct

from mockserver.core import schemas
from mockserver.core.dates import datetime
from mockserver.core.errors import RefusedError
from mockserver.core.instants import MINUTE, SECOND
from mockserver.people_first.company import Company, describe
from mockserver.people_first.events import Draft, schema_address
from mockserver.people_first.records import Approval, Stamp, TimePair, Work

# A field in the English Midlands, in ten-millionths of a degree.
_SITE_LONGITUDE = -15_410_000
_SITE_LATITUDE = 525_610_000
_SECOND = timedelta(seconds=1)


def whole_minute(instant: int) -> datetime:
    return _minute(instant // MINUTE)


@lru_cache(maxsize=16)
def _minute(number: int) -> datetime:
    """Shared by all who clock in that minute."""
    return datetime.fromtimestamp(number * 60, UTC)


def clocked_stamp(company: Company, throw: int) -> Stamp:
    """Now, with a position a few metres from the site's entrance, as `throw` decides."""
    rest, east = divmod(throw % (4_000 * 4_000 * 30_000), 4_000)
    doubt, north = divmod(rest, 4_000)
    return Stamp(
        whole_minute(company.clock.now),
        str(company.policy.zone),
        True,
        (_SITE_LONGITUDE + east) / 1e7,
        (_SITE_LATITUDE + north) / 1e7,
        (5_000 + doubt) / 1e3,
        company.clock.now % MINUTE // SECOND if company.policy.durations_keep_seconds else 0,
    )


def duration_of(pair: TimePair) -> int | None:
    if pair.end is None:
        return None
    return max(
        (pair.end.time - pair.start.time) // _SECOND + pair.end.second - pair.start.second, 0
    )


def open_pair(company: Company, person_id: str) -> TimePair | None:
    """No pair may start after an open one, so only the last can be open."""
    pairs = company.time_pairs_of[person_id]
    return pairs[-1] if pairs and pairs[-1].end is None else None


def create(
    company: Company,
    person_id: str,
    start: Stamp,
    end: Stamp | None,
    break_minutes: int | None,
    work: Work,
) -> TimePair:
    pair = TimePair(company.store.next("time_pairs"), person_id, start, end, break_minutes, work)
    _require_room(company, pair)
    _raise(company, "ClosedTimePairCreated" if end else "OpenTimePairCreated", pair)
    return _save(company, pair)


def change(
    company: Company,
    before: TimePair,
    start: Stamp,
    end: Stamp | None,
    break_minutes: int | None,
    work: Work,
) -> TimePair:
    # Assumed: editing a pair that has been reviewed sends it back for approval.
    previous = before.previous_status if before.status == "AwaitingApproval" else before.status
    pair = TimePair(
        before.id, before.person_id, start, end, break_minutes, work, "AwaitingApproval", previous
    )
    if before.end or start is not before.start:  # Closing the last pair can meet no other.
        _require_room(company, pair)
    _raise(company, "TimePairChanged", pair, before)
    return _save(company, pair)


def review(company: Company, before: TimePair, status: Approval) -> TimePair:
    if before.end is None:
        raise RefusedError(f"an open time pair cannot be {status.lower()}. Clock out first.")
    if before.status == status:
        raise RefusedError(f"that time pair is already {status.lower()}.")
    kept = (before.start, before.end, before.break_minutes, before.work)
    pair = TimePair(before.id, before.person_id, *kept, status, before.status)
    _raise(company, "TimePairApproved" if status == "Approved" else "TimePairRejected", pair)
    return company.time_pairs.put(pair)


def delete(company: Company, pair: TimePair) -> None:
    _raise(company, "TimePairDeleted", pair)
    data = company.drafts[-1].data
    data.CurrentApprovalStatus = "Deleted"
    data.PreviousApprovalStatus = pair.status
    company.time_pairs.delete(pair.id)


def _save(company: Company, pair: TimePair) -> TimePair:
    company.time_pairs.put(pair)
    if company.policy.auto_approve and pair.end and pair.work.time_pair_type == "Standard":
        return review(company, pair, "Approved")
    return pair


def _require_room(company: Company, pair: TimePair) -> None:
    """Pairs carry no id, so two that start together could not be told apart either."""
    others = company.time_pairs_of[pair.person_id]
    start = pair.start.time
    if not others or ((last := others[-1]).end and last.start.time < last.end.time <= start):
        return
    place = bisect_left(others, start, key=company.time_pairs_of.order)
    for other in others[max(place - 2, 0) : place + 2]:
        overlaps = (other.end is None or start < other.end.time) and (
            pair.end is None or other.start.time < pair.end.time
        )
        if other.id != pair.id and (overlaps or other.start.time == start):
            state = "a time pair" if other.end else "an open time pair"
            raise RefusedError(
                f"{describe(company.people[pair.person_id])} already has {state} from "
                f"{other.start.time:%Y-%m-%dT%H:%MZ}, which this one would overlap."
            )


@cache
def _data_type() -> Any:
    """The schema's fields, null unless set. It encodes twice as fast as a dict."""
    fields = schemas.load(schema_address("TimePairChanged"))["properties"]
    return defstruct("TimePairData", [(name, Any, None) for name in fields], gc=False)


def _raise(company: Company, event_type: str, pair: TimePair, old: TimePair | None = None) -> None:
    person = company.people.rows[pair.person_id]
    start = pair.start
    end = pair.end
    work = pair.work
    data = _data_type()()
    data.PersonalReferenceNumber = person.personal_reference
    data.PersonFirstname = person.first_name
    data.PersonLastname = person.last_name
    data.TimePairType = work.time_pair_type
    data.StartTime = start.time
    data.StartTimeZone = start.zone
    data.StartLongitude = start.longitude
    data.StartLatitude = start.latitude
    data.StartAccuracy = start.accuracy
    data.StartTimeEntryType = "Automatic" if start.clocked else "Manual"
    data.BreakDurationInMinutes = pair.break_minutes
    data.CurrentApprovalStatus = pair.status
    data.PreviousApprovalStatus = pair.previous_status
    data.WorkingFromHome = work.working_from_home
    data.OvertimeReason = work.overtime_reason
    data.OvertimeReasonDetails = work.overtime_reason_details or ""
    data.TimeOffInLieu = work.time_off_in_lieu
    data.TimeType = work.time_type
    data.TimeCategory = work.time_category
    data.PayslipItemCode = work.payslip_item_code
    data.RateOfPay = work.rate_of_pay
    data.CurrencyIsoCode = company.reference.currency
    data.WorkType = work.work_type
    data.ExternalLocation = work.external_location or ""
    data.WorkReference = work.work_reference
    data.Customer = work.customer
    if end:
        data.EndTime = end.time
        data.EndTimeZone = end.zone
        data.EndLongitude = end.longitude
        data.EndLatitude = end.latitude
        data.EndAccuracy = end.accuracy
        data.EndTimeEntryType = "Automatic" if end.clocked else "Manual"
        data.Duration = duration_of(pair)
    if old:
        data.PreviousDuration = duration_of(old)
        data.PreviousBreakDurationInMinutes = old.break_minutes
        data.PreviousStartTime = old.start.time
        data.PreviousStartTimeZone = old.start.zone
        data.PreviousEndTime = old.end.time if old.end else ""
        data.PreviousEndTimeZone = old.end and old.end.zone
        data.PreviousWorkingFromHome = old.work.working_from_home
        data.PreviousOvertimeReason = old.work.overtime_reason
        data.PreviousOvertimeReasonDetails = old.work.overtime_reason_details or ""
        data.PreviousTimeOffInLieu = old.work.time_off_in_lieu
    company.drafts.append(Draft(event_type, data))
