"""Beside the libraries, names and settings that a user's test suite already has."""

import os
import shutil
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta
from enum import Enum
from unittest import mock

import pytest
from support import ROOT

STORY = """
import hashlib, sys, tempfile, urllib.request
import freezegun
if sys.argv[1] == "imported first":
    import mockserver.server.mock_server, mockserver.sandbox.storage.state_file
if sys.argv[1] != "not frozen":
    freezegun.freeze_time("2030-06-01 12:00:00", tz_offset=3).start()
from datetime import date, datetime
from mockserver import MockServer, WebhookInbox

with tempfile.TemporaryDirectory() as folder:
    with MockServer(state=f"{folder}/s") as server:
        box = server.sandbox("demo", name="a", now=datetime(2026, 3, 2, 9), people=4, days=4)
        inbox = WebhookInbox(box)
        zoe = box.people_first.hire(start_date=date(2026, 1, 5))
        box.people_first.emit("TimePairApproved", zoe)
        box.time_entries.add_time_entry(zoe, date=date(2026, 3, 1))
        box.faults.add("delay", duration="1ms")
        box.clock.set(datetime(2026, 3, 4))
        seen = [received.body for received in inbox]
        for path in ("/v1/time_entries", "/_mock/sandboxes/a/people", "/_mock/actions"):
            request = urllib.request.Request(server.url + path, headers=box.headers)
            seen.append(urllib.request.urlopen(request).read())
        assert box.errors == []
    with MockServer(state=f"{folder}/s") as server:
        seen += [event.body for event in server.sandboxes["a"].people_first.events()]
        print(len(seen), hashlib.sha256(b"".join(seen)).hexdigest())
        print(server.sandbox(now="now").clock.now.year)
"""


