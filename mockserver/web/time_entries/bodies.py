"""The forms that the body of a write can take."""

import codecs
from collections import Counter
from email.parser import BytesParser
from email.policy import HTTP
from typing import Any

from starlette.datastructures import QueryParams
from starlette.requests import Request

from mockserver.core import limits
from mockserver.core.documents import decode_json
from mockserver.core.errors import MockError, quote
from mockserver.web.exchange import exchange_of
from mockserver.web.middleware.size_limits import body_of
from mockserver.web.requests import why_unreadable
from mockserver.web.responses import HttpError


def read_fields(request: Request) -> dict[str, Any]:
    fields = _read(request)
    if len(fields) > limits.FIELDS:
        raise _too_many_fields()
    return fields


def _read(request: Request) -> dict[str, Any]:
    """A flat JSON object under any Content-Type, or a form, or multipart."""
    content_type = request.headers.get("content-type", "")
    body = body_of(request).removeprefix(codecs.BOM_UTF8)
    kind = content_type.partition(";")[0].strip().lower()
    if not body.strip():
        return {}
    cause = why_unreadable(request, body)
    if cause and "compressed" in cause:  # Or it would pass for a form with one odd field.
        raise _invalid(cause)
    if not body.lstrip().startswith((b"{", b"[")):
        if kind == "application/x-www-form-urlencoded":
            return _last_of_each(QueryParams(body.decode(errors="replace")).multi_items(), request)
        if kind == "multipart/form-data":
            return _last_of_each(_multipart(content_type, body), request)
    try:
        fields = decode_json(body)
    except MockError as error:
        raise _invalid(cause or f"The body is unreadable: {error}") from None
    if not isinstance(fields, dict):
        raise _invalid("The body must be one JSON object.")
    return fields


def _last_of_each(pairs: list[tuple[str, str]], request: Request) -> dict[str, Any]:
    for name, count in Counter(name for name, _ in pairs).items():
        if count > 1:
            warning = f"{quote(name)} was given more than once; the last one was used."
            exchange_of(request).warnings.append(warning)
    return dict(pairs)


def _multipart(content_type: str, body: bytes) -> list[tuple[str, str]]:
    header = f"Content-Type: {content_type}\r\n\r\n".encode("latin-1")
    if body.count(b"\n--") > limits.FIELDS:
        raise _too_many_fields()
    fields = []
    try:
        for part in BytesParser(policy=HTTP).parsebytes(header + body).iter_parts():
            name = part.get_param("name", header="content-disposition")
            value = part.get_payload(decode=True)
            if isinstance(name, str) and isinstance(value, bytes):
                fields.append(
                    (name.encode(errors="replace").decode(), value.decode(errors="replace"))
                )
    except (ValueError, LookupError, RecursionError):
        fields = []
    if not fields:
        raise _invalid("The multipart body has no named part under its boundary.")
    return fields


def _invalid(hint: str) -> HttpError:
    return HttpError(400, "Invalid JSON string posted", hint)


def _too_many_fields() -> HttpError:
    text = f"The body has more fields than the limit of {limits.FIELDS}."
    return HttpError(400, text, text)
