"""Answers and refusals, before an API has given them its own shape."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any

from starlette.responses import Response

from mockserver.core.encoding import to_json

JSON_TYPE = "application/json; charset=utf-8"
BUG_HINT = "This is a bug in the mock. Its console has the traceback."


@dataclass
class HttpError(Exception):
    """`text` is what the vendor would say, and `hint` is our own explanation."""

    status: int
    text: str | None = None
    hint: str | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    # Members that the vendor adds to the message of this one error.
    details: Mapping[str, Any] = field(default_factory=dict)


def json_response(
    value: Any, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    return Response(to_json(value), status, headers, JSON_TYPE)


def status_phrase(status: int) -> str:
    return next((known.phrase for known in HTTPStatus if known == status), "Error")
