"""Filters, pages and links."""

import json
from urllib.parse import urlencode

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import NOW, Stream, ticks

FILTERS = ("timeOfCreationFrom", "timeOfCreationTo", "timeOfReceiptFrom", "timeOfReceiptTo")
KINDS = ("PersonNameChanged", "PersonAddressChanged", "BankAccountChanged", "PersonCreated")
LAGS = ("0s", "0s", "0.0000001s", "1s", "7s", "90s", "3h", "2d", "30d")


def test_event_is_hidden_until_it_is_received(mock_sandbox, stream):
    event = mock_sandbox.people_first.emit("PersonCreated", lag="20s")
    assert event.id not in stream.ids()

    mock_sandbox.clock.advance("20s")
    assert event.id in stream.ids()


def test_envelope_and_links_are_spelled_as_documented(stream, company, zoe):
    company.change_name(zoe)
    company.set_address(zoe)
    page = stream.ask("page[Limit]=2&page[Offset]=2").json()

    stem = "/rtpi/eventstream?page%5BLimit%5D=2&page%5BOffset%5D="
    offsets = {"self": 2, "first": 0, "last": 6, "next": 4, "previous": 0}
    assert page["meta"] == {
        "links": {name: {"href": f"{stem}{offset}"} for name, offset in offsets.items()},
        "paging": {"pageLimit": 2, "pageOffset": 2, "totalCount": 8},
    }
    event = page["data"]["eventStream"][0]
    assert list(event) == ["id", "eventType", "timeOfCreation", "timeOfReceipt", "eventData"]
    assert event["eventType"] == "occupancyCreated"


def test_one_page_has_neither_next_nor_previous(stream, zoe):
    assert list(stream.ask().json()["meta"]["links"]) == ["self", "first", "last"]


def test_offset_past_the_end_is_an_empty_page(stream, zoe):
    page = stream.ask("page[Offset]=500").json()
    assert (page["data"]["eventStream"], page["meta"]["paging"]["totalCount"]) == ([], 6)


@pytest.mark.parametrize(
    ("step", "shown"),
    [
        ("0s", "00Z"),
        ("0.28s", "00.28Z"),
        ("10.034765s", "10.034765Z"),
        ("0.0660308s", "00.0660308Z"),
    ],
)
def test_own_timestamp_as_from_and_to_returns_the_event(mock_sandbox, stream, company, step, shown):
    mock_sandbox.clock.advance(step)
    event = company.emit("PersonCreated")
    mock_sandbox.clock.advance("0.0000001s")
    company.emit("PersonCreated")
    time = f"2026-03-02T09:00:{shown}"

    assert event.as_stream_event()["timeOfCreation"] == time
    query = "eventTypes=PersonCreated&" + "&".join(f"{name}={time}" for name in FILTERS)
    assert stream.ids(query) == [event.id]


@pytest.mark.parametrize(
    ("query", "count", "warning"),
    [
        ("eventTypes=SalaryChanged", 0, 'did you mean "OccupancySalaryTimelineChanged"'),
        ("eventTypes=PersonCreated,OccupancyCreated", 0, "comma list"),
        ("colour=red", 6, '"colour" is not a parameter'),
        ("page[Limit]=101", 6, "recommended"),
        ("timeOfCreationFrom=2026-03-02", 6, "date alone"),
        ("timeOfCreationFrom=2026-03-02T09:01Z", 0, "no seconds"),
        ("timeOfCreationFrom=2026-03-02T09:00:00", 6, "no zone"),
        ("timeOfCreationFrom=2026-03-02T10:00:00%2B01:00", 6, "offset"),
        ("timeOfCreationFrom=2026-03-02T10:00:01+01:00", 0, "arrived as a space"),
        ("EVENTTYPES=personcreated&PAGE%5Blimit%5D=5", 1, None),
        ("timeOfReceiptFrom=0001-01-01T00:00:00Z&timeOfReceiptTo=9999-12-31T23:59:59Z", 6, None),
    ],
)
def test_undocumented_query_is_answered_with_a_warning(stream, zoe, query, count, warning):
    answer = stream.ask(query)

    assert len(answer.json()["data"]["eventStream"]) == count
    assert (
        warning in answer.headers["X-Mock-Warning"]
        if warning
        else "X-Mock-Warning" not in answer.headers
    )


