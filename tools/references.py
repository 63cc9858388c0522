"""The reference pages in docs/, written from the schemas, the actions and the typed settings."""

import json
from collections.abc import Iterable
from typing import Any, get_args

import msgspec

from mockserver.core import schemas
from mockserver.people_first.describe import action_behind, field_rows
from mockserver.people_first.events import event_types, schema_address
from mockserver.sandbox.api.actions import all_actions
from mockserver.sandbox.faults.kinds import Fault
from mockserver.sandbox.settings import Settings

NOTICE = "<!-- `make generate` writes this page. -->"
MATCHING = ("kind", "nth", "times", "probability", "api", "method", "path", "event_types")


def table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    names = list(headings)
    lines = [names, ["---"] * len(names), *rows]
    return "\n".join(
        "| " + " | ".join(c.replace("|", "\\|") for c in line) + " |" for line in lines
    )


def page(*blocks: str) -> bytes:
    return ("\n\n".join([NOTICE, *blocks]) + "\n").encode()


def events_page() -> bytes:
    loaded = {name: schemas.load(schema_address(name)) for name in event_types()}
    alike: dict[tuple[tuple[str, ...], ...], list[str]] = {}
    for name, schema in loaded.items():
        alike.setdefault(tuple(field_rows(schema)), []).append(name)
    first = {name: names[0] for names in alike.values() for name in names}
    index = (
        (f"[{name}](#{first[name].lower()})", schema["description"], f"`{action_behind(name)}`")
        for name, schema in loaded.items()
    )
    blocks = [
        "# Event reference",
        "The stream spells a type `personCreated`, and webhooks spell it `PersonCreated`. "
        "A date is served as `YYYY-MM-DD`, and the schemas accept a date-time there too. "
        "`mockserver events TYPE` prints a sample.",
        table(("Type", "Meaning", "An action that raises it"), index),
    ]
    for rows, (name, *others) in alike.items():
        blocks += [f"## {name}", *([f"Also {', '.join(others)}."] if others else [])]
        blocks.append(table(("Field", "Type", "Meaning"), ((f"`{n}`", *rest) for n, *rest in rows)))
    return page(*blocks)


def actions_page() -> bytes:
    blocks = [
        "# Actions",
        "Each action is a method of `sandbox.people_first` or `sandbox.time_entries`, a route "
        "(`POST /_mock/sandboxes/NAME/actions/ACTION`), a scenario step (`do: ACTION`), a command "
        "(`mockserver trigger ACTION KEY=VALUE`) and a dashboard form. It does all of its work, or "
        "refuses with the reason and changes nothing.",
        "- Required arguments are in bold. Details that you leave out are invented, and empty text "
        "clears an optional one.\n"
        "- A `person` is a record that an action returned, an id, a personal reference, "
        "a name that only one person has, or a scenario's alias.\n"
        "- A `job` is a record, a reference or a title.\n"
        "- A date is `2026-03-02`, `today`, `yesterday`, `tomorrow` or whole days from today "
        "(`-3d`). A time is ISO 8601, `now` or an offset (`-2h`); without a zone it is UTC.\n"
        "- Every People First action also takes `lag`, which delays the receipt of its events.",
    ]
    titles = {"Company": "People First", "Account": "Time entries", "FaultPlan": "Faults"}
    for state, title in titles.items():
        rows = [
            (
                f"`{name}`",
                " ".join(action.description.split()),
                ", ".join(
                    f"**`{p.name}`**" if p.required else f"`{p.name}`"
                    for p in action.parameters.values()
                    if p.name != "lag"
                ),
            )
            for name, action in all_actions().items()
            if action.acts_on.__name__ == state
        ]
        blocks += [f"## {title}", table(("Action", "What it does", "Arguments"), rows)]
    return page(
        *blocks, "In Python, those two are `sandbox.faults.add` and `sandbox.faults.clear`."
    )


def settings_page() -> bytes:
    def values(field: dict[str, Any]) -> str:
        choices = ", ".join(f"`{choice}`" for choice in field.get("enum", ()))
        return f" One of {choices}." if choices else ""

    def default(field: dict[str, Any]) -> str:
        return f"`{json.dumps(field['default'])}`" if "default" in field else "required"

    settings = msgspec.json.schema(Settings)["$defs"]["Settings"]["properties"]
    faults = [msgspec.json.schema(kind)["$defs"][kind.__name__] for kind in get_args(Fault)]
    fault_rows = (
        (
            f"`{fault['properties']['kind']['enum'][0]}`",
            "events" if "event_types" in fault["properties"] else "requests",
            fault["description"],
            " ".join(
                f"`{name}`: {default(field)}.{values(field)}"
                for name, field in fault["properties"].items()
                if name not in MATCHING
            ),
        )
        for fault in faults
    )
    return page(
        "# Settings and faults",
        "## Settings",
        "Set them under `settings` in a scenario, with `sandbox.configure(...)`, or with "
        "`PATCH /_mock/sandboxes/NAME/settings`. [Fidelity](fidelity.md) says which assumption "
        "each stands for. The `signature_` defaults were observed in one public receiver, and are "
        "not confirmed by MHR.",
        table(
            ("Setting", "Default", "Meaning"),
            ((f"`{n}`", default(f), f["description"] + values(f)) for n, f in settings.items()),
        ),
        "## Faults",
        "[Scenarios and faults](scenarios.md#faults) explains how a fault is added and matched.",
        table(("Kind", "Matches", "Effect", "Options and defaults"), fault_rows),
    )
