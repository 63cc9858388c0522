"""`check writer`, both ways. test_example has the correct writer as a command."""

from pathlib import Path

import pytest
from integrations.pollers import ReceiptWatermark
from support import Client

from mockserver.checks import check_writer


class Writer(ReceiptWatermark):
    """Correct, for approvals: it looks before it writes, and a failed run is done again."""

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


def test_correct_writer_passes():
    report = check_writer(Writer())
    assert [result.summary for result in report.results] == ["ended with the same 8 entries"] * 3


@pytest.mark.parametrize(
    ("hazard", "writer", "told"),
    [
        ("rerun", Forgets, "8 entries extra"),
        ("lost-response", RetriesBlindly, "-> 504 [fault: store_then_fail"),
        ("refused-write", IgnoresRefusals, "Missing: Ada "),
    ],
)
def test_bug_fails_its_hazard(hazard, writer, told):
    report = check_writer(writer(), hazards=[hazard])
    assert (report.passed, told in str(report)) == (False, True)


def test_writer_that_writes_nothing_fails():
    report = check_writer(lambda env: Path(env["MOCKSERVER_STATE_DIR"], "ran").touch())
    assert [r.summary for r in report.failures] == [
        "a clean run wrote no entries, so nothing was observed"
    ] * 3


def test_hazard_whose_faults_met_no_request_has_not_passed():
    def writes_by_a_side_door(env):
        sandbox = f"{env['MOCKSERVER_URL']}/_mock/sandboxes/{env['PEOPLE_FIRST_TENANT']}"
        with Client(sandbox) as control:
            if not control.get("/time-entries").json()["total"]:
                control.post("/actions/add_time_entry", json={"person": 1}).raise_for_status()

    (failure,) = check_writer(writes_by_a_side_door, hazards=["refused-write"]).failures
    assert failure.summary == "no request met the hazard's faults, so nothing was observed"
