"""The snapshot by each door, and `assert_holds`."""

import csv
import io
import json
import sqlite3
from collections import namedtuple
from contextlib import closing
from dataclasses import make_dataclass
from datetime import date, datetime
from decimal import Decimal
from uuid import UUID
from zoneinfo import ZoneInfo

import jsonschema
import pytest
from support import NOW, ROOT, cli

from mockserver import FidelityWarning, InputError, NotFoundError

SCHEMA = json.loads((ROOT / "schemas/snapshot.json").read_text("utf-8"))
PAY = ("personal_reference", "start_date", "rate_of_pay")


@pytest.fixture
def holds(mock_sandbox):
    return mock_sandbox.assert_holds


@pytest.fixture
def story(holds):
    def tell(table, rows):
        with pytest.raises(AssertionError) as failure:
            holds(table, rows)
        return str(failure.value)

    return tell


@pytest.fixture
def risen(company, zoe):
    company.change_salary(zoe, rate_of_pay=41_000, effective_date="2026-01-01")
    return [("P00001", "2025-01-06", 29_500), ("P00001", "2026-01-01", 41_000)]


def named(rows, names=PAY):
    return [dict(zip(names, row, strict=True)) for row in rows]


@pytest.mark.mockserver("demo")
@pytest.mark.slow
def test_every_door_gives_the_same_tables_and_they_fit_the_schema(company, control, holds):
    tables = company.snapshot()
    generate = ("generate", "--now", NOW, "--data", "snapshot")

    jsonschema.validate(tables, SCHEMA)
    assert all(tables.values())
    assert control.get("/snapshot").json() == json.loads(cli(*generate).stdout) == tables
    assert control.get("/snapshot/salaries").json() == tables["salaries"]
    for table in ("people", "working_patterns", "time_pairs", "custom_cards"):
        text = cli(*generate, "--table", table, "--format", "csv").stdout
        assert len(list(csv.DictReader(io.StringIO(text)))) == len(tables[table])
        holds(table, text)


def test_snapshot_shares_nothing_with_the_company(company, zoe):
    company.snapshot()["working_patterns"][0]["numberOfDays"].clear()
    assert len(company.snapshot()["working_patterns"][0]["numberOfDays"]) == 7


def test_rows_come_in_any_form(holds, risen):
    with closing(sqlite3.connect(":memory:")) as db:
        db.execute(f"create table pay ({', '.join(PAY)})")
        db.executemany("insert into pay values (?, ?, ?)", risen)
        holds("salaries", db.execute("select * from pay"))
        db.row_factory = sqlite3.Row
        holds("salaries", db.execute("select * from pay").fetchall())
    for kind in (namedtuple("Pay", PAY), make_dataclass("Pay", PAY)):
        holds("salaries", (kind(*row) for row in reversed(risen)))
    lines = [";".join(map(str, row)) for row in (PAY, *risen)]
    for text in (
        json.dumps(named(risen)),
        "\n".join(map(json.dumps, named(risen))),
        "\r\n".join(lines),
        "sep=;\n" + ";\n".join([*lines, ""]),
        "\n".join(lines).replace(";", ", "),
    ):
        holds("salaries", text)
        holds("salaries", text.encode("utf-16"))
    with pytest.raises(InputError, match="no column names"):
        holds("salaries", risen)


def test_values_match_by_meaning_and_text_stays_text(company, holds, story, zoe):
    company.record_time_pair(zoe, start_time="-3h", end_time="-1h")
    company.add_bank_account(zoe, sort_code="001122")
    in_lima = datetime(2026, 3, 2, 1, tzinfo=ZoneInfo("America/Lima"))

    for rate in (29_500.0, "29500.00", Decimal("29500")):
        holds("current_terms", [{"RATE_OF_PAY": rate}])
    for person_id in (zoe.id.upper(), UUID(zoe.id)):
        holds(
            "employments", [{"personid": person_id, "startDate": date(2025, 1, 6), "endDate": ""}]
        )
    holds("time_pairs", [{"start_time": in_lima, "working_from_home": 0}])
    assert 'sortCode is 1122, not "001122"' in story("bank_accounts", [{"sort_code": 1122}])


def test_timeline_is_compared_day_by_day(company, holds, story, zoe, risen):
    company.make_leaver(zoe, end_date="2026-02-20")
    split = [*risen, ("P00001", "2026-02-01", 41_000)]
    late = [risen[0], ("P00001", "2026-01-08", 41_000)]

    holds("salaries", named(split))
    assert "from 2026-01-01 to 2026-01-07: your rateOfPay is 29500, not 41000" in story(
        "salaries", named(late)
    )
    assert "no row from 2025-01-06 to 2025-12-31" in story("salaries", named(risen[1:]))


