"""A report as one page, with no script and nothing to fetch.

It is built from elements and never from markup, so that users' text stays text.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, tostring

from mockserver.checks.evidence import TimelineItem, WrongValue
from mockserver.checks.result import Result
from mockserver.core.errors import printable

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_KINDS = {
    "event": "Event",
    "lost": "Not fetched",
    "request": "Request",
    "delivery": "Webhook",
    "trouble": "Trouble",
    "note": "",
}


class Verdict(NamedTuple):
    """On the check as a whole."""

    check: str
    passed: bool
    tally: str
    notes: Sequence[str]


def page_of(verdict: Verdict, results: Sequence[Result], *, strict: bool) -> str:
    title = f"{verdict.check}: {'passed' if verdict.passed else 'not passed'}"
    style = Element("style")
    style.text = Path(__file__).with_suffix(".css").read_text("utf-8")
    head = _tag(
        "head",
        _tag("meta", charset="utf-8"),
        _tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        Element("meta", {"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        _tag("title", f"mockserver {title}"),
        style,
    )
    # What fails the check comes before what is only noted.
    failures = [result for result in results if result.status == "failed"]
    failures.sort(key=lambda result: not result.fails_check(strict))
    others = [result for result in results if result.status != "failed"]
    body = _tag(
        "main",
        _tag("h1", title, css="good" if verdict.passed else "bad"),
        _tag("p", verdict.tally),
        *(_tag("p", note, css="quiet") for note in verdict.notes),
        _tag("section", _tag("h2", "Verdicts"), _verdicts(failures, others, strict)),
        *(_failure(result, number, strict) for number, result in enumerate(failures)),
    )
    page = _tag("html", head, _tag("body", body), lang="en-GB")
    return f"<!doctype html>\n{tostring(page, 'unicode', method='html')}\n"


def _verdicts(failures: Sequence[Result], others: Sequence[Result], strict: bool) -> Element:
    rows = []
    for number, result in enumerate([*failures, *others]):
        link = _tag("a", result.name, href=f"#failure-{number}")
        name = link if result.status == "failed" else result.name
        rows.append((_badge(result, strict), name, result.level, result.summary))
    return _table(("Verdict", "Name", "Level", "Result"), rows, "verdicts")


def _badge(result: Result, strict: bool) -> Element:
    word = result.status
    if word == "failed" and not result.fails_check(strict):
        return _tag("span", "to note", css="badge warn")
    tone = {"passed": "good", "failed": "bad", "skipped": "quiet"}[word]
    return _tag("span", word, css=f"badge {tone}")


def _failure(result: Result, number: int, strict: bool) -> Element:
    heading = _tag("h2", _badge(result, strict), f" {result.name}: {result.summary}")
    return _tag("section", heading, *_evidence(result), id=f"failure-{number}")


def _evidence(result: Result) -> Iterator[Element]:
    # The story of an episode begins with its timeline, which has a place of its own here.
    drawn = set(map(str, result.timeline))
    if story := [line for line in result.details if line not in drawn]:
        yield _tag("div", *map(_story_line, story), css="story")
    if result.wrong_values:
        yield _tag("h3", "Rows that differ")
        headings = ("Table", "Row", "Column", "You hold", "It should be")
        yield _table(headings, list(map(_cells, result.wrong_values)), "values")
    if result.timeline:
        yield _tag("h3", "Timeline")
        yield _tag("ol", *map(_item, result.timeline), css="timeline")
    if result.replay:
        yield _tag("h3", "To see it again")
        yield _tag("pre", result.replay)


def _story_line(line: str) -> Element:
    depth = min((len(line) - len(line.lstrip(" "))) // 2, 2)
    return _tag("p", line.strip(), css="output" if line.startswith("| ") else f"depth-{depth}")


def _cells(wrong: WrongValue) -> tuple[Element | str, ...]:
    held = _tag("span", wrong.held, css="bad")
    return wrong.table, wrong.row, wrong.column, held, _tag("span", wrong.right, css="good")


def _item(item: TimelineItem) -> Element:
    parts = (_tag("time", item.time), _tag("b", _KINDS[item.kind]), _tag("span", item.text))
    return _tag("li", *parts, css=item.kind)


def _table(headings: Sequence[str], rows: Sequence[Sequence[Element | str]], css: str) -> Element:
    head = _tag("thead", _tag("tr", *(_tag("th", name, scope="col") for name in headings)))
    lines = []
    for row in rows:
        cells = [_tag("td", cell) for cell in row]
        for cell, name in zip(cells, headings, strict=True):
            cell.set("data-label", name)
        lines.append(_tag("tr", *cells))
    return _tag("table", head, _tag("tbody", *lines), css=css)


def _tag(tag: str, /, *children: Element | str, css: str = "", **attributes: str) -> Element:
    element = Element(tag, attributes | ({"class": css} if css else {}))
    for child in children:
        if not isinstance(child, str):
            element.append(child)
        elif len(element):
            element[-1].tail = printable(child)
        else:
            element.text = printable(child)
    return element
