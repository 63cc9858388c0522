import threading

import pytest
from hypothesis import HealthCheck, settings
from support import Client, Receiver, Served, Stream

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    # On a busy machine, this one would make a timed test of every property.
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def elsewhere(tmp_path, monkeypatch):
    """A check saves a failed episode in the current folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def stream(mock_sandbox):
    with Stream(mock_sandbox) as client:
        yield client


@pytest.fixture
def api(mock_sandbox):
    with Client(f"{mock_sandbox.url}/v1", mock_sandbox.headers) as client:
        yield client


@pytest.fixture
def control(mock_sandbox):
    with Client(f"{mock_sandbox.url}/_mock/sandboxes/{mock_sandbox.name}") as client:
        yield client


@pytest.fixture
def company(mock_sandbox):
    return mock_sandbox.people_first


@pytest.fixture
def zoe(company):
    return company.hire(
        first_name="Zoë", last_name="Okafor", job="Support Analyst", start_date="2025-01-06"
    )


@pytest.fixture
def raised(company, zoe):
    """The events since the last call, or since Zoë was hired."""
    seen = {event.id for event in company.events()}

    def since():
        fresh = [event for event in company.events() if event.id not in seen]
        seen.update(event.id for event in fresh)
        return fresh

    return since


@pytest.fixture
def receiver():
    with Receiver() as running:
        yield running


@pytest.fixture
def serve():
    started = []

    def start(*arguments, **options):
        started.append(Served(*arguments, **options))
        return started[-1]

    yield start
    for server in started:
        server.kill()


@pytest.fixture
def held_generation(monkeypatch):
    """A jump of the clock sets the first event part of the way, and waits for the second."""
    generating, release = threading.Event(), threading.Event()
    monkeypatch.setattr(
        "mockserver.sandbox.context.Observer.progress",
        lambda *_: generating.set() or release.wait(30),
    )
    return generating, release
