"""What any check can tell from the runs themselves."""

from mockserver.checks.report import Finding
from mockserver.checks.running.trial import Trial, Turn
from mockserver.core.instants import format_instant


def last_request_lines(turn: Turn) -> list[str]:
    """One line, or none if it made no request."""
    return [f"Its last request: {request}" for _, request in turn.requests[-1:]]


def failure_of(turn: Turn) -> Finding:
    story = last_request_lines(turn)
    if turn.run.timed_out and turn.requests:
        story.insert(0, f"It had made {len(turn.requests):,} requests or more, and was ended.")
    story += [f"| {line[:200]}" for line in turn.run.errors]
    return Finding(f"the run at {format_instant(turn.at)[11:19]} {turn.run.failure}", story)


def broken_turn(trial: Trial) -> list[Finding]:
    """The first run that hung, or that failed with no fault to excuse it."""
    broken = [t for t in trial.turns if t.run.timed_out or (t.run.failure and not t.met_trouble)]
    return [failure_of(turn) for turn in broken[:1]]


def unmet_faults(trial: Trial) -> list[Finding]:
    """A hazard whose faults never struck has shown nothing."""
    has_struck = any(r.faults for turn in trial.turns for _, r in turn.requests)
    if has_struck or not trial.state.store.counters.get("faults"):
        return []
    return [Finding("no request met the hazard's faults, so nothing was observed")]
