"""Whatever is done in whatever order, the events tell one consistent story."""

from datetime import date, timedelta

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule
from support import NOW

from mockserver import MockServer, NotFoundError, RefusedError, assert_valid, event_types

WHO = st.integers(0, 3)
DAYS = st.integers(-40, 40).map(lambda n: f"{n}d")
JOBS = st.sampled_from(["Support Analyst", "Night Operative", "Weekend Assistant"])
PATTERNS = st.sampled_from(["Three days", "Nights, four on four off", "Weekends"])
HOURS_AGO = st.integers(1, 60).map(lambda n: f"-{n}h")
PAY, HOURS = st.integers(1, 90_000), st.integers(0, 48)
ARGUMENTS = {
    "add_job": {"job": JOBS, "start_date": DAYS, "rate_of_pay": PAY},
    "leave_job": {"job": JOBS, "leave_date": DAYS},
    "reinstate_job": {"job": JOBS},
    "delete_occupancy": {"job": JOBS},
    "make_leaver": {"end_date": DAYS},
    "rehire": {"start_date": DAYS, "job": JOBS},
    "change_salary": {"rate_of_pay": PAY, "effective_date": DAYS},
    "change_hours": {"contractual_hours": HOURS, "effective_date": DAYS},
    "change_working_pattern": {"working_pattern": PATTERNS, "effective_date": DAYS},
    "book_absence": {"start_date": DAYS, "end_date": DAYS},
    "change_absence": {"start_date": DAYS, "end_date": DAYS},
    "edit_time_pair": {"start_time": HOURS_AGO, "end_time": HOURS_AGO},
}
REQUIRED = {
    "change_employment_start": {"employment_start_date": DAYS},
    "change_occupancy_start": {"occupancy_start_date": DAYS},
    "record_time_pair": {"start_time": HOURS_AGO, "end_time": st.none() | HOURS_AGO},
}
PLAIN = """reinstate_leaver change_name delete_person set_address set_contact_detail
set_social_security_number delete_social_security_number set_sensitive_information
set_reckonable_service_date delete_reckonable_service_date approve_absence reject_absence
delete_absence add_bank_account change_bank_account delete_bank_account add_custom_card
change_custom_card delete_custom_card clock_in clock_out approve_time_pair reject_time_pair
delete_time_pair"""
CALLS = st.one_of(
    *(st.tuples(st.just(n), st.fixed_dictionaries({}, optional=a)) for n, a in ARGUMENTS.items()),
    *(st.tuples(st.just(n), st.fixed_dictionaries(a)) for n, a in REQUIRED.items()),
    st.tuples(st.sampled_from(PLAIN.split()), st.just({})),
)
# Which type brings each kind of id into being, and which ends it.
LIVES = {
    "personId": ("PersonCreated", "PersonDeleted"),
    "occupancyId": ("OccupancyCreated", "OccupancyDeleted"),
    "absenceId": ("Created", "Deleted"),
}


class Company(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.sandbox = MockServer().sandbox(now=NOW)
        self.company = self.sandbox.people_first
        self.checked = 0
        self.alive, self.references, self.pairs, self.extents = set(), set(), set(), {}

    def attempt(self, action, *positional, **named):
        before = self.company.events(), self.company.people(), self.company.jobs()
        try:
            getattr(self.company, action)(*positional, **named)
        except (RefusedError, NotFoundError):
            assert (self.company.events(), self.company.people(), self.company.jobs()) == before

    def someone(self, who):
        people = self.company.people()
        return people[who % len(people)] if people else "nobody"

    @initialize(job=JOBS)
    def found(self, job):
        self.company.hire(start_date="-30d", job=job)

    @rule(start=DAYS, job=JOBS)
    def hire(self, start, job):
        self.company.hire(start_date=start, job=job)

    @rule(calls=st.lists(CALLS, min_size=1, max_size=4), who=WHO)
    def act(self, calls, who):
        for action, arguments in calls:
            self.attempt(action, self.someone(who), **arguments)

    @rule(event_type=st.sampled_from(event_types()), who=st.none() | WHO)
    def emit(self, event_type, who):
        if who is None:
            self.company.emit(event_type)
        else:
            self.attempt("emit", event_type, self.someone(who))

    @rule(job=JOBS, day=DAYS, pay=st.none() | PAY, hours=st.none() | HOURS, pattern=PATTERNS)
    def change_job(self, job, day, pay, hours, pattern):
        terms = {"rate_of_pay": pay, "contractual_hours": hours, "working_pattern": pattern}
        self.attempt("change_job", job, effective_date=day, title=job + " II", **terms)

    @rule(span=st.sampled_from(["30s", "1m", "9h", "6d"]))
    def wait(self, span):
        self.sandbox.clock.advance(span)

    @invariant()
    def new_events_are_consistent(self):
        events = self.company.events()
        for event in events[self.checked :]:
            assert_valid(event.body)
            self.check_ids(event.type, event.data)
            self.check_timelines(event.type, event.data)
            if "TimePair" in event.type:
                self.check_pair(event.type, event.data)
        self.checked = len(events)

    def check_ids(self, kind, data):
        for key, (birth, death) in LIVES.items():
            if key in data:
                is_new = kind.endswith(birth)
                assert (data[key] in self.alive) != is_new, (kind, key)
                self.alive.add(data[key])
                if kind.endswith(death):
                    self.alive.remove(data[key])
        if kind == "PersonCreated":
            self.references.add(data["personalReference"])
        for key, value in data.items():
            assert not key.lower().startswith("personalreference") or value in self.references
        assert "entityId" not in data or data["entityId"] in self.alive

    def check_timelines(self, kind, data):
        if "jobTitleRevisions" in data:
            self.extents[data["occupancyId"]] = [data["startDate"], data["endDate"]]
        if kind == "OccupancyStartDateChanged":
            self.extents[data["occupancyId"]][0] = data["occupancyStartDate"]
        for revisions in (value for key, value in data.items() if key.endswith("Revisions")):
            start, end = self.extents[data["occupancyId"]]
            assert revisions[0]["startDate"] >= start
            assert kind.endswith("Changed") or revisions[0]["startDate"] == start
            assert revisions[-1]["endDate"] == end
            expected = revisions[0]["startDate"]
            for revision in revisions:
                assert revision["startDate"] == expected <= (revision["endDate"] or expected)
                expected = revision["endDate"] and str(
                    date.fromisoformat(revision["endDate"]) + timedelta(1)
                )

    def check_pair(self, kind, data):
        """A consumer must be able to follow a pair by its person and start alone."""
        person = data["PersonalReferenceNumber"]
        if not kind.endswith("Created"):
            self.pairs.remove((person, data["PreviousStartTime"] or data["StartTime"]))
        assert (person, data["StartTime"]) not in self.pairs
        if kind != "TimePairDeleted":
            self.pairs.add((person, data["StartTime"]))


TestCompany = Company.TestCase
TestCompany.settings = settings(max_examples=60, stateful_step_count=40)
