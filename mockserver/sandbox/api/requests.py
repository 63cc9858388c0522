"""The journal as a test sees it, with assertions that name what differs."""

from collections.abc import Iterator
from typing import Unpack, overload

from mockserver.core import limits
from mockserver.core.errors import counted
from mockserver.sandbox.api.part import Part
from mockserver.sandbox.journal import Request
from mockserver.sandbox.request_patterns import Expected, RequestPattern

_MATCHES_SHOWN = 5


class Requests(Part):
    """Each request comes as a copy, with its credentials masked."""

    def __iter__(self) -> Iterator[Request]:
        return (entry.masked() for entry in self._live.state.journal.entries())

    def __len__(self) -> int:
        return len(self._live.state.journal.entries())

    @overload
    def __getitem__(self, position: int) -> Request: ...
    @overload
    def __getitem__(self, position: slice) -> list[Request]: ...
    def __getitem__(self, position: int | slice) -> Request | list[Request]:
        if isinstance(position, slice):
            return list(self)[position]
        return self._live.state.journal.entries()[position].masked()

    @property
    def warnings(self) -> list[str]:
        """Each fidelity warning once."""
        return self._live.state.journal.warnings()

    def clear(self) -> None:
        self._live.state.journal.clear()

    def matching(
        self, method: str | None = None, path: str | None = None, **expected: Unpack[Expected]
    ) -> list[Request]:
        """`path` may hold the wildcard `*`, and may leave out `/api/v1` or `/v1`."""
        pattern = RequestPattern(method, path, expected)
        entries = self._live.state.journal.entries()
        return [entry.masked() for entry in entries if not pattern.differences(entry)]

    def assert_made(
        self,
        method: str | None = None,
        path: str | None = None,
        *,
        times: int | None = None,
        **expected: Unpack[Expected],
    ) -> None:
        """At least one request matches, or exactly `times` of them."""
        __tracebackhide__ = True
        pattern = RequestPattern(method, path, expected)
        journal = self._live.state.journal
        compared = [(pattern.differences(entry), entry) for entry in journal.entries()]
        found = [entry for differences, entry in compared if not differences]
        count, unknown = pattern.count_among_forgotten(journal.forgotten())
        count += len(found)
        unknown += sum(pattern.may_match(entry, differences) for differences, entry in compared)
        if (count and times is None) or (count == times and not unknown):
            return
        number = "a request" if times is None else counted(times, "request")
        lines = [f"Expected {number} like {pattern}, and {count} matched."]
        if unknown:
            lines.append(
                f"The journal cannot tell whether {unknown:,} more did: it keeps the last "
                f"{limits.JOURNAL_ENTRIES:,} requests, and {limits.JOURNAL_BODY_BYTES:,} bytes of "
                "a body. Assert on method, path and status alone, or clear() it along the way."
            )
        if count:
            lines += [f"  {entry.masked()}" for entry in found[-_MATCHES_SHOWN:]]
        elif compared:
            differences, nearest = min(reversed(compared), key=lambda pair: _distance(pair[0]))
            lines += [f"The nearest was {nearest.masked()}", *(f"  {d}" for d in differences)]
        else:
            lines.append("No request has reached this sandbox.")
        raise AssertionError("\n".join(lines))

    def assert_not_made(
        self, method: str | None = None, path: str | None = None, **expected: Unpack[Expected]
    ) -> None:
        """No request matches."""
        __tracebackhide__ = True
        self.assert_made(method, path, times=0, **expected)


def _distance(differences: list[str]) -> int:
    """The right route with wrong fields is nearer than another route."""
    return sum(10 if line.startswith(("method", "path")) else 1 for line in differences)