def python(*arguments, **options):
    command = [sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


@pytest.fixture
def run(pytester, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    return lambda *flags: pytester.runpytest_subprocess(
        "-p", "peoplefirst_mockserver.pytest_plugin", *flags
    )


@pytest.mark.slow
def test_freezegun_changes_no_byte_whenever_it_starts():
    plain, *frozen = (python("-c", STORY, how) for how in ("not frozen", "imported first", "later"))
    for result in frozen:
        assert result.stdout.split() == [*plain.stdout.split()[:2], "2030"], result.stderr


def test_wall_clock_follows_the_sandbox(mock_sandbox, mock_wall_clock, mock_server, control):
    assert datetime.now(UTC) == datetime(2026, 3, 2, 9, tzinfo=UTC)
    mock_wall_clock.advance("90.000001s")
    control.post("/clock", json={"advance": "1d"})
    assert datetime.now(UTC) == datetime(2026, 3, 3, 9, 1, 30, 1, tzinfo=UTC)

    with mock_server.sandbox(now="2026-01-01T00:00:00Z", speed=1) as running:
        mock_wall_clock.advance("300d")
        assert running.clock.now.date().isoformat() == "2026-01-01"
    mock_sandbox.reset()
    assert time.time() == datetime(2026, 3, 2, 9, tzinfo=UTC).timestamp()


@pytest.mark.mockserver(speed=3600)
def test_wall_clock_follows_a_running_sandbox_that_nobody_looks_at(mock_wall_clock):
    later = datetime.now(UTC) + timedelta(minutes=1)
    assert any(time.sleep(0.01) or datetime.now(UTC) > later for _ in range(3000))


def test_now_stands_the_clock_at_the_present(mock_server):
    for _ in range(2):
        before = datetime.now(UTC)
        with mock_server.sandbox(now="now") as sandbox:
            assert before <= sandbox.clock.now <= datetime.now(UTC)
            assert sandbox.clock.speed == 0


@pytest.mark.parametrize("options", ["", "thread=False"])
def test_gevent_is_named_at_once(pytester, run, options):
    pytester.makeconftest(f"import gevent.monkey; gevent.monkey.patch_all({options})")
    pytester.makepyfile("def test_it(mock_sandbox): pass\ndef test_other(): pass")
    result = run()
    result.assert_outcomes(errors=1, passed=1)
    result.stdout.fnmatch_lines(["*gevent has patched*mockserver run*"])


@pytest.mark.slow
def test_suite_keeps_its_own_module_called_mockserver(pytester):
    tests = pytester.mkdir("tests")
    (tests / "mockserver.py").write_text(
        "import pytest\n@pytest.fixture\ndef mock_server(): return 7"
    )
    (tests / "conftest.py").write_text('pytest_plugins = ["mockserver"]')
    (tests / "test_own.py").write_text(
        "from mockserver import pytest\n"
        "def test_own(mock_server): assert mock_server == 7\n"
        "def test_kit(mock_sandbox): pass"
    )
    result = pytester.runpytest_subprocess("tests", "-p", "no:schemathesis")
    result.assert_outcomes(passed=1, errors=1)
    result.stdout.fnmatch_lines(["*finds *tests/mockserver.py, and not peoplefirst-mockserver*"])


def test_suites_own_mock_server_fixture_does_not_break_ours(pytester, run):
    pytester.makeconftest("import pytest\n@pytest.fixture\ndef mock_server(): return 7")
    pytester.makepyfile("def test_it(mock_sandbox, mock_server): mock_sandbox.people_first.hire()")
    run().assert_outcomes(passed=1)


@pytest.mark.parametrize("winner", ["ours", "theirs"])
def test_other_project_in_the_same_folder_is_explained(tmp_path, winner):
    for name in ("mockserver", "peoplefirst_mockserver"):
        shutil.copytree(ROOT / name, tmp_path / name)
    (tmp_path / "mockserver_client-9.0.dist-info").mkdir()
    (tmp_path / "mockserver_client-9.0.dist-info/RECORD").write_text("mockserver/__init__.py,,\n")
    if winner == "theirs":
        (tmp_path / "mockserver/__init__.py").write_text("")
        result = python("-m", "peoplefirst_mockserver", "--version", cwd=tmp_path)
    else:
        result = python("-c", "from mockserver import MockServerClient", cwd=tmp_path)
    assert "pip uninstall mockserver-client peoplefirst-mockserver" in result.stderr


@pytest.mark.slow
def test_proxy_is_bypassed_and_the_users_own_exceptions_kept(pytester, run, monkeypatch, receiver):
    monkeypatch.delenv("no_proxy")
    monkeypatch.setenv("NO_PROXY", "intranet")
    monkeypatch.setenv("http_proxy", receiver.url)
    fetch = (
        "import os, urllib.request as u; assert 'intranet' in os.environ['no_proxy']; "
        "u.urlopen(os.environ['MOCKSERVER_URL'] + '/_mock/health').close()"
    )
    pytester.makepyfile(f"def test_it(mock_env): {fetch}")
    run().assert_outcomes(passed=1)
    arguments = ("run", "--scenario", "empty", sys.executable, "-c", fetch)
    assert python("-m", "mockserver", *arguments, env=os.environ).returncode == 0


def test_suites_patches_do_not_reach_the_mock(mock_sandbox, stream, receiver):
    with (
        mock.patch("asyncio.sleep", new=mock.AsyncMock()) as sleep,
        mock.patch("aiohttp.client.ClientSession._request") as request,
    ):
        mock_sandbox.webhooks.subscribe(receiver.url, event_types=["PersonCreated"])
        mock_sandbox.people_first.hire()
        mock_sandbox.webhooks.flush()
        assert stream.ids()

    assert [delivery.state for delivery in mock_sandbox.webhooks.deliveries()] == ["delivered"]
    assert (sleep.call_count, request.call_count) == (0, 0)


def test_subclasses_and_enums_count_as_their_plain_values(mock_sandbox, company):
    class Span(timedelta):
        def __floordiv__(self, other):
            raise AttributeError

    class Amount(float):
        pass

    before = mock_sandbox.clock.now
    mock_sandbox.clock.advance(Span(hours=1))
    names = Enum("Names", {"FIRST": "Al"}, type=str)
    person = company.hire(first_name=names.FIRST, last_name="Ball", rate_of_pay=Amount(41_000))

    assert mock_sandbox.clock.now - before == timedelta(hours=1)
    assert person.name == "Al Ball"
    assert company.snapshot()["salaries"][0]["rateOfPay"] == 41_000


def test_wall_clock_warns_that_freezegun_overrules_it(pytester, run):
    pytester.makepyfile(
        "import freezegun\n"
        "@freezegun.freeze_time('2030-01-01')\n"
        "def test_it(mock_wall_clock): mock_wall_clock.advance('1h')"
    )
    run().stdout.fnmatch_lines(["*mock_wall_clock had no effect*"])
