"""The manual says what the product does."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, cli

from mockserver.checks import PROVIDER_CHECKS, each_hazard
from mockserver.core import limits

PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    ROOT / "fixtures/README.md",
    *sorted((ROOT / "docs").glob("*.md")),
]


def read(name):
    return (ROOT / name).read_text("utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", read(name), re.DOTALL)


@pytest.mark.slow
def test_every_python_example_runs(pytester, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    examples = [
        block
        for page in (
            "docs/testing.md",
            "docs/webhooks.md",
            "docs/snapshot.md",
            "docs/two-way-sync.md",
        )
        for block in blocks(page, "python")
    ]
    pytester.makepyfile("\n\n".join(examples))
    result = pytester.runpytest_subprocess("-p", "mockserver")

    result.assert_outcomes(
        passed=sum(block.count("\ndef test_") + block.startswith("def test_") for block in examples)
        + len(each_hazard("consumer").args[1])
        - 1
    )
    assert blocks("README.md", "python")[0] in examples[0]


@pytest.mark.slow
def test_recipes_for_other_languages_run(tool, monkeypatch):
    tool("node")
    tool("javac")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    follow = [sys.executable, "tools/walkthrough.py", "docs/other-languages.md"]
    result = subprocess.run(follow, cwd=ROOT, capture_output=True, text=True)
    assert result.stdout.startswith("2 commands"), result.stderr


def test_scenario_example_loads_and_plays(mock_server, tmp_path):
    (tmp_path / "example.yaml").write_text(blocks("docs/scenarios.md", "yaml")[0], "utf-8")
    with mock_server.sandbox(tmp_path / "example.yaml") as sandbox:
        sandbox.clock.advance("4h")
        assert (sandbox.errors, len(list(sandbox.faults))) == ([], 2)


def test_readme_shows_a_real_report(monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    command, report = blocks("README.md", "console")[0].split("\n", 1)
    assert cli(*shlex.split(command)[2:], cwd=ROOT).stdout == report


def test_every_limit_setting_probe_and_hazard_is_documented(mock_sandbox):
    numbers = [f"| {value:,} " for name, value in vars(limits).items() if name.isupper()]
    settings = [f"`{name}`" for name in mock_sandbox.settings.__struct_fields__]
    probes = [f"`{name}`" for name in PROVIDER_CHECKS[PROVIDER_CHECKS.index("stream-order") :]]
    hazards = [
        f"| `{name}` |"
        for kind in ("consumer", "writer", "receiver")
        for name in each_hazard(kind, holds=True, operational=True).args[1]
        if name != "explore"
    ]
    for_entries = each_hazard("receiver", api="time-entries", holds=True).args[1]
    hazards += [f"| `{name}` |" for name in for_entries]

    for page, wanted in (
        ("limits", numbers),
        ("fidelity", settings + probes),
        ("hazards", hazards),
    ):
        assert [words for words in wanted if words not in read(f"docs/{page}.md")] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
