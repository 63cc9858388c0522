"""uvicorn's HTTP parser, mended where real clients meet its edges."""

import asyncio
import re

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from mockserver.core import limits
from mockserver.core.encoding import to_json
from mockserver.web.middleware.size_limits import headers_too_large, url_too_long
from mockserver.web.responses import HttpError, status_phrase

# Up to these sizes the app refuses, in each API's own shape. The parser takes no longer URL, and
# is slow on a long header.
_LONGEST_URL = 3 * limits.URL_BYTES
_LARGEST_HEAD = _LONGEST_URL + 3 * limits.HEADER_BYTES
_LINGER_SECONDS = 5
_SPACE_IN_URL = re.compile(rb"[A-Z]{3,7} /[^ \r\n]* (?!HTTP/)[^\r\n]* HTTP/1")
# Older parsers do not say that this is a fault of the URL.
_NOT_ASCII_IN_URL = re.compile(rb"[A-Z]{3,7} /[!-~]*[\x80-\xff]")
_ENCODE_IT = "Percent-encode each space, and each character that is not ASCII: a space is %20."


class HttpProtocol(HttpToolsProtocol):
    _is_in_head = False
    _head_size = 0
    _is_refused = False
    _replay = b""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.access_log = False  # The journal is the log, and it masks credentials.

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        if self._is_in_head:
            self._head_size += len(data)
            if self._head_size > _LARGEST_HEAD:
                self._refuse(headers_too_large())
        while data and not self._is_refused:
            data = self._feed(data)

    def _feed(self, data: bytes) -> bytes:
        """Returns what is left to feed."""
        try:
            self.parser.feed_data(data)
        except httptools.HttpParserUpgrade as stop:
            # The parser skips the body of a request that offers an upgrade, as Java's client and
            # `curl --http2` do. So a new parser reads the request again, without the offer.
            self.parser = httptools.HttpRequestParser(self)
            replay = self._replay
            self._replay = b""
            return replay and replay + data[stop.args[0] :]
        except httptools.HttpParserError as error:
            is_bad_url = isinstance(error, httptools.HttpParserInvalidURLError)
            if is_bad_url or _SPACE_IN_URL.match(data) or _NOT_ASCII_IN_URL.match(data):
                self._refuse(HttpError(400, f"The URL is not valid. {_ENCODE_IT}", _ENCODE_IT))
            elif not self._is_refused:
                self.send_400_response("Invalid HTTP request. This server speaks HTTP/1.1.")
        return b""

    def on_message_begin(self) -> None:
        super().on_message_begin()
        self._is_in_head = True
        self._head_size = 0

    def on_url(self, url: bytes) -> None:
        super().on_url(url)
        if len(self.url) > _LONGEST_URL:
            self._refuse(url_too_long())
            raise httptools.HttpParserError  # Stops the parser.

    def on_headers_complete(self) -> None:
        self._is_in_head = False
        kept = [header for header in self.headers if header[0] != b"upgrade"]
        if not self.parser.should_upgrade() or kept == self.headers:
            super().on_headers_complete()
            return
        version = self.parser.get_http_version().encode()
        lines = [b"%b %b HTTP/%b" % (self.parser.get_method(), self.url, version)]
        self._replay = b"\r\n".join([*lines, *map(b": ".join, kept), b"", b""])

    def on_message_complete(self) -> None:
        if not self._replay:
            super().on_message_complete()

    def _refuse(self, error: HttpError) -> None:
        if self._is_refused:
            return
        self._is_refused = True
        body = to_json({"error": error.text})
        head = (
            f"HTTP/1.1 {error.status} {status_phrase(error.status)}\r\n"
            f"content-type: application/json\r\ncontent-length: {len(body)}\r\n"
            f"x-mock-hint: {error.hint}\r\nconnection: close\r\n\r\n"
        )
        self.transport.write(head.encode() + body)
        # Closing while the client is still sending would reset the connection, answer and all.
        self.loop.call_later(_LINGER_SECONDS, self.transport.close)
