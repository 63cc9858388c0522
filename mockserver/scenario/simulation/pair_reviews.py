"""What a manager does with a time pair, at first sight and on second thoughts."""

from datetime import timedelta

from msgspec.structs import replace

from mockserver.core.dice import Dice
from mockserver.core.instants import MINUTE
from mockserver.people_first import pairs
from mockserver.people_first.company import Company
from mockserver.people_first.records import Stamp, TimePair
from mockserver.sandbox.state import SandboxState
from mockserver.scenario.simulation.scenes import office_time

_APPROVE = 99
_REVISITED = (1, 5, 6, 7)


def percentile_of(company: Company, pair: TimePair) -> int:
    """Any hundred pairs in a row have each number once, so no kind of review is left to luck."""
    return (pair.id * 37 + company.seed) % 100


def is_final(company: Company, pair: TimePair) -> bool:
    """Whether its first review is also its last."""
    return percentile_of(company, pair) not in _REVISITED


def review_pair(state: SandboxState, pair_id: int, percentile: int) -> None:
    company = state.company
    pair = company.time_pairs.rows.get(pair_id)
    if pair is None or pair.end is None or pair.status != "AwaitingApproval":
        return
    if percentile >= 5:
        pairs.review(company, pair, "Approved")
    elif percentile >= 2:
        _edit(state, pair, pair.end, percentile)
    elif percentile:
        pairs.review(company, pair, "Rejected")
    else:
        pairs.delete(company, pair)
    if percentile in _REVISITED:
        dice = Dice(company.seed, "second_thoughts", pair_id)
        at = office_time(state, dice, dice.between(1, 4))
        state.clock.schedule(at, "revisit_pair", pair_id, percentile)


def revisit_pair(state: SandboxState, pair_id: int, percentile: int) -> None:
    company = state.company
    pair = company.time_pairs.get(pair_id)
    if pair is None or pair.end is None:
        return
    dice = Dice(company.seed, "revisit", pair_id)
    if pair.status == "Rejected":
        if dice.chance(0.7):
            pairs.review(company, pair, "Approved")
    elif percentile < 7 or dice.chance(0.5):
        _edit(state, pair, pair.end, percentile)
    elif dice.chance(0.5):
        pairs.review(company, pair, "Rejected")
    else:
        pairs.delete(company, pair)


def _edit(state: SandboxState, pair: TimePair, end: Stamp, percentile: int) -> None:
    """Move its start, bring its end forward or change its details, and then approve it."""
    start = pair.start
    work = pair.work
    step = timedelta(minutes=min(5 * percentile, 20))
    if end.time - start.time <= step + timedelta(minutes=pair.break_minutes or 0):
        return
    if percentile % 3 == 2:
        start = Stamp(start.time + step, start.zone)
    elif percentile % 3 == 1 and work.time_pair_type == "Overtime":
        work = replace(work, time_off_in_lieu=not work.time_off_in_lieu)
    elif percentile % 3 == 1 and work.rate_of_pay is None and not work.customer:
        work = replace(work, working_from_home=not work.working_from_home)
    else:
        end = Stamp(end.time - step, end.zone)
    pairs.change(state.company, pair, start, end, pair.break_minutes, work)
    state.clock.schedule(state.clock.now + 2 * MINUTE, "review_pair", pair.id, _APPROVE)
