"""Filters, sorting, field selection and cursors."""

import base64
import json
import operator
from datetime import datetime
from urllib.parse import urlencode

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import NOW, Client

ORDERED = ("id", "date", "created_at", "updated_at")
COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def fill(sandbox, count):
    people = [sandbox.people_first.hire(start_date="-1d") for _ in range(3)]
    for n in range(count):
        entry = sandbox.time_entries.add_time_entry(
            people[n * n % 5 % 3],
            date=f"-{n * 7 % 11}d",
            source=("", "a", "b,c")[n % 3],
            source_id=("", str(n % 5))[n % 2],
        )
        sandbox.clock.advance(("0s", "1s", "9h")[n % 3])
        if n % 7 == 3:
            sandbox.time_entries.delete_time_entry(entry.id - 2)
        elif n % 14 == 12:
            sandbox.time_entries.archive_time_entry(entry)


def walk(api, url, between_pages=lambda: None, direction="next"):
    rows = []
    while url:
        answer = api.get(url).raise_for_status()
        rows = rows + answer.json() if direction == "next" else answer.json() + rows
        url = answer.links.get(direction, {}).get("url")
        between_pages()
    return rows


def value(row, name):
    if name == "person":
        return row[name]["id"]
    return datetime.fromisoformat(row[name]) if name.endswith("_at") else row[name]


@pytest.fixture(scope="module")
def filled(mock_server):
    """The entries straddle the change to summer time."""
    with (
        mock_server.sandbox(now="2026-03-25T09:00:00Z") as sandbox,
        pytest.MonkeyPatch.context() as patch,
    ):
        # So that 70 entries reach the path that is taken for thousands.
        patch.setattr("mockserver.time_entries.matches.BLOCK", 8)
        fill(sandbox, 70)
        with Client(f"{sandbox.url}/v1", sandbox.headers) as api:
            rows = [
                api.get(f"/time_entries/{entry.id}").json()
                for entry in sandbox.time_entries.entries()
            ]
            yield api, [row for row in rows if "archived" not in row]


@st.composite
def conditions(draw, rows):
    """A query pair, and the plain test that it stands for."""
    name = draw(st.sampled_from([*ORDERED, "person", "source", "sourceID", "deleted"]))
    first, second = draw(st.sampled_from(rows)), draw(st.sampled_from(rows))
    one, two = value(first, name), value(second, name)
    text, other = (
        str(row[name] if name in ORDERED else value(row, name) or "") for row in (first, second)
    )
    forms = (
        ["equal", "not"]
        + ["compare", "range"] * (name in ORDERED)
        + ["set", "not set"] * (name in ("id", "person"))
    )
    form = draw(st.sampled_from(forms))
    text = str(one) if name == "deleted" else text
    if form == "compare":
        sign = draw(st.sampled_from(list(COMPARE)))
        return (name, sign + text), lambda row: COMPARE[sign](value(row, name), one)
    if form == "range":
        low, high = draw(st.sampled_from([">", ">="])), draw(st.sampled_from(["<", "<="]))
        return (
            name,
            f"{low}{text}{high}{other}",
        ), lambda row: COMPARE[low](value(row, name), one) and COMPARE[high](value(row, name), two)
    wanted, text = ((one, two), f"{text},{other}") if "set" in form else ((one,), text)
    return (
        name,
        "!" * ("not" in form) + text,
    ), lambda row: (value(row, name) in wanted) != ("not" in form)


@settings(max_examples=300)
@given(data=st.data())
def test_filters_and_sorting_agree_with_a_plain_scan(filled, data):
    api, rows = filled
    chosen = data.draw(st.lists(conditions(rows), max_size=3))
    sort = data.draw(
        st.lists(
            st.tuples(st.sampled_from(ORDERED), st.booleans()), max_size=3, unique_by=lambda s: s[0]
        )
    )
    expected = [row for row in rows if all(test(row) for _, test in chosen)]
    for name, down in reversed(sort):
        expected.sort(key=lambda row: value(row, name), reverse=down)

    pairs = [pair for pair, _ in chosen] + [
        ("sort", ",".join("-" * down + name for name, down in sort))
    ]
    found = walk(api, f"/time_entries?per_page={data.draw(st.integers(15, 70))}&{urlencode(pairs)}")
    assert [row["id"] for row in found] == [row["id"] for row in expected]


@settings(max_examples=25)
@given(
    sort=st.sampled_from(["id", "-id", "date", "-date,-id", "-created_at"]),
    moves=st.lists(st.integers(0, 99), min_size=8, max_size=8),
)
def test_paging_under_writes_neither_skips_nor_repeats(mock_server, sort, moves):
    with (
        mock_server.sandbox(now=NOW) as sandbox,
        Client(f"{sandbox.url}/v1", sandbox.headers) as api,
    ):
        fill(sandbox, 24)
        account, pending = sandbox.time_entries, list(moves)
        throughout = {row["id"] for row in walk(api, f"/time_entries?per_page=100&sort={sort}")}

        def write():
            if pending:
                move = pending.pop()
                account.add_time_entry("P00001", date=f"-{move % 11}d")
                throughout.discard(account.trash_time_entry(move % 24 + 1).id)

        found = [row["id"] for row in walk(api, f"/time_entries?per_page=4&sort={sort}", write)]
    assert len(found) == len(set(found))
    assert throughout <= set(found)