@pytest.mark.parametrize(
    "query",
    [
        "page[Limit]=0",
        "page[Limit]=-1",
        "page[Limit]=ten",
        "page[Offset]=-1",
        "page[Offset]=²",
        "timeOfReceiptTo=yesterday",
        "timeOfReceiptTo=2026-02-30T00:00:00Z",
        "timeOfCreationFrom=",
    ],
)
def test_bad_parameter_is_named_in_the_error(stream, query):
    answer = stream.ask(query)
    assert (answer.status_code, answer.json()["messages"][0]["object"]) == (
        400,
        query.split("=")[0],
    )


def test_limit_is_cut_to_the_maximum_and_says_so(stream):
    assert stream.ask("page[Limit]=5000").json()["meta"]["paging"]["pageLimit"] == 1000


@pytest.fixture(scope="module")
def tangled(mock_server, tmp_path_factory):
    """Ties, lags of every size, events still in flight, and a capture whose clocks disagree."""
    capture = tmp_path_factory.mktemp("capture") / "skewed.json"
    times = {"timeOfCreation": "2026-03-02T09:30:00Z", "timeOfReceipt": "2026-03-02T09:02:00Z"}
    capture.write_text(json.dumps({"id": "x", "eventType": KINDS[0], **times, "eventData": {}}))
    with mock_server.sandbox(now=NOW, events=capture) as sandbox, Stream(sandbox) as client:
        for n in range(240):
            sandbox.people_first.emit(KINDS[n * n % 7 % 4], lag=LAGS[n * 5 % 9])
            sandbox.clock.advance(("0s", "0s", "1s", "0.5s", "2h")[n % 5])
        now = ticks(f"{sandbox.clock.now:%Y-%m-%dT%H:%M:%S.%f}Z")
        truth = [event.as_stream_event() for event in sandbox.people_first.events()]
        yield sandbox, client, [e for e in truth if ticks(e["timeOfReceipt"]) <= now]


@settings(max_examples=400)
@given(data=st.data())
def test_any_filter_and_page_equals_a_plain_scan(tangled, data):
    sandbox, client, visible = tangled
    times = sorted({e[key] for e in visible for key in ("timeOfCreation", "timeOfReceipt")})
    bounds = data.draw(
        st.dictionaries(st.sampled_from(FILTERS), st.sampled_from(times), max_size=4)
    )
    kinds = data.draw(st.lists(st.sampled_from([*KINDS, "PersonDeleted"]), max_size=3))
    order = data.draw(st.sampled_from(["receipt", "creation"]))
    limit = data.draw(st.integers(1, 60))

    def matches(event):
        for name, bound in bounds.items():
            own = ticks(event[name.removesuffix("From").removesuffix("To")])
            if own < ticks(bound) if name.endswith("From") else own > ticks(bound):
                return False
        return not kinds or event["eventType"].lower() in map(str.lower, kinds)

    key = "timeOfReceipt" if order == "receipt" else "timeOfCreation"
    expected = sorted(filter(matches, visible), key=lambda event: ticks(event[key]))
    offset = data.draw(st.integers(0, len(expected) + 1))
    sandbox.configure(order=order)
    query = urlencode(
        [*bounds.items(), *(("eventTypes", k) for k in kinds), ("page[Limit]", limit)]
    )
    page = client.ask(f"{query}&page[Offset]={offset}").json()

    assert page["meta"]["paging"]["totalCount"] == len(expected)
    assert page["data"]["eventStream"] == expected[offset : offset + limit]


@pytest.mark.parametrize("order", ["receipt", "creation"])
def test_links_keep_the_filters_through_every_page(tangled, order):
    sandbox, client, visible = tangled
    sandbox.configure(order=order)
    found = client.ids("eventTypes=PersonNameChanged&eventTypes=PersonCreated&page[Limit]=7")

    wanted = [e["id"] for e in visible if e["eventType"] in ("personNameChanged", "personCreated")]
    assert len(found) > 21
    assert sorted(found) == sorted(wanted)


def test_in_creation_order_a_late_event_shifts_pages(mock_sandbox, stream, company, zoe):
    mock_sandbox.configure(order="creation")
    late = company.emit("PersonNameChanged", lag="1m")
    mock_sandbox.clock.advance("1s")
    prompt = company.emit("PersonNameChanged")
    assert stream.ids("eventTypes=PersonNameChanged") == [prompt.id]

    mock_sandbox.clock.advance("1m")
    assert stream.ids("eventTypes=PersonNameChanged") == [late.id, prompt.id]
