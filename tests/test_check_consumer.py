"""`check consumer`, both ways: each bug fails its hazard, and correct designs pass."""

import json
import os
import shlex
import subprocess
import sys
from datetime import UTC, datetime
from xml.etree import ElementTree

import pytest
from integrations import pollers
from support import COMMAND, ROOT, cli

from mockserver.checks import check_consumer

BUGS = [
    ("many-pages", pollers.FirstPageOnly, "fetched only 1 to 100."),
    ("many-pages", pollers.OffsetAsPageNumber, "1 to 100, 2 to 101"),
    ("late-events", pollers.CreationWatermark, "asked for timeOfCreationFrom="),
    ("same-instant", pollers.ExclusiveWatermark, "3 of 147 events were lost"),
    ("inclusive-boundary", pollers.NoMemory, "repeated"),
    ("shifting-pages", pollers.ReceiptWatermark, "lands behind pages that you have read"),
    ("short-pages", pollers.StepsByTheSizeAsked, "fetched only 1 to 7"),
    ("timestamp-digits", pollers.TimesAsText, "never printed"),
    ("timestamp-digits", pollers.Strptime, "ValueError"),
    ("letter-case", pollers.ExactCase, "KeyError: 'eventData'"),
    ("additions", pollers.StrictModel, "unexpected field"),
    ("awkward-values", pollers.TrustsTheTables, "Invalid isoformat string: ''"),
    ("date-times", pollers.PlainDatesOnly, "Invalid isoformat string"),
    ("outage", pollers.SavesBeforeTheWork, "lost"),
    ("throttled", pollers.Hammers, "retried too soon"),
    ("expired-token", pollers.ErrorMeansNoEvents, "got 401"),
]


@pytest.mark.parametrize(("hazard", "poller", "told"), BUGS)
def test_bug_fails_its_hazard_and_the_report_says_why(hazard, poller, told):
    report = check_consumer(poller(), hazards=[hazard], strict=True)
    assert not report.passed
    assert told in str(report)


@pytest.mark.slow
@pytest.mark.parametrize("design", [pollers.ReceiptWatermark, pollers.LookBack])
def test_correct_python_design_passes(design):
    check_consumer(design(), episodes=3, skip=["hang", "overlap"]).assert_passed()


@pytest.mark.slow
def test_correct_javascript_design_passes(tool):
    command = [tool("node"), ROOT / "tests/integrations/stay_behind.mjs"]
    # It takes no lock, and has no time limit.
    check_consumer(
        command, strict=True, max_lag="2m", episodes=5, skip=["overlap", "hang"]
    ).assert_passed()


def test_speculative_hazard_is_reported_but_fails_only_when_strict():
    report = check_consumer(pollers.ReceiptWatermark(), hazards=["shifting-pages"])
    assert (report.passed, [result.name for result in report.failures]) == (
        True,
        ["shifting-pages"],
    )


def test_consumer_of_some_types_is_judged_on_those_alone():
    class Approvals(pollers.ReceiptWatermark):
        def read_all(self, query):
            return super().read_all(query | {"eventTypes": "TimePairApproved"})

    chosen = ["many-pages", "late-events", "additions"]
    check_consumer(Approvals(), hazards=chosen, event_types=["TimePairApproved"]).assert_passed()
    assert "asked for eventTypes=TimePairApproved" in str(
        check_consumer(Approvals(), hazards=chosen)
    )


@pytest.mark.slow
def test_real_time_serves_a_consumer_that_reads_the_wall_clock():
    class UpToTheWallClock(pollers.ReceiptWatermark):
        def read_all(self, query):
            now = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S.%fZ}"
            return super().read_all(query | {"timeOfReceiptTo": now, "timeOfCreationFrom": began})

    began = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"
    check_consumer(
        UpToTheWallClock(), hazards=["late-events"], real_time=True, max_lag="100ms"
    ).assert_passed()


@pytest.mark.parametrize(
    ("consumer", "told"),
    [
        (lambda env: None, "never read"),
        (lambda env: pollers.ReceiptWatermark()(env) and [], "none of 19 events"),
    ],
)
def test_check_that_observed_nothing_fails(consumer, told):
    report = check_consumer(consumer, hazards=["inclusive-boundary"])
    assert (report.passed, told in str(report)) == (False, True)


def test_hanging_command_is_ended_with_its_children(tmp_path):
    os.mkfifo(tmp_path / "held")
    reader = os.open(tmp_path / "held", os.O_RDONLY | os.O_NONBLOCK)
    report = check_consumer(["sh", "-c", f"sleep 600 > {tmp_path}/held & wait"], timeout="300ms")

    assert "still running after 0.3 s" in report.results[0].summary
    assert len(report.failures) == 25
    os.set_blocking(reader, True)
    assert os.read(reader, 1) == b""
    os.close(reader)


@pytest.mark.slow
def test_command_line_gives_json_junit_and_a_replay_that_fails_the_same(tmp_path):
    command = [sys.executable, ROOT / "examples/naive_poller.py"]
    junit = tmp_path / "out/junit.xml"
    result = cli(
        "check",
        "consumer",
        "--hazard",
        "late-events,many-pages",
        "--seed",
        9,
        "--json",
        "--junit",
        junit,
        "--",
        *command,
    )
    passed, failed = json.loads(result.stdout)["results"]

    assert (result.returncode, passed["status"], failed["status"]) == (1, "passed", "failed")
    assert "pass  many-pages (contract)" in result.stderr
    suite = ElementTree.parse(junit).find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")
    assert failed["details"][0] in cli(*shlex.split(failed["replay"])[1:]).stdout


def test_report_keeps_no_secret_and_outlives_a_full_console(tmp_path):
    script = 'echo "sent $MY_API_TOKEN as Bearer hunter2hunter2" >&2; exit 1'
    words = ["--password=s3cr3t", "--api-key", "s3cr3t", "postgres://me:s3cr3t@localhost/db"]
    (tmp_path / "sync.sh").write_text(script)
    arguments = ["check", "consumer", "--hazard", "outage", "--junit", tmp_path / "junit.xml"]
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as console:
        subprocess.run(
            [*COMMAND, *arguments, "--", "sh", tmp_path / "sync.sh", *words],
            stdout=console,
            env=os.environ | {"MY_API_TOKEN": "s3cr3t-token"},
            check=False,
        )
    report = (tmp_path / "junit.xml").read_text()

    assert "sent *** as Bearer ***" in report
    assert "postgres://me:***@localhost/db" in report
    assert "s3cr3t" not in report
