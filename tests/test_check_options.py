"""The options that take a consumer as it is written, and the judging of what it stores."""

import json
import re
import shlex
import sys
import threading
import time
from pathlib import Path

import pytest
from integrations import pollers
from integrations.replica import rebuild
from support import ROOT, cli

from benchmarks import verdicts
from benchmarks.corpus import CORPUS
from mockserver import InputError
from mockserver.checks import check_consumer, each_hazard

STATE_HAZARDS = ["overtaken", "revisions", "careers", "edits", "knock-on-changes"]
TABLES = list(rebuild([], "2026-03-02"))


class Keeper(pollers.ReceiptWatermark):
    """Keeps every event, and prints nothing."""

    def __call__(self, env):
        super().__call__(env)

    def parse(self, text):
        for event in json.loads(text)["data"]["eventStream"]:
            self.state.setdefault("kept", {})[event["id"]] = event
        return super().parse(text)


def holding(tables, spoil=lambda event: event, **options):
    def rows(table):
        def read(env):
            kept = json.loads(Path(env["MOCKSERVER_STATE_DIR"], "state.json").read_text())["kept"]
            events = list(filter(None, map(spoil, kept.values())))
            return rebuild(events, env["MOCKSERVER_NOW"][:10], **options)[table]

        return read

    return {table: rows(table) for table in tables}


def ignoring(kind):
    return lambda event: None if event["eventType"] == kind else event


def with_data(change):
    return lambda event: event | {"eventData": event["eventData"] | change(event["eventData"])}


def first_revision_only(data):
    return {"salaryRevisions": data["salaryRevisions"][:1]} if "salaryRevisions" in data else {}


def test_correct_store_passes_without_printing_an_id():
    report = check_consumer(
        Keeper(), holds=holding(TABLES), hazards=[*STATE_HAZARDS, "late-events"]
    )
    assert [result.status for result in report.results] == ["passed"] * 6, report
    assert "held rightly" in report.results[0].summary
    assert report.notes == ()


@pytest.mark.parametrize(
    ("hazard", "holds", "told"),
    [
        ("overtaken", holding(["salaries"], in_order_of_creation=False), "410000, not 41000"),
        ("revisions", holding(["salaries"], with_data(first_revision_only)), "not 45000"),
        ("careers", holding(["occupancies"], ignoring("occupancyDeleted")), "OccupancyDeleted"),
        (
            "edits",
            holding(["time_pairs"], with_data(lambda _: {"PreviousStartTime": None})),
            "too many",
        ),
        ("knock-on-changes", holding(["people"], ignoring("personDeleted")), "PersonDeleted"),
    ],
)
def test_wrong_store_fails_its_hazard(hazard, holds, told):
    report = check_consumer(Keeper(), holds=holds, hazards=[hazard], strict=True)
    assert (report.passed, told in str(report)) == (False, True), report


def test_state_hazard_needs_holds_and_the_report_says_what_it_did_not_see():
    with pytest.raises(InputError, match="needs --holds"):
        check_consumer(Keeper(), hazards=["overtaken"])
    report = check_consumer(pollers.LookBack(), hazards=["short-pages", "outage"], skip=["outage"])
    assert "--holds" in str(report)
    assert "Not judged: outage" in str(report)


def without_todays_leavers(env):
    kept = json.loads(Path(env["MOCKSERVER_STATE_DIR"], "state.json").read_text())["kept"]
    tables = rebuild(list(kept.values()), today := env["MOCKSERVER_NOW"][:10])
    leaving = {job["occupancyId"] for job in tables["occupancies"] if job["endDate"] == today}
    return [row for row in tables["current_terms"] if row["occupancyId"] not in leaving]


def test_closing_runs_do_not_hide_a_store_that_was_wrong_for_its_day():
    report = check_consumer(
        Keeper(), holds={"current_terms": without_todays_leavers}, hazards=["careers"]
    )
    assert (report.passed, "you have no row" in str(report)) == (False, True), report


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("Logs", "--id-pattern"),
        ("Idempotent", "--at-least-once"),
        ("KeepsALedger", "give --processed"),
        ("OwnNames", "--env"),
        ("TimePairsOnly", "name the types"),
    ],
)
def test_correct_style_is_told_of_its_one_option(name, hint):
    without = dict.fromkeys(CORPUS[name].options) | {"event_types": (), "at_least_once": False}
    assert hint in str(verdicts.check(name, hazards=["inclusive-boundary"], **without))


def test_very_late_event_is_judged_only_if_it_was_asked_for():
    for consumer, told in (
        (pollers.LookBack, "never asked"),
        (pollers.ReceiptWatermark, "once each"),
    ):
        (result,) = check_consumer(consumer(), hazards=["very-late-events"]).results
        assert (result.status, told in result.summary) == ("passed", True)
    holds = holding(["salaries"], in_order_of_creation=False)
    assert "410000, not 41000" in str(
        check_consumer(Keeper(), holds=holds, hazards=["very-late-events"])
    )


