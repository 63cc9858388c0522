"""The forms that the body of a write can take."""

from email.parser import BytesParser
from email.policy import HTTP
from typing import Any

from mockserver.core.documents import decode_json
from mockserver.core.errors import InputError, MockError
from mockserver.web.messages import Call, split_pairs


class InvalidBodyError(InputError):
    pass


def read_fields(call: Call) -> dict[str, Any]:
    """A flat JSON object under any Content-Type, or a form, or multipart."""
    content_type = call.headers.get("content-type", "")
    body = call.body.removeprefix(b"\xef\xbb\xbf")
    kind = content_type.partition(";")[0].strip().lower()
    if not body.strip():
        return {}
    if not body.lstrip().startswith((b"{", b"[")):
        if kind == "application/x-www-form-urlencoded":
            return dict(split_pairs(body.decode(errors="replace")))
        if kind == "multipart/form-data":
            return _multipart(content_type, body)
    try:
        fields = decode_json(body)
    except MockError as error:
        raise InvalidBodyError(f"The body is unreadable: {error}") from None
    if not isinstance(fields, dict):
        raise InvalidBodyError("The body must be one JSON object.")
    return fields


def _multipart(content_type: str, body: bytes) -> dict[str, Any]:
    header = f"Content-Type: {content_type}\r\n\r\n".encode("latin-1")
    fields = {}
    try:
        for part in BytesParser(policy=HTTP).parsebytes(header + body).iter_parts():
            name = part.get_param("name", header="content-disposition")
            value = part.get_payload(decode=True)
            if isinstance(name, str) and isinstance(value, bytes):
                fields[name.encode(errors="replace").decode()] = value.decode(errors="replace")
    except (ValueError, LookupError, RecursionError):
        fields = {}
    if not fields:
        raise InvalidBodyError("The multipart body has no named part under its boundary.")
    return fields
