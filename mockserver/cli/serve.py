"""`serve` and `run`."""

import gc
import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import quote_plus

import click

from mockserver.cli.console import Console
from mockserver.cli.options import (
    FILE,
    F,
    env_option,
    option,
    scenario_options,
    together,
    webhook_target_options,
)
from mockserver.cli.output import discard_standard_output
from mockserver.cli.scenario_choice import NAME, ScenarioChoice
from mockserver.cli.signals import Terminated
from mockserver.core.command_lines import join_command
from mockserver.core.errors import counted
from mockserver.core.instants import format_instant
from mockserver.core.variables import with_own_variables
from mockserver.sandbox.api.sandbox import Sandbox, live_of
from mockserver.sandbox.state import SandboxState
from mockserver.sandbox.transaction import transaction
from mockserver.sandbox.webhooks.dialects import PEOPLE_FIRST
from mockserver.sandbox.webhooks.targets import check_target
from mockserver.scenario.document import check_size
from mockserver.server.options import DEFAULT_PORT, ServerOptions
from mockserver.server.proxies import proxy_exceptions
from mockserver.server.server import Server


def _serve_options(port: int) -> Callable[[F], F]:
    return together(
        scenario_options,
        option("--speed", type=click.FloatRange(0), help="Sandbox seconds to a real second."),
        option("--webhook", metavar="URL", multiple=True, help="Send every new event here."),
        webhook_target_options,
        option("--state", type=FILE, help="Keep everything in this SQLite file."),
        option("--strict/--no-strict", default=None, help="Answer 400 in place of a warning."),
        option("--no-auth/--auth", "no_auth", default=None, help="Need no token or tenant."),
        option("--host", default="127.0.0.1", help="The address to listen on."),
        option("--port", type=click.IntRange(0, 65535), default=port, help="0 picks a free one."),
        option("--public-url", metavar="URL", help="The base of absolute links."),
        option("--cors-origin", metavar="ORIGIN", multiple=True, help="Let a site call the APIs."),
        option("--control-token", metavar="TOKEN", help="Require this token under /_mock."),
        option("--ssl-certfile", type=FILE, help="Serve HTTPS with this certificate."),
        option("--ssl-keyfile", type=FILE, help="The certificate's key."),
        option("--verbose", is_flag=True, help="Show each request, even off a terminal."),
    )


@click.command()
@_serve_options(DEFAULT_PORT)
def serve(**options: Any) -> None:
    """Serve both APIs from a simulated company, until Ctrl-C."""
    shows_requests = options["verbose"] or sys.stderr.isatty()
    with (
        _serving(options, shows_requests) as (sandbox, url),
        suppress(KeyboardInterrupt, Terminated),
    ):
        # Also if the shell has started us in the background, with Ctrl-C ignored.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        _announce(sandbox, url)
        while True:
            time.sleep(60)


@click.command(context_settings={"allow_interspersed_args": False})
@_serve_options(0)
@env_option
@click.argument("command", nargs=-1, required=True)
def run(command: tuple[str, ...], env: dict[str, str], **options: Any) -> None:
    """Run COMMAND with a server of its own. Its exit code is passed on."""
    # Imported here, so that `serve` does not wait for the checks to load.
    from mockserver.checks.running.processes import end_politely, find_program, started

    find_program(command)
    with _serving(options, options["verbose"]) as (sandbox, _):
        variables = with_own_variables(sandbox.env, env) | proxy_exceptions(sandbox.url)
        with started(command, variables, in_own_group=False) as child:
            try:
                # A terminal gives Ctrl-C to the child itself, which may want to carry on.
                if sys.stdin is not None and sys.stdin.isatty():
                    signal.signal(signal.SIGINT, signal.SIG_IGN)
                code = child.wait()
            except (KeyboardInterrupt, Terminated) as stop:
                end_politely(child, getattr(stop, "number", signal.SIGINT))
                code = child.wait()
    sys.exit(code if code >= 0 else 128 - code)


