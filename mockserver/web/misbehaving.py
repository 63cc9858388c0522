"""What request faults do: wait, fail, and move the clock."""

from mockserver.core.durations import parse_duration
from mockserver.core.errors import MockError
from mockserver.core.instants import SECOND, seconds_rounded_up
from mockserver.sandbox import fault_types as kinds
from mockserver.sandbox.faults.plan import ActiveFault
from mockserver.sandbox.tenant import Tenant
from mockserver.web import connections
from mockserver.web.emulation import Emulation, bare_path
from mockserver.web.messages import Call, Receive, Reply, http_date, status_phrase
from mockserver.web.recording import record


async def draw_faults(tenant: Tenant, api: Emulation, call: Call) -> list[ActiveFault]:
    bare = bare_path(api, call)
    async with connections.holding(tenant):
        if tenant.is_deleted:
            return []
        with tenant.step():
            return tenant.faults.for_request(
                api.name, call.method, (bare, api.base + bare, call.path)
            )


async def wait_out(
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
    async with connections.holding(tenant):
        if tenant.epoch == epoch:
            record(tenant.host.observer, tenant, api.name, call, None, struck=struck)
    if hangs:
        await connections.pause(tenant, epoch, receive, None)
    return False


def spoil(
    tenant: Tenant, api: Emulation, reply: Reply | None, failure: kinds.Fault
) -> Reply | None:
    """What the client gets in place of `reply`. None is a dropped connection."""
    if isinstance(failure, kinds.Status | kinds.StoreThenFail | kinds.Throttle):
        return _failure_reply(tenant, api, failure)
    if reply:
        reply.is_cut_off = True
    return reply


def advance_clock(tenant: Tenant, fault: kinds.AdvanceClock) -> None:
    try:
        with tenant.step() as step:
            step.jump_to(tenant.clock.now + parse_duration(fault.duration))
    except MockError as error:
        tenant.report_error("moving the clock", error)


def _failure_reply(
    tenant: Tenant, api: Emulation, fault: kinds.Status | kinds.StoreThenFail | kinds.Throttle
) -> Reply:
    hint = f'The fault "{fault.kind}" gave this answer.'
    if isinstance(fault, kinds.Throttle):
        reply = api.error(429, hint=hint)
        wait = parse_duration(fault.retry_after)
        if fault.form == "date":
            retry_after = http_date(seconds_rounded_up(tenant.clock.now + wait))
        else:
            retry_after = b"%d" % seconds_rounded_up(wait)
        reply.headers.append((b"retry-after", retry_after))
        return reply
    if fault.body == "json":
        return api.error(fault.status, hint=hint)
    if fault.body == "empty":
        return Reply(fault.status, [], hint=hint)
    title = f"{fault.status} {status_phrase(fault.status)}"
    page = f"<html><head><title>{title}</title></head><body><h1>{title}</h1></body></html>"
    return Reply(fault.status, [(b"content-type", b"text/html")], page.encode(), hint)
