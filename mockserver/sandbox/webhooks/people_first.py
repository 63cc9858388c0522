"""People First's webhooks. The signature is observed in one receiver, and not confirmed by MHR."""

import base64

from mockserver.people_first.events import Event, require_type
from mockserver.people_first.signing import SIGNATURE_HEADER, decode_secret, sign
from mockserver.sandbox.settings import Settings


class PeopleFirstDialect:
    def event_type(self, name: str) -> str:
        return require_type(name)

    def envelope(self, event: Event) -> bytes:
        return event.webhook_body()

    def headers(self, body: bytes, secret: str, settings: Settings) -> dict[str, str]:
        return webhook_headers(sign(body, secret, **settings.signing), settings.signature_header)

    def check_secret(self, secret: str, settings: Settings) -> None:
        decode_secret(secret, settings.signature_key_encoding)

    def secret_from(self, key: bytes, settings: Settings) -> str:
        if settings.signature_key_encoding == "hex":
            return key.hex()
        return base64.b64encode(key).decode()


def webhook_headers(signature: str | None, name: str = SIGNATURE_HEADER) -> dict[str, str]:
    headers = {"Content-Type": "application/json; charset=utf-8"}
    if signature is not None:
        headers[name] = signature
    return headers
