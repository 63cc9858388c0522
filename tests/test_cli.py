"""The commands, run as a user runs them."""

import csv
import io
import json
import shlex
import subprocess
import sys

import pytest
from support import NOW, STREAM, Client, cli

from mockserver import event_types, verify_signature

SECRET = "bW9ja3NlcnZlci1kZW1vLXdlYmhvb2stc2VjcmV0ISE="


def test_second_line_is_a_curl_line_that_works(serve, tool):
    server = serve()
    _, *arguments = shlex.split(server.process.stdout.readline())
    page = json.loads(subprocess.check_output([tool("curl"), "-sf", *arguments]))
    assert len(page["data"]["eventStream"]) == 100


@pytest.mark.parametrize(("flags", "request_lines"), [((), 0), (("--verbose",), 3)])
def test_console_shows_each_warning_once_and_requests_only_if_asked(serve, flags, request_lines):
    server = serve("--scenario", "empty", *flags)
    for _ in range(3):
        server.client.get(f"{STREAM}?%1B[2J=1")
    console = server.stop()[1]

    assert (console.count("Warning:"), console.count(f"GET {STREAM}")) == (1, request_lines)
    assert "\x1b" not in console


def test_options_read_variables_and_no_auth_needs_no_headers(serve):
    server = serve(
        "--no-auth", env={"MOCKSERVER_SCENARIO": "late-events", "MOCKSERVER_STRICT": "1"}
    )
    with Client(server.url) as anonymous:
        assert anonymous.get(STREAM).json()["meta"]["paging"]["totalCount"] == 7
        assert anonymous.get("/v1/time_entries").json() == []
        assert anonymous.get(f"{STREAM}?a=1").status_code == 400


def test_trigger_and_advance_act_on_a_running_server(mock_sandbox, company, zoe):
    server = {"MOCKSERVER_URL": mock_sandbox.url, "MOCKSERVER_SANDBOX": mock_sandbox.name}
    cli("trigger", "add_bank_account", "person=P00001", "sort_code=001122", env=server)
    shown = cli(
        "trigger",
        "TimePairApproved",
        "person=Zoë",
        "WorkReference=007",
        "RateOfPay=9.5",
        "lag=1m",
        env=server,
    )

    assert "timePairApproved" in shown.stdout
    assert "visible from 2026-03-02T09:01:00Z" in shown.stdout
    assert company.events("BankAccountCreated")[0].data["sortCode"] == "001122"
    assert [company.events()[-1].data[k] for k in ("WorkReference", "RateOfPay")] == ["007", 9.5]
    assert cli("advance", "8h", env=server).stdout == "2026-03-02T17:00:00Z\n"
    refused = cli("trigger", "clock_out", "person=P00001", env=server)
    assert (refused.returncode, "is not clocked in" in refused.stderr) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("serve --port 0 --scenario deom", 'Did you mean "demo"?'),
        ("serve --port 0 --scenario gone.yaml", "gone.yaml: cannot be read"),
        ("serve --port 0 --now tomorrow", "is not a time"),
        ("serve --port 0 --ssl-certfile gone.pem", "--ssl-certfile"),
        ("serve --port 0 --state no/such/folder.db", "cannot be opened"),
        ("run -- no-such-command", "was not found"),
        ("trigger clockin", 'Did you mean "clock_in"?'),
        ("events PersonMade", "unknown event type"),
        ("check consumer --hazard late-event -- true", 'Did you mean "late-events"?'),
    ],
)
def test_bad_input_exits_with_2_and_the_cause(arguments, message, tmp_path):
    result = cli(*arguments.split(), cwd=tmp_path)
    assert (result.returncode, message in result.stderr, "Traceback" in result.stderr) == (
        2,
        True,
        False,
    )


def test_run_gives_a_command_a_server_and_passes_on_its_exit_code():
    script = (
        "import os, sys, urllib.request as u; e = os.environ\n"
        "headers = {'Authorization': 'Bearer ' + e['TIME_ENTRIES_TOKEN']}\n"
        "print(u.urlopen(u.Request(e['TIME_ENTRIES_URL'] + '/me', None, headers)).status, sys.argv[1])\n"
        "sys.exit(7)"
    )
    result = cli("run", "--scenario", "empty", "--", sys.executable, "-c", script, "--seed; $HOME")
    assert (result.returncode, result.stdout) == (7, "200 --seed; $HOME\n")


def test_send_posts_one_signed_event_generated_or_from_a_file(receiver, tmp_path):
    path = tmp_path / "hook.json"
    assert cli("send", receiver.url, "PersonCreated", "firstName=Zoë").returncode == 0
    path.write_bytes(receiver.bodies[0].decode().encode("utf-16"))
    receiver.respond = lambda headers, body: 401

    assert cli("send", receiver.url, path, "--secret", "b3RoZXI=").returncode == 1
    (first, body), (second, same_body) = receiver.posts
    assert (json.loads(body)["EventData"]["firstName"], same_body) == ("Zoë", body)
    assert verify_signature(body, first["Peoplefirst-Signature"], SECRET)
    assert verify_signature(body, second["Peoplefirst-Signature"], "b3RoZXI=")


def test_generate_gives_the_same_data_in_each_format_and_no_formulas(tmp_path):
    path = tmp_path / "odd.yaml"
    path.write_text(
        f'now: {NOW}\nsteps: [{{do: hire, first_name: \'=1+1\', last_name: "李, \\"L\\""}}]',
        "utf-8",
    )
    lines, array, table = (
        cli("generate", "--scenario", path, "--format", f).stdout for f in ("jsonl", "json", "csv")
    )
    events = json.loads(array)
    rows = list(csv.DictReader(io.StringIO(table)))

    assert [json.loads(line) for line in lines.splitlines()] == events
    assert [row["id"] for row in rows] == [event["id"] for event in events]
    assert (rows[0]["eventData.firstName"], rows[0]["eventData.lastName"]) == ("'=1+1", '李, "L"')


def test_events_lists_the_types_and_describes_one():
    assert [line.split()[0] for line in cli("events").stdout.splitlines()] == list(event_types())
    described = cli("events", "personcreated").stdout
    assert "string, up to 80" in described
    assert '"eventType": "personCreated"' in described
