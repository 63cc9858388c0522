"""The dashboard, in headless Chromium."""

import re
import sys

import pytest
from playwright.sync_api import expect, sync_playwright
from support import NOW, ROOT, Stream, cli

from mockserver import MockServer, assert_valid, event_types

MARKUP = "<img src=x onerror=alert(1)><script>alert(2)</script>"
expect.set_options(timeout=20_000)


@pytest.fixture
def page(tool):
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=tool("chromium", "google-chrome"), args=quiet
        )
        opened = browser.new_page()
        troubles = []
        opened.on("pageerror", troubles.append)
        opened.on("dialog", troubles.append)
        opened.on(
            "request", lambda r: r.url.startswith("http://127.0.0.1") or troubles.append(r.url)
        )
        yield opened
        browser.close()
    assert troubles == []


@pytest.fixture
def server():
    with MockServer() as running:
        yield running


def go(page, tab):
    page.get_by_role("link", name=re.compile(f"^{tab}")).click()


def fill_in(page, choice=None, **values):
    if choice:
        page.get_by_role("dialog").get_by_role("combobox").first.select_option(choice)
    for name, value in values.items():
        control = page.locator(f"dialog [name={name}]")
        control.select_option(value) if isinstance(value, list) else control.fill(value)
    page.locator("dialog form button").click()


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def test_a_working_session(page, server, receiver):
    sandbox = server.sandbox(now=NOW)
    page.goto(server.url)
    expect(page.get_by_text("No events yet")).to_be_visible()

    go(page, "Webhooks")
    page.get_by_role("button", name="Add a webhook").click()
    fill_in(page, url=receiver.url, event_types=["PersonCreated"])
    go(page, "People")
    page.get_by_role("button", name="Hire").click()
    fill_in(page, first_name=MARKUP, last_name="=1+1")
    expect(page.get_by_role("cell", name=f"{MARKUP} =1+1").first).to_be_visible()

    page.get_by_role("button", name="Act on").click()
    fill_in(page, "clock_out")
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("is not clocked in")
    fill_in(page, "change_salary", rate_of_pay="41000", lag="30s")
    page.get_by_role("button", name="Act on").click()
    fill_in(page, "add_time_entry", time_spent="45")
    go(page, "Time entries")
    expect(page.get_by_role("cell", name="45", exact=True)).to_be_visible()

    go(page, "Events")
    with Stream(sandbox) as stream:
        stream.ask("page[Limit]=4&colour=red")
    for state, count in (("not yet visible", 2), ("never fetched", 2), ("fetched", 4)):
        expect(page.get_by_role("cell", name=state, exact=True)).to_have_count(count)
    expect(page.get_by_role("img", name="The last 8 events and 1 poll")).to_be_visible()
    page.get_by_role("button", name="Advance 1m").click()
    expect(page.get_by_role("cell", name="never fetched")).to_have_count(4)
    page.get_by_role("main").get_by_label("Type").select_option("OccupancySalaryTimelineChanged")
    expect(page.get_by_role("row")).to_have_count(2)
    page.get_by_role("button", name="occupancySalaryTimelineChanged").click()
    expect(page.get_by_role("dialog")).to_contain_text('"rateOfPay": 41000')
    page.keyboard.press("Escape")

    go(page, "Webhooks")
    page.get_by_role("button", name="Resend").click()
    expect(page.get_by_role("cell", name="delivered")).to_have_count(2)
    press(page, "PersonCreated")
    expect(page.get_by_role("dialog")).to_contain_text("Peoplefirst-Signature: ")
    page.keyboard.press("Escape")
    go(page, "Requests")
    expect(page.get_by_text('"colour" is not a parameter')).to_be_visible()
    go(page, "Faults")
    page.get_by_role("button", name="Add a fault").click()
    fill_in(page, "throttle", retry_after="5s")
    expect(page.get_by_role("cell", name="throttle #1")).to_be_visible()
    go(page, "Connect")
    expect(page.get_by_role("cell", name=sandbox.webhook_secret)).to_be_visible()
    go(page, "Reference")
    page.get_by_text("POST /v1/time_entries Create").click()
    expect(page.get_by_role("cell", name="time_allocation_id")).to_be_visible()
    page.get_by_label("Speed").select_option("60")
    expect(page.get_by_label("Sandbox time")).not_to_contain_text("09:01:00")


