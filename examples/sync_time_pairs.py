"""Keeps one time entry for each approved time pair. One run is one sync; a failed one is safe.

    mockserver run -- python examples/sync_time_pairs.py

It stores each event once, by id. Then it works out from a person's stored events which entries
they should have, and puts the account right. So neither order nor repetition can mislead it.
Its store is sync_time_pairs.db, in MOCKSERVER_STATE_DIR or else the current folder. A run that
finds another still at work leaves at once, because both would book the same time.
"""

import json
import os
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from email.message import Message
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request, urlopen
from zoneinfo import ZoneInfo

SOURCE = "people-first"
ALLOCATION = "Shift work"
# A failed run is safe, so it is better to give up early and let the next one try.
TIMEOUT_SECONDS = 5
SCHEMA = """
CREATE TABLE IF NOT EXISTS events (id PRIMARY KEY, person, created, data, synced DEFAULT 0);
CREATE INDEX IF NOT EXISTS events_of_person ON events (person);
CREATE TABLE IF NOT EXISTS watermark (received);
"""


def fetch(request: Request) -> tuple[Any, Message]:
    def lower_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        return {key.lower(): value for key, value in pairs}

    with urlopen(request, timeout=TIMEOUT_SECONDS) as response:
        return json.loads(response.read() or "null", object_pairs_hook=lower_keys), response.headers


def people_first(href: str) -> tuple[Any, Message]:
    token, tenant = os.environ["PEOPLE_FIRST_TOKEN"], os.environ["PEOPLE_FIRST_TENANT"]
    url = f"{os.environ['PEOPLE_FIRST_URL']}/api/v1{href}"
    return fetch(Request(url, headers={"Authorization": f"Bearer {token}", "TenantCode": tenant}))


def xurrent(method: str, path: str, body: Any = None) -> tuple[Any, Message]:
    headers = {
        "Authorization": f"Bearer {os.environ['TIME_ENTRIES_TOKEN']}",
        "X-Xurrent-Account": os.environ["TIME_ENTRIES_ACCOUNT"],
        "Content-Type": "application/json",
    }
    url = os.environ["TIME_ENTRIES_URL"] + path if path.startswith("/") else path
    return fetch(Request(url, body and json.dumps(body).encode(), headers, method=method))


def listed(collection: str, **query: Any) -> Iterator[dict[str, Any]]:
    url: str | None = f"/{collection}?{urlencode({'per_page': 100, **query})}"
    while url:
        rows, headers = xurrent("GET", url)
        yield from rows
        links = (link.split(";") for link in headers.get("Link", "").split(","))
        url = next((link[0].strip(" <>") for link in links if 'rel="next"' in link[-1]), None)


def sortable(time: str) -> str:
    """With all seven fractional digits, times can be compared as text."""
    return f"{time[:19]}.{time[20:-1]:0<7}Z"


def poll(db: sqlite3.Connection) -> datetime:
    """Stores the new events, and returns the server's time."""
    since = db.execute("SELECT max(received) FROM watermark").fetchone()[0]
    href: str | None = "/rtpi/eventstream" + (f"?timeOfReceiptFrom={since}" if since else "")
    began, newest = None, since or ""
    while href:
        page, headers = people_first(href)
        began = began or parsedate_to_datetime(headers["Date"])
        with db:
            for event in page["data"]["eventstream"]:
                if store(db, event):
                    # Before the commit, so that a failure to print is not recorded as done.
                    print(event["id"], flush=True)
        newest = max([newest, *(sortable(e["timeofreceipt"]) for e in page["data"]["eventstream"])])
        href = page["meta"]["links"].get("next", {}).get("href")
    assert began is not None
    if newest:
        # What arrived while we were paging may have landed on a page that we had read already.
        with db:
            db.execute("DELETE FROM watermark")
            db.execute(
                "INSERT INTO watermark VALUES (?)",
                [min(newest, f"{began:%Y-%m-%dT%H:%M:%S}.0000000Z")],
            )
    return began


