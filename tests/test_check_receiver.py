"""`check receiver`, both ways."""

import base64
import hashlib
import hmac
import json
import re
import shlex
import sys
import threading

import pytest
from support import ROOT, Receiver, cli, free_port, ticks

from mockserver import InputError
from mockserver.checks import check_receiver

KEY = b"mockserver-demo-webhook-secret!!"


class Correct:
    def __init__(self):
        self.done, self.lock = [], threading.Lock()

    def __call__(self, headers, body):
        if not self.is_genuine(headers.get("Peoplefirst-Signature", ""), body):
            return self.refuse(body)
        with self.lock:
            return self.act(body)

    def expected(self, body):
        return base64.b64encode(hmac.new(KEY, body, hashlib.sha256).digest())

    def is_genuine(self, signature, body):
        return hmac.compare_digest(signature.encode(), self.expected(body))

    def refuse(self, body):
        return 401

    def act(self, body):
        if body not in self.done:
            self.done.append(body)
        return 200


class OnlyKnownTypes(Correct):
    def act(self, body):
        return 400 if b"Pension" in body else super().act(body)


class SignsWhatItParsed(Correct):
    def expected(self, body):
        return super().expected(
            json.dumps(json.loads(body), separators=(",", ":"), ensure_ascii=False).encode()
        )


class SkipsAMissingSignature(Correct):
    def is_genuine(self, signature, body):
        return not signature or super().is_genuine(signature, body)


class ActsBeforeRefusing(Correct):
    def refuse(self, body):
        return self.act(body) and 401


class RefusesEverything(Correct):
    def is_genuine(self, signature, body):
        return False


class ComparesText(Correct):
    def is_genuine(self, signature, body):
        return hmac.compare_digest(signature, self.expected(body).decode())


class ActsEachTime(Correct):
    def act(self, body):
        self.done.append(body)
        return 200


class DropsOrphans(Correct):
    def act(self, body):
        event = json.loads(body)
        start = event["EventData"].get("StartTime", "").encode()
        is_orphan = event["EventType"] == "TimePairApproved" and not any(
            start in old for old in self.done
        )
        return 200 if is_orphan else super().act(body)


def check(behaviour, **options):
    options = {"wait": "300ms", "episodes": 2} | options
    with Receiver(behaviour) as receiver:
        return check_receiver(receiver.url, processed=lambda: list(behaviour.done), **options)


@pytest.mark.slow
def test_correct_receiver_passes_again_and_again():
    behaviour = Correct()
    for _ in range(2):
        report = check(behaviour)
        assert [result.status for result in report.results] == ["passed"] * 12 + ["skipped"] * 2, (
            report
        )


@pytest.mark.parametrize(
    ("hazard", "behaviour", "told"),
    [
        ("every-type", OnlyKnownTypes, "An unknown type got 400"),
        ("raw-bytes", SignsWhatItParsed, "re-encoding would change got 401"),
        ("forged", SkipsAMissingSignature, "A body with no signature got 200"),
        ("forged", ActsBeforeRefusing, "Another key's signature was acted on 1 time, not 0"),
        ("forged", RefusesEverything, "Nothing was accepted"),
        ("malformed-signature", ComparesText, "not ASCII got 500"),
        ("duplicate", ActsEachTime, "acted on 2 times"),
        ("reordered", DropsOrphans, "An approval ahead of its time pair was acted on 0 times"),
    ],
)
def test_bug_fails_its_hazard(hazard, behaviour, told):
    report = check(behaviour(), hazards=[hazard])
    assert (report.passed, told in str(report)) == (False, True)


def test_short_memory_fails_however_little_time_there_is_for_other_bodies():
    class Remembers128(Correct):
        def act(self, body):
            if body not in self.done[-128:]:
                self.done.append(body)
            return 200

    in_a_hurry = {"hazards": ["duplicate"], "wait": "1ms"}
    assert "after many others" in str(check(Remembers128(), **in_a_hurry))
    (result,) = check(Correct(), **in_a_hurry).results
    assert (result.status, "only 130 of 1,200" in result.summary) == ("passed", True)


@pytest.mark.slow
def test_without_processed_the_report_says_that_it_saw_only_statuses():
    with Receiver(ActsEachTime()) as receiver:
        result = cli("check", "receiver", receiver.url, "--episodes", 1)
    assert (result.returncode, "Only statuses were judged" in result.stdout) == (0, True)


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.slow
def test_processed_can_be_a_command_however_it_prints_json(tmp_path, indent):
    class Logs(ActsEachTime):
        def act(self, body):
            with (tmp_path / "log").open("a") as log:
                print(json.dumps(json.loads(body), indent=indent), file=log)
            return 200

    command = shlex.join([sys.executable, "-c", f"print(open({str(tmp_path / 'log')!r}).read())"])
    with Receiver(Logs()) as receiver:
        result = cli(
            "check",
            "receiver",
            receiver.url,
            "--processed",
            command,
            "--json",
            "--hazard",
            "duplicate,raw-bytes",
        )
    assert [
        r["name"]
        for r in json.loads(result.stdout)["results"]
        if r["details"] and "2 times" in r["details"][0]
    ] == ["duplicate"]


