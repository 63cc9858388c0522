"""A strategy for any of our schemas. Null and empty come first, so that examples shrink to them."""

from typing import Any

from hypothesis import strategies as st

from mockserver.core.dates import date
from mockserver.core.instants import SECOND, format_instant, parse_instant
from mockserver.core.schemas import Schema, types_of

_OTHER_SCRIPTS = (
    "Zoë",
    "O'Brien-Núñez",
    "Łukasz",
    "Αλέξης",
    "Олена",
    "李小龍",
    "محمد",
    "आरव",
    "𠮷田",
)
_FIRST, _LAST = (parse_instant(f"{year}-01-01T00:00:00Z") // SECOND for year in (2020, 2036))
_USUAL_LENGTH = 12

days = st.dates(date(2000, 1, 1), date(2040, 12, 31))
whole_seconds = st.integers(_FIRST, _LAST).map(lambda second: second * SECOND)
# From none to seven fractional digits, each count as likely as the next.
fractions = st.builds(
    lambda digits, ticks: ticks - ticks % 10 ** (7 - digits),
    st.integers(0, 7),
    st.integers(0, SECOND - 1),
)
instants = st.builds(int.__add__, whole_seconds, fractions)
guids = st.integers(0, 2**128 - 1).map(
    lambda n: "{}-{}-{}-{}-{}".format(
        *(f"{n:032x}"[a:b] for a, b in ((0, 8), (8, 12), (12, 16), (16, 20), (20, 32)))
    )
)


def texts(longest: int | None) -> st.SearchStrategy[str]:
    samples = st.sampled_from(_OTHER_SCRIPTS)
    size = longest or 255
    return st.one_of(
        st.text(st.characters(codec="utf-8"), max_size=min(size, _USUAL_LENGTH)),
        samples.map(lambda sample: sample[:size]),
        samples.map(lambda sample: (sample * size)[:size]),
    )


def from_schema(schema: Schema) -> st.SearchStrategy[Any]:
    if "enum" in schema:
        return st.sampled_from(schema["enum"])
    kinds = sorted(types_of(schema), key=lambda kind: kind != "null")
    return st.one_of([_of_kind(kind, schema) for kind in kinds])


def _of_kind(kind: str, schema: Schema) -> st.SearchStrategy[Any]:
    low = schema.get("minimum", 0)
    high = schema.get("maximum", 1_000_000)
    match kind:
        case "null":
            return st.none()
        case "boolean":
            return st.booleans()
        case "integer":
            return st.integers(low, high)
        case "number":
            return st.integers(low * 100, high * 100).map(lambda hundredths: hundredths / 100)
        case "array":
            return st.lists(from_schema(schema["items"]), max_size=3)
        case "object":
            fields = {name: from_schema(field) for name, field in schema["properties"].items()}
            required = {name: fields.pop(name) for name in schema.get("required", ())}
            return st.fixed_dictionaries(required, optional=fields)
    return st.one_of([_of_text(form) for form in schema.get("anyOf", [schema])])


def _of_text(schema: Schema) -> st.SearchStrategy[Any]:
    if "const" in schema:
        return st.just(schema["const"])
    if "pattern" in schema:
        return st.from_regex(schema["pattern"], fullmatch=True)
    formats = {"uuid": guids, "date": days.map(str), "date-time": instants.map(format_instant)}
    return formats[schema["format"]] if "format" in schema else texts(schema.get("maxLength"))
