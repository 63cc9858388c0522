"""What happens to people besides work: leave, illness, pay rises, moving house, resigning."""

from collections.abc import Callable, Sequence
from datetime import timedelta

from mockserver.core.dates import date
from mockserver.core.dice import Dice
from mockserver.core.instants import DAY, HOUR, local_instant
from mockserver.people_first import pairs, terms
from mockserver.people_first.actions import absences, employment, jobs, occupancies, pay
from mockserver.people_first.company import Company
from mockserver.people_first.emit import emit
from mockserver.people_first.records import Absence, Person
from mockserver.people_first.timelines import value_on
from mockserver.sandbox.rows import Staff
from mockserver.sandbox.state import SandboxState

_WEEKDAYS_A_YEAR = 261
# How often each happens to one person, in hundredths a year. Event types are simply emitted.
_RATES = (
    ("leave", 700),
    ("sickness", 200),
    ("other_absence", 80),
    ("rise", 70),
    ("new_hours", 12),
    ("resignation", 14),
    ("second_job", 6),
    ("job_regraded", 4),
    ("PersonAddressChanged", 15),
    ("PersonContactDetailCreated", 10),
    ("PersonContactDetailChanged", 10),
    ("PersonNameChanged", 4),
    ("SensitiveInformationChanged", 5),
    ("BankAccountChanged", 12),
    ("CustomCardDataCreated", 30),
    ("CustomCardDataChanged", 10),
    ("ReckonableServiceDateCreated", 3),
)
_A_YEAR = sum(rate for _, rate in _RATES)


def plan(state: SandboxState, day: date, staff: Sequence[Staff]) -> None:
    if day.weekday() >= 5 or not staff:
        return
    dice = Dice(state.company.seed, "happenings", day.toordinal())
    count, rest = divmod(len(staff) * _A_YEAR, 100 * _WEEKDAYS_A_YEAR)
    opens = local_instant(day, 9 * 60, state.company.policy.zone)
    for _ in range(count + (dice.below(100 * _WEEKDAYS_A_YEAR) < rest)):
        kind = dice.weighted(_RATES)
        person_id = dice.pick(staff).id
        at = opens + dice.below(8 * HOUR)
        if at >= state.clock.now:
            state.clock.schedule(at, "happening", kind, person_id)


def play(state: SandboxState, kind: str, person_id: str) -> None:
    company = state.company
    person = company.person(person_id)
    if company.employment(person).end_date or not company.working(person_id, company.today):
        return
    if kind in _STORIES:
        _STORIES[kind](state, person, Dice(company.seed, kind, state.clock.now))
    else:
        emit(company, kind, person)


def review_absence(state: SandboxState, absence_id: str, percentile: int) -> None:
    company = state.company
    absence = company.absences.get(absence_id)
    if absence is None:
        return
    if percentile >= 14:
        absences.approve_absence(company, absence.person_id, absence)
    elif percentile >= 8:
        absences.change_absence(company, absence.person_id, absence)
        state.clock.schedule(state.clock.now + HOUR, "review_absence", absence_id, 99)
    elif percentile >= 4:
        absences.reject_absence(company, absence.person_id, absence)
    else:
        absences.delete_absence(company, absence.person_id, absence)


def recover(state: SandboxState, absence_id: str) -> None:
    company = state.company
    absence = company.absences.get(absence_id)
    if absence is None or absence.end_date:
        return
    last_day = company.occupancies[absence.occupancy_id].end_date or date.max
    end = max(absence.start_date, min(company.today, last_day))
    absences.change_absence(company, absence.person_id, absence, end_date=end)
    state.clock.schedule(state.clock.now + HOUR, "review_absence", absence_id, 99)


def _book_ahead(state: SandboxState, person: Person, dice: Dice, kind: str, longest: int) -> None:
    start = state.company.today + timedelta(dice.between(4, 30))
    start += timedelta(7 - start.weekday() if start.weekday() >= 5 else 0)
    end = start + timedelta(dice.below(longest))
    absence = absences.book_absence(state.company, person, kind, start_date=start, end_date=end)
    review_at = state.clock.now + dice.below(2) * DAY + dice.below(HOUR)
    state.clock.schedule(review_at, "review_absence", absence.id, dice.below(100))


def _leave(state: SandboxState, person: Person, dice: Dice) -> None:
    _book_ahead(state, person, dice, "Leave", dice.pick((1, 2, 5, 5, 12)))


