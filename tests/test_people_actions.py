"""People, employment, jobs and pay."""

import re

import pytest
from support import types

from mockserver import InputError, NotFoundError, RefusedError


def spans(revisions, field):
    return [(r["startDate"], r["endDate"], r[field]) for r in revisions]


def test_hire_raises_all_that_belongs_to_it(company):
    person = company.hire(first_name="Zoë", rate_of_pay=41_000)
    created, *_, salary, _ = events = company.events()

    assert types(events) == [
        "PersonCreated",
        "EmploymentPeriodCreated",
        "OccupancyCreated",
        "OccupancyHoursAndBasisCreated",
        "OccupancySalaryTimelineCreated",
        "WorkingPatternCreated",
    ]
    assert (created.data["personId"], created.data["firstName"]) == (person.id, "Zoë")
    assert spans(salary.data["salaryRevisions"], "rateOfPay") == [("2026-03-02", None, 41000)]


def test_backdated_rise_carries_itself_and_later_revisions_only(company, zoe, raised):
    company.change_salary(zoe, rate_of_pay=40_000, effective_date="2026-06-01")
    raised()
    company.change_salary(zoe, rate_of_pay=35_000, effective_date="2026-01-01")
    salary, figures = raised()

    expected = [("2026-01-01", "2026-05-31", 35000), ("2026-06-01", None, 40000)]
    assert spans(salary.data["salaryRevisions"], "rateOfPay") == expected
    assert spans(figures.data["salaryRevisions"], "proRatedSalary") == expected


def test_figures_agree_with_salary_and_hours(company, zoe, raised):
    company.change_salary(zoe, rate_of_pay=39_000)
    company.change_hours(zoe, contractual_hours=30)

    assert raised()[-1].data["salaryRevisions"] == [
        {
            "startDate": "2026-03-02",
            "endDate": None,
            "proRatedSalary": 31200,
            "annualHoursWorked": 1560,
            "fteValue": 0.8,
            "hourlyRate": 20,
            "hourlyRateDaily": 150,
            "frequencyCode": "A",
            "currencyCode": "GBP",
        }
    ]


def test_job_change_reaches_only_those_who_inherit(company, zoe, raised):
    company.hire(job="Support Analyst", rate_of_pay=50_000, working_pattern="Three days")
    raised()
    company.change_job(
        "Support Analyst", rate_of_pay=31_000, contractual_hours=35, working_pattern="Early shift"
    )
    events = raised()

    assert types(events) == [
        "OccupancySalaryTimelineChanged",
        "OccupancyHoursAndBasisChanged",
        "WorkingPatternChanged",
        "OccupancySalaryAndHoursTimelineChanged",
    ]
    assert events[0].data["personalReference"] == zoe.personal_reference
    assert spans(events[0].data["salaryRevisions"], "rateOfPay") == [("2026-03-02", None, 31000)]


def test_new_job_title_shows_in_later_occupancy_events(company, zoe, raised):
    company.change_job("Support Analyst", title="Support Engineer", effective_date="2026-02-01")
    company.make_leaver(zoe)

    assert spans(raised()[-1].data["jobTitleRevisions"], "name") == [
        ("2025-01-06", "2026-01-31", "Support Analyst"),
        ("2026-02-01", "2026-03-02", "Support Engineer"),
    ]


@pytest.mark.parametrize(
    ("style", "extra"),
    [
        ("none", []),
        ("created", ["OccupancySalaryTimelineCreated", "WorkingPatternCreated"]),
        (
            "changed",
            [
                "OccupancySalaryTimelineChanged",
                "WorkingPatternChanged",
                "OccupancySalaryAndHoursTimelineChanged",
            ],
        ),
    ],
)
def test_second_job_follows_its_setting(mock_sandbox, company, zoe, raised, style, extra):
    mock_sandbox.configure(later_job_events=style)
    company.add_job(zoe, "Weekend Assistant")
    assert types(raised()) == ["OccupancyCreated", "OccupancyHoursAndBasisCreated", *extra]


def test_reinstating_a_leaver_leaves_a_job_that_they_had_left(company, zoe, raised):
    company.add_job(zoe, "Weekend Assistant")
    raised()
    company.leave_job(zoe, "Weekend Assistant")
    company.make_leaver(zoe, end_date="2026-03-31", reason_for_leaving="Retirement")
    company.reinstate_leaver(zoe)
    events = raised()

    assert types(events) == [
        "JobLeaverCreated",
        "OccupancyEnded",
        "EmploymentPeriodEnded",
        "OccupancyEnded",
        "EmploymentPeriodReinstated",
        "OccupancyReinstated",
    ]
    assert events[2].data["reasonForLeavingCode"] == "LEAVE0003"
    assert events[5].data["occupancyId"] == events[3].data["occupancyId"]


