"""Hides credentials in what is shown: the journal, the console and the reports."""

import re

MASK = "***"

_SECRET_HEADER = re.compile(
    r"auth(?!or$)|cookie|token|secret|password|credential|api[-_]?key|(?<!idempotency-)key$"
)
_SCHEMES = ("Bearer ", "Basic ")
_WORD = r"(?:token|secret|password|passwd|key|signature|credential|assertion)"
# `code` and `sig` are how Azure's functions and storage take a key.
_IN_A_QUERY = re.compile(
    rf"(?i)((?:^|[?&])(?:[\w.%-]{{0,40}}{_WORD}[^=&]{{0,20}}|code|sig)=)[^&#\s]*"
)
_IN_JSON = re.compile(rf'(?i)("[\w.-]{{0,40}}{_WORD}[\w.-]{{0,20}}"\s*:\s*")(?:[^"\\]|\\.)*')
_IN_MULTIPART = re.compile(
    rf'(?i)(name="?[\w.-]{{0,40}}{_WORD}[^\r\n]*\r\n(?:[^\r\n]+\r\n)*\r\n)[^\r\n]*'
)


def mask_header(name: str, value: str) -> str:
    if not _SECRET_HEADER.search(name):
        return mask_query(value) if "?" in value else value  # Referer holds a URL, for one.
    return next((scheme for scheme in _SCHEMES if value.startswith(scheme)), "") + MASK


def mask_query(text: str) -> str:
    """`text` is a query string, a form, or a whole URL."""
    return _IN_A_QUERY.sub(rf"\1{MASK}", text)


def mask_body(body: bytes) -> bytes:
    text = body.decode("latin-1")
    if text.lstrip("\xef\xbb\xbf \t\r\n").startswith(("{", "[")):
        return _IN_JSON.sub(rf"\1{MASK}", text).encode("latin-1")
    return mask_query(_IN_MULTIPART.sub(rf"\1{MASK}", text)).encode("latin-1")
