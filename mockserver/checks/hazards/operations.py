"""What can befall an integration where it runs. A user's platform may rule each of these out."""

from mockserver.checks.hazards.script import TURN, Beat, Cue, Hazard, Stage, on_stream, troubled
from mockserver.checks.hazards.writer import shifts_of_three_people
from mockserver.checks.hazards.writer_faults import on_entries, rounds
from mockserver.core.instants import DAY, SECOND

_SKEW = 5 * SECOND
_GIVE_UP = "Give every request a time limit, so that a run ends and the next can carry on."
_ONE_AT_A_TIME = "Take a lock that ends with the process, such as flock or a database's, first."
_OWN_CLOCK = "Take the watermark from the events' own times, and not from your clock."
_FROM_THE_START = "On a first run, read the stream from its start."


def _killed(stage: Stage) -> list[Beat]:
    beats = [*stage.backlog(stage.pages(2.5)), Cue(kill_at=3), SECOND, TURN]
    beats += [*stage.backlog(stage.pages(2.5)), Cue(kill_at=2, is_polite=True), SECOND, TURN]
    beats += [*stage.backlog(5), Cue(kill_at=1), SECOND, TURN]
    if stage.is_output_its_sink:
        beats += [*stage.backlog(stage.pages(1.5)), Cue(is_killed_printing=True)]
    return beats


def _sink_failure(stage: Stage) -> list[Beat]:
    """For long enough to use up the tries that an event is given before it is set aside."""
    beats = stage.backlog(5)
    for _ in range(6):
        beats += [Cue(is_sink_down=True), SECOND]
    return beats


def _overlap(stage: Stage) -> list[Beat]:
    first_request = [*stage.batch(5), Cue(overlap_at=1), SECOND, TURN]
    return [*first_request, *stage.batch(stage.pages(1.5)), Cue(overlap_at=2)]


def _skewed(events: list[Beat], later_events: list[Beat], settle: int) -> list[Beat]:
    """The later events fall in the seconds that a fast clock takes for the past."""
    return [*events, Cue(skew=_SKEW), SECOND, *later_events, Cue(skew=-_SKEW), settle, TURN]


def _backlog(stage: Stage) -> list[Beat]:
    long_ago = [*stage.batch(stage.pages(1.5)), *stage.unless_in_real_time(40 * DAY)]
    return [*stage.opening(), *long_ago, *stage.batch(20)]


CONSUMER_OPERATIONS = {
    "killed": Hazard(
        "operational",
        "the run is killed at a request, and while it prints",
        "Do the work first and save progress after it, or do both in one transaction.",
        _killed,
    ),
    "overlap": Hazard(
        "operational", "a second run starts while the first waits", _ONE_AT_A_TIME, _overlap
    ),
    "sink-failure": Hazard(
        "operational",
        "its own store fails for six runs",
        "Mark an event as done only once its work has succeeded.",
        _sink_failure,
    ),
    "clock-skew": Hazard(
        "operational",
        "MOCKSERVER_NOW is five seconds fast, and then slow",
        _OWN_CLOCK,
        lambda stage: _skewed(stage.batch(3), stage.burst(3, SECOND), stage.settle),
    ),
    "backlog": Hazard(
        "operational",
        "weeks of history before the first run",
        _FROM_THE_START,
        _backlog,
        is_history=True,
    ),
    # Last, because a callable that hangs cannot be ended, and might disturb what came after.
    "hang": Hazard(
        "operational",
        "a request is never answered",
        _GIVE_UP,
        lambda stage: [*stage.backlog(5), troubled(on_stream("hang", nth=1))],
    ),
}


def _writer_skewed(stage: Stage) -> list[Beat]:
    shift = {"do": "record_time_pair", "person": "ada", "start_time": "-9h", "end_time": "-2h"}
    approved: list[Beat] = [shift, SECOND, {"do": "approve_time_pair", "person": "ada"}]
    return _skewed([*shifts_of_three_people(), stage.settle], approved, stage.settle)


WRITER_OPERATIONS = {
    "killed": Hazard(
        "operational",
        "the run is killed just as a write is stored",
        "Look an entry up by sourceID before you create it, and save progress last.",
        lambda stage: rounds(stage, [Cue(kill_at=n, counts_writes=True) for n in (1, 3)]),
    ),
    "overlap": Hazard(
        "operational",
        "a second run starts while the first waits for a write",
        _ONE_AT_A_TIME,
        lambda stage: rounds(stage, [Cue(overlap_at=n, counts_writes=True) for n in (1, 2)]),
    ),
    "clock-skew": Hazard(
        "operational",
        "MOCKSERVER_NOW is five seconds fast, and then slow",
        _OWN_CLOCK,
        _writer_skewed,
    ),
    "backlog": Hazard(
        "operational",
        "weeks of history before the first run",
        _FROM_THE_START,
        lambda stage: [*shifts_of_three_people(), 20 * DAY],
        is_history=True,
    ),
    "hang": Hazard(
        "operational",
        "a write is never answered",
        _GIVE_UP,
        lambda stage: rounds(stage, [troubled(on_entries("hang", "POST", nth=1))]),
    ),
}
