"""Follows a page of the manual in an empty folder, with whichever `mockserver` is on PATH.

    python tools/walkthrough.py docs/tutorial.md

A block with a title is saved as that file, or applied to it if it is a diff. In a console block,
each command is run, and must print the lines that are shown, in that order.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

_BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
_CHANGE = re.compile(r"((?:^-.*\n)+)((?:^\+.*\n)*)", re.MULTILINE)
_LEFT_OUT = "..."
_LONGEST_COMMAND_SECONDS = 600


def follow(page: Path, folder: Path) -> int:
    """Returns the number of commands that were run."""
    commands = 0
    for language, title, text in _BLOCK.findall(page.read_text("utf-8")):
        if language == "diff":
            _apply(text, folder / title)
        elif title:
            (folder / title).write_text(text, "utf-8")
        elif language == "console":
            for step in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                command, *shown = step.splitlines()
                _run(command, shown, folder)
                commands += 1
    return commands


def _apply(diff: str, file: Path) -> None:
    text = file.read_text("utf-8")
    for change in _CHANGE.findall(diff):
        old, new = (re.sub(r"^.", "", lines, flags=re.MULTILINE) for lines in change)
        if text.count(old) != 1:
            sys.exit(f"{file.name} does not hold these lines exactly once:\n{old}")
        text = text.replace(old, new)
    file.write_text(text, "utf-8")


def _run(command: str, shown: list[str], folder: Path) -> None:
    result = subprocess.run(
        command,
        shell=True,
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=_LONGEST_COMMAND_SECONDS,
    )
    printed = iter(result.stdout.splitlines())
    for line in shown:
        if line.strip() not in ("", _LEFT_OUT) and line not in printed:
            sys.exit(f"$ {command}\n{result.stdout}\nIt did not print: {line}")
    shows_a_failure = any(re.search(r"\b[1-9]\d* failed\b", line) for line in shown)
    if result.returncode != shows_a_failure:
        sys.exit(f"$ {command}\n{result.stdout}\nIt exited with {result.returncode}.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:
        print(f"{follow(Path(sys.argv[1]), Path(empty))} commands did as the page says.")
