"""What can befall a receiver where it runs."""

from itertools import takewhile

from mockserver.checks.hazards.receiver_script import ReceiverHazard, Setting
from mockserver.checks.hazards.script import GAP, emit, spaced
from mockserver.checks.hazards.state import newcomer
from mockserver.sandbox.real_time import monotonic


def _restart(setting: Setting) -> None:
    sender = setting.sender
    for alias, is_repeated in (("ada", True), ("ben", False)):
        events = sender.raised([*spaced(newcomer(alias)), GAP, emit(setting.usual_type)])
        label = f"A body sent {'before and after' if is_repeated else 'just before'} a restart"
        advice = "Save each body, and the record that you have seen it, before you answer."
        shots = sender.send(sender.signed(event, label, advice) for event in events)
        setting.restart()
        sender.send(shots if is_repeated else ())


def _sink_failure(setting: Setting) -> None:
    sender = setting.sender
    sender.play(spaced(newcomer("ada")))
    setting.catch_up()
    events = sender.raised([*spaced(newcomer("ben")), GAP, emit(setting.usual_type)])
    advice = "Answer 5xx when a body could not be saved, and do not record it as seen."
    shots = [
        sender.signed(event, "A body sent while its store was down", advice) for event in events
    ]
    try:
        sender.trial.call("--sink-down")
        deadline = monotonic() + sender.trial.harness.timeout
        # A store that is locked makes each request wait.
        for shot in takewhile(lambda _: monotonic() < deadline, [shots[-1], *shots[:-1]]):
            sender.send_into_trouble(shot)
    finally:
        sender.trial.call("--sink-up")
    accepted = {answer.shot for answer in sender.answers if answer.is_accepted}
    sender.send(shot for shot in shots if shot not in accepted)


RECEIVER_OPERATIONS = {
    "restart": ReceiverHazard(
        "operational",
        "it is killed just after it answers, and is then sent a repeat",
        _restart,
        advice="Save each body, and the record that you have seen it, before you answer.",
    ),
    "sink-failure": ReceiverHazard(
        "operational",
        "its own store fails for a while",
        _sink_failure,
        advice="Answer 5xx when a body could not be saved, and do not record it as seen.",
    ),
}
