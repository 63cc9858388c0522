"""Keeps a proxy that is set for the outside world from swallowing requests to the mock."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

_NAMES = ("NO_PROXY", "no_proxy")


def proxy_exceptions(url: str) -> dict[str, str]:
    """Clients differ on which spelling they read, so each gets the hosts of both."""
    hosts = [host.strip() for name in _NAMES for host in os.environ.get(name, "").split(",")]
    if "*" in hosts:  # It means every host only when it stands alone.
        return dict.fromkeys(_NAMES, "*")
    hosts += ["127.0.0.1", "localhost", urlsplit(url).hostname or ""]
    return dict.fromkeys(_NAMES, ",".join(dict.fromkeys(filter(None, hosts))))


@contextmanager
def bypassing_proxies(url: str) -> Iterator[None]:
    """For this process, and so for those that it starts."""
    before = {name: os.environ.get(name) for name in _NAMES}
    os.environ.update(proxy_exceptions(url))
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
