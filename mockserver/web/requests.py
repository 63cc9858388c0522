"""Reads the parts of a request that more than one API needs."""

import base64
import re
from typing import NamedTuple
from urllib.parse import quote

from starlette.requests import Request
from starlette.types import Scope

from mockserver.sandbox.context import ServerContext

_PLAIN_HOST = re.compile(r"[A-Za-z0-9._:\[\]-]{1,260}")


class Credentials(NamedTuple):
    bearer: str | None = None
    basic: tuple[str, str] | None = None


def credentials_of(request: Request) -> Credentials:
    scheme, _, value = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return Credentials(bearer=value.strip())
    if scheme.lower() != "basic":
        return Credentials()
    try:
        user, _, password = base64.b64decode(value).decode().partition(":")
    except ValueError:
        return Credentials()
    return Credentials(basic=(user, password))


def own_path(scope: Scope) -> str:
    """Without the prefix that the app is mounted under."""
    path: str = scope["path"]
    below = path.removeprefix(scope.get("root_path", ""))
    return below if below.startswith("/") else path


def prefix_of(request: Request) -> str:
    """The path that the whole server is mounted under, as a URL spells it."""
    return quote(request.scope.get("root_path", "").removesuffix("/_mock"))


def base_url(request: Request, context: ServerContext) -> str:
    """The name that the caller used, which inside a container is not localhost."""
    host = request.headers.get("host", "")
    if context.public_url or not _PLAIN_HOST.fullmatch(host):
        return context.url
    return f"{request.scope.get('scheme', 'http')}://{host}{prefix_of(request)}"


def has_etag(request: Request, etag: str) -> bool:
    held = request.headers.get("if-none-match")
    if held is None:
        return False
    tags = [tag.strip().removeprefix("W/") for tag in held.split(",")]
    return "*" in tags or etag.removeprefix("W/") in tags
