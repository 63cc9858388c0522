"""Seeded episodes: finding, shrinking, telling, saving and replaying a failure."""

import json
import os
import pty
import re
import shlex
import signal
import subprocess
import sys
from datetime import datetime, timedelta
from itertools import count

import jsonschema
import pytest
from integrations import pollers
from ruamel.yaml import YAML
from support import COMMAND, ROOT, cli

from benchmarks import verdicts
from mockserver import InputError
from mockserver.checks import check_consumer

pytestmark = pytest.mark.usefixtures("elsewhere")
NAIVE = [sys.executable, ROOT / "examples/naive_poller.py"]


class SkipsASecond(pollers.ReceiptWatermark):
    def start(self):
        return f"{datetime.fromisoformat(self.state['since']) + timedelta(seconds=1):%Y-%m-%dT%H:%M:%SZ}"


def explore(consumer, **options):
    (result,) = check_consumer(consumer, hazards=["explore"], **options).results
    return result


def test_failure_is_shrunk_told_saved_and_replayed(elsewhere):
    result = explore(SkipsASecond(), output_dir="found")

    before, after = map(
        int, re.search(r"shrunk from (\d+) steps to (\d+)\)", result.summary).groups()
    )
    assert after <= 5 < before
    assert re.match(r"\d+ \w{3} 202\d \d\d:\d\d:[\d.]+Z  ", result.details[0])
    assert any("your poll asks for timeOfReceiptFrom=" in line for line in result.details)
    (path,) = (elsewhere / "found").iterdir()
    assert result.replay == f"check_consumer(..., replay='found/{path.name}')"
    schema = json.loads((ROOT / "schemas/replay.json").read_text())
    jsonschema.validate(YAML(typ="safe").load(path), schema)

    (again,) = check_consumer(SkipsASecond(), replay=path).results
    assert again.details == result.details
    check_consumer(pollers.ReceiptWatermark(), replay=path).assert_passed()


def test_same_seed_gives_the_same_episodes():
    def requests(seed):
        seen = []

        class Watched(pollers.ReceiptWatermark):
            def parse(self, text):
                seen.append(text)
                return super().parse(text)

        explore(Watched(), episodes=2, seed=seed)
        return seen

    assert requests(4) == requests(4) != requests(5)


def test_failure_that_does_not_repeat_is_reported_as_flaky():
    runs = count()

    def fails_once(env):
        assert next(runs) != 1
        return pollers.ReceiptWatermark()(env)

    result = explore(fails_once, skip=["outage", "throttled", "expired-token"])
    assert (result.status, "flaky: it passed" in result.summary) == ("failed", True)


def test_shrunk_episode_that_fails_only_sometimes_is_flaky_too(monkeypatch):
    monkeypatch.setattr("mockserver.checks.exploring.exploration._MOST_SHRINKS", 0)
    trials = []

    def fails_twice(env):
        assert len(trials) > 2
        return pollers.ReceiptWatermark()(env)

    assert "and flaky" in explore(fails_twice, before=lambda: trials.append(1)).summary


def test_replay_says_what_it_left_out_and_fails_if_that_was_everything(elsewhere):
    def replay(*steps):
        start = {"format": 1, "check": "consumer", "seed": 1, "now": "2025-07-01T09:00:00Z"}
        (elsewhere / "own.json").write_text(json.dumps(start | {"steps": steps}))
        return check_consumer(pollers.ReceiptWatermark(), replay="own.json").results[0]

    assert replay().summary == "its steps raised no event, so nothing was observed"
    result = replay({"do": "hire", "as": "zoe"}, {"do": "clock_out", "person": "zoe"})
    assert (result.status, "1 step left out (clock_out: " in result.summary) == ("passed", True)


def test_writers_story_tells_the_pair():
    report = verdicts.check("PaysDeletedPairs", replay=ROOT / "tests/data/replay-1-writer.yaml")
    assert "TimePairDeleted (P00001, 01 Jul 09:00 BST to 01 Jul 17:00 BST) is received" in str(
        report
    )


def test_shrinking_says_when_its_budget_ran_out(monkeypatch):
    monkeypatch.setattr("mockserver.checks.exploring.exploration._MOST_SHRINKS", 2)
    assert "when the budget for shrinking ran out" in explore(SkipsASecond()).summary


