"""What is sent to a receiver of Xurrent's webhooks."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol

from mockserver.checks.hazards.script import Level
from mockserver.checks.running.entry_sender import FORGERIES, EntrySender, Notice
from mockserver.core import schemas
from mockserver.core.instants import MINUTE, SECOND
from mockserver.time_entries import entry_actions
from mockserver.time_entries.webhooks import subscribing

PEOPLE = ("ada", "zoe")
# From the action's name for each to the API's.
_TEXT_FIELDS = {"description": "description", "source": "source", "source_id": "sourceID"}

_NEWEST_WINS = (
    "Keep a message only if its payload's updated_at is not older than what you hold, and remember "
    "deletions. Or read the entry from the API."
)


class EntrySetting(Protocol):
    sender: EntrySender
    # The ids of PEOPLE in the time entries API.
    people: list[int]

    def catch_up(self) -> None:
        """Wait for the effects of what has been sent."""

    def restart(self) -> None: ...


class EntryHazard(NamedTuple):
    level: Level
    summary: str
    play: Callable[[EntrySetting], object]
    # For a row of its store that is wrong.
    advice: str = ""
    needs_tokens: bool = False
    # Only a store can show what it does, since the right answer to every message is 2xx.
    needs_store: bool = False
    # Where the clock starts, if not near the present.
    now: str | None = None


def book(setting: EntrySetting, minutes: int, **details: Any) -> Notice:
    ada, zoe = setting.people
    add = partial(entry_actions.add_time_entry, person=ada, time_spent=minutes)
    return setting.sender.raised(partial(add, **{"by": zoe, **details}))[0]


def _change(
    setting: EntrySetting, of: Notice, minutes: int, after: int = 2 * SECOND, **details: Any
) -> Notice:
    change = partial(entry_actions.change_time_entry, entry=of.body["object_id"])
    change = partial(change, time_spent=minutes, by=setting.people[1], **details)
    return setting.sender.raised(change, after)[0]


def _delete(setting: EntrySetting, of: Notice) -> Notice:
    delete = partial(entry_actions.delete_time_entry, entry=of.body["object_id"])
    return setting.sender.raised(delete)[0]


def _undelete(setting: EntrySetting, of: Notice) -> Notice:
    undelete = partial(entry_actions.undelete_time_entry, entry=of.body["object_id"])
    return setting.sender.raised(undelete)[0]


def _longest_text(field: str) -> str:
    length: int = schemas.load("time-entries/create.json")["properties"][field]["maxLength"]
    return ("Überstunden" * length)[: length - 1] + "."


def _every_event(setting: EntrySetting) -> None:
    send = setting.sender.send
    entry = book(setting, 60, description="Café «Nord», 東京 <b>", source="hr", source_id="7")
    send([entry])
    for minutes in (90, 60, 90):
        send([_change(setting, entry, minutes)])
    moved = book(setting, 40, description="Stock count", effort_class=1, started_at="-1h")
    send([moved])
    moved = _change(
        setting, moved, 40, description="Handover", person=setting.people[1], date="-2d"
    )
    send(
        [moved], "An entry that moved to another person and day", "An update can change any field."
    )
    cleared = _change(setting, moved, 40, description="", effort_class="", started_at="")
    send([cleared], "An update that cleared values", "A null in a payload clears the value.")
    longest = {name: _longest_text(field) for name, field in _TEXT_FIELDS.items()}
    send(
        [book(setting, 35, **longest)],
        "An entry with the longest text that Xurrent takes",
        "Make room for text of the full length: a description can have 80 letters.",
    )
    send([book(setting, 30, by=None)], "A change by the system (its person_id is null)")
    send(
        [book(setting, 45, request=1, effort_class=2)],
        "An entry on a request (it has no allocation)",
    )
    send([book(setting, -15, correction=True, date="-1d")], "A correction of -15 minutes")
    for comes_back in (False, True):
        send([doomed := book(setting, 20)])
        send([_delete(setting, doomed)])
        if comes_back:
            send([_undelete(setting, doomed)], "An update that undoes a deletion")


def _test_message(setting: EntrySetting) -> None:
    sender = setting.sender
    advice = (
        "A test is about the record 12345, which does not exist. Answer 2xx, and store nothing."
    )
    for webhook in sender.trial.state.account.webhooks:
        sender.send(sender.raised(partial(subscribing.announce_test, webhook=webhook)), "", advice)


def _forge(
    setting: EntrySetting, label: str, body: Callable[[Notice], object], advice: str
) -> None:
    """Once as a change to a real entry, and once as an entry that does not exist."""
    sender = setting.sender
    sender.send([entry := book(setting, 60)])
    sender.send([changed := _change(setting, entry, 75)])
    for forgery in (
        sender.forgery_of(changed, time_spent=999, updated_at="2099-01-01T00:00:00+00:00"),
        sender.forgery_of(entry, time_spent=999, id=entry.body["object_id"] + 500),
    ):
        sender.sender.send([sender.shot(forgery, label, advice, body(forgery))])


def _forged(setting: EntrySetting) -> None:
    sender = setting.sender
    advice = "Verify the token with the policy's public key and its one algorithm, or answer 401."

    def forged_body(label: str, notice: Notice) -> object:
        return FORGERIES[label](sender.token(notice))

    for label in FORGERIES:
        _forge(setting, label, partial(forged_body, label), advice)
    if sender.signing.has_discovery:
        label = "A token from another issuer that publishes its own key"
        caution = "Look a key up only if the token's iss begins with your own account's URL."
        _forge(setting, label, lambda notice: {"jwt": sender.foreign_token(notice)}, caution)
    genuine = book(setting, 120)
    copy = sender.forgery_of(genuine, time_spent=999)
    copy.delivery_id = genuine.delivery_id
    label = next(iter(FORGERIES))
    sender.sender.send([sender.shot(copy, label, advice, forged_body(label, copy))])
    advice = "Verify a request before you record its delivery as seen."
    sender.send([genuine], "A genuine message that followed a forged copy", advice)


def _forged_handshake(setting: EntrySetting) -> None:
    sender = setting.sender
    handshake = sender.forged_handshake()
    label, forge = next(iter(FORGERIES.items()))
    advice = "Verify a handshake like any other message, before you call its callback."
    sender.sender.send([sender.shot(handshake, label, advice, forge(sender.token(handshake)))])


def _clock_change(setting: EntrySetting) -> None:
    send = setting.sender.send
    first, second = (book(setting, minutes) for minutes in (60, 30))
    send([first, second])
    send(
        [book(setting, 80, started_at="-90m")],
        "An entry that began just after midnight in summer time",
        "An entry's day is its date. In UTC, started_at may fall on the day before.",
    )
    overtaken = _change(setting, second, 35)
    send([_change(setting, first, 90, after=20 * MINUTE), _change(setting, second, 45)])
    send([overtaken], "A message that a later one had overtaken")


def _expired(setting: EntrySetting) -> None:
    sender = setting.sender

    def aged(minutes: int, notice: Notice) -> object:
        return {"jwt": sender.token(notice, minutes).signed()}

    def for_another(notice: Notice) -> object:
        token = sender.token(notice)
        return {"jwt": token._replace(claims=token.claims | {"aud": "somebody-else"}).signed()}

    advice = "Refuse a token whose exp has passed: anyone who once saw it could send it again."
    _forge(setting, "A token that expired a day ago", partial(aged, 24 * 60), advice)
    _forge(setting, "A token that expired a quarter of an hour ago", partial(aged, 20), advice)
    if sender.signing.audience:
        _forge(setting, "A token for another audience", for_another, "Compare aud with your own.")


def _retry(setting: EntrySetting) -> None:
    sender = setting.sender
    advice = (
        "A retry has a new token and a new X-Xurrent-Delivery. Know it by its "
        "X-Xurrent-Delivery-Origin, which is the first attempt's id, and answer 2xx."
    )
    sender.send([entry := book(setting, 60)])
    sender.send([entry], "A retry of a message that had arrived", advice)
    sender.send([longer := _change(setting, entry, 90)])
    sender.send([_change(setting, entry, 120)])
    sender.send([doomed := book(setting, 30)])
    sender.send([_delete(setting, doomed)])
    sender.send([longer, doomed], "A retry that came after a later change", advice)
    twice = book(setting, 45)
    label = "A retry that overlapped its first attempt"
    sender.sender.send_at_once([sender.shot(twice, label, advice) for _ in range(3)])
    unheard = book(setting, 50)
    sender.shot(unheard)
    advice = "X-Xurrent-Delivery-Origin does not mean that the first attempt reached you."
    sender.send([unheard], "A retry whose first attempt never arrived", advice)


def _reordered(setting: EntrySetting) -> None:
    send = setting.sender.send
    label = "A message that a later one had overtaken"
    entry = book(setting, 60)
    send([_change(setting, entry, 90)], "An update ahead of its entry's creation")
    send([entry], label)
    send([entry := book(setting, 30)])
    longer = _change(setting, entry, 45)
    send([_change(setting, entry, 40)])
    send([longer], label)
    for is_known in (True, False):
        entry = book(setting, 20)
        send([entry] if is_known else [])
        longer = _change(setting, entry, 25)
        send([_delete(setting, entry)], "A deletion ahead of an earlier change")
        send([longer] if is_known else [longer, entry], label)
    send([entry := book(setting, 10)])
    deletion = _delete(setting, entry)
    send([_undelete(setting, entry)])
    send([deletion], label)
    _overtaken_by_another_entry(setting)


def _overtaken_by_another_entry(setting: EntrySetting) -> None:
    send = setting.sender.send
    changed, doomed = (book(setting, minutes) for minutes in (50, 55))
    send([changed, doomed])
    late = [book(setting, 15), _change(setting, changed, 65), _delete(setting, doomed)]
    send([book(setting, 35, date="-1d")])
    advice = "Compare updated_at with that of the same entry, and not with the newest of all."
    send(late, "A message that one about another entry had overtaken", advice)


def _same_second(setting: EntrySetting) -> None:
    send = setting.sender.send
    entry = book(setting, 60)
    send([entry])
    for minutes in (70, 80):
        send([_change(setting, entry, minutes, after=0)], "A change in the same second")


def _same_second_reordered(setting: EntrySetting) -> None:
    send = setting.sender.send
    send([entry := book(setting, 60)])
    first = _change(setting, entry, 70)
    send([_change(setting, entry, 80, after=0), first])


def _restart(setting: EntrySetting) -> None:
    advice = "Save each message, and the record that you have seen it, before you answer."
    for is_repeated in (True, False):
        entry = book(setting, 60)
        setting.sender.send([entry], "A message sent just before a restart", advice)
        setting.restart()
        setting.sender.send([entry] * is_repeated, "A retry after a restart", advice)


def _sink_failure(setting: EntrySetting) -> None:
    sender = setting.sender
    sender.send([book(setting, 30)])
    setting.catch_up()
    entry = book(setting, 60)
    label = "A message sent while its store was down"
    advice = "Answer 5xx when a message could not be saved, and do not record it as seen."
    try:
        sender.trial.call("--sink-down")
        answer = sender.sender.send_excused(sender.shot(entry, label, advice))
    finally:
        sender.trial.call("--sink-up")
    sender.send([] if answer.is_accepted else [entry], label, advice)


HANDSHAKE = "handshake"
ENTRY_HAZARDS = {
    # Every trial begins with the handshakes. This one alone judges them.
    HANDSHAKE: EntryHazard("contract", "webhook.verify for three new webhooks", lambda _: None),
    "every-event": EntryHazard(
        "contract", "entries of each kind are created, changed, deleted and undeleted", _every_event
    ),
    "test-message": EntryHazard("robustness", "a test, whose payload is empty", _test_message),
    "forged": EntryHazard(
        "contract", "tokens that are missing, altered or wrongly signed", _forged, needs_tokens=True
    ),
    "expired": EntryHazard(
        "contract", "tokens that have expired, or are for someone else", _expired, needs_tokens=True
    ),
    "forged-handshake": EntryHazard(
        "speculative", "a handshake that is wrongly signed", _forged_handshake, needs_tokens=True
    ),
    "retry": EntryHazard(
        "robustness", "a message again: in turn, at once and late", _retry, _NEWEST_WINS
    ),
    "reordered": EntryHazard(
        "robustness", "updates and deletions ahead of older messages", _reordered, _NEWEST_WINS
    ),
    "same-second": EntryHazard(
        "contract",
        "three messages about one entry, in order, within a second",
        _same_second,
        "updated_at has whole seconds, so two different changes can have the same one.",
    ),
    "same-second-reordered": EntryHazard(
        "speculative",
        "two changes within a second, in the wrong order",
        _same_second_reordered,
        "Nothing in the messages tells which is later. Read the entry from the API.",
        needs_store=True,
    ),
    "clock-change": EntryHazard(
        "contract",
        "changes on both sides of the end of summer time",
        _clock_change,
        "updated_at has the account's offset, which changes. Compare it as a time, not as text.",
        now="2025-10-26T00:50:00Z",
    ),
    "restart": EntryHazard("operational", "it is killed just after it answers", _restart),
    "sink-failure": EntryHazard("operational", "its store fails for a while", _sink_failure),
}
