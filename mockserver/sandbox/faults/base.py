"""What every fault has: a kind, and a choice of which matches it strikes."""

from typing import Annotated, ClassVar, Literal, TypeAlias

from msgspec import Meta, Struct

from mockserver.core.durations import parse_duration

Api: TypeAlias = Literal["people_first", "time_entries"]
Count: TypeAlias = Annotated[int, Meta(ge=1)]


def _kind(class_name: str) -> str:
    return "".join(f"_{c.lower()}" if c.isupper() else c for c in class_name)[1:]


class BaseFault(
    Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, tag_field="kind", tag=_kind
):
    """Strikes every match, unless `nth`, `times` or `probability` narrows that."""

    nth: Count | None = None
    times: Count | None = None
    probability: Annotated[float, Meta(ge=0, le=1)] | None = None

    # One request can have only one answer, so the first such fault to strike wins.
    replaces_answer: ClassVar[bool] = False

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)

    def __post_init__(self) -> None:
        for name in ("duration", "retry_after"):
            if name in self.__struct_fields__:
                parse_duration(getattr(self, name))
