"""Falling ill: ringing in, going home, staying away unrecorded, and coming back."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from msgspec.structs import replace

from mockserver.core.dates import date
from mockserver.core.dice import Dice
from mockserver.core.instants import HOUR, MINUTE, local_instant
from mockserver.people_first import pairs
from mockserver.people_first.actions import absences, time_pairs
from mockserver.people_first.records import Absence
from mockserver.sandbox.rows import Staff
from mockserver.sandbox.state import SandboxState
from mockserver.scenario.simulation import absence_reviews, rota
from mockserver.scenario.simulation.absence_reviews import APPROVE, clear_the_way, type_or_like
from mockserver.scenario.simulation.scenes import Scene, Story, is_free, office_time, times_today

# Among a hundred people in a year, counting those who fall ill on a day off.
_SUMMER_RATE = 220
_WINTER_RATE = 360
_WINTER_MONTHS = (11, 12, 1, 2, 3)
_SHORT_SPELLS = (1, 1, 1, 2, 2, 3, 5)
# A prime. The spells are counted, so that any year has its share of long ones.
_ONE_LONG_SPELL_IN = 23
_FIT_NOTE_DAYS = 14
_INJURIES = ("Sprain", "Cut hand", "Back strain")
_LONG_REASONS = ("Stress or anxiety", "Recovering from an operation", "Broken bone")


def plan(state: SandboxState, day: date, staff: Sequence[Staff]) -> None:
    company = state.company
    dice = Dice(company.seed, "sickness", day.toordinal())
    rate = _WINTER_RATE if day.month in _WINTER_MONTHS else _SUMMER_RATE
    for _ in range(times_today(dice, rate, len(staff), 365)):
        member = state.staff[dice.pick(staff).id]
        shift = rota.shift_on(company, member.id, day)
        if not shift or not is_free(company, member, day) or day.toordinal() <= member.away_until:
            continue
        job, pattern = shift
        starts = local_instant(day, pattern.start_minute, company.policy.zone)
        rings_at = starts - 15 * MINUTE - dice.below(HOUR)
        if rings_at < state.clock.now or not rota.is_working_day(company, job, day):
            continue
        if dice.chance(0.3):
            stay_away(Scene(state, company.person(member.id), dice), day)
        else:
            state.clock.schedule(rings_at, "call_in_sick", member.id, job.id)


def stay_away(scene: Scene, first: date, percentile: int | None = None) -> None:
    """Miss a day or two, with nothing recorded until they are back."""
    days = rota.working_days(scene.company, scene.job, first, scene.dice.pick((1, 1, 2)))
    if not days or any(absences.absence_on(scene.company, scene.person.id, day) for day in days):
        return
    span = days[0].toordinal(), days[-1].toordinal()
    scene.state.staff.put(replace(scene.state.staff[scene.person.id], away_until=span[1]))
    at = office_time(scene.state, scene.dice, (days[-1] - scene.today).days + 1)
    scene.state.clock.schedule(at, "enter_sickness", scene.person.id, *span, percentile)


def enter_afterwards(
    state: SandboxState, person_id: str, first: int, last: int, percentile: int | None
) -> None:
    dice = Dice(state.company.seed, "afterwards", person_id, first)
    scene = Scene(state, state.company.person(person_id), dice)
    dates: dict[str, Any] = {
        "start_date": date.fromordinal(first),
        "end_date": date.fromordinal(last),
    }
    # Being told of it late makes a manager look twice.
    percentile = dice.below(40) if percentile is None else percentile
    absence_reviews.request(scene, percentile=percentile, **(_cause(scene) | dates))


def call_in_sick(state: SandboxState, person_id: str, occupancy_id: str) -> None:
    company = state.company
    if absences.absence_on(company, person_id, company.today):
        return
    scene = Scene(state, company.person(person_id), company.dice("spells"))
    if (state.store.counters["spells"] + company.seed) % _ONE_LONG_SPELL_IN:
        fall_ill(scene, scene.today, scene.dice.pick(_SHORT_SPELLS), job=occupancy_id)
        return
    reason = scene.dice.pick(_LONG_REASONS)
    booked = _book(scene, scene.today, _FIT_NOTE_DAYS, job=occupancy_id, sickness_reason=reason)
    state.clock.schedule(office_time(state, scene.dice, 1), "review_absence", booked.id, APPROVE)
    at = _end_of(state, scene.today + timedelta(_FIT_NOTE_DAYS - 1))
    state.clock.schedule(at, "extend_sickness", booked.id, scene.dice.between(1, 5))


def fall_ill(scene: Scene, first: date, days: int, **details: Any) -> None:
    booked = _book(scene, first, days, **details)
    at = _end_of(scene.state, first + timedelta(days - 1)) + scene.dice.below(HOUR)
    scene.state.clock.schedule(at, "recover", booked.id)


def extend(state: SandboxState, absence_id: str, notes_to_come: int) -> None:
    """Another fit note arrives."""
    company = state.company
    absence = company.absences.get(absence_id)
    if absence is None or absence.end_date:
        return
    until = company.today + timedelta(_FIT_NOTE_DAYS)
    if not notes_to_come or not company.occupancies[absence.occupancy_id].covers(until):
        recover(state, absence_id)
        return
    clear_the_way(company, absence.person_id, absence.start_date + timedelta(1), until)
    absences.change_absence(company, absence.person_id, absence, expected_end_date=until)
    state.clock.schedule(state.clock.now + HOUR, "review_absence", absence_id, APPROVE)
    state.clock.schedule(_end_of(state, until), "extend_sickness", absence_id, notes_to_come - 1)


def recover(state: SandboxState, absence_id: str) -> None:
    company = state.company
    absence = company.absences.get(absence_id)
    if absence is None or absence.end_date:
        return
    job = company.occupancies[absence.occupancy_id]
    start = absence.start_date
    missed = rota.working_days(company, job, start, (company.today - start).days + 1)
    end = missed[-1] if missed else start
    clear_the_way(company, absence.person_id, start + timedelta(1), end)
    absences.change_absence(company, absence.person_id, absence, end_date=end)
    state.clock.schedule(state.clock.now + HOUR, "review_absence", absence_id, APPROVE)


def _go_home(scene: Scene) -> None:
    """Part of the way through a shift. Half are back for the next one."""
    company = scene.company
    if not _is_mid_shift(scene):
        return
    pair = scene.do(time_pairs.clock_out)
    at = office_time(scene.state, scene.dice, 1)
    scene.state.clock.schedule(at, "review_pair", pair.id, APPROVE)
    shift = rota.shift_on(company, scene.person.id, scene.today)
    whole = shift[1].minutes_on(scene.today.toordinal()) if shift else 0
    lost = max(whole - (pairs.duration_of(pair) or 0) // 60, 30)
    part: dict[str, Any] = {"start_date_part_code": "HALF_PM", "start_date_total_minutes": lost}
    if scene.dice.chance(0.5):
        fall_ill(scene, scene.today, scene.dice.between(2, 3), **part)
    else:
        part |= {"start_date": scene.today, "end_date_total_minutes": lost}
        absence_reviews.request(scene, percentile=scene.dice.below(20), **_cause(scene), **part)


def _is_mid_shift(scene: Scene) -> bool:
    pair = pairs.open_pair(scene.company, scene.person.id)
    now = pairs.whole_minute(scene.state.clock.now)
    return pair is not None and timedelta(hours=1) < now - pair.start.time < timedelta(hours=7)


def _book(scene: Scene, first: date, days: int, **details: Any) -> Absence:
    last = first + timedelta(days - 1)
    # Holiday that falls in a spell of sickness is given back.
    clear_the_way(scene.company, scene.person.id, first + timedelta(1), last)
    dates = {"start_date": first, "expected_end_date": last, "open_ended": True}
    cause = {"absence_type": "Sickness"} if "sickness_reason" in details else _cause(scene)
    booked: Absence = scene.do(absences.book_absence, **cause, **dates, **details)
    return booked


def _cause(scene: Scene) -> dict[str, Any]:
    if not scene.dice.chance(0.08):
        return {"absence_type": "Sickness"}
    kind = type_or_like(scene.company, "INJURY", "Sickness")
    return {"absence_type": kind, "sickness_reason": scene.dice.pick(_INJURIES)}


def _end_of(state: SandboxState, day: date) -> int:
    """Late enough that no shift of that day has yet to begin."""
    return local_instant(day, 21 * 60, state.company.policy.zone)


STORIES = {"sickness": Story(50, _go_home, _is_mid_shift)}
