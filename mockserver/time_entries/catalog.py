"""The collections that the API serves, and what each can be filtered on."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from mockserver.core import schemas
from mockserver.core.store import Table
from mockserver.time_entries.account import API_USER_ID, Account
from mockserver.time_entries.filters import Among, Condition, Field
from mockserver.time_entries.listing import Listing, ListPage
from mockserver.time_entries.queries import ListQuery, parse_list_query
from mockserver.time_entries.views import Views, default_entry_fields, entry_fields

_COMMON = (
    Field("id", "integer", "id"),
    Field("sourceID", "text", "source_id"),
    Field("created_at", "time", "created_at"),
    Field("updated_at", "time", "updated_at"),
)
_DELETED = Field("deleted", "boolean", "deleted")
_ENTRY = (
    *_COMMON,
    _DELETED,
    Field("source", "text", "source"),
    Field("date", "date", "date"),
    Field("person", "reference", "person_id"),
)
_NAMED = (*_COMMON, Field("name", "text", "name"))
_RECORD = (*_COMMON, Field("subject", "text", "name"))
_PERSON = (
    *_NAMED,
    Field("employeeID", "text", "source_id"),
    Field("primary_email", "text", "primary_email"),
    Field("organization", "reference", "organization_id"),
    Field("disabled", "boolean", "disabled"),
)


class ListAnswer(NamedTuple):
    query: ListQuery
    page: ListPage
    body: list[dict[str, Any]]


class Catalog:
    def __init__(self, account: Account) -> None:
        self._account = account
        self._entries = Listing(account.entries, _ENTRY, lambda entry: entry.shelf == "active")
        # The API's own user is not one of the workforce.
        self.look_ups: dict[str, Listing[Any]] = {
            "people": Listing(account.people, _PERSON, lambda row: row.id != API_USER_ID)
        }
        named: list[Table[Any]] = [account.organizations, account.services]
        named += [account.time_allocations, account.effort_classes]
        for fields, tables in ((_NAMED, named), (_RECORD, account.records.values())):
            self.look_ups |= {t.name: Listing(t, fields, lambda _: True) for t in tables}

    def list_entries(self, pairs: Iterable[tuple[str, str]], warnings: list[str]) -> ListAnswer:
        query = parse_list_query(pairs, self._entries.fields, entry_fields(), warnings)
        if self._account.policy.hide_deleted:
            query = _narrowed(query, Among(_DELETED, frozenset([False])))
        page = self._entries.page(query)
        views = Views(self._account)
        fields = query.fields or default_entry_fields()
        return ListAnswer(query, page, [views.entry_row(entry, fields) for entry in page.rows])

    def list_look_ups(
        self,
        collection: str,
        pairs: Iterable[tuple[str, str]],
        warnings: list[str],
        only_ids: Iterable[int] | None = None,
    ) -> ListAnswer:
        listing = self.look_ups[collection]
        known = schemas.load("time-entries/look-up.json")["properties"]
        query = parse_list_query(pairs, listing.fields, known, warnings)
        if only_ids is not None:
            query = _narrowed(query, Among(listing.fields["id"], frozenset(only_ids)))
        page = listing.page(query)
        views = Views(self._account)
        rows = [views.look_up(listing.table, row) for row in page.rows]
        if query.fields:
            rows = [{name: row[name] for name in query.fields if name in row} for row in rows]
        return ListAnswer(query, page, rows)


def _narrowed(query: ListQuery, condition: Condition) -> ListQuery:
    return query._replace(conditions=(*query.conditions, condition))
