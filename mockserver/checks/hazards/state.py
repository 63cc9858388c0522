"""Histories from which a consumer that loses no event can still build a wrong database."""

from functools import partial
from typing import Any

from mockserver.checks.hazards.script import TURN, Beat, Hazard, Stage, Step, emit, spaced
from mockserver.core.durations import format_duration
from mockserver.core.instants import DAY

_ADA = "ada"
_BEN = "ben"
_SECOND_JOB = "Weekend Assistant"


def _do(action: str, person: str = _ADA, **arguments: Any) -> Step:
    return {"do": action, "person": person, **arguments}


def _in_turn(stage: Stage, *steps: Step) -> list[Beat]:
    return [*spaced(steps), stage.settle, TURN]


def newcomer(alias: str, **name: str) -> list[Step]:
    """Someone with a row in every table, so that any table that is held is observed."""
    return [
        {"do": "hire", "as": alias, "start_date": "-400d", "job": "Field Engineer", **name},
        _do("set_address", alias),
        _do("set_contact_detail", alias),
        _do("set_social_security_number", alias),
        _do("set_sensitive_information", alias),
        _do("add_bank_account", alias, sort_code="001122", account_number="00000417"),
        _do("add_custom_card", alias, card_name="Company car"),
        _do("book_absence", alias, start_date="14d", end_date="16d"),
        # Half a year apart, so that one is in summer time.
        _do("record_time_pair", alias, start_time="-4400h", end_time="-4392h"),
        _do("record_time_pair", alias, start_time="-30h", end_time="-22h", break_minutes=45),
    ]


def unusual_records() -> list[Step]:
    """What is rare and yet ordinary: each leaves empty, or fills, a field that seldom is."""
    shift = {"start_time": "-30h", "end_time": "-22h"}
    half_day = {"start_date": "20d", "end_date": "22d", "start_date_part_code": "HALF_PM"}
    return [
        {
            "do": "hire",
            "as": "kim",
            "start_date": "-200d",
            "rate_of_pay": 12.21,
            "frequency_code": "H",
        },
        _do("change_hours", "kim", contractual_hours=0, effective_date="-50d"),
        _do(
            "change_hours",
            "kim",
            contractual_hours=16.25,
            employment_is_term_time_only=True,
            annual_weeks_worked=39,
        ),
        _do("book_absence", "kim", **half_day),
        _do("book_absence", "kim", absence_type="Family", start_date="30d", end_date="300d"),
        _do("set_social_security_number", "kim"),
        _do("delete_social_security_number", "kim"),
        _do("add_bank_account", "kim", roll_number="A/0012"),
        _do("add_bank_account", "kim", percentage_split=15),
        _do("record_time_pair", "kim", **shift, time_pair_type="Overtime", time_off_in_lieu=True),
        _do("clock_in", "kim"),
        _do("clock_out", "kim"),
        {"do": "hire", "as": "lee", "start_date": "-20d"},
        _do("book_absence", "lee", absence_type="Sickness", start_date="-2d", open_ended=True),
        _do("approve_absence", "lee"),
        _do("clock_in", "lee"),
        {"do": "hire", "start_date": "60d"},
    ]


def _cast(stage: Stage) -> list[Beat]:
    ada = newcomer(_ADA, first_name="Ada", last_name="O'Neill")
    return _in_turn(stage, *ada, *newcomer(_BEN, first_name="Βενιαμίν", last_name="李"))


