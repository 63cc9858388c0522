"""What any check can tell from the runs themselves."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import takewhile

from mockserver.checks.hazards.script import TURN, Hazard
from mockserver.checks.judging.judgement import Judgement
from mockserver.checks.result import Finding
from mockserver.checks.running.harness import HelperError
from mockserver.checks.running.trial import Trial
from mockserver.checks.running.turns import Turn
from mockserver.core.errors import counted
from mockserver.core.instants import DAY, SECOND, format_instant
from mockserver.sandbox.real_time import wall_clock

_WARNINGS_SHOWN = 3
# A query this near to a clock may have been made from it.
_NEAR = 3 * DAY
_WAYS_OUT = (
    "Read the time from MOCKSERVER_NOW or from an answer's Date header, or check a consumer "
    "with --real-time."
)
_IF_A_WORKER = "If it is meant to go on polling and never exit, give --worker."


def time_of(turn: Turn) -> str:
    return f"{format_instant(turn.at)[:19]}Z"


def last_request_lines(turn: Turn) -> list[str]:
    """One line, or none if it made no request."""
    return [f"Its last request: {request}" for request in turn.requests[-1:]]


def error_lines(errors: Sequence[str]) -> list[str]:
    return [f"| {line[:200]}" for line in errors]


def failure_of(trial: Trial, turn: Turn) -> Finding:
    story = [*last_request_lines(turn), *error_lines(turn.run.errors)]
    if trial.harness.is_worker:
        if turn.run.failure == "exited" and turn is trial.turns[0]:
            story.append("If one run is one poll, drop --worker.")
        elif not turn.run.timed_out:
            story.append("A worker is started once, so it must outlive errors.")
        elif not any("hang" in name for r in turn.requests[-1:] for name in r.faults):
            story.append("If it sleeps for longer than that between polls, raise --timeout.")
        return Finding(f"the worker {turn.run.failure}, at {time_of(turn)}", story)
    if turn.run.timed_out:
        story += _why_endless(turn, is_first=turn is trial.turns[0])
    return Finding(f"the run at {time_of(turn)} {turn.run.failure}", story)


def _why_endless(turn: Turn, *, is_first: bool) -> list[str]:
    if not turn.requests:
        return ["It made no request."]
    story = [f"It had made {counted(len(turn.requests), 'request')}, and was ended."]
    if turn.requests[-1].faults:
        return story
    if is_first and turn.requests[-1].poll:
        return [*story, _IF_A_WORKER]
    ((target, times),) = Counter(request.target for request in turn.requests).most_common(1)
    if times > 2:
        story.append(f"It asked {times:,} times for {target[:200]}, so its loop does not move on.")
    return story


def helper_failure(error: HelperError) -> Judgement:
    """It counts as being behind, because the store may be busy, or may not exist yet."""
    return Judgement([Finding(str(error), error_lines(error.errors))], is_behind=True)


def helpers_last_words(judgement: Judgement) -> list[str]:
    """How a command such as --holds failed, and the end of its errors. Empty if none failed."""
    for finding in judgement.findings:
        if finding.summary.startswith("--"):
            errors = list(takewhile(lambda line: line.startswith("| "), finding.details))
            return [finding.summary, *errors[-1:]]
    return []


def patiently(judge: Callable[[], Judgement]) -> Judgement:
    try:
        return judge()
    except HelperError as error:
        return helper_failure(error)


def with_clues(trial: Trial, judgement: Judgement) -> Judgement:
    """Adds to a failure what the requests and standard error give away."""
    if not judgement.findings:
        return judgement
    clues = [f"The mock warned: {w}" for w in trial.state.journal.warnings()[:_WARNINGS_SHOWN]]
    *others, last = judgement.findings
    if not any(line.startswith("| ") for f in judgement.findings for line in f.details):
        # A run that failed has been told of, or excused. One that carried on may have logged why.
        carried_on = (t for t in trial.turns if t.run.errors and not t.run.failure)
        said = sorted(carried_on, key=lambda turn: not turn.met_trouble)
        for turn in said[:1]:
            clues += [
                f"Its standard error at {time_of(turn)} ended:",
                *error_lines(turn.run.errors[-2:]),
            ]
    last = last._replace(details=[*last.details, *clues])
    return judgement._replace(findings=[*(_wrong_clock(trial) or _left_over(trial)), *others, last])


def _wrong_clock(trial: Trial) -> list[Finding]:
    real = wall_clock()
    for request in (request for turn in trial.turns for request in turn.requests):
        if request.poll and abs(request.at - real) > 3 * _NEAR:
            query = request.poll.query
            bounds = (query.created_from, query.created_to, query.received_from, query.received_to)
            if any(abs(bound - real) < _NEAR for bound in bounds):
                story = [f"It asked: {request}", _WAYS_OUT]
                return [Finding("it reads the real clock, which is far from the sandbox's", story)]
    return []


def _left_over(trial: Trial) -> list[Finding]:
    """A watermark in the sandbox's future, on a first run, can only be from an earlier trial."""
    for request in (request for turn in trial.turns[:1] for request in turn.requests[:1]):
        query = request.poll and request.poll.query
        if query and max(query.created_from, query.received_from) > request.at + SECOND:
            remedy = "Keep its store in MOCKSERVER_STATE_DIR, or empty it with --before."
            if trial.harness.before:
                remedy = (
                    "--before did not empty its store. It is run without a shell, so `*` "
                    "needs sh -c."
                )
            story = [f"Its first run asked for the future: {request}", remedy]
            return [Finding("it began with what an earlier hazard had left", story)]
    return []


