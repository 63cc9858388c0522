"""The collections that the API serves, and what each can be filtered on."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from mockserver.core import schemas
from mockserver.core.errors import InputError, quote
from mockserver.core.store import Row, Store, Table
from mockserver.time_entries import shelves
from mockserver.time_entries.account import API_USER_ID, Account
from mockserver.time_entries.filters import Among, Condition, Field
from mockserver.time_entries.listing import Listing, ListPage
from mockserver.time_entries.queries import ListQuery, parse_list_query
from mockserver.time_entries.views import Views, default_entry_fields, listable_fields
from mockserver.time_entries.webhooks import views as webhook_views

Pairs = Iterable[tuple[str, str]]
Shown = dict[str, Any]

_ID = Field("id", "integer", "id")
_CREATED_AT = Field("created_at", "time", "created_at")
_TIMES = (_CREATED_AT, Field("updated_at", "time", "updated_at"))
_COMMON = (_ID, Field("source", "text", "source"), Field("sourceID", "text", "source_id"), *_TIMES)
_DELETED = Field("deleted", "boolean", "deleted")
_DISABLED = Field("disabled", "boolean", "disabled")
_COMPLETED = Field("completed", "boolean", "completed")
_NAME = Field("name", "text", "name", sorts=True)
_ENTRY = (
    *_COMMON,
    _DELETED,
    Field("date", "date", "date"),
    Field("person", "reference", "person_id"),
)
_NAMED = (*_COMMON, _NAME, _DISABLED)
_EFFORT_CLASS = (*_COMMON, _NAME._replace(ignores_case=True), _DISABLED)
_RECORD = (*_COMMON, Field("subject", "text", "name"))
_PERSON = (
    *_NAMED,
    Field("employeeID", "text", "source_id"),
    Field("primary_email", "text", "primary_email", ignores_case=True),
    Field("organization", "reference", "organization_id"),
)
_WEBHOOK = (*_NAMED, Field("event", "text", "event"))
_POLICY = (_ID, _NAME, _DISABLED, *_TIMES)

_ENABLED_OR_NOT = {
    "enabled": Among(_DISABLED, frozenset([False])),
    "disabled": Among(_DISABLED, frozenset([True])),
}
_OPEN_OR_NOT = {
    "open": Among(_COMPLETED, frozenset([False])),
    "completed": Among(_COMPLETED, frozenset([True])),
}


class ListAnswer(NamedTuple):
    query: ListQuery
    page: ListPage
    body: list[Shown]


class Served(NamedTuple):
    """A collection other than the time entries, which are too many to be served so plainly."""

    listing: Listing[Any]
    schema: str
    # A row with all of its fields, and then as a list has it by default.
    show: Callable[[Any], Shown]
    shorten: Callable[[Shown], Shown] = lambda shown: shown
    sort: str = "id"
    predefined: Mapping[str, Condition] = {}

    def page(self, pairs: Pairs, warnings: list[str], *conditions: Condition) -> ListAnswer:
        pairs = list(pairs)
        states = [self._predefined(value) for name, value in pairs if name == "state"]
        known = listable_fields(self.schema)
        others = [pair for pair in pairs if pair[0] != "state"]
        query = parse_list_query(others, self.listing.fields, known, warnings, self.sort)
        query = _narrowed(query, *states, *conditions)
        page = _page(self.listing, query, warnings)
        rows = map(self.show, page.rows)
        if query.fields is None:
            return ListAnswer(query, page, list(map(self.shorten, rows)))
        return ListAnswer(query, page, [select(row, query.fields) for row in rows])

    def _predefined(self, name: str) -> Condition:
        if name not in self.predefined:
            served = " and ".join(self.predefined) or "none"
            raise InputError(
                f"The mock lacks the predefined filter {quote(name)}; of those it has {served} here"
            )
        return self.predefined[name]


class Catalog:
    def __init__(self, account: Account) -> None:
        self._account = account
        self._entries = Listing(account.entries, _ENTRY, lambda entry: entry.shelf == "active")
        # By the path that each is served at.
        self.look_ups = {
            "people": self._look_up(account.people, _PERSON, "name"),
            "organizations": self._look_up(account.organizations, _NAMED),
            "services": self._look_up(account.services, _NAMED),
            "time_allocations": self._look_up(account.time_allocations, _NAMED, "name"),
            "effort_classes": self._look_up(account.effort_classes, _EFFORT_CLASS),
        }
        for kind, table in account.records.items():
            predefined = _OPEN_OR_NOT if kind == "request" else {}
            self.look_ups[table.name] = self._look_up(table, _RECORD)._replace(
                predefined=predefined
            )
        self.collections = self.look_ups | _shelves(account) | _webhooks(account)

    def list_entries(self, pairs: Pairs, warnings: list[str]) -> ListAnswer:
        query = parse_list_query(pairs, self._entries.fields, listable_fields("list-row"), warnings)
        if self._account.policy.hide_deleted:
            query = _narrowed(query, Among(_DELETED, frozenset([False])))
        page = _page(self._entries, query, warnings)
        views = Views(self._account)
        fields = query.fields or default_entry_fields()
        return ListAnswer(query, page, [views.entry_row(entry, fields) for entry in page.rows])

    def _look_up(self, table: Table[Any], fields: Sequence[Field], sort: str = "id") -> Served:
        def is_listed(row: Any) -> bool:
            """The API's own user is not one of the workforce."""
            return table is not self._account.people or row.id != API_USER_ID

        def show(row: Any) -> Shown:
            return Views(self._account).look_up(table, row)

        listing = Listing(table, fields, is_listed)
        return Served(listing, "look-up", show, _as_listed, sort, _ENABLED_OR_NOT)


