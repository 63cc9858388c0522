"""Writes a command's files, whole or not at all."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from mockserver.core.errors import InputError


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """A file that is there already stays as it was until the new one is complete."""
    try:
        # A device, a pipe or a link must stay what it is, and a folder may not take new files.
        is_special = path.is_symlink() or (path.exists() and not path.is_file())
        if is_special or not os.access(path.parent, os.W_OK):
            with path.open("wb") as file:
                yield file
            return
        draft = path.with_name(f".mockserver-{os.getpid()}.part")
        try:
            with draft.open("wb") as file:
                if path.exists():
                    path.open("ab").close()  # Fails if it is read-only.
                    shutil.copymode(path, draft)
                yield file
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def discard_standard_output() -> None:
    """After a failed write, which Python would otherwise try again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
