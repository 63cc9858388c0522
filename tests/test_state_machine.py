"""Whatever is written, reset, refused by the disk or restarted, memory and the file agree."""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from full_disk import full_disk
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule
from support import NOW

from mockserver import MockError, MockServer, SaveError

SCENARIO = {"now": NOW, "people": 2, "days": 1, "settings": {"max_lag": "2m"}}


def accept(environ, respond):
    respond("204 ", [])
    return []


WRITES = {
    "hire": lambda s: s.people_first.hire(),
    "late event": lambda s: s.people_first.emit("TimePairApproved", lag="5h"),
    "delete a person": lambda s: s.people_first.delete_person(s.people_first.people()[0]),
    "book": lambda s: s.time_entries.add_time_entry(1),
    "trash": lambda s: s.time_entries.trash_time_entry(s.time_entries.entries()[-1]),
    "short jump": lambda s: s.clock.advance("1m"),
    "long jump": lambda s: s.clock.advance("3d"),
    "configure": lambda s: s.configure(auto_approve=not s.settings.auto_approve),
    "fault": lambda s: s.faults.add("lag", probability=0.5),
    "clear faults": lambda s: s.faults.clear(),
    "token": lambda s: s.tokens.issue(),
    "subscribe": lambda s: s.webhooks.subscribe(accept, event_types=["PersonCreated"]),
    "unsubscribe": lambda s: s.webhooks.unsubscribe(next(iter(s.webhooks), 0)),
    "reset": lambda s: s.reset(),
    "delete": lambda s: s.delete(),
}


def everything(server):
    seen = {}
    for name, sandbox in server.sandboxes.items():
        sandbox.webhooks.flush()
        seen[name] = (
            sandbox.clock.now,
            sandbox.settings,
            sandbox.people_first.events(),
            sandbox.people_first.people(),
            sandbox.time_entries.entries(),
            list(sandbox.faults),
            list(sandbox.webhooks),
            sandbox.webhooks.deliveries(),
        )
    return seen


class SavedServer(RuleBasedStateMachine):
    """`model` has no file, and gets only the writes that the real server acknowledged."""

    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.file = self.folder / "live" / "state"
        self.file.parent.mkdir()
        self.server = MockServer(state=self.file)
        self.model = MockServer()
        self.write("a", "hire", None)

    def teardown(self):
        self.server.stop()
        self.model.stop()
        shutil.rmtree(self.folder)

    @rule(
        name=st.sampled_from("ab"),
        write=st.sampled_from(list(WRITES)),
        room=st.sampled_from([None, None, 0, 5_000, 40_000]),
    )
    def write(self, name, write, room):
        """With a little room, the save fails partway through."""

        def apply(server):
            with suppress(IndexError):
                if name in server.sandboxes:
                    WRITES[write](server.sandboxes[name])
                else:
                    server.sandbox(name=name, **SCENARIO)

        log = self.file.with_name("state-wal")
        written = log.stat().st_size if log.exists() else 0
        try:
            with full_disk(-1 if room is None else written + room):
                apply(self.server)
        except SaveError:
            assert room is not None
        except MockError:
            pass
        else:
            apply(self.model)

    @rule()
    def restart(self):
        for server in (self.server, self.model):  # An app cannot be saved.
            for sandbox in server.sandboxes.values():
                for subscription in sandbox.webhooks:
                    sandbox.webhooks.unsubscribe(subscription)
        self.server.stop()
        self.server = MockServer(state=self.file)

    @invariant()
    def memory_and_file_agree(self):
        in_memory = everything(self.server)
        assert in_memory == everything(self.model)

        copy = shutil.copytree(self.file.parent, self.folder / "as if killed")
        after_a_kill = MockServer(state=copy / "state")
        try:
            assert everything(after_a_kill) == in_memory
        finally:
            after_a_kill.stop()
            shutil.rmtree(copy)


TestSavedServer = SavedServer.TestCase
TestSavedServer.settings = settings(max_examples=12, stateful_step_count=25)
