// The journal.

import { change, read } from "./api.js";
import { badge, button, card, h, message, openDialog, search, select, time } from "./dom.js";
import { confirm } from "./forms.js";
import { liveList } from "./list.js";

const APIS = [["", "Any"], ["people_first", "People First"], ["time_entries", "Time entries"]];
const OUTCOMES = [["", "Any"], ["failed", "Failed"], ["warned", "Had a warning"], ["faulted", "Met a fault"]];

const targetOf = ({ method, path, query }) => `${method} ${path}${query && `?${query}`}`;

const notesOf = ({ faults, warnings, hint }) => [
  faults.map((fault) => h("div", { class: "bad" }, `Fault: ${fault}`)),
  warnings.map((warning) => h("div", { class: "warn" }, warning)),
  hint && h("div", { class: "quiet" }, hint),
];

function responseOf({ response, status }) {
  const remark = (text) => h("p", { class: "quiet" }, text);
  if (!response) return remark(status ? `The status was ${status}. Only the latest responses are kept.` : "Nothing was sent.");
  return [
    !status && remark("The connection was closed part of the way through this."),
    response.is_cut && remark("Only the beginning of the body is kept."),
    message(`HTTP ${response.status}`, response.headers, response.body),
  ];
}

async function showRequest(number) {
  const request = await read(`requests/${number}`);
  openDialog(
    `Request ${number}`,
    notesOf(request),
    message(targetOf(request), Object.entries(request.headers), request.body),
    h("h3", {}, "Response"),
    responseOf(request),
  );
}

const deleteAll = () =>
  confirm("Delete all requests?", "Without them, “Why never fetched?” cannot explain the past.", "Delete", () => change("DELETE", "requests"));

export function requestsView() {
  const list = liveList({
    path: "requests",
    whenEmpty: "No requests yet. Connect has a curl line to try.",
    columns: {
      Request: (r) => button(targetOf(r).slice(0, 200), () => showRequest(r.number), { class: "link mono", key: `r${r.number}` }),
      Time: (request) => time(request.time),
      Status: (r) => badge(String(r.status ?? "no answer"), r.status && r.status < 400 ? "good" : "bad"),
      Notes: notesOf,
    },
  });
  const tools = [
    select("API", APIS, list.filter("api")),
    select("Outcome", OUTCOMES, list.filter("outcome")),
    search("Search", list.filter("search"), "Such as POST 422"),
    button("Delete all…", deleteAll),
  ];
  return { elements: [card("Requests", tools, list.element)], refresh: list.refresh };
}