def test_headers_links_and_cursors(filled):
    api, rows = filled
    first = api.get("/time_entries?fields=date,person&sort=-date")
    second = api.get(first.links["next"]["url"])

    assert list(first.links) == ["next"]
    assert list(second.links) == ["first", "prev", "next"]
    assert "fields=date%2Cperson" in first.headers["Link"]
    numbers = [
        second.headers[f"X-Pagination-{n}"]
        for n in ("Per-Page", "Current-Page", "Total-Pages", "Total-Entries")
    ]
    assert numbers == ["20", "2", "4", str(len(rows))]
    last = first.json()[-1]
    cursor = json.loads(base64.urlsafe_b64decode(first.headers["X-Pagination-End-Cursor"]))
    assert cursor == {"offset": 19, "cursor": [last["date"], last["id"]]}
    assert (
        api.get(second.links["prev"]["url"]).json()
        == api.get(second.links["first"]["url"]).json()
        == first.json()
    )


def test_empty_result_has_no_pages_cursors_or_link(api):
    headers = api.get("/time_entries").headers
    assert headers["X-Pagination-Total-Pages"] == "0"
    assert not {"link", "x-pagination-start-cursor"} & headers.keys()


@pytest.mark.parametrize(
    ("query", "ids"),
    [
        ("ids=1,3", [1, 3]),
        ("id!=1,3&id=<5", [2, 4]),
        ("id=>=2<4", [2, 3]),
        ("person_id=2&id=<4", [1]),
        ("deleted=YES&id=<5", [2]),
        ("deleted=nope&id=<4", [1, 3]),
        ("source=b,c&id=<7", [3, 6]),
        ("created_at=<2026-03-25T09:00:01", [1, 2]),
        ("per_page=2&page=2", [3, 4]),
    ],
)
def test_other_spellings_of_a_query(filled, query, ids):
    assert [row["id"] for row in filled[0].get(f"/time_entries?{query}").json()] == ids


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("fields=a,b", "Unknown fields: a, b"),
        ("time_spent=5", "Filtering not allowed on fields: time_spent"),
        ("sort=-person", "Sorting not allowed on fields: person"),
        ("fields=request", "Selecting not allowed on fields: request"),
        ("deleted=>1", "Field 'deleted' does not support the '=>' operator"),
        ("deleted=1,0", "Cannot filter on a set of values for field 'deleted'"),
        ("per_page=0", "Parameter 'per_page' cannot be less than 1"),
        ("date=soon", "Invalid value \"soon\" for field 'date'"),
        ("search_after=e30=", "Parameter 'search_after' is not a cursor for this sort order"),
    ],
)
def test_bad_query_gets_the_vendors_message(api, query, message):
    answer = api.get(f"/time_entries?{query}")
    assert (answer.status_code, answer.json()) == (400, {"message": message})


@pytest.mark.parametrize(
    "query", ["per_page=101", "page=1", "created_at=>2026-03-02T09:00:00+01:00"]
)
def test_doubtful_query_is_answered_with_a_warning(api, query):
    answer = api.get(f"/time_entries?{query}")
    assert (answer.status_code, "X-Mock-Warning" in answer.headers) == (200, True)


def test_linked_record_stands_in_for_the_time_allocation(mock_sandbox, api, zoe):
    mock_sandbox.time_entries.add_time_entry(zoe)
    mock_sandbox.time_entries.add_time_entry(zoe, problem=1)
    chosen = api.get("/time_entries?fields=time_allocation,cost").json()

    assert [set(row) for row in chosen] == [
        {"id", "cost", "time_allocation"},
        {"id", "cost", "problem"},
    ]
    default = "id nodeID date time_spent person time_allocation service customer organization description deleted created_at updated_at"
    assert set(api.get("/time_entries").json()[0]) == set(default.split())


@pytest.mark.parametrize(
    "query", ["date=>2026-03-22", "updated_at=>2026-03-27T00:00:00Z&sort=-date&deleted=false"]
)
def test_prev_links_lead_back_through_the_same_rows(filled, query):
    api, _ = filled
    forwards = walk(api, f"/time_entries?per_page=6&{query}")
    last_page = api.get(f"/time_entries?per_page=6&{query}&page={-(-len(forwards) // 6)}")

    assert len(forwards) > 18
    assert (
        walk(api, last_page.links["prev"]["url"], direction="prev") + last_page.json() == forwards
    )
