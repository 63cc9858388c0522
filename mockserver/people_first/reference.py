"""The company's code lists, patterns and jobs. A scenario can replace any of them."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, TypeAlias

from msgspec import Meta, Struct

from mockserver.core.data import data_folder
from mockserver.core.documents import convert, decode_json
from mockserver.core.errors import InputError, NotFoundError, quote, unknown
from mockserver.core.validation import validator

Category: TypeAlias = Literal["Leave", "Sickness", "Family", "Other"]
CardValue: TypeAlias = str | int | float | bool | None
_Filled = Meta(min_length=1)
_Codes: TypeAlias = Annotated[dict[str, str], _Filled]
_Labels: TypeAlias = Annotated[tuple[str, ...], _Filled]
_DayMinutes: TypeAlias = Annotated[int, Meta(ge=0, le=960)]
_VALUES = "people-first/parts/values.json#/$defs/"


class _Entry(Struct, frozen=True, forbid_unknown_fields=True):
    pass


class AbsenceType(_Entry, frozen=True):
    code: str
    name: str
    category: Category


class Pattern(_Entry, frozen=True):
    """A cycle of working days. A cycle of seven starts on Monday."""

    name: str
    minutes: Annotated[tuple[_DayMinutes, ...], Meta(min_length=1, max_length=84)]
    starts_at: Annotated[str, Meta(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$")] = "09:00"

    def day_number(self, ordinal: int) -> int:
        return (ordinal - 1) % len(self.minutes) + 1

    def minutes_on(self, ordinal: int) -> int:
        return self.minutes[(ordinal - 1) % len(self.minutes)]

    @property
    def start_minute(self) -> int:
        return int(self.starts_at[:2]) * 60 + int(self.starts_at[3:])

    @property
    def weekly_hours(self) -> float:
        return round(sum(self.minutes) * 7 / len(self.minutes) / 60, 2)


class JobOutline(_Entry, frozen=True):
    title: str
    department: str
    salary: Annotated[float, Meta(gt=0, le=10_000_000)]
    pattern: str
    share: Annotated[int, Meta(ge=1, le=1_000_000)] = 1
    clocks_in: bool = True


class CardDesign(_Entry, frozen=True):
    name: str
    fields: dict[str, CardValue]
    entity_type: Literal["employee", "occupancy"] = "employee"


class ReferenceData(_Entry, frozen=True):
    employer: str
    currency: str
    titles: _Codes
    countries: _Codes
    genders: _Codes
    religions: _Codes
    sexual_orientations: _Codes
    marital_statuses: _Codes
    ethnic_origins: _Codes
    leaving_reasons: _Codes
    sickness_reasons: _Labels
    overtime_reasons: _Labels
    banks: _Labels
    absence_types: Annotated[tuple[AbsenceType, ...], _Filled]
    working_patterns: Annotated[tuple[Pattern, ...], _Filled]
    jobs: Annotated[tuple[JobOutline, ...], _Filled]
    custom_cards: Annotated[tuple[CardDesign, ...], _Filled]

    def pattern(self, name: str) -> Pattern:
        for pattern in self.working_patterns:
            if pattern.name.casefold() == name.casefold():
                return pattern
        names = [pattern.name for pattern in self.working_patterns]
        raise NotFoundError(unknown("working pattern", name, names))

    def absence_type(self, word: str) -> AbsenceType:
        """By code, by name, or the first of a category."""
        words = {w: t for t in reversed(self.absence_types) for w in (t.category, t.name, t.code)}
        for known, absence_type in words.items():
            if known.casefold() == word.casefold():
                return absence_type
        raise NotFoundError(unknown("absence type", word, words))


def code_for(kind: str, word: str, codes: Mapping[str, str]) -> str:
    """The code that `word` is, or is the label of."""
    for code, label in codes.items():
        if word.casefold() in (code.casefold(), label.casefold()):
            return code
    raise NotFoundError(unknown(kind, word, [*codes.values(), *codes]))


def check_length(name: str, values: Iterable[str], shape: Literal["code", "text"]) -> None:
    """For text that is stored now, and reaches an event and its schema only later."""
    for value in values:
        for problem in validator(_VALUES + shape).problems(value):
            raise InputError(f"{name}: {quote(value)} {problem.message}.")


def load_reference_data(replacements: Mapping[str, Any]) -> ReferenceData:
    built_in = decode_json((data_folder("fixtures") / "reference-data.json").read_bytes())
    data: ReferenceData = convert(built_in | dict(replacements), ReferenceData, "reference_data")
    if replacements:
        _check(data)
    return data


def _check(data: ReferenceData) -> None:
    lists = [getattr(data, name) for name in data.__struct_fields__]
    codes = [code for entry in lists if isinstance(entry, dict) for code in entry]
    codes += [*data.overtime_reasons, *(kind.code for kind in data.absence_types)]
    check_length("reference_data", codes, "code")
    labels = [data.employer, *data.leaving_reasons.values(), *data.sickness_reasons]
    labels += [kind.name for kind in data.absence_types]
    labels += [pattern.name for pattern in data.working_patterns]
    labels += [text for job in data.jobs for text in (job.title, job.department)]
    check_length("reference_data", labels, "text")
    for key, names in (
        ("working_patterns", [pattern.name for pattern in data.working_patterns]),
        ("absence_types", [kind.code for kind in data.absence_types]),
        ("custom_cards", [card.name for card in data.custom_cards]),
    ):
        name, count = Counter(name.casefold() for name in names).most_common(1)[0]
        if count > 1:
            raise InputError(f"reference_data.{key}: {quote(name)} is given twice. Keep one.")
    for job in data.jobs:
        data.pattern(job.pattern)
    categories = {kind.category for kind in data.absence_types}
    if missing := sorted({"Leave", "Sickness", "Other"} - categories):
        raise InputError(f"reference_data.absence_types: no type has the category {missing[0]}.")
