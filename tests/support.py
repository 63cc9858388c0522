"""Real clients and servers for the tests. None of them imports anything from the project."""

import os
import socket
import ssl
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx2

ROOT = Path(__file__).parent.parent
NOW = "2026-03-02T09:00:00Z"
STREAM = "/api/v1/rtpi/eventstream"
DEMO = {"Authorization": "Bearer demo-token", "TenantCode": "demo", "X-Xurrent-Account": "demo"}
COMMAND = [sys.executable, "-m", "mockserver"]
_NO_CERTIFICATES = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # Loading them takes 20 ms a client.


class Client(httpx2.Client):
    def __init__(self, base_url, headers=None, verify=_NO_CERTIFICATES):
        super().__init__(
            base_url=base_url, headers=headers, trust_env=False, timeout=30, verify=verify
        )


class Stream(Client):
    def __init__(self, sandbox):
        super().__init__(f"{sandbox.url}/api/v1", sandbox.headers)

    def ask(self, query="", **options):
        return self.get(f"/rtpi/eventstream{'?' if query else ''}{query}", **options)

    def events(self, query=""):
        """Every page's, by following the links."""
        found, answer = [], self.ask(query)
        while True:
            page = answer.raise_for_status().json()
            found += page["data"]["eventStream"]
            if "next" not in page["meta"]["links"]:
                return found
            answer = self.get(page["meta"]["links"]["next"]["href"])

    def ids(self, query=""):
        return [event["id"] for event in self.events(query)]


def types(events):
    return [event.type for event in events]


def ticks(text):
    """A stream time in a form that sorts as text."""
    return text[:19] + text[20:-1].ljust(7, "0")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def cli(*arguments, stdin=None, env=None, cwd=None):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        input=stdin,
        capture_output=True,
        encoding="utf-8",
        env=os.environ | (env or {}),
        cwd=cwd,
        timeout=600,
    )


class Served:
    """`mockserver serve` in a process of its own."""

    def __init__(self, *arguments, env=None):
        self.process = subprocess.Popen(
            [*COMMAND, "serve", "--port", "0", *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            env=os.environ | (env or {}),
        )
        self.url = self.process.stdout.readline().strip()
        assert self.url.startswith("http"), self.process.communicate()[1]
        self.client = Client(self.url, DEMO)
        self.output = None

    def control(self, method, path, body=None):
        answer = self.client.request(method, f"/_mock/sandboxes/demo{path}", json=body)
        return answer.raise_for_status().json()

    def stop(self):
        """Returns what is left of standard output, and standard error."""
        self.process.terminate()
        return self._finish()

    def kill(self):
        self.process.kill()
        self._finish()

    def _finish(self):
        if self.output is None:
            with self.process:
                self.output = self.process.stdout.read(), self.process.stderr.read()
            self.client.close()
        return self.output


class Receiver(ThreadingHTTPServer):
    """Keeps each POST, and answers with whatever `respond(headers, body)` returns."""

    daemon_threads = True

    def __init__(self, respond=lambda headers, body: 204):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.respond = respond
        self.posts = []
        self.url = f"http://127.0.0.1:{self.server_port}/hook"

    @property
    def bodies(self):
        return [body for _, body in self.posts]

    def handle_error(self, request, client_address):
        """Tests hang up on it on purpose."""

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *details):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.posts.append((self.headers, body))
        try:
            status = self.server.respond(self.headers, body)
        except Exception:
            status = 500
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *arguments):
        pass
