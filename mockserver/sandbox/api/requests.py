"""The journal as a test sees it, with assertions that name what differs."""

from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any, TypedDict, Unpack

from mockserver.core.errors import InputError, counted, unknown
from mockserver.sandbox.api.actions import Part
from mockserver.sandbox.journal import Journal, Request


class Expected(TypedDict, total=False):
    """Only the keys that are given are compared, here and inside each mapping."""

    query: Mapping[str, Any]
    headers: Mapping[str, str]
    json: Mapping[str, Any]
    status: int


class Requests(Part):
    def __iter__(self) -> Iterator[Request]:
        with self._tenant.lock:
            return iter(list(self._tenant.journal.requests))

    def __len__(self) -> int:
        return len(self._tenant.journal.requests)

    def __getitem__(self, position: int) -> Request:
        with self._tenant.lock:
            return self._tenant.journal.requests[position]

    @property
    def warnings(self) -> list[str]:
        with self._tenant.lock:
            return list(self._tenant.journal.warnings)

    def clear(self) -> None:
        with self._tenant.lock:
            self._tenant.journal = Journal()

    def matching(
        self, method: str | None = None, path: str | None = None, **expected: Unpack[Expected]
    ) -> list[Request]:
        """`path` may hold the wildcard `*`."""
        for key in expected:
            if key not in Expected.__annotations__:
                raise InputError(unknown("argument", key, Expected.__annotations__))
        return [r for r in self if not _differences(r, method, path, expected)]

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
        found = self.matching(method, path, **expected)
        if len(found) == times or (found and times is None):
            return
        wanted = " ".join(
            filter(None, [method, path, *(f"{k}={v!r}" for k, v in expected.items())])
        )
        number = "a request" if times is None else counted(times, "request")
        lines = [f"Expected {number} like {wanted or 'anything'}, and {len(found)} matched."]
        if found:
            lines += [f"  {request}" for request in found[-5:]]
        elif others := [(_differences(r, method, path, expected), r) for r in self]:
            differences, nearest = min(reversed(others), key=lambda pair: _distance(pair[0]))
            lines += [f"The nearest was {nearest}", *(f"  {line}" for line in differences)]
        else:
            lines.append("No request has reached this sandbox.")
        raise AssertionError("\n".join(lines))

    def assert_not_made(
        self, method: str | None = None, path: str | None = None, **expected: Unpack[Expected]
    ) -> None:
        __tracebackhide__ = True
        self.assert_made(method, path, times=0, **expected)


def _distance(differences: list[str]) -> int:
    """The right route with wrong fields is nearer than another route."""
    return sum(10 if line.startswith(("method", "path")) else 1 for line in differences)


def _differences(
    request: Request, method: str | None, path: str | None, expected: Expected
) -> list[str]:
    found = []
    if method and method.upper() != request.method:
        found.append(f"method: expected {method.upper()}, got {request.method}")
    if path and not fnmatchcase(request.path, path):
        found.append(f"path: expected {path!r}, got {request.path!r}")
    if expected.get("status", request.status) != request.status:
        found.append(f"status: expected {expected['status']}, got {request.status}")
    if query := expected.get("query"):
        sent = {name: v[0] if len(v) == 1 else v for name, v in request.query.items()}
        found += _compare("query", {name: _as_sent(v) for name, v in query.items()}, sent)
    headers = {name.lower(): value for name, value in expected.get("headers", {}).items()}
    found += _compare("headers", headers, request.headers)
    return found + (_compare("json", expected["json"], request.json) if "json" in expected else [])


def _as_sent(value: Any) -> str | list[str]:
    texts = [str(item) for item in value] if isinstance(value, list | tuple) else [str(value)]
    return texts[0] if len(texts) == 1 else texts


def _compare(place: str, expected: Any, actual: Any) -> list[str]:
    if not (isinstance(expected, Mapping) and isinstance(actual, Mapping)):
        return [] if expected == actual else [f"{place}: expected {expected!r}, got {actual!r}"]
    found = []
    for key, value in expected.items():
        if key in actual:
            found += _compare(f"{place}.{key}", value, actual[key])
        else:
            found.append(f"{place}.{key}: expected {value!r}, got nothing")
    return found
