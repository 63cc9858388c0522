"""`check writer`. test_corpus has its bugs and its correct designs."""

import json
from pathlib import Path

import pytest
from integrations.pollers import ReceiptWatermark
from ruamel.yaml import YAML
from support import ROOT, Client

from benchmarks import verdicts
from benchmarks.corpus import CORPUS
from mockserver import InputError
from mockserver.checks import check_writer, each_hazard


class Writer(ReceiptWatermark):
    """It looks before it writes, and books approvals alone, so it takes nothing back."""

    def process(self, event):
        if event["eventtype"] == "timePairApproved":
            pair, env = event["eventdata"], self.env
            with Client(
                env["TIME_ENTRIES_URL"], {"Authorization": f"Bearer {env['TIME_ENTRIES_TOKEN']}"}
            ) as self.api:
                (person,) = self.api.get(
                    "/people", params={"employeeID": pair["personalreferencenumber"]}
                ).json()
                entry = {
                    "person_id": person["id"],
                    "date": pair["starttime"][:10],
                    "time_spent": pair["duration"] // 60,
                }
                self.write(entry | {"time_allocation_id": 1, "sourceID": event["id"]})
        return super().process(event)

    def write(self, entry):
        if not self.api.get("/time_entries", params={"sourceID": entry["sourceID"]}).json():
            self.api.post("/time_entries", json=entry).raise_for_status()


class RetriesBlindly(Writer):
    def write(self, entry):
        while not self.api.post("/time_entries", json=entry).is_success:
            pass


class Forgets(RetriesBlindly):
    def save(self):
        pass


class IgnoresRefusals(Writer):
    def write(self, entry):
        self.api.post("/time_entries", json=entry)


def test_writer_of_approvals_alone_passes_until_a_pair_is_taken_back():
    report = check_writer(Writer(), hazards=["rerun", "edited-pairs"])
    assert [result.status for result in report.results] == ["passed", "failed"]
    assert "approved pairs, breaks kept, a night shift on its first day" in report.notes[0]


@pytest.mark.parametrize(
    ("hazard", "writer", "told"),
    [
        ("rerun", Forgets, "The same minutes were booked"),
        ("lost-response", RetriesBlindly, "-> 504 [fault: store_then_fail"),
        ("refused-write", IgnoresRefusals, "Missing: Ada "),
    ],
)
@pytest.mark.slow
def test_bug_fails_its_hazard(hazard, writer, told):
    report = check_writer(writer(), hazards=[hazard])
    assert (report.passed, told in str(report)) == (False, True), report


@pytest.mark.parametrize(
    ("name", "rule", "told"),
    [
        (
            "EntryForEachPair",
            {"breaks": "kept"},
            "fit another rule: approved pairs, breaks deducted",
        ),
        ("DailyTotals", {"books": "approved"}, "fit another rule: all closed pairs, breaks kept"),
        ("QuarterHours", {"round": None}, "give --round 15m"),
        ("EntryForEachPair", {"round": "15m"}, "are not rounded"),
    ],
)
@pytest.mark.slow
def test_writer_is_held_to_the_rule_that_is_given(name, rule, told):
    report = verdicts.check(name, hazards=["rerun"], **rule)
    assert (report.passed, told in str(report)) == (False, True), report


@pytest.mark.parametrize("option", [{"round": "90s"}, {"breaks": "paid"}, {"episodes": 0}])
def test_bad_option_is_refused(option):
    with pytest.raises(InputError, match=next(iter(option))):
        check_writer(Writer(), **option)


def test_writer_that_writes_nothing_fails():
    report = check_writer(lambda env: Path(env["MOCKSERVER_STATE_DIR"], "ran").touch())
    assert {r.summary for r in report.failures} == {
        "a clean run wrote no entries, so nothing was observed"
    }


def from_a_spreadsheet(env, *, looks_first=True):
    with Client(
        env["TIME_ENTRIES_URL"], {"Authorization": f"Bearer {env['TIME_ENTRIES_TOKEN']}"}
    ) as api:
        for row in range(3):
            entry = {
                "person_id": 1,
                "date": "2023-01-02",
                "time_spent": 60,
                "time_allocation_id": 1,
            }
            found = api.get("/time_entries", params={"sourceID": row}).raise_for_status().json()
            if not (found and looks_first):
                api.post("/time_entries", json=entry | {"sourceID": str(row)}).raise_for_status()


@pytest.mark.slow
def test_writer_that_never_reads_the_stream_is_compared_with_itself():
    report = check_writer(from_a_spreadsheet, hazards=each_hazard("writer").args[1], episodes=2)
    assert {r.summary for r in report.results[:-1]} == {
        "ended with the same 3 entries",
        "it had booked nothing that was to be changed by hand",
    }, report
    assert (report.passed, "It never read the stream" in str(report)) == (True, True)

    careless = check_writer(
        lambda env: from_a_spreadsheet(env, looks_first=False), hazards=["rerun"]
    )
    assert "3 entries extra, against a clean run" in str(careless)


def test_hazard_whose_faults_met_no_request_has_not_passed():
    def writes_by_a_side_door(env):
        sandbox = f"{env['MOCKSERVER_URL']}/_mock/sandboxes/{env['PEOPLE_FIRST_TENANT']}"
        with Client(sandbox) as control:
            if not control.get("/time-entries").json()["total"]:
                control.post("/actions/add_time_entry", json={"person": 1}).raise_for_status()

    (failure,) = check_writer(writes_by_a_side_door, hazards=["refused-write"]).failures
    assert failure.summary == "no request met the hazard's faults, so nothing was observed"


@pytest.mark.slow
def test_scenario_with_dates_and_a_simulation_serves_hazards_and_episodes(tmp_path):
    step = {"at": "2026-02-01T00:00:00Z", "do": "add_time_allocation", "name": "Depot"}
    (tmp_path / "own.json").write_text(
        json.dumps({"scenario": "demo", "people": 3, "steps": [step]})
    )

    class NeedsItsAllocation(CORPUS["EntryForEachPair"]):
        def create(self, entry):
            depot = next(self.listed("time_allocations", name="Depot"))
            super().create(entry | {"time_allocation_id": depot["id"]})

    options = {
        "scenario": tmp_path / "own.json",
        "hazards": ["clock-changes", "explore"],
        "episodes": 2,
    }
    check_writer(
        lambda env: NeedsItsAllocation(env).run(), output_dir=tmp_path, **options
    ).assert_passed()


def test_run_that_failed_at_a_lock_is_excused_when_the_pair_is_changed_back(tmp_path):
    replay = YAML(typ="safe").load(ROOT / "tests/data/replay-1-writer.yaml")
    review = {"person": "zoe", "pair": "shift"}
    replay["steps"][-1:] = [
        {"do": "lock_dates", "through": "yesterday"},
        {"do": "reject_time_pair", **review},
        {"run": {}},
        {"wait": "1s"},
        {"do": "approve_time_pair", **review},
    ]
    (tmp_path / "back.json").write_text(json.dumps(replay))
    (result,) = verdicts.check("StopsAtALock", replay=tmp_path / "back.json").results
    assert result.summary == "480 minutes booked rightly, in 1 entry"
