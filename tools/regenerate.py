"""Rewrites every generated file. With --check, only names those that are stale."""

import json
import sys
from pathlib import Path

from python_api import python_api_page
from references import actions_page, events_page, settings_page
from samples import hazard_scenarios, samples
from typed_names import event_type_names, setting_names

from mockserver.checks.exploring.episode import replay_schema
from mockserver.openapi.vendors import bundled_schema
from mockserver.people_first.snapshot.tables import snapshot_schema
from mockserver.scenario.schema import scenario_schema

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "fixtures" / "samples"
HAZARDS = ROOT / "fixtures" / "hazards"


def main() -> int:
    scenario = json.dumps(scenario_schema(for_editors=True), indent=1)
    generated = {SAMPLES / name: content for name, content in samples()} | {
        ROOT / "docs" / "events.md": events_page(),
        ROOT / "docs" / "actions.md": actions_page(),
        ROOT / "docs" / "settings.md": settings_page(),
        ROOT / "docs" / "python-api.md": python_api_page(),
        ROOT / "mockserver" / "people_first" / "event_names.py": event_type_names(),
        ROOT / "mockserver" / "sandbox" / "setting_names.py": setting_names(),
        ROOT / "schemas" / "bundled.json": f"{json.dumps(bundled_schema(), indent=1)}\n".encode(),
        ROOT / "schemas" / "snapshot.json": f"{json.dumps(snapshot_schema(), indent=1)}\n".encode(),
        ROOT / "schemas" / "replay.json": f"{json.dumps(replay_schema(), indent=1)}\n".encode(),
        ROOT / "schemas" / "scenario.json": f"{scenario}\n".encode(),
    }
    generated |= {HAZARDS / name: content for name, content in hazard_scenarios()}
    stale = [p for p, content in generated.items() if not p.exists() or p.read_bytes() != content]
    present = [path for folder in (SAMPLES, HAZARDS) for path in folder.rglob("*")]
    stray = [path for path in present if path.is_file() and path not in generated]
    if "--check" in sys.argv:
        for path in stale + stray:
            print(f"{path.relative_to(ROOT)} is stale. Run `make generate`.")
        return bool(stale or stray)
    for path in stray:
        path.unlink()
    for path in stale:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(generated[path])
    return 0


if __name__ == "__main__":
    sys.exit(main())
