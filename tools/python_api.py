"""docs/python-api.md, written from the public names themselves."""

import inspect
import re
from collections.abc import Iterable
from types import ModuleType
from typing import Any

from references import page, table

import mockserver
from mockserver import checks, faults, strategies

# Where a test meets each type, which says more than its docstring would.
SOURCES = {
    "Absence": "What the absence actions return.",
    "AbsenceType": "An absence's `absence_type`.",
    "Address": "A person's `address`.",
    "Attempt": "One of a delivery's `attempts`.",
    "BankAccount": "What the bank account actions return.",
    "Clock": "`sandbox.clock`.",
    "Contact": "One of a person's `contacts`.",
    "CustomCard": "What the custom card actions return.",
    "Delivery": "One of `sandbox.webhooks.deliveries()`.",
    "EffortClass": "What `add_effort_class` returns.",
    "Employment": "A period of employment, which the leaver actions return.",
    "Event": "One of `sandbox.people_first.events()`. `body` is the JSON that a page holds.",
    "EventType": "The event types' names, as a `Literal`.",
    "Faults": "`sandbox.faults`. Iterating it gives each `ActiveFault`.",
    "Hours": "A value in the `hours` timeline of a job or an occupancy.",
    "Job": "One of `sandbox.people_first.jobs()`. Its `id` is the job reference.",
    "Leaving": "The `leaving` of an employment or an occupancy.",
    "LookUp": "What `add_organization` and `add_service` return.",
    "PeopleFirst": "`sandbox.people_first`, with the company's [actions](actions.md).",
    "Person": "One of `sandbox.people_first.people()`.",
    "Received": "A webhook in a `WebhookInbox`.",
    "Report": "What a check returns.",
    "Request": "One of `sandbox.requests`. `status` is None if the client got no whole answer.",
    "Requests": "`sandbox.requests`. It can be iterated and indexed, and has a length.",
    "Result": "One hazard's part of a `Report`.",
    "Salary": "A value in the `salary` timeline of a job or an occupancy.",
    "Sensitive": "A person's `sensitive` information.",
    "Settings": "`sandbox.settings`. See [Settings](settings.md).",
    "StreamQuery": "A poll's `query`.",
    "Subscription": "What `sandbox.webhooks.subscribe` returns.",
    "TimeAllocation": "What `add_time_allocation` returns.",
    "TimeEntries": "`sandbox.time_entries`, with the account's [actions](actions.md).",
    "TimeEntry": "One of `sandbox.time_entries.entries()`.",
    "TimePair": "What the time pair actions return. No event carries its `id`.",
    "TimelineItem": "One line of a failed result's `timeline`.",
    "Tokens": "`sandbox.tokens`.",
    "Webhooks": "`sandbox.webhooks`. Iterating it gives each `Subscription`.",
    "WrongValue": "One of a failed result's `wrong_values`.",
}
MADE_BY_USERS = ("MockServer", "WebhookInbox")
# Of a class that has no fields to read: what its `__init__` sets.
ATTRIBUTES = {
    "Sandbox": "name token webhook_secret clock people_first time_entries webhooks faults tokens "
    "requests",
    "WebhookInbox": "status secret subscription",
}


def python_api_page() -> bytes:
    kinds = ", ".join(f"`{name}`" for name in dir(faults) if not name.startswith("_"))
    return page(
        "# Python API",
        "These names and members are supported: a program that uses them keeps working in later "
        "releases. Everything else in the package is internal. Import a type to annotate with it, "
        "as in `from mockserver import Delivery`, and let the mock make the instances.",
        "Nothing that is returned shares anything with the sandbox, so changing it changes nothing "
        "there. A time that is held as a whole number counts 100 ns since 1970, because People "
        "First's times have seven digits. Each has a `datetime` beside it:",
        table(
            ("Type", "Whole number", "`datetime`"),
            [
                ("`Event`", "`created`, `received`", "`time_of_creation`, `time_of_receipt`"),
                ("`Request`, `Attempt`", "`at`", "`time`"),
                ("`Delivery`", "`first_due`, `due`", "`first_due_time`, `due_time`"),
                ("`Absence`", "`booked_at`", "`time_of_booking`"),
            ],
        ),
        *(block for module in (mockserver, checks, strategies) for block in section(module)),
        "## mockserver.faults",
        f"{kinds}. Each has `kind`, and the [options](settings.md#faults) of that kind.",
    )


def section(module: ModuleType) -> list[str]:
    rows = []
    for name in module.__all__:
        value = getattr(module, name)
        summary = SOURCES.get(name) or " ".join(value.__doc__.partition("\n\n")[0].split())
        if callable(value) and not inspect.isclass(value) and name != "EventType":
            name += signature(value)
        elif name in MADE_BY_USERS:
            name += signature(value.__init__)
        rows.append((f"`{name}`", summary, ", ".join(f"`{member}`" for member in members(value))))
    return [f"## {module.__name__}", table(("Name", "What it is", "Members"), rows)]


def signature(function: Any) -> str:
    """With the parameters' names alone, and none for an action, which has a page of its own."""
    described = inspect.signature(function)
    words = [
        str(p.replace(annotation=p.empty, default=p.empty)) for p in described.parameters.values()
    ]
    is_action = ".actions" in function.__module__ or function.__module__.endswith("_actions")
    shown = (
        "..."
        if is_action and hasattr(function, "__wrapped__")
        else ", ".join(w for w in words if w != "self")
    )
    result = re.sub(r"\w+\.", "", inspect.formatannotation(described.return_annotation))
    return f"({shown})" if result in ("None", "_empty") else f"({shown}) -> {result}"


def members(value: Any) -> Iterable[str]:
    if not inspect.isclass(value):
        return ()
    own = [kind for kind in reversed(value.__mro__) if kind.__module__.startswith("mockserver.")]
    names = dict.fromkeys(ATTRIBUTES.get(value.__name__, "").split())
    for kind in own:
        names |= dict.fromkeys(inspect.get_annotations(kind))
        for name, member in vars(kind).items():
            if isinstance(member, property) or inspect.isfunction(member):
                is_property = isinstance(member, property)
                names[name if is_property else name + signature(member)] = None
    return [name for name in names if not name.startswith("_")]
