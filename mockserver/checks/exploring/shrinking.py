"""Cuts a failing episode down to the steps that matter."""

from collections.abc import Callable, Iterator, Sequence

from msgspec.structs import replace

from mockserver.checks.exploring.episode import Episode, without_orphans
from mockserver.checks.hazards.script import Step
from mockserver.core.durations import format_duration, parse_duration

_PLAIN_START = "2025-03-03T09:00:00Z"
_FEW = 4


def shrink(episode: Episode, fails: Callable[[Episode], bool]) -> None:
    """Each episode for which `fails` says yes is smaller than the last. It may raise to stop."""
    tried = {repr(episode)}

    def first_to_fail(candidates: Iterator[Episode]) -> Episode | None:
        for proposal in candidates:
            candidate = replace(proposal, steps=without_orphans(proposal.steps))
            if repr(candidate) not in tried:
                tried.add(repr(candidate))
                if fails(candidate):
                    return candidate
        return None

    while True:
        before = episode
        for size in _halves(len(episode.steps)):
            end = len(episode.steps)
            while end > 0:
                start = max(end - size, 0)
                shorter = replace(episode, steps=_without(episode.steps, start, end))
                episode = first_to_fail(iter([shorter])) or episode
                end = min(start, len(episode.steps))
        while simpler := first_to_fail(_simpler_episodes(episode)):
            episode = simpler
        if episode is before:
            return


def _halves(count: int) -> list[int]:
    return [count >> shift for shift in range(1, count.bit_length())] or [1]


def _without(steps: Sequence[Step], start: int, end: int) -> list[Step]:
    """Two waits that come to stand together become one."""
    kept: list[Step] = []
    for step in (*steps[:start], *steps[end:]):
        if "wait" in step and kept and "wait" in kept[-1]:
            ticks = parse_duration(kept.pop()["wait"]) + parse_duration(step["wait"])
            step = {"wait": format_duration(ticks)}
        kept.append(step)
    return kept


def _simpler_episodes(episode: Episode) -> Iterator[Episode]:
    for name in sorted(episode.settings.keys() - {"later_job_events"}):
        yield replace(episode, settings=_less(episode.settings, name))
    for place, step in enumerate(episode.steps):
        for simpler in _simpler_steps(step):
            yield replace(
                episode, steps=[*episode.steps[:place], simpler, *episode.steps[place + 1 :]]
            )
    # A writer's steps name dates, which would be in the future of another start.
    if episode.check != "writer":
        yield replace(episode, now=_PLAIN_START)


def _simpler_steps(step: Step) -> Iterator[Step]:
    for kind in step.keys() & {"run", "deliver"}:
        yield from ({kind: _less(step[kind], name)} for name in step[kind])
    size = step.get("burst", 0)
    # Past a page's edge by one, before halving, because that is so often what matters.
    for smaller in (1, 2, 101, size // 2, size * 3 // 4 if size > _FEW * 100 else size):
        if 0 < smaller < size:
            yield step | {"burst": smaller}
    yield from (_less(step, name) for name in ("lag", "apart") if name in step)


def _less(step: Step, name: str) -> Step:
    return {key: value for key, value in step.items() if key != name}
