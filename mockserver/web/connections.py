"""Breaks a connection on purpose."""

from starlette.types import Receive, Send


async def drop_connection(receive: Receive, send: Send | None = None) -> None:
    """ASGI has no way to do this, so it reaches for uvicorn's socket.

    Give `send` if nothing has been sent yet.
    """
    transport = getattr(getattr(receive, "__self__", None), "transport", None)
    if transport is None:
        # An in-process client gets this error. An app around ours would answer it with a whole
        # 500, so an answer is begun first, which its server can then only break off.
        if send:
            headers = [(b"content-length", b"1")]
            await send({"type": "http.response.start", "status": 502, "headers": headers})
        raise ConnectionResetError("the mock dropped the connection")
    transport.close()
    await client_leaves(receive)


async def client_leaves(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
