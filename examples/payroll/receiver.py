"""Takes webhooks, so that a change reaches the payroll without waiting for the next poll.

uvicorn receiver:app --port 8000
"""

import base64
import hmac
import os

import store
from fastapi import FastAPI, HTTPException, Request
from fastapi.concurrency import run_in_threadpool

KEY = base64.b64decode(os.environ["PEOPLE_FIRST_WEBHOOK_SECRET"])

app = FastAPI()


@app.post("/hook", status_code=204)
async def hook(request: Request) -> None:
    body = await request.body()
    # This scheme was observed in one public receiver, and is not confirmed by MHR.
    expected = base64.b64encode(hmac.digest(KEY, body, "sha256"))
    if not hmac.compare_digest(request.headers.get("Peoplefirst-Signature", "").encode(), expected):
        raise HTTPException(401)
    # It is saved before the answer leaves. If that fails, the 500 asks for it to be sent again.
    await run_in_threadpool(save, body)


def save(body: bytes) -> None:
    with store.transaction() as db:
        store.record(db, store.decode(body))
