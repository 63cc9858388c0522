"""However the command line ends, nothing that it started lives on, and no console holds it up."""

import signal
import subprocess
import sys
from pathlib import PureWindowsPath

import psutil
import pytest
from support import COMMAND, DEMO, NOW, STREAM, Client

from mockserver.core.command_lines import join_command, split_command
from mockserver.sandbox.storage.state_file import sqlite_address

# The grandchild leaves its group, as `timeout` and some task runners do.
GRANDCHILD = """
import os, sys, time
os.setpgid(0, 0)
with open(sys.argv[1], "w") as pipe:
    print(os.getppid(), os.getpid(), file=pipe)
time.sleep(100)
"""


@pytest.mark.parametrize(
    ("command", "number"),
    [
        ("check consumer", signal.SIGTERM),
        ("check consumer", signal.SIGINT),
        ("check writer", signal.SIGHUP),
        ("check consumer", signal.SIGKILL),
        ("run --scenario empty", signal.SIGTERM),
        ("run --scenario empty", signal.SIGHUP),
        ("run --scenario empty", signal.SIGKILL),
    ],
)
def test_signal_ends_the_users_command_and_its_children(tmp_path, command, number):
    pipe = tmp_path / "pids"
    subprocess.run(["mkfifo", pipe], check=True)
    user = ["sh", "-c", '"$@"; true', "sh", sys.executable, "-c", GRANDCHILD, pipe]

    def with_default_signals():
        for each in (signal.SIGINT, signal.SIGHUP):
            signal.signal(each, signal.SIG_DFL)

    with subprocess.Popen(
        [*COMMAND, *command.split(), "--", *user],
        stdin=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        preexec_fn=with_default_signals,
    ) as ours:
        started = [psutil.Process(int(pid)) for pid in pipe.read_text().split()]
        ours.send_signal(number)
        assert b"Traceback" not in ours.stderr.read()
    assert ours.returncode in (128 + number, -signal.SIGKILL)

    def is_alive(process):
        try:
            process.wait(0.01)
        except psutil.TimeoutExpired:
            return process.status() != psutil.STATUS_ZOMBIE
        return False

    assert any(not any(map(is_alive, started)) for _ in range(1000))


@pytest.mark.parametrize("console", ["closed", "never read"])
def test_console_never_changes_an_answer(console):
    arguments = ("serve", "--port", "0", "--scenario", "empty", "--now", NOW, "--verbose")
    with subprocess.Popen(
        [*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as server:
        try:
            with Client(server.stdout.readline().strip(), DEMO) as client:
                if console == "closed":
                    server.stdout.close()
                for n in range(200):  # Far more than a pipe holds.
                    assert client.get(f"{STREAM}?{n}{'x' * 400}").status_code == 200
        finally:
            server.terminate()
        assert server.wait(30) == 0


def test_windows_command_lines_and_shares():
    words = [r"C:\Program Files\py.exe", r"sync\it's.py", "a&b"]
    line = join_command(words, windows=True)
    assert line == r'''"C:\Program Files\py.exe" sync\it's.py "a&b"'''
    assert split_command(line, "--processed", windows=True) == words
    assert sqlite_address(PureWindowsPath(r"\\files\hr\a b")) == "file:////files/hr/a%20b"
    assert sqlite_address(PureWindowsPath(r"C:\a")) == "file:///C:/a"