@pytest.mark.slow
def test_keyboard_alone_and_focus_survives_live_updates(page, server):
    sandbox = server.sandbox("new-starter", now=NOW)
    page.goto(server.url)
    newest = page.get_by_role("button", name="timePairApproved")
    expect(newest).to_be_visible()
    for _ in range(40):
        if not newest.evaluate("element => element === document.activeElement"):
            page.keyboard.press("Tab")

    sandbox.people_first.change_name("zoe")
    expect(page.get_by_role("button", name="personNameChanged")).to_be_visible()
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog")).to_contain_text("CurrentApprovalStatus")


@pytest.mark.slow
def test_light_dark_empty_and_error_states(page, server):
    page.goto(server.url)
    expect(page.get_by_text("This server has no sandbox")).to_be_visible()
    expect(page.locator("body")).to_have_css("background-color", "rgb(245, 246, 248)")
    page.emulate_media(color_scheme="dark")
    expect(page.locator("body")).to_have_css("background-color", "rgb(18, 21, 27)")

    server.stop()
    expect(page.get_by_role("alert")).to_contain_text("not answering")


def test_person_is_found_by_name_and_has_a_page(page, server):
    company = server.sandbox(now=NOW).people_first
    zoe = company.hire(first_name="Zoë", last_name=MARKUP, start_date="-90d", rate_of_pay=30_000)
    company.change_salary(zoe, rate_of_pay=41_000, effective_date="-10d")
    company.book_absence(zoe)
    company.record_time_pair(zoe, start_time="-3h", end_time="-1h")
    hers = len(company.events())
    company.hire(first_name="Ben")
    page.goto(server.url)
    page.get_by_label("Search").fill("zoe")
    expect(page.get_by_role("row")).to_have_count(1 + hers)

    page.get_by_role("link", name="Zoë").first.click()
    chart = "Full-time pay: 30,000 a year from 2025-12-02, 41,000 a year from 2026-02-20"
    expect(page.get_by_role("img", name=chart)).to_be_visible()
    for text in ("Annual leave", "2 h 00 min", "closedTimePairCreated"):
        expect(page.get_by_role("cell", name=text)).to_be_visible()
    company.record_time_pair(zoe, start_time="-50m", end_time="-40m")
    press(page, "Act on")
    page.get_by_label("Action").select_option("delete_time_pair")
    page.get_by_label("Time pair", exact=True).select_option(
        label="2026-03-02 06:00, AwaitingApproval"
    )
    fill_in(page)
    expect(page.get_by_role("cell", name="2 h 00 min")).to_have_count(0)
    company.delete_person(zoe)
    expect(page.get_by_text("no such person")).to_be_visible()


@pytest.mark.slow
def test_raising_an_event_and_its_errors(page, server):
    company = server.sandbox("new-starter", now=NOW).people_first
    page.goto(server.url)
    press(page, "Raise an event")
    dialog = page.get_by_role("dialog")
    expect(dialog.get_by_label("Event type").locator("option")).to_have_text(list(event_types()))

    fill_in(page, "OccupancySalaryTimelineChanged", person="zoe", rateOfPay="52000.5", lag="soon")
    expect(dialog.get_by_role("alert")).to_contain_text('Lag: "soon" is not a duration')
    expect(dialog.get_by_label("Lag")).to_be_focused()
    fill_in(page, lag="", effective_date="2026-04-01")
    expect(page.get_by_role("status")).to_contain_text("Raised occupancySalaryTimelineChanged")
    last = company.snapshot()["salaries"][-1]
    assert (last["startDate"], last["rateOfPay"]) == ("2026-04-01", 52000.5)
    assert_valid(
        company.events("OccupancySalaryTimelineChanged")[-1].as_stream_event(), strict=True
    )

    press(page, "Raise an event")
    fill_in(page, "CustomCardDataCreated", person="zoe", cardName="Uniform", card_fields='["M"]')
    expect(dialog.get_by_role("alert")).to_contain_text("Card fields: this must be names")
    fill_in(page, card_fields='{"Badge": 12345678901234567}')
    expect(dialog.get_by_role("alert")).to_contain_text("too long for a browser")
    fill_in(page, card_fields='{"Shirt size": "M"}')
    expect(page.get_by_role("status")).to_contain_text("Raised customCardDataCreated")
    assert company.events("CustomCardDataCreated")[-1].data["Shirt size"] == "M"


