"""Tells from the evidence why a day has the wrong minutes."""

from collections import Counter
from collections.abc import Iterator, Sequence

from mockserver.checks.evidence import WrongValue
from mockserver.checks.hazards.other_hands import BY_HAND
from mockserver.checks.hazards.script import Hazard
from mockserver.checks.judging.misread import other_rule
from mockserver.checks.judging.runs import befell
from mockserver.checks.judging.sheets import Account, Mistake
from mockserver.checks.judging.timesheet import Rule, local_times
from mockserver.checks.running.trial import Trial
from mockserver.checks.running.turns import Turn
from mockserver.core.errors import counted, quote
from mockserver.core.instants import SECOND, from_datetime, local_date, parse_instant
from mockserver.people_first.events import Event
from mockserver.people_first.records import TimePair
from mockserver.sandbox import audit
from mockserver.sandbox.journal import Request
from mockserver.time_entries.records import Member, TimeEntry

_ROWS_SHOWN = 3
_UNDOING = ("TimePairDeleted", "TimePairRejected", "TimePairChanged")
_FIND_THE_PAIR = (
    "Find a pair by its person and PreviousStartTime or StartTime, and undo what was booked."
)


def headline(mistake: Mistake) -> str:
    word = "Extra" if mistake.wrong.surplus > 0 else "Missing"
    booked = counted(mistake.wrong.booked, "minute")
    has = f"{mistake.sheet.name} has {booked} {_when(mistake)}"
    return f"{word}: {has}, and should have {_right(mistake)}."


def wrong_value(mistake: Mistake) -> WrongValue:
    row = f"{mistake.sheet.name} {_when(mistake)}"
    return WrongValue("time_entries", row, "minutes", f"{mistake.wrong.booked:,}", _right(mistake))


def _when(mistake: Mistake) -> str:
    days = mistake.wrong.days
    return f"on {days[0]}" if len(days) == 1 else f"from {days[0]} to {days[-1]}"


def _right(mistake: Mistake) -> str:
    _, _, (low, high) = mistake.wrong
    return f"{low:,}" if low == high else f"from {low:,} to {high:,}"


