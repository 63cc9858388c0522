"""The sandboxes of one server."""

import re
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

import msgspec

from mockserver.core import limits
from mockserver.core.errors import InputError, NotFoundError, RefusedError, quote, unknown
from mockserver.core.instants import parse_instant
from mockserver.people_first.events import Event
from mockserver.sandbox.api.sandbox import Sandbox
from mockserver.sandbox.host import Host, Observer
from mockserver.sandbox.tenant import Snapshot, Tenant, wall_clock
from mockserver.sandbox.tokens import ROLES, Token, default_token
from mockserver.sandbox.webhooks.targets import check_target
from mockserver.scenario.building import TASK_HANDLERS, build
from mockserver.scenario.document import Scenario, check_size

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_-]{0,62}$"

_TEMPLATES_KEPT = 8
_LARGEST_TEMPLATE = 50_000


class Registry:
    def __init__(self, host: Host) -> None:
        self.host = host
        # Replaced, never changed, so that requests read it without the lock.
        self.tenants: dict[str, Tenant] = {}
        self._lock = threading.Lock()
        self._being_built: set[str] = set()
        self._unnamed = 0
        self._templates: dict[bytes, Snapshot] = {}

    def open_state_file(self, path: Path, accept: Callable[[list[Tenant]], None]) -> None:
        from mockserver.sandbox.storage.state_file import StateFile

        self.host.state_file = StateFile(path, self.host, accept)
        self.tenants = {tenant.name: tenant for tenant in self.host.state_file.tenants}
        for tenant in self.tenants.values():
            if tenant.outbox.subscriptions.rows:
                self.host.start_courier()
            tenant.refresh()

    def sandbox(self, tenant: Tenant) -> Sandbox:
        return Sandbox(tenant, self.reset, self.delete)

    def get(self, name: str) -> Sandbox:
        if tenant := self.tenants.get(name):
            return self.sandbox(tenant)
        raise NotFoundError(unknown("sandbox", name, self.tenants))

    def create(
        self, scenario: Scenario, name: str | None = None, captured: Sequence[Event] = ()
    ) -> Sandbox:
        check_size(scenario)
        name = self._reserve(name)
        try:
            tenant = Tenant(name, self.host)
            with tenant.lock:
                self._install(tenant, scenario, captured)
            with self._lock:
                self.tenants = self.tenants | {name: tenant}
        finally:
            self._being_built.discard(name)
        return self.sandbox(tenant)

    def reset(self, tenant: Tenant) -> None:
        with tenant.lock:
            if tenant.is_deleted:
                raise NotFoundError(f'the sandbox "{tenant.name}" has been deleted.')
            scenario = msgspec.convert(tenant.origin.scenario, Scenario)
            self._install(tenant, scenario, tenant.origin.captured)

    def delete(self, tenant: Tenant) -> None:
        with tenant.lock:
            if tenant.is_deleted:
                return
            if self.host.state_file:
                self.host.state_file.delete(tenant)
            tenant.is_deleted = True
            tenant.cancel_pending_work()
        with self._lock:
            self.tenants = {name: t for name, t in self.tenants.items() if t is not tenant}

    def interrupt(self) -> None:
        """The server is stopping: let go of everything that could hold it up."""
        self.host.is_closing = True
        for tenant in self.tenants.values():
            tenant.interrupt()

    def close(self) -> None:
        self.interrupt()
        for tenant in self.tenants.values():
            with tenant.lock:
                tenant.is_deleted = True
                tenant.cancel_pending_work()
        if self.host.courier:
            self.host.courier.close()
            self.host.courier = None
        if self.host.state_file:
            self.host.state_file.close()
            self.host.state_file = None

    def _reserve(self, name: str | None) -> str:
        if name is not None and not re.fullmatch(NAME_PATTERN, name):
            raise InputError(
                f"{quote(name)} cannot be a sandbox's name. Use up to 63 letters, digits, "
                '"-" and "_", starting with a letter or digit.'
            )
        with self._lock:
            count = len(self.tenants) + len(self._being_built) + 1
            limits.enforce("the number of sandboxes", count, limits.SANDBOXES)
            if name in self.tenants or name in self._being_built:
                raise RefusedError(f"there is already a sandbox called {quote(name)}.")
            while name is None or name in self.tenants or name in self._being_built:
                self._unnamed += 1
                name = f"sandbox-{self._unnamed}"
            self._being_built.add(name)
            return name

    def _install(self, tenant: Tenant, scenario: Scenario, captured: Sequence[Event]) -> None:
        """Set up on a spare tenant first, so that a failure leaves the real one as it was."""
        for webhook in scenario.webhooks:
            check_target(webhook.url, self.host.allowed_webhook_hosts)
        wall = wall_clock()
        now = wall if scenario.now is None else parse_instant(scenario.now)
        snapshot = self._history(tenant.name, scenario, captured, now)
        staged = Tenant(tenant.name, self.host) if tenant.origins.rows else tenant
        staged.load(snapshot)
        staged.is_being_built = True
        staged.tokens.table.put(Token(default_token(tenant.name), ROLES))
        staged.commit()
        for webhook in scenario.webhooks:
            self.sandbox(staged).webhooks.subscribe(
                webhook.url,
                event_types=webhook.event_types,
                secret=webhook.secret,
                history=webhook.history,
            )
        staged.run_until(now)
        if staged.errors:
            raise InputError(staged.errors[0])
        usual_speed = 1 if scenario.now is None else 0
        speed = usual_speed if scenario.speed is None else scenario.speed
        staged.set_speed(speed, wall if scenario.now is None else None)
        staged.commit()
        if staged is not tenant:
            tenant.cancel_pending_work()
            tenant.load(staged.snapshot())
        tenant.is_being_built = False
        if self.host.state_file:
            self.host.state_file.write_whole(tenant)
        tenant.refresh()

    def _history(
        self, name: str, scenario: Scenario, captured: Sequence[Event], now: int
    ) -> Snapshot:
        if scenario.now is None or captured:
            return build(name, scenario, captured, now, self.host)
        key = msgspec.json.encode(scenario)
        template = self._templates.get(key) or build(name, scenario, (), now, self.host)
        if template.log.size > _LARGEST_TEMPLATE:
            return template
        with self._lock:
            self._templates.pop(key, None)
            self._templates[key] = template
            if len(self._templates) > _TEMPLATES_KEPT:
                del self._templates[next(iter(self._templates))]
        return template._replace(log=template.log.copy())


def offline_sandbox(
    scenario: Scenario, captured: Sequence[Event] = (), observer: Observer | None = None
) -> Sandbox:
    """A sandbox that no server serves, and that sends no webhooks."""
    quiet = msgspec.structs.replace(scenario, webhooks=())
    return Registry(Host(TASK_HANDLERS, observer=observer)).create(quiet, "demo", captured)
