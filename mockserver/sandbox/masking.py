"""Hides credentials in what is shown: the journal, the console and the reports."""

import re
from collections.abc import Mapping, Sequence

MASK = "***"

_SECRET_HEADER = re.compile(
    r"auth(?!or$)|cookie|token|secret|password|credential|assertion|jwt|api[-_]?key"
    r"|(?<!idempotency-)key$"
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
_SECRET_NAME = (
    r"[\w-]{0,60}(?:token|secret|password|passwd|credentials?|(?:api|access|secret)[-_]?key)"
)
_SECRET_OPTION = re.compile(rf"(?i)-{_SECRET_NAME}")
# A variable's name in braces is no secret.
_ASSIGNMENT = re.compile(rf"(?i)\b({_SECRET_NAME}=)(?!\$?\{{\w+\}})[^\s&;]+")
_IN_A_URL = re.compile(r"(://[^/\s:@]*:)[^/\s@]+(?=@)")
# As JSON writes a URL, and as a form does.
_CREDENTIALS_OF_A_URL = (
    re.compile(r'(:\\?/\\?/)(?:[^/\s"\\]|\\[^/]){1,2048}(?=@)'),
    re.compile(r"(?i)(%3A%2F%2F)(?:(?!%2F)[^&\s]){1,6144}(?=%40)"),
)
_AFTER_A_SCHEME = re.compile(r"\b(Bearer |Basic )[\w.~+/=-]{8,}")
_SHORTEST_SECRET = 8


def mask_header(name: str, value: str) -> str:
    if not _SECRET_HEADER.search(name):
        return mask_query(value) if "?" in value else value  # Referer holds a URL, for one.
    return next((scheme for scheme in _SCHEMES if value.startswith(scheme)), "") + MASK


def mask_query(text: str) -> str:
    """`text` is a query string, a form, or a whole URL."""
    return _IN_A_QUERY.sub(rf"\1{MASK}", text)


def mask_credentials(text: str) -> str:
    """The user and password of any URL in it."""
    for pattern in _CREDENTIALS_OF_A_URL:
        text = pattern.sub(rf"\1{MASK}", text)
    return text


def mask_body(body: bytes) -> bytes:
    text = mask_credentials(body.decode("latin-1"))
    if text.lstrip("\xef\xbb\xbf \t\r\n").startswith(("{", "[")):
        return _IN_JSON.sub(rf"\1{MASK}", text).encode("latin-1")
    return mask_query(_IN_MULTIPART.sub(rf"\1{MASK}", text)).encode("latin-1")


def mask_command(words: Sequence[str]) -> list[str]:
    follows_option = [False, *(_SECRET_OPTION.fullmatch(word) for word in words)]
    return [
        MASK if is_value and not word.startswith(("-", "{", "$")) else mask_line(word, {})
        for word, is_value in zip(words, follows_option, strict=False)
    ]


def mask_line(text: str, variables: Mapping[str, str]) -> str:
    """For what a user's command has printed. It may hold the value of one of `variables`."""
    for name, value in variables.items():
        if len(value) >= _SHORTEST_SECRET and _SECRET_OPTION.fullmatch(f"-{name}"):
            text = text.replace(value, MASK)
    for pattern in (_ASSIGNMENT, _IN_A_URL, _AFTER_A_SCHEME):
        text = pattern.sub(rf"\1{MASK}", text)
    return text
