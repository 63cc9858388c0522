"""Splits and joins command lines as the user's shell does."""

import re
import shlex
import sys
from collections.abc import Iterable
from subprocess import list2cmdline

from mockserver.core.errors import InputError

_ON_WINDOWS = sys.platform == "win32"


def split_command(text: str, option: str, *, windows: bool = _ON_WINDOWS) -> list[str]:
    reader = shlex.shlex(text, posix=True)
    reader.whitespace_split = True
    reader.commenters = ""
    if windows:  # A backslash is part of a path there, and a single quote is just a letter.
        reader.escape = ""
        reader.quotes = '"'
    try:
        return list(reader)
    except ValueError as error:
        raise InputError(f"{option} is not a command: {error}.") from None


def join_command(words: Iterable[str], *, windows: bool = _ON_WINDOWS) -> str:
    if not windows:
        return shlex.join(words)
    quoted = (list2cmdline([word]) for word in words)
    # list2cmdline quotes for the program, and leaves these to the shell.
    return " ".join(f'"{w}"' if re.search(r"[&|<>^()]", w) and w[0] != '"' else w for w in quoted)
