// A value that holds from one date to the next, such as a salary, drawn as steps.

import { svg } from "./dom.js";

const HEIGHT = 130;
const TOP = 24;
const BASE = HEIGHT - 22;
const DAY = 86_400_000;
const LETTER_WIDTH = 6.6;

// Each step has `startDate`, `endDate`, a `value` for its height and a `label`.
export function stepChart(title, steps, today, width) {
  const first = Math.min(Date.parse(steps[0].startDate), Date.parse(today));
  const latest = Math.max(Date.parse(steps.at(-1).endDate ?? steps.at(-1).startDate), Date.parse(today));
  // The last step needs room, however recently it began.
  const last = latest + Math.max((latest - first) / 3, 30 * DAY);
  const highest = Math.max(...steps.map(({ value }) => value)) || 1;
  const x = (time) => 1 + ((time - first) / (last - first)) * (width - 2);
  const y = (value) => BASE - (value / highest) * (BASE - TOP);
  const isFree = [roomFinder(width), roomFinder(width)];

  // Newest first, so that where labels would collide, the newest stays. The table has them all.
  const marks = steps.toReversed().map(({ startDate, endDate, value, label }) => {
    const from = x(Date.parse(startDate));
    const to = x(endDate ? Date.parse(endDate) + DAY : last);
    const text = (row, words, height, tone) => {
      const left = isFree[row](from + 2, words.length * LETTER_WIDTH);
      return left !== null && svg("text", { x: left, y: height, class: tone }, words);
    };
    return svg(
      "g",
      {},
      svg("title", {}, `${label}, from ${startDate}${endDate ? ` to ${endDate}` : ""}`),
      svg("rect", { class: "step", x: from, y: y(value), width: Math.max(to - from - 1, 1), height: BASE - y(value) }),
      svg("line", { class: "level", x1: from, x2: Math.max(to - 1, from + 1), y1: y(value), y2: y(value) }),
      text(0, label, y(value) - 6),
      text(1, startDate, HEIGHT - 6, "quiet"),
    );
  });
  const now = x(Date.parse(today));
  return svg(
    "svg",
    { viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": `${title}: ${steps.map((s) => `${s.label} from ${s.startDate}`).join(", ")}` },
    marks,
    svg("g", { class: "now quiet" }, svg("line", { x1: now, x2: now, y1: TOP, y2: BASE }), svg("text", { x: now + 4, y: BASE - 5 }, "today")),
  );
}

// Places labels from right to left. It gives a label's left edge, or null if there is no room.
function roomFinder(width) {
  let taken = width;
  return (wanted, length) => {
    const left = taken === width ? Math.min(wanted, width - length) : wanted;
    if (left + length > taken) return null;
    taken = left - 6;
    return left;
  };
}
