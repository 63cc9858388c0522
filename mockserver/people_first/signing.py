"""Webhook signatures.

The default scheme was seen in a single public receiver and is not confirmed by MHR, so each part
of it can be changed.
"""

import base64
import binascii
import hmac
from typing import Literal, TypeAlias

from mockserver.core.errors import InputError

Hash: TypeAlias = Literal["sha1", "sha256", "sha384", "sha512"]
KeyEncoding: TypeAlias = Literal["base64", "hex", "utf-8"]
DigestEncoding: TypeAlias = Literal["base64", "hex"]

SIGNATURE_HEADER = "Peoplefirst-Signature"
DEMO_SECRET = "bW9ja3NlcnZlci1kZW1vLXdlYmhvb2stc2VjcmV0ISE="


def sign(
    body: bytes | str,
    secret: str,
    *,
    hash: Hash = "sha256",
    key_encoding: KeyEncoding = "base64",
    digest_encoding: DigestEncoding = "base64",
    prefix: str = "",
) -> str:
    """The signature of a body's exact bytes. The scheme is observed, not confirmed by MHR."""
    message = body.encode() if isinstance(body, str) else body
    digest = hmac.digest(decode_secret(secret, key_encoding), message, hash)
    text = digest.hex() if digest_encoding == "hex" else base64.b64encode(digest).decode()
    return prefix + text


def verify_signature(
    body: bytes | str,
    signature: bytes | str | None,
    secret: str,
    *,
    hash: Hash = "sha256",
    key_encoding: KeyEncoding = "base64",
    digest_encoding: DigestEncoding = "base64",
    prefix: str = "",
) -> bool:
    """Whether `signature` is the body's, compared in constant time. Junk gives False."""
    try:
        expected = sign(
            body,
            secret,
            hash=hash,
            key_encoding=key_encoding,
            digest_encoding=digest_encoding,
            prefix=prefix,
        )
        given = signature.encode() if isinstance(signature, str) else signature
        return given is not None and hmac.compare_digest(expected.encode(), given)
    except (ValueError, TypeError):
        return False


def decode_secret(secret: str, encoding: KeyEncoding) -> bytes:
    try:
        if encoding == "base64":
            key = base64.b64decode(secret, validate=True)
        else:
            key = binascii.unhexlify(secret) if encoding == "hex" else str.encode(secret)
    except ValueError:
        raise InputError(f"the webhook secret is not valid {encoding}.") from None
    if not key:
        raise InputError("the webhook secret is empty.")
    return key
