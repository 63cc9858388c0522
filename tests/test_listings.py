"""Finding out what there is, from the command line and from an editor."""

import json
from typing import get_args, get_type_hints

from jsonschema import Draft7Validator
from support import ROOT, cli

from mockserver import EventType, SettingsOptions, event_types


def test_actions_are_listed_with_their_arguments():
    assert "change_salary " in cli("actions").stdout
    shown = cli("actions", "change_salary").stdout
    assert "A | M | W | H" in shown
    assert "mockserver trigger change_salary person=..." in shown
    assert 'Did you mean "hire"' in cli("actions", "hir").stderr


def test_openapi_prints_what_the_server_serves(mock_server, control):
    printed = cli("openapi", "people-first", "--url", mock_server.url).stdout
    served = control.get(f"{mock_server.url}/_mock/openapi/people-first.json").json()
    assert json.loads(printed) == served
    assert all(name.isalnum() for name in served["components"]["schemas"])
    assert len(served["components"]["schemas"]["StreamEvent"]["discriminator"]["mapping"]) == 57


def test_bundled_schema_takes_the_samples_and_refuses_a_slip():
    schema = Draft7Validator(json.loads((ROOT / "schemas/bundled.json").read_text("utf-8")))
    for path in (ROOT / "fixtures/samples/webhooks").iterdir():
        body = json.loads(path.read_text("utf-8"))
        schema.validate({body["EventType"]: body["EventData"]})
    assert schema.is_valid({"WebhookBody": body})
    assert not schema.is_valid({"WebhookBody": body | {"EventType": "PersonCreated"}})


def test_revision_field_can_be_given_by_itself(mock_sandbox, company, zoe):
    company.change_salary(zoe, rate_of_pay=60_000, effective_date="90d")
    words = ("OccupancySalaryTimelineChanged", "person=Zoë", "rateOfPay=50000")
    assert (
        cli("trigger", *words, "--url", mock_sandbox.url, "--sandbox", mock_sandbox.name).returncode
        == 0
    )

    salary, figures = company.events()[-2:]
    assert [r["rateOfPay"] for r in salary.data["salaryRevisions"]] == [50_000, 60_000]
    assert figures.data["salaryRevisions"][0]["proRatedSalary"] == 50_000


def test_typed_names_are_the_real_ones(mock_sandbox):
    assert get_args(EventType) == event_types()
    assert tuple(get_type_hints(SettingsOptions)) == mock_sandbox.settings.__struct_fields__
