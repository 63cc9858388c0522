import pytest

from mockserver import MockServer

NOW = "2026-03-02T09:00:00Z"


@pytest.fixture
def demo():
    """On a server of its own, because the fuzzer makes and breaks sandboxes."""
    with MockServer() as server:
        yield server.sandbox("demo", name="demo", now=NOW, people=12, days=5)
