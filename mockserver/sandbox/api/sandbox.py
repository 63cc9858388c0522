"""A sandbox as Python sees it."""

import warnings
from collections.abc import Callable
from typing import Any, Self, Unpack

from mockserver.core.errors import FidelityWarning, counted
from mockserver.people_first.event_names import EventTypeName
from mockserver.people_first.events import require_type
from mockserver.people_first.snapshot.held import read_held
from mockserver.people_first.snapshot.tables import TableName, require_table
from mockserver.sandbox import audit
from mockserver.sandbox.api.actions import PeopleFirst, TimeEntries
from mockserver.sandbox.api.clock import Clock
from mockserver.sandbox.api.faults import Faults
from mockserver.sandbox.api.requests import Requests
from mockserver.sandbox.api.tokens import Tokens
from mockserver.sandbox.api.webhooks import Webhooks
from mockserver.sandbox.holdings import Holding, judge_holding
from mockserver.sandbox.live import LiveSandbox
from mockserver.sandbox.rows import ONLY, Configuration
from mockserver.sandbox.setting_names import SettingsOptions
from mockserver.sandbox.settings import Settings
from mockserver.sandbox.tokens import default_secret, default_token
from mockserver.sandbox.transaction import transaction


class Sandbox:
    """One tenant: a company, with its own clock, tokens, webhooks, faults and journal.

    As a context manager, it deletes itself on the way out.
    """

    def __init__(
        self,
        live: LiveSandbox,
        reset: Callable[[LiveSandbox], None],
        delete: Callable[[LiveSandbox], None],
    ) -> None:
        self._live = live
        self._reset = reset
        self._delete = delete
        self.name = live.name
        self.token = default_token(live.name)
        self.webhook_secret = default_secret(live.name)
        self.clock = Clock(live)
        self.people_first = PeopleFirst(live)
        self.time_entries = TimeEntries(live)
        self.webhooks = Webhooks(live)
        self.faults = Faults(live)
        self.tokens = Tokens(live)
        self.requests = Requests(live)

    @property
    def url(self) -> str:
        return self._live.context.url

    @property
    def seed(self) -> int:
        return self._live.state.origin.seed

    @property
    def headers(self) -> dict[str, str]:
        """What a request to either API needs."""
        return {
            "Authorization": f"Bearer {self.token}",
            "TenantCode": self.name,
            "X-Xurrent-Account": self.name,
        }

    @property
    def env(self) -> dict[str, str]:
        """The variables that point an integration at this sandbox."""
        control_token = self._live.context.control_token
        control = {"MOCKSERVER_CONTROL_TOKEN": control_token} if control_token else {}
        return variables_for(self, self.url) | control

    @property
    def settings(self) -> Settings:
        return self._live.state.settings

    @property
    def errors(self) -> list[str]:
        """The latest errors inside the server, and scenario steps that were refused."""
        return list(self._live.errors)

    def configure(self, /, **settings: Unpack[SettingsOptions]) -> Settings:
        """Change some settings."""
        with transaction(self._live) as state:
            state.configurations.put(Configuration(ONLY, state.settings.changed(settings)))
            state.apply_settings()
            return state.settings

    def reset(self) -> None:
        """Go back to the scenario. Pending deliveries, delays and hangs are cancelled."""
        self._reset(self._live)

    def delete(self) -> None:
        self._delete(self._live)

    def assert_all_events_fetched(self, *event_types: EventTypeName) -> None:
        """Every visible event, or every one of these types, has been served in a whole page."""
        __tracebackhide__ = True
        types = {require_type(name) for name in event_types}
        with transaction(self._live) as state:
            if missed := audit.unfetched(state, types):
                story = audit.Inquiry(state).report(missed)
            visible_types = set(state.log.by_type)
            hidden = sum(not types or event.type in types for event in state.log.in_flight())
        if missed:
            raise AssertionError(story)
        if not (visible_types & types if types else visible_types):
            text = "assert_all_events_fetched observed nothing, because no such event is visible."
            if hidden:
                text += f" Advance the clock to the {counted(hidden, 'event')} still in flight."
            warnings.warn(text, FidelityWarning, stacklevel=2)

    def assert_holds(self, table: TableName | str, rows: Any) -> None:
        """Your rows say what that table of the snapshot says, in the columns that they have.

        `rows` are mappings, `sqlite3.Row`s, dataclasses or named tuples; a DB-API cursor; or the
        text of a JSON array, JSON Lines or CSV with a header.
        """
        __tracebackhide__ = True
        holding = holding_of(self, table, rows)
        if holding.differences:
            raise AssertionError("\n".join([*holding.story, *holding.notes]))
        for note in holding.notes:
            warnings.warn(note, FidelityWarning, stacklevel=2)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.delete()

    def __repr__(self) -> str:
        return f"<Sandbox {self.name} at {self.url}>"


def live_of(sandbox: Sandbox) -> LiveSandbox:
    """For the layers above, which need more than a test does."""
    return sandbox._live


def holding_of(sandbox: Sandbox, table: str, rows: Any) -> Holding:
    name = require_table(table)
    held = read_held(rows)  # Outside the lock, because reading them runs the user's code.
    with transaction(live_of(sandbox)) as state:
        return judge_holding(state, name, held)


def variables_for(sandbox: Sandbox, url: str) -> dict[str, str]:
    """For a caller who reaches the server at `url`."""
    return {
        "PEOPLE_FIRST_URL": url,
        "PEOPLE_FIRST_TENANT": sandbox.name,
        "PEOPLE_FIRST_TOKEN": sandbox.token,
        "PEOPLE_FIRST_WEBHOOK_SECRET": sandbox.webhook_secret,
        "TIME_ENTRIES_URL": f"{url}/v1",
        "TIME_ENTRIES_ACCOUNT": sandbox.name,
        "TIME_ENTRIES_TOKEN": sandbox.token,
        "MOCKSERVER_URL": url,
    }
