"""A person's address, contact details, social security numbers and sensitive information."""

from datetime import timedelta
from typing import Any, Literal

from msgspec.structs import replace

from mockserver.core.durations import Day
from mockserver.core.errors import RefusedError, quote
from mockserver.people_first import invent
from mockserver.people_first.actions.shared import (
    ReceiptLag,
    amend,
    differing,
    given,
    identity,
    require_text,
)
from mockserver.people_first.company import Company, describe
from mockserver.people_first.records import Address, Contact, Person, PersonRef, Sensitive

# Every event has all three regions, in the order of the vendor's example.
_ETHNIC_ORIGIN_FIELDS = {
    "US": "usEthnicOriginCode",
    "Singapore": "singaporeanEthnicOriginCode",
    "UK": "ukEthnicOriginCode",
}


def set_address(
    company: Company,
    person: PersonRef,
    *,
    address_line1: str | None = None,
    address_line2: str | None = None,
    address_line3: str | None = None,
    address_line4: str | None = None,
    address_line5: str | None = None,
    address_line6: str | None = None,
    country_code: str | None = None,
    lag: ReceiptLag = None,
) -> Person:
    """Enter a first address or change it. With nothing given, the person moves house."""
    before = company.person(person)
    asked = [address_line1, address_line2, address_line3, address_line4, address_line5]
    asked.append(address_line6)
    base = before.address
    if base is None or (country_code is None and all(line is None for line in asked)):
        home = next(iter(company.reference.countries))
        base = Address(invent.address_lines(company.dice("addresses")), home)
    lines = tuple(old if n is None else n or None for old, n in zip(base.lines, asked, strict=True))
    address = amend(base, lines=lines, country_code=country_code)
    differing(before.address, address, "the address")
    company.raise_event(
        "PersonAddressChanged" if before.address else "PersonAddressCreated",
        identity(before) | address_data(address),
    )
    return company.people.put(replace(before, address=address))


def set_contact_detail(
    company: Company,
    person: PersonRef,
    *,
    contact_type: str = "EMAIL",
    contact_detail: str | None = None,
    international_dialing_code: str | None = None,
    lag: ReceiptLag = None,
) -> Person:
    """Enter or change one kind of contact detail, such as EMAIL or MOBILE."""
    require_text(contact_type=contact_type, contact_detail=contact_detail)
    before = company.person(person)
    old = before.contacts.get(contact_type)
    is_email = "MAIL" in contact_type.upper()
    detail = contact_detail
    dice = company.dice("contacts")
    while detail is None or (contact_detail is None and old and detail == old.detail):
        detail = invent.email(before.first_name, before.last_name, dice) if is_email else None
        detail = detail or invent.mobile(dice)
    dialing_code = old.dialing_code if old else None if is_email else "+44"
    contact = amend(Contact(detail, dialing_code), dialing_code=international_dialing_code)
    differing(old, contact, "the contact detail")
    company.raise_event(
        "PersonContactDetailChanged" if old else "PersonContactDetailCreated",
        contact_data(before, contact_type, contact),
    )
    return company.people.put(replace(before, contacts=before.contacts | {contact_type: contact}))


def set_social_security_number(
    company: Company,
    person: PersonRef,
    *,
    social_security_number: str | None = None,
    legislation_code: str = "UK",
    lag: ReceiptLag = None,
) -> Person:
    """Add or change the person's number under one legislation."""
    require_text(social_security_number=social_security_number, legislation_code=legislation_code)
    before = company.person(person)
    number = social_security_number or invent.national_insurance_number(company.dice("ni_numbers"))
    numbers = before.social_security_numbers | {legislation_code: number}
    differing(before.social_security_numbers, numbers, "the social security number")
    return _set_numbers(company, before, numbers)


def delete_social_security_number(
    company: Company, person: PersonRef, *, legislation_code: str = "UK", lag: ReceiptLag = None
) -> Person:
    """Remove the person's number under one legislation."""
    before = company.person(person)
    numbers = dict(before.social_security_numbers)
    if numbers.pop(legislation_code, None) is None:
        raise RefusedError(f"{describe(before)} has no number under {quote(legislation_code)}.")
    return _set_numbers(company, before, numbers)


def _set_numbers(company: Company, person: Person, numbers: dict[str, str]) -> Person:
    data = identity(person) | {"socialSecurityNumbers": number_items(numbers)}
    company.raise_event("SocialSecurityNumberChanged", data)
    return company.people.put(replace(person, social_security_numbers=numbers))


