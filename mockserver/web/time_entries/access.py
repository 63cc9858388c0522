"""Who may call: tokens, accounts, the rate limit, and OAuth's client credentials."""

from contextlib import suppress

from starlette.requests import Request
from starlette.responses import Response

from mockserver.core.errors import quote
from mockserver.core.instants import HOUR, SECOND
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
    if state.settings.rate_limit and (wait := state.rate_limiter.admit(state.clock.now)):
        hint = "The rate limit is counted on the sandbox's clock."
        raise HttpError(429, hint=hint, headers={"Retry-After": str(wait)})
    return state


def require_administrator(request: Request, state: SandboxState) -> None:
    token = state.tokens.valid(token_of(request))
    if state.settings.auth and not (token and set(token.roles) & set(ADMINISTRATOR_ROLES)):
        raise HttpError(403, hint=f"The token needs the role {' or '.join(ADMINISTRATOR_ROLES)}.")


def wrong_method(allowed: str) -> HttpError:
    return HttpError(405, hint=f"This route answers {allowed}.", headers={"Allow": allowed})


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
