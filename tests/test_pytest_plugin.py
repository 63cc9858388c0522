"""The plugin, in test runs of its own."""

import subprocess
import sys

import pytest

FETCH = """
import json, os, urllib.request, pytest

def fetch(sandbox, query=""):
    request = urllib.request.Request(f"{sandbox.url}/api/v1/rtpi/eventstream{query}", headers=sandbox.headers)
    with urllib.request.urlopen(request, timeout=30) as answer:
        return json.load(answer)["data"]["eventStream"]
"""


@pytest.fixture
def run(pytester, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    monkeypatch.delenv("PYTEST_XDIST_WORKER", raising=False)

    def run_tests(source, *flags):
        pytester.makepyfile(FETCH + source)
        return pytester.runpytest_subprocess("-p", "mockserver", *flags)

    return run_tests


@pytest.mark.slow
def test_200_tests_on_two_workers_never_see_each_other(run):
    source = """
@pytest.mark.parametrize("number", range(200))
def test_alone(mock_sandbox, mock_env, webhook_inbox, number):
    assert (fetch(mock_sandbox), len(mock_sandbox.requests), list(mock_sandbox.faults)) == ([], 1, [])
    assert (os.environ["PEOPLE_FIRST_TENANT"], mock_sandbox.clock.now.hour) == (mock_sandbox.name, 9)
    person = mock_sandbox.people_first.hire(first_name=f"N{number}")
    mock_sandbox.people_first.change_name(person, lag="2h")
    mock_sandbox.clock.advance("1h")
    assert len(fetch(mock_sandbox)) == 6
    assert [r.data["firstName"] for r in webhook_inbox.received("PersonCreated", "PersonNameChanged")] == [f"N{number}"]
    mock_sandbox.faults.add("hang")
"""
    run(source, "-p", "xdist", "-n", "2").assert_outcomes(passed=200)


@pytest.mark.slow
def test_nothing_delayed_in_one_test_reaches_the_next(run):
    source = """
import threading
arrived, release, posts = threading.Event(), threading.Event(), []

def app(environ, respond):
    posts.append(json.load(environ["wsgi.input"])["EventData"]["firstName"])
    arrived.set()
    release.wait(30)
    respond("200 OK", [])
    return []

def test_leaves_work_behind(mock_sandbox):
    mock_sandbox.webhooks.subscribe(app, event_types=["PersonCreated"])
    for name, lag in (("in flight", "0s"), ("queued", "0s"), ("delayed", "1m")):
        mock_sandbox.people_first.hire(first_name=name, lag=lag)
    assert arrived.wait(30)
    mock_sandbox.clock.set_speed(86400)

def test_next(mock_sandbox):
    release.set()
    mock_sandbox.webhooks.subscribe(app, event_types=["PersonCreated"])
    mock_sandbox.people_first.hire(first_name="own")
    mock_sandbox.clock.advance("1d")
    mock_sandbox.webhooks.flush()
    assert posts == ["in flight", "own"]
"""
    run(source).assert_outcomes(passed=2)


@pytest.mark.slow
def test_markers_combine_and_the_flag_overrides_their_seed(run, pytester):
    pytester.makefile(".yaml", mine="now: 2030-01-01T00:00:00Z\npeople: 1")
    source = """
pytestmark = pytest.mark.mockserver(scenario="mine.yaml", seed=1, people=2)

@pytest.mark.mockserver(people=3)
def test_it(mock_sandbox):
    assert (mock_sandbox.seed, len(mock_sandbox.people_first.people()), mock_sandbox.clock.now.year) == (99, 3, 2030)
"""
    run(source, "--mockserver-seed", "99", "--strict-markers").assert_outcomes(passed=1)


def test_failure_report_has_the_seed_requests_and_deliveries(run):
    result = run("""
@pytest.mark.mockserver(seed=7)
def test_it(mock_sandbox, webhook_inbox):
    mock_sandbox.people_first.hire()
    fetch(mock_sandbox)
    assert len(webhook_inbox) == 0
""")
    result.stdout.fnmatch_lines(
        [
            "seed 7 *",
            "*GET /api/v1/rtpi/eventstream -> 200",
            "*#1 PersonCreated to app:/: delivered (204)",
        ]
    )


@pytest.mark.slow
def test_fidelity_warning_is_a_pytest_warning_and_can_fail_the_test(run):
    source = "def test_it(mock_sandbox): fetch(mock_sandbox, '?eventTypes=SalaryChanged')"
    result = run(source)
    result.assert_outcomes(passed=1, warnings=1)
    result.stdout.fnmatch_lines(["*FidelityWarning: eventTypes*SalaryChanged*"])
    run(source, "-W", "error::mockserver.FidelityWarning").assert_outcomes(failed=1)


def test_error_inside_the_server_fails_a_test_that_swallowed_it(run):
    result = run("""
def test_it(mock_sandbox, monkeypatch):
    monkeypatch.setattr("mockserver.web.people_first.pages.select", lambda *_: 1 / 0)
    with pytest.raises(urllib.error.HTTPError):
        fetch(mock_sandbox)

def test_next(mock_sandbox):
    assert fetch(mock_sandbox) == []
""")
    result.assert_outcomes(failed=1, passed=1)
    result.stdout.fnmatch_lines(["*Inside the mock server*", "*ZeroDivisionError*"])


def test_loading_the_plugin_imports_nothing_heavy(run):
    source = """
import sys
def test_it():
    assert "mockserver.pytest_plugin" in sys.modules
    heavy = {"starlette", "uvicorn", "faker", "hypothesis", "schemathesis", "msgspec", "aiohttp"}
    assert not heavy & sys.modules.keys()
"""
    run(source).assert_outcomes(passed=1)


@pytest.mark.parametrize(
    ("missing", "use"),
    [
        ("hypothesis", "import mockserver.strategies"),
        ("pytest", "from mockserver.checks import each_hazard; each_hazard('writer')"),
    ],
)
def test_missing_extra_says_what_to_install(missing, use):
    script = f"import sys; sys.modules[{missing!r}] = None; {use}"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "Install peoplefirst-mockserver with its [pytest] extra" in result.stderr


@pytest.mark.slow
def test_error_fails_its_own_test_though_the_sandbox_is_deleted_or_reset(run):
    result = run("""
REFUSED = {"now": "2026-03-02T09:00:00Z", "steps": [{"at": "1h", "do": "clock_out", "person": "X"}]}

def test_deleted(mock_server):
    with mock_server.sandbox(**REFUSED) as sandbox:
        sandbox.clock.advance("2h")

@pytest.mark.mockserver(**REFUSED)
def test_reset(request):
    sandbox = request.getfixturevalue("mock_sandbox")
    sandbox.clock.advance("2h")
    sandbox.reset()

def test_fails_anyway(mock_server):
    test_deleted(mock_server)
    assert False

def test_warns(mock_server):
    with mock_server.sandbox() as sandbox:
        fetch(sandbox, "?unheard=of")
""")
    result.assert_outcomes(failed=3, passed=1, warnings=1)
    result.stdout.fnmatch_lines(["*Inside the mock server: step 1*"] * 2)