def set_sensitive_information(
    company: Company,
    person: PersonRef,
    *,
    date_of_birth: Day | None = None,
    country_of_citizenship_code: str | None = None,
    religion_code: str | None = None,
    country_of_birth_code: str | None = None,
    nationality_code: str | None = None,
    gender_code: str | None = None,
    sexual_orientation_code: str | None = None,
    marital_status_code: str | None = None,
    self_certified_disability_description: str | None = None,
    region_code: Literal["UK", "US", "Singapore"] | None = None,
    ethnic_origin_code: str | None = None,
    lag: ReceiptLag = None,
) -> Person:
    """Enter or change date of birth and equality details. With none given, marital status moves."""
    before = company.person(person)
    changes = given(
        date_of_birth=None if date_of_birth is None else company.day(date_of_birth),
        country_of_citizenship_code=country_of_citizenship_code,
        religion_code=religion_code,
        country_of_birth_code=country_of_birth_code,
        nationality_code=nationality_code,
        gender_code=gender_code,
        sexual_orientation_code=sexual_orientation_code,
        marital_status_code=marital_status_code,
        self_certified_disability_description=self_certified_disability_description,
        region_code=region_code,
        ethnic_origin_code=ethnic_origin_code,
    )
    if before.sensitive and not changes:
        current = before.sensitive.marital_status_code
        others = (code for code in company.reference.marital_statuses if code != current)
        changes["marital_status_code"] = next(others, None)
    details = replace(before.sensitive or _invent_sensitive(company, before), **changes)
    differing(before.sensitive, details, "the sensitive information")
    if details.date_of_birth > company.today:
        raise RefusedError(f"the date of birth {details.date_of_birth} is in the future.")
    company.raise_event("SensitiveInformationChanged", identity(before) | sensitive_data(details))
    return company.people.put(replace(before, sensitive=details))


def _invent_sensitive(company: Company, person: Person) -> Sensitive:
    dice = company.dice("sensitive_information")
    codes = company.reference
    title = codes.titles.get(person.title_code or "")
    country = invent.code(codes.countries, dice)
    is_naturalised = dice.chance(0.4)
    citizenship = next(iter(codes.countries)) if is_naturalised else country
    started = min(company.employments_of[person.id][0].start_date, company.today)
    age = dice.between(18 * 365, 64 * 365)
    born = min(company.today - timedelta(age), started - timedelta(18 * 366))
    marital_statuses = codes.marital_statuses
    is_single = title == "Miss" or (age < 24 * 365 and title != "Mrs")
    status = "Single" if is_single else "Married" if title == "Mrs" else None
    return Sensitive(
        date_of_birth=born,
        country_of_citizenship_code=citizenship,
        religion_code=invent.code(codes.religions, dice),
        country_of_birth_code=country,
        nationality_code=citizenship,
        gender_code=invent.code(codes.genders, dice, invent.gender(person.first_name, title)),
        sexual_orientation_code=invent.code(codes.sexual_orientations, dice),
        marital_status_code=invent.code(marital_statuses, dice, status),
        self_certified_disability_description=invent.disability(dice),
        region_code="UK",
        ethnic_origin_code=invent.code(codes.ethnic_origins, dice),
    )


def address_data(address: Address) -> dict[str, Any]:
    lines = {f"addressLine{number}": line for number, line in enumerate(address.lines, 1)}
    return lines | {"countryCode": address.country_code}


def contact_data(person: Person, contact_type: str, contact: Contact) -> dict[str, Any]:
    return {
        "personId": person.id,
        "contactType": contact_type,
        "contactDetail": contact.detail,
        "internationalDialingCode": contact.dialing_code,
    }


def number_items(numbers: dict[str, str]) -> list[dict[str, Any]]:
    return [{"socialSecurityNumber": n, "legislationCode": code} for code, n in numbers.items()]


def sensitive_data(details: Sensitive) -> dict[str, Any]:
    regions = [
        {
            "regionCode": region,
            ethnic_origin: details.ethnic_origin_code if region == details.region_code else None,
            **({"veteranStatusCode": None} if region == "US" else {}),
            "legalGenderCode": details.gender_code if region == details.region_code else None,
        }
        for region, ethnic_origin in _ETHNIC_ORIGIN_FIELDS.items()
    ]
    return {
        "dateOfBirth": details.date_of_birth,
        "countryOfCitizenshipCode": details.country_of_citizenship_code,
        "religionCode": details.religion_code,
        "countryOfBirthCode": details.country_of_birth_code,
        "nationalityCode": details.nationality_code,
        "genderCode": details.gender_code,
        "sexualOrientationCode": details.sexual_orientation_code,
        "maritalStatusCode": details.marital_status_code,
        "selfCertifiedDisabilityDescription": details.self_certified_disability_description,
        "regionalSensitiveInformations": regions,
    }
