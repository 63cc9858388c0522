"""The provider checks, against the mock or, with --base-url, against a server of yours.

Credentials come from PEOPLE_FIRST_TENANT, PEOPLE_FIRST_TOKEN, TIME_ENTRIES_ACCOUNT and
TIME_ENTRIES_TOKEN.
"""

import os

import pytest

from mockserver.checks import check_provider, each_hazard


@pytest.fixture
def target(request):
    option = request.config.getoption
    if option("--base-url"):
        return {
            "url": option("--base-url"),
            "time_entries_url": option("--time-entries-url"),
            "tenant": os.environ.get("PEOPLE_FIRST_TENANT", "demo"),
            "token": os.environ.get("PEOPLE_FIRST_TOKEN", "demo-token"),
            "account": os.environ.get("TIME_ENTRIES_ACCOUNT"),
            "time_entries_token": os.environ.get("TIME_ENTRIES_TOKEN"),
            "write": option("--write"),
        }
    sandbox = request.getfixturevalue("mock_sandbox")
    return {"url": sandbox.url, "tenant": sandbox.name, "token": sandbox.token, "write": True}


@pytest.mark.mockserver(
    "demo", steps=[{"at": "-9m", "do": "hire", "lag": "8m"}, {"at": "-5m", "do": "hire"}]
)
@each_hazard("provider")
def test_provider(target, hazard):
    report = check_provider(hazards=[hazard], strict=True, **target)
    if report.results[0].status == "skipped":
        pytest.skip(report.results[0].summary)
    report.assert_passed()
