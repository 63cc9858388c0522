"""Raises an event by its type's name, by doing the real action behind it."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import timedelta
from functools import partial
from typing import Any

import msgspec

from mockserver.core import limits, schemas
from mockserver.core.actions import action_of
from mockserver.core.durations import parse_duration
from mockserver.core.encoding import to_json
from mockserver.core.errors import InputError, RefusedError
from mockserver.core.validation import respell, validator
from mockserver.people_first.actions.people import hire
from mockserver.people_first.actions.shared import ReceiptLag
from mockserver.people_first.company import Company, describe
from mockserver.people_first.events import Draft, require_type, revision_fields, schema_address
from mockserver.people_first.recipes import RAISED_BY_HIRE, RECIPES, Preparation
from mockserver.people_first.records import Person, PersonRef

# Fields whose argument is not simply the field's name in snake case.
_ARGUMENT_FOR = {
    "personalReferenceNumber": "personal_reference",
    "PersonalReferenceNumber": "personal_reference",
    "PersonFirstname": "first_name",
    "PersonLastname": "last_name",
    "BreakDurationInMinutes": "break_minutes",
    "jobReference": "job",
}
_IN_A_REVISION = {"startDate": "effective_date", "name": "working_pattern"}
_HIRE_IDENTITY = ("personal_reference", "first_name", "last_name")


def emit(
    company: Company,
    event_type: str,
    person: PersonRef | None = None,
    *,
    event_data: dict[str, Any] | None = None,
    lag: ReceiptLag = None,
) -> Draft:
    """Raise an event by doing the action behind it, after whatever that action depends on.

    Overrides in `event_data` all reach the event; those that the action takes change the company.
    """
    event_type = require_type(event_type)
    patch = _checked(event_type, event_data or {})
    first = _perform(company, event_type, person, _as_arguments(patch), bool(patch))
    raised = company.drafts[first:]
    draft = next((draft for draft in raised if draft.type == event_type), None)
    if draft is None:
        instead = ", ".join(draft.type for draft in raised)
        raise RefusedError(f"with those overrides the action raises {instead}, not {event_type}.")
    draft.overrides = patch
    for sibling in raised:
        sibling.lag = None if lag is None else parse_duration(lag)
    return draft


def _perform(
    company: Company, event_type: str, ref: PersonRef | None, wishes: dict[str, Any], patched: bool
) -> int:
    """Returns where the final action's events start among the drafts."""
    follow = partial(_follow, company, event_type, wishes, patched)
    reference = wishes.get("personal_reference")
    if ref is None and reference and company.people_by_reference[reference]:
        ref = reference
    if event_type == "PersonCreated" and ref is not None:
        if isinstance(ref, Person) or company.people.get(ref) or company.people_by_reference[ref]:
            raise RefusedError(f"{describe(company.person(ref))} has been created already.")
        ref, wishes = None, wishes | {"personal_reference": ref}
    if ref is not None:
        return follow(company.person(ref))
    if event_type in RAISED_BY_HIRE:
        first = len(company.drafts)
        _call(hire, company, wishes)
        return first
    identity = {name: wishes[name] for name in _HIRE_IDENTITY if name in wishes}
    everyone = company.roll["everyone"]
    is_renaming = event_type == "PersonNameChanged"
    if is_renaming:
        identity = {"personal_reference": reference} if reference else {}
    if everyone and not identity and not RECIPES[event_type].needs_own_person:
        candidate = company.dice("subjects").pick(everyone)
        if company.employment(candidate).end_date is None:
            with suppress(RefusedError), company.all_or_nothing():
                return follow(candidate)
    return follow(hire(company, start_date=company.today - timedelta(365), **identity))


def _follow(
    company: Company, event_type: str, wishes: dict[str, Any], patched: bool, person: Person
) -> int:
    def act(action: Callable[..., Any], **arguments: Any) -> Any:
        return _call(action, company, wishes, person=person, **arguments)

    recipe = RECIPES[event_type]
    arguments = recipe.prepare(Preparation(company, person, act, patched)) or {}
    first = len(company.drafts)
    act(recipe.action, **arguments)
    return first


def _call(
    function: Callable[..., Any], company: Company, wishes: dict[str, Any], **own: Any
) -> Any:
    if wishes:
        action = action_of(function)
        for name, value in wishes.items():
            # A value that fits the schema but not the argument reaches the event alone.
            with suppress(InputError):
                own[name] = action.parameter(name).check(value)
    return function(company, **own)


def _checked(event_type: str, overrides: Mapping[str, Any]) -> dict[str, Any]:
    if not overrides:
        return {}
    address = schema_address(event_type)
    try:
        plain = msgspec.json.decode(to_json(dict(overrides)))
    except TypeError as error:
        raise InputError(f"the overrides must be JSON values: {error}.") from None
    limits.enforce("the number of overrides", _widest(plain), limits.FIELDS)
    patch: dict[str, Any] = respell(plain, schemas.load(address))
    # A revision's field by itself, such as rateOfPay, is for the revision that changes.
    revision: dict[str, Any] = {}
    nested = revision_fields(event_type)
    # So is an object in place of the list, which can also give that revision's startDate.
    for name, _ in nested.values():
        if isinstance(patch.get(name), dict):
            holder = name
            revision = patch.pop(name)
    for name in [name for name in patch if name.lower() in nested]:
        holder = nested[name.lower()][0]
        if holder in patch:
            raise InputError(f"{event_type}: give {name} by itself or in {holder}, not both.")
        revision[name] = patch.pop(name)
    if revision:
        patch = respell(patch | {holder: [revision]}, schemas.load(address))
    for problem in validator(address).problems(patch):
        if problem.rule != "required":
            raise InputError(f"{event_type}: {str(problem).removeprefix('$.')}")
    return patch | {holder: patch[holder][0]} if revision else patch


def _widest(value: Any) -> int:
    """The most members that any object or list within it has."""
    if not isinstance(value, dict | list):
        return 0
    members = value.values() if isinstance(value, dict) else value
    return max([len(value), *map(_widest, members)])


def _as_arguments(patch: Mapping[str, Any]) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    for field, value in patch.items():
        if isinstance(value, dict) and field.endswith("Revisions"):
            value = [value]
        if isinstance(value, list) and value and isinstance(value[0], dict):
            arguments |= _as_arguments({_IN_A_REVISION.get(k) or k: v for k, v in value[0].items()})
        elif value is not None:
            snake_case = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", field).lower()
            arguments[_ARGUMENT_FOR.get(field, snake_case)] = value
    # A custom card's labels are free text, and must not choose the person.
    return {name: value for name, value in arguments.items() if name not in ("person", "lag")}
