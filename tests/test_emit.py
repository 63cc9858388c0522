"""Raising an event by its type's name."""

import pytest
from support import NOW, types

from mockserver import InputError, NotFoundError, RefusedError, assert_valid, event_types


def is_about(event, person, occupancies):
    values = event.data.values()
    return (
        person.id in values
        or person.personal_reference in values
        or any(o in values for o in occupancies)
    )


def test_there_are_57_types():
    assert len(event_types()) == 57


@pytest.mark.parametrize("event_type", event_types())
def test_each_type_is_raised_from_nothing_and_again(company, event_type):
    for _ in range(3):
        event = company.emit(event_type)

        assert event.type == event_type
        assert event in company.events()
        assert_valid(event.body, strict=True)


@pytest.mark.parametrize("event_type", [t for t in event_types() if t != "PersonCreated"])
def test_named_person_is_never_replaced_by_another(company, event_type):
    company.hire()
    person = company.hire()
    event = company.emit(event_type, person)

    jobs = [e.data["occupancyId"] for e in company.events("OccupancyCreated")][1:]
    assert is_about(event, person, jobs)
    assert len(company.events("PersonCreated")) == 2


@pytest.mark.parametrize("seed", range(4))
def test_every_type_in_turn_works_for_one_simulated_person(mock_server, seed):
    impossible = ("PersonCreated", "PersonAddressCreated", "PersonDeleted")
    names = [name for name in event_types() if name not in impossible]
    with mock_server.sandbox(now=NOW, people=2, days=20, seed=seed) as sandbox:
        for name in names[seed * 11 :] + names[: seed * 11]:
            assert sandbox.people_first.emit(name, "P00001").type == name


def test_unknown_person_is_an_error_and_not_a_new_hire(company, zoe):
    with pytest.raises(NotFoundError, match='Did you mean "P00001"'):
        company.emit("TimePairApproved", "P0001")
    with pytest.raises(RefusedError, match="created already"):
        company.emit("PersonCreated", zoe)
    assert company.people() == [zoe]


def test_dependencies_come_first_and_only_the_event_itself_is_late(company, zoe, raised):
    company.emit("TimePairApproved", zoe, lag="5m")
    created, approved = events = raised()

    assert types(events) == ["ClosedTimePairCreated", "TimePairApproved"]
    assert created.data["StartTime"] == approved.data["StartTime"]
    assert created.time_of_receipt < approved.time_of_receipt


def test_overrides_change_the_company_where_the_action_takes_them(company, raised):
    event = company.emit("PersonCreated", FIRSTNAME="Ada", personalReference="X1")
    salary = company.emit(
        "OccupancySalaryTimelineChanged", "X1", salaryRevisions=[{"rateOfPay": 52_000}]
    )

    assert event.data["firstName"] == "Ada"
    assert [p.first_name for p in company.people() if p.personal_reference == "X1"] == ["Ada"]
    assert salary.data["salaryRevisions"][0]["rateOfPay"] == 52000
    assert raised()[-1].data["salaryRevisions"][0]["hourlyRate"] > 20


def test_other_overrides_reach_the_event_alone(company):
    event = company.emit("TimePairApproved", CurrencyIsoCode="EUR", Customer=None)
    assert (event.data["CurrencyIsoCode"], event.data["Customer"]) == ("EUR", None)


@pytest.mark.parametrize(
    ("event_type", "overrides", "reason"),
    [
        ("PersonCreated", {"firstNam": "Ada"}, 'did you mean "firstName"'),
        ("PersonCreated", {"firstName": "x" * 81}, "at most 80"),
        ("PersonCreated", {"personId": "7"}, "must be a uuid"),
        ("TimePairApproved", {"StartLatitude": 91}, "at most 90"),
        ("OpenTimePairCreated", {"EndTime": "2026-03-02T09:00:00Z"}, "must be null"),
        ("TimePairChanged", {"EndTime": None}, "must be null"),
    ],
)
def test_override_that_breaks_the_schema_changes_nothing(company, event_type, overrides, reason):
    with pytest.raises(InputError, match=reason):
        company.emit(event_type, event_data=overrides)
    assert company.events() == []


def test_dated_revision_keeps_the_later_ones(company, zoe):
    company.change_salary(zoe, rate_of_pay=50_000, effective_date="2026-09-01")
    revision = {"startDate": "2026-04-01", "rateOfPay": 41_000}
    event = company.emit("OccupancySalaryTimelineChanged", zoe, salaryRevisions=revision)

    told = [(each["startDate"], each["rateOfPay"]) for each in event.data["salaryRevisions"]]
    true = [(row["startDate"], row["rateOfPay"]) for row in company.snapshot()["salaries"]]
    assert told == true[1:] == [("2026-04-01", 41_000), ("2026-09-01", 50_000)]