def test_missing_extra_and_repeated_rows_are_differences(story, zoe):
    right = {"personalReference": "P00001"}
    assert '"Zoë Okafor" (P00001): you have no row' in story("people", [])
    assert "a row too many" in story("people", [right, right])
    assert "a row too many" in story("people", [right, {"personalReference": "P9"}])


def test_difference_is_traced_to_its_event(mock_sandbox, company, stream, story, zoe):
    stale = [{"personalReference": "P00001", "rateOfPay": 29_500}]
    stream.ids()
    company.change_salary(zoe, rate_of_pay=41_000, lag="2m")
    assert "still in flight" in story("current_terms", stale).splitlines()[0]

    mock_sandbox.clock.advance("2m")
    (event,) = company.events("OccupancySalaryTimelineChanged")
    assert f"Set by OccupancySalaryTimelineChanged {event.id}" in story("current_terms", stale)
    assert "never fetched" in story("current_terms", stale)
    stream.ids()
    assert "never fetched" not in story("current_terms", stale)


def test_unknown_names_get_the_nearest(holds, control, zoe):
    with pytest.raises(InputError, match='Did you mean "rateOfPay"'):
        holds("salaries", [{"rate_of_pai": 1}])
    with pytest.raises(NotFoundError, match='Did you mean "salaries"'):
        holds("salarys", [])
    assert control.get("/snapshot/salarys").status_code == 404


def test_nothing_against_nothing_is_a_warning(holds):
    with pytest.warns(FidelityWarning, match="nothing was observed"):
        holds("absences", [])


def test_what_no_event_could_settle_is_left_out(company, holds, zoe):
    first = company.add_custom_card(zoe, "Badge", fields={"Level": 1})
    company.add_custom_card(zoe, "Badge", fields={"Level": 2})
    company.change_custom_card(zoe, first, fields={"Level": 3})
    guessed = [{"personId": zoe.id, "Level": level} for level in (1, 3)]
    with pytest.warns(FidelityWarning, match="no event could settle"):
        holds("custom_cards", guessed)
    for levels in ((), (1, 2), (3, 7), (1, 2, 3)):
        with pytest.raises(AssertionError):
            holds("custom_cards", [{"personId": zoe.id, "Level": level} for level in levels])


def test_doubt_about_one_account_excuses_no_other(company, holds, story, zoe):
    accounts = [company.add_bank_account(zoe, account_number=digit * 8) for digit in "123"]
    company.change_bank_account(zoe, accounts[2], account_number="4" * 8)

    def held(digits):
        return [{"personId": zoe.id, "accountNumber": digit * 8} for digit in digits]

    with pytest.warns(FidelityWarning, match="no event could settle"):
        holds("bank_accounts", held("134"))
    for digits in ("", "123", "324", "194", "1234"):
        assert "difference" in story("bank_accounts", held(digits))


def test_rows_without_columns_are_refused(holds, zoe):
    with pytest.raises(InputError, match="no columns"):
        holds("people", [{}])


def test_label_like_a_column_is_matched_by_its_exact_spelling(company, holds, story, zoe):
    company.add_custom_card(zoe, "Expenses", fields={"Card name": "Visa"})
    holds("custom_cards", [{"cardName": "Expenses", "Card name": "Visa"}])
    assert 'not "Visa"' in story("custom_cards", [{"Card name": "Expenses"}])


def test_rows_are_compared_over_http(control, risen):
    right = control.post("/snapshot/salaries/compare", json=named(risen)).json()
    wrong = control.post("/snapshot/salaries/compare", json=named(risen[:1])).json()
    assert (right["differences"], wrong["differences"]) == (0, 1)


def test_past_pair_takes_that_days_rate(company, zoe):
    company.change_salary(zoe, rate_of_pay=39_000)
    pair = company.record_time_pair(zoe, start_time="-3d", end_time="-70h")
    assert pair.work.rate_of_pay == round(29_500 / 1950, 2)


def test_open_ended_sickness_leaves_distant_leave_alone(company, zoe):
    company.book_absence(zoe, start_date="100d")
    company.book_absence(zoe, "Sickness", open_ended=True)
    assert len(company.snapshot()["absences"]) == 2


def test_settings_give_date_times_and_durations_with_seconds(mock_sandbox, company, zoe):
    mock_sandbox.configure(date_form="date-time", durations_keep_seconds=True)
    company.book_absence(zoe, start_date="2026-04-01")
    company.clock_in(zoe)
    mock_sandbox.clock.advance("1h32s")
    company.clock_out(zoe)

    assert company.events("AbsenceLeaveCreated")[0].data["startDate"] == "2026-04-01T00:00:00Z"
    assert company.events("TimePairChanged")[0].data["Duration"] == 3632
