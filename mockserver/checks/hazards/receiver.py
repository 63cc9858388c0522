"""What is sent to a webhook receiver."""

import json
import time
from typing import Any

from mockserver.checks.hazards.receiver_script import ReceiverHazard, Setting, usual_event
from mockserver.checks.hazards.script import GAP, Step, burst, emit, spaced
from mockserver.checks.hazards.state import STATE_HAZARDS, newcomer, unusual_records
from mockserver.checks.running.sender import FORGERIES, Shot, in_order
from mockserver.core.dice import Dice
from mockserver.core.instants import DAY, HOUR, MINUTE, SECOND
from mockserver.people_first.events import Event, event_types
from mockserver.sandbox.faults.pages import AwkwardValues
from mockserver.sandbox.real_time import monotonic

# The first is sent however long it takes, so that a memory of 100 or 128 fails on any machine.
_CROWDS = (130, 170, 300, 600)
_CROWD_SECONDS = 8
_FEW_OTHERS = 40
# Under the 100 KB that several frameworks allow by default.
_LARGE_BODY = 90_000


def _ada(action: str, **arguments: Any) -> Step:
    return {"do": action, "person": "ada", **arguments}


def _every_type(setting: Setting) -> None:
    sender = setting.sender
    sender.play(spaced([*map(emit, event_types()), *unusual_records()]))
    advice = "Answer 2xx to the types and fields that you do not use."
    unknown = (
        usual_event(setting)
        .webhook_body()
        .replace(f'"{setting.usual_type}"'.encode(), b'"PensionSchemeJoined"')
    )
    extended = usual_event(setting).webhook_body()
    extended = extended.replace(b'{"EventData":{', b'{"Version":2,"EventData":{"costCentre":"CC1",')
    unknown_type = sender.signed(unknown, "An unknown type", advice)._replace(is_optional=True)
    sender.send([unknown_type, sender.signed(extended, "A new field", advice)])


def _raw_bytes(setting: Setting) -> None:
    sender = setting.sender
    marked = emit("TimePairApproved") | {"event_data": {"RateOfPay": 1.5, "Customer": "MARKER"}}
    *earlier, event = sender.raised([marked])
    sender.send(map(sender.signed, earlier))
    body = event.webhook_body().replace(b"MARKER", "Café Ren\\u00e9e \\u003cLtd>".encode())
    body = body.replace(b'"RateOfPay":1.5', b'"RateOfPay" :  1.50').replace(b',"Ev', b',\r\n\t"Ev')
    advice = "Check the signature on the raw bytes, before parsing them."
    sender.send([sender.signed(body + b"\n", "A body that re-encoding would change", advice)])
    advice = "A proxy may change the case of a header's name, which HTTP does not count."
    shot = sender.signed(usual_event(setting), "A signature header named in lower case", advice)
    sender.send([shot._replace(header=shot.header.lower())])


def _forged(setting: Setting) -> None:
    sender = setting.sender
    for kind in FORGERIES:
        sender.send(sender.forged(event, kind) for event in setting.outsiders_events())
    event = usual_event(setting)
    advice = "Verify a request before you record it as seen."
    genuine = sender.signed(event, "A genuine body that followed a forged copy", advice)
    sender.send([sender.forged(event, "Another key's signature"), genuine])
    sender.play(spaced(newcomer("ada")))


def _malformed_signature(setting: Setting) -> None:
    advice = "Compare bytes, and treat a signature that cannot be decoded as a wrong one."
    for words, signature in (("not base64", "%%% not base64 %"), ("not ASCII", "sïgnatüre=")):
        label = f"A signature that is {words}"
        bodies = (event.webhook_body() for event in setting.outsiders_events())
        setting.sender.send(Shot(label, body, signature, False, advice) for body in bodies)
    setting.sender.play(spaced(newcomer("ada")))


