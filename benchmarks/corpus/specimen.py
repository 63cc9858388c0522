"""What every integration of the corpus has: its labels, its files and an HTTP client."""

import json
import os
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from http.client import HTTPConnection, HTTPMessage
from pathlib import Path
from typing import Any, ClassVar
from urllib.parse import urlencode, urlsplit

Json = dict[str, Any]


class StatusError(OSError):
    def __init__(self, status: int, body: bytes) -> None:
        super().__init__(f"status {status}")
        self.status = status
        self.body = body


class Specimen:
    """One object is one run. A class's docstring gives its style, or its bug."""

    # The words after `mockserver check`.
    check: ClassVar[str]
    # For a bug: the hazard that is meant to catch it, and words that name its true cause.
    caught_by: ClassVar[tuple[str, str] | None] = None
    # What it must be checked with, as Python takes it.
    options: ClassVar[Mapping[str, Any]] = {}
    seconds_to_wait: ClassVar[float | None] = 2

    def __init__(self, env: Mapping[str, str], say: Callable[[str], object] = print) -> None:
        self.env = env
        self.say = say
        self.folder = Path(env["MOCKSERVER_STATE_DIR"])

    def run(self) -> None:
        raise NotImplementedError

    @property
    def now(self) -> datetime:
        return datetime.fromisoformat(self.env["MOCKSERVER_NOW"])

    def load(self, default: Json) -> Json:
        path = self.folder / "state.json"
        return json.loads(path.read_text()) if path.exists() else default

    def save(self, state: Json) -> None:
        draft = self.folder / f"state.{os.getpid()}.{id(self)}"
        draft.write_text(json.dumps(state))
        draft.replace(self.folder / "state.json")

    def request(
        self, method: str, url: str, headers: Mapping[str, str], body: Any = None
    ) -> tuple[Any, HTTPMessage]:
        """Keys come back in lower case."""
        parts = urlsplit(url)
        connection = HTTPConnection(parts.netloc, timeout=self.seconds_to_wait)
        try:
            sent = None if body is None else json.dumps(body)
            connection.request(
                method,
                f"{parts.path}?{parts.query}",
                sent,
                {"Content-Type": "application/json", **headers},
            )
            answer = connection.getresponse()
            text = answer.read()
        finally:
            connection.close()
        if answer.status >= 300:
            raise StatusError(answer.status, text)
        return (
            None if answer.status == 204 else json.loads(text, object_pairs_hook=_lower_keys)
        ), answer.headers

    def page(self, href: str) -> Json:
        headers = {
            "Authorization": f"Bearer {self.env['PEOPLE_FIRST_TOKEN']}",
            "TenantCode": self.env["PEOPLE_FIRST_TENANT"],
        }
        page: Json = self.request("GET", f"{self.env['PEOPLE_FIRST_URL']}/api/v1{href}", headers)[0]
        return page

    def events(self, query: Mapping[str, Any]) -> Iterator[Json]:
        href = f"/rtpi/eventstream?{urlencode(query, doseq=True)}"
        while href:
            page = self.page(href)
            yield from page["data"]["eventstream"]
            href = page["meta"]["links"].get("next", {}).get("href")


def sortable(time: str) -> str:
    return f"{time[:19]}.{time[20:-1]:0<7}Z"


def stamp(moment: datetime) -> str:
    return f"{moment:%Y-%m-%dT%H:%M:%S.%f}0Z"


def _lower_keys(pairs: list[tuple[str, Any]]) -> Json:
    return {key.lower(): value for key, value in pairs}