def _other_absence(state: SandboxState, person: Person, dice: Dice) -> None:
    kinds = state.company.reference.absence_types
    others = [kind.code for kind in kinds if kind.category in ("Other", "Family")]
    _book_ahead(state, person, dice, dice.pick(others), 2)


def _sickness(state: SandboxState, person: Person, dice: Dice) -> None:
    company = state.company
    days = dice.pick((0, 0, 1, 1, 2, 4))
    start = company.today + timedelta(_has_worked_today(company, person))
    booked: Absence
    if any(absence.start_date > start for absence in company.absences_of[person.id]):
        # An open end would run into the leave that they have booked.
        booked = absences.book_absence(company, person, "Sickness", start_date=start)
        state.clock.schedule(state.clock.now + dice.below(HOUR), "review_absence", booked.id, 99)
        return
    booked = absences.book_absence(
        company,
        person,
        "Sickness",
        start_date=start,
        open_ended=True,
        expected_end_date=start + timedelta(days),
    )
    back = local_instant(start + timedelta(days), 17 * 60, company.policy.zone)
    state.clock.schedule(back + dice.below(HOUR), "recover", booked.id)


def _has_worked_today(company: Company, person: Person) -> bool:
    latest = company.time_pairs_of[person.id][-1:]
    started = latest and latest[0].start.time.astimezone(company.policy.zone).date()
    return started == company.today or pairs.open_pair(company, person.id) is not None


def _first_of_month(company: Company, dice: Dice) -> date:
    """This month's, which backdates the change, or next month's."""
    first = company.today.replace(day=1)
    return first if dice.chance(0.4) else (first + timedelta(32)).replace(day=1)


def _rise(state: SandboxState, person: Person, dice: Dice) -> None:
    company = state.company
    day = _first_of_month(company, dice)
    job = company.occupancy(person, None)
    old = value_on(terms.timeline(company, job, "salary"), day).rate_of_pay
    rate = min(round(old * dice.between(102, 106) / 100), 10**9)
    pay.change_salary(company, person, job, rate_of_pay=rate, effective_date=day)


def _new_hours(state: SandboxState, person: Person, dice: Dice) -> None:
    company = state.company
    monday = company.today + timedelta(14 - company.today.weekday())
    job = company.occupancy(person, None)
    old = terms.pattern_on(company, job, monday)
    alike = [
        pattern
        for pattern in company.reference.working_patterns
        if pattern.starts_at == old.starts_at and pattern.weekly_hours != old.weekly_hours
    ]
    if alike:
        new = dice.pick(alike)
        pay.change_working_pattern(
            company, person, job, working_pattern=new.name, effective_date=monday
        )
        pay.change_hours(
            company, person, job, contractual_hours=new.weekly_hours, effective_date=monday
        )


def _resignation(state: SandboxState, person: Person, dice: Dice) -> None:
    company = state.company
    job = company.occupancy(person, None)
    end = company.today + timedelta(dice.between(7, 30))
    for absence in list(company.absences_of[person.id]):
        if (absence.end_date or absence.start_date) > end:
            absences.delete_absence(company, person, absence)
    reason = dice.pick(list(company.reference.leaving_reasons))
    employment.make_leaver(company, person, end_date=end, reason_for_leaving=reason)
    replaced_at = state.clock.now + dice.between(3, 21) * DAY
    state.clock.schedule(replaced_at, "recruit", job.job_reference)


def _second_job(state: SandboxState, person: Person, dice: Dice) -> None:
    company = state.company
    if sum(job.end_date is None for job in company.occupancies_of[person.id]) > 1:
        occupancies.leave_job(company, person)
    else:
        occupancies.add_job(company, person, contractual_hours=dice.pick((4, 7.5)))


def _job_regraded(state: SandboxState, person: Person, dice: Dice) -> None:
    company = state.company
    # Scaled so that a job is regraded about once a year, however many people hold it.
    job = company.job(company.occupancy(person, None))
    if dice.below(len(company.occupancies_in[job.id])) < 25:
        day = _first_of_month(company, dice)
        rate = min(round(value_on(job.salary, day).rate_of_pay * 1.025), 10**9)
        jobs.change_job(company, job, rate_of_pay=rate, effective_date=day)


_STORIES: dict[str, Callable[[SandboxState, Person, Dice], None]] = {
    "leave": _leave,
    "sickness": _sickness,
    "other_absence": _other_absence,
    "rise": _rise,
    "new_hours": _new_hours,
    "resignation": _resignation,
    "second_job": _second_job,
    "job_regraded": _job_regraded,
}
