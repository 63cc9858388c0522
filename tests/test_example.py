"""The examples, run as commands."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, cli, free_port

from mockserver.checks import check_writer

EXAMPLE = [sys.executable, ROOT / "examples/sync_time_pairs.py"]


@pytest.fixture
def sync(mock_sandbox, tmp_path):
    def run():
        env = os.environ | mock_sandbox.env | {"MOCKSERVER_STATE_DIR": str(tmp_path)}
        subprocess.run(EXAMPLE, env=env, check=True, stdout=subprocess.DEVNULL)
        mock_sandbox.clock.advance("1m")
        entries = mock_sandbox.time_entries.entries()
        return [(str(e.date), e.time_spent) for e in entries if not e.deleted]

    return run


@pytest.mark.mockserver(settings={"strict": True})
def test_entry_follows_its_pair_through_change_and_deletion(company, zoe, sync):
    company.record_time_pair(zoe, start_time="-9h", end_time="-1h", break_minutes=30)
    assert sync() == []
    company.approve_time_pair(zoe)
    assert sync() == sync() == [("2026-03-02", 450)]
    company.edit_time_pair(zoe, break_minutes=60)
    company.approve_time_pair(zoe)
    assert sync() == [("2026-03-02", 420)]
    company.edit_time_pair(zoe, start_time="2026-03-01T23:00:00Z")
    company.approve_time_pair(zoe)
    assert sync() == [("2026-03-01", 480)]
    company.delete_time_pair(zoe)
    assert sync() == []


def test_approval_that_arrives_after_the_deletion_is_not_booked(mock_sandbox, company, zoe, sync):
    company.emit("TimePairApproved", zoe, lag="90s")
    mock_sandbox.clock.advance("1s")
    company.delete_time_pair(zoe)
    assert sync() == sync() == sync() == []
    mock_sandbox.assert_all_events_fetched()


def test_change_to_a_locked_date_becomes_a_correction(mock_sandbox, company, zoe, sync):
    company.record_time_pair(zoe, start_time="-72h", end_time="-70h")
    company.approve_time_pair(zoe)
    sync()
    mock_sandbox.time_entries.lock_dates("2026-02-28")
    company.delete_time_pair(zoe)
    assert sync() == sync() == [("2026-02-27", 120), ("2026-03-02", -120)]


@pytest.mark.slow
def test_two_runs_at_once_book_nothing_twice():
    check_writer(EXAMPLE, hazards=["overlap"], strict=True).assert_passed()


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "count"), [("consumer", 25), ("writer", 21)])
def test_it_passes_the_check(kind, count, tmp_path):
    result = cli("check", kind, "--strict", "--episodes", 5, "--", *EXAMPLE, cwd=tmp_path)
    assert (result.returncode, result.stdout.splitlines()[-1]) == (
        0,
        f"{kind}: {count} passed, 0 failed.",
    ), result.stdout


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["consumer", "receiver"])
def test_payroll_example_passes_with_its_own_settings(kind, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    folder = shutil.copytree(ROOT / "examples/payroll", tmp_path / "payroll")
    settings = folder / "mockserver.toml"
    settings.write_text(settings.read_text().replace("8471", str(free_port())))
    result = cli("check", kind, "--strict", "--episodes", 3, "--json", cwd=folder)

    report = json.loads(result.stdout)
    assert report["passed"], result.stdout
    assert "rows held rightly" in {r["name"]: r["summary"] for r in report["results"]}["careers"]
