"""`check receiver`, both ways."""

import base64
import hashlib
import hmac
import json
import shlex
import sys
import threading

import pytest
from support import Receiver, cli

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
    with Receiver(behaviour) as receiver:
        return check_receiver(receiver.url, processed=lambda: list(behaviour.done), **options)


def test_correct_receiver_passes_again_and_again():
    behaviour = Correct()
    for _ in range(2):
        assert [result.status for result in check(behaviour).results] == ["passed"] * 6


@pytest.mark.parametrize(
    ("hazard", "behaviour", "told"),
    [
        ("every-type", OnlyKnownTypes, "An unknown type got 400"),
        ("raw-bytes", SignsWhatItParsed, "re-encoding would change got 401"),
        ("forged", SkipsAMissingSignature, "No signature got 200"),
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


def test_without_processed_the_report_says_that_it_saw_only_statuses():
    with Receiver(ActsEachTime()) as receiver:
        result = cli("check", "receiver", receiver.url)
    assert (result.returncode, "Only statuses were judged" in result.stdout) == (0, True)


@pytest.mark.parametrize("indent", [None, 2])
def test_processed_can_be_a_command_however_it_prints_json(tmp_path, indent):
    class Logs(ActsEachTime):
        def act(self, body):
            with (tmp_path / "log").open("a") as log:
                print(json.dumps(json.loads(body), indent=indent), file=log)
            return 200

    command = shlex.join([sys.executable, "-c", f"print(open({str(tmp_path / 'log')!r}).read())"])
    with Receiver(Logs()) as receiver:
        result = cli("check", "receiver", receiver.url, "--processed", command, "--json")
    assert [
        r["name"]
        for r in json.loads(result.stdout)["results"]
        if r["level"] == "robustness" and "2 times" in r["details"][0]
    ] == ["duplicate"]


def test_app_can_be_checked_without_a_socket():
    behaviour = Correct()

    def app(environ, respond):
        headers = {"Peoplefirst-Signature": environ.get("HTTP_PEOPLEFIRST_SIGNATURE", "")}
        respond(f"{behaviour(headers, environ['wsgi.input'].read())} X", [])
        return []

    check_receiver(app, processed=lambda: behaviour.done).assert_passed()
