"""Which URLs a webhook may go to. Decided from the text alone, with no look-up or connection."""

import re
from collections.abc import Collection
from ipaddress import ip_address
from urllib.parse import urlsplit

from mockserver.core.errors import InputError, RefusedError, quote
from mockserver.sandbox.masking import mask_query

# URL parsers disagree about these, so one could see a loopback host where another does not.
_AMBIGUOUS = re.compile(r"[\x00-\x20\x7f\\]")
_HOST_AND_PORT = re.compile(r"(?:[A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\])(?::[0-9]+)?")


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def host_of(url: str) -> str:
    try:
        parts = urlsplit(url)
        is_plain = parts.port != 0 and _HOST_AND_PORT.fullmatch(parts.netloc)
    except ValueError:
        is_plain = None
    if not is_plain or parts.scheme not in ("http", "https") or _AMBIGUOUS.search(url):
        shown = mask_query(re.sub(r"//[^/]*@", "//***@", url))
        raise InputError(
            f"{quote(shown)} is not a plain http or https URL, such as http://127.0.0.1:8000/hook."
        )
    return parts.hostname or ""


def check_target(url: str, allowed_hosts: Collection[str] = ()) -> None:
    host = host_of(url)
    if not is_loopback(host) and host not in {name.lower().strip("[]") for name in allowed_hosts}:
        raise RefusedError(
            f"webhooks go to loopback only, and {quote(host)} is not. "
            f"To allow it, use --allow-webhook-host {host}."
        )