def test_command_that_never_exits_is_told_of_worker():
    report = verdicts.check("PollsForEver", worker=False, timeout="2s")
    assert "give --worker" in str(report.results[0])
    assert report.results[1].summary == "not run, because even its first turn does not end"


# It can be ended at any line, even one between opening a socket and taking care of it.
@pytest.mark.filterwarnings("ignore:unclosed <socket:ResourceWarning")
def test_callable_can_be_a_worker_and_is_ended_afterwards():
    threads = []

    def for_ever(env):
        threads.append(threading.current_thread())
        while True:
            yield from pollers.ReceiptWatermark()(env)

    check_consumer(for_ever, worker=True, hazards=["late-events"]).assert_passed()
    threads[0].join(30)
    assert [thread.is_alive() for thread in threads] == [False]


def test_worker_that_stops_asking_fails():
    def falls_asleep(env):
        yield from pollers.ReceiptWatermark()(env)
        while True:
            time.sleep(0.01)

    report = check_consumer(falls_asleep, worker=True, hazards=["late-events"], timeout="500ms")
    assert "the worker made no request for 0.5 s" in str(report)


def test_exception_is_named_even_above_a_long_stack():
    script = 'echo "TypeError: x is undefined" >&2; for n in 1 2 3 4 5 6 7; do echo "  line $n" >&2; done; exit 1'
    assert "| TypeError: x is undefined" in str(
        check_consumer(["sh", "-c", script], hazards=["late-events"])
    )


@pytest.mark.parametrize("is_careful", [True, False])
def test_sink_options_break_its_own_store(is_careful):
    done, broken = [], []

    class Stores(pollers.ReceiptWatermark):
        def process(self, event):
            if broken and is_careful:
                raise OSError("the store is down")
            done.extend([] if broken else [event["id"]])
            return super().process(event)

    options = {"sink_down": lambda: broken.append(True), "sink_up": broken.clear}
    report = check_consumer(
        Stores(), processed=lambda: done, hazards=["sink-failure"], strict=True, **options
    )
    assert (report.passed, "found its store broken" in str(report)) == (is_careful, not is_careful)


def test_hazard_that_cannot_apply_is_skipped_with_the_reason():
    report = check_consumer(
        pollers.ReceiptWatermark(), hazards=["killed", "sink-failure", "backlog"]
    )
    assert [result.status for result in report.results] == ["skipped", "skipped", "passed"]
    assert "Not judged: killed, because a callable cannot be killed." in report.notes
    assert "--sink-down" in report.notes[1]


def test_each_hazard_gives_operational_ones_only_when_asked():
    assert {"explore", "killed"} & set(each_hazard("consumer").args[1]) == {"explore"}
    assert "killed" in each_hazard("consumer", operational=True).args[1]


def test_help_lists_the_hazards_and_the_variables():
    text = cli("check", "receiver", "--help").stdout
    assert [
        word in text
        for word in (
            "restart (operational)",
            "edits (contract, with --holds)",
            "MOCKSERVER_STATE_DIR",
        )
    ] == [True] * 3


def test_before_runs_for_each_hazard_and_jobs_keep_their_order():
    folders = []
    report = check_consumer(
        lambda env: pollers.ReceiptWatermark()(env),
        hazards=["late-events", "short-pages", "inclusive-boundary"],
        before=lambda env: folders.append(env["MOCKSERVER_STATE_DIR"]),
        jobs=3,
    )
    report.assert_passed()
    assert [r.name for r in report.results] == ["late-events", "inclusive-boundary", "short-pages"]
    assert len(set(folders)) == 3


@pytest.mark.parametrize(
    ("option", "told"),
    [
        ({"before": "sh -c 'echo no database >&2; exit 3'"}, "no database"),
        ({"holds": {"people": "sh -c 'echo no table >&2; exit 3'"}}, "no table"),
        ({"holds": {"people": lambda: [{"frist_name": "A"}]}}, 'Did you mean "firstName"'),
    ],
)
def test_helper_that_fails_is_named(option, told):
    report = check_consumer(Keeper(), hazards=["inclusive-boundary"], **option)
    assert (report.passed, told in str(report)) == (False, True), report


@pytest.mark.slow
def test_options_stand_in_a_file_and_commands_get_the_variables(tmp_path):
    listing = "import sqlite3, sys; [print(*r) for r in sqlite3.connect(sys.argv[1]).execute('select id from events')]"
    processed = [sys.executable, "-c", listing, "$MOCKSERVER_STATE_DIR/sync_time_pairs.db"]
    command = shlex.join([sys.executable, str(ROOT / "examples/sync_time_pairs.py")])
    (tmp_path / "mockserver.toml").write_text(
        f"[check]\nseed = 7\n[check.consumer]\nhazard = 'short-pages'\nat_least_once = true\n"
        f"command = {json.dumps(command)}\nprocessed = {json.dumps(processed)}\n",
        "utf-8-sig",
    )
    result = cli("check", "consumer", cwd=tmp_path)
    assert (result.returncode, "processed at least once each" in result.stderr) == (0, True)


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("max-lags = '1m'", 'Did you mean "max-lag"'),
        ("timeout = 'soon'", 'mockserver.toml: timeout: "soon" is not a duration'),
        ("html = true", "mockserver.toml: html takes a path"),
        ("episodes = -1", "Some of the options came from mockserver.toml"),
        ("seed = 'one'", "mockserver.toml: seed: 'one' is not a valid integer"),
    ],
)
def test_fault_in_the_file_is_told_with_the_files_name(tmp_path, line, told):
    (tmp_path / "mockserver.toml").write_text(f"[check.consumer]\n{line}")
    assert told in cli("check", "consumer", "true", cwd=tmp_path).stderr


