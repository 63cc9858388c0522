"""The options that take a consumer as it is written, and the judging of what it stores."""

import json
import shlex
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from integrations import pollers
from integrations.replica import rebuild
from support import ROOT, cli

from mockserver import InputError
from mockserver.checks import check_consumer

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


class Logs(pollers.ReceiptWatermark):
    def __call__(self, env):
        return [f"INFO handled event={event_id} in 3ms" for event_id in super().__call__(env)]


class OwnNames(pollers.ReceiptWatermark):
    def __call__(self, env):
        return super().__call__(env | {"PEOPLE_FIRST_URL": env["HR_API"].removesuffix("/api/v1")})


def seen(env):
    return json.loads(Path(env["MOCKSERVER_STATE_DIR"], "state.json").read_text())["seen"]


@pytest.mark.parametrize(
    ("consumer", "option", "hint"),
    [
        (Logs, {"id_pattern": r"event=(\S+)"}, "--id-pattern"),
        (pollers.NoMemory, {"at_least_once": True}, "--at-least-once"),
        (Keeper, {"processed": seen}, "Print the id"),
        (OwnNames, {"env": {"HR_API": "{PEOPLE_FIRST_URL}/api/v1"}}, "--env"),
    ],
)
def test_correct_style_passes_with_its_one_option(consumer, option, hint):
    assert hint in str(check_consumer(consumer(), hazards=["inclusive-boundary"]))
    check_consumer(consumer(), hazards=["inclusive-boundary"], **option).assert_passed()


class TakesAFew(pollers.ReceiptWatermark):
    def read_all(self, query):
        return [event for event in super().read_all(query) if self.is_new(event)][:25]


class Nightly(pollers.ReceiptWatermark):
    def read_all(self, query):
        midnight = self.env["MOCKSERVER_NOW"][:10] + "T00:00:00Z"
        return super().read_all(query | {"timeOfReceiptTo": midnight})


@pytest.mark.parametrize("consumer", [TakesAFew, Nightly])
def test_slow_consumer_is_run_until_it_has_caught_up(consumer):
    check_consumer(consumer(), hazards=["many-pages"]).assert_passed()


class OneLargePage(pollers.FirstPageOnly):
    def read_all(self, query):
        return super().read_all(query | {"page[Limit]": 500})


class ShortLookBack(pollers.CreationWatermark):
    def start(self):
        since = datetime.fromisoformat(self.state["since"]) - timedelta(seconds=100)
        return f"{since:%Y-%m-%dT%H:%M:%SZ}"


class OneEventAnInstant(pollers.ReceiptWatermark):
    def read_all(self, query):
        return {event["timeofcreation"]: event for event in super().read_all(query)}.values()


class Misspells(pollers.FirstPageOnly):
    def read_all(self, query):
        return super().read_all(query | {"page[Ofset]": 0})


class ReadsTheWallClock(pollers.ReceiptWatermark):
    def read_all(self, query):
        return super().read_all({"timeOfReceiptFrom": f"{datetime.now(UTC):%Y-%m-%dT00:00:00Z}"})


@pytest.mark.parametrize(
    ("hazard", "consumer", "told"),
    [
        ("many-pages", OneLargePage, "fetched only 1 to 500"),
        ("late-events", ShortLookBack, "asked for timeOfCreationFrom="),
        ("same-instant", OneEventAnInstant, "not by time"),
        ("many-pages", Misspells, '"page[Ofset]" is not a parameter'),
        ("inclusive-boundary", ReadsTheWallClock, "--real-time"),
    ],
)
def test_bug_is_explained_from_the_evidence(hazard, consumer, told):
    report = check_consumer(consumer(), hazards=[hazard])
    assert (report.passed, told in str(report)) == (False, True), report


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

    (tmp_path / "mockserver.toml").write_text("[check.consumer]\nmax-lags = '1m'")
    assert 'Did you mean "max-lag"' in cli("check", "consumer", cwd=tmp_path).stderr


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
