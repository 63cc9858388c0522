// Creation, receipt and polls, spaced by their order: a lag of seconds shows beside a gap of hours.

import { empty, svg } from "./dom.js";

const TOP = 30;
const RIGHT = 20;
// Below this width, a name goes above its line and not beside it.
const NARROW = 700;
const LABEL_WIDTH = 30;
const POLLS_SHOWN = 12;

export const stateOf = (event) =>
  !event.visible ? ["not yet visible", "quiet"] : event.fetched ? ["fetched", "good"] : ["never fetched", "warn"];

// With all seven digits, times sort as text.
const sortable = (time) => time.slice(0, 19) + time.slice(20, -1).padEnd(7, "0");

export function timeline(newestFirst, requests, now, width) {
  if (!newestFirst.length) return empty("Events will be drawn here, from creation to receipt, with your polls.");
  const events = [...newestFirst].reverse();
  const isNarrow = width < NARROW;
  const left = isNarrow ? 14 : 270;
  const row = isNarrow ? 30 : 19;
  const start = events.map((event) => sortable(event.timeOfCreation)).sort()[0];
  const polls = requests.filter((r) => sortable(r.time) >= start).slice(0, POLLS_SHOWN);
  const times = [now, ...polls.map((p) => p.time), ...events.flatMap((e) => [e.timeOfCreation, e.timeOfReceipt])];
  const order = [...new Set(times.map(sortable))].sort();
  const x = (time) => left + (order.indexOf(sortable(time)) * (width - left - RIGHT)) / Math.max(order.length - 1, 1);
  const bottom = TOP + events.length * row;

  const hasRoomForLabel = (n) => n === 0 || x(polls[n - 1].time) - x(polls[n].time) > LABEL_WIDTH;

  const marker = (kind, time, label, y, hint) =>
    svg(
      "g",
      { class: kind },
      svg("title", {}, hint),
      svg("line", { x1: x(time), x2: x(time), y1: TOP - 12, y2: bottom }),
      svg("text", { x: x(time), y, "text-anchor": "middle" }, label),
    );

  const rows = events.map((event, number) => {
    const [state, tone] = stateOf(event);
    const y = TOP + (number + 1) * row - 9;
    const from = x(event.timeOfCreation);
    const to = x(event.timeOfReceipt);
    return svg(
      "g",
      { class: tone },
      svg("title", {}, `${state}: created ${event.timeOfCreation}, received ${event.timeOfReceipt}`),
      svg("text", { x: 0, y: isNarrow ? y - 9 : y + 4 }, event.eventType),
      svg("line", { x1: from, x2: to, y1: y, y2: y }),
      svg("circle", { class: "created", cx: from, cy: y, r: 4 }),
      svg("circle", { class: "received", cx: to, cy: y, r: 4 }),
    );
  });

  return svg(
    "svg",
    { viewBox: `0 0 ${width} ${bottom + 18}`, role: "img", "aria-label": `The last ${events.length} events and ${polls.length} poll${polls.length === 1 ? "" : "s"}` },
    polls.map((poll, n) => marker(poll.status === 200 ? "poll" : "poll bad", poll.time, hasRoomForLabel(n) ? "poll" : "", 12, `${poll.time} ?${poll.query}`)),
    marker("now", now, "now", bottom + 14, "The sandbox's time"),
    rows,
  );
}
