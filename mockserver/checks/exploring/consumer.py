"""Draws an episode for a consumer."""

from typing import Any

from mockserver.checks.exploring.company_steps import LEAST_GAP_FOR_A_STORE, CompanySteps
from mockserver.checks.exploring.drawing import Drawing
from mockserver.checks.exploring.episode import FORMAT, Episode
from mockserver.checks.exploring.times import an_edge, just_before
from mockserver.checks.hazards.script import Step, on_stream
from mockserver.core.durations import format_duration
from mockserver.core.instants import SECOND, format_instant

_EPISODES_TO_A_FLOOD = 7
_BENDS = {"letter-case": "casing", "additions": "extra_fields", "awkward-values": "awkward_values"}


def draw_consumer_episode(drawing: Drawing) -> Episode:
    dice = drawing.dice
    company = CompanySteps(drawing)
    least_gap = LEAST_GAP_FOR_A_STORE if drawing.stage.has_store else 0
    flood = _flood(drawing)
    rounds = dice.between(3, 6)
    flooded_round = dice.below(rounds)
    edge = an_edge(dice, drawing.number, drawing.stage.zone)
    now = just_before(dice, edge)
    steps = company.opening()
    # The kinds of edge are odd in number, so each is crossed in every second round of them.
    if drawing.number % 2 == 0 and not drawing.stage.is_in_real_time:
        steps += _across_the_edge(drawing, company, edge - now)
    for number in range(rounds):
        for _ in range(dice.weighted([(0, 1), (1, 3), (2, 3), (4, 2), (7, 1)])):
            if least_gap or dice.chance(0.7):
                steps.append(drawing.wait(least_gap))
            sizes = [dice.between(2, 60), dice.between(2, 260), dice.pick([99, 100, 101, 200, 201])]
            steps.append(company.one() if dice.chance(0.87) else company.burst(dice.pick(sizes)))
        if flood and number == flooded_round:
            steps.append(company.burst(flood))
        if dice.chance(0.7):
            steps.append(drawing.wait())
        steps.append({"run": _run(drawing, company, least_gap)})
    settings = drawing.settings()
    if drawing.stage.has_store:
        settings["later_job_events"] = "created"
    return Episode(FORMAT, "consumer", dice.below(10_000), format_instant(now), settings, steps)


def _across_the_edge(drawing: Drawing, company: CompanySteps, lead: int) -> list[Step]:
    """Events and runs close by on both sides of it."""
    last_moment = drawing.dice.pick([SECOND, lead // 4])
    steps: list[Step] = []
    for wait in (lead - SECOND - last_moment, 2 * last_moment, last_moment):
        steps += [{"wait": format_duration(wait)}, company.one(), {"run": {}}]
    return steps


def _flood(drawing: Drawing) -> int:
    """Thousands of events take seconds to raise, so floods come in turn and not by chance."""
    turn, rest = divmod(drawing.number, _EPISODES_TO_A_FLOOD)
    sizes = (501, 1100, 10_100 if drawing.scope.is_strict else 2600, 1000)
    return 0 if rest or drawing.stage.is_in_real_time else sizes[turn % len(sizes)]


def _run(drawing: Drawing, company: CompanySteps, least_gap: int) -> Step:
    dice = drawing.dice
    run: dict[str, Any] = {}
    if drawing.has_faults and dice.chance(0.5) and (faults := _faults(drawing)):
        run["faults"] = faults
    if dice.chance(0.3):
        steps = [drawing.wait(least_gap), company.one(), drawing.wait(least_gap)]
        run["meanwhile"] = [{"before_request": dice.pick([1, 2, 2, 3]), "steps": steps}]
    return run


def _faults(drawing: Drawing) -> list[dict[str, Any]]:
    dice = drawing.dice
    skipped = drawing.scope.skipped
    if dice.chance(0.15):
        bends = [kind for name, kind in _BENDS.items() if name not in skipped]
        kind = dice.pick(bends) if bends else None
        return (
            [on_stream(kind)] if kind == "casing" or (kind and not drawing.stage.has_store) else []
        )
    if dice.chance(0.15) and "outage" not in skipped:
        status, body = dice.pick([(200, "html"), (200, "empty"), (404, "json")])
        return [on_stream("status", status=status, body=body, nth=dice.between(1, 2))]
    failure = drawing.failure(most_requests=4)
    return [failure | {"api": "people_first"}] if failure else []
