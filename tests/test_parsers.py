"""Whatever is typed, each parser gives a value or a clear error."""

import base64
import json
from datetime import timedelta
from urllib.parse import quote

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import NOW, Client

from mockserver import MockError, MockServer

MANY = settings(max_examples=150)
PIECES = [
    "2026-03-02",
    "T09:00:00",
    "Z",
    "+01:00",
    "-23:59",
    "0001-01-01",
    "9999-12-31",
    ".1234567890",
    "<",
    ">",
    "=",
    "!",
    ",",
    "-",
    "1",
    "9" * 30,
    "id",
    "²",
    "%",
    " ",
    "\0",
    "d",
    "P",
    "T",
    "h",
]
TEXT = st.lists(st.sampled_from(PIECES) | st.text(max_size=3), max_size=5).map("".join)
JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False, allow_infinity=False)
    | TEXT,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3),
    max_leaves=6,
)


def objects(keys):
    return st.dictionaries(st.sampled_from(keys.split()), JSON, max_size=4)


def queries(names):
    pairs = st.lists(st.tuples(st.sampled_from(names.split()) | TEXT, TEXT), max_size=4)
    return pairs.map(lambda found: "&".join(f"{quote(k)}={quote(v)}" for k, v in found))


@pytest.fixture(scope="module")
def client(mock_server):
    with (
        mock_server.sandbox("month-end-corrections") as sandbox,
        Client(sandbox.url, sandbox.headers) as http,
    ):
        yield http


def assert_answered(answer, *refusals):
    assert answer.is_success or (
        answer.status_code in refusals and answer.headers["X-Mock-Hint"]
    ), answer.text


@MANY
@given(queries("eventTypes page[Limit] page[Offset] timeOfCreationFrom timeOfReceiptTo"))
def test_stream_query(client, query):
    assert_answered(client.get(f"/api/v1/rtpi/eventstream?{query}"), 400)


@MANY
@given(
    queries(
        "id ids id! person date created_at deleted source sort fields per_page page search_after"
    )
)
def test_entry_filters(client, query):
    assert_answered(client.get(f"/v1/time_entries?{query}"), 400)


@MANY
@given(
    st.lists(JSON, max_size=3) | JSON,
    st.sampled_from(["id", "-date", "created_at"]),
    st.sampled_from(["after", "before"]),
)
def test_cursors(client, keys, sort, side):
    cursor = base64.urlsafe_b64encode(json.dumps({"offset": 0, "cursor": keys}).encode()).decode()
    assert_answered(
        client.get("/v1/time_entries", params={"sort": sort, f"search_{side}": cursor}), 400
    )


@MANY
@given(
    objects(
        "date time_spent person person_id request_id started_at correction deleted note_id source cost_currency"
    )
)
def test_entry_bodies(client, body):
    assert_answered(client.patch("/v1/time_entries/3", json=body), 400, 422)


@MANY
@given(TEXT)
def test_durations(text):
    sandbox = MockServer().sandbox(now=NOW)
    before = sandbox.clock.now
    try:
        assert sandbox.clock.advance(text) >= before
    except MockError as error:
        assert str(error).isprintable()


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("90s", 90),
        ("15m", 900),
        ("1h30m", 5400),
        ("3d", 259200),
        ("1.5h", 5400),
        ("250ms", 0.25),
        ("P1DT2H3M4.5S", 93784.5),
        ("P1W", 604800),
    ],
)
def test_duration_values(mock_sandbox, text, seconds):
    before = mock_sandbox.clock.now
    assert mock_sandbox.clock.advance(text) - before == timedelta(seconds=seconds)


@pytest.mark.parametrize("text", ["P1M", "P1Y", "PT", "5", "-1h", "1 hour", ""])
def test_ambiguous_duration_is_refused(mock_sandbox, text):
    with pytest.raises(MockError, match="duration"):
        mock_sandbox.clock.advance(text)


STEPS = st.builds(
    lambda action, rest: rest | {"do": action},
    st.sampled_from(["hire", "emit", "create_job", "add_time_entry", "add_fault", "lock_dates"]),
    objects(
        "at as lag first_name start_date rate_of_pay event_type event_data title person fault through"
    ),
)
DOCUMENTS = objects(
    "scenario seed now speed settings steps faults reference_data description"
) | st.fixed_dictionaries(
    {},
    optional={
        "steps": st.lists(STEPS, max_size=2),
        "settings": objects("max_lag timezone order webhook_retries signature_header"),
        "faults": st.lists(objects("kind nth path duration"), max_size=2),
        "reference_data": objects("titles jobs employer banks working_patterns"),
    },
)
YAML_TEXT = st.lists(
    st.sampled_from(
        [
            "steps",
            "seed",
            ": ",
            "- ",
            "\n",
            "  ",
            "[",
            "]",
            "{",
            "}",
            "&a ",
            "*a",
            "<<",
            "!!binary ",
            "!!int ",
            "!!set ",
            "? ",
            "---",
            "%",
            '"',
            "\\ud800",
            ".nan",
            "0x",
            "1",
        ]
    ),
    max_size=9,
).map("".join)


@pytest.mark.slow
@settings(max_examples=500)
@given(DOCUMENTS.map(json.dumps) | YAML_TEXT, st.sampled_from(["yaml", "json"]))
def test_scenario_files(tmp_path_factory, text, suffix):
    path = tmp_path_factory.getbasetemp() / f"any.{suffix}"
    path.write_text(text, "utf-8")
    try:
        assert MockServer().sandbox(path).errors == []
    except MockError as error:
        assert str(error).isprintable()
