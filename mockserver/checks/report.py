"""What a check found, as text, JSON, HTML and JUnit XML."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple
from xml.etree import ElementTree

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from mockserver.checks.html_report import Verdict, page_of
from mockserver.checks.result import Result
from mockserver.core.command_lines import join_command
from mockserver.core.encoding import to_builtins, to_json
from mockserver.core.errors import InputError, printable, unknown
from mockserver.sandbox.masking import mask_command


class Report(Struct, frozen=True):
    check: str
    results: tuple[Result, ...]
    strict: bool = False
    notes: tuple[str, ...] = ()
    # From a provider check: the settings that would make the mock match that server.
    settings: dict[str, Any] = {}
    # False if it was stopped before its last hazard.
    is_whole: bool = True

    @property
    def passed(self) -> bool:
        """A check that observed nothing, or was cut short, has not passed."""
        has_observed = self.is_whole and any(result.status != "skipped" for result in self.results)
        return has_observed and not any(result.fails_check(self.strict) for result in self.results)

    @property
    def failures(self) -> list[Result]:
        return [result for result in self.results if result.status == "failed"]

    def assert_passed(self) -> None:
        __tracebackhide__ = True
        if not self.passed:
            raise AssertionError(str(self))

    def __str__(self) -> str:
        return "\n\n".join([*self._paragraphs(), *self.notes, self._ending()])

    def _paragraphs(self) -> Iterator[str]:
        """Failures that have only one and the same sentence to tell share it."""
        for _, alike in groupby(self.failures, key=_bare_summary):
            results = list(alike)
            yield str(replace(results[0], name=", ".join(result.name for result in results)))

    def _ending(self) -> str:
        binding = sum(result.fails_check(self.strict) for result in self.results)
        counts = {
            "passed": sum(result.status == "passed" for result in self.results),
            "failed": binding,
            "to note (failures with --strict)": len(self.failures) - binding,
            "skipped": sum(result.status == "skipped" for result in self.results),
        }
        tally = ", ".join(f"{n} {what}" for what, n in counts.items() if n or what == "failed")
        return " ".join([f"{self.check}: {tally}.", *self._why_not_passed()])

    def _why_not_passed(self) -> list[str]:
        """Empty if it has passed, or if its failures say why."""
        if self.passed or any(result.fails_check(self.strict) for result in self.results):
            return []
        cause = "Nothing was observed" if self.is_whole else "It was stopped before its end"
        return [f"{cause}, so it has not passed."]

    def to_json(self) -> str:
        document = {"passed": self.passed} | to_builtins(self)
        return msgspec.json.format(to_json(document)).decode()

    def to_html(self) -> str:
        return page_of(
            Verdict(self.check, self.passed, self._ending(), self.notes),
            self.results,
            strict=self.strict,
        )

    def to_junit(self) -> str:
        suite = ElementTree.Element("testsuite", name=f"mockserver {self.check}")
        totals = {"tests": len(self.results), "failures": 0, "errors": 0, "skipped": 0}
        for result in self.results:
            case = ElementTree.SubElement(
                suite,
                "testcase",
                classname=f"{self.check}.{result.level}",
                name=printable(result.name),
                time=f"{result.seconds:.3f}",
            )
            if result.status != "passed":
                is_failure = result.fails_check(self.strict)
                totals["failures" if is_failure else "skipped"] += 1
                tag = "failure" if is_failure else "skipped"
                ElementTree.SubElement(case, tag, message=printable(result.summary)).text = str(
                    result
                )
        for reason in self._why_not_passed():
            totals["tests"] += 1
            totals["errors"] += 1
            case = ElementTree.SubElement(
                suite, "testcase", classname=self.check, name="the whole check"
            )
            ElementTree.SubElement(case, "error", message=reason).text = printable(
                " ".join(self.notes)
            )
        suite.attrib |= {name: str(count) for name, count in totals.items()}
        suites = ElementTree.Element("testsuites")
        suites.append(suite)
        ElementTree.indent(suites)
        return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(suites, "unicode")


def _bare_summary(result: Result) -> object:
    return result if result.details or result.replay else result.summary


def choose(known: Collection[str], only: Iterable[str], skip: Iterable[str]) -> list[str]:
    named, skipped = (as_list(names) for names in (only, skip))
    for name in (*named, *skipped):
        if name not in known:
            raise InputError(unknown("hazard", name, known))
    chosen = [name for name in known if (not named or name in named) and name not in skipped]
    if not chosen:
        raise InputError("that leaves nothing to check.")
    return chosen


def as_list(names: Iterable[str]) -> list[str]:
    """From one name, several, or comma lists of them."""
    words = [names] if isinstance(names, str) else names
    return [name.strip() for word in words for name in word.split(",") if name.strip()]


class Variable(NamedTuple):
    """An option's value that is too secret to print, and that the shell is to fill in."""

    name: str


def command_line(words: Sequence[object], **options: object) -> str:
    """Options follow the words, but precede a `--` among them. None and False are left out.

    A list repeats its option.
    """
    flags: list[str] = []
    secrets = ""
    for name, given in options.items():
        if isinstance(given, Variable):
            secrets += f' --{name} "${given.name}"'
            continue
        for value in given if isinstance(given, list) else [given]:
            if value is not None and value is not False and value != "":
                flags += [f"--{name.replace('_', '-')}", *([] if value is True else [str(value)])]
    texts = mask_command(list(map(str, words)))
    split = texts.index("--") if "--" in texts else len(texts)
    return join_command(["mockserver", *texts[:split], *flags, *texts[split:]]) + secrets
