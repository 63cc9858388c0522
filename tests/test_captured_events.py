"""Serving captured events from files, as people really save them."""

import json

import pytest
from support import NOW, STREAM, Stream, cli

from mockserver import InputError

DATA = '{"firstName":"Zoë","note":"caf\\u00e9","rate":1.50}'
HOOK = f'{{"EventData":{DATA},"EventType":"PersonCreated","TimeOfCreation":"2024-05-01T08:00:00.1234567Z"}}'
LATER = HOOK.replace("05-01", "05-02").replace("PersonCreated", "BadgeIssued")


def item(number, **changes):
    times = {
        "timeOfCreation": "2024-05-01T08:00:00Z",
        "timeOfReceipt": f"2024-05-01T08:00:0{number}Z",
    }
    return {
        "id": f"id-{number}",
        "eventType": "personCreated",
        **times,
        "eventData": {"n": number},
    } | changes


def page(*items):
    return json.dumps({"data": {"eventStream": list(items)}, "meta": {}}, indent=2)


@pytest.fixture
def load(mock_server, tmp_path):
    def served(content):
        path = tmp_path / "capture.json"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with mock_server.sandbox(now=NOW, events=path) as sandbox, Stream(sandbox) as stream:
            return stream.ask()

    return served


def test_data_is_served_unchanged(load):
    answer = load(f"{HOOK}\n{LATER}\n")
    first, second = answer.json()["data"]["eventStream"]

    assert answer.text.count(DATA) == 2
    assert first["timeOfCreation"] == first["timeOfReceipt"] == "2024-05-01T08:00:00.1234567Z"
    assert (first["eventType"], second["eventType"]) == ("personCreated", "badgeIssued")


@pytest.mark.parametrize(
    "saved",
    [
        f"\ufeff{HOOK}\n{LATER}",
        f"\ufeff{HOOK}\n\ufeff{LATER}\n\x1a",
        f"\r\n{HOOK}\r\n  \r\n{LATER}\r\n\r\n",
        f"{HOOK}\r{LATER}\r",
        f"[\n  {HOOK},\n  {LATER}\n]\n",
        f"[{HOOK},{LATER}]",
        f"{HOOK}{LATER}".replace(",", ",\n  "),
        f"{HOOK}\n{LATER}".replace('"Event', '"EVENT').replace("TimeOfCreation", "timeofcreation"),
        *(
            f"{HOOK}\r\n{LATER}".encode(name)
            for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
    ],
)
def test_file_reads_the_same_however_it_was_saved(load, saved):
    assert load(saved).content == load(f"{HOOK}\n{LATER}\n").content


def test_overlapping_pages_give_each_event_once_in_order_of_receipt(load):
    answer = load(page(item(3), item(2)) + page(item(2), item(1)))
    assert answer.json()["data"]["eventStream"] == [item(1), item(2), item(3)]


@pytest.mark.parametrize(
    ("content", "error"),
    [
        (
            '{\n"EventData": {\n"a": 1,,\n"b": 2}}',
            r"line 3, column 8: not valid JSON: expecting property",
        ),
        (f"{HOOK}\n\n{HOOK[:40]}", r"line 3, column \d+: not valid JSON"),
        (f"[{HOOK}\n{HOOK}]", r'line 2, column 1: not valid JSON: expecting ","'),
        (f"{HOOK}\n{HOOK}".encode().replace("ë".encode(), b"\x81"), "line 1: not valid UTF-8"),
        (
            f'{HOOK}\n{{"EventType":"X","EventData":{{}}}}',
            'line 2: an event needs text in "timeOfCreation"',
        ),
        (HOOK.replace("2024-05-01T", "01/05/2024 "), "line 1: .* is not a time"),
        (page(item(1), 7), "line 1, event 2 of the page: "),
        (page(item(1), item(1, eventData={})), "another event with the same id"),
        ('{\n"é": 1,\n"b": NaN}', "line 3, column 6: not valid JSON"),
        ("[1]", "line 1: expected an event"),
        ("[" * 100_000, "limit of 32 levels"),
        ("\n", "there are no events"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_broken_file_gets_its_name_line_and_cause(mock_server, load, content, error):
    before = mock_server.sandboxes.keys()
    with pytest.raises(InputError, match=rf"capture\.json.*{error}"):
        load(content)
    assert mock_server.sandboxes.keys() == before


def test_generated_events_can_be_served_again(serve, tmp_path):
    path = tmp_path / "history.jsonl"
    cli("generate", "--scenario", "new-starter", "--now", NOW, "--output", path)
    served = serve("--scenario", "empty", "--events", path).client.get(STREAM).json()

    assert served["data"]["eventStream"] == [
        json.loads(line) for line in path.read_bytes().splitlines()
    ]
