"""The routes that need no credentials: the root, a handshake's callback and a policy's keys."""

import re
from collections.abc import Iterable

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from mockserver.core.errors import NotFoundError
from mockserver.sandbox.live import LiveSandbox
from mockserver.sandbox.state import SandboxState
from mockserver.time_entries.webhooks import keys, messages, subscribing
from mockserver.time_entries.webhooks.records import WebhookPolicy
from mockserver.web.endpoint import Endpoint
from mockserver.web.exchange import Exchange, exchange_of
from mockserver.web.requests import base_url
from mockserver.web.responses import HttpError, json_response
from mockserver.web.time_entries.access import wrong_method
from mockserver.web.time_entries.resources import row_in_path

_CALLBACK = re.compile(r"/webhooks/[^/]+/verify")
_OF_A_POLICY = re.compile(r"/webhook_policies/([^/]+)/.+")


def routes() -> list[Route]:
    return [
        Route("/", Endpoint(get_root)),
        Route("/webhooks/{key}/verify", Endpoint(verify_webhook)),
        Route("/webhook_policies/{name}/.well-known/openid-configuration", Endpoint(get_discovery)),
        Route("/webhook_policies/{name}/jwks", Endpoint(get_keys)),
    ]


def owner_of(exchange: Exchange, sandboxes: Iterable[LiveSandbox]) -> LiveSandbox | None:
    """The sandbox whose code or policy the URL names. This is asked without any lock."""
    if _CALLBACK.fullmatch(exchange.route_path):
        code = exchange.request.query_params.get("code", "")
        for live in sandboxes:
            if any(hook.code == code for hook in list(live.state.account.webhooks.rows.values())):
                return live
    elif match := _OF_A_POLICY.fullmatch(exchange.route_path):
        return next((live for live in sandboxes if _policy_named(match[1], live.state)), None)
    return None


def is_cacheable(exchange: Exchange) -> bool:
    return bool(_OF_A_POLICY.fullmatch(exchange.route_path))


def get_root(request: Request, state: SandboxState | None) -> Response:
    _require_method(request, "GET")
    return json_response({})


def verify_webhook(request: Request, state: SandboxState | None) -> Response:
    _require_method(request, "GET", "POST")
    if exchange_of(request).path.startswith("/v1/"):
        raise HttpError(404, hint="The callback is outside /v1. Call it just as it was sent.")
    if state is None:
        raise HttpError(404, hint="No webhook has that code. A newer handshake may have voided it.")
    query = request.query_params
    try:
        webhook = row_in_path(request, state.account.webhooks)
        subscribing.verify(state.account, webhook, query.get("code"), query.get("expires_at"))
    except NotFoundError as error:
        raise HttpError(404, hint=str(error)) from None
    return json_response({})


def get_discovery(request: Request, state: SandboxState | None) -> Response:
    policy = _policy_in_path(request, state)
    issuer = messages.issuer_of(policy, base_url(request, exchange_of(request).context))
    return json_response({"issuer": issuer, "jwks_uri": f"{issuer}/jwks"})


def get_keys(request: Request, state: SandboxState | None) -> Response:
    policy = _policy_in_path(request, state)
    key = keys.as_jwk(policy.private_key, policy.jwt_alg) | {"kid": policy.name}
    return json_response({"keys": [key]})


def _policy_in_path(request: Request, state: SandboxState | None) -> WebhookPolicy:
    _require_method(request, "GET")
    if state and (policy := _policy_named(request.path_params["name"], state)):
        return policy
    raise HttpError(404, hint="No webhook policy has that name.")


def _policy_named(name: str, state: SandboxState) -> WebhookPolicy | None:
    policies = list(state.account.webhook_policies.rows.values())
    return next((policy for policy in policies if policy.name == name), None)


def _require_method(request: Request, *allowed: str) -> None:
    if request.method not in (*allowed, "HEAD"):
        raise wrong_method(", ".join(allowed))
