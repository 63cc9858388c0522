"""The routes with which an administrator manages webhooks and their policies."""

from functools import partial

from msgspec.structs import replace
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from mockserver.sandbox.state import SandboxState
from mockserver.sandbox.webhooks.targets import check_target
from mockserver.time_entries.webhooks import keys, policies, subscribing
from mockserver.time_entries.webhooks.views import show_policy, show_webhook
from mockserver.web.endpoint import Endpoint
from mockserver.web.exchange import exchange_of
from mockserver.web.requests import base_url
from mockserver.web.responses import json_response
from mockserver.web.time_entries.access import for_administrators
from mockserver.web.time_entries.look_ups import get_row, list_predefined, list_rows
from mockserver.web.time_entries.resources import (
    Handler,
    resource,
    row_in_path,
    warnings_of,
    written_fields,
)


def routes() -> list[Route]:
    made = [Route("/webhooks/{key}/test", _guarded(POST=test_webhook))]
    for name, create, update, delete in (
        ("webhooks", create_webhook, update_webhook, delete_webhook),
        ("webhook_policies", create_policy, update_policy, delete_policy),
    ):
        one = _guarded(GET=partial(get_row, name), PATCH=update, PUT=update, DELETE=delete)
        made.append(Route(f"/{name}", _guarded(GET=partial(list_rows, name), POST=create)))
        for state in ("enabled", "disabled"):
            made.append(
                Route(f"/{name}/{state}", _guarded(GET=partial(list_predefined, name, state)))
            )
        made.append(Route(f"/{name}/{{key}}", one))
    return made


def create_webhook(request: Request, state: SandboxState) -> Response:
    account = state.account
    fields = written_fields(request)
    webhook = subscribing.create(account, fields, _target_rule(request), warnings_of(request))
    context = exchange_of(request).context
    url = base_url(request, context)
    if url != context.url:
        webhook = replace(webhook, account_url=url)
    state.entry_webhooks.follow(None, webhook)
    location = {"Location": f"{url}/v1/webhooks/{webhook.id}"}
    return json_response(show_webhook(account, webhook), 201, location)


def update_webhook(request: Request, state: SandboxState) -> Response:
    account = state.account
    old = row_in_path(request, account.webhooks)
    fields = written_fields(request)
    new = subscribing.update(account, old, fields, _target_rule(request), warnings_of(request))
    state.entry_webhooks.follow(old, new)
    return json_response(show_webhook(account, new))


def delete_webhook(request: Request, state: SandboxState) -> Response:
    webhook = row_in_path(request, state.account.webhooks)
    state.account.webhooks.delete(webhook.id)
    state.entry_webhooks.follow(webhook, None)
    return Response(status_code=204)


def test_webhook(request: Request, state: SandboxState) -> Response:
    subscribing.send_test(state.account, row_in_path(request, state.account.webhooks))
    return Response(status_code=204)


def create_policy(request: Request, state: SandboxState) -> Response:
    policy = policies.create(state.account, written_fields(request), warnings_of(request))
    only_now = {"public_key_pem": keys.public_key(policy.private_key)}
    return json_response(show_policy(state.account, policy) | only_now, 201)


def update_policy(request: Request, state: SandboxState) -> Response:
    account = state.account
    old = row_in_path(request, account.webhook_policies)
    new = policies.update(account, old, written_fields(request), warnings_of(request))
    return json_response(show_policy(account, new))


def delete_policy(request: Request, state: SandboxState) -> Response:
    policy = row_in_path(request, state.account.webhook_policies)
    policies.delete(state.account, policy, warnings_of(request))
    state.entry_webhooks.refresh_all()
    return Response(status_code=204)


def _guarded(**handlers: Handler) -> Endpoint:
    return resource(**{method: for_administrators(each) for method, each in handlers.items()})


def _target_rule(request: Request) -> subscribing.TargetRule:
    allowed = exchange_of(request).context.allowed_webhook_hosts
    return partial(check_target, allowed_hosts=allowed)
