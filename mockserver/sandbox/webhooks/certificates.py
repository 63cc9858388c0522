"""Whom to trust when a receiver speaks HTTPS."""

import ssl
from pathlib import Path

from mockserver.core.errors import InputError
from mockserver.core.text_files import open_binary


def trusting(path: str | Path | None) -> ssl.SSLContext | None:
    """The usual authorities and the file's, which may be a receiver's self-signed certificate."""
    if path is None:
        return None
    with open_binary(Path(path)) as file:
        data = file.read()
    # PEM is ASCII, whatever mark or wide encoding an editor has given it.
    text = data.replace(b"\0", b"").decode("ascii", "ignore")
    context = ssl.create_default_context()
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT  # Home-made certificates seldom meet it.
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    try:
        context.load_verify_locations(cadata=text if "-----BEGIN" in text else data)
    except (ssl.SSLError, ValueError):
        raise InputError(f"--webhook-ca: {path} holds no certificate in PEM or DER form.") from None
    return context
