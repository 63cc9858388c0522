"""How many of the corpus's bugs the checks catch, and how many correct integrations they fail."""

import json
import multiprocessing
import socket
import sys
import tempfile
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.corpus import CORPUS
from benchmarks.corpus.entry_receivers import EntryCopy
from benchmarks.corpus.receivers import Inbox
from benchmarks.corpus.stores import Tables
from benchmarks.harness import Row
from mockserver import checks
from mockserver.checks import Report
from mockserver.checks.consumer import ConsumerCheck
from mockserver.checks.entry_receiver import EntryReceiverCheck
from mockserver.checks.event_receiver import ReceiverCheck
from mockserver.checks.writer import WriterCheck

# Only a command can be killed, restarted or have its output broken.
_NEED_A_COMMAND = ("killed", "sink-failure", "restart")
_LEVELS: dict[str, Mapping[str, str]] = {
    **{c.name: c.levels for c in (ConsumerCheck, WriterCheck, ReceiverCheck)},
    EntryCopy.check: EntryReceiverCheck.levels,
}
_SOAK_SEEDS = (1, 2, 3)
_SOAK_EPISODES = 300


def check(name: str, **options: Any) -> Report:
    """As a callable or an app where that will do, because that is quicker."""
    specimen = CORPUS[name]
    options = {**specimen.options, **options}
    command = [sys.executable, "-m", "benchmarks.corpus", name]
    is_command = specimen.caught_by is not None and specimen.caught_by[0] in _NEED_A_COMMAND
    if is_command or options.get("worker"):
        is_command = True
        options["env"] = {"PYTHONPATH": str(Path(__file__).parent.parent)}
    if issubclass(specimen, Tables):
        options["holds"] = specimen.holds()
    with tempfile.TemporaryDirectory() as folder:
        options.setdefault("output_dir", folder)
        if not issubclass(specimen, Inbox):
            run = checks.check_consumer if specimen.check == "consumer" else checks.check_writer
            return run(command if is_command else partial(_run, name), **options)
        if is_command:
            with socket.create_server(("127.0.0.1", 0)) as probe:
                port = probe.getsockname()[1]
            start = [*command, str(port)]
            options |= _seen_through(specimen, command)
            return checks.check_receiver(f"http://127.0.0.1:{port}/", start=start, **options)
        apps: list[Inbox] = []

        def start_afresh(env: Mapping[str, str]) -> None:
            apps[:] = [specimen(env)]

        def app(request: dict[str, Any], respond: Any) -> Any:
            return apps[0](request, respond)

        options |= _seen_through(specimen, lambda: list(map(json.loads, apps[0].processed())))
        return checks.check_receiver(app, before=start_afresh, **options)


def _seen_through(receiver: type[Inbox], lister: object) -> dict[str, Any]:
    if issubclass(receiver, EntryCopy):
        return {"api": "time-entries", "holds": {"time_entries": lister}}
    return {"processed": lister}


def _run(name: str, env: Mapping[str, str]) -> Iterator[str]:
    lines: list[str] = []
    try:
        CORPUS[name](env, lines.append).run()
    finally:
        yield from lines


def rates() -> Iterator[Row]:
    """A bug is checked by default, or with --strict if only that can fail it."""
    with _pool() as pool:
        reports = dict(zip(CORPUS, pool.map(_as_a_user_would, CORPUS), strict=True))
    for kind in _LEVELS:
        names = [name for name, specimen in CORPUS.items() if specimen.check == kind]
        bugs = [name for name in names if CORPUS[name].caught_by]
        missed = [name for name in bugs if reports[name].passed]
        alarms = [name for name in names if name not in bugs and not reports[name].passed]
        caught = f"{len(bugs) - len(missed)} of {len(bugs)}{_named('missed', missed)}"
        yield Row(f"Bugs that `check {kind}` catches", caught)
        failed = f"{len(alarms)} of {len(names) - len(bugs)}{_named('failed', alarms)}"
        yield Row(f"Correct integrations that `check {kind}` fails", failed)


def soak() -> Iterator[Row]:
    """Too long for every run of the benchmarks, so it runs only when it is named."""
    explored = (name for name, specimen in CORPUS.items() if not issubclass(specimen, EntryCopy))
    correct = [name for name in explored if not CORPUS[name].caught_by]
    trials = [(name, seed) for seed in _SOAK_SEEDS for name in correct]
    with _pool() as pool:
        alarms = [alarm for alarm in pool.map(_false_alarm, trials) if alarm]
    measure = (
        f"False alarms in {_SOAK_EPISODES} episodes, on {len(_SOAK_SEEDS)} seeds, of "
        f"{len(correct)} integrations"
    )
    yield Row(measure, f"{len(alarms)}{_named('in', alarms)}")


def _as_a_user_would(name: str) -> Report:
    specimen = CORPUS[name]
    level = _LEVELS[specimen.check][specimen.caught_by[0]] if specimen.caught_by else "contract"
    if level in ("contract", "robustness"):
        return check(name, fail_fast=True)
    # Its base takes no lock, so another operational hazard must not get the credit.
    assert specimen.caught_by is not None
    return check(name, strict=True, hazards=[specimen.caught_by[0]])


def _false_alarm(trial: tuple[str, int]) -> str | None:
    name, seed = trial
    report = check(name, hazards=["explore"], episodes=_SOAK_EPISODES, seed=seed)
    return None if report.passed else f"{name} (seed {seed})"


def _pool() -> ProcessPoolExecutor:
    """Twice the cores, because so much of a check is waiting."""
    return ProcessPoolExecutor(
        2 * multiprocessing.cpu_count(), multiprocessing.get_context("spawn")
    )


def _named(word: str, names: list[str]) -> str:
    return f"; {word} {', '.join(names)}" if names else ""