def test_app_can_be_checked_without_a_socket():
    behaviour = Correct()

    def app(environ, respond):
        headers = {"Peoplefirst-Signature": environ.get("HTTP_PEOPLEFIRST_SIGNATURE", "")}
        respond(f"{behaviour(headers, environ['wsgi.input'].read())} X", [])
        return []

    check_receiver(app, processed=lambda: behaviour.done, hazards=["forged"]).assert_passed()


class AnswersOkToAll(Correct):
    def refuse(self, body):
        return 200


def test_forgery_may_get_200_only_if_it_is_seen_to_have_no_effect():
    check(AnswersOkToAll(), hazards=["forged"]).assert_passed()
    with Receiver(AnswersOkToAll()) as receiver:
        replay = ROOT / "tests/data/replay-1-receiver.yaml"
        check_receiver(receiver.url, holds={"absences": list}, replay=replay).assert_passed()
        assert "give --processed or --holds" in str(
            check_receiver(receiver.url, hazards=["forged"])
        )


@pytest.mark.slow
def test_bodies_may_be_listed_as_text_in_rows_and_with_only_their_type_and_time():
    behaviour = Correct()
    forms = [
        lambda body: {"body": body.decode()},
        lambda body: {name: json.loads(body)[name] for name in ("EventType", "TimeOfCreation")},
    ]
    with Receiver(behaviour) as receiver:
        for form in forms:
            listed = lambda form=form: map(form, list(behaviour.done))  # noqa: E731
            check_receiver(receiver.url, processed=listed, hazards=["same-instant"]).assert_passed()


def people_of(behaviour, *, in_order):
    events = [json.loads(body) for body in behaviour.done]
    people = {}
    for event in sorted(events, key=lambda e: ticks(e["TimeOfCreation"])) if in_order else events:
        if event["EventType"] in ("PersonCreated", "PersonNameChanged"):
            people[event["EventData"]["personId"]] = event["EventData"]
        elif event["EventType"] == "PersonDeleted":
            people.pop(event["EventData"]["personId"], None)
    return list(people.values())


@pytest.mark.parametrize(
    ("behaviour", "in_order", "failed"),
    [(Correct, True, []), (Correct, False, ["overtaken"]), (ActsBeforeRefusing, True, ["forged"])],
)
@pytest.mark.slow
def test_store_is_judged_although_it_is_never_emptied(behaviour, in_order, failed):
    running = behaviour()
    holds = {"people": lambda: people_of(running, in_order=in_order)}
    with Receiver(running) as receiver:
        for _ in range(2):
            report = check_receiver(
                receiver.url, holds=holds, hazards=["forged", "overtaken"], wait="100ms"
            )
            assert [result.name for result in report.failures] == failed, report


@pytest.mark.parametrize("status", [500, 200])
def test_body_that_could_not_be_saved_must_be_asked_for_again(status):
    broken = []

    class Stores(Correct):
        def act(self, body):
            return status if broken else super().act(body)

    options = {"sink_down": lambda: broken.append(True), "sink_up": broken.clear}
    report = check(Stores(), hazards=["sink-failure"], strict=True, **options)
    assert (report.passed, "Answer 5xx" in str(report)) == (status == 500, status == 200)


def test_started_receiver_that_dies_or_finds_its_port_taken_says_so(receiver):
    dies = [sys.executable, "-c", "import nowhere"]
    report = check_receiver(f"http://127.0.0.1:{free_port()}/", start=dies)
    assert "ModuleNotFoundError" in str(report.results[0])
    with pytest.raises(InputError, match="already"):
        check_receiver(receiver.url, start=dies)


def test_secret_stays_out_of_the_replay_line(receiver):
    report = check_receiver(receiver.url, secret="c2VjcmV0", hazards=["forged"])
    assert report.results[0].replay.endswith('--seed 1 --secret "$PEOPLE_FIRST_WEBHOOK_SECRET"')


def test_forgeries_that_fare_alike_take_one_line_of_the_timeline():
    (failure,) = check(SkipsAMissingSignature(), hazards=["forged"]).failures
    (unsigned,) = [item.text for item in failure.timeline if "no signature" in item.text]
    assert re.search(r"gets 200; the same goes for \d+ more events$", unsigned)


def test_timeline_marks_only_the_forgeries_that_were_not_refused():
    (failure,) = check(SkipsAMissingSignature(), hazards=["forged"]).failures
    missing, empty = [item.text for item in failure.timeline if item.kind == "trouble"]
    assert ("no signature" in missing, "an empty signature" in empty) == (True, True)


def test_report_says_when_no_chosen_hazard_looked_at_the_store():
    report = check(Correct(), hazards=["raw-bytes"], holds={"people": list})
    assert "Not judged: the store that --holds prints" in str(report)


def test_no_time_to_answer_is_refused():
    with pytest.raises(InputError, match="timeout must be more than 0"):
        check(Correct(), timeout="0s")
