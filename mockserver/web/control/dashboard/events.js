import { constant, read, session } from "./api.js";
import { badge, button, card, empty, h, json, openDialog, painter, search, select, time } from "./dom.js";
import { liveList } from "./list.js";
import { raiseEvent } from "./raise.js";
import { stateOf, timeline } from "./timeline.js";
import { counted } from "./words.js";

const EVENTS_DRAWN = 12;
const STATES = [["", "Any"], ["hidden", "Not yet visible"], ["unfetched", "Never fetched"], ["fetched", "Fetched"]];

function subjectOf({ about, eventData: data }) {
  if (about) return h("a", { href: `#people/${about.id}` }, `${about.name} (${about.personal_reference})`);
  const name = [data.PersonFirstname ?? data.firstName, data.PersonLastname ?? data.lastName];
  const reference = data.personalReference ?? data.personalReferenceNumber ?? data.PersonalReferenceNumber;
  return [...name, reference].filter(Boolean).join(" ") || String(data.cardName ?? "");
}

function lagOf(event) {
  const seconds = (Date.parse(event.timeOfReceipt) - Date.parse(event.timeOfCreation)) / 1000;
  return seconds < 120 ? `${seconds.toFixed(1)} s` : `${Math.round(seconds / 60)} min`;
}

const showPayload = ({ visible, fetched, about, ...event }) => openDialog(event.eventType, json(event));

function causeOf({ cause, count, examples: [first, ...others] }) {
  const story = ([opening, ...reasons]) => h("li", {}, opening, reasons.map((line) => h("div", { class: "quiet" }, line)));
  const more = h("details", {}, h("summary", {}, counted(others.length, "more example")), h("ul", {}, others.map(story)));
  return [h("h3", {}, cause, " ", badge(counted(count, "event"), "warn")), h("ul", {}, story(first)), others.length > 0 && more];
}

async function explainMissed() {
  const { count, causes } = await read("missed");
  openDialog("Why never fetched?", count ? causes.map(causeOf) : empty("Every visible event has been fetched."));
}

export const EVENT_COLUMNS = {
  Type: (event) => button(event.eventType, () => showPayload(event), { class: "link", key: event.id }),
  About: subjectOf,
  Created: (event) => time(event.timeOfCreation),
  Received: (event) => time(event.timeOfReceipt),
  Lag: lagOf,
  State: (event) => badge(...stateOf(event)),
};

export async function eventsView() {
  const whenEmpty = "No events yet. Raise one, or hire someone under People.";
  const list = liveList({ path: "events", query: { with_about: true }, whenEmpty, columns: EVENT_COLUMNS });
  const types = Object.keys(await constant("event-types")).map((name) => [name, name]);
  const picture = h("div");
  const paint = painter(picture);
  const legend = [
    h("span", { class: "quiet" }, "○ created, ● received, ┆ your poll. In order, but not to scale."),
    h("span", {}, badge("fetched", "good"), " ", badge("never fetched", "warn"), " ", badge("not yet visible", "quiet")),
  ];
  const tools = [
    select("Type", [["", "Any"], ...types], list.filter("type")),
    select("State", STATES, list.filter("state")),
    search("Search", list.filter("search"), "A name, or any text"),
    button("Why never fetched?", explainMissed),
    button("Raise an event", raiseEvent, { class: "primary" }),
  ];
  return {
    elements: [card("Timeline", legend, picture), card("Events", tools, list.element)],
    async refresh() {
      const [events, requests] = await Promise.all([
        read("events", { newest_first: true, limit: EVENTS_DRAWN }),
        read("requests", { newest_first: true, limit: 100, api: "people_first" }),
        list.refresh(),
      ]);
      const width = picture.clientWidth;
      paint([events, requests, width], () => timeline(events.items, requests.items, session.sandbox.now, width));
    },
  };
}
