"""Schemathesis against the three OpenAPI documents. `make fuzz` runs it for longer."""

import json
import os
import subprocess
import sys
from pathlib import Path
from urllib.request import urlopen

import pytest
from openapi_spec_validator import validate

BRIEF_EXAMPLES = 3

# Checks left out, each with its reason.
EXCLUDED_CHECKS = {
    "people-first": {
        "negative_data_rejection": "loose times and unknown parameters get only a warning",
    },
    "time-entries": {
        "negative_data_rejection": "scalars sent as strings are coerced, as the vendor's SDK needs",
        "positive_data_acceptance": "the filter grammar and the business rules are beyond a schema",
        "use_after_free": "a deleted entry stays readable for three months, as documented",
    },
    "control": {
        "positive_data_acceptance": "durations, times and names are text that a schema cannot pin",
    },
}
BASES = {"people-first": "/api/v1", "time-entries": "/v1", "control": "/_mock"}
CONFIGURATION = {
    "people-first": "",
    "time-entries": """
# It is served beside /v1 and not under it, and the base URL here is one for all operations.
[[operations]]
include-path = "/oauth/token"
enabled = false
""",
    "control": """
[parameters]
"path.name" = "demo"

# The other operations need that sandbox.
[[operations]]
include-operation-id = "delete_sandbox"
parameters = { "path.name" = "spare" }

# A generated URL could name any port on this machine, and the mock would post to it.
[[operations]]
include-operation-id = "subscribe"
enabled = false
""",
}


@pytest.mark.parametrize("name", BASES)
def test_document_is_valid_and_self_contained(demo, name):
    with urlopen(f"{demo.url}/_mock/openapi/{name}.json") as answer:
        text = answer.read().decode()

    validate(json.loads(text))
    assert text.count('"$ref":"') == text.count('"$ref":"#/components/') > 0


@pytest.mark.slow
@pytest.mark.parametrize("name", BASES)
def test_server_keeps_to_its_document(demo, name, request, tmp_path):
    examples = request.config.getoption("--fuzz-examples")
    (tmp_path / "schemathesis.toml").write_text(CONFIGURATION[name])
    headers = {} if name == "control" else demo.headers
    phases = ["examples", "fuzzing"] + ["stateful"] * (name != "people-first")  # It has one route.
    command = [
        *(sys.executable, "-m", "schemathesis.cli", "run", f"{demo.url}/_mock/openapi/{name}.json"),
        *("--url", demo.url + BASES[name], "--checks", "all"),
        *("--exclude-checks", ",".join(EXCLUDED_CHECKS[name])),
        *("--phases", ",".join(phases + ["coverage"] * bool(examples))),
        *("--max-examples", str(examples or BRIEF_EXAMPLES)),
        *(() if examples else ("--seed", "1", "--generation-database", "none")),
        *(word for pair in headers.items() for word in ("--header", ": ".join(pair))),
    ]
    env = os.environ | {
        "SCHEMATHESIS_HOOKS": str(Path(__file__).with_name("fuzz_hooks.py")),
        # The mock itself refuses these posts, and so stands in for a receiver that fails.
        "FUZZ_RECEIVER": f"{demo.url}/_mock/health",
    }
    result = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    assert result.returncode == 0, result.stdout[-8000:] + result.stderr
    assert "stateful" not in phases or "✅ Stateful" in result.stdout, result.stdout
    assert demo.errors == []
