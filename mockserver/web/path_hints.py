"""Names the usual slips in joining a base URL and a path."""

import re

_SLIPS = (
    (
        r"//",
        'The path has a double slash. Does the base URL end in "/", and the path begin with one?',
    ),
    (r"(/api/v1|/v1)\1", "The path has its base twice. Does the base URL hold it already?"),
    (r"^/v1/(api|rtpi)/", "The event stream is under PEOPLE_FIRST_URL, not TIME_ENTRIES_URL."),
    (r"^/api/(v1/)?time_entries", "Time entries are at /v1/time_entries, with no /api."),
    (r"^/(api/)?v1/_mock", "The control API is at /_mock, with nothing before it."),
    (r"\s", "The path holds a space or a line break. Was it read from a file, and not trimmed?"),
    (r"\?", 'The "?" was percent-encoded, so the query became part of the path.'),
)


def slip_in(path: str) -> str | None:
    return next((hint for pattern, hint in _SLIPS if re.search(pattern, path.lower())), None)
