"""The road that every request to an emulated API takes: faults, the answer, the journal."""

from collections.abc import Sequence
from http import HTTPStatus

from mockserver.core.durations import parse_duration
from mockserver.core.errors import MockError
from mockserver.core.instants import SECOND
from mockserver.sandbox import fault_types as kinds
from mockserver.sandbox.fault_plan import ActiveFault
from mockserver.sandbox.tenant import Step, Tenant, wall_clock
from mockserver.scenario.registry import Registry
from mockserver.web import connections
from mockserver.web.emulation import Emulation
from mockserver.web.event_stream import EventStream
from mockserver.web.messages import (
    BodyTooLargeError,
    Call,
    ClientLeftError,
    Receive,
    Reply,
    Scope,
    Send,
    http_date,
    note_header,
    read_body,
    read_call,
    send_reply,
    size_refusal,
)
from mockserver.web.recording import record
from mockserver.web.time_entries import TimeEntriesApi

_WARNINGS_SHOWN = 8


class Gateway:
    def __init__(self, registry: Registry, public_url: str | None) -> None:
        self._registry = registry
        self._stream = EventStream()
        self._time_entries = TimeEntriesApi(public_url)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        call = read_call(scope)
        is_stream = call.path[:5].lower() in ("/api/", "/rtpi")
        api: Emulation = self._stream if is_stream else self._time_entries
        refusal = size_refusal(call)
        if not is_stream and call.method != "GET" and not refusal:
            try:
                call.body = await read_body(call, receive)
            except BodyTooLargeError as error:
                refusal = 413, str(error)
            except ClientLeftError:
                return
        if refusal:
            await send_reply(send, api.error(refusal[0], refusal[1], refusal[1]))
            return
        tenant = api.tenant_for(self._registry.tenants, call)
        if tenant is None:
            await send_reply(send, self._answer_stranger(api, call))
            return

        struck: list[ActiveFault] = []
        epoch, is_wanted = tenant.epoch, True
        if tenant.faults.table.rows:
            struck = await _draw_faults(tenant, api, call)
            is_wanted = await _wait_out(tenant, epoch, receive, struck, api, call)
        reply, is_whole = None, False
        if is_wanted:
            if tenant.has_work_due() or not tenant.lock.acquire(blocking=False):
                await connections.acquire(tenant)
            try:
                if tenant.is_deleted:
                    reply, is_whole = self._answer_stranger(api, call), True
                else:
                    reply, is_whole = _handle(tenant, api, call, struck)
            finally:
                tenant.lock.release()
        if reply and is_whole:
            await send_reply(send, reply)
        else:
            await connections.drop(scope, receive, send, reply)

    def _answer_stranger(self, api: Emulation, call: Call) -> Reply:
        reply = api.answer(None, call, (), [])
        _dress(None, api, call, reply, [])
        request = record(None, api.name, call, reply, is_whole=True, warnings=[], faults=())
        self._registry.host.observer.request(None, request)
        return reply


async def _draw_faults(tenant: Tenant, api: Emulation, call: Call) -> list[ActiveFault]:
    bare = call.path.removeprefix(api.base).removesuffix("/").removesuffix(".json")
    await connections.acquire(tenant)
    try:
        if tenant.is_deleted:
            return []
        with tenant.step():
            return tenant.faults.for_request(
                api.name, call.method, (bare, api.base + bare, call.path)
            )
    finally:
        tenant.lock.release()


async def _wait_out(
    tenant: Tenant,
    epoch: int,
    receive: Receive,
    struck: list[ActiveFault],
    api: Emulation,
    call: Call,
) -> bool:
    """Sits through delays and hangs. False if the request is to get no answer after them."""
    faults = [active.fault for active in struck]
    hangs = any(isinstance(fault, kinds.Hang) for fault in faults)
    delay = sum(parse_duration(f.duration) for f in faults if isinstance(f, kinds.Delay)) / SECOND
    if not hangs and (not delay or await connections.pause(tenant, epoch, receive, delay)):
        return True
    await connections.acquire(tenant)
    try:
        if tenant.epoch == epoch:
            _journal(tenant, api, call, None, False, [], struck)
    finally:
        tenant.lock.release()
    if hangs:
        await connections.pause(tenant, epoch, receive, None)
    return False


