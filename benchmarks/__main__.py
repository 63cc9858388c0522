"""Prints the table in docs/performance.md. Name some sections to run only those."""

import shutil
import sys

from benchmarks import against_peers, at_scale, in_tests, verdicts

SECTIONS = {
    "pages": against_peers.pages,
    "start": against_peers.start_and_memory,
    "deep": at_scale.deep_pages,
    "entries": at_scale.entry_pages,
    "generation": at_scale.generation,
    "snapshot": at_scale.snapshot,
    "sandboxes": in_tests.sandboxes,
    "plugin": in_tests.plugin,
    "webhooks": in_tests.webhooks,
    "validate": in_tests.validation,
    "check": in_tests.consumer_check,
    "verdicts": verdicts.rates,
}
ONLY_IF_NAMED = {"soak": verdicts.soak}


def main(names: list[str]) -> None:
    sections = SECTIONS | ONLY_IF_NAMED
    if not set(names) <= sections.keys():
        sys.exit(f"The sections are: {', '.join(sections)}.")
    needs_tools = not names or not set(names) <= {"check", "verdicts", "soak"}
    missing = [tool for tool in ("wrk", "java", "npm", "ps") if not shutil.which(tool)]
    if missing and needs_tools:
        sys.exit(
            f"Install {', '.join(missing)} first. On Debian: apt-get install wrk default-jre "
            "npm procps"
        )
    print("| Measure | Result |\n|---|---|")
    for name in names or SECTIONS:
        for row in sections[name]():
            print(f"| {row.measure} | {row.result} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