def test_run_takes_env():
    result = cli(
        "run", "--scenario", "empty", "--env", "HR={PEOPLE_FIRST_TENANT}!", "printenv", "HR"
    )
    assert result.stdout == "demo!\n"


@pytest.mark.parametrize(
    ("hazard", "table", "spoil"),
    [
        ("careers", "people", ignoring("personDeleted")),
        ("careers", "current_terms", ignoring("occupancyReinstated")),
        ("edits", "absences", with_data(lambda _: {"absenceStateCode": "Approved"})),
        ("overtaken", "salaries", lambda e: e | {"timeOfCreation": e["timeOfCreation"][:19] + "Z"}),
    ],
)
def test_small_slip_in_a_store_is_caught(hazard, table, spoil):
    assert not check_consumer(Keeper(), holds=holding([table], spoil), hazards=[hazard]).passed


def test_mangled_value_does_not_get_the_hazards_advice():
    holds = holding(
        ["people"], with_data(lambda data: {"lastName": "?"} if "lastName" in data else {})
    )
    report = str(check_consumer(Keeper(), holds=holds, hazards=["revisions"]))
    assert ('your lastName is "?"' in report, "revisions replace" in report) == (True, False)


def in_a_shell(script):
    """`$POLL` prints ids."""
    return [
        "sh",
        "-c",
        script.replace(
            "$POLL", shlex.join([sys.executable, "-m", "benchmarks.corpus", "Watermark"])
        ),
    ]


@pytest.mark.slow
def test_ids_are_found_in_a_log_on_standard_error_by_the_pattern_that_is_suggested(monkeypatch):
    monkeypatch.chdir(ROOT)
    logger = in_a_shell("$POLL | sed 's/^/INFO done event=/' >&2")
    report = str(check_consumer(logger, hazards=["same-instant"], id_pattern="id=(.*)"))
    (pattern,) = re.findall(r"Give --id-pattern '(.*)',", report)
    check_consumer(logger, hazards=["same-instant"], id_pattern=pattern).assert_passed()


def test_secrets_in_options_stay_out_of_the_report():
    env = {
        "DB_PASSWORD": "s3cr3t and more",
        "DB": "pg://me:s3cr3t@db",
        "HR_TOKEN": "{PEOPLE_FIRST_TOKEN}",
    }
    leaks = ["sh", "-c", 'echo "$DB_PASSWORD" >&2; exit 1']
    report = str(
        check_consumer(leaks, hazards=["late-events"], env=env, before="true --password s3cr3t")
    )
    assert (
        "s3cr3t" in report,
        "and more" in report,
        "HR_TOKEN={PEOPLE_FIRST_TOKEN}" in report,
    ) == (False, False, True)


def test_store_that_outlives_a_hazard_is_named_as_the_cause(tmp_path):
    def keeps_its_own(env):
        return pollers.ReceiptWatermark()(env | {"MOCKSERVER_STATE_DIR": str(tmp_path)})

    report = check_consumer(keeps_its_own, hazards=["late-events", "same-instant"])
    assert report.results[1].summary.startswith("it began with what an earlier hazard had left")
    assert "--before" in report.notes[0]


def test_sink_that_never_broke_has_shown_nothing():
    report = check_consumer(
        pollers.ReceiptWatermark(), hazards=["sink-failure"], sink_down="true", sink_up="true"
    )
    assert str(report).endswith("1 skipped. Nothing was observed, so it has not passed.")
    assert 'errors="1"' in report.to_junit()


def test_command_line_overrules_a_skip_and_a_flag_in_the_file(tmp_path):
    (tmp_path / "mockserver.toml").write_text("[check]\nskip = ['backlog']\nworker = true")
    result = cli(
        "check", "consumer", "--hazard", "backlog", "--no-worker", "--", "true", cwd=tmp_path
    )
    assert "backlog: the stream was never read" in result.stdout


def test_command_that_fails_only_in_hazards_to_note_does_not_stop_the_check():
    troubles = [OSError("the store is busy")] * 2

    def empty_the_store():
        if troubles:
            raise troubles.pop()

    hazards = ["shifting-pages", "very-late-events", "expired-token"]
    report = check_consumer(pollers.ReceiptWatermark(), before=empty_the_store, hazards=hazards)
    assert [result.status for result in report.results] == ["failed", "failed", "passed"]
