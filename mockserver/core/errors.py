"""Errors that are the caller's to fix, and the wording they share."""

import traceback
from collections.abc import Iterable


class MockError(Exception):
    """The mock refused a call. Nothing was changed."""


class InputError(MockError, ValueError):
    """An argument, document or file is malformed."""


class RefusedError(MockError):
    """The call is well formed, but impossible as things stand."""


class NotFoundError(MockError, LookupError):
    """The call names something that does not exist."""


class LimitError(MockError):
    """The call goes past one of the limits in docs/limits.md."""


class SaveError(MockError):
    """The state file could not be written, so the call has not happened."""


class FidelityWarning(UserWarning):
    """A result rests on an assumption, such as behaviour that the vendor does not document."""


def describe_error(doing: str, error: BaseException) -> str:
    """A refusal is told as it is. Anything else is a bug of ours, and gets its traceback."""
    if isinstance(error, MockError):
        return str(error)
    return f"error while {doing}:\n" + "".join(traceback.format_exception(error))


def quote(value: object, longest: int = 80) -> str:
    """Show a user's value in a message: short, and with nothing that a terminal would obey."""
    text = value if isinstance(value, str) else repr(value)
    shown = printable(text if len(text) <= longest else text[: longest - 1] + "…")
    return f'"{shown}"' if isinstance(value, str) else shown


def printable(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def nearest(word: str, choices: Iterable[str]) -> str | None:
    from difflib import get_close_matches

    by_folded = {choice.casefold(): choice for choice in choices}
    matches = get_close_matches(word[:100].casefold(), by_folded, n=1, cutoff=0.55)
    return by_folded[matches[0]] if matches else None


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """An aside for the middle of a sentence, or nothing."""
    match = nearest(word, choices)
    return f' (did you mean "{match}"?)' if match else ""


def unknown(kind: str, word: object, choices: Iterable[str]) -> str:
    """Word a miss, with the nearest valid word or else a short list of them."""
    options = list(choices)
    message = f"unknown {kind} {quote(word)}."
    if match := nearest(str(word), options):
        return f"{message} Did you mean {quote(match)}?"
    if 0 < len(options) <= 16:
        return f"{message} Choose from: {printable(_separator_for(options).join(options))}."
    return message


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def _separator_for(options: Iterable[str]) -> str:
    return "; " if any("," in option for option in options) else ", "
