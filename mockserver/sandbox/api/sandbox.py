"""A sandbox as Python sees it."""

from collections.abc import Callable
from types import TracebackType
from typing import Any, Self

from mockserver.people_first.events import require_type
from mockserver.sandbox import audit
from mockserver.sandbox.api.actions import PeopleFirst, TimeEntries
from mockserver.sandbox.api.controls import Clock, Faults, Tokens
from mockserver.sandbox.api.requests import Requests
from mockserver.sandbox.api.webhooks import Webhooks
from mockserver.sandbox.rows import ONLY, Configuration
from mockserver.sandbox.settings import Settings
from mockserver.sandbox.tenant import Tenant
from mockserver.sandbox.tokens import default_secret, default_token


class Sandbox:
    """One tenant: a company, with its own clock, tokens, webhooks, faults and journal.

    As a context manager, it deletes itself on the way out.
    """

    def __init__(
        self, tenant: Tenant, reset: Callable[[Tenant], None], delete: Callable[[Tenant], None]
    ) -> None:
        self._tenant = tenant
        self._reset = reset
        self._delete = delete
        self.name = tenant.name
        self.token = default_token(tenant.name)
        self.webhook_secret = default_secret(tenant.name)
        self.clock = Clock(tenant)
        self.people_first = PeopleFirst(tenant)
        self.time_entries = TimeEntries(tenant)
        self.webhooks = Webhooks(tenant)
        self.faults = Faults(tenant)
        self.tokens = Tokens(tenant)
        self.requests = Requests(tenant)

    @property
    def url(self) -> str:
        return self._tenant.host.url

    @property
    def seed(self) -> int:
        return self._tenant.origin.seed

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
        control_token = self._tenant.host.control_token
        return {
            "PEOPLE_FIRST_URL": self.url,
            "PEOPLE_FIRST_TENANT": self.name,
            "PEOPLE_FIRST_TOKEN": self.token,
            "PEOPLE_FIRST_WEBHOOK_SECRET": self.webhook_secret,
            "TIME_ENTRIES_URL": f"{self.url}/v1",
            "TIME_ENTRIES_ACCOUNT": self.name,
            "TIME_ENTRIES_TOKEN": self.token,
            "MOCKSERVER_URL": self.url,
            **({"MOCKSERVER_CONTROL_TOKEN": control_token} if control_token else {}),
        }

    @property
    def settings(self) -> Settings:
        return self._tenant.settings

    @property
    def errors(self) -> list[str]:
        """The latest errors inside the server, and scenario steps that were refused."""
        return list(self._tenant.errors)

    def configure(self, /, **settings: Any) -> Settings:
        """Change some settings."""
        with self._tenant.step():
            self._tenant.configurations.put(Configuration(ONLY, self.settings.changed(settings)))
            self._tenant.configure()
            return self.settings

    def reset(self) -> None:
        """Go back to the scenario. Pending deliveries, delays and hangs are cancelled."""
        self._reset(self._tenant)

    def delete(self) -> None:
        self._delete(self._tenant)

    def assert_all_events_fetched(self, *event_types: str) -> None:
        """Every visible event, or every one of these types, has been served in a whole page."""
        __tracebackhide__ = True
        wanted = {require_type(name) for name in event_types}
        with self._tenant.step():
            missed = audit.unfetched(self._tenant, wanted)
            story = audit.report(self._tenant, missed)
        if missed:
            raise AssertionError(story)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        self.delete()

    def __repr__(self) -> str:
        return f"<Sandbox {self.name} at {self.url}>"


def tenant_of(sandbox: Sandbox) -> Tenant:
    """For the layers above, which need more than a test does."""
    return sandbox._tenant
