"""What the checks of both vendors' receivers share."""

from collections.abc import Callable, Sequence
from typing import Any

from mockserver.checks.hazards.receiver_operations import RECEIVER_OPERATIONS
from mockserver.checks.judging.judgement import Judgement, not_run
from mockserver.checks.judging.runs import helper_failure
from mockserver.checks.report import Variable
from mockserver.checks.rig import Rig, Target
from mockserver.checks.running.harness import Harness, HelperError, as_text
from mockserver.checks.suite import Check, Plan
from mockserver.people_first.signing import DEMO_SECRET
from mockserver.sandbox.masking import mask_query

_USUAL_SECONDS = 10
STATUS_ONLY = (
    "Only statuses were judged: from outside, nothing shows what the receiver did with an event. "
    "Give --processed or --holds to have effects judged too."
)


class ReceivingCheck(Check):
    name = "receiver"

    def __init__(
        self,
        plan: Plan,
        harness: Harness,
        target: Target,
        wanted_types: Sequence[str],
        options: dict[str, Any],
    ) -> None:
        """`options` are for the line that replays it."""
        super().__init__(plan)
        self.has_store = bool(harness.holds)
        self.harness = harness
        self.target = target
        self.wanted_types = wanted_types
        self.slowest_effect = 0.0
        self._options = options

    def command(self) -> tuple[Sequence[object], dict[str, Any]] | None:
        harness = self.harness
        target = self.target
        if target.url is None or any(map(callable, (harness.processed, *harness.holds.values()))):
            return None
        options = {
            "event_types": ",".join(self.wanted_types),
            "start": as_text(target.start),
            **harness.as_options(),
            "at_least_once": target.at_least_once,
            **self._options,
            "timeout": harness.timeout != _USUAL_SECONDS and f"{harness.timeout:g}s",
            "wait": target.wait != _USUAL_SECONDS and f"{target.wait:g}s",
            "secret": target.secret != DEMO_SECRET and Variable("PEOPLE_FIRST_WEBHOOK_SECRET"),
        }
        return [mask_query(target.url)], options

    def why_inapt(self, name: str) -> str | None:
        if name == "restart" and self.target.start is None:
            return "only a receiver that --start has started can be killed"
        if name == "sink-failure" and self.harness.sink_down is None:
            return "only --sink-down and --sink-up can break its store"
        if name in RECEIVER_OPERATIONS and self.harness.processed is None and not self.has_store:
            return "only --processed or --holds can show what was lost"
        return None

    def judged(self, rig: Rig, judge: Callable[[], Judgement]) -> Judgement:
        try:
            with rig:
                judgement = judge()
        except HelperError as error:
            if error.option == "--start":
                self.foregone = not_run("the receiver does not start")
            return helper_failure(error)
        self.slowest_effect = max(self.slowest_effect, rig.slowest_effect)
        if not any(answer.result.status for answer in rig.answers):
            self.foregone = not_run("the receiver answers nothing")
        return judgement
