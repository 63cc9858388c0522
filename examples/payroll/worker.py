"""Polls the stream for ever. It brings in whatever the receiver has missed.

mockserver run -- python worker.py
"""

import logging
import os
import sqlite3
import time
from email.utils import parsedate_to_datetime

import httpx
import store

PAUSE_SECONDS = float(os.environ.get("POLL_SECONDS", "60"))
log = logging.getLogger("payroll")


def poll(client: httpx.Client) -> None:
    with store.transaction() as db:
        (since,) = db.execute("SELECT max(received) FROM watermark").fetchone()
    href = "/rtpi/eventstream" + (f"?timeOfReceiptFrom={since}" if since else "")
    newest = since or ""
    began = None
    while href:
        answer = client.get(href).raise_for_status()
        began = began or parsedate_to_datetime(answer.headers["Date"])
        page = store.decode(answer.content)
        with store.transaction() as db:
            for event in page["data"]["eventstream"]:
                store.record(db, event)
                newest = max(newest, store.sortable(event["timeofreceipt"]))
        href = page["meta"]["links"].get("next", {}).get("href")
    if newest:
        # What arrived while we were paging may have landed on a page that we had read already.
        watermark = min(newest, f"{began:%Y-%m-%dT%H:%M:%S}.0000000Z")
        with store.transaction() as db:
            db.execute("REPLACE INTO watermark VALUES (1, ?)", [watermark])


def main() -> None:
    headers = {
        "Authorization": f"Bearer {os.environ['PEOPLE_FIRST_TOKEN']}",
        "TenantCode": os.environ["PEOPLE_FIRST_TENANT"],
    }
    url = f"{os.environ['PEOPLE_FIRST_URL']}/api/v1"
    with httpx.Client(base_url=url, headers=headers, timeout=10) as client:
        while True:
            pause = PAUSE_SECONDS
            try:
                poll(client)
            except httpx.HTTPStatusError as error:
                log.warning("the poll failed: %s", error)
                asked = error.response.headers.get("Retry-After", "")
                pause = max(pause, int(asked)) if asked.isdigit() else pause
            except (httpx.HTTPError, ValueError, sqlite3.Error):
                log.exception("the poll failed")
            time.sleep(pause)


if __name__ == "__main__":
    main()