class Inquiry:
    def __init__(self, trial: Trial, hazard: Hazard, account: Account, rule: Rule) -> None:
        self._trial = trial
        self._state = trial.state
        self._hazard = hazard
        self._account = account
        self._rule = rule
        self._requests = [request for turn in trial.turns for request in turn.requests]

    def explain(self, mistakes: Sequence[Mistake]) -> list[str]:
        """The first of them, with the first cause that the evidence bears out."""
        mistake = mistakes[0]
        cause = (
            self._unfetched(mistake)
            or self._changed_by_hand(mistake)
            or other_rule(self._account, self._rule)
            or self._refused(mistake)
            or self._wrong_person(mistake)
            or self._trouble(mistake)
            or self._first_page_only()
            or self._others_entries(mistake)
            or self._doubled(mistake)
            or self._outdated(mistake)
            or self._left_out(mistake)
        )
        opening = [f"About {mistake.sheet.name} {_when(mistake)}:"] * (len(mistakes) > 1)
        return [*opening, *self._facts(mistake), f"It was held to this rule: {self._rule}.", *cause]

    def _facts(self, mistake: Mistake) -> Iterator[str]:
        for pair in self._pairs(mistake)[:_ROWS_SHOWN]:
            start, end = local_times(pair)
            until = f"to {end:%Y-%m-%d %H:%M %Z}" if pair.end else "and still open"
            rest = (
                f", with a break of {counted(pair.break_minutes, 'minute')}"
                if pair.break_minutes
                else ""
            )
            yield f"A pair is from {start:%Y-%m-%d %H:%M %Z} {until}{rest}: {pair.status}."
        for entry in self._entries(mistake)[:_ROWS_SHOWN]:
            source = f", sourceID {quote(entry.source_id)}" if entry.source_id else ""
            yield (
                f"Entry {entry.id} has {counted(entry.time_spent, 'minute')} on "
                f"{entry.date}{source}."
            )

    def _pairs(self, mistake: Mistake) -> list[TimePair]:
        days = set(mistake.wrong.days)
        return [p for p in mistake.sheet.pairs if days & {time.date() for time in local_times(p)}]

    def _entries(self, mistake: Mistake) -> list[TimeEntry]:
        return [entry for entry in mistake.sheet.entries if entry.date in mistake.wrong.days]

    def _events(self, mistake: Mistake) -> list[tuple[int, Event]]:
        """Those about a pair that starts or started on the day, in their true order."""
        log = self._state.log
        zone = self._state.company.policy.zone
        found = []
        for position in (p for p, name in enumerate(log.types) if "TimePair" in name):
            event = log.event_at(position)
            data = event.data
            times = filter(None, (data["StartTime"], data["PreviousStartTime"], data["EndTime"]))
            days = {local_date(parse_instant(time), zone) for time in times}
            is_theirs = data["PersonalReferenceNumber"] == mistake.sheet.member.source_id
            if is_theirs and days & set(mistake.wrong.days):
                found.append((position, event))
        return sorted(found, key=lambda item: item[1].created)

    def _writes(self, mistake: Mistake) -> list[Request]:
        """Those that may be about this person's entries."""
        entries = [e for e in self._state.account.entries if e.person_id == mistake.sheet.member.id]
        paths = tuple(f"/{entry.id}" for entry in entries if entry.date in mistake.wrong.days)
        days = set(map(str, mistake.wrong.days))

        def is_about(request: Request) -> bool:
            body = request.json if isinstance(request.json, dict) else {}
            is_theirs = str(body.get("person_id")) == str(mistake.sheet.member.id)
            return request.path.endswith(paths) or (is_theirs and str(body.get("date")) in days)

        return [r for r in self._requests if r.method != "GET" and is_about(r)]

    def _unfetched(self, mistake: Mistake) -> list[str]:
        log = self._state.log
        asked_for = {name for name, fetched in zip(log.types, log.fetched, strict=True) if fetched}
        missed = [(p, event) for p, event in self._events(mistake) if not log.fetched[p]]
        # A type that it never fetches is the cause only if that event had the last word.
        last = [position for position, _ in self._events(mistake)[-1:]]
        for position, event in missed:
            if event.type in asked_for or position in last:
                advice = [self._hazard.advice] * (self._hazard.level == "operational")
                return audit.Inquiry(self._state).explain(position) + advice
        return []

    def _changed_by_hand(self, mistake: Mistake) -> list[str]:
        story = list(map(str, self._account.meddling_in(mistake)))
        return story and [*story, *self._refused(mistake), self._hazard.advice]

    def _refused(self, mistake: Mistake) -> list[str]:
        def is_refusal(request: Request) -> bool:
            return (
                request.api == "time_entries"
                and not request.faults
                and (request.status or 0) >= 400
            )

        refusals = list(filter(is_refusal, self._writes(mistake) or self._requests))
        story = [f"A request was refused: {request}" for request in refusals[:1]]
        if self._account.is_on_a_locked_day(mistake):
            story.append("Some of these days are locked, so the total is what is judged.")
            story.append(
                "Book the difference on an open day with correction: true, or end with an error."
            )
        elif any("is locked" in (request.hint or "") for request in refusals[:1]):
            story.append("But this day is open to this person. A lock is for one person and day.")
        return story

    def _wrong_person(self, mistake: Mistake) -> list[str]:
        def marks(member: Member) -> set[str]:
            return {member.name, (member.source_id or member.name).lstrip("0").casefold()}

        member = mistake.sheet.member
        for other in self._account.sheets():
            if other.member is not member and marks(other.member) & marks(member):
                return [
                    f"{other.name} is someone else, and easily taken for them.",
                    "Find a person by employeeID, and keep it as text.",
                ]
        return []

    def _trouble(self, mistake: Mistake) -> list[str]:
        for request in (request for request in self._writes(mistake) if request.faults):
            was_stored = any(name.startswith(("store", "cut")) for name in request.faults)
            advice = (
                "After a write with no clear answer, look the entry up by sourceID before "
                "you retry."
                if was_stored
                else "Mark work as done only once its write has succeeded."
            )
            return [f"The fault: {request}", advice]
        last_word = {position for position, _ in self._events(mistake)[-1:]}
        booked_at = {from_datetime(entry.updated_at) // SECOND for entry in self._entries(mistake)}
        turns = self._trial.turns
        first_to_fetch = [turn for turn in turns if last_word & turn.fetched][:1]
        for turn in (*first_to_fetch, *(turn for turn in turns if turn.at // SECOND in booked_at)):
            if turn.met_trouble:
                return [*befell(self._trial, turn), self._advice_after(turn)]
        return []

    def _advice_after(self, turn: Turn) -> str:
        if turn.was_disturbed:
            return self._hazard.advice
        if any(request.faults and request.method == "GET" for request in turn.requests):
            return 'A read that failed has not said "there is none".'
        return (
            "After a run fails, the next must do what is left, and must not repeat what was done."
        )

    def _first_page_only(self) -> list[str]:
        paged = {r.path for r in self._requests if {"page", "search_after"} & r.query.keys()}
        for heard in (heard for turn in self._trial.turns for heard in turn.heard):
            if heard.has_next_page and (request := heard.request).path not in paged:
                return [
                    f"It read only the first page of: {request}",
                    'Follow the Link header\'s rel="next" until there is none.',
                ]
        return []

    def _others_entries(self, mistake: Mistake) -> list[str]:
        for entry in self._account.new_entries():
            is_there = (
                entry.person_id == mistake.sheet.member.id and entry.date in mistake.wrong.days
            )
            if entry.source == BY_HAND and is_there:
                return [
                    f"Someone else had booked entry {entry.id} for that day, which is not counted.",
                    "Give your entries a source, and look only at those.",
                ]
        return []

    def _doubled(self, mistake: Mistake) -> list[str]:
        alike = Counter((entry.date, entry.time_spent) for entry in self._entries(mistake))
        last_word = self._events(mistake)[-1:]
        was_edited = any(event.type == "TimePairChanged" for _, event in self._events(mistake))
        was_edited |= any(event.type in _UNDOING for _, event in last_word)
        if (
            mistake.wrong.surplus < 0
            or max(alike.values(), default=0) < 2
            or was_edited
            or not last_word
        ):
            return []
        return [
            f"The same minutes were booked {max(alike.values())} times.",
            "Give each entry a sourceID, and look it up before you create it.",
        ]

    def _outdated(self, mistake: Mistake) -> list[str]:
        events = [event for _, event in self._events(mistake)]
        for older, newer in ((o, n) for o in events for n in events if o.created < n.created):
            if older.received > newer.received:
                return [
                    audit.introduce(self._state, older),
                    f"A newer event had overtaken it: {audit.introduce(self._state, newer)}",
                    "Apply each pair's events in order of timeOfCreation, whichever poll "
                    "brings them.",
                ]
        for event in (event for event in reversed(events) if event.type in _UNDOING):
            data = event.data
            moved = data["PreviousStartTime"] not in (None, data["StartTime"])
            story = [f"You fetched this: {audit.introduce(self._state, event)}"]
            if event.type != "TimePairChanged" and mistake.wrong.surplus < 0:
                if event is events[-1]:
                    return [*story, "That took away one pair, and more than its minutes went."]
                return [*story, "The pair was approved after that, so it must be booked again."]
            if moved:
                story.append(
                    f"It moved the start from {data['PreviousStartTime']} to {data['StartTime']}."
                )
            elif event is events[-1] and event.type == "TimePairChanged":
                story.append("It left the pair awaiting approval.")
            return [*story, _FIND_THE_PAIR]
        return []

    def _left_out(self, mistake: Mistake) -> list[str]:
        paid = list(filter(self._rule.pays, self._pairs(mistake)))
        if mistake.wrong.surplus > 0 and len(paid) < len(self._pairs(mistake)):
            return ["A pair that this rule does not pay seems to have been booked."]
        if len(paid) > len(self._entries(mistake)) > 0:
            return ["The day has several pairs, and each counts."]
        if not self._entries(mistake) and (events := self._events(mistake)):
            return [
                "You fetched this, and booked nothing: "
                f"{audit.introduce(self._state, events[-1][1])}"
            ]
        return []
