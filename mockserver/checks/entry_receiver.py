"""The check of a receiver of Xurrent's webhooks. It has no exploration."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from mockserver.checks.delivering_entries import EntryBench, Habits
from mockserver.checks.hazards.entry_receiver import ENTRY_HAZARDS
from mockserver.checks.judging import held_entries
from mockserver.checks.judging.judgement import Judgement
from mockserver.checks.receiving import STATUS_ONLY, ReceivingCheck
from mockserver.checks.rig import Target
from mockserver.checks.running.check_server import CheckServer
from mockserver.checks.running.entry_sender import Signing
from mockserver.checks.running.harness import Harness
from mockserver.checks.suite import Plan
from mockserver.core.errors import InputError
from mockserver.core.instants import HOUR, format_instant
from mockserver.people_first.signing import DEMO_SECRET
from mockserver.sandbox.real_time import wall_clock
from mockserver.scenario.document import Scenario
from mockserver.time_entries.webhooks.keys import require_algorithm
from mockserver.time_entries.webhooks.records import require_event

_ENTRIES_NOT_SEEN = (
    "Not judged: whether an old message overwrites a newer one. Give --holds time_entries=COMMAND "
    "to have its store compared with the account."
)


def signing_from(jwt_alg: str | None, audience: str | None, has_discovery: bool) -> Signing:
    if jwt_alg != "none":
        return Signing(require_algorithm(jwt_alg or "rs256"), audience, has_discovery)
    if audience or has_discovery:
        raise InputError("with --jwt-alg none there is no token to have an audience or an issuer.")
    return Signing(None, None, has_discovery=False)


class EntryReceiverCheck(ReceivingCheck):
    levels = {name: hazard.level for name, hazard in ENTRY_HAZARDS.items()}
    needing_holds = tuple(name for name, hazard in ENTRY_HAZARDS.items() if hazard.needs_store)

    def __init__(
        self,
        plan: Plan,
        harness: Harness,
        target: Target,
        wanted_types: Iterable[str],
        options: dict[str, Any],
        signing: Signing,
        port: int,
    ) -> None:
        if plan.replay:
            raise InputError("--api time-entries has no episodes, so there is none to --replay.")
        own_options = {
            "api": "time-entries",
            "jwt_alg": signing.algorithm or "none",
            "jwt_audience": signing.audience,
            "openid_discovery": signing.has_discovery,
            "port": port or None,
        }
        super().__init__(
            plan,
            harness.checked(held_entries.require_table),
            target._replace(secret=DEMO_SECRET),
            list(map(require_event, wanted_types)),
            options | own_options,
        )
        self.server = CheckServer(port)
        self._signing = signing
        self._habits = Habits()

    def try_hazard(self, name: str) -> Judgement:
        hazard = ENTRY_HAZARDS[name]
        if hazard.needs_tokens and not self._signing.algorithm:
            return Judgement(skipped="--jwt-alg none signs nothing")
        if reason := self.why_inapt(name):
            return Judgement(skipped=reason)
        now = hazard.now or format_instant(wall_clock() - HOUR)
        scenario = Scenario(seed=self.plan.seed, now=now)
        # Under one name, so that a receiver that is running already can be given its token.
        with self.server.trial(scenario, self.harness, name="demo") as trial:
            number = list(ENTRY_HAZARDS).index(name) + 1
            bench = EntryBench(
                trial, self.target, self._signing, self.wanted_types, number, self._habits
            )
            return self.judged(bench, partial(bench.judge, hazard))

    def notes(self) -> list[str]:
        if self.has_store:
            return []
        return [_ENTRIES_NOT_SEEN] if self.harness.processed else [STATUS_ONLY]
