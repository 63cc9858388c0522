"""The road that every request to an emulated API takes: faults, the answer, the journal."""

from collections.abc import Sequence

from mockserver.core.instants import SECOND
from mockserver.sandbox import fault_types as kinds
from mockserver.sandbox.faults.plan import ActiveFault
from mockserver.sandbox.step import Step
from mockserver.sandbox.tenant import Tenant, wall_clock
from mockserver.scenario.registry import Registry
from mockserver.web import connections, misbehaving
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
        if tenant.faults.table.rows:
            epoch = tenant.epoch
            struck = await misbehaving.draw_faults(tenant, api, call)
            if not await misbehaving.wait_out(tenant, epoch, receive, struck, api, call):
                await connections.drop(scope, receive, send)
                return
        if tenant.has_work_due() or not tenant.lock.acquire(False):
            await connections.acquire(tenant)
        try:
            is_gone = tenant.is_deleted
            reply = (
                self._answer_stranger(api, call) if is_gone else _handle(tenant, api, call, struck)
            )
        finally:
            tenant.lock.release()
        if reply and not reply.is_cut_off:
            await send_reply(send, reply)
        else:
            await connections.drop(scope, receive, send, reply)

    def _answer_stranger(self, api: Emulation, call: Call) -> Reply:
        reply = api.answer(None, call, (), [])
        _dress(None, api, call, reply, [])
        record(self._registry.host.observer, None, api.name, call, reply)
        return reply


def _handle(tenant: Tenant, api: Emulation, call: Call, struck: list[ActiveFault]) -> Reply | None:
    faults = [active.fault for active in struck] if struck else ()
    failure = next((fault for fault in faults if fault.replaces_answer), None) if faults else None
    warnings: list[str] = []
    reply = None
    try:
        with Step(tenant) as step:
            if failure is None or isinstance(failure, kinds.CutOff | kinds.StoreThenFail):
                reply = _answer(tenant, step, api, call, faults, warnings)
    except Exception as error:
        tenant.report_error(f"answering {call.method} {call.path!r}", error)
        reply = api.error(500, hint="This is a bug in the mock. Its console has the traceback.")
    if failure:
        reply = misbehaving.spoil(tenant, api, reply, failure)
    if reply:
        _dress(tenant, api, call, reply, warnings)
        if reply.served and not reply.is_cut_off:
            tenant.log.mark_fetched(reply.served)
    record(tenant.host.observer, tenant, api.name, call, reply, warnings, struck)
    for fault in faults:
        if isinstance(fault, kinds.AdvanceClock):
            misbehaving.advance_clock(tenant, fault)
    return reply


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
