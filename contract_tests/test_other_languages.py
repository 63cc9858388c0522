"""Other languages' own HTTP clients, with their defaults, reading and writing."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from mockserver import MockServer

CLIENTS = Path(__file__).parent / "clients"
BODIES = [
    {"first_name": "Zoë"},
    {"person_id": 1, "date": "2026-03-02", "time_spent": 5, "time_allocation_id": 1},
    {"time_spent": 90},
    {"sourceID": "kept"},
]


@pytest.mark.parametrize(
    ("needs", "command"),
    [("javac", "java Drive.java"), ("node", "node drive.mjs"), ("curl", "sh drive.sh")],
)
def test_every_body_arrives(tool, needs, command, caplog):
    tool(needs)
    with MockServer() as server:
        sandbox = server.sandbox(name="demo", now="2026-03-02T09:00:00Z")
        result = subprocess.run(
            [*command.split(), *map(json.dumps, BODIES)],
            cwd=CLIENTS,
            env=os.environ | sandbox.env,
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert result.stdout.split() == ["200", "201", "200", "200", "200"], result.stderr
        (entry,) = sandbox.time_entries.entries()
        assert (entry.time_spent, entry.source_id) == (90, "kept")
        assert sandbox.people_first.people()[0].first_name == "Zoë"
        sandbox.assert_all_events_fetched()
    assert caplog.records == []
