import shutil

import pytest


def pytest_addoption(parser):
    parser.addoption(
        "--require-tools", action="store_true", help="fail, not skip, without a tool such as Java"
    )
    parser.addoption("--base-url", help="run the provider checks against this server")
    parser.addoption("--time-entries-url", help="with --base-url, if that API is elsewhere")
    parser.addoption("--write", action="store_true", help="with --base-url, let them write")
    parser.addoption("--fuzz-examples", type=int, help="Schemathesis examples for each operation")


@pytest.fixture(autouse=True)
def _no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")


@pytest.fixture
def tool(request):
    def find(*names):
        path = next(filter(None, map(shutil.which, names)), None)
        if path is None:
            stop = pytest.fail if request.config.getoption("--require-tools") else pytest.skip
            stop(f"{names[0]} is not installed")
        return path

    return find
