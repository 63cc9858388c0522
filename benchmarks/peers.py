"""Installs the canned mocks from npm, and sets each up to serve the same page."""

import json
import subprocess
import sys
import uuid
from pathlib import Path

from benchmarks.harness import STREAM

FOLDER = Path(__file__).parent / ".peers"
PACKAGES = {"wiremock": "3.13.2", "@stoplight/prism-cli": "5.14.2", "@mockoon/cli": "9.9.0"}


def bare_app(body: Path) -> list[str]:
    return [sys.executable, str(Path(__file__).with_name("bare_app.py")), "{port}", str(body)]


def prepare(page: bytes) -> dict[str, list[str]]:
    """The command that starts each."""
    modules = FOLDER / "node_modules"
    (FOLDER / "wiremock/mappings").mkdir(parents=True, exist_ok=True)
    if not all((modules / name).exists() for name in PACKAGES):
        (FOLDER / "package.json").write_text(json.dumps({"dependencies": PACKAGES}))
        subprocess.run(["npm", "install", "--ignore-scripts", "--silent"], cwd=FOLDER, check=True)
    text, headers = page.decode(), {"Content-Type": "application/json"}
    example = {"content": {"application/json": {"example": json.loads(page)}}, "description": ""}
    files = {
        "wiremock/mappings/page.json": {
            "request": {"method": "GET", "urlPath": STREAM},
            "response": {"status": 200, "headers": headers, "body": text},
        },
        "openapi.json": {
            "openapi": "3.0.3",
            "info": {"title": "page", "version": "1"},
            "paths": {STREAM: {"get": {"responses": {"200": example}}}},
        },
        "mockoon.json": _mockoon(text),
    }
    for name, content in files.items():
        (FOLDER / name).write_text(json.dumps(content))
    (FOLDER / "page.json").write_bytes(page)
    jar = next(modules.glob("wiremock/**/wiremock-standalone-*.jar"))
    return {
        "WireMock": [
            *("java", "-jar", str(jar), "--bind-address", "127.0.0.1", "--port", "{port}"),
            *("--root-dir", str(FOLDER / "wiremock"), "--no-request-journal"),
            "--disable-request-logging",
        ],
        "Prism": [
            *(str(modules / ".bin/prism"), "mock", str(FOLDER / "openapi.json")),
            *("-h", "127.0.0.1", "-p", "{port}", "-v", "silent"),
        ],
        "Mockoon": [
            *(str(modules / ".bin/mockoon-cli"), "start", "-d", str(FOLDER / "mockoon.json")),
            *("-l", "127.0.0.1", "-p", "{port}", "--disable-log-to-file", "--repair"),
        ],
        "a bare ASGI app": bare_app(FOLDER / "page.json"),
    }


def _mockoon(body: str) -> dict[str, object]:
    response = {"uuid": str(uuid.uuid4()), "statusCode": 200, "body": body, "default": True}
    response |= {"bodyType": "INLINE", "disableTemplating": True, "headers": [], "rules": []}
    route = {"uuid": str(uuid.uuid4()), "type": "http", "method": "get", "endpoint": STREAM[1:]}
    return {
        "uuid": str(uuid.uuid4()),
        "lastMigration": 33,
        "name": "page",
        "routes": [route | {"responses": [response]}],
        "rootChildren": [{"type": "route", "uuid": route["uuid"]}],
        "headers": [{"key": "Content-Type", "value": "application/json"}],
    }