def _handle(
    tenant: Tenant, api: Emulation, call: Call, struck: list[ActiveFault]
) -> tuple[Reply | None, bool]:
    """The reply, and whether all of it is to be sent."""
    faults = [active.fault for active in struck]
    failure = next((fault for fault in faults if fault.replaces_answer), None) if faults else None
    warnings: list[str] = []
    reply = None
    try:
        with tenant.step() as step:
            if failure is None or isinstance(failure, kinds.CutOff | kinds.StoreThenFail):
                reply = _answer(tenant, step, api, call, faults, warnings)
    except Exception as error:
        tenant.report_error(f"answering {call.method} {call.path!r}", error)
        reply = api.error(500, hint="This is a bug in the mock. Its console has the traceback.")
    if isinstance(failure, kinds.Status | kinds.StoreThenFail | kinds.Throttle):
        reply = _failure_reply(tenant, api, failure)
    is_whole = reply is not None and not isinstance(failure, kinds.CutOff)
    if reply:
        _dress(tenant, api, call, reply, warnings)
        if is_whole and reply.served:
            tenant.log.mark_fetched(reply.served)
    _journal(tenant, api, call, reply, is_whole, warnings, struck)
    for fault in faults:
        if isinstance(fault, kinds.AdvanceClock):
            try:
                with tenant.step() as step:
                    step.jump_to(tenant.clock.now + parse_duration(fault.duration))
            except MockError as error:
                tenant.report_error("moving the clock", error)
    return reply, is_whole


def _answer(
    tenant: Tenant,
    step: Step,
    api: Emulation,
    call: Call,
    faults: Sequence[kinds.Fault],
    warnings: list[str],
) -> Reply:
    for fault in faults:
        if isinstance(fault, kinds.IgnoreParameter):
            call = call.without_parameter(fault.name)
    reply = api.answer(tenant, call, faults, warnings)
    if warnings:
        warnings[:] = list(dict.fromkeys(warnings))[:_WARNINGS_SHOWN]
        if tenant.settings.strict and reply.status < 400:
            step.undo()
            text = " ".join(warnings)
            return api.error(400, text, f"The strict setting refuses what would warn: {text}")
    return reply


def _failure_reply(
    tenant: Tenant, api: Emulation, fault: kinds.Status | kinds.StoreThenFail | kinds.Throttle
) -> Reply:
    hint = f'The fault "{fault.kind}" gave this answer.'
    if isinstance(fault, kinds.Throttle):
        reply, wait = api.error(429, hint=hint), parse_duration(fault.retry_after)
        if fault.form == "date":
            reply.headers.append(
                (b"retry-after", http_date(-(-(tenant.clock.now + wait) // SECOND)))
            )
        else:
            reply.headers.append((b"retry-after", b"%d" % -(-wait // SECOND)))
        return reply
    if fault.body == "json":
        return api.error(fault.status, hint=hint)
    if fault.body == "empty":
        return Reply(fault.status, [], hint=hint)
    title = f"{fault.status} {next((s.phrase for s in HTTPStatus if s == fault.status), 'Error')}"
    page = f"<html><head><title>{title}</title></head><body><h1>{title}</h1></body></html>"
    return Reply(fault.status, [(b"content-type", b"text/html")], page.encode(), hint)


def _dress(
    tenant: Tenant | None, api: Emulation, call: Call, reply: Reply, warnings: list[str]
) -> None:
    api.finish(tenant, call, reply)
    now = tenant.clock.now if tenant else wall_clock()
    reply.headers.append((b"date", http_date(now // SECOND)))
    if reply.hint:
        reply.headers.append(note_header(b"x-mock-hint", reply.hint))
    for warning in warnings:
        reply.headers.append(note_header(b"x-mock-warning", warning))


def _journal(
    tenant: Tenant,
    api: Emulation,
    call: Call,
    reply: Reply | None,
    is_whole: bool,
    warnings: list[str],
    struck: list[ActiveFault],
) -> None:
    labels = tuple(active.label for active in struck) if struck else ()
    request = record(
        tenant, api.name, call, reply, is_whole=is_whole, warnings=warnings, faults=labels
    )
    tenant.host.observer.request(tenant.name, request)