@pytest.mark.slow
def test_no_form_shows_a_name_or_a_backtick_from_the_code(page, server):
    server.sandbox("new-starter", now=NOW)
    page.goto(server.url)
    every_choice = """dialog => {
        const chooser = dialog.querySelector("select");
        return [...chooser.options].flatMap(({value}) => {
            chooser.value = value;
            chooser.dispatchEvent(new Event("change"));
            const labels = [...dialog.querySelectorAll(".field label")].map((l) => l.innerText);
            return [...labels.filter((l) => /_|[a-z][A-Z]/.test(l)), ...(dialog.innerText.match(/.*`.*/g) ?? [])];
        });
    }"""
    for tab, opener in (("Events", "Raise an"), ("People", "Act on"), ("Faults", "Add a fault")):
        go(page, tab)
        press(page, opener)
        assert page.get_by_role("dialog").evaluate(every_choice) == []
        page.keyboard.press("Escape")


@pytest.mark.slow
def test_sandbox_is_created_configured_reset_and_deleted(page, server):
    page.goto(server.url)
    press(page, "New sandbox")
    fill_in(page, "new-starter", name="trial", now=NOW)
    go(page, "Settings")
    expect(page.get_by_label("Rate limit")).to_have_value("false")
    server.sandboxes["trial"].configure(rate_limit=True)
    expect(page.get_by_label("Rate limit")).to_have_value("true")
    page.get_by_label("Max lag").fill("ages")
    press(page, "Save settings")
    expect(page.get_by_role("main").get_by_role("alert")).to_contain_text("Max lag: ")
    sandbox = server.sandboxes["trial"]
    sandbox.configure(strict=True)
    page.get_by_label("Max lag").fill("5m")
    page.get_by_label("Webhook retries").fill("")
    press(page, "Save settings")
    expect(page.get_by_role("status")).to_have_text("Saved 2 settings.")
    settings = sandbox.settings
    assert (settings.max_lag, settings.webhook_retries, settings.strict) == ("5m", (), True)

    press(page, "Reset")
    fill_in(page)
    expect(page.get_by_label("Max lag")).to_have_value("0s")
    press(page, "Delete")
    fill_in(page)
    expect(page.get_by_text("This server has no sandbox")).to_be_visible()


@pytest.mark.slow
def test_requests_and_missed_events_on_a_phone(page, server, receiver):
    sandbox = server.sandbox("new-starter", now=NOW)
    sandbox.webhooks.subscribe(receiver.url, api="time_entries", jwt_alg="es256")
    sandbox.time_entries.add_time_entry("zoe", description=MARKUP)
    sandbox.webhooks.flush()
    with Stream(sandbox) as stream:
        stream.ask("page[Limit]=2")
        stream.get(f"{sandbox.url}/v1/time_entries", params={"fields": MARKUP})
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(server.url)
    overflow = """[document.documentElement, ...document.querySelectorAll("section, dialog")]
        .filter((box) => box.scrollWidth > box.clientWidth).length"""

    def opens(name, text):
        press(page, name)
        expect(page.get_by_role("dialog")).to_contain_text(text)
        assert page.evaluate(overflow) == 0
        page.keyboard.press("Escape")

    opens("Why never fetched?", "They were on pages that you did not fetch")
    go(page, "Webhooks")
    opens("time_entry.create", MARKUP)
    go(page, "Requests")
    opens("eventstream", '"totalCount"')
    page.get_by_label("Outcome").select_option("failed")
    expect(page.get_by_role("button", name="GET")).to_have_count(1)
    opens("time_entries", "HTTP 400")
    go(page, "People")
    page.get_by_role("main").get_by_role("link").click()
    opens("Act on", "Change name")


@pytest.mark.slow
def test_report_is_one_page_with_the_evidence(page, tmp_path):
    poller = [sys.executable, ROOT / "examples/naive_poller.py"]
    rows = tmp_path / "rows.csv"
    rows.write_text(f"personalReference,firstName\nP00001,{MARKUP}\n")
    result = cli(
        *("check", "consumer", "--hazard", "late-events", "--html", tmp_path / "out/report.html"),
        *("--holds", f"people=cat {rows}", "--", *poller),
    )
    page.set_viewport_size({"width": 390, "height": 800})
    page.set_content((tmp_path / "out/report.html").read_text("utf-8"))

    assert result.returncode == 1
    expect(page.get_by_role("heading", level=1)).to_have_text("consumer: not passed")
    expect(page.get_by_role("row").filter(has_text="firstName")).to_contain_text(MARKUP)
    lost = page.get_by_role("listitem").filter(has_text="Not fetched")
    expect(lost.first).to_contain_text("after creation")
    expect(page.get_by_text("your poll asks for timeOfCreationFrom").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 390
