"""Records on the cards that a customer designs."""

from typing import Any, Literal, TypeAlias
from unicodedata import normalize

from msgspec.structs import replace

from mockserver.core.dice import Dice
from mockserver.core.errors import InputError, quote
from mockserver.people_first.actions.shared import ReceiptLag, differing, require_text
from mockserver.people_first.company import Company, owned
from mockserver.people_first.records import CustomCard, PersonRef, Untold
from mockserver.people_first.reference import CardDesign, CardValue

CardRef: TypeAlias = CustomCard | int


def add_custom_card(
    company: Company,
    person: PersonRef,
    card_name: str | None = None,
    *,
    fields: dict[str, CardValue] | None = None,
    entity_type: Literal["employee", "occupancy"] | None = None,
    lag: ReceiptLag = None,
) -> CustomCard:
    """Add a record to a card, with `fields` named by label. A new name makes a new card."""
    require_text(card_name=card_name)
    owner = company.person(person)
    dice = company.dice("custom_cards")
    designs = {design.name: design for design in company.reference.custom_cards}
    used = {card.card_name for card in company.custom_cards_of[owner.id]}
    name = card_name or dice.pick([name for name in designs if name not in used] or list(designs))
    design = designs.get(name) or CardDesign(name, {})
    attached_to = entity_type or design.entity_type
    card = CustomCard(
        id=company.store.counters["custom_cards"],
        person_id=owner.id,
        card_name=name,
        entity_type=attached_to,
        entity_id=owner.id if attached_to == "employee" else company.occupancy(owner, None).id,
        fields=dict(design.fields if fields is None else fields),
    )
    _raise(company, "Created", card)
    return company.custom_cards.put(card)


def change_custom_card(
    company: Company,
    person: PersonRef,
    card: CardRef | None = None,
    *,
    fields: dict[str, CardValue] | None = None,
    lag: ReceiptLag = None,
) -> CustomCard:
    """Set some fields of a record, by default the newest. With none given, a number goes up."""
    before = _find(company, person, card)
    if fields is None:
        numbers = [(k, v) for k, v in before.fields.items() if type(v) is int]
        label, number = numbers[0] if numbers else ("Revision", 0)
        fields = {label: number + 1}
    after = differing(before, replace(before, fields=before.fields | fields), "the record")
    # With no id, a change does not say which of two records on one card it is to.
    cards = [(card.card_name, card.entity_id) for card in company.custom_cards_of[after.person_id]]
    if cards.count((after.card_name, after.entity_id)) > 1:
        company.untold.put(Untold(f"custom_cards {after.person_id} {after.card_name}"))
    _raise(company, "Changed", after)
    return company.custom_cards.put(after)


def delete_custom_card(
    company: Company, person: PersonRef, card: CardRef | None = None, *, lag: ReceiptLag = None
) -> CustomCard:
    """Remove a record: by default the newest."""
    gone = _find(company, person, card)
    _raise(company, "Deleted", gone)
    company.custom_cards.delete(gone.id)
    return gone


def _find(company: Company, person: PersonRef, ref: CardRef | None) -> CustomCard:
    owner = company.person(person)
    return owned("custom card record", owner, ref, company.custom_cards_of[owner.id])


def _raise(company: Company, verb: str, card: CustomCard) -> None:
    company.raise_event(f"CustomCardData{verb}", card_data(company, card))


def card_data(company: Company, card: CustomCard) -> dict[str, Any]:
    fixed = {
        "cardId": Dice(company.seed, "card_designs", normalize("NFC", card.card_name)).uuid(),
        "cardName": card.card_name,
        "entityId": card.entity_id,
        "entityType": card.entity_type,
    }
    reserved = {name.lower() for name in fixed}
    for label in card.fields:
        if label.lower() in reserved:
            raise InputError(f"{quote(label)} is one of the event's own fields, so not a label.")
    return fixed | card.fields