def _overtaken(stage: Stage) -> list[Beat]:
    """Each mistake arrives after its correction: in the same poll, and then in a later one."""
    beats = _cast(stage)
    for person in (_ADA, _BEN):
        slips: list[tuple[str, str, Any, Any]] = [
            ("change_name", "last_name", "Smtih", "Smith"),
            ("set_address", "address_line1", "1 Hihg Street", "1 High Street"),
            ("set_contact_detail", "contact_detail", "a@exmaple.com", "a@example.com"),
            ("set_social_security_number", "social_security_number", "ZZ111111A", "ZZ111112A"),
            ("change_salary", "rate_of_pay", 410_000, 41_000),
            ("change_hours", "contractual_hours", 3, 30),
            ("change_working_pattern", "working_pattern", "Three days", "Four days"),
            ("change_absence", "end_date", "27d", "17d"),
            ("edit_time_pair", "break_minutes", 300, 30),
            ("change_bank_account", "account_holder_name", "A Smtih", "A Smith"),
            ("change_custom_card", "fields", {"List price": 3_100}, {"List price": 31_000}),
        ]
        lag = format_duration(stage.max_lag)
        beats += [_do(do, person, lag=lag, **{name: wrong}) for do, name, wrong, _ in slips]
        gap = stage.max_lag // (1000 if person == _ADA else 4)
        beats += [_do("make_leaver", person, end_date="60d", lag=lag), gap]
        beats += [_do("reinstate_leaver", person)]
        beats += [_do(do, person, **{name: right}) for do, name, _, right in slips]
        beats += [stage.max_lag // 4, TURN] if person == _BEN else []
        beats += [stage.settle, TURN]
    # A late edit must not bring back what has been deleted since.
    beats += _in_turn(
        stage,
        _do("change_absence", _BEN, lag=lag),
        _do("edit_time_pair", _BEN, break_minutes=20, lag=lag),
        _do("delete_absence", _BEN),
        _do("delete_time_pair", _BEN),
    )
    # Nor may a change be lost because the record that it changes has not arrived yet.
    changes = [
        {"do": "hire", "as": "cat", "start_date": "-30d", "lag": lag},
        _do("book_absence", "cat", start_date="3d", lag=lag),
        _do("approve_absence", "cat"),
        _do("change_name", "cat", last_name="Married"),
        _do("set_address", "cat"),
        _do("change_salary", "cat", rate_of_pay=33_000, effective_date="-10d"),
        _do("change_salary", effective_date="30d", rate_of_pay=43_000, lag=lag),
        _do("change_salary", effective_date="60d", rate_of_pay=44_000),
        _do("change_hours", effective_date="60d", contractual_hours=20, lag=lag),
        _do("change_hours", effective_date="30d", contractual_hours=25),
    ]
    # Nor may a late change bring back a person or a job.
    deletions = [
        {"do": "hire", "as": "dee", "start_date": "-30d"},
        _do("add_job", _BEN, job=_SECOND_JOB, start_date="-30d"),
        _do("change_name", "dee", lag=lag),
        _do("change_salary", "dee", lag=lag),
        _do("change_salary", _BEN, job=_SECOND_JOB, lag=lag),
        _do("delete_person", "dee"),
        _do("delete_occupancy", _BEN, job=_SECOND_JOB),
    ]
    return [*beats, *spaced([*changes, *deletions]), stage.max_lag // 4, TURN]


def _revisions(stage: Stage) -> list[Beat]:
    def from_day(day: str, rate: int, hours: float, pattern: str) -> list[Step]:
        return [
            _do("change_salary", rate_of_pay=rate, effective_date=day),
            _do("change_hours", contractual_hours=hours, effective_date=day),
            _do("change_working_pattern", working_pattern=pattern, effective_date=day),
        ]

    inherited = {"do": "change_job", "job": "Field Engineer", "effective_date": "-100d"}
    return [
        *_cast(stage),
        *_in_turn(stage, *from_day("90d", 45_000, 15, "Weekends")),
        *_in_turn(stage, *from_day("-60d", 39_000, 30, "Four days")),
        *_in_turn(
            stage,
            *from_day("-20d", 41_000, 22.5, "Three days"),
            inherited | {"rate_of_pay": 38_000},
            _do("change_salary", _BEN, rate_of_pay=21.35, frequency_code="H", effective_date="-9d"),
            _do("change_salary", rate_of_pay=42_000, effective_date="tomorrow"),
        ),
        # It comes into force with no event to say so.
        *stage.unless_in_real_time(DAY),
    ]


def _careers(stage: Stage) -> list[Beat]:
    return [
        *_cast(stage),
        *_in_turn(
            stage,
            _do("add_job", job=_SECOND_JOB, rate_of_pay=26_000),
            _do("add_job", job="Night Operative"),
            _do("make_leaver", _BEN, end_date="yesterday"),
            {"do": "hire", "as": "dee"},
        ),
        *_in_turn(
            stage,
            _do("delete_occupancy", job="Night Operative"),
            _do("change_salary", job=_SECOND_JOB, rate_of_pay=27_000, effective_date="10d"),
            _do("reinstate_leaver", _BEN),
            {"do": "hire", "as": "cat", "start_date": "-300d"},
            _do("make_leaver", "cat", end_date="-100d"),
            _do("add_job", _BEN, job=_SECOND_JOB, start_date="-50d"),
            _do("leave_job", _BEN, job=_SECOND_JOB, leave_date="-5d"),
            {"do": "hire", "as": "eve", "start_date": "7d"},
        ),
        *_in_turn(
            stage,
            _do("rehire", "cat", start_date="-5d", job="Support Analyst"),
            _do("make_leaver", "cat", end_date="today"),
            _do("delete_person", "dee"),
            _do("change_occupancy_start", _BEN, job=_SECOND_JOB, occupancy_start_date="-40d"),
        ),
    ]


def _edits(stage: Stage) -> list[Beat]:
    return [
        *_cast(stage),
        *_in_turn(stage, _do("approve_time_pair"), _do("approve_absence"), *unusual_records()),
        *_in_turn(
            stage,
            _do("edit_time_pair", start_time="-31h", break_minutes=0),
            _do("change_absence", start_date="21d", end_date="22d"),
            _do("delete_time_pair", _BEN),
            _do("delete_absence", _BEN),
            _do("delete_custom_card", _BEN),
            _do("delete_social_security_number", _BEN),
            _do("set_contact_detail", contact_type="MOBILE"),
            _do("add_bank_account", percentage_split=25),
            _do("change_name", known_as="Addie"),
            _do("book_absence", _BEN, absence_type="Sickness", open_ended=True),
            _do("record_time_pair", _BEN, start_time="-3h"),
        ),
        *_in_turn(
            stage,
            _do("change_name", known_as=""),
            _do("edit_time_pair", _BEN, end_time="-1h"),
            _do("reject_time_pair", _BEN),
            _do("reject_absence", _BEN),
        ),
    ]


def _knock_on_changes(stage: Stage) -> list[Beat]:
    reference = {"personal_reference": stage.spare_reference}
    return [
        *_cast(stage),
        *_in_turn(
            stage,
            _do("add_job", job=_SECOND_JOB),
            _do("change_employment_start", employment_start_date="-430d"),
            _do("delete_person", _BEN),
        ),
        # Entered by mistake, deleted, and entered again.
        *_in_turn(stage, {"do": "hire", "as": "cat", **reference}, _do("delete_person", "cat")),
        *_in_turn(stage, {"do": "hire", **reference}),
        *_in_turn(stage, *map(emit, stage.all_types)),
    ]


_StateHazard = partial(Hazard, is_about_state=True)

STATE_HAZARDS = {
    "overtaken": _StateHazard(
        "contract",
        "corrections arrive before what they correct",
        "Apply each record's events in order of timeOfCreation, whichever poll brings them.",
        _overtaken,
        {"later_job_events": "created"},
    ),
    "revisions": _StateHazard(
        "contract",
        "future-dated, backdated and inherited changes, with partial lists of revisions",
        "An event's revisions replace those from its first startDate on, and no earlier one.",
        _revisions,
    ),
    "careers": _StateHazard(
        "contract",
        "a second job, a reinstated leaver, a rehire, and a deleted occupancy and person",
        "A person can have several occupancies and periods, and an end date can be taken back.",
        _careers,
        # So that it does not rest on which events a second job raises.
        {"later_job_events": "created"},
    ),
    "edits": _StateHazard(
        "contract",
        "absences and pairs that are moved, rejected and deleted, and a value that is cleared",
        "Apply every edit and deletion, null included. A moved pair has a PreviousStartTime.",
        _edits,
    ),
    "knock-on-changes": _StateHazard(
        "speculative",
        "changes for which we assume what is raised: a second job, a new start, a deleted person",
        "docs/snapshot.md gives the rules by which the stream is read.",
        _knock_on_changes,
    ),
}
