"""Reads the parts of a request that more than one API needs."""

import base64
import re
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import quote, unquote

from starlette.requests import Request
from starlette.types import Scope

from mockserver.core.errors import printable
from mockserver.sandbox.context import ServerContext

_PLAIN_HOST = re.compile(r"[A-Za-z0-9._:\[\]-]{1,260}")
_PLAIN_PREFIX = re.compile(r"(/[A-Za-z0-9._~%-]+){1,20}")
_PORT = re.compile(r":\d+$")
_parameter_name = lru_cache(maxsize=64)(unquote)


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


def query_pairs(query: str) -> list[tuple[str, str]]:
    """As Starlette reads them, in a third of the time, since few values need decoding."""
    pairs = (part.partition("=") for part in query.replace("+", " ").split("&") if part)
    return [(_parameter_name(name), unquote(value)) for name, _, value in pairs]


def own_path(scope: Scope) -> str:
    """Without the prefix that the app is mounted under."""
    path: str = scope["path"]
    below = path.removeprefix(scope.get("root_path", ""))
    return below if below.startswith("/") else path


def base_url(request: Request, context: ServerContext) -> str:
    """The address that the caller used, which behind a container or a proxy is not our own."""
    if context.public_url:
        return context.public_url
    mounted_at = quote(request.scope.get("root_path", "").removesuffix("/_mock"))
    forwarded_at = _first(request, "x-forwarded-prefix").rstrip("/")
    if not _PLAIN_PREFIX.fullmatch(forwarded_at) or mounted_at.startswith(forwarded_at):
        forwarded_at = ""
    return (origin_of(request) or context.url) + forwarded_at + mounted_at


def origin_of(request: Request) -> str | None:
    """A proxy's headers are trusted, because they change only what that same caller is told."""
    pairs = (pair.strip().partition("=") for pair in _first(request, "forwarded").split(";"))
    forwarded = {name.lower(): value.strip('"') for name, _, value in pairs}
    scheme = (forwarded.get("proto") or _first(request, "x-forwarded-proto")).lower()
    if scheme not in ("http", "https"):
        scheme = request.scope.get("scheme", "http")
    host = forwarded.get("host") or _first(request, "x-forwarded-host") or _first(request, "host")
    port = _first(request, "x-forwarded-port")
    if port not in ("", {"http": "80", "https": "443"}.get(scheme)) and not _PORT.search(host):
        host = f"{host}:{port}"
    return f"{scheme}://{host}" if _PLAIN_HOST.fullmatch(host) else None


def _first(request: Request, header: str) -> str:
    """Each proxy on the way adds a value, and the first is from nearest the caller."""
    return request.headers.get(header, "").partition(",")[0].strip()


def has_etag(request: Request, etag: str) -> bool:
    held = request.headers.get("if-none-match")
    if held is None:
        return False
    tags = [tag.strip().removeprefix("W/") for tag in held.split(",")]
    return "*" in tags or etag.removeprefix("W/") in tags


def why_unreadable(request: Request, body: bytes) -> str | None:
    """What a client has done to a body that should be plain UTF-8, if it has done anything."""
    coding = request.headers.get("content-encoding", "identity").lower()
    if body.startswith(b"\x1f\x8b"):
        coding = "gzip"
    if coding not in ("identity", "utf-8", ""):
        return f"The body is compressed with {printable(coding[:20])}. Send it uncompressed."
    if b"\0" in body[:4]:
        return "The body is in UTF-16 or UTF-32. Send it as UTF-8."
    try:
        body.decode()
    except UnicodeDecodeError:
        return "The body is not UTF-8, and may be in a legacy code page. Send it as UTF-8."
    return None
