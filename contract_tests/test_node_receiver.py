"""The example receiver, which has only Node's own cryptography, against the mock's tokens."""

import json
import os
import socket
import subprocess
from pathlib import Path

import httpx2
import pytest

from mockserver.checks import check_receiver

EXAMPLE = Path(__file__).parent.parent / "examples/entry_receiver.mjs"


@pytest.mark.parametrize("algorithm", ["rs256", "es256"])
def test_handshake_and_signed_deliveries(tool, mock_sandbox, tmp_path, algorithm):
    command = [tool("node"), EXAMPLE]
    base = mock_sandbox.env["TIME_ENTRIES_URL"]
    with httpx2.Client(base_url=base, headers=mock_sandbox.headers) as api:
        policy = api.post("/webhook_policies", json={"jwt_alg": algorithm}).json()
        env = os.environ | {"TIME_ENTRIES_WEBHOOK_PUBLIC_KEY": policy["public_key_pem"]}
        with subprocess.Popen(
            [*command, "0"], env=env, cwd=tmp_path, stdout=subprocess.PIPE, text=True
        ) as node:
            try:
                hook = {"uri": node.stdout.readline().strip(), "webhook_policy_id": policy["id"]}
                api.post("/webhooks", json=hook | {"event": "time_entry.create"})
                mock_sandbox.webhooks.flush()
                mock_sandbox.faults.add({"kind": "bad_signature", "nth": 2})
                zoe = mock_sandbox.people_first.hire()
                for minutes in (45, 999):
                    mock_sandbox.time_entries.add_time_entry(zoe, time_spent=minutes)
                mock_sandbox.webhooks.flush()
            finally:
                node.kill()

    answers = [(d.event_type, d.attempts[0].status) for d in mock_sandbox.webhooks.deliveries()]
    assert answers == [
        ("webhook.verify", 204),
        ("time_entry.create", 204),
        ("time_entry.create", 401),
    ]
    held = json.loads(subprocess.check_output(command, cwd=tmp_path))
    assert [entry["time_spent"] for entry in held] == [45]


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["rs256", "es256"])
def test_it_passes_the_check(tool, algorithm):
    command = [tool("node"), str(EXAMPLE)]
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    check_receiver(
        f"http://127.0.0.1:{port}/",
        api="time-entries",
        jwt_alg=algorithm,
        start=[*command, str(port)],
        holds={"time_entries": command},
        skip=["same-second-reordered"],
        strict=True,
    ).assert_passed()
