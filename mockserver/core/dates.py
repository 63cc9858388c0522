"""The standard library's `date` and `datetime`, and never freezegun's stand-ins for them.

While freezegun is on, `from datetime import date` gives its subclass. A module that was first
imported then would keep that class in its annotations for good, and msgspec cannot decode into it.
"""

import datetime as _standard
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from datetime import date as date  # noqa: TID251
    from datetime import datetime as datetime  # noqa: TID251


def _real(name: str) -> Any:
    kinds = getattr(_standard, name).__mro__
    return next(kind for kind in kinds if (kind.__module__, kind.__name__) == ("datetime", name))


if not TYPE_CHECKING:

    def __getattr__(name: str) -> type:
        """Looked up each time, because freezegun replaces every attribute that holds one."""
        if name not in ("date", "datetime"):
            raise AttributeError(name)
        return _real(name)


def plain_date(value: Any) -> Any:
    """A subclass, such as freezegun's or pendulum's, as the class that msgspec knows."""
    if isinstance(value, _real("datetime")):
        return _real("datetime").combine(value, _real("datetime").timetz(value))
    if isinstance(value, _real("date")):
        return _real("date")(value.year, value.month, value.day)
    raise TypeError(f"Encoding objects of type {type(value).__name__} is unsupported")
