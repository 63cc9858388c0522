"""Scenario files, and what is said of a wrong one."""

import json
import re

import jsonschema
import pytest
from ruamel.yaml import YAML
from support import NOW, ROOT, types

from mockserver import InputError, LimitError, MockError

EXAMPLE = """\
scenario: empty
seed: 7
now: 2026-03-02T09:00:00Z
settings: {max_lag: 30s}
steps:
  - {at: -3d, do: hire, as: zoe, first_name: Zoë, last_name: NO, known_as: 08:30}
  - {at: 1h, do: clock_in, person: zoe, lag: 5m}
webhooks: []
faults:
"""


@pytest.fixture
def load(mock_server, tmp_path):
    made = []

    def from_text(content, name="payroll.yaml", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        made.append(mock_server.sandbox(path, **options))
        return made[-1]

    yield from_text
    for sandbox in made:
        sandbox.delete()


def test_steps_run_in_history_and_as_the_clock_reaches_them(load):
    sandbox = load(EXAMPLE)
    created = sandbox.people_first.events()[0]
    assert created.as_stream_event()["timeOfCreation"] == "2026-02-27T09:00:00Z"
    assert (created.data["lastName"], created.data["knownAs"]) == ("NO", "08:30")

    sandbox.clock.advance("1d")
    clocked = sandbox.people_first.events()[-1].as_stream_event()
    assert (clocked["eventType"], clocked["timeOfReceipt"]) == (
        "openTimePairCreated",
        "2026-03-02T10:05:00Z",
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("form", ["yaml", "json"])
def test_file_loads_the_same_however_it_was_saved(load, encoding, form):
    document = YAML(typ="base", pure=True).load(EXAMPLE) | {"seed": 7, "faults": []}
    text = EXAMPLE if form == "yaml" else json.dumps(document, indent=1, ensure_ascii=False)
    saved = load(text.replace("\n", "\r\n").encode(encoding), f"saved.{form}")
    assert saved.people_first.events() == load(EXAMPLE).people_first.events()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "steps: [{do: hire}, {do: hire}, {do: clockin}]",
            'step 3: unknown action "clockin". Did you mean "clock_in"?',
        ),
        (
            "steps: [{do: hire, firstname: A}]",
            'step 1: hire: unknown argument "firstname". Did you mean "first_name"?',
        ),
        ("steps: [{do: clock_in}]", 'step 1: clock_in needs the argument "person".'),
        ("steps: [{at: -1h, do: clock_in, person: zoe}]", 'step 1: unknown person "zoe".'),
        ("steps: [{do: hire, as: z}, {do: clock_out, person: z}]", "step 2: "),
        ("steps: [{at: soon, do: hire}]", 'step 1: "soon" is neither a time'),
        (
            "steps: [{do: add_fault, fault: {kind: hnag}}]",
            'step 1: fault.kind: unknown kind "hnag".',
        ),
        ("poeple: 3", 'unknown key "poeple". Did you mean "people"?'),
        ("people: many", 'people: expected int, got str ("many").'),
        ("scenario: deom", 'scenario: unknown built-in scenario "deom". Did you mean "demo"?'),
        ("scenario: hazard:late", "scenario: unknown"),
        (
            "settings: {order: reciept}",
            'settings.order: unknown value "reciept". Did you mean "receipt"?',
        ),
        ("settings: {timezone: Europe/Londres}", "settings.timezone: unknown time zone"),
        ("faults: [{kind: hang, nht: 1}]", 'faults[0]: unknown key "nht". Did you mean "nth"?'),
        (
            "reference_data: {titels: {}}",
            'reference_data: unknown key "titels". Did you mean "titles"?',
        ),
        (
            "webhooks: [{url: 'http://127.0.0.1:1/', event_types: [PersonMade]}]",
            "webhooks[0]: unknown event type",
        ),
        ("seed: 1\nseed: 2", "line 2, column 1: not valid YAML: found duplicate key"),
        ("seed: 1\n\tpeople: 2", "line 2, column 1: not valid YAML"),
        ("seed: !!python/object:os.system x", "line 1, column 7: not valid YAML"),
    ],
)
def test_error_gives_the_file_the_place_and_the_nearest_word(load, content, message):
    with pytest.raises(InputError, match=re.escape(f"payroll.yaml, {message}")):
        load(content)


@pytest.mark.parametrize("value", ["!!int", "!!float", "!!bool maybe", "0x", "!!int x"])
def test_value_that_defies_its_tag_is_a_clear_error(load, value):
    with pytest.raises(InputError, match=r"payroll\.yaml"):
        load(f"seed: {value}")


def test_later_step_that_is_refused_is_reported_and_stops_nothing(serve, tmp_path):
    path = tmp_path / "later.yaml"
    path.write_text("steps: [{at: 1h, do: clock_in, person: nobody}, {at: 2h, do: hire}]")
    server = serve("--scenario", path, "--now", NOW)
    server.control("POST", "/clock", {"advance": "3h"})
    summary = server.control("GET", "")

    assert summary["counts"]["people"] == 1
    assert 'later.yaml, step 1: unknown person "nobody"' in summary["errors"][0]
    assert summary["errors"][0] in server.stop()[1]


def test_reference_data_can_be_replaced(load):
    sandbox = load("people: 3\nreference_data: {employer: Acme, titles: {T1: Captain}}")
    person, period, *_ = sandbox.people_first.events()
    assert (person.data["titleCode"], period.data["employerName"]) == ("T1", "Acme")


def test_yaml_anchors_work_and_bombs_do_not(load):
    assert (
        len(load("steps: [&h {do: hire}, *h, {<<: *h, first_name: A}]").people_first.people()) == 3
    )

    layers = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 30)]
    for bomb in ("a0: &a0 [x]\n" + "\n".join(layers), "a: &a [*a]", "a: " + "[" * 5000):
        with pytest.raises(LimitError, match=r"payroll\.yaml, line"):
            load(bomb)


def test_published_schema_takes_the_built_ins_and_refuses_a_slip():
    schema = jsonschema.Draft202012Validator(
        json.loads((ROOT / "schemas/scenario.json").read_bytes())
    )
    reader = YAML(typ="safe", pure=True)
    for path in (ROOT / "scenarios").iterdir():
        schema.validate(json.loads(json.dumps(reader.load(path), default=str)))

    assert not schema.is_valid({"steps": [{"do": "hire", "firstname": "Zoë"}]})
    assert not schema.is_valid({"settings": {"order": "random"}})


def test_hazard_is_a_scenario_too(mock_server):
    with mock_server.sandbox("hazard:late-events", now=NOW) as sandbox:
        late = sandbox.people_first.events()[-1]
        assert (types([late]), late.time_of_receipt > sandbox.clock.now) == (
            ["PersonNameChanged"],
            True,
        )
    with pytest.raises(MockError, match='Did you mean "hazard:late-events"'):
        mock_server.sandbox("hazard:late-event")


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "path", sorted((ROOT / "fixtures/hazards").iterdir()), ids=lambda p: p.stem
)
def test_no_step_of_a_hazard_is_refused(mock_server, path):
    """A check would leave it out without a word."""
    with mock_server.sandbox(f"hazard:{path.stem}", now=NOW) as sandbox:
        sandbox.clock.advance("300d")
        assert sandbox.errors == []
