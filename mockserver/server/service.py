"""Puts a server together: sandboxes, the app, the socket and the state file."""

import re
import secrets
from collections.abc import Callable
from urllib.parse import urlsplit

from mockserver.core.errors import InputError
from mockserver.sandbox.host import Host, Observer
from mockserver.sandbox.tenant import Tenant
from mockserver.sandbox.webhooks.targets import host_of, is_loopback
from mockserver.scenario.building import TASK_HANDLERS
from mockserver.scenario.registry import Registry
from mockserver.server.listener import Listener
from mockserver.web.app import App
from mockserver.web.options import ServerOptions


class Service:
    def __init__(self, options: ServerOptions, observer: Observer | None = None) -> None:
        if options.public_url:
            host_of(options.public_url)
            parts = urlsplit(options.public_url)
            if parts.query or parts.fragment or re.search(r"[^!-~]|[<>,;\"]", parts.path):
                raise InputError("--public-url takes a scheme, a host and at most a plain path.")
            options = options._replace(public_url=options.public_url.rstrip("/"))
        token = options.control_token
        if token is not None and not re.fullmatch(r"[A-Za-z0-9._~+/=-]+", token):
            raise InputError("--control-token may hold only letters, digits and ._~+/=-")
        self.options = options
        self.host = Host(TASK_HANDLERS, options.allowed_webhook_hosts, observer)
        self.host.control_token = token or (
            None if is_loopback(options.host) else secrets.token_urlsafe(24)
        )
        self.host.url = options.public_url or self.host.url
        self.registry = Registry(self.host)
        self.app = App(self.registry, options)
        self.listener: Listener | None = None

    def bind(self) -> Listener:
        self.listener = Listener(self.app, self.options)
        self.host.url = self.options.public_url or self.listener.url
        return self.listener

    def open_state(self, accept: Callable[[list[Tenant]], None] = lambda tenants: None) -> None:
        if self.options.state:
            self.registry.open_state_file(self.options.state, accept)

    def close(self) -> None:
        self.registry.interrupt()
        if self.listener:
            self.listener.close()
            self.listener = None
        self.registry.close()
