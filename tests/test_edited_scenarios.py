"""A scenario file that has been edited since its `--state` file was made."""

import gzip
import json
import subprocess
import sys

import pytest
from support import NOW, ROOT, cli

from mockserver import MockServer

WRITTEN = {
    "now": NOW,
    "speed": 0,
    "settings": {"max_lag": "5s", "strict": False},
    "webhooks": ["http://127.0.0.1:1/a"],
}
FLAGS = ("--strict", "--no-auth", "--speed", 2, "--webhook", "http://127.0.0.1:1/b")


@pytest.fixture
def options(tmp_path):
    def write(**changes):
        (tmp_path / "company.json").write_text(json.dumps(WRITTEN | changes))
        return "--state", tmp_path / "state", "--scenario", tmp_path / "company.json"

    return write


def test_edit_is_refused_by_its_key(serve, options):
    serve(*options()).stop()
    for key, value in [
        ("settings", {"max_lag": "6s"}),
        ("settings", {"max_lag": "5s", "strict": True}),
        ("webhooks", []),
        ("speed", 60),
        ("every_event_type", True),
    ]:
        result = cli("serve", "--port", 0, *options(**{key: value}))
        assert result.returncode == 2
        assert "--scenario contradicts" in result.stderr
        assert key in result.stderr.partition("made with")[2]


def test_flags_resets_and_the_same_thing_said_another_way_are_no_edit(serve, options):
    first = serve(*options(), *FLAGS)
    first.control("POST", "/reset")
    first.stop()
    again = serve(*options(settings={"max_lag": "5s"}, description="Reworded"))
    assert again.control("GET", "/clock")["speed"] == 2


def test_file_that_does_not_record_its_flags_still_notices_other_settings(serve, options):
    _, state, _, scenario = options()
    with MockServer(state=state) as server:
        server.sandbox(scenario, name="demo", settings={"strict": True}, speed=2)
    serve(*options()).stop()
    assert cli("serve", "--port", 0, *options(settings={"max_lag": "6s"})).returncode == 2


def test_format_1_file_opens_from_the_command_line(serve, tmp_path):
    packed = (ROOT / "tests/data/format-1.sqlite.gz").read_bytes()
    (tmp_path / "state").write_bytes(gzip.decompress(packed))
    assert serve("--state", tmp_path / "state").control("GET", "")["counts"]["events"] == 174


def test_hazard_that_a_later_release_has_rewritten_is_no_edit(serve, tmp_path):
    (tmp_path / "company.json").write_text('{"scenario": "hazard:rerun"}')
    earlier = "from mockserver.scenario import files; from mockserver.cli import main; read = files._read; "
    earlier += "files._read = lambda p: read(p) | ({'steps': [{'do': 'hire'}]} if p.stem == 'rerun' else {}); main()"
    options = ["--state", tmp_path / "state", "--scenario", tmp_path / "company.json"]
    subprocess.run([sys.executable, "-c", earlier, "run", *options, "--", "true"], check=True)
    assert len(serve(*options).control("GET", "/snapshot/people")) == 1
