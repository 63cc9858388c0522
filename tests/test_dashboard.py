"""The dashboard, in headless Chromium."""

import re

import pytest
from playwright.sync_api import expect, sync_playwright
from support import NOW, Stream

from mockserver import MockServer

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
        page.locator(f"dialog [name={name}]").fill(value)
    page.get_by_role("button", name="Do it").click()


def test_a_working_session(page, server, receiver):
    sandbox = server.sandbox(now=NOW)
    page.goto(server.url)
    expect(page.get_by_text("No events yet")).to_be_visible()

    go(page, "Webhooks")
    page.get_by_role("button", name="Add a webhook").click()
    fill_in(page, url=receiver.url, event_types="PersonCreated")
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
    page.get_by_label("Type").select_option("OccupancySalaryTimelineChanged")
    expect(page.get_by_role("row")).to_have_count(2)
    page.get_by_role("button", name="occupancySalaryTimelineChanged").click()
    expect(page.get_by_role("dialog")).to_contain_text('"rateOfPay": 41000')
    page.keyboard.press("Escape")

    go(page, "Webhooks")
    page.get_by_role("button", name="Resend").click()
    expect(page.get_by_role("cell", name="delivered")).to_have_count(2)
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


def test_light_dark_empty_and_error_states(page, server):
    page.goto(server.url)
    expect(page.get_by_text("This server has no sandbox")).to_be_visible()
    expect(page.locator("body")).to_have_css("background-color", "rgb(245, 246, 248)")
    page.emulate_media(color_scheme="dark")
    expect(page.locator("body")).to_have_css("background-color", "rgb(18, 21, 27)")

    server.stop()
    expect(page.get_by_role("alert")).to_contain_text("not answering")
