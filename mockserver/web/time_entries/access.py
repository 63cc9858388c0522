"""Who may call: tokens, accounts, the rate limit, and OAuth's client credentials."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from starlette.requests import Request
from starlette.responses import Response

from mockserver.core.errors import quote
from mockserver.core.instants import HOUR, SECOND
from mockserver.sandbox.real_time import monotonic
from mockserver.sandbox.state import SandboxState
from mockserver.sandbox.tokens import ADMINISTRATOR_ROLES, ROLES
from mockserver.web.exchange import exchange_of
from mockserver.web.requests import credentials_of
from mockserver.web.responses import HttpError, json_response
from mockserver.web.time_entries.bodies import read_fields

TOKEN_PATH = "/oauth/token"

_ACCOUNT_HEADERS = ("x-xurrent-account", "x-4me-account", "x-itrp-account")


def account_of(request: Request) -> str | None:
    return next(filter(None, map(request.headers.get, _ACCOUNT_HEADERS)), None)


def token_of(request: Request) -> str | None:
    bearer, basic = credentials_of(request)
    return basic[0] if basic else bearer


def client_of(request: Request) -> tuple[str | None, str | None]:
    form = _form(request)
    return credentials_of(request).basic or (form.get("client_id"), form.get("client_secret"))


def admit(request: Request, state: SandboxState | None) -> SandboxState:
    if state is None:
        raise HttpError(401, hint='Send "Authorization: Bearer TOKEN" with a sandbox\'s token.')
    if state.settings.auth:
        if state.tokens.valid(token_of(request)) is None:
            raise HttpError(401, hint=state.tokens.why_invalid(token_of(request)))
        account = account_of(request)
        if account is None:
            warning = "X-Xurrent-Account is missing, so the token's own account was used."
            exchange_of(request).warnings.append(warning)
        elif account != state.name:
            hint = f'This token belongs to the account "{state.name}", not {quote(account)}.'
            raise HttpError(400, "Invalid x-xurrent-account header", hint)
    if state.settings.rate_limit:
        _count_request(state)
    return state


def _count_request(state: SandboxState) -> None:
    if wait := state.rate_limiter.admit(state.clock.now, int(monotonic() * SECOND)):
        hint = "A burst ends in real time too, but the hour is counted on the sandbox's clock."
        raise HttpError(429, hint=hint, headers={"Retry-After": str(wait)})


def require_role(
    request: Request, state: SandboxState, roles: Sequence[str], opening: str = "The"
) -> None:
    """`opening` begins the hint's sentence."""
    token = state.tokens.valid(token_of(request))
    if state.settings.auth and not (token and set(token.roles) & set(roles)):
        raise HttpError(403, hint=f"{opening} token needs the role {' or '.join(roles)}.")


def require_administrator(request: Request, state: SandboxState) -> None:
    require_role(request, state, ADMINISTRATOR_ROLES)


def for_administrators(
    handler: Callable[[Request, SandboxState], Response],
) -> Callable[[Request, SandboxState], Response]:
    def guarded(request: Request, state: SandboxState) -> Response:
        require_administrator(request, state)
        return handler(request, state)

    return guarded


def wrong_method(allowed: str, reason: str = "") -> HttpError:
    hint = f"This route answers {allowed}. {reason}".strip()
    return HttpError(405, hint=hint, headers={"Allow": allowed})


def issue_token(request: Request, state: SandboxState | None) -> Response:
    """The client id is a sandbox's name, and the secret is a token whose roles are passed on."""
    if request.method != "POST":
        raise wrong_method("POST")
    if _form(request).get("grant_type") != "client_credentials":
        hint = "Send the form field grant_type=client_credentials."
        return _oauth_error(request, "unsupported_grant_type", hint)
    name, secret = client_of(request)
    parent = state.tokens.valid(secret) if state and state.name == name else None
    if state is None or (parent is None and state.settings.auth):
        hint = "client_id is a sandbox's name, and client_secret its token."
        return _oauth_error(request, "invalid_grant", hint)
    token = state.tokens.issue(parent.roles if parent else ROLES, HOUR)
    grant = {"access_token": token.id, "token_type": "bearer", "expires_in": HOUR // SECOND}
    return json_response(grant)


def _oauth_error(request: Request, code: str, hint: str) -> Response:
    exchange_of(request).hint = hint
    return json_response({"error": code, "error_description": hint}, 400)


def _form(request: Request) -> dict[str, str]:
    with suppress(HttpError):
        return {name: v for name, v in read_fields(request).items() if isinstance(v, str)}
    return {}