def with_ids(ids: Iterable[int]) -> Condition:
    return Among(_ID, frozenset(ids))


def worked_out(rows: Sequence[Any], schema: str, show: Callable[[Any], Shown]) -> Served:
    """For rows that are made for one answer, and are paged in order of their ids."""
    table: Table[Any] = Store().table(schema, Row)
    table.rows = {row.id: row for row in rows}
    return Served(Listing(table, [_ID], lambda row: True), schema, show)


def select(shown: Shown, fields: Collection[str]) -> Shown:
    return {name: shown[name] for name in fields if name in shown}


def _as_listed(shown: Shown) -> Shown:
    left_out = schemas.load("time-entries/look-up.json")["x-only-on-request"]
    return {name: value for name, value in shown.items() if name not in left_out}


def _shelves(account: Account) -> dict[str, Served]:
    show = partial(shelves.show_row, account)
    return {
        table.name: Served(
            Listing(table, (_ID, _CREATED_AT), lambda row: True),
            f"{table.name}-row",
            show,
            sort="-created_at,-id",
        )
        for table in account.shelves.values()
    }


def _webhooks(account: Account) -> dict[str, Served]:
    return {
        "webhooks": Served(
            Listing(account.webhooks, _WEBHOOK, lambda row: True),
            "webhook",
            partial(webhook_views.show_webhook, account),
            webhook_views.webhook_as_listed,
            predefined=_ENABLED_OR_NOT,
        ),
        "webhook_policies": Served(
            Listing(account.webhook_policies, _POLICY, lambda row: True),
            "webhook-policy",
            partial(webhook_views.show_policy, account),
            webhook_views.policy_as_listed,
            predefined=_ENABLED_OR_NOT,
        ),
    }


def _page(listing: Listing[Any], query: ListQuery, warnings: list[str]) -> ListPage:
    """Text may rightly hold a comma, so only a filter that finds nothing by it gets the warning."""
    for condition in query.conditions:
        if isinstance(condition, Among) and any("," in str(value) for value in condition.values):
            plain = query._replace(conditions=(condition._replace(negated=False),))
            if not listing.page(plain).total:
                warnings.append(
                    f"{condition.field.name} was read as one text with a comma in it, because "
                    "sets are for integers and enums."
                )
    return listing.page(query)


def _narrowed(query: ListQuery, *conditions: Condition) -> ListQuery:
    return query._replace(conditions=(*query.conditions, *conditions))
