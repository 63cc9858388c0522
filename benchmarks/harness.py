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
ROUNDS, ROUND_SECONDS = 5, 3

_LONGEST_START = 300


class Row(NamedTuple):
    measure: str
    result: str
    target: str = ""
    is_met: bool | None = None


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


def load(server: Server, targets: Sequence[str], seconds: int = ROUND_SECONDS) -> Load:
    """Sixteen connections that go through the targets in turn."""
    with tempfile.NamedTemporaryFile("w", suffix=".lua") as script:
        script.write(
            f"local targets, requests, n = {{{','.join(f'[[{t}]]' for t in targets)}}}, {{}}, 0\n"
            "function init()\n"
            "  for i, t in ipairs(targets) do requests[i] = wrk.format(nil, t) end\nend\n"
            "function request() n = n % #requests + 1 return requests[n] end\n"
        )
        script.flush()
        headers = [word for pair in HEADERS.items() for word in ("-H", ": ".join(pair))]
        url = f"http://127.0.0.1:{server.port}"
        command = ["wrk", "-t1", "-c16", f"-d{seconds}s", "-s", script.name, *headers, url]
        report = subprocess.check_output(command, text=True)
    total = re.search(r"(\d+) requests in ([\d.]+)s, ([\d.]+)(\w)B read", report)
    if "Non-2xx" in report or total is None:
        raise RuntimeError(f"not every answer was a success:\n{report}")
    kilobytes = float(total[3]) * 1024 ** " KMG".index(total[4]) / 1000
    return Load(int(total[1]) / float(total[2]), int(total[1]), kilobytes / int(total[1]))


def medians(trials: Mapping[str, Callable[[], float]], rounds: int = ROUNDS) -> dict[str, float]:
    """Takes turns, so that a noisy moment falls on all of them alike."""
    results = [{name: trial() for name, trial in trials.items()} for _ in range(rounds)]
    return {name: statistics.median(result[name] for result in results) for name in trials}


def rate(server: Server, targets: Sequence[str]) -> Callable[[], float]:
    return lambda: load(server, targets).rate


def timed(work: Callable[[], object]) -> Callable[[], float]:
    def trial() -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return trial
