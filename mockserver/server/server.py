"""Puts a server together: its sandboxes, the app and the socket."""

import re
import secrets
from urllib.parse import urlsplit

from mockserver.core.errors import InputError
from mockserver.sandbox.context import Observer, ServerContext
from mockserver.sandbox.webhooks.certificates import trusting
from mockserver.sandbox.webhooks.targets import host_of, is_loopback
from mockserver.scenario.building import TASK_HANDLERS
from mockserver.server.listener import Listener
from mockserver.server.options import ServerOptions
from mockserver.server.registry import Registry
from mockserver.web.app import create_app


class Server:
    def __init__(self, options: ServerOptions, observer: Observer | None = None) -> None:
        if not options.host.strip():
            raise InputError("--host is empty. Give 127.0.0.1, or 0.0.0.0 to listen everywhere.")
        self.options = options
        self.context = ServerContext(
            TASK_HANDLERS,
            observer or Observer(),
            allowed_webhook_hosts=options.allowed_webhook_hosts,
            control_token=_control_token(options),
            webhook_trust=trusting(options.webhook_ca),
            public_url=_public_url(options),
        )
        self.registry = Registry(self.context)
        self.app = create_app(self.registry, options.cors_origins)
        self.listener: Listener | None = None

    def bind(self) -> Listener:
        self.listener = Listener(self.app, self.options)
        self.context.listening_url = self.listener.url
        return self.listener

    def close(self) -> None:
        self.context.is_closing = True  # Ends the hangs and long jumps that would hold us up.
        if self.listener:
            self.listener.close()
            self.listener = None
        self.registry.close()


def _control_token(options: ServerOptions) -> str | None:
    if options.control_token is None:
        return None if is_loopback(options.host) else secrets.token_urlsafe(24)
    if not re.fullmatch(r"[A-Za-z0-9._~+/=-]+", options.control_token):
        raise InputError("--control-token may hold only letters, digits and ._~+/=-")
    return options.control_token


def _public_url(options: ServerOptions) -> str | None:
    if not options.public_url:
        return None
    host_of(options.public_url)
    parts = urlsplit(options.public_url)
    if parts.query or parts.fragment or re.search(r"[^!-~]|[<>,;\"]", parts.path):
        raise InputError("--public-url takes a scheme, a host and at most a plain path.")
    return options.public_url.rstrip("/")
