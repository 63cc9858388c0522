"""A correct poller with a receipt watermark, and variants of it that each have one bug."""

import json
from datetime import date, datetime, timedelta
from pathlib import Path

from support import Client, ticks


class ReceiptWatermark:
    clock, parameter = "timeofreceipt", "timeOfReceiptFrom"

    def __call__(self, env):
        self.env, self.file = env, Path(env["MOCKSERVER_STATE_DIR"]) / "state.json"
        self.state = (
            json.loads(self.file.read_text()) if self.file.exists() else {"since": None, "seen": []}
        )
        headers = {
            "Authorization": f"Bearer {env['PEOPLE_FIRST_TOKEN']}",
            "TenantCode": env["PEOPLE_FIRST_TENANT"],
        }
        with Client(f"{env['PEOPLE_FIRST_URL']}/api/v1", headers) as self.client:
            events = list(
                self.read_all({self.parameter: self.start()} if self.state["since"] else {})
            )
        fresh = [self.process(event) for event in events if self.is_new(event)]
        self.state["since"] = self.next_watermark([event[self.clock] for event in events])
        self.save()
        return fresh

    def save(self):
        self.file.write_text(json.dumps(self.state))

    def start(self):
        return self.state["since"]

    def next_watermark(self, times):
        return max(times, key=ticks, default=self.state["since"])

    def is_new(self, event):
        return event["id"] not in self.state["seen"]

    def process(self, event):
        self.state["seen"].append(event["id"])
        return event["id"]

    def get(self, href, query=None):
        return self.parse(self.client.get(href, params=query or None).raise_for_status().text)

    def parse(self, text):
        return json.loads(text, object_pairs_hook=lambda pairs: {k.lower(): v for k, v in pairs})

    def read_all(self, query):
        page = self.get("/rtpi/eventstream", query)
        yield from page["data"]["eventstream"]
        while link := self.next_link(page):
            page = self.get(link["href"])
            yield from page["data"]["eventstream"]

    def next_link(self, page):
        return page["meta"]["links"].get("next")


class CreationWatermark(ReceiptWatermark):
    clock, parameter = "timeofcreation", "timeOfCreationFrom"


class LookBack(CreationWatermark):
    """Correct."""

    def start(self):
        return f"{datetime.fromisoformat(self.state['since']) - timedelta(minutes=2):%Y-%m-%dT%H:%M:%SZ}"


class FirstPageOnly(ReceiptWatermark):
    def next_link(self, page):
        return None

    def next_watermark(self, times):
        return self.env["MOCKSERVER_NOW"]


class OffsetAsPageNumber(FirstPageOnly):
    def read_all(self, query):
        first = self.get("/rtpi/eventstream", query)
        yield from first["data"]["eventstream"]
        for number in range(1, -(-first["meta"]["paging"]["totalcount"] // 100)):
            yield from self.get("/rtpi/eventstream", query | {"page[Offset]": number})["data"][
                "eventstream"
            ]


class StepsByTheSizeAsked(ReceiptWatermark):
    def next_link(self, page):
        return super().next_link(page) if len(page["data"]["eventstream"]) == 100 else None

    def next_watermark(self, times):
        return self.env["MOCKSERVER_NOW"]


class ExclusiveWatermark(ReceiptWatermark):
    def is_new(self, event):
        return not self.state["since"] or ticks(event[self.clock]) > ticks(self.state["since"])


class NoMemory(ReceiptWatermark):
    def is_new(self, event):
        return True


class TimesAsText(ReceiptWatermark):
    def is_new(self, event):
        return event[self.clock] >= (self.state["since"] or "") and super().is_new(event)


class Strptime(ReceiptWatermark):
    def process(self, event):
        text = event[self.clock].replace("Z", "+0000")
        form = "%Y-%m-%dT%H:%M:%S" + ".%f" * ("." in text)
        datetime.strptime(text, f"{form}%z")
        return super().process(event)


class ExactCase(ReceiptWatermark):
    def parse(self, text):
        for event in json.loads(text)["data"]["eventStream"]:
            event["eventData"]
        return super().parse(text)


class StrictModel(ReceiptWatermark):
    def process(self, event):
        if len(event) != 5:
            raise ValueError("unexpected field")
        return super().process(event)


class TrustsTheTables(ReceiptWatermark):
    def process(self, event):
        if event["eventdata"].get("previousendtime") is not None:
            datetime.fromisoformat(event["eventdata"]["previousendtime"])
        return super().process(event)


class SavesBeforeTheWork(ReceiptWatermark):
    def next_link(self, page):
        self.state["since"] = self.next_watermark(
            [e[self.clock] for e in page["data"]["eventstream"]]
        )
        self.save()
        return super().next_link(page)


class Hammers(ReceiptWatermark):
    def get(self, href, query=None):
        while (answer := self.client.get(href, params=query or None)).status_code == 429:
            pass
        return self.parse(answer.raise_for_status().text)


class ErrorMeansNoEvents(ReceiptWatermark):
    def get(self, href, query=None):
        return self.parse(self.client.get(href, params=query or None).text)

    def read_all(self, query):
        try:
            yield from super().read_all(query)
        except KeyError:
            return

    def next_watermark(self, times):
        return self.env["MOCKSERVER_NOW"]


class PlainDatesOnly(ReceiptWatermark):
    def process(self, event):
        date.fromisoformat(event["eventdata"].get("dateofbirth") or "2000-01-01")
        return super().process(event)
