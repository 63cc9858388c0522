"""Believable details that belong to nobody."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from mockserver.core.dice import Dice

_OTHER_LOCALES = ("pl_PL", "el_GR", "uk_UA", "zh_CN", "ar_AA", "hi_IN")
_SHARE_FROM_OTHER_LOCALES = 0.12
# In rough proportion to a British workforce, by label. Any other label has a weight of one.
_WEIGHTS = {
    "Mr": 60,
    "Ms": 25,
    "Mrs": 22,
    "Miss": 13,
    "Dr": 2,
    "United Kingdom": 82,
    "Ireland": 3,
    "Poland": 6,
    "India": 6,
    "Nigeria": 3,
    "Male": 50,
    "Female": 50,
    "Prefer not to say": 7,
    "None": 42,
    "Christian": 42,
    "Muslim": 6,
    "Hindu": 2,
    "Heterosexual": 88,
    "Gay or lesbian": 3,
    "Bisexual": 2,
    "Single": 36,
    "Married": 50,
    "Divorced": 11,
    "White": 76,
    "Asian": 9,
    "Black": 5,
    "Mixed": 3,
}
_GENDER_BY_TITLE = {"Mr": "Male", "Ms": "Female", "Mrs": "Female", "Miss": "Female"}
_DISABILITIES = ("Dyslexia", "Hearing loss", "Diabetes", "Limited mobility")


class Name(NamedTuple):
    first: str
    middle: str | None
    last: str
    is_male: bool


@cache
def _words(topic: str, locale: str, *lists: str) -> tuple[str, ...]:
    """The first of Faker's lists that the locale has. Sorted, as some are built from sets."""
    provider: Any = import_module(f"faker.providers.{topic}.{locale}").Provider
    return tuple(sorted(next(getattr(provider, n) for n in lists if hasattr(provider, n))))


def name(dice: Dice) -> Name:
    locale = dice.pick(_OTHER_LOCALES) if dice.chance(_SHARE_FROM_OTHER_LOCALES) else "en_GB"
    sex = dice.pick(("male", "female"))
    given = _words("person", locale, f"first_names_{sex}")
    family = _words("person", locale, f"last_names_{sex}", f"{sex}_last_names", "last_names")
    middle = dice.pick(given) if locale == "en_GB" and dice.chance(0.4) else None
    return Name(dice.pick(given), middle, dice.pick(family), sex == "male")


def code(labels: Mapping[str, str], dice: Dice, preferred: str | None = None) -> str:
    """One of a list's codes: the one with the preferred label, or else by how common each is."""
    drawn = dice.weighted([(code, _WEIGHTS.get(label, 1)) for code, label in labels.items()])
    return next((code for code, label in labels.items() if label == preferred), drawn)


def title(name: Name, dice: Dice, titles: Mapping[str, str]) -> str:
    unsuitable = "Female" if name.is_male else "Male"
    suitable = {
        c: label for c, label in titles.items() if _GENDER_BY_TITLE.get(label) != unsuitable
    }
    return code(suitable or titles, dice)


def gender(first_name: str, title: str | None) -> str | None:
    if title in _GENDER_BY_TITLE:
        return _GENDER_BY_TITLE[title]
    for sex in ("female", "male"):
        if first_name in _words("person", "en_GB", f"first_names_{sex}"):
            return sex.title()
    return None


def disability(dice: Dice) -> str | None:
    return dice.pick(_DISABILITIES) if dice.chance(0.08) else None


def town(dice: Dice) -> str:
    return last_name(dice) + dice.pick(_words("address", "en_GB", "city_suffixes"))


def last_name(dice: Dice) -> str:
    return dice.pick(_words("person", "en_GB", "last_names"))


def address_lines(dice: Dice) -> tuple[str | None, ...]:
    street = dice.pick(_words("address", "en_GB", "street_suffixes")).title()
    place = town(dice)
    county = dice.pick(_words("address", "en_GB", "counties"))
    # No postcode area is called ZZ.
    postcode = f"ZZ{dice.between(1, 98)} {dice.below(10)}{dice.pick('ABDEFG')}{dice.pick('HJLNPQ')}"
    house = f"{dice.between(1, 180)} {last_name(dice)} {street}"
    lines = (f"Flat {dice.between(1, 24)}", house) if dice.chance(0.25) else (house, None)
    return (*lines, place, county, postcode, "United Kingdom" if dice.chance(0.2) else None)


def email(first: str, last: str, dice: Dice) -> str:
    words = ["".join(c for c in word if c.isascii() and c.isalpha())[:25] for word in (first, last)]
    return f"{'.'.join(filter(None, words)).lower() or 'staff'}{dice.digits(4)}@example.com"


def mobile(dice: Dice) -> str:
    """From the range that Ofcom keeps for drama."""
    return f"07700900{dice.digits(3)}"


def national_insurance_number(dice: Dice) -> str:
    """The prefix ZZ is never issued."""
    return f"ZZ{dice.digits(6)}{dice.pick('ABCD')}"


def sort_code(dice: Dice) -> str:
    return f"0000{dice.digits(2)}"


def iban(sort: str, account: str) -> str:
    """With true check digits, at a bank that does not exist."""
    domestic = f"MOCK{sort}{account}"
    number = int("".join(str(int(character, 36)) for character in f"{domestic}GB00"))
    return f"GB{98 - number % 97:02d}{domestic}"
