"""A request's headers, read once for each client, since it sends the same ones every time."""

import base64
import re
from functools import lru_cache
from typing import NamedTuple

MASK = "***"

_SECRET = re.compile("authorization|cookie|token|secret|api-?key")
_SCHEMES = ("Bearer ", "Basic ")


class Caller(NamedTuple):
    """Shared between requests, so its mappings are never changed."""

    headers: dict[str, str]
    masked_headers: dict[str, str]
    size: int
    bearer: str | None
    basic: tuple[str, str] | None


@lru_cache(maxsize=64)
def read_headers(raw: tuple[tuple[bytes, bytes], ...]) -> Caller:
    headers = {name.decode("latin-1"): value.decode("latin-1") for name, value in raw}
    masked = {name: _mask(v) if _SECRET.search(name) else v for name, v in headers.items()}
    scheme, _, credentials = headers.get("authorization", "").partition(" ")
    return Caller(
        headers,
        masked,
        size=sum(len(name) + len(value) for name, value in raw),
        bearer=credentials.strip() if scheme.lower() == "bearer" else None,
        basic=_decode_basic(credentials) if scheme.lower() == "basic" else None,
    )


def _mask(value: str) -> str:
    return next((scheme for scheme in _SCHEMES if value.startswith(scheme)), "") + MASK


def _decode_basic(credentials: str) -> tuple[str, str] | None:
    try:
        user, _, password = base64.b64decode(credentials).decode().partition(":")
    except ValueError:
        return None
    return user, password
