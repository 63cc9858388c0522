"""Where a shift is worked, what it is spent on, and how it is paid."""

from functools import lru_cache

from msgspec.structs import replace

from mockserver.core.dates import date
from mockserver.core.dice import Dice
from mockserver.people_first import pairs, terms
from mockserver.people_first.company import Company
from mockserver.people_first.records import MOST_PAY, OVERTIME, Occupancy, Stamp, TimePair, Work

# State files hold these words.
SHIFT = "shift"
OFFICE = "office"
HOLIDAY_COVER = "holiday cover"

_OVERTIME_RATE = 1.5
_HOLIDAY_RATE = 2
_IN_IRELAND = "Example Shipping, Dublin"
_CUSTOMERS = {
    "Example Retail Ltd": "Example Retail, Leeds",
    "Specimen Foods plc": "Specimen Foods, Cardiff",
    "Placeholder & Sons": "Placeholder & Sons, Derby",
    "Example Shipping Ltd": _IN_IRELAND,
}
_OVERTIME_NOTES = ("Late delivery", "Covering for a colleague", "System fault", None, None)


def begin(company: Company, job: Occupancy, day: date, duty: str, throw: int) -> tuple[Stamp, Work]:
    department = company.jobs.rows[job.job_reference].department
    stamp = pairs.clocked_stamp(company, throw)
    if duty != OFFICE:
        return stamp, _shift_work(terms.hourly_rate(company, job, day), department, duty)
    work = office_work(department, throw)
    return _placed(stamp, work), work


def end(company: Company, pair: TimePair, throw: int) -> Stamp:
    return _placed(pairs.clocked_stamp(company, throw), pair.work)


def office_work(department: str | None, throw: int) -> Work:
    """Salaried hours, so no rate is set on them."""
    return _office_work(department, (throw >> 40) % 100)


def overtime(company: Company, shift: Work, hourly_rate: float, dice: Dice) -> Work:
    return replace(
        shift,
        time_pair_type=OVERTIME.time_pair_type,
        time_type=OVERTIME.time_type,
        time_category=OVERTIME.time_category,
        payslip_item_code=OVERTIME.payslip_item_code,
        rate_of_pay=min(round(hourly_rate * _OVERTIME_RATE, 2), MOST_PAY),
        overtime_reason=dice.pick(company.reference.overtime_reasons),
        overtime_reason_details=dice.pick(_OVERTIME_NOTES),
        time_off_in_lieu=dice.chance(0.2),
    )


def _placed(stamp: Stamp, work: Work) -> Stamp:
    """Away from the site, nobody's position is known."""
    if not work.working_from_home and not work.external_location:
        return stamp
    # The two zones keep the same time, so only the name differs.
    is_in_ireland = work.external_location == _IN_IRELAND and stamp.zone == "Europe/London"
    zone = "Europe/Dublin" if is_in_ireland else stamp.zone
    return Stamp(stamp.time, zone, True, second=stamp.second)


# These two are shared between pairs, of which there can be a third of a million.
@lru_cache(maxsize=4096)
def _shift_work(rate: float, department: str, duty: str) -> Work:
    if duty == SHIFT:
        return Work(rate_of_pay=rate, work_type=department)
    double = min(round(rate * _HOLIDAY_RATE, 2), MOST_PAY)
    return Work("Standard", "Bank holiday", "Special", "PI0023", double, department)


@lru_cache(maxsize=4096)
def _office_work(department: str | None, percentile: int) -> Work:
    if percentile >= 28:
        return Work(work_type=department, working_from_home=percentile >= 75)
    customer, place = list(_CUSTOMERS.items())[percentile % len(_CUSTOMERS)]
    return Work(
        work_type=department,
        external_location=place,
        work_reference=f"WO-{1001 + percentile}",
        customer=customer,
    )
