import pytest


def pytest_addoption(parser):
    parser.addoption(
        "--require-tools", action="store_true", help="fail, not skip, without Chromium or Node.js"
    )
    parser.addoption("--base-url", help="run the provider checks against this server")
    parser.addoption("--time-entries-url", help="with --base-url, if that API is elsewhere")
    parser.addoption("--write", action="store_true", help="with --base-url, let them write")
    parser.addoption("--fuzz-examples", type=int, help="Schemathesis examples for each operation")


@pytest.fixture(autouse=True)
def _no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")
