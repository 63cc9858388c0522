"""Histories from which a consumer that loses no event can still build a wrong database."""

from typing import Any

from mockserver.checks.hazards.script import TURN, Beat, Hazard, Stage, Step, seconds
from mockserver.core.instants import DAY, SECOND

_ADA = "ADA1"
_BEN = "BEN2"
_SECOND_JOB = "Weekend Assistant"


def _do(action: str, person: str = _ADA, **arguments: Any) -> Step:
    return {"do": action, "person": person, **arguments}


def _in_turn(stage: Stage, *steps: Step) -> list[Beat]:
    return [*(beat for step in steps for beat in (SECOND // 100, step)), stage.settle, TURN]


def _cast(stage: Stage) -> list[Beat]:
    """Two people with a row in every table, so that any table that is held is observed."""
    steps: list[Step] = []
    for reference, first, last in ((_ADA, "Ada", "O'Neill"), (_BEN, "Βενιαμίν", "李")):
        name = {"first_name": first, "last_name": last, "personal_reference": reference}
        steps += [
            {"do": "hire", "start_date": "-400d", "job": "Field Engineer", **name},
            _do("set_address", reference),
            _do("set_contact_detail", reference),
            _do("set_social_security_number", reference),
            _do("set_sensitive_information", reference),
            _do("add_bank_account", reference, sort_code="001122", account_number="00000417"),
            _do("add_custom_card", reference, card_name="Company car"),
            _do("book_absence", reference, start_date="14d", end_date="16d"),
            # Half a year apart, so that one is in summer time.
            _do("record_time_pair", reference, start_time="-4400h", end_time="-4392h"),
            _do(
                "record_time_pair", reference, start_time="-30h", end_time="-22h", break_minutes=45
            ),
        ]
    return _in_turn(stage, *steps)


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
        lag = seconds(stage.max_lag)
        beats += [_do(do, person, lag=lag, **{name: wrong}) for do, name, wrong, _ in slips]
        gap = stage.max_lag // (1000 if person == _ADA else 4)
        beats += [_do("make_leaver", person, end_date="60d", lag=lag), gap]
        beats += [_do("reinstate_leaver", person)]
        beats += [_do(do, person, **{name: right}) for do, name, _, right in slips]
        beats += [stage.max_lag // 4, TURN] if person == _BEN else []
        beats += [stage.settle, TURN]
    # A late edit must not bring back what has been deleted since.
    return beats + _in_turn(
        stage,
        _do("change_absence", _BEN, lag=lag),
        _do("edit_time_pair", _BEN, break_minutes=20, lag=lag),
        _do("delete_absence", _BEN),
        _do("delete_time_pair", _BEN),
    )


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
        *([] if stage.is_in_real_time else [DAY]),
    ]


def _careers(stage: Stage) -> list[Beat]:
    return [
        *_cast(stage),
        *_in_turn(
            stage,
            _do("add_job", job=_SECOND_JOB, rate_of_pay=26_000),
            _do("add_job", job="Night Operative"),
            _do("make_leaver", _BEN, end_date="yesterday"),
            {"do": "hire", "personal_reference": "DEE4"},
        ),
        *_in_turn(
            stage,
            _do("delete_occupancy", job="Night Operative"),
            _do("change_salary", job=_SECOND_JOB, rate_of_pay=27_000, effective_date="10d"),
            _do("reinstate_leaver", _BEN),
            {"do": "hire", "personal_reference": "CAT3", "start_date": "-300d"},
            _do("make_leaver", "CAT3", end_date="-100d"),
        ),
        *_in_turn(
            stage,
            _do("rehire", "CAT3", start_date="-5d", job="Support Analyst"),
            _do("make_leaver", "CAT3", end_date="today"),
            _do("delete_person", "DEE4"),
        ),
    ]


def _edits(stage: Stage) -> list[Beat]:
    return [
        *_cast(stage),
        *_in_turn(stage, _do("approve_time_pair"), _do("approve_absence")),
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
    return [
        *_cast(stage),
        *_in_turn(
            stage,
            _do("add_job", job=_SECOND_JOB),
            _do("change_employment_start", employment_start_date="-430d"),
            _do("delete_person", _BEN),
        ),
    ]


STATE_HAZARDS = {
    "overtaken": Hazard(
        "contract",
        "corrections arrive before what they correct",
        "Apply each record's events in order of timeOfCreation, whichever poll brings them.",
        _overtaken,
    ),
    "revisions": Hazard(
        "contract",
        "future-dated, backdated and inherited changes, with partial lists of revisions",
        "An event's revisions replace those from its first startDate on, and no earlier one.",
        _revisions,
    ),
    "careers": Hazard(
        "contract",
        "a second job, a reinstated leaver, a rehire, and a deleted occupancy and person",
        "A person can have several occupancies and periods, and an end date can be taken back.",
        _careers,
        # So that it does not rest on which events a second job raises.
        {"later_job_events": "created"},
    ),
    "edits": Hazard(
        "contract",
        "absences and pairs that are moved, rejected and deleted, and a value that is cleared",
        "Find a moved pair by PreviousStartTime, and let null replace a value.",
        _edits,
    ),
    "knock-on-changes": Hazard(
        "speculative",
        "changes for which we assume what is raised: a second job, a new start, a deleted person",
        "docs/snapshot.md gives the rules by which the stream is read.",
        _knock_on_changes,
    ),
}
