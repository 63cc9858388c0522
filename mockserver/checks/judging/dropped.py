"""Tells from the evidence why an event that was fetched was never processed, or was repeated."""

from collections.abc import Collection, Sequence

from mockserver.checks.hazards.script import Hazard
from mockserver.checks.judging.runs import befell, time_of
from mockserver.checks.running.trial import Trial
from mockserver.checks.running.turns import Turn
from mockserver.core.durations import in_words
from mockserver.core.instants import SECOND, format_instant
from mockserver.people_first.events import Event
from mockserver.people_first.subjects import person_of
from mockserver.sandbox import audit

_SAVE_LAST = "Save progress together with the work that it stands for, and never before it."


def why_dropped(
    trial: Trial, hazard: Hazard, position: int, processed: Collection[int], wanted: Collection[str]
) -> list[str]:
    """Empty if nothing sets it apart from the events at the positions that were processed."""
    log = trial.state.log
    turn = next((turn for turn in trial.turns if position in turn.fetched), None)
    if turn and turn.met_trouble:
        advice = hazard.advice if hazard.level == "operational" else _SAVE_LAST
        return ["The run that fetched it did not end well.", *befell(trial, turn), advice]
    if turn and turn.run.failure:
        return [f"The run that fetched it, at {time_of(turn)}, {turn.run.failure}."]
    event = log.event_at(position)
    others = [log.event_at(other) for other in processed]
    dropped = [p for p in range(len(log.bodies)) if log.fetched[p] and p not in processed]
    dropped = [p for p in dropped if log.types[p] in wanted]
    lost = [event, *(log.event_at(p) for p in dropped if p != position)]
    if hazard.is_about_content:
        return [*_by_type(lost, others), *_nulls(event, others), hazard.advice]
    return (
        _by_content(event, others)
        or _by_type(lost, others)
        or _by_place(trial, dropped)
        or _by_order(trial, event, others)
        or _by_spelling(event, others)
        or _by_person(lost, others)
        or _by_time(event, others)
    )


def _by_content(event: Event, others: Sequence[Event]) -> list[str]:
    data = event.data
    for twin in (other for other in others if other.type == event.type and other.data == data):
        return [
            f"It has the same content as one that you did process: {twin.id}.",
            "Two events can be alike in all but their id, so drop repeats by id.",
        ]
    return []


def _by_type(lost: Sequence[Event], others: Sequence[Event]) -> list[str]:
    done_types = {other.type for other in others}
    done_instants = {other.created for other in others}
    is_one_an_instant = len(done_instants) == len(others) and lost[0].created in done_instants
    if not others or is_one_an_instant or any(event.type in done_types for event in lost):
        return []
    return [
        f"No {lost[0].type} was ever processed.",
        "If your code does not want this type, name those that it does with --event-types.",
    ]


def _by_place(trial: Trial, lost: Sequence[int]) -> list[str]:
    pages = [heard.served for turn in trial.turns for heard in turn.heard if len(heard.served) > 1]
    for place, word in ((0, "first"), (-1, "last")):
        if len(lost) > 1 and set(lost) <= {page[place] for page in pages}:
            return [f"Each lost event was the {word} of a page."]
    for turn in trial.turns:
        own = [heard.served for heard in turn.heard if heard.served]
        if len(own) > 1 and lost[0] in own[-1] and set(own[-1][1:]) <= set(lost):
            return ["The rest of its page, which was the last of that poll, was lost too."]
    return []


def _by_person(lost: Sequence[Event], others: Sequence[Event]) -> list[str]:
    def key(event: Event) -> tuple[str, object]:
        return event.type, person_of(event.data)

    done = {key(other): other for other in others}
    is_apart = all(other.created != lost[0].created for other in others)
    if not is_apart or any(key(event) not in done for event in lost) or len(lost) < 3:
        return []
    return [
        f"Each lost event has the type and person of one that you did process, such as "
        f"{done[key(lost[0])].id}.",
        "One person can have many events of a type, so drop repeats by id.",
    ]


def _by_order(trial: Trial, event: Event, others: Sequence[Event]) -> list[str]:
    for newer in (o for o in others if event.created < o.created <= o.received < event.received):
        return [
            f"It arrived after a newer one: {audit.introduce(trial.state, newer)}",
            "An event that is older than the newest can still be new to you.",
        ]
    return []


def _by_spelling(event: Event, others: Sequence[Event]) -> list[str]:
    text = format_instant(event.received)
    for earlier in (format_instant(o.received) for o in others if o.received < event.received):
        if earlier > text:
            return [
                f"As text, its time sorts before the earlier {earlier}. Compare times as times."
            ]
    return []


def _nulls(event: Event, others: Sequence[Event]) -> list[str]:
    alike = [other.data for other in others if other.type == event.type]
    empty = (name for name, value in event.data.items() if value is None)
    odd = [name for name in empty if alike and all(data.get(name) is not None for data in alike)]
    return [f"Unlike those that you processed, it has null for {', '.join(odd)}."] if odd else []


def _by_time(event: Event, others: Sequence[Event]) -> list[str]:
    for unit, words in ((1, "the same time as"), (SECOND, "the same whole second as")):
        for twin in (o for o in others if o.received // unit == event.received // unit):
            return [
                f"It has {words} one that you did process: {twin.id}.",
                "Events can share an instant, so drop repeats by id and not by time.",
            ]
    return []


def why_repeated(trial: Trial, hazard: Hazard, position: int, turns: Sequence[Turn]) -> list[str]:
    """`turns` are those that printed it, where that is known."""
    story = [audit.introduce(trial.state, trial.state.log.event_at(position))]
    if turns:
        story.append(f"You processed it in the runs at {' and '.join(map(time_of, turns[:2]))}.")
    first = turns[0] if turns else next(t for t in trial.turns if position in t.fetched)
    if first.met_trouble:
        story += befell(trial, first)
        if first.cue.overlap_at:
            return [*story, hazard.advice]
        story.append("What a run has done before it fails must be remembered as done.")
    elif sum(position in heard.served for heard in first.heard) > 1:
        story.append("Two pages of one run held it.")
    elif len(turns) > 1:
        again = next((h.request for h in turns[1].heard if position in h.served), None)
        story += [f"It came again with: {again}"] if again else []
        between = [
            t for t in trial.turns if first.at < t.at < turns[1].at and position in t.fetched
        ]
        for knowing in between[-1:]:
            later = in_words(knowing.at - first.at)
            story.append(f"A run {later} after the first still knew it, and then it was forgotten.")
    return [
        *story,
        "Drop repeats by id. If your store takes a repeat harmlessly, give --at-least-once.",
    ]
