"""`validate` and `assert_valid`."""

import json

import jsonschema
import pytest
from referencing import Registry, Resource
from support import ROOT, cli

from mockserver import FidelityWarning, assert_valid, event_types, verify_signature

SAMPLES = ROOT / "fixtures/samples"


def sample(name, **changes):
    body = json.loads((SAMPLES / f"webhooks/{name}.json").read_bytes())
    return body | {"EventData": body["EventData"] | changes}


def test_every_sample_is_recognised_and_valid():
    files = list(SAMPLES.glob("*/*.json"))
    result = cli("validate", "--strict", *files)
    assert (result.returncode, len(files)) == (0, 2 * 57 + 22), result.stdout


def test_sample_signatures_are_of_the_files_exact_bytes():
    listing = json.loads((SAMPLES / "signatures.json").read_bytes())
    assert len(listing["signatures"]) == 57
    for name, signature in listing["signatures"].items():
        assert verify_signature((SAMPLES / name).read_bytes(), signature, listing["secret"])


def test_schema_files_work_in_a_plain_validator():
    paths = list((ROOT / "schemas").rglob("*.json"))
    schemas = {
        path.as_uri(): json.loads(path.read_bytes())
        for path in paths
        if path.name != "openapi.json"
    }
    registry = Registry().with_resources(
        (uri, Resource.from_contents(s)) for uri, s in schemas.items()
    )
    uri = (ROOT / "schemas/people-first/webhook-body.json").as_uri()
    validator = jsonschema.Draft202012Validator({"$ref": uri}, registry=registry)

    for name in event_types():
        validator.validate(sample(name))
        assert not validator.is_valid(sample(name) | {"EventData": {}})
    assert not validator.is_valid(sample("OpenTimePairCreated", EndTime="2026-03-02T09:00:00Z"))


@pytest.mark.parametrize(
    ("payload", "message"),
    [
        (
            sample("PersonCreated", firstName="x" * 81),
            r"\$.EventData.firstName must be at most 80 characters long \(got \"xxx",
        ),
        (sample("PersonCreated", personId=None), r"personId must be string \(got None\) \[type\]"),
        (sample("OpenTimePairCreated", Duration=5), "Duration must be null"),
        (sample("TimePairApproved", CurrentApprovalStatus="Rejected"), 'must be "Approved"'),
        (sample("EmploymentPeriodEnded", endDate="31/01/2026"), "must be a date or date-time"),
        (
            {"data": {"eventStream": [sample("PersonDeleted")]}},
            r"\$.meta is missing(.|\n)*eventStream\[0\].id is missing",
        ),
        ({"id": 1, "time_spent": "60"}, "time_spent must be integer"),
        ({"hello": 1}, "is not a page, event, webhook body or time entry"),
        ("{,}", "line 1, column 2"),
    ],
)
def test_error_gives_the_path_value_and_rule(payload, message):
    with pytest.raises(AssertionError, match=message):
        assert_valid(payload)


@pytest.mark.parametrize(
    ("payload", "message"),
    [
        (sample("PersonCreated", nickName="Z"), "nickName is not a known field"),
        (sample("PersonCreated") | {"EventType": "PersonMerged"}, "is not a known event type"),
        (sample("TimePairApproved", Duration=1), "is not EndTime minus StartTime"),
        (sample("AbsenceLeaveCreated", endDate="2000-01-01"), "is before startDate"),
        (
            sample(
                "OccupancyCreated",
                jobTitleRevisions=[{"name": "A", "startDate": "2020-01-01", "endDate": None}] * 2,
            ),
            "not the day after",
        ),
        ({"id": 1, "time_spent": -5, "correction": False}, "negative outside a correction"),
    ],
)
def test_doubt_is_a_warning_and_an_error_when_strict(payload, message):
    with pytest.warns(FidelityWarning, match=message):
        assert_valid(payload)
    with pytest.raises(AssertionError, match=message):
        assert_valid(payload, strict=True)


def test_schemas_accept_the_forms_that_the_vendors_tables_give():
    revision = {
        "startDate": "2020-01-01T00:00:00Z",
        "endDate": None,
        "name": "A",
        "startDayNumber": 1,
        "numberOfDays": 7,
    }
    assert (
        assert_valid(
            sample("WorkingPatternCreated", workingPatternRevisions=[revision]), strict=True
        )
        is None
    )


def test_repeated_errors_are_grouped_with_their_lines():
    lines = [
        json.dumps(sample("PersonCreated", lastName=n if n % 2 else "Fine")) for n in range(10)
    ]
    result = cli("validate", stdin="\n".join(lines))

    assert result.returncode == 1
    assert "standard input: 5 errors in 10 records" in result.stdout
    assert (
        "line 2: $.EventData.lastName must be string (got 1) [type]\n    5 times in all; next at line 4; line 6"
        in result.stdout
    )


def test_broken_file_gets_its_line_and_the_others_are_still_read(tmp_path):
    (tmp_path / "broken.json").write_text('{\n"a": 1,,\n"b": 2}')
    (tmp_path / "doubtful.json").write_text(json.dumps(sample("PersonCreated", extra=1)), "utf-16")
    both = cli("validate", "broken.json", "doubtful.json", cwd=tmp_path)

    assert (
        both.returncode,
        "broken.json, line 2, column 8" in both.stdout,
        "1 warning" in both.stdout,
    ) == (2, True, True)
    assert [
        cli("validate", "doubtful.json", *flag, cwd=tmp_path).returncode
        for flag in ([], ["--strict"])
    ] == [0, 1]


def entry_message(**payload):
    message = json.loads((SAMPLES / "time-entries/time_entry.delete.json").read_bytes())
    return message | {"payload": message["payload"] | payload}


@pytest.mark.parametrize(
    ("payload", "told"),
    [
        (entry_message() | {"event": "webhook.verify", "payload": {}}, "callback is missing"),
        (entry_message() | {"payload": {}}, "this is no test"),
        (entry_message(id=999), "object_id"),
        (entry_message(deleted=False), "false in a deletion"),
        (entry_message(cost="1.0"), "never sent"),
        (entry_message(time_spent="5"), "payload.time_spent"),
        ({"jwt": "a.b.c"}, "is not a JWT"),
        ({"locked": True, "locked_days": "0" * 31}, "does not agree"),
    ],
)
def test_wrong_payload_of_a_two_way_sync(payload, told):
    with pytest.raises(AssertionError, match=told):
        assert_valid(payload, strict=True)


def test_audit_fields_and_a_test_message_are_valid():
    test = entry_message() | {"object_id": 12345, "payload": {}}
    assert assert_valid([entry_message(audit_line_id=1), test], strict=True) is None
