"""Changes to somebody's own details: home, name, telephone, bank and cards."""

from collections.abc import Sequence

from mockserver.people_first import invent
from mockserver.people_first.actions import bank_accounts, custom_cards, details, people
from mockserver.people_first.records import BankAccount, CustomCard
from mockserver.people_first.reference import CardValue
from mockserver.scenario.simulation.scenes import Scene, Story


def add_phone(scene: Scene) -> None:
    scene.do(details.set_contact_detail, contact_type="MOBILE")


def split_pay(scene: Scene) -> None:
    split = scene.dice.pick((10, 20, 25, 50))
    scene.do(bank_accounts.add_bank_account, percentage_split=split, **_bank(scene))


def mistype_account_number(scene: Scene) -> None:
    number = scene.dice.digits(7)
    account = _accounts(scene)[0].id
    scene.do(bank_accounts.change_bank_account, account=account, account_number=f"{number}0")
    scene.put_right(bank_accounts.change_bank_account, account=account, account_number=f"{number}9")


def add_card(scene: Scene) -> None:
    used = {card.card_name for card in _cards(scene)}
    # A second record on one card could not be told from the first, since neither has an id.
    if designs := [d for d in scene.company.reference.custom_cards if d.name not in used]:
        design = scene.dice.pick(designs)
        fields = _varied(scene, design.fields)
        scene.do(custom_cards.add_custom_card, card_name=design.name, fields=fields)


def _change_card(scene: Scene) -> None:
    card = scene.dice.pick(_cards(scene))
    scene.do(custom_cards.change_custom_card, card=card, fields=_varied(scene, card.fields))


def _remove_card(scene: Scene) -> None:
    scene.do(custom_cards.delete_custom_card, card=scene.dice.pick(_cards(scene)))


def _varied(scene: Scene, fields: dict[str, CardValue]) -> dict[str, CardValue]:
    def vary(value: CardValue) -> CardValue:
        if isinstance(value, bool):
            return scene.dice.chance(0.5)
        return value * scene.dice.between(85, 115) // 100 if isinstance(value, int) else value

    return {label: vary(value) for label, value in fields.items()}


def _move_house(scene: Scene) -> None:
    moved = scene.do(details.set_address)
    if scene.dice.chance(0.25):
        scene.put_right(details.set_address, address_line1=f"Annexe, {moved.address.lines[0]}")


def _change_contact(scene: Scene) -> None:
    kind = scene.dice.pick(sorted(scene.person.contacts) or ["EMAIL"])
    scene.do(details.set_contact_detail, contact_type=kind)


def _change_name(scene: Scene) -> None:
    if scene.person.other_names and not scene.person.known_as:
        scene.do(people.change_name, known_as=scene.person.other_names)
    else:
        scene.do(people.change_name)


def _change_account(scene: Scene) -> None:
    account = scene.dice.pick(_accounts(scene))
    numbers = {"sort_code": invent.sort_code(scene.dice), "account_number": scene.dice.digits(8)}
    scene.do(bank_accounts.change_bank_account, account=account, **numbers, **_bank(scene))


def _close_account(scene: Scene) -> None:
    scene.do(bank_accounts.delete_bank_account, account=scene.dice.pick(_accounts(scene)))


def _bank(scene: Scene) -> dict[str, str]:
    bank = scene.dice.pick(scene.company.reference.banks)
    roll_number = f"R{scene.dice.digits(7)}" if "Building Society" in bank else ""
    return {"bank_name": bank, "roll_number": roll_number}


def _accounts(scene: Scene) -> Sequence[BankAccount]:
    return scene.company.bank_accounts_of[scene.person.id]


def _cards(scene: Scene) -> Sequence[CustomCard]:
    return scene.company.custom_cards_of[scene.person.id]


STORIES = {
    "PersonAddressChanged": Story(14, _move_house),
    "PersonContactDetailCreated": Story(8, add_phone, lambda s: "MOBILE" not in s.person.contacts),
    "PersonContactDetailChanged": Story(14, _change_contact),
    "PersonNameChanged": Story(8, _change_name),
    "SensitiveInformationChanged": Story(5, lambda s: s.do(details.set_sensitive_information)),
    "wrong_ni_number": Story(3, lambda s: s.do(details.set_social_security_number)),
    "BankAccountChanged": Story(10, _change_account, lambda s: bool(_accounts(s))),
    "account_mistyped": Story(4, mistype_account_number, lambda s: bool(_accounts(s))),
    "pay_split": Story(10, split_pay, lambda s: len(_accounts(s)) == 1),
    "account_closed": Story(10, _close_account, lambda s: len(_accounts(s)) > 1),
    "CustomCardDataCreated": Story(24, add_card),
    "CustomCardDataChanged": Story(18, _change_card, lambda s: bool(_cards(s))),
    "card_removed": Story(16, _remove_card, lambda s: bool(_cards(s))),
}
