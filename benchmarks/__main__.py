"""Prints the table in docs/performance.md. Name some sections to run only those."""

import shutil
import sys

from benchmarks import against_peers, at_scale, in_tests

SECTIONS = {
    "pages": against_peers.pages,
    "start": against_peers.start_and_memory,
    "deep": at_scale.deep_pages,
    "entries": at_scale.entry_pages,
    "generation": at_scale.generation,
    "sandboxes": in_tests.sandboxes,
    "plugin": in_tests.plugin,
    "webhooks": in_tests.webhooks,
    "validate": in_tests.validation,
    "check": in_tests.consumer_check,
}

if missing := [tool for tool in ("wrk", "java", "npm", "ps") if not shutil.which(tool)]:
    sys.exit(
        f"Install {', '.join(missing)} first. On Debian: apt-get install wrk default-jre npm procps"
    )
if not set(sys.argv[1:]) <= SECTIONS.keys():
    sys.exit(f"The sections are: {', '.join(SECTIONS)}.")
print("| Measure | Result | Target | Met |\n|---|---|---|---|")
for name in sys.argv[1:] or SECTIONS:
    for row in SECTIONS[name]():
        met = {True: "yes", False: "**no**", None: ""}[row.is_met]
        print(f"| {row.measure} | {row.result} | {row.target} | {met} |", flush=True)
