"""What is sent to a webhook receiver, and what should come of it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from mockserver.checks.hazards.script import Level
from mockserver.people_first.events import event_types
from mockserver.people_first.signing import sign
from mockserver.scenario.document import Scenario
from mockserver.server.registry import offline_sandbox

_OTHER_SECRET = "c29tZWJvZHkgZWxzZSdzIHNlY3JldA=="


class Shot(NamedTuple):
    """One POST. `effects` is how often its body should have been acted on, if that is judged."""

    label: str
    body: bytes
    signature: str | None
    is_genuine: bool = True
    effects: int | None = 1


# The shots of one volley are sent at the same moment.
Volleys = list[list[Shot]]


class Sender:
    """Makes bodies that no earlier check has sent, since a good receiver drops repeats."""

    def __init__(self, seed: int, secret: str, usual_type: str) -> None:
        self._sandbox = offline_sandbox(Scenario(seed=seed, speed=0))
        self.company = self._sandbox.people_first
        self._secret = secret
        self._usual_type = usual_type

    def body(self, event_type: str | None = None, **fields: Any) -> bytes:
        self._sandbox.clock.advance("1ms")  # Its time is how each body is told from the others.
        return self.company.emit(event_type or self._usual_type, **fields).webhook_body()

    def signed(self, label: str, body: bytes, effects: int | None = 1) -> Shot:
        return Shot(label, body, sign(body, self._secret), True, effects)

    def forged(self, label: str, signature: Callable[[bytes], str | None]) -> Shot:
        body = self.body()
        return Shot(label, body, signature(body), False, 0)


def _every_type(sender: Sender) -> Volleys:
    shots = [sender.signed(name, sender.body(name), None) for name in event_types()]
    unknown = sender.body("PersonCreated").replace(b'"PersonCreated"', b'"PensionSchemeJoined"')
    extended = sender.body().replace(
        b'{"EventData":{', b'{"Version":2,"EventData":{"costCentre":"CC1",'
    )
    shots += [
        sender.signed("An unknown type", unknown, None),
        sender.signed("A new field", extended),
    ]
    return [[shot] for shot in shots]


def _raw_bytes(sender: Sender) -> Volleys:
    body = sender.body("TimePairApproved", RateOfPay=1.5, Customer="MARKER")
    body = body.replace(b"MARKER", "Café Ren\\u00e9e \\u003cLtd>".encode())
    body = body.replace(b'"RateOfPay":1.5', b'"RateOfPay" :  1.50').replace(b',"Ev', b',\r\n\t"Ev')
    return [[sender.signed("A body that re-encoding would change", body)]]


def _forged(sender: Sender) -> Volleys:
    honest = sender.signed("", sender.body())
    changed = honest.body.replace(b'{"EventData":{', b'{"EventData":{"approvedBy":"me",')
    shots = [
        sender.forged("No signature", lambda _: None),
        sender.forged("An empty signature", lambda _: ""),
        sender.forged("Another key's signature", lambda body: sign(body, _OTHER_SECRET)),
        Shot("A body changed after signing", changed, honest.signature, False, 0),
    ]
    return [[shot] for shot in shots]


def _malformed_signature(sender: Sender) -> Volleys:
    return [
        [sender.forged("A signature that is not base64", lambda _: "%%% not base64 %")],
        [sender.forged("A signature that is not ASCII", lambda _: "sïgnatüre=")],
    ]


def _duplicate(sender: Sender) -> Volleys:
    in_turn = sender.signed("A body sent twice in turn", sender.body())
    at_once = sender.signed("A body sent twice at once", sender.body())
    return [[in_turn], [in_turn], [at_once, at_once]]


def _reordered(sender: Sender) -> Volleys:
    person = sender.company.hire(start_date="-30d")
    creation = sender.body("ClosedTimePairCreated", person=person)
    approval = sender.body("TimePairApproved", person=person)
    return [
        [sender.signed("An approval ahead of its time pair", approval)],
        [sender.signed("The time pair, after its approval", creation)],
    ]


class ReceiverHazard(NamedTuple):
    level: Level
    summary: str
    advice: str
    volleys: Callable[[Sender], Volleys]


RECEIVER_HAZARDS = {
    "every-type": ReceiverHazard(
        "contract",
        "each documented type, an unknown type and a new field",
        "Answer 2xx to the types and fields that you do not use.",
        _every_type,
    ),
    "raw-bytes": ReceiverHazard(
        "contract",
        "a body with raw and escaped letters, odd spacing and 1.50",
        "Check the signature on the raw bytes, before parsing them.",
        _raw_bytes,
    ),
    "forged": ReceiverHazard(
        "contract",
        "no signature, an empty one, another key's, and a changed body",
        "Verify every request before acting on it, and answer 401 if that fails.",
        _forged,
    ),
    "malformed-signature": ReceiverHazard(
        "contract",
        "a signature that is not base64, or not ASCII",
        "Compare bytes, and treat a signature that cannot be decoded as a wrong one.",
        _malformed_signature,
    ),
    "duplicate": ReceiverHazard(
        "robustness",
        "the same body twice, in turn and at once",
        "Bodies have no id: record a hash of each, atomically, and answer 2xx to a repeat.",
        _duplicate,
    ),
    "reordered": ReceiverHazard(
        "contract",
        "an approval before the creation of its time pair",
        "Keep an event whose record you have not met yet, and order by TimeOfCreation.",
        _reordered,
    ),
}
