"""One company's records, and the ways to find them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import tzinfo
from operator import attrgetter
from typing import Any, Literal, NamedTuple, TypeVar
from unicodedata import normalize

from mockserver.core.clock import SimulatedClock
from mockserver.core.dates import date
from mockserver.core.dice import Dice
from mockserver.core.durations import Day, parse_day
from mockserver.core.errors import NotFoundError, RefusedError, quote, unknown
from mockserver.core.instants import local_date
from mockserver.core.store import Row, Store
from mockserver.people_first.events import Draft
from mockserver.people_first.records import (
    Absence,
    BankAccount,
    CustomCard,
    Employment,
    Job,
    JobRef,
    Occupancy,
    Person,
    PersonRef,
    TimePair,
    Untold,
)
from mockserver.people_first.reference import ReferenceData

R = TypeVar("R", bound=Row)


class CompanyPolicy(NamedTuple):
    """The settings that the rules depend on."""

    zone: tzinfo
    auto_approve: bool
    later_job_events: Literal["changed", "created", "none"]
    durations_keep_seconds: bool


class Company:
    seed: int
    reference: ReferenceData
    policy: CompanyPolicy

    def __init__(self, store: Store, clock: SimulatedClock) -> None:
        self.store = store
        self.clock = clock
        # Events of the action under way. They reach the stream only if all of it succeeds.
        self.drafts: list[Draft] = []
        self.people = store.table("people", Person)
        self.employments = store.table("employments", Employment)
        self.jobs = store.table("jobs", Job)
        self.occupancies = store.table("occupancies", Occupancy)
        self.absences = store.table("absences", Absence)
        self.bank_accounts = store.table("bank_accounts", BankAccount)
        self.custom_cards = store.table("custom_cards", CustomCard)
        self.time_pairs = store.table("time_pairs", TimePair)
        self.untold = store.table("untold", Untold)

        owner = attrgetter("person_id")
        number = attrgetter("number")
        row_id = attrgetter("id")
        self.roll = self.people.index(lambda _: "everyone", attrgetter("personal_reference"))
        self.people_by_reference = self.people.index(attrgetter("personal_reference"), row_id)
        self.employments_of = self.employments.index(owner, attrgetter("start_date"))
        self.occupancies_of = self.occupancies.index(owner, number)
        self.occupancies_in = self.occupancies.index(attrgetter("job_reference"), number)
        self.absences_of = self.absences.index(owner, attrgetter("start_date", "number"))
        self.absences_by_end = self.absences.index(
            owner, lambda a: (a.end_date or date.max, a.number)
        )
        self.bank_accounts_of = self.bank_accounts.index(owner, row_id)
        self.custom_cards_of = self.custom_cards.index(owner, row_id)
        self.time_pairs_of = self.time_pairs.index(owner, attrgetter("start.time"))

    @property
    def today(self) -> date:
        return local_date(self.clock.now, self.policy.zone)

    def day(self, value: Day | None, default: date | None = None) -> date:
        return (default or self.today) if value is None else parse_day(value, self.today)

    def dice(self, concern: str) -> Dice:
        """Fresh throws for one concern, which no other concern's throws can shift."""
        return Dice(self.seed, concern, self.store.next(concern))

    def raise_event(self, event_type: str, data: dict[str, Any]) -> None:
        self.drafts.append(Draft(event_type, data))

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        savepoint = self.store.savepoint()
        drafted = len(self.drafts)
        try:
            yield
        except BaseException:
            self.store.roll_back(savepoint)
            del self.drafts[drafted:]
            raise

    def person(self, ref: PersonRef) -> Person:
        """By record, id, personal reference, or a full or first name that only one person has."""
        if isinstance(ref, Person):
            if ref.id not in self.people.rows:
                raise NotFoundError(f"{describe(ref)} is not in this company.")
            return self.people[ref.id]
        if found := self.people.get(ref) or next(iter(self.people_by_reference[ref]), None):
            return found
        everyone = self.roll["everyone"]
        folded = _folded(ref)
        named = [p for p in everyone if folded in (_folded(p.name), _folded(p.first_name))]
        if len(named) > 1:
            options = ", ".join(describe(person) for person in named[:5])
            raise RefusedError(f"{quote(ref)} could be {options}. Give the personal reference.")
        if not named:
            known = [word for p in everyone[:2000] for word in (p.personal_reference, p.name)]
            raise NotFoundError(unknown("person", ref, known))
        return named[0]

    def job(self, ref: JobRef) -> Job:
        """By record, reference or title."""
        if isinstance(ref, Occupancy):
            ref = ref.job_reference
        word = ref if isinstance(ref, str) else ref.id
        if job := self.jobs.get(word):
            return job
        titled = {title: job for job in self.jobs for _, title in job.titles}
        for title, job in titled.items():
            if _folded(title) == _folded(word):
                return job
        raise NotFoundError(unknown("job", word, [*titled, *map(str, self.jobs.rows)]))

    def employment(self, person: Person) -> Employment:
        return self.employments_of[person.id][-1]

    def occupancy(self, person: Person, job: JobRef | None, day: date | None = None) -> Occupancy:
        """The person's place in `job`, or in their main job: the oldest one held on `day`."""
        held: Sequence[Occupancy] = self.occupancies_of[person.id]
        if isinstance(job, Occupancy) or (isinstance(job, str) and job in self.occupancies.rows):
            return owned("occupancy", person, job, held)
        if job is not None:
            reference = self.job(job).id
            held = [occupancy for occupancy in held if occupancy.job_reference == reference]
            if not held:
                raise RefusedError(f"{describe(person)} has never held the job {quote(reference)}.")
        if not held:
            raise RefusedError(f"{describe(person)} has no job. Use add_job first.")
        on_day = [occupancy for occupancy in held if day and occupancy.covers(day)]
        return (on_day or [o for o in held if o.end_date is None] or held[::-1])[0]

    def working(self, person_id: str, day: date) -> Occupancy | None:
        for occupancy in self.occupancies_of[person_id]:
            if occupancy.covers(day):
                return occupancy
        return None


def _folded(name: str) -> str:
    """A Mac may store "ë" as two characters."""
    return normalize("NFC", name).casefold()


def describe(person: Person) -> str:
    return f"{quote(person.name)} ({quote(person.personal_reference)[1:-1]})"


def owned(kind: str, person: Person, ref: Row | str | int | None, rows: Sequence[R]) -> R:
    """One of a person's own rows: the one that `ref` names, or else the last."""
    if ref is None:
        if not rows:
            raise RefusedError(f"{describe(person)} has no {kind}.")
        return rows[-1]
    wanted = str(getattr(ref, "id", ref))
    for row in reversed(rows):
        if str(row.id) == wanted:  # type: ignore[attr-defined]
            return row
    raise NotFoundError(f"{describe(person)} has no {kind} with the id {quote(wanted)}.")
