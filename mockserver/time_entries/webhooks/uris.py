"""A webhook's URI may hold a user and password, which are sent apart and never shown."""

import re
from urllib.parse import unquote_to_bytes

# A backslash ends the host for some parsers, so a URI with one is left whole, and is refused.
_WITH_CREDENTIALS = re.compile(
    r"(?P<scheme>[A-Za-z]+://)(?P<credentials>[^/?#\\]*)@(?P<rest>.*)", re.S
)


def without_credentials(uri: str) -> str:
    match = _WITH_CREDENTIALS.fullmatch(uri)
    return match["scheme"] + match["rest"] if match else uri


def credentials_in(uri: str) -> bytes | None:
    """As Basic authentication wants them: the user, a colon and the password."""
    match = _WITH_CREDENTIALS.fullmatch(uri)
    if match is None:
        return None
    user, _, password = match["credentials"].partition(":")
    return unquote_to_bytes(user) + b":" + unquote_to_bytes(password)


def masked(uri: str) -> str:
    match = _WITH_CREDENTIALS.fullmatch(uri)
    if match is None:
        return uri
    user, _, password = match["credentials"].partition(":")
    # A user with no password is a token.
    shown = f"{user}:***" if password else "***"
    return f"{match['scheme']}{shown}@{match['rest']}"


def unmasked(uri: str, original: str) -> str:
    """A client that edits what it has read sends the mask back, in place of the password."""
    sent = _WITH_CREDENTIALS.fullmatch(uri)
    shown = _WITH_CREDENTIALS.fullmatch(masked(original))
    real = _WITH_CREDENTIALS.fullmatch(original)
    if sent and shown and real and sent["credentials"] == shown["credentials"]:
        return f"{sent['scheme']}{real['credentials']}@{sent['rest']}"
    return uri


def has_mask(uri: str) -> bool:
    return credentials_in(uri) is not None and masked(uri) == uri
