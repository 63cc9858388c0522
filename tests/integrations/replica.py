"""A payroll database kept from the stream alone, as the vendor's documents describe it.

It imports nothing from the package, and makes only the assumptions that docs/fidelity.md lists.
"""

from collections import defaultdict
from datetime import date, timedelta

TIMELINES = {
    "OccupancySalaryTimeline": ("salaries", "salaryRevisions"),
    "OccupancyHoursAndBasis": ("hours", "hoursAndBasisRevisions"),
    "WorkingPattern": ("working_patterns", "workingPatternRevisions"),
}
PAIR_FIELDS = [
    "PersonalReferenceNumber",
    "StartTime",
    "EndTime",
    "Duration",
    "BreakDurationInMinutes",
    "CurrentApprovalStatus",
    "TimePairType",
    "TimeType",
    "TimeCategory",
    "PayslipItemCode",
    "RateOfPay",
    "WorkingFromHome",
    "TimeOffInLieu",
    "OvertimeReason",
    "WorkType",
    "WorkReference",
    "Customer",
]
CURRENT_TERMS = ("rateOfPay", "frequencyCode", "contractualHours", "fteHours", "fteValue")


def time_of_creation(event):
    """Comparable as text, once the dropped zeros are back."""
    whole, _, fraction = event["timeOfCreation"].removesuffix("Z").partition(".")
    return whole, fraction.ljust(7, "0")


def rebuild(events, today, *, in_order_of_creation=True):
    replica = Replica()
    for event in sorted(events, key=time_of_creation) if in_order_of_creation else events:
        kind = event["eventType"]
        replica.apply(kind[0].upper() + kind[1:], dict(event["eventData"]))
    return replica.tables(today)


def without(data, *names):
    return {name: value for name, value in data.items() if name not in names}


