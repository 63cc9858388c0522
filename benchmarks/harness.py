"""Starts servers on loopback, and loads them with wrk for a bounded time."""

import re
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import NamedTuple

MOCKSERVER = [str(Path(sys.executable).with_name("mockserver"))]
NOW = "2026-03-02T09:00:00Z"
STREAM = "/api/v1/rtpi/eventstream"
HEADERS = {"Authorization": "Bearer demo-token", "TenantCode": "demo", "X-Xurrent-Account": "demo"}
ROUNDS = 5
ROUND_SECONDS = 3

_LONGEST_START = 300
_CONNECTIONS = 16
_MOST_REQUESTS_A_SECOND = 40_000
_SCRIPT = """
local targets
function init(arguments) targets = io.lines(arguments[1]) end
function request() return wrk.format(nil, targets()) end
"""


class Row(NamedTuple):
    measure: str
    result: str


class Server(NamedTuple):
    pid: int
    port: int
    start_seconds: float

    def request(self, target: str, body: bytes | None = None) -> bytes:
        connection = HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            connection.request("POST" if body else "GET", target, body, HEADERS)
            answer = connection.getresponse()
            if answer.status >= 300:
                raise HTTPException(f"{target} answered {answer.status}")
            return answer.read()
        finally:
            connection.close()

    @property
    def mebibytes(self) -> float:
        return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(self.pid)])) / 1024


class Load(NamedTuple):
    rate: float
    requests: int
    kilobytes_each: float


@contextmanager
def serving(command: Sequence[str]) -> Iterator[Server]:
    """`{port}` in the command becomes a free port. Ready means a first 200 from the stream."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    words = [word.replace("{port}", str(port)) for word in command]
    started = time.perf_counter()
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            while True:
                try:
                    Server(process.pid, port, 0).request(STREAM)
                    break
                except (OSError, HTTPException):
                    if process.poll() is not None or time.perf_counter() - started > _LONGEST_START:
                        raise RuntimeError(f"{words} did not start") from None
                    time.sleep(0.005)
            yield Server(process.pid, port, time.perf_counter() - started)
        finally:
            process.kill()


def mock(*options: object) -> list[str]:
    return [*MOCKSERVER, "serve", "--port", "{port}", *map(str, options)]


class Queries:
    """Each request gets the next number, and each number has a target of its own."""

    def __init__(self, target_of: Callable[[int], str]) -> None:
        self._target_of = target_of
        self._used = 0

    def next(self, count: int) -> list[str]:
        return list(map(self._target_of, range(self._used, self._used + count)))

    def use_up(self, count: int) -> None:
        self._used += count


def up_to_a_new_time(targets: Sequence[str]) -> Queries:
    """Goes round polls of the stream. Each has another end, which is later than every event."""
    return Queries(
        lambda n: f"{targets[n % len(targets)]}&timeOfReceiptTo=2040-01-01T00:00:00.{n:07}Z"
    )


def load(server: Server, queries: Queries, seconds: int = ROUND_SECONDS) -> Load:
    """Sixteen connections, which never ask the same thing twice."""
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "script.lua")
        script.write_text(_SCRIPT)
        targets = Path(folder, "targets.txt")
        targets.write_text("\n".join(queries.next(seconds * _MOST_REQUESTS_A_SECOND)))
        headers = [word for pair in HEADERS.items() for word in ("-H", ": ".join(pair))]
        url = f"http://127.0.0.1:{server.port}"
        options = ["-t1", f"-c{_CONNECTIONS}", f"-d{seconds}s", "-s", str(script), *headers]
        report = subprocess.check_output(["wrk", *options, url, "--", str(targets)], text=True)
    total = re.search(r"(\d+) requests in ([\d.]+)s, ([\d.]+)(\w)B read", report)
    if "Non-2xx" in report or total is None:
        raise RuntimeError(f"not every answer was a success:\n{report}")
    queries.use_up(int(total[1]) + 2 * _CONNECTIONS)  # Some were still under way.
    kilobytes = float(total[3]) * 1024 ** " KMG".index(total[4]) / 1000
    return Load(int(total[1]) / float(total[2]), int(total[1]), kilobytes / int(total[1]))


def medians(trials: Mapping[str, Callable[[], float]], rounds: int = ROUNDS) -> dict[str, float]:
    """Takes turns, so that a noisy moment falls on all of them alike."""
    results = [{name: trial() for name, trial in trials.items()} for _ in range(rounds)]
    return {name: statistics.median(result[name] for result in results) for name in trials}


def rate(server: Server, queries: Queries) -> Callable[[], float]:
    return lambda: load(server, queries).rate


def timed(work: Callable[[], object]) -> Callable[[], float]:
    def trial() -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return trial