def _duplicate(setting: Setting) -> None:
    sender = setting.sender
    in_turn = sender.signed(usual_event(setting), "A body sent twice in turn")
    sender.send([in_turn, in_turn])
    for event in [usual_event(setting), *sender.raised(spaced(newcomer("ada")))]:
        sender.send_at_once([sender.signed(event, "A body sent three times at once")] * 3)
    label = "A body repeated after many others and a pause"
    early = [sender.signed(usual_event(setting), label)]
    early += [sender.signed(event, label) for event in sender.raised(spaced(newcomer("ben")))]
    sender.send(early)
    began = monotonic()
    # Without effects to look at, a short memory could not be seen.
    if setting.pause:
        _crowd_out(setting, deadline=began + min(_CROWD_SECONDS, 2 * setting.pause))
    else:
        sender.play(burst(setting.stage.single_types, _FEW_OTHERS, GAP))
    time.sleep(max(began + setting.pause - monotonic(), 0))
    sender.send(early)


def _crowd_out(setting: Setting, deadline: float) -> None:
    sent = 0
    for size in _CROWDS:
        if sent and monotonic() > deadline:
            setting.caveat = (
                f"but time allowed only {sent:,} of {sum(_CROWDS):,} other bodies before a repeat"
            )
            return
        setting.sender.play(burst(setting.stage.single_types, size, GAP))
        setting.catch_up()
        sent += size


def _reordered(setting: Setting) -> None:
    sender = setting.sender
    sender.play(spaced(newcomer("ada")))
    creation, approval = sender.raised(
        spaced(
            [_ada("record_time_pair", start_time="-9h", end_time="-1h"), _ada("approve_time_pair")]
        )
    )
    sender.send(
        [sender.signed(approval, "An approval ahead of its time pair"), sender.signed(creation)]
    )
    later = [
        {"do": action, "person": "ben"}
        for action in ("approve_absence", "change_salary", "change_name")
    ]
    events = sender.raised(spaced([*newcomer("ben"), *later, _ada("change_name")]))
    sender.send(map(sender.signed, in_order(events, "reversed", Dice())))


def _same_instant(setting: Setting) -> None:
    sender = setting.sender
    sender.play(spaced([*newcomer("ada"), *newcomer("ben")]))
    changes: list[Step] = []
    for person in ("ada", "ben"):
        actions = ("change_name", "set_address", "change_salary", "approve_absence")
        changes += [{"do": action, "person": person} for action in actions]
        changes += [{"do": "add_bank_account", "person": person}] * 2
        # As when a manager approves a week in one go.
        changes += [{"do": "approve_time_pair", "person": person}] * 2
        changes += [
            {"do": "set_contact_detail", "person": person, "contact_type": kind}
            for kind in ("EMAIL", "MOBILE")
        ]
    sender.play([GAP, *changes, SECOND, *[emit(setting.usual_type)] * 3, SECOND])
    together = sender.raised(burst(setting.stage.single_types, 24, GAP))
    sender.send_together(together)


def _changes_back(setting: Setting) -> None:
    pairs_of_steps = [
        (_ada("change_name", last_name="Smith"), _ada("change_name", last_name="Jones")),
        (_ada("set_address", address_line4="Leeds"), _ada("set_address", address_line4="York")),
        (_ada("change_salary", rate_of_pay=41_000), _ada("change_salary", rate_of_pay=42_000)),
        (_ada("change_hours", contractual_hours=20), _ada("change_hours", contractual_hours=30)),
        (
            _ada("change_bank_account", account_number="11111111"),
            _ada("change_bank_account", account_number="22222222"),
        ),
        (_ada("change_absence", end_date="17d"), _ada("change_absence", end_date="18d")),
        (_ada("approve_time_pair", pair="shift"), _ada("reject_time_pair", pair="shift")),
        (_ada("make_leaver", end_date="30d"), _ada("reinstate_leaver")),
    ]
    shift = _ada("record_time_pair", start_time="-9h", end_time="-1h") | {"as": "shift"}
    to_and_fro = [
        step for there, back in pairs_of_steps for step in (there, back, there, back, there)
    ]
    setting.sender.play(spaced([*newcomer("ada"), shift, *to_and_fro]))


