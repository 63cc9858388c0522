"""`server.app` inside another Starlette app."""

import threading
from contextlib import contextmanager
from socket import create_server

import httpx2
import pytest
import uvicorn
from starlette.applications import Starlette
from starlette.routing import Mount
from support import NOW, STREAM, Client

from mockserver import MockServer


@contextmanager
def mounted(server):
    app = Starlette(routes=[Mount("/mock", server.app)])
    outer = uvicorn.Server(uvicorn.Config(app, log_config=None, lifespan="off", ws="none"))
    with create_server(("127.0.0.1", 0)) as listening:
        url = f"http://127.0.0.1:{listening.getsockname()[1]}/mock"
        thread = threading.Thread(target=outer.run, args=[[listening]])
        thread.start()
        try:
            yield url
        finally:
            outer.should_exit = True
            thread.join()
            server.stop()


def test_both_apis_control_and_faults_work_under_a_prefix():
    server = MockServer()
    sandbox = server.sandbox("new-starter", now=NOW)
    with mounted(server) as url, Client(url, sandbox.headers) as client:
        assert client.get(STREAM).json()["meta"]["paging"]["totalCount"] == 14
        following = client.get("/v1/services.json?per_page=1").links["next"]["url"]
        assert following.startswith(f"{url}/v1/services.json?")
        assert client.get(following).status_code == 200
        assert client.get("/", follow_redirects=True).url == f"{url}/_mock/"
        assert client.get(f"/_mock/sandboxes/{sandbox.name}").json()["url"] == url
        sandbox.requests.assert_made("GET", STREAM, times=1)

        sandbox.faults.add("drop_connection", path="/rtpi/*")
        with pytest.raises(httpx2.RemoteProtocolError):
            client.get(STREAM)


def test_control_token_signs_in_under_a_prefix():
    with mounted(MockServer(control_token="a/b=")) as url, Client(url) as client:
        assert client.get("/_mock/health").status_code == 200
        assert client.get("/_mock/sandboxes").status_code == 401
        assert client.get("/_mock/?token=a/b=", follow_redirects=True).url == f"{url}/_mock/"
        assert client.get("/_mock/sandboxes").status_code == 200