def test_corrected_start_moves_the_first_job_with_it(company, zoe, raised):
    company.change_employment_start(zoe, employment_start_date="2024-12-02")
    period, job = raised()
    assert period.data["employmentStartDate"] == job.data["occupancyStartDate"] == "2024-12-02"


def test_social_security_number_is_added_changed_and_deleted(company, zoe, raised):
    company.set_social_security_number(zoe)
    company.set_social_security_number(zoe, social_security_number="ZZ000000A")
    company.delete_social_security_number(zoe)
    added, changed, deleted = (event.data["socialSecurityNumbers"] for event in raised())

    assert re.fullmatch(r"ZZ\d{6}[A-D]", added[0]["socialSecurityNumber"])
    assert changed == [{"socialSecurityNumber": "ZZ000000A", "legislationCode": "UK"}]
    assert deleted == []


def test_bank_splits_always_add_up_and_ibans_check_out(company, zoe, raised):
    first = company.add_bank_account(zoe)
    company.add_bank_account(zoe, percentage_split=30, sort_code="00-11-22")
    company.delete_bank_account(zoe, first)
    events = raised()

    assert [(e.type[11:], e.data["isPrimary"], e.data["percentageSplit"]) for e in events] == [
        ("Created", True, 100),
        ("Created", False, 30),
        ("Changed", True, 70),
        ("Deleted", True, 70),
        ("Changed", True, 100),
    ]
    iban = events[1].data["iban"]
    assert "001122" in iban
    assert int("".join(str(int(c, 36)) for c in iban[4:] + iban[:4])) % 97 == 1


def test_custom_card_fields_are_named_by_label(company, zoe, raised):
    company.add_custom_card(zoe, "Locker", fields={"Locker number": 12, "Shared?": False})
    company.change_custom_card(zoe, fields={"Shared?": True})
    data = raised()[-1].data

    assert (data["entityId"], data["Locker number"], data["Shared?"]) == (zoe.id, 12, True)


def test_person_is_found_by_record_id_reference_or_unique_name(company, zoe):
    for ref in (zoe, zoe.id, zoe.personal_reference, "zoë okafor", "Zoë"):
        assert company.set_address(ref).id == zoe.id

    company.hire(first_name="Zoë")
    with pytest.raises(RefusedError, match="Give the personal reference"):
        company.set_address("Zoë")


@pytest.mark.parametrize(
    ("action", "arguments", "error", "reason"),
    [
        ("reinstate_leaver", {}, RefusedError, "is not a leaver"),
        ("rehire", {}, RefusedError, "still employed"),
        ("leave_job", {}, RefusedError, "only job"),
        ("add_job", {"job": "Support Analyst"}, RefusedError, "already holds"),
        ("add_job", {"job": "Suport Analyst"}, NotFoundError, 'Did you mean "Support Analyst"'),
        ("make_leaver", {"end_date": "2020-01-01"}, RefusedError, "cannot leave on 2020-01-01"),
        ("change_salary", {"effective_date": "2020-01-01"}, RefusedError, "outside that job"),
        ("change_salary", {"rate_of_pay": 29_500}, RefusedError, "unchanged"),
        ("change_salary", {"rate_of_pay": -1}, InputError, "rate_of_pay must be from 0"),
        ("change_salary", {"rate_of_pay": float("nan")}, InputError, "finite"),
        ("change_salary", {"rate": 1}, InputError, 'unknown argument "rate"'),
        ("change_hours", {"fte_hours": 0}, InputError, "fte_hours must be from 1"),
        ("change_name", {"last_name": "x" * 81}, InputError, "at most 80 characters"),
        ("change_name", {"last_name": "\ud800"}, InputError, "not valid Unicode"),
        ("change_name", {"lag": "soon"}, InputError, "not a duration"),
        ("add_bank_account", {"sort_code": 1122}, InputError, "Quote it"),
        ("add_custom_card", {"fields": {"CardID": 1}}, InputError, "event's own fields"),
        ("clock_out", {}, RefusedError, "not clocked in"),
        ("approve_absence", {}, RefusedError, "has no absence"),
    ],
)
def test_impossible_step_is_refused_with_its_reason(
    company, zoe, raised, action, arguments, error, reason
):
    with pytest.raises(error, match=re.escape(reason)):
        getattr(company, action)(zoe, **arguments)

    assert raised() == []
    assert company.people() == [zoe]


def test_refusal_late_in_an_action_leaves_no_trace(mock_sandbox, company):
    expected = company.hire(), [event.body for event in company.events()]
    mock_sandbox.reset()
    with pytest.raises(NotFoundError):
        company.hire(working_pattern="Never")

    assert (company.hire(), [event.body for event in company.events()]) == expected