def _old_bodies(setting: Setting) -> None:
    """As after an outage, when what could not be delivered is sent again."""
    sender = setting.sender
    first = sender.play([*spaced(newcomer("ada")), GAP, emit(setting.usual_type)])
    held_back: list[Event] = []
    for wait in (37 * DAY, 3 * DAY - 3 * HOUR, 3 * HOUR):
        held_back += [usual_event(setting)]
        sender.trial.wait(wait)
    sender.play(spaced(newcomer("ben")))
    sender.send(map(sender.signed, held_back))
    sender.send(shot._replace(label="A body repeated weeks later") for shot in first)


def _awkward_values(setting: Setting) -> None:
    sender = setting.sender
    advice = (
        "Trust the schemas, not the field tables: `mockserver events TYPE` shows what may be null."
    )
    for event in sender.raised(spaced(map(emit, setting.stage.all_types))):
        body = json.loads(event.webhook_body())
        body["EventData"] = AwkwardValues().bend_event(event.as_stream_event())["eventData"]
        text = json.dumps(body, ensure_ascii=False, separators=(",", ":")).encode()
        sender.send([sender.signed(text, f"{event.type} with awkward values", advice)])
    advice = "Parse times with any number of digits, and never compare them as text."
    sender.trial.wait(SECOND - sender.trial.state.clock.now % SECOND)
    for digits in range(8):
        sender.trial.wait(digits and digits * 10 ** (7 - digits))
        label = f"A time with {digits} fractional digits"
        sender.send(
            sender.signed(e, label, advice) for e in sender.raised([emit(setting.usual_type)])
        )


def _large_body(setting: Setting) -> None:
    """Each is shifted by a byte, so wherever the network cuts them, it cuts a letter in two."""
    sender = setting.sender
    advice = "Read the whole body, as bytes, before you verify or decode it."
    for shift in range(3):
        body = json.loads(usual_event(setting).webhook_body())
        body["EventData"] = {
            "notes": " " * shift + "残業" * (_LARGE_BODY // 6),
            **body["EventData"],
        }
        text = json.dumps(body, ensure_ascii=False).encode()
        sender.send([sender.signed(text, f"A body of {len(text) // 1000} KB", advice)])


RECEIVER_HAZARDS = {
    "every-type": ReceiverHazard(
        "contract",
        "each documented type, an unknown type and a new field",
        _every_type,
        distorts=True,
    ),
    "raw-bytes": ReceiverHazard(
        "contract",
        "a body with raw and escaped letters, odd spacing and 1.50",
        _raw_bytes,
        distorts=True,
    ),
    "forged": ReceiverHazard(
        "contract", "signatures that are missing, wrong or nearly right", _forged
    ),
    "malformed-signature": ReceiverHazard(
        "contract", "a signature that is not base64, or not ASCII", _malformed_signature
    ),
    "duplicate": ReceiverHazard(
        "robustness",
        "the same body in turn, at once, and after many others",
        _duplicate,
        advice="Bodies have no id: record a hash of each, atomically, and answer 2xx to a repeat.",
    ),
    "reordered": ReceiverHazard(
        "contract",
        "a change before the creation of its record",
        _reordered,
        advice="Keep an event whose record you have not met yet, and order by TimeOfCreation.",
    ),
    "same-instant": ReceiverHazard(
        "contract", "different events at one instant, and at once", _same_instant
    ),
    "alike-events": ReceiverHazard("contract", "values that change and change back", _changes_back),
    "old-bodies": ReceiverHazard(
        "contract",
        "bodies that are hours and weeks old, and their repeats",
        _old_bodies,
        40 * DAY + MINUTE,
    ),
    "awkward-values": ReceiverHazard(
        "contract",
        "nulls, other scripts, longest lengths, and 0 to 7 digits in a time",
        _awkward_values,
        distorts=True,
    ),
    "large-body": ReceiverHazard("contract", "a body of 90 KB", _large_body, distorts=True),
}


def _from_state_hazard(name: str) -> ReceiverHazard:
    hazard = STATE_HAZARDS[name]

    def play(setting: Setting) -> None:
        setting.sender.play([*hazard.script(setting.stage), setting.stage.settle])

    return ReceiverHazard(
        hazard.level, hazard.summary, play, settings=dict(hazard.settings), advice=hazard.advice
    )


RECEIVER_STATE_HAZARDS = {name: _from_state_hazard(name) for name in STATE_HAZARDS}
