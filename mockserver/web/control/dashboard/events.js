import { constant, read, session } from "./api.js";
import { badge, button, card, h, json, openDialog, painter, search, select, time } from "./dom.js";
import { openActions } from "./forms.js";
import { liveList } from "./list.js";
import { stateOf, timeline } from "./timeline.js";

const EVENTS_DRAWN = 12;
const STATES = [["", "Any"], ["hidden", "Not yet visible"], ["unfetched", "Never fetched"], ["fetched", "Fetched"]];

function subjectOf({ eventData: data }) {
  const name = [data.PersonFirstname ?? data.firstName, data.PersonLastname ?? data.lastName];
  const reference = data.personalReference ?? data.personalReferenceNumber ?? data.PersonalReferenceNumber;
  return [reference, ...name].filter(Boolean).join(" ") || String(data.cardName ?? "");
}

function lagOf(event) {
  const seconds = (Date.parse(event.timeOfReceipt) - Date.parse(event.timeOfCreation)) / 1000;
  return seconds < 120 ? `${seconds.toFixed(1)} s` : `${Math.round(seconds / 60)} min`;
}

const showPayload = ({ visible, fetched, ...event }) => openDialog(event.eventType, json(event));

async function explainMissed() {
  const { count, report } = await read("missed");
  openDialog("Never fetched", h("pre", { tabindex: 0 }, count ? report : "Every visible event has been fetched."));
}

export async function eventsView() {
  const list = liveList({
    path: "events",
    whenEmpty: "No events yet. Raise one, or hire someone under People.",
    columns: {
      Type: (event) => button(event.eventType, () => showPayload(event), { class: "link", key: event.id }),
      About: subjectOf,
      Created: (event) => time(event.timeOfCreation),
      Received: (event) => time(event.timeOfReceipt),
      Lag: lagOf,
      State: (event) => badge(...stateOf(event)),
    },
  });
  const types = Object.keys(await constant("event-types")).map((name) => [name, name]);
  const picture = h("div");
  const paint = painter(picture);
  const legend = h("span", { class: "quiet" }, "○ created  ● received  ┆ poll. Spaced by order, not by length.");
  const tools = [
    select("Type", [["", "Any"], ...types], list.filter("type")),
    select("State", STATES, list.filter("state")),
    search("Search", list.filter("search")),
    button("Why never fetched?", explainMissed),
    button("Raise an event", () => openActions("Raise an event", (name) => name === "emit"), { class: "primary" }),
  ];
  return {
    elements: [card("Timeline", legend, picture), card("Events", tools, list.element)],
    async refresh() {
      const [events, requests] = await Promise.all([
        read("events", { newest_first: true, limit: EVENTS_DRAWN }),
        read("requests", { newest_first: true, limit: 100 }),
        list.refresh(),
      ]);
      paint([events, requests], () => timeline(events.items, requests.items, session.sandbox.now));
    },
  };
}