def store(db: sqlite3.Connection, event: dict[str, Any]) -> bool:
    data = event["eventdata"] if "timepair" in event["eventtype"].lower() else {}
    row = (event["id"], data.get("personalreferencenumber"), sortable(event["timeofcreation"]))
    insert = "INSERT OR IGNORE INTO events (id, person, created, data) VALUES (?, ?, ?, ?)"
    return db.execute(insert, (*row, json.dumps(data))).rowcount == 1


def approved_pairs(db: sqlite3.Connection, person: str) -> dict[str, tuple[str, int]]:
    """The date and paid minutes of each, by sourceID. Pairs have no id; their start names them."""
    pairs: dict[str, Any] = {}
    for (text,) in db.execute(
        "SELECT data FROM events WHERE person = ? ORDER BY created, rowid", [person]
    ):
        pair = json.loads(text)
        pairs.pop(pair.get("previousstarttime"), None)
        pairs[pair["starttime"]] = pair
    return {
        f"{person} {start}": (
            str(datetime.fromisoformat(start).astimezone(ZoneInfo(pair["starttimezone"])).date()),
            max(pair["duration"] // 60 - (pair.get("breakdurationinminutes") or 0), 0),
        )
        for start, pair in pairs.items()
        if pair["currentapprovalstatus"] == "Approved"
    }


def reconcile(db: sqlite3.Connection, person: str, allocation_id: int, today: str) -> None:
    person_id = next(listed("people", employeeID=person))["id"]
    wanted, booked = approved_pairs(db, person), defaultdict(list)
    # Looking before writing is what makes a retry safe when an answer has been lost.
    mine = {"person_id": person_id, "source": SOURCE, "deleted": "false"}
    for entry in listed("time_entries", fields="sourceID,time_spent", **mine):
        booked[entry["sourceid"]].append(entry)
    for source_id in sorted(wanted.keys() | booked.keys()):
        (date, minutes), entries = wanted.get(source_id, (today, 0)), booked[source_id]
        difference = minutes - sum(entry["time_spent"] for entry in entries)
        if not difference:
            continue
        new = mine | {"time_allocation_id": allocation_id, "sourceID": source_id}
        try:
            if not entries:
                xurrent("POST", "/time_entries", new | {"date": date, "time_spent": minutes})
            elif minutes:
                change = {"time_spent": entries[0]["time_spent"] + difference}
                xurrent("PATCH", f"/time_entries/{entries[0]['id']}", change)
            else:
                for entry in entries:
                    xurrent("DELETE", f"/time_entries/{entry['id']}")
        except HTTPError as error:
            with error:
                if error.code != 422 or json.load(error)["errors"][0][0] != "date":
                    raise
            # The date is locked, so the difference goes on an open one.
            correction = {"date": today, "time_spent": difference, "correction": True}
            xurrent("POST", "/time_entries", new | correction)


@contextmanager
def only_run(path: Path) -> Iterator[bool]:
    """SQLite's own lock works on every system, and ends with the process however that ends."""
    with closing(sqlite3.connect(path, timeout=0)) as lock:
        try:
            lock.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            yield False
        else:
            yield True


def sync(db: sqlite3.Connection) -> None:
    db.executescript(SCHEMA)
    today = str(poll(db).date())
    waiting = db.execute("SELECT DISTINCT person FROM events WHERE person NOT NULL AND NOT synced")
    for (person,) in waiting.fetchall():
        reconcile(db, person, next(listed("time_allocations", name=ALLOCATION))["id"], today)
        with db:
            db.execute("UPDATE events SET synced = 1 WHERE person = ?", [person])


def main() -> None:
    folder = Path(os.environ.get("MOCKSERVER_STATE_DIR", "."))
    with only_run(folder / "sync_time_pairs.lock") as is_alone:
        if is_alone:
            with closing(sqlite3.connect(folder / "sync_time_pairs.db")) as db:
                sync(db)


if __name__ == "__main__":
    main()
