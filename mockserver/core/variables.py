"""Gives the mock's variables the names that an integration already reads."""

import re
from collections.abc import Iterable, Mapping

from mockserver.core.errors import InputError, quote, unknown

_MENTION = re.compile(r"\$?\{(\w+)\}|\$(\w+)", re.ASCII)
_BRACED = re.compile(r"\{((?:PEOPLE_?FIRST|TIME_?ENTRIES|MOCK_?SERVER)_\w+)\}", re.ASCII)


def named_values(words: Iterable[str], option: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not name or not equals:
            raise InputError(f"{option} takes a name, then =, then a value; got {quote(word)}.")
        if values.setdefault(name, value) != value:
            raise InputError(f"{option} gives {quote(name)} twice. Keep one.")
    return values


def filled_in(text: str, variables: Mapping[str, str]) -> str:
    """`{NAME}`, `$NAME` and `${NAME}` are replaced. Other names are left as they are."""
    for name in _BRACED.findall(text):
        if name not in variables:
            raise InputError(unknown("variable", name, variables))
    return _MENTION.sub(lambda match: variables.get(match[1] or match[2], match[0]), text)


def with_own_variables(variables: Mapping[str, str], own: Mapping[str, str]) -> dict[str, str]:
    return {**variables, **{name: filled_in(str(text), variables) for name, text in own.items()}}
