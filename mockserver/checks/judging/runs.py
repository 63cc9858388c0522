"""What any check can tell from the runs themselves."""

from mockserver.checks.report import Finding
from mockserver.checks.running.harness import HelperError
from mockserver.checks.running.trial import Trial, Turn
from mockserver.core.instants import DAY, format_instant
from mockserver.sandbox.real_time import wall_clock

_WARNINGS_SHOWN = 3
# A query this near to a clock may have been made from it.
_NEAR = 3 * DAY
_WAYS_OUT = (
    "Read the time from MOCKSERVER_NOW or from an answer's Date header, or give --real-time."
)


def last_request_lines(turn: Turn) -> list[str]:
    """One line, or none if it made no request."""
    return [f"Its last request: {request}" for _, request in turn.requests[-1:]]


def failure_of(turn: Turn) -> Finding:
    story = last_request_lines(turn)
    if turn.run.timed_out and turn.requests:
        story.insert(0, f"It had made {len(turn.requests):,} requests or more, and was ended.")
    story += [f"| {line[:200]}" for line in turn.run.errors]
    return Finding(f"the run at {format_instant(turn.at)[11:19]} {turn.run.failure}", story)


def helper_failure(error: HelperError) -> Finding:
    return Finding(str(error), [f"| {line[:200]}" for line in error.errors])


def clues(trial: Trial, findings: list[Finding]) -> list[Finding]:
    """Adds to a failure what the requests themselves give away."""
    if not findings:
        return []
    warnings = trial.state.journal.warnings()[:_WARNINGS_SHOWN]
    *others, last = findings
    last = last._replace(details=[*last.details, *(f"The mock warned: {w}" for w in warnings)])
    return [*_wrong_clock(trial), *others, last]


def _wrong_clock(trial: Trial) -> list[Finding]:
    real = wall_clock()
    for request in (request for turn in trial.turns for _, request in turn.requests):
        if request.poll and abs(request.at - real) > 3 * _NEAR:
            query = request.poll.query
            bounds = (query.created_from, query.created_to, query.received_from, query.received_to)
            if any(abs(bound - real) < _NEAR for bound in bounds):
                story = [f"It asked: {request}", _WAYS_OUT]
                return [Finding("it reads the real clock, which is far from the sandbox's", story)]
    return []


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
