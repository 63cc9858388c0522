"""Xurrent's conventions around every route: who may call, errors, the rate limit and headers."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from zlib import crc32

from mockserver.core.dice import Dice
from mockserver.core.errors import InputError, NotFoundError, quote
from mockserver.core.instants import HOUR, seconds_rounded_up
from mockserver.sandbox.fault_types import Api, Fault
from mockserver.sandbox.tenant import Tenant, wall_clock
from mockserver.sandbox.tokens import ROLES
from mockserver.time_entries import rate_limit
from mockserver.time_entries.writes import ValidationFailedError
from mockserver.web.emulation import bare_path, open_tenant, token_owner
from mockserver.web.messages import Call, Reply, is_unchanged, json_reply, status_phrase
from mockserver.web.time_entry_routes import ForbiddenError, Visit, find_route
from mockserver.web.write_bodies import InvalidBodyError, read_fields

TOKEN_PATH = "/oauth/token"

_ACCOUNT_HEADERS = ("x-xurrent-account", "x-4me-account", "x-itrp-account")
_PLAIN_HOST = re.compile(r"[A-Za-z0-9._:\[\]-]{1,260}")
_RATE_LIMIT_PAGE = "https://developer.xurrent.com/v1/"


class TimeEntriesApi:
    name: Api = "time_entries"
    base = "/v1"

    def __init__(self, public_url: str | None) -> None:
        self._public_url = public_url

    def tenant_for(self, tenants: Mapping[str, Tenant], call: Call) -> Tenant | None:
        name, token = _client(call) if call.path == TOKEN_PATH else (_account(call), _token(call))
        named = tenants.get(name or "")
        if named and (token in named.tokens.table.rows or not named.settings.auth):
            return named
        return token_owner(tenants, token) or named or open_tenant(tenants)

    def error(self, status: int, text: str | None = None, hint: str | None = None) -> Reply:
        return _error(status, text, hint)

    def finish(self, tenant: Tenant | None, call: Call, reply: Reply) -> None:
        headers = reply.headers
        request_id = Dice("requests", tenant.journal.count if tenant else -1).uuid()
        headers += [(b"cache-control", b"no-store"), (b"x-request-id", request_id.encode())]
        if reply.status != 401 and call.path != TOKEN_PATH:
            now = tenant.clock.now if tenant else wall_clock()
            if tenant and tenant.settings.rate_limit:
                left = tenant.rate_limiter.left(now)
            else:
                left = rate_limit.full(now)
            headers += [
                (b"x-ratelimit-limit", b"%d" % rate_limit.HOURLY_LIMIT),
                (b"x-ratelimit-remaining", b"%d" % left.remaining),
                (b"x-ratelimit-reset", b"%d" % seconds_rounded_up(left.resets_at)),
            ]
        if reply.status in (200, 201):
            etag = b'W/"%08x%x"' % (crc32(reply.body), len(reply.body))
            headers.append((b"etag", etag))
            if call.method == "GET" and is_unchanged(call, etag):
                reply.status = 304
                reply.body = b""

    def answer(
        self, tenant: Tenant | None, call: Call, faults: Sequence[Fault], warnings: list[str]
    ) -> Reply:
        if call.path == TOKEN_PATH:
            return _issue_token(tenant, call)
        if tenant is None:
            return _error(401, hint='Send "Authorization: Bearer TOKEN" with a sandbox\'s token.')
        roles: tuple[str, ...] = ROLES
        if tenant.settings.auth:
            value = _token(call)
            account = _account(call)
            token = tenant.tokens.valid(value)
            if token is None:
                return _error(401, hint=tenant.tokens.why_invalid(value))
            if account is None:
                warnings.append(
                    "X-Xurrent-Account is missing, so the token's own account was used."
                )
            elif account != tenant.name:
                hint = f'This token belongs to the account "{tenant.name}", not {quote(account)}.'
                return _error(400, "Invalid x-xurrent-account header", hint)
            roles = token.roles
        if tenant.settings.rate_limit and (wait := tenant.rate_limiter.admit(tenant.clock.now)):
            reply = _error(429, hint="The rate limit is counted on the sandbox's clock.")
            reply.headers.append((b"retry-after", b"%d" % wait))
            return reply
        return self._route(Visit(tenant, call, roles, self._base_url(tenant, call), warnings))

    def _route(self, visit: Visit) -> Reply:
        method = "GET" if visit.call.method == "HEAD" else visit.call.method
        handlers, arguments = find_route(bare_path(self, visit.call))
        if not handlers:
            return _error(404, hint="The mock serves time entries and their look-ups only.")
        if method not in handlers:
            return _wrong_method(handlers)
        try:
            return handlers[method](visit, *arguments)
        except ValidationFailedError as error:
            body = {"message": "Validation Failed", "errors": list(error.errors.items())}
            return json_reply(422, body, str(error))
        except InvalidBodyError as error:
            return _error(400, "Invalid JSON string posted", str(error))
        except InputError as error:
            return _error(400, str(error), str(error))
        except NotFoundError as error:
            return _error(404, hint=str(error))
        except ForbiddenError as error:
            return _error(403, hint=str(error))

    def _base_url(self, tenant: Tenant, call: Call) -> str:
        """The name that the caller used, which inside a container is not localhost."""
        host = call.headers.get("host", "")
        if self._public_url or not _PLAIN_HOST.fullmatch(host):
            return self._public_url or tenant.host.url
        return f"{call.scheme}://{host}"


def _account(call: Call) -> str | None:
    return next(filter(None, map(call.headers.get, _ACCOUNT_HEADERS)), None)


def _token(call: Call) -> str | None:
    return call.caller.basic[0] if call.caller.basic else call.caller.bearer


def _error(status: int, text: str | None = None, hint: str | None = None) -> Reply:
    body = {"message": text or status_phrase(status)}
    if status == 429:
        body["documentation_url"] = _RATE_LIMIT_PAGE
    return json_reply(status, body, hint)


def _wrong_method(methods: Iterable[str]) -> Reply:
    allowed = ", ".join(methods)
    reply = _error(405, hint=f"This route answers {allowed}.")
    reply.headers.append((b"allow", allowed.encode()))
    return reply


def _form(call: Call) -> dict[str, str]:
    with suppress(InvalidBodyError):
        return {name: v for name, v in read_fields(call).items() if isinstance(v, str)}
    return {}


def _client(call: Call) -> tuple[str | None, str | None]:
    form = _form(call)
    return call.caller.basic or (form.get("client_id"), form.get("client_secret"))


def _issue_token(tenant: Tenant | None, call: Call) -> Reply:
    """The client id is a sandbox's name, and the secret is a token whose roles are passed on."""
    if call.method != "POST":
        return _wrong_method(["POST"])
    name, secret = _client(call)
    parent = tenant.tokens.valid(secret) if tenant and tenant.name == name else None
    if _form(call).get("grant_type") != "client_credentials":
        code = "unsupported_grant_type"
        hint = "Send the form field grant_type=client_credentials."
    elif tenant is None or (parent is None and tenant.settings.auth):
        code = "invalid_grant"
        hint = "client_id is a sandbox's name, and client_secret its token."
    else:
        token = tenant.tokens.issue(parent.roles if parent else ROLES, HOUR)
        return json_reply(
            200, {"access_token": token.id, "token_type": "bearer", "expires_in": 3600}
        )
    return json_reply(400, {"error": code, "error_description": hint}, hint)
