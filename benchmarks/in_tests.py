"""What the kit costs in a test run."""

import asyncio
import io
import os
import runpy
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import aiohttp

from benchmarks import peers
from benchmarks.harness import MOCKSERVER, NOW, Row, medians, serving, timed
from mockserver import MockServer
from mockserver.checks import check_consumer

EXAMPLE = Path(__file__).parent.parent / "examples/sync_time_pairs.py"


def sandboxes() -> Iterator[Row]:
    with MockServer() as server:

        def use(scenario: str) -> None:
            server.sandbox(scenario, now=NOW).delete()

        seconds = medians({name: timed(partial(use, name)) for name in ("empty", "demo")}, 201)
    for name, taken in seconds.items():
        yield Row(f"A fresh `{name}` sandbox, repeated", f"{taken * 1000:.2f} ms")


def plugin() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "test_one.py").write_text("def test_one(): pass")
        run = partial(
            subprocess.run,
            cwd=folder,
            check=True,
            stdout=subprocess.DEVNULL,
            env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        )
        pytest = [sys.executable, "-m", "pytest", "-q"]
        commands = {
            "without": pytest,
            "with": [*pytest, "-p", "peoplefirst_mockserver.pytest_plugin"],
        }
        seconds = medians({name: timed(partial(run, c)) for name, c in commands.items()}, 61)
    added = (seconds["with"] - seconds["without"]) * 1000
    result = f"{added:+.1f} ms on {seconds['without'] * 1000:.0f} ms"
    yield Row("The pytest plugin, unused", result)


def webhooks() -> Iterator[Row]:
    with (
        tempfile.NamedTemporaryFile() as nothing,
        serving(peers.bare_app(Path(nothing.name))) as sink,
        MockServer() as server,
    ):
        url = f"http://127.0.0.1:{sink.port}/"
        bodies = [e.webhook_body() for e in server.sandbox("demo", now=NOW).people_first.events()]

        async def bare_loop() -> None:
            async with aiohttp.ClientSession() as session:
                for body in bodies:
                    async with session.post(url, data=body) as answer:
                        await answer.read()

        def ours() -> None:
            with server.sandbox("demo", now=NOW) as sandbox:
                sandbox.webhooks.subscribe(url, history=True)
                sandbox.webhooks.flush()
                if (
                    sum(d.state == "delivered" for d in sandbox.webhooks.deliveries())
                    < len(bodies) - 5
                ):
                    raise RuntimeError("deliveries failed")

        seconds = medians({"bare": timed(lambda: asyncio.run(bare_loop())), "ours": timed(ours)}, 7)
    ratio = seconds["bare"] / seconds["ours"]
    result = f"{len(bodies) / seconds['ours']:,.0f} a second, {ratio:.2f}x a bare aiohttp loop"
    yield Row("Webhooks to one endpoint, in order", result)


def validation() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        one, many = Path(folder, "one.jsonl"), Path(folder, "many.jsonl")
        generate = [*MOCKSERVER, "generate", "--now", NOW, "--people", "300", "--days", "60", "-o"]
        subprocess.run([*generate, str(one)], check=True, stderr=subprocess.DEVNULL)
        with many.open("wb") as file:
            for _ in range(10):
                with one.open("rb") as lines:
                    file.writelines(lines)
        with one.open("rb") as lines:
            count = sum(1 for _ in lines)
        (_, small), (seconds, large) = _validate(one), sorted(_validate(many) for _ in range(3))[1]
    speed = 10 * count / seconds
    yield Row(f"`validate` on {10 * count:,} events", f"{speed:,.0f} a second")
    result = f"{large:.0f} MiB, against {small:.0f} MiB on a tenth as many"
    yield Row("... its peak memory", result)


def consumer_check() -> Iterator[Row]:
    """Our share is the processor time of this process, less that of a callable's own threads."""
    example = runpy.run_path(str(EXAMPLE))
    its_seconds = []

    def as_a_callable(variables: dict[str, str]) -> list[str]:
        began = time.thread_time()
        try:
            with (
                patch.dict(os.environ, variables),
                redirect_stdout(io.StringIO()) as output,
                suppress(Exception),
            ):
                example["main"]()
            return output.getvalue().splitlines()
        finally:
            its_seconds.append(time.thread_time() - began)

    forms: list[tuple[str, Any]] = [
        ("command", [sys.executable, str(EXAMPLE)]),
        ("callable", as_a_callable),
    ]
    for form, consumer in forms:
        began, processor = time.perf_counter(), time.process_time()
        # The callable borrows this process's variables and output, so two cannot run at once.
        check_consumer(consumer, skip=["overlap"] if callable(consumer) else []).assert_passed()
        seconds = time.perf_counter() - began
        ours = (time.process_time() - processor - sum(its_seconds)) / seconds
        result = f"{seconds:.1f} s, of which {ours:.0%} is the check's own work"
        yield Row(f"A default `check consumer` on the example, as a {form}", result)


def _validate(path: Path) -> tuple[float, float]:
    """Seconds from start to exit, and the highest memory seen on the way in MiB."""
    started, peak = time.perf_counter(), 0
    with subprocess.Popen(
        [*MOCKSERVER, "validate", str(path)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        while process.poll() is None:
            rss = subprocess.run(["ps", "-o", "rss=", "-p", str(process.pid)], capture_output=True)
            peak = max(peak, int(rss.stdout.strip() or 0))
            time.sleep(0.05)
    if process.returncode:
        raise RuntimeError(f"{path} is not valid")
    return time.perf_counter() - started, peak / 1024
