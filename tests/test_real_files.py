"""Files as people really write and save them."""

import base64
import gzip
import json
import zipfile

import pytest
from support import NOW, ROOT, cli

from mockserver import FidelityWarning, InputError, LimitError

PAGE = (ROOT / "fixtures/samples/pages/first.json").read_text("utf-8")
EVENTS = json.loads(PAGE)["data"]["eventStream"]
HIRE = "steps:\n  - {do: hire, as: zoe, first_name: Zoë}\n"


@pytest.fixture
def load(mock_server, tmp_path):
    def read(content, name="scenario.yaml"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        with mock_server.sandbox(tmp_path / name, now=NOW) as sandbox:
            return sandbox.people_first.events()

    return read


@pytest.mark.parametrize(
    "text",
    [
        f"{HIRE}---\n",
        f"---\n# nothing\n---\n{HIRE}...\n",
        HIRE.replace("\n", "\t\n"),
        HIRE.replace(": ", ":\t") + "\t\n\t# note\n",
        HIRE.encode("cp1252"),
    ],
)
def test_scenario_reads_as_a_clean_one(load, text):
    assert load(text) == load(HIRE)


def test_tab_inside_quotes_is_kept(load):
    events = load(
        f'{HIRE}  - {{do:\tadd_custom_card, person: zoe, fields: {{A: "x\ty", B: 1.50}}}}'
    )
    assert events[-1].data.items() >= {"A": "x\ty", "B": 1.5}.items()


@pytest.mark.parametrize(
    ("name", "text", "error"),
    [
        ("a.json", '{"steps":[{"do":"hire"}],"steps":[]}', 'duplicate key "steps"'),
        ("a.json", '{"steps":[\n{"do":"hire","do" :"hire"}]}', 'duplicate key "do"'),
        ("a.yaml", "steps: [&a {do: hire}, {<<: *a, lag: 1s, lag: 2s}]", 'duplicate key "lag"'),
        ("a.yaml", "seed: 1\n---\nseed: 2", "a second document"),
        ("a.yaml", "", "is empty"),
        ("a.yaml", "# later\n", "is empty"),
        ("a.json", " ", "is empty"),
        ("a.yaml", "steps:\n\t- do: hire", "a tab cannot indent"),
        ("a.yaml", "steps: [{do: hire, rate_of_pay: 41,000}]", 'the comma in "41,000"'),
        ("a.yaml", "steps:\n- do: hire\n  rate_of_pay: 41,000", "no comma"),
        ("a.yaml", "steps: [{do: hire, last_name: Smith, Jr}]", 'the comma in "Smith, Jr"'),
        *(
            (
                "a.yaml",
                f"{HIRE}  - {{do: add_custom_card, person: zoe, fields: {{A: {n}}}}}",
                "Quote it",
            )
            for n in ("07700900123", "+447700900123", "0x1F", "12E3")
        ),
        (
            "a.yaml",
            "steps: [{do: emit, event_type: CustomCardDataCreated, event_data: {A: 007}}]",
            "Quote it",
        ),
        (
            "a.yaml",
            "reference_data: {custom_cards: [{name: A, fields: {}}, {name: A, fields: {}}]}",
            "twice",
        ),
    ],
)
def test_scenario_that_could_be_misread_is_refused(load, name, text, error):
    with pytest.raises(InputError, match=error):
        load(text, name)


def test_costly_scenarios_are_refused_by_a_limit(load, mock_server):
    with pytest.raises(LimitError, match="aliases expanded, in bytes"):
        load(f"description: &a {'x' * 30_000}\nsteps: [{'*a,' * 500}]")
    with pytest.raises(LimitError, match="days from its earliest step"):
        load("people: 2\ndays: 1\nsteps: [{at: 2006-01-01T00:00:00Z, do: hire}]")
    hooks = [{"url": "http://127.0.0.1:1/", "history": True}] * 100
    with pytest.raises(LimitError, match="pending deliveries"):
        mock_server.sandbox("demo", now=NOW, webhooks=hooks)


def har(*bodies):
    entries = [
        {"request": {"url": "/logo"}, "response": {"status": 200, "content": {"text": "GIF"}}},
        *({"request": {}, "response": {"status": 200, "content": body}} for body in bodies),
    ]
    return json.dumps({"log": {"entries": entries}}).encode()


SHAPES = {
    "gzip": gzip.compress(PAGE.encode("utf-16")),
    "HAR": har({"text": PAGE}),
    "HAR in base64": har({"text": base64.b64encode(PAGE.encode()).decode(), "encoding": "base64"}),
    "PowerShell": json.dumps({"value": EVENTS, "Count": len(EVENTS)}).encode(),
    "PowerShell page": json.dumps(
        {"data": {"eventStream": {"value": EVENTS, "Count": 1}}}
    ).encode(),
    "list of lists": json.dumps([EVENTS[:1], EVENTS[1:]]).encode(),
}


@pytest.fixture
def served(mock_server):
    def events_from(path):
        with mock_server.sandbox(events=path) as sandbox:
            return [event.as_stream_event() for event in sandbox.people_first.events()]

    return events_from


@pytest.mark.parametrize("shape", SHAPES)
def test_captured_events_are_found_in_any_wrapping(served, tmp_path, shape):
    (tmp_path / "saved").write_bytes(SHAPES[shape])
    assert served(tmp_path / "saved") == EVENTS


def test_folder_of_captures_is_served_and_validated(served, tmp_path):
    (tmp_path / "day 2").mkdir()
    (tmp_path / "1.json").write_text(json.dumps(EVENTS[0]))
    (tmp_path / "day 2/page.har").write_bytes(SHAPES["HAR"])
    (tmp_path / ".DS_Store").write_bytes(b"\0\1")
    assert served(tmp_path) == EVENTS
    assert cli("validate", tmp_path).returncode == 0


def test_windows_1252_is_read_with_a_warning_but_a_mix_is_refused(served, tmp_path):
    event = EVENTS[0] | {"eventData": {"firstName": "Zoë’s"}}
    line = json.dumps(event, ensure_ascii=False) + "\n"
    (tmp_path / "old").write_bytes(line.encode("cp1252"))
    with pytest.warns(FidelityWarning, match="read as Windows-1252"):
        assert served(tmp_path / "old") == [event]

    for first, second in (("cp1252", "utf-8"), ("utf-8", "cp1252")):
        (tmp_path / "mixed").write_bytes(line.encode(first) + line.encode(second))
        with pytest.raises(InputError, match="line 2: not valid UTF-8"):
            served(tmp_path / "mixed")


def test_other_shapes_get_the_list_of_those_that_are_read(served, tmp_path):
    with zipfile.ZipFile(tmp_path / "zip", "w") as archive:
        archive.writestr("page.json", PAGE)
    (tmp_path / "csv").write_text("id,eventType\n1,personCreated\n")
    (tmp_path / "object").write_text(json.dumps({"results": EVENTS}))
    for name in ("zip", "csv", "object"):
        with pytest.raises(InputError, match=r"What can be read: .* HAR"):
            served(tmp_path / name)


@pytest.mark.parametrize(
    ("content", "error"),
    [
        (json.dumps(EVENTS[0])[:-1].encode() + b', "id": "x"}', 'duplicate key "id"'),
        (json.dumps(EVENTS[0] | {"ID": "x"}).encode(), '"id" and "ID" differ'),
        (SHAPES["gzip"][:-40], "cut short"),
        (json.dumps(EVENTS[0] | {"eventData": "@{a=1}"}).encode(), "-Depth"),
    ],
    ids=["key twice", "two spellings", "half a gzip file", "PowerShell's depth"],
)
def test_capture_that_could_be_misread_is_refused(served, tmp_path, content, error):
    (tmp_path / "saved").write_bytes(content)
    with pytest.raises(InputError, match=error):
        served(tmp_path / "saved")


def test_generate_counts_the_captured_events_that_it_leaves_out():
    page = ROOT / "fixtures/samples/pages/first.json"
    result = cli(
        "generate", "--scenario", "empty", "--now", "2001-01-01T00:00:00Z", "--events", page
    )
    assert (result.stdout, f"left out {len(EVENTS)} captured events" in result.stderr) == ("", True)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (HIRE + HIRE.removeprefix("steps:\n"), 'two steps are named "zoe"'),
        ("steps:\n  - do: hire\n    last_name: Null\n", 'reads "Null" as no value'),
        ("steps:\n  - do: hire\n    known_as: #1 fan\n", 'reads "#1 fan" as no value'),
    ],
)
def test_likely_slip_earns_a_warning(load, text, told):
    with pytest.warns(FidelityWarning, match=told):
        load(text)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("steps: [{do: hire, first_name:Zoe}]", "needs a space after its colon"),
        ("steps: [{do: set_contact_detail, person: a, contact_detail: +447700900123}]", "Quote it"),
    ],
)
def test_error_names_the_true_cause(load, text, told):
    with pytest.raises(InputError, match=told):
        load(text)


@pytest.mark.parametrize(
    ("document", "told"),
    [
        ({"eventData": {"firstName": "\ud83d"}}, "half of a character"),
        (
            {"log": {"entries": [{"request": {"postData": {"text": '{"EventData":{"a'}}}]}},
            "entry 1",
        ),
    ],
)
def test_broken_capture_is_refused_with_its_cause(document, told):
    result = cli("validate", "-", stdin=json.dumps(document))
    assert (result.returncode, told in result.stdout) == (2, True)
