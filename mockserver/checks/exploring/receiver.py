"""Draws an episode for a receiver."""

from typing import Any

from mockserver.checks.exploring.company_steps import LEAST_GAP_FOR_A_STORE, CompanySteps
from mockserver.checks.exploring.drawing import Drawing
from mockserver.checks.exploring.episode import FORMAT, Episode
from mockserver.checks.exploring.times import an_edge, just_before
from mockserver.checks.running.sender import FORGERIES
from mockserver.core.instants import format_instant


def draw_receiver_episode(drawing: Drawing) -> Episode:
    dice = drawing.dice
    company = CompanySteps(drawing)
    least_gap = LEAST_GAP_FOR_A_STORE if drawing.stage.has_store else 0
    steps = company.opening()
    for _ in range(dice.between(2, 4)):
        for _ in range(dice.between(1, 6)):
            if least_gap or dice.chance(0.7):
                steps.append(drawing.wait(least_gap))
            steps.append(company.one() if dice.chance(0.95) else company.burst(dice.between(2, 40)))
        steps.append({"deliver": _delivery(drawing)})
    settings = {"later_job_events": "created"} if drawing.stage.has_store else {}
    now = just_before(dice, an_edge(dice, drawing.number, drawing.stage.zone))
    return Episode(FORMAT, "receiver", dice.below(10_000), format_instant(now), settings, steps)


def _delivery(drawing: Drawing) -> dict[str, Any]:
    dice = drawing.dice
    wishes: list[tuple[str, float, dict[str, Any]]] = [
        ("reordered", 0.4, {"order": dice.pick(["reversed", "shuffled"])}),
        ("same-instant", 0.25, {"at_once": True}),
        ("duplicate", 0.4, {"repeats": dice.between(1, 5)}),
        ("forged", 0.15, {"forged": dice.pick(list(FORGERIES))}),
    ]
    delivery: dict[str, Any] = {}
    for hazard, likelihood, wish in wishes:
        if dice.chance(likelihood) and hazard not in drawing.scope.skipped:
            delivery |= wish
    return delivery