def broken_turns(trial: Trial) -> list[Turn]:
    """Those that hung, or failed with nothing to excuse it.

    Trouble excuses the runs that fail after it too, as they may while a circuit breaker is open.
    """
    broken = []
    is_excused = False
    for turn in trial.turns:
        is_excused = turn.met_trouble or (is_excused and bool(turn.run.failure))
        has_died = trial.harness.is_worker and not turn.was_disturbed
        if turn.run.timed_out or (turn.run.failure and (has_died or not is_excused)):
            broken.append(turn)
    return broken


def judge_runs(trial: Trial, hazard: Hazard) -> tuple[list[Finding], bool]:
    """Also says whether it is only still recovering, so that more time could put it right."""
    last = trial.turns[-1]
    broken = broken_turns(trial)
    if not broken and not last.run.failure:
        return [], False
    told = last if last.run.timed_out or not broken else broken[0]
    finding = failure_of(trial, told)
    if not broken:
        story = [*befell(trial), "Every run since has failed.", *finding.details]
        finding = finding._replace(details=story)
    if hazard.level == "operational" and (told.met_trouble or not broken):
        finding = finding._replace(details=[*finding.details, hazard.advice])
    return [finding], not broken


def befell(trial: Trial, turn: Turn | None = None) -> list[str]:
    """What was done to that turn, or else to the latest that met trouble."""
    turn = turn or next((t for t in reversed(trial.turns) if t.met_trouble), None)
    if turn is None or not turn.met_trouble:
        return []
    run = f"The run at {time_of(turn)}"
    if turn.cue.is_sink_down:
        sink = "its store" if trial.harness.sink_down else "standard output"
        return [f"{run} found {sink} broken."]
    if not turn.was_disturbed:
        return [f"The fault: {request}" for request in turn.requests if request.faults][:1]
    what = "write" if turn.cue.counts_writes else "request"
    if turn.cue.overlap_at:
        return [f"{run} was held at its {what} {turn.cue.overlap_at}, while a second one ran."]
    if turn.cue.kill_at:
        how = "sent SIGTERM" if turn.cue.is_polite else "killed"
        return [f"{run} was {how} at its {what} {turn.cue.kill_at}."]
    return [f"{run} was killed while it was printing."]


def unless_unobserved(trial: Trial, hazard: Hazard, judgement: Judgement) -> Judgement:
    """A hazard whose trouble never struck has shown nothing."""
    was_planned = trial.state.store.counters.get("faults") or any(
        turn.cue._replace(skew=0) != TURN for turn in trial.turns
    )
    has_struck = any(t.met_trouble or any(r.faults for r in t.requests) for t in trial.turns)
    if judgement.findings or has_struck or trial.meddled or not was_planned:
        return judgement
    if any(turn.cue.meddling for turn in trial.turns):
        return Judgement(skipped="it had booked nothing that was to be changed by hand")
    if hazard.level == "operational":
        return Judgement(skipped="no run got as far as the request that it is aimed at")
    return Judgement([Finding("no request met the hazard's faults, so nothing was observed")])
