"""Judges the rows that an integration holds, and traces each difference to its events."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from mockserver.core.dates import date
from mockserver.core.encoding import to_json
from mockserver.core.errors import counted, printable, quote
from mockserver.core.instants import format_instant
from mockserver.people_first.company import describe
from mockserver.people_first.events import Event
from mockserver.people_first.records import Person
from mockserver.people_first.snapshot.comparison import Comparison, Difference
from mockserver.people_first.snapshot.held import Held
from mockserver.people_first.snapshot.rows import TableRow, rows_of
from mockserver.people_first.snapshot.tables import TABLES, event_types_of
from mockserver.sandbox import audit
from mockserver.sandbox.state import SandboxState

_DIFFERENCES_TOLD = 10
_IDS = ("absenceId", "occupancyId", "entityId")
_REFERENCES = ("personalReference", "PersonalReferenceNumber")
_OTHER_NAMES = {"employmentStartDate": "startDate", "occupancyStartDate": "startDate"}
_SALARY_AND_HOURS = ("salaryRevisions", "hoursAndBasisRevisions")


class Holding(NamedTuple):
    table: str
    rows_compared: int
    differences: int
    # What is wrong and why, a line at a time. Empty if all is well.
    story: list[str]
    # What could not be judged.
    notes: list[str]
    # Whether a row is missing, extra or has an older event's value, and is not merely mangled.
    is_out_of_date: bool
    # Of the differences that are told: the row, the column, what is held and what is right.
    cells: list[tuple[str, str, str, str]]


class _Told(NamedTuple):
    """What one event said about a row. Its position is None while it is in flight."""

    event: Event
    position: int | None
    values: TableRow


def judge_holding(state: SandboxState, table: str, held: Held) -> Holding:
    truth = rows_of(state.company, table)
    comparison = Comparison(table, truth, held)
    tracer = _Tracer(state, comparison)
    found = comparison.differences()
    differences = [difference for difference in found if not tracer.is_untold(difference)]
    notes = []
    if untold := len(found) - len(differences):
        notes.append(
            f"{table}: left out {counted(untold, 'difference')} that no event could settle."
        )
    if not truth and not held.rows:
        notes.append(f"{table}: nothing was observed, because both sides are empty.")
    story = []
    cells = []
    is_out_of_date = False
    if differences:
        if waiting := state.log.in_flight():
            story.append(
                f"{counted(len(waiting), 'event')} still in flight, until "
                f"{format_instant(waiting[-1].received)}. Advance the clock, and sync again."
            )
        story.append(
            f"{table}: {counted(len(differences), 'difference')} between your "
            f"{counted(len(held.rows), 'row')} and the company's {len(truth):,}:"
        )
        for difference in differences[:_DIFFERENCES_TOLD]:
            story.append(f"  {tracer.headline(difference)}")
            cells += tracer.cells(difference)
            history = tracer.history(difference)
            story += [f"    {line}" for line in tracer.evidence(difference, history)]
            is_out_of_date |= tracer.is_out_of_date(difference, history)
        if len(differences) > _DIFFERENCES_TOLD:
            story.append(f"  ... and {len(differences) - _DIFFERENCES_TOLD:,} more.")
    lines = list(map(printable, story))
    return Holding(table, len(truth), len(differences), lines, notes, is_out_of_date, cells)


class _Tracer:
    def __init__(self, state: SandboxState, comparison: Comparison) -> None:
        self._state = state
        self._comparison = comparison
        self._table = comparison.table
        self._spec = TABLES[comparison.table]

    def is_untold(self, difference: Difference) -> bool:
        """Whether no consumer could have known better."""
        company = self._state.company
        if not company.untold:
            return False
        right = difference.right or {}
        owner = f"{self._table} {right.get('personId')}"
        if self._table == "bank_accounts":
            is_in_doubt = owner in company.untold.rows and not right["isPrimary"]
            return is_in_doubt and self._is_a_fair_guess(difference, "isPrimary")
        if self._table == "custom_cards":
            is_in_doubt = f"{owner} {right.get('cardName')}" in company.untold.rows
            return is_in_doubt and self._is_a_fair_guess(difference, "cardId")
        is_paid = self._table in ("salaries", "working_patterns", "current_terms")
        if not is_paid or f"terms {right.get('occupancyId')}" not in company.untold.rows:
            return False
        name = "name" if self._table == "working_patterns" else "rateOfPay"
        is_about_hours = set(difference.columns) - {"rateOfPay", "frequencyCode"}
        if self._table == "current_terms" and is_about_hours:
            return False
        return not any(name in told.values for told in self.history(difference))

    def _is_a_fair_guess(self, difference: Difference, alike_in: str) -> bool:
        """They hold what one of the records once was, and the latest change is not what is lost."""
        right, held, _, _ = difference
        if not right or not held:
            return False
        meaning = self._comparison.meaning
        names = [n for n in self._comparison.columns if n not in ("personId", *_REFERENCES)]
        told = [t for t in self.history(difference) if t.values.get(alike_in) == right[alike_in]]

        def says(event: _Told, row: TableRow) -> bool:
            return all(meaning(n, event.values.get(n)) == meaning(n, row.get(n)) for n in names)

        is_latest_lost = told and says(told[-1], right) and "Deleted" not in told[-1].event.type
        return not is_latest_lost and any(says(event, held) for event in told)

    def is_out_of_date(self, difference: Difference, history: list[_Told]) -> bool:
        right, held, columns, _ = difference
        if not right or not held:
            return True
        return self._last_to_set(history, columns[0], held) is not None

    def headline(self, difference: Difference) -> str:
        right, held, columns, _ = difference
        if right and held:
            wrong = "; ".join(
                f"{n} is {_show(held[n])}, not {_show(right.get(n))}" for n in columns
            )
            return f"{self._which_row(difference)}: your {wrong}."
        who = self._who(difference)
        when = _days_of(difference)
        if right:
            return f"{who}: you have no row{when} for {self._whole_row(right)}."
        return f"{who}: you have a row too many{when}: {self._whole_row(held or {})}."

    def cells(self, difference: Difference) -> list[tuple[str, str, str, str]]:
        right, held, columns, _ = difference
        if right and held:
            row = self._which_row(difference)
            return [(row, name, _show(held[name]), _show(right.get(name))) for name in columns]
        row = self._who(difference) + _days_of(difference)
        return [(row, "", self._whole_row(held), self._whole_row(right))]

    def _who(self, difference: Difference) -> str:
        row = difference.right or difference.held or {}
        person = self._person(row)
        if person:
            return describe(person)
        return self._shown(row, _REFERENCES) or self._shown(row, self._spec.key) or "Somebody"

    def _which_row(self, difference: Difference) -> str:
        key = [name for name in self._spec.key if name not in difference.columns]
        which = self._shown(difference.right or {}, key, brief=True)
        return f"{self._who(difference)}{f' ({which})' if which else ''}{_days_of(difference)}"

    def _whole_row(self, row: TableRow | None) -> str:
        return "no row" if row is None else self._shown(row, self._comparison.columns or list(row))

    def evidence(self, difference: Difference, history: list[_Told]) -> Iterator[str]:
        right, held, columns, _ = difference
        if not history:
            yield "No event of this sandbox's is about that row."
            return
        setters = [self._last_to_set(history, name, right or {}) for name in columns]
        if right and not held and self._spec.revisions:
            setters = [next((t for t in reversed(history) if "startDate" in t.values), None)]
        chosen = list({id(told): told for told in setters if told}.values()) or history[-1:]
        for told in chosen:
            yield f"{'Set by' if right else 'The last word was'} {self._life(told)}"
            if told.position is not None and not self._has_arrived(told):
                yield from audit.Inquiry(self._state).explain(told.position)[1:]
        source = held and columns and self._last_to_set(history, columns[0], held)
        if source and source not in chosen:
            yield f"Your value is from {self._life(source)}"
            yield from _why_older_won(source.event, chosen[0].event)
        if right and held and columns and all(right.get(name) is None for name in columns):
            yield "A null in an event clears the value."

    def _last_to_set(self, history: list[_Told], name: str, row: TableRow) -> _Told | None:
        meaning = self._comparison.meaning
        value = meaning(name, row.get(name))
        carrying = (t for t in reversed(history) if name in t.values)
        return next((t for t in carrying if meaning(name, t.values[name]) == value), None)

    def history(self, difference: Difference) -> list[_Told]:
        """The events about a row, in their true order."""
        log = self._state.log
        row = difference.right or difference.held or {}
        types = event_types_of(self._table)
        needles = self._needles(row)
        positions = sorted(p for kind in types for p in log.by_type.get(kind, ()))
        events: list[tuple[Event, int | None]] = [
            (log.event_at(p), p) for p in positions if any(n in log.bodies[p] for n in needles)
        ]
        for event in log.in_flight():
            if event.type in types and any(needle in event.body for needle in needles):
                events.append((event, None))
        day = difference.days[0] if difference.days else self._day_of(row)
        history = [_Told(event, p, self._said(event, row, day)) for event, p in events]
        rows = [r for r in (difference.right, difference.held) if r]
        about = [told for told in history if any(self._is_about(told, r) for r in rows)]
        return sorted(about, key=lambda told: told.event.created)

    def _day_of(self, row: TableRow) -> date:
        start = self._spec.revisions and self._comparison.meaning("startDate", row.get("startDate"))
        return start if isinstance(start, date) else self._state.company.today

    def _needles(self, row: TableRow) -> list[bytes]:
        person = self._person(row)
        words = [person.id, person.personal_reference] if person else []
        for name in (*_IDS, "personId", *_REFERENCES):
            if row.get(name):
                words.append(str(self._comparison.meaning(name, row[name])))
        if person and self._table == "custom_cards":
            words += [held.id for held in self._state.company.occupancies_of[person.id]]
        return [to_json(word) for word in words]

    def _said(self, event: Event, row: TableRow, day: date) -> TableRow:
        """The event's fields under the table's names, with its revision for that day."""
        data = event.data
        values = {_OTHER_NAMES.get(name, name): value for name, value in data.items()}
        if event.type.startswith("Absence") and event.type.endswith(("Approved", "Rejected")):
            values["absenceStateCode"] = event.type[-len("Approved") :]
        if self._spec.revisions:
            values.pop("startDate", None)
            values.pop("endDate", None)
        for name in {self._spec.revisions or "", *_SALARY_AND_HOURS} & data.keys():
            for revision in data[name]:
                if str(revision["startDate"])[:10] <= str(day) <= str(revision["endDate"] or day):
                    values |= revision
        for region in data.get("regionalSensitiveInformations", ()):
            values |= {name: value for name, value in region.items() if value is not None}
        for number in data.get("socialSecurityNumbers", ()):
            values |= number if number["legislationCode"] == row.get("legislationCode") else {}
        return values

    def _is_about(self, told: _Told, row: TableRow) -> bool:
        meaning = self._comparison.meaning
        for name in {*_IDS, "contactType", "cardId", "StartTime"} & row.keys() & told.values.keys():
            said = [told.values[name], told.values.get(f"Previous{name}")]
            if meaning(name, row[name]) not in [meaning(name, value) for value in said]:
                return False
        return True

    def _person(self, row: TableRow) -> Person | None:
        company = self._state.company
        known = {n: str(self._comparison.meaning(n, row[n])) for n in self._spec.key if n in row}
        for name in _REFERENCES:
            for person in company.people_by_reference[known.get(name)]:
                return person
        owned = company.occupancies.get(known.get("occupancyId") or known.get("entityId"))
        record = owned or company.absences.get(known.get("absenceId"))
        person_id = known.get("personId") or known.get("entityId")
        return company.people.get(record.person_id if record else person_id)

    def _has_arrived(self, told: _Told) -> bool:
        is_fetched = told.position is not None and self._state.log.fetched[told.position]
        return bool(is_fetched or audit.time_of_delivery(self._state, told.event))

    def _life(self, told: _Told) -> str:
        return audit.life_of(self._state, told.event, told.position)

    def _shown(self, row: TableRow, names: Any, *, brief: bool = False) -> str:
        hidden = ("personId", *_REFERENCES, *_IDS, "cardId") if brief else ()
        return ", ".join(f"{n} {_show(row[n])}" for n in names if n in row and n not in hidden)


def _days_of(difference: Difference) -> str:
    if not difference.days:
        return ""
    first, last = difference.days
    return f" from {first} to {last}" if last else f" from {first} onwards"


def _why_older_won(yours: Event, right: Event) -> Iterator[str]:
    if yours.created < right.created and yours.received > right.received:
        yield "That older event arrived later. Do you apply them by timeOfCreation?"
    elif yours.created < right.created and format_instant(yours.created) > format_instant(
        right.created
    ):
        yield "As text, their times sort the wrong way round. Compare them as times."


def _show(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return to_json(value).decode()
    return quote(value) if isinstance(value, str) else quote(str(value))[1:-1]