@pytest.mark.slow
def test_only_strict_goes_beyond_the_documents():
    assert explore(pollers.LookBack(), episodes=6).status == "passed"
    assert explore(pollers.LookBack(), strict=True).status == "failed"


def test_folder_that_cannot_be_written_loses_no_finding(elsewhere, monkeypatch):
    monkeypatch.setattr("mockserver.checks.exploring.exploration._MOST_SHRINKS", 0)
    (elsewhere / "taken").touch()
    result = explore(SkipsASecond(), output_dir="taken/below")
    assert ("could not be saved" in result.details[-1], "hazards=['explore']" in result.replay) == (
        True,
        True,
    )


@pytest.mark.parametrize(
    ("kind", "correct", "buggy"),
    [
        ("consumer", "Watermark", "LooksBackAMinute"),
        ("writer", "EntryForEachPair", "PaysDeletedPairs"),
        ("receiver", "Inbox", "OneWatermarkForAll"),
    ],
)
def test_replay_file_of_format_1_still_runs(kind, correct, buggy):
    """These files are never rewritten."""
    options = {"replay": ROOT / f"tests/data/replay-1-{kind}.yaml"} | (
        {"wait": "200ms"} if kind == "receiver" else {}
    )
    assert [verdicts.check(name, **options).passed for name in (correct, buggy)] == [True, False]


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (("format: 1", "format: 2"), "format 2, and this release reads up to 1"),
        (("format: 1", "format: '1'"), 'format: "1" is text. Write it without quotation marks'),
        (("check: consumer", "check:"), "check: needs a value, such as consumer"),
        (("check: consumer", "check: writer"), "it is for `check writer`"),
        (("do: hire", "do: hrie"), 'step 1: unknown action "hrie"'),
        (("wait: 1s", "wiat: 1s"), 'unknown step "wiat". Did you mean "wait"?'),
        (("wait: 1s", "wait: soon"), '"soon" is not a duration'),
        (("kind: status", "kind: statue"), "statue"),
        (("as: zoe", "as: zeo"), 'no earlier step names "zoe" with `as` (did you mean "zeo"?)'),
        (("burst: 120", "burst: 99999999"), "burst"),
    ],
)
def test_bad_replay_file_is_refused_with_the_place(change, told, elsewhere):
    text = (ROOT / "tests/data/replay-1-consumer.yaml").read_text()
    (elsewhere / "bad.yaml").write_text(text.replace(*change))
    with pytest.raises(InputError, match=rf"bad\.yaml: .*{re.escape(told)}"):
        check_consumer(pollers.ReceiptWatermark(), replay="bad.yaml")


@pytest.mark.slow
def test_replay_line_of_a_command_runs_as_it_stands():
    first = cli(
        "check",
        "consumer",
        "--json",
        "--replay",
        ROOT / "tests/data/replay-1-consumer.yaml",
        "--",
        *NAIVE,
    )
    (result,) = json.loads(first.stdout)["results"]
    again = cli(*shlex.split(result["replay"])[1:])
    assert (again.returncode, result["summary"] in again.stdout) == (1, True)


def test_fail_fast_stops_and_says_what_it_left():
    report = check_consumer(pollers.FirstPageOnly(), fail_fast=True)
    assert [result.name for result in report.results] == ["many-pages"]
    assert report.notes[0].endswith("because --fail-fast stopped the check.")


@pytest.mark.slow
def test_terminal_gets_a_bar_and_ctrl_c_reports_what_was_found():
    screen, terminal = pty.openpty()
    arguments = ["check", "consumer", "--hazard", "late-events,explore", "--", *NAIVE]
    with subprocess.Popen(
        [*COMMAND, *arguments],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as check:
        os.close(terminal)
        shown = b""
        while b"explore: shrinking" not in shown:
            shown += os.read(screen, 4096)
        check.send_signal(signal.SIGINT)
        report = check.stdout.read().decode()
    os.close(screen)

    assert check.returncode == 130
    assert [
        "late-events: " in report,
        "the check was stopped)" in report,
        "--replay" in report,
    ] == [True] * 3, report
