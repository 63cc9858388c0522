"""What a story is told with: a person, dice, and ways to plan what follows."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any, NamedTuple

from mockserver.core.dates import date
from mockserver.core.dice import Dice
from mockserver.core.encoding import to_builtins
from mockserver.core.instants import HOUR, MINUTE, SECOND, local_instant
from mockserver.people_first.actions import (
    bank_accounts,
    details,
    employment,
    occupancies,
    pay,
    people,
    time_pairs,
)
from mockserver.people_first.company import Company
from mockserver.people_first.records import Occupancy, Person
from mockserver.sandbox.rows import Staff
from mockserver.sandbox.state import SandboxState
from mockserver.scenario.simulation import holidays

OFFICE_OPENS = 9 * 60
_GOLDEN_RATIO = 0.6180339887498949
_TIME_TO_NOTICE_A_SLIP = 45 * SECOND
# State files hold these actions' names, and those of their arguments.
_FOLLOW_UPS: dict[str, Callable[..., Any]] = {
    action.__name__: action
    for action in (
        bank_accounts.change_bank_account,
        details.set_address,
        employment.rehire,
        employment.reinstate_leaver,
        occupancies.delete_occupancy,
        occupancies.reinstate_job,
        pay.change_salary,
        people.delete_person,
        time_pairs.edit_time_pair,
    )
}


class Scene:
    def __init__(self, state: SandboxState, person: Person, dice: Dice) -> None:
        self.state = state
        self.company = state.company
        self.person = person
        self.dice = dice
        self.today = state.company.today

    @property
    def job(self) -> Occupancy:
        """The person's main one."""
        return self.company.occupancy(self.person, None, self.today)

    @property
    def age(self) -> int:
        """0 if it is not known."""
        born = self.person.sensitive.date_of_birth if self.person.sensitive else self.today
        return int((self.today - born).days / 365.25)

    def do(self, action: Callable[..., Any], **arguments: Any) -> Any:
        return action(self.company, self.person, **arguments)

    def later(self, days: int, action: Callable[..., Any], **arguments: Any) -> None:
        self._plan(office_time(self.state, self.dice, days), action, arguments, None)

    def put_right(self, action: Callable[..., Any], **arguments: Any) -> None:
        """Correct at once what was just entered. With any lag, the correction arrives first."""
        longest = self.state.max_lag
        for draft in self.company.drafts:
            draft.lag = longest
        wait = min(longest // 2, 10 * MINUTE) or _TIME_TO_NOTICE_A_SLIP
        self._plan(self.state.clock.now + wait, action, arguments, longest // 100)

    def _plan(
        self, at: int, action: Callable[..., Any], arguments: dict[str, Any], lag: int | None
    ) -> None:
        plain = to_builtins(arguments)
        self.state.clock.schedule(at, "follow_up", action.__name__, self.person.id, plain, lag)


class Story(NamedTuple):
    # How often it happens in a year, among a hundred people.
    rate: int
    tell: Callable[[Scene], None]
    suits: Callable[[Scene], bool] = lambda scene: True


def follow_up(
    state: SandboxState, action: str, person_id: str, arguments: dict[str, Any], lag: int | None
) -> None:
    _FOLLOW_UPS[action](state.company, person_id, **arguments)
    for draft in state.company.drafts:
        draft.lag = lag


def office_time(state: SandboxState, dice: Dice, days: int) -> int:
    """A moment in office hours, at least that many days from today."""
    day = holidays.office_day_from(state.company.today + timedelta(days))
    at = local_instant(day, OFFICE_OPENS, state.company.policy.zone) + dice.below(8 * HOUR)
    return at if at > state.clock.now else state.clock.now + MINUTE + dice.below(HOUR)


def is_free(company: Company, member: Staff, day: date) -> bool:
    """Whether chance may do something to this person."""
    is_scripted = day.toordinal() <= member.scripted_until
    return not is_scripted and company.working(member.id, day) is not None


def times_today(dice: Dice, rate: int, people: int, days_a_year: int) -> int:
    """For a yearly rate among a hundred people. What is left over is settled by chance."""
    count, rest = divmod(people * rate, 100 * days_a_year)
    return count + (dice.below(100 * days_a_year) < rest)


def evenly_spread(company: Company, counter: str, bound: int) -> int:
    """The next of a series below `bound`, any stretch of which covers that range evenly."""
    step = company.store.next(counter) + company.seed % 10**6
    return int(step * _GOLDEN_RATIO % 1 * bound)
