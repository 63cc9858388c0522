"""How a server is reached, and by whom."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

DEFAULT_PORT = 8457


class ServerOptions(NamedTuple):
    host: str = "127.0.0.1"
    port: int = 0
    public_url: str | None = None
    state: Path | None = None
    allowed_webhook_hosts: Sequence[str] = ()
    cors_origins: Sequence[str] = ()
    control_token: str | None = None
    ssl_certfile: Path | None = None
    ssl_keyfile: Path | None = None
    webhook_ca: Path | None = None
