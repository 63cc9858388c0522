"""What the company holds. Actions return these, and take them back to say which one is meant."""

from typing import Literal, TypeAlias

from msgspec import Struct

from mockserver.core.dates import date, datetime
from mockserver.core.instants import to_datetime
from mockserver.core.store import Row
from mockserver.people_first.reference import AbsenceType, CardValue, Pattern
from mockserver.people_first.timelines import Timeline

Frequency: TypeAlias = Literal["A", "M", "W", "H"]
DayPart: TypeAlias = Literal["FULL", "HALF_AM", "HALF_PM"]
Approval: TypeAlias = Literal["AwaitingApproval", "Approved", "Rejected"]
PairType: TypeAlias = Literal["Standard", "Overtime"]
TimeCategory: TypeAlias = Literal["Standard", "Overtime", "Special"]

MOST_PAY = 10**9


class Value(Struct, frozen=True, gc=False):
    """Part of a row."""


class Address(Value, frozen=True):
    lines: tuple[str | None, ...]
    country_code: str | None


class Contact(Value, frozen=True):
    detail: str
    dialing_code: str | None


class Sensitive(Value, frozen=True):
    date_of_birth: date
    country_of_citizenship_code: str | None
    religion_code: str | None
    country_of_birth_code: str | None
    nationality_code: str | None
    gender_code: str | None
    sexual_orientation_code: str | None
    marital_status_code: str | None
    self_certified_disability_description: str | None
    region_code: str
    ethnic_origin_code: str | None


class Person(Row, frozen=True):
    id: str
    personal_reference: str
    first_name: str
    last_name: str
    other_names: str | None
    known_as: str | None
    previous_last_name: str | None
    title_code: str | None
    address: Address | None = None
    contacts: dict[str, Contact] = {}
    social_security_numbers: dict[str, str] = {}
    sensitive: Sensitive | None = None

    @property
    def name(self) -> str:
        return f"{self.first_name} {self.last_name}"


class Leaving(Value, frozen=True):
    last_working_date: date
    last_payment_date: date
    reason_code: str
    re_employable: bool
    exit_interview_completed: bool
    forwarding_address: tuple[str | None, ...] | None


class Employment(Row, frozen=True):
    id: str
    person_id: str
    start_date: date
    end_date: date | None = None
    leaving: Leaving | None = None
    reckonable_service_date: date | None = None


class Salary(Value, frozen=True):
    rate_of_pay: float
    frequency_code: Frequency


class Hours(Value, frozen=True):
    contractual_hours: float
    fte_hours: float
    annual_weeks_worked: float = 52
    category_code: str = "EMPLOYEE"
    type_code: str = "PERMANENT"
    employment_is_term_time_only: bool = False

    @property
    def fte_value(self) -> float:
        return round(self.contractual_hours / self.fte_hours, 4)


class Job(Row, frozen=True):
    """Its id is the job reference."""

    id: str
    department: str
    clocks_in: bool
    titles: Timeline[str]
    salary: Timeline[Salary]
    hours: Timeline[Hours]
    pattern: Timeline[Pattern]


class Occupancy(Row, frozen=True):
    """A person in a job. Where one of its timelines holds None, the job's value applies."""

    id: str
    number: int
    person_id: str
    employment_id: str
    job_reference: str
    start_date: date
    salary: Timeline[Salary | None]
    hours: Timeline[Hours | None]
    pattern: Timeline[Pattern | None]
    end_date: date | None = None
    # Set if the person left this job and stayed with the company.
    leaving: Leaving | None = None
    # Its start has been moved later, so a consumer may hold revisions from before it.
    was_cut_short: bool = False

    def covers(self, day: date) -> bool:
        return self.start_date <= day and (self.end_date is None or day <= self.end_date)


class Absence(Row, frozen=True):
    id: str
    number: int
    person_id: str
    occupancy_id: str
    absence_type: AbsenceType
    booked_at: int
    start_date: date
    end_date: date | None
    start_part: DayPart
    end_part: DayPart
    start_minutes: int | None
    end_minutes: int | None
    expected_end_date: date | None
    sickness_reason: str | None
    state: Approval = "AwaitingApproval"
    # The minutes expected and lost, as its latest event gave them.
    totals: tuple[int, int] | None = None

    @property
    def time_of_booking(self) -> datetime:
        return to_datetime(self.booked_at)


class BankAccount(Row, frozen=True):
    id: int
    person_id: str
    is_primary: bool
    percentage_split: int
    account_holder_name: str
    bank_name: str
    sort_code: str
    account_number: str
    roll_number: str | None
    account_type_code: str = "CURRENT"
    branch_name: str = "Sampleton"
    # A location code that ends in 0 marks a test BIC.
    bic: str = "MOCKGB20"


class CustomCard(Row, frozen=True):
    id: int
    person_id: str
    card_name: str
    entity_type: str
    entity_id: str
    fields: dict[str, CardValue]


class Stamp(Value, frozen=True):
    """One end of a time pair. Only a clocked one has a position."""

    time: datetime
    zone: str
    clocked: bool = False
    longitude: float | None = None
    latitude: float | None = None
    accuracy: float | None = None
    # How far into its minute it was clocked, under the setting that lets Duration count that.
    second: int = 0


class Work(Value, frozen=True):
    """What a time pair's time was spent on, and how it is paid."""

    time_pair_type: PairType = "Standard"
    time_type: str | None = "Normal hours"
    time_category: TimeCategory = "Standard"
    payslip_item_code: str | None = "PI0021"
    rate_of_pay: float | None = None
    work_type: str | None = None
    external_location: str | None = None
    work_reference: str | None = None
    customer: str | None = None
    working_from_home: bool = False
    overtime_reason: str | None = None
    overtime_reason_details: str | None = None
    time_off_in_lieu: bool = False


OVERTIME = Work("Overtime", "Overtime", "Overtime", "PI0022")


class TimePair(Row, frozen=True):
    """The id is the mock's own handle: no event carries it."""

    id: int
    person_id: str
    start: Stamp
    end: Stamp | None
    break_minutes: int | None
    work: Work
    status: Approval = "AwaitingApproval"
    # What PreviousApprovalStatus shows until the status next moves.
    previous_status: str = ""


class Untold(Row, frozen=True):
    """Marks what the stream cannot tell: a person's accounts or card, or an occupancy's terms."""

    id: str


PersonRef: TypeAlias = Person | str
JobRef: TypeAlias = Job | Occupancy | str
