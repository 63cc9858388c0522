"""Breaks a connection on purpose."""

from starlette.types import Receive


async def drop_connection(receive: Receive) -> None:
    """ASGI has no way to do this, so it reaches for uvicorn's socket."""
    transport = getattr(getattr(receive, "__self__", None), "transport", None)
    if transport is None:  # An in-process client has no socket, and gets this error instead.
        raise ConnectionResetError("the mock dropped the connection")
    transport.close()
    await client_leaves(receive)


async def client_leaves(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
