"""Time pairs and absences."""

import pytest
from support import types

from mockserver import RefusedError


def pick(event, *names):
    return tuple(event.data[name] for name in names)


def test_clocking_out_is_a_change_with_the_documented_blanks(mock_sandbox, company, zoe, raised):
    mock_sandbox.clock.advance("40.5s")
    company.clock_in(zoe)
    mock_sandbox.clock.advance("8h")
    company.clock_out(zoe, break_minutes=30)
    opened, closed = events = raised()

    assert types(events) == ["OpenTimePairCreated", "TimePairChanged"]
    assert pick(opened, "StartTime", "EndTime", "Duration") == ("2026-03-02T09:00:00Z", None, None)
    assert pick(closed, "Duration", "BreakDurationInMinutes") == (8 * 3600, 30)
    assert pick(closed, "PreviousEndTime", "PreviousApprovalStatus") == ("", "")
    assert not [name for name in closed.data if name.lower().endswith("id")]


def test_editing_an_approved_pair_sends_it_back_with_its_old_values(company, zoe, raised):
    company.record_time_pair(zoe, start_time="-9h", end_time="-1h")
    company.approve_time_pair(zoe)
    company.edit_time_pair(zoe, start_time="-8h", working_from_home=True)
    company.delete_time_pair(zoe)
    *_, edited, _ = events = raised()

    assert [pick(e, "PreviousApprovalStatus", "CurrentApprovalStatus") for e in events] == [
        ("", "AwaitingApproval"),
        ("AwaitingApproval", "Approved"),
        ("Approved", "AwaitingApproval"),
        ("AwaitingApproval", "Deleted"),
    ]
    assert pick(edited, "PreviousStartTime", "PreviousDuration") == ("2026-03-02T00:00:00Z", 28800)
    assert pick(edited, "PreviousWorkingFromHome", "WorkingFromHome") == (False, True)


def test_typed_in_open_pair_is_manual_and_cannot_be_approved(company, zoe, raised):
    company.record_time_pair(zoe, start_time="-1h")
    (opened,) = raised()
    assert (opened.type, opened.data["StartTimeEntryType"]) == ("OpenTimePairCreated", "Manual")

    with pytest.raises(RefusedError, match="Clock out first"):
        company.approve_time_pair(zoe)


def test_only_standard_pairs_approve_themselves(mock_sandbox, company, zoe, raised):
    mock_sandbox.configure(auto_approve=True)
    company.record_time_pair(zoe, start_time="-9h", end_time="-5h")
    company.record_time_pair(zoe, start_time="-5h", end_time="-4h", time_pair_type="Overtime")

    assert types(raised()) == ["ClosedTimePairCreated", "TimePairApproved", "ClosedTimePairCreated"]


@pytest.mark.parametrize(
    ("start", "end", "reason"),
    [
        ("-6h", "-4h", "overlap"),
        ("-4h", "-2h", "overlap"),
        ("-9h", "-1h", "overlap"),
        ("-9h", None, "overlap"),
        ("-1h", "-2h", "must end after"),
        ("-1h", "1h", "in the future"),
        ("2020-01-01T09:00:00Z", "2020-01-01T10:00:00Z", "holds no job"),
    ],
)
def test_impossible_pair_is_refused(company, zoe, start, end, reason):
    company.record_time_pair(zoe, start_time="-5h", end_time="-3h")
    with pytest.raises(RefusedError, match=reason):
        company.record_time_pair(zoe, start_time=start, end_time=end)


def test_absence_totals_follow_the_working_pattern(company, zoe, raised):
    # Friday afternoon to Tuesday, on five days of 450 minutes.
    company.book_absence(
        zoe, start_date="2026-03-06", end_date="2026-03-10", start_date_part_code="HALF_PM"
    )
    totals = ("totalExpectedWorkingTimeInMinutes", "totalLostTimeInMinutes", "lostHours")
    assert pick(raised()[0], *totals) == (1350, 1125, 18)


def test_open_ended_sickness_is_closed_by_a_change(company, zoe, raised):
    company.book_absence(zoe, "Sickness", open_ended=True, expected_end_date="2d")
    company.approve_absence(zoe)
    company.change_absence(zoe, end_date="1d")
    created, approved, changed = raised()

    assert pick(created, "endDate", "expectedEndDate") == (None, "2026-03-04")
    assert created.data.keys() - approved.data.keys() == {"absenceStateCode"}
    assert pick(changed, "originalEndDate", "endDate") == (None, "2026-03-03")
    assert changed.data["previousAbsenceStateCode"] == "Approved"


def test_family_absence_uses_the_other_events(company, zoe, raised):
    company.book_absence(zoe, "Parental leave")
    (event,) = raised()
    assert (event.type, event.data["absenceCategoryCode"]) == ("AbsenceOtherCreated", "Family")


def test_absences_may_share_a_date_but_not_a_half_day(company, zoe):
    company.book_absence(zoe, start_date="1d", start_date_part_code="HALF_AM")
    company.book_absence(zoe, "Training", start_date="1d", start_date_part_code="HALF_PM")
    with pytest.raises(RefusedError, match="already absent"):
        company.book_absence(zoe, "Sickness", start_date="today", end_date="3d")
