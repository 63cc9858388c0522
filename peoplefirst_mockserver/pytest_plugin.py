"""Fixtures for pytest.

It loads this module in every run, so `mockserver` is imported only once a test uses the kit. Names
come from their own modules, because another project may have overwritten `mockserver/__init__.py`.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING, Any, cast

import pytest

from peoplefirst_mockserver.name_clash import describe_clash, is_kit_importable

if TYPE_CHECKING:
    from mockserver import Clock, MockServer, Sandbox, WebhookInbox

_LINES_SHOWN = 15
# For a test that gets the server through `request.getfixturevalue`.
_SERVER: pytest.StashKey[MockServer] = pytest.StashKey()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("mockserver").addoption(
        "--mockserver-seed", type=int, metavar="N", help="use this seed for every mock_sandbox"
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "mockserver(scenario='empty', **keys): the scenario of this test's mock_sandbox"
    )


def pytest_terminal_summary(terminalreporter: Any) -> None:
    """It may be why an import has failed, which no fixture of ours would get to say."""
    if clash := describe_clash(only_distributions=True):
        terminalreporter.write_line(f"Warning: {clash}", yellow=True)


@pytest.fixture(scope="session")
def _peoplefirst_mock_server(pytestconfig: pytest.Config) -> Iterator[MockServer]:
    if not is_kit_importable():
        pytest.fail(str(describe_clash()), pytrace=False)
    from mockserver.server.mock_server import MockServer

    with MockServer() as server:
        pytestconfig.stash[_SERVER] = server
        yield server
        del pytestconfig.stash[_SERVER]


@pytest.fixture(scope="session")
def mock_server(_peoplefirst_mock_server: MockServer) -> MockServer:
    """A server on a free port: one for each worker, started on first use."""
    return _peoplefirst_mock_server


@pytest.fixture
def mock_sandbox(mock_server: MockServer, request: pytest.FixtureRequest) -> Iterator[Sandbox]:
    """A fresh sandbox with a standing clock: empty, unless the mockserver marker says otherwise."""
    if not _is_ours(mock_server):
        mock_server = request.getfixturevalue("_peoplefirst_mock_server")
    from mockserver.scenario import files
    from mockserver.scenario.document import FIXED_NOW
    from mockserver.server.proxies import bypassing_proxies

    options: dict[str, Any] = {}
    for marker in reversed(list(request.node.iter_markers("mockserver"))):
        options |= dict(zip(["scenario"], marker.args, strict=False)) | dict(marker.kwargs)
    if (seed := request.config.getoption("--mockserver-seed")) is not None:
        options["seed"] = seed
    scenario = options.pop("scenario", "empty")
    if not files.is_built_in(scenario) and (request.path.parent / scenario).is_file():
        scenario = request.path.parent / scenario
    options.setdefault("now", files.load(scenario).now or FIXED_NOW)
    with mock_server.sandbox(scenario, **options) as sandbox, bypassing_proxies(sandbox.url):
        yield sandbox


@pytest.fixture
def mock_env(mock_sandbox: Sandbox, monkeypatch: pytest.MonkeyPatch) -> dict[str, str]:
    """Sets PEOPLE_FIRST_URL and the other variables for this test, and returns them."""
    for name, value in mock_sandbox.env.items():
        monkeypatch.setenv(name, value)
    return mock_sandbox.env


@pytest.fixture
def webhook_inbox(mock_sandbox: Sandbox) -> WebhookInbox:
    """A receiver, subscribed to every event type, that collects and verifies."""
    from mockserver.sandbox.api.inbox import WebhookInbox

    return WebhookInbox(mock_sandbox)


@pytest.fixture
def time_entries_inbox(mock_sandbox: Sandbox) -> WebhookInbox:
    """The same for Xurrent's webhooks: each time entry that is created, changed or deleted."""
    from mockserver.sandbox.api.inbox import WebhookInbox

    return WebhookInbox(mock_sandbox, "time_entries")


@pytest.fixture
def mock_wall_clock(mock_sandbox: Sandbox) -> Iterator[Clock]:
    """Makes `datetime.now()` and `time.time()` follow the sandbox's clock, which it returns."""
    from mockserver.sandbox.api.wall_clock import wall_clock_following

    with wall_clock_following(mock_sandbox):
        yield mock_sandbox.clock


def _is_ours(server: object) -> bool:
    """Another plugin, or a conftest, may have a fixture called mock_server too."""
    module = sys.modules.get("mockserver.server.mock_server")
    return isinstance(server, getattr(module, "MockServer", ()))


def _server_of(item: pytest.Item) -> MockServer | None:
    server: Any = (getattr(item, "funcargs", None) or {}).get("mock_server")
    if _is_ours(server):
        return cast("MockServer", server)
    return item.config.stash.get(_SERVER, None)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, object, object]:
    """Here and not in a fixture's teardown, so that it is the test that fails or warns."""
    __tracebackhide__ = True
    try:
        outcome = yield
    finally:  # Also if the test has failed, or its news would go to the next one.
        errors, texts = _take_news(item)
        if errors:
            item.add_report_section("call", "mockserver errors", "\n".join(errors))
    if errors:
        pytest.fail("Inside the mock server: " + "\n".join(errors), pytrace=False)
    for text in texts:
        from mockserver.core.errors import FidelityWarning

        warnings.warn_explicit(text, FidelityWarning, str(item.path), (item.location[1] or 0) + 1)
    return outcome


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown(item: pytest.Item) -> Generator[None, object, object]:
    try:
        outcome = yield
    finally:
        errors, _ = _take_news(item)
    if errors:
        pytest.fail("Inside the mock server: " + "\n".join(errors), pytrace=False)
    return outcome


def _take_news(item: pytest.Item) -> tuple[list[str], list[str]]:
    server = _server_of(item)
    if server is None:
        return [], []
    from mockserver.server.mock_server import take_news

    return take_news(server)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item, call: pytest.CallInfo[None]
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    uses_server = "mock_server" in getattr(item, "fixturenames", ())
    if report.failed and call.when == "call" and uses_server and (server := _server_of(item)):
        for sandbox in list(server.sandboxes.values())[-3:]:
            report.sections.append((f"mockserver {sandbox.name}", _story(sandbox)))
    return report


def _story(sandbox: Sandbox) -> str:
    lines = [f"seed {sandbox.seed} (replay with --mockserver-seed {sandbox.seed})"]
    lines.append(f"clock {sandbox.clock.now:%Y-%m-%dT%H:%M:%SZ}")
    for title, items in (
        ("requests", list(sandbox.requests)),
        ("deliveries", sandbox.webhooks.deliveries()),
        ("errors", sandbox.errors),
    ):
        if items or title == "requests":
            lines.append(f"last {title} ({min(len(items), _LINES_SHOWN)} of {len(items)}):")
            lines += [f"  {item}" for item in items[-_LINES_SHOWN:]]
    return "\n".join(lines)