class Replica:
    def __init__(self):
        self.people, self.occupancies, self.absences, self.pairs = {}, {}, {}, {}
        self.contacts, self.numbers = defaultdict(dict), {}
        self.periods, self.accounts, self.cards = (defaultdict(list) for _ in range(3))
        self.revisions = defaultdict(list)

    def apply(self, kind, data):
        for beginning, handler in {
            ("PersonDeleted",): self.on_deletion,
            ("PersonContact",): self.on_contact,
            ("Person", "Sensitive"): self.on_person,
            ("SocialSecurity",): self.on_numbers,
            ("Employment", "Reckonable"): self.on_employment,
            tuple(TIMELINES): self.on_timeline,
            ("OccupancySalaryAndHours", "JobLeaver"): lambda kind, data: None,
            ("Occupancy",): self.on_occupancy,
            ("Absence",): self.on_absence,
            ("BankAccount",): self.on_account,
            ("CustomCard",): self.on_card,
            ("TimePair", "OpenTimePair", "ClosedTimePair"): self.on_pair,
        }.items():
            if kind.startswith(beginning):
                return handler(kind, data)
        raise AssertionError(kind)

    def on_deletion(self, kind, data):
        del self.people[data["personId"]]
        gone = data["personalReference"]
        self.occupancies = {k: o for k, o in self.occupancies.items() if gone not in o.values()}
        self.pairs = {key: pair for key, pair in self.pairs.items() if key[0] != gone}

    def on_contact(self, kind, data):
        self.contacts[data["personId"]][data["contactType"]] = data

    def on_person(self, kind, data):
        regional = defaultdict(lambda: None)
        for region in data.pop("regionalSensitiveInformations", ()):
            for name, value in without(region, "regionCode", "veteranStatusCode").items():
                regional[name] = regional[name] or value
        self.people.setdefault(data["personId"], {}).update(data | regional)

    def on_numbers(self, kind, data):
        self.numbers[data["personId"]] = data["socialSecurityNumbers"]

    def on_employment(self, kind, data):
        periods = self.periods[data["personId"]]
        if kind == "EmploymentPeriodCreated" or not periods:
            periods.append({"reckonableServiceDate": None})
        if kind.startswith("Reckonable"):
            periods[-1]["reckonableServiceDate"] = data.get("reckonableServiceDate")
        elif kind == "EmploymentPeriodStartDateChanged":
            periods[-1]["startDate"] = data["employmentStartDate"]
        else:
            periods[-1].update(data)

    def on_timeline(self, kind, data):
        table, name = TIMELINES[kind.removesuffix("Created").removesuffix("Changed")]
        held = self.revisions[table, data["occupancyId"]]
        since = data[name][0]["startDate"]
        held[:] = [old for old in held if old["startDate"] < since] + data[name]

    def on_occupancy(self, kind, data):
        if kind == "OccupancyDeleted":
            self.occupancies.pop(data["occupancyId"], None)
        elif kind == "OccupancyStartDateChanged":
            start = self.occupancies[data["occupancyId"]]["startDate"] = data["occupancyStartDate"]
            for table, _ in TIMELINES.values():
                held = self.revisions[table, data["occupancyId"]]
                held[:1] = [r | {"startDate": min(start, r["startDate"])} for r in held[:1]]
        else:
            self.occupancies[data["occupancyId"]] = without(data, "jobTitleRevisions")

    def on_absence(self, kind, data):
        if kind.endswith("Deleted"):
            self.absences.pop(data["absenceId"], None)
            return
        if kind.endswith(("Approved", "Rejected")):
            data["absenceStateCode"] = "Approved" if kind.endswith("Approved") else "Rejected"
        now = {k: v for k, v in data.items() if not k.startswith(("original", "previous"))}
        self.absences.setdefault(data["absenceId"], {}).update(now)

    def on_account(self, kind, data):
        """An account has no id: its number finds it, or else its being primary or not."""
        held = self.accounts[data["personId"]]
        if kind != "BankAccountCreated" and held:
            held.remove(
                max(
                    held,
                    key=lambda a: (a["iban"] == data["iban"], a["isPrimary"] == data["isPrimary"]),
                )
            )
        if kind != "BankAccountDeleted":
            held.append(data)

    def on_card(self, kind, data):
        held = self.cards[data["entityId"], data["cardId"]]
        if kind != "CustomCardDataCreated" and held:
            held.remove(data if data in held else held[-1])
        if kind != "CustomCardDataDeleted":
            held.append(data)

    def on_pair(self, kind, data):
        person = data["PersonalReferenceNumber"]
        self.pairs.pop((person, data["PreviousStartTime"] or data["StartTime"]), None)
        if kind != "TimePairDeleted":
            self.pairs[person, data["StartTime"]] = {name: data[name] for name in PAIR_FIELDS}

    def timeline(self, table, job):
        """The first and last revisions stretch or shrink to the occupancy's dates."""
        held = self.revisions[table, job["occupancyId"]]
        start, end = job["startDate"], job["endDate"]
        first = [r for r in held if r["startDate"] <= start][-1:] or held[:1]
        later = [r for r in held[1:] if start < r["startDate"] <= (end or r["startDate"])]
        ends = [str(date.fromisoformat(r["startDate"]) - timedelta(1)) for r in later]
        rows = [r | {"startDate": start} for r in first] + later
        return [
            job | row | {"endDate": last} for row, last in zip(rows, [*ends, end], strict=False)
        ]

    def tables(self, today):
        owners = {
            key: {"personId": key, "personalReference": person["personalReference"]}
            for key, person in self.people.items()
        }
        by_reference = {owner["personalReference"]: owner for owner in owners.values()}
        jobs = [job | by_reference[job["personalReference"]] for job in self.occupancies.values()]
        holders = owners | {job["occupancyId"]: owners[job["personId"]] for job in jobs}

        def of_everyone(rows_of):
            return [owner | row for key, owner in owners.items() for row in rows_of(key)]

        def current(job):
            rows = (*self.timeline("salaries", job), *self.timeline("hours", job))
            now = [row for row in rows if row["startDate"] <= today <= (row["endDate"] or today)]
            terms = {k: v for row in now for k, v in row.items() if k in CURRENT_TERMS}
            return without(job, "startDate", "endDate") | terms

        return {
            "people": list(self.people.values()),
            "employments": of_everyone(self.periods.__getitem__),
            "occupancies": jobs,
            **{
                table: [row for job in jobs for row in self.timeline(table, job)]
                for table, _ in TIMELINES.values()
            },
            "current_terms": [
                current(job)
                for job in jobs
                if job["startDate"] <= today <= (job["endDate"] or today)
            ],
            "absences": list(self.absences.values()),
            "time_pairs": list(self.pairs.values()),
            "bank_accounts": of_everyone(self.accounts.__getitem__),
            "contact_details": of_everyone(lambda key: self.contacts[key].values()),
            "social_security_numbers": of_everyone(lambda key: self.numbers.get(key, ())),
            "custom_cards": [
                holders[entity] | card
                for (entity, _), cards in self.cards.items()
                for card in cards
                if entity in holders
            ],
        }
