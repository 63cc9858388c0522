"""Builds a scenario's history."""

from collections.abc import Callable, Mapping, Sequence

import msgspec

from mockserver.core import limits
from mockserver.core.durations import parse_moment, require_supported
from mockserver.core.errors import InputError
from mockserver.core.instants import DAY
from mockserver.people_first.actions.jobs import create_job
from mockserver.people_first.events import Event
from mockserver.people_first.reference import load_reference_data
from mockserver.sandbox.host import Host
from mockserver.sandbox.rows import ONLY, Configuration, Origin, Pace
from mockserver.sandbox.settings import Settings
from mockserver.sandbox.tenant import Snapshot, Tenant
from mockserver.scenario import simulation
from mockserver.scenario.document import Scenario
from mockserver.scenario.steps import STEP_TASK, run_step
from mockserver.time_entries.look_up_actions import open_account
from mockserver.time_entries.writes import ERASE_TASK, erase_if_due

# State files hold these names and their arguments: add to them, and never change one.
TASK_HANDLERS: Mapping[str, Callable[..., None]] = {
    STEP_TASK: run_step,
    ERASE_TASK: lambda tenant, entry_id: erase_if_due(tenant.account, entry_id),
    **simulation.TASK_HANDLERS,
}


def build(
    name: str, scenario: Scenario, captured: Sequence[Event], now: int, host: Host
) -> Snapshot:
    """All that happens before `now`. Steps from `now` on are scheduled, and have not run."""
    steps = [(parse_moment(step.get("at", "now"), now), step) for step in scenario.steps]
    history_start = require_supported(now - scenario.days * DAY)
    start = min([history_start, *(at for at, _ in steps)])
    if scenario.is_simulated:
        person_days = scenario.people * (now - start) // DAY
        limits.enforce("people times days", person_days, limits.PERSON_DAYS)

    tenant = Tenant(name, host)
    tenant.is_being_built = True
    tenant.clock.now = start
    reference = load_reference_data(scenario.reference_data)
    document = msgspec.json.decode(msgspec.json.encode(scenario))
    tenant.origins.put(Origin(ONLY, scenario.seed, reference, document, tuple(captured)))
    tenant.configurations.put(Configuration(ONLY, Settings().changed(scenario.settings)))
    tenant.paces.put(Pace(ONLY, 0, start, 0))
    tenant.configure()
    for job in reference.jobs:
        create_job(
            tenant.company,
            job.title,
            department=job.department,
            rate_of_pay=job.salary,
            working_pattern=job.pattern,
            clocks_in=job.clocks_in,
        )
    open_account(tenant.account)
    for fault in scenario.faults:
        tenant.faults.add(fault)
    for event in captured:
        tenant.add_event(event)
    simulation.begin(tenant, scenario, now)

    for at, step in steps:
        if at < now:
            tenant.clock.schedule(at, STEP_TASK, step)
    tenant.commit()
    tenant.run_until(now)
    if tenant.errors:
        raise InputError(tenant.errors[0])
    for at, step in steps:
        if at >= now:
            tenant.clock.schedule(at, STEP_TASK, step)
    tenant.commit()
    return tenant.snapshot()