@contextmanager
def _serving(options: Mapping[str, Any], shows_requests: bool) -> Iterator[tuple[Sandbox, str]]:
    console = Console(shows_requests=shows_requests)
    server = Server(
        ServerOptions(
            host=options["host"],
            port=options["port"],
            public_url=options["public_url"],
            state=options["state"],
            allowed_webhook_hosts=options["allow_webhook_host"],
            cors_origins=options["cors_origin"],
            control_token=options["control_token"],
            ssl_certfile=options["ssl_certfile"],
            ssl_keyfile=options["ssl_keyfile"],
            webhook_ca=options["webhook_ca"],
        ),
        console,
    )
    try:
        listener = server.bind()
        sandbox = _open_sandbox(server, options)
        # What exists by now lives as long as the server, so the collector need not revisit it.
        gc.freeze()
        gc.enable()
        listener.start()
        yield sandbox, listener.url
    finally:
        server.close()
        console.flush()


def _open_sandbox(server: Server, options: Mapping[str, Any]) -> Sandbox:
    auth = None if options["no_auth"] is None else not options["no_auth"]
    flags = {"strict": options["strict"], "auth": auth}
    settings = {name: value for name, value in flags.items() if value is not None}
    choice = ScenarioChoice(
        options, speed=options["speed"], settings=settings, webhooks=options["webhook"]
    )
    check_size(choice.scenario)
    for webhook in choice.scenario.webhooks:
        check_target(webhook.url, options["allow_webhook_host"])

    def accept(states: list[SandboxState]) -> None:
        for state in states:
            if state.name == NAME:
                choice.require_agreement(state.origin, str(options["state"]))

    registry = server.registry
    if options["state"]:
        registry.open_state_file(options["state"], accept)
    if NAME not in registry.live:
        return registry.create(choice.scenario, NAME, choice.captured, choice.before_flags)
    # These options say how to run, not what the history is, so they apply to a saved sandbox too.
    sandbox = registry.get(NAME)
    with transaction(live_of(sandbox)):
        if sandbox.settings.changed(settings) != sandbox.settings:
            sandbox.configure(**settings)
        if options["speed"] not in (None, sandbox.clock.speed):
            sandbox.clock.set_speed(options["speed"])
        subscribed = {each.url for each in sandbox.webhooks if each.dialect == PEOPLE_FIRST}
        for url in options["webhook"]:
            if url not in subscribed:
                sandbox.webhooks.subscribe(url)
    return sandbox


def _announce(sandbox: Sandbox, url: str) -> None:
    """`url` is where the server listens, which --public-url need not be."""
    state = live_of(sandbox).state
    token = live_of(sandbox).context.control_token
    speed = sandbox.clock.speed
    pace = "standing still" if not speed else "running" if speed == 1 else f"running at {speed:g}x"
    headers = f'-H "Authorization: Bearer {sandbox.token}" -H "TenantCode: {sandbox.name}"'
    hidden = state.log.size - len(state.log.bodies)
    lines = [
        url,
        f"curl {headers} {join_command([f'{url}/api/v1/rtpi/eventstream'])}",
        "",
        f'Sandbox "{sandbox.name}": {counted(len(state.company.people), "person", "people")}, '
        f"{counted(state.log.size, 'event')}{f' ({hidden:,} not yet visible)' if hidden else ''}, "
        f"{counted(len(state.account.entries), 'time entry', 'time entries')}.",
        f"Clock: {format_instant(state.clock.now)}, {pace}.",
        f"Dashboard: {url}/_mock/" + (f"?token={quote_plus(token)}" if token else ""),
    ]
    if token:
        lines.append(f"Control token: {token}")
    if not sandbox.settings.auth:
        lines.append("Authentication is off.")
    with suppress(OSError):  # Nobody may be reading, and the server is still of use.
        print("\n".join(lines), flush=True)
        return
    discard_standard_output()
