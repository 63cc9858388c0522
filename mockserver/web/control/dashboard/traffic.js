// Webhooks, faults and the request journal.

import { act, change, constant, read } from "./api.js";
import { badge, button, card, empty, h, json, openDialog, painter, table, time } from "./dom.js";
import { openForm } from "./forms.js";
import { liveList } from "./list.js";

const TONES = { delivered: "good", pending: "quiet", given_up: "bad", dropped: "warn", cancelled: "quiet" };
const controlSchemas = async () => (await constant("openapi/control.json")).components.schemas;

async function subscribe() {
  openForm({
    title: "Add a webhook",
    schemas: { webhook: (await controlSchemas()).Webhook },
    submit: async (_, values) => `Subscribed ${(await change("POST", "webhooks", values)).url}.`,
  });
}

export function webhooksView() {
  const subscriptions = h("div");
  const paint = painter(subscriptions);
  const columns = {
    URL: (webhook) => h("code", {}, webhook.url),
    Types: (webhook) => webhook.event_types?.join(", ") ?? "All",
    Secret: (webhook) => h("code", {}, webhook.secret),
    Actions: (w) => button("Remove", () => act("DELETE", `webhooks/${w.id}`), { key: `remove-${w.id}` }),
  };
  const attempt = (a) => h("div", {}, time(a.at), " ", String(a.status ?? a.error));
  const list = liveList({
    path: "deliveries",
    whenEmpty: "Nothing has been sent yet.",
    columns: {
      Event: (d) => button(d.event_type, () => openDialog(d.event_type, h("pre", {}, d.body)), { class: "link", key: `d${d.id}` }),
      To: (delivery) => h("code", {}, delivery.url),
      State: (d) => [badge(d.state.replace("_", " "), TONES[d.state]), d.state === "pending" && h("div", {}, time(d.due))],
      Attempts: (delivery) => delivery.attempts.map(attempt),
      Faults: (delivery) => delivery.faults.join(", "),
      Actions: (d) => button("Resend", () => act("POST", `deliveries/${d.id}/resend`), { key: `resend-${d.id}` }),
    },
  });
  return {
    elements: [
      card("Webhooks", button("Add a webhook", subscribe, { class: "primary" }), subscriptions),
      card("Deliveries", null, list.element),
    ],
    async refresh() {
      const [{ items }] = await Promise.all([read("webhooks"), list.refresh()]);
      paint(items, () => (items.length ? table(columns, items) : empty("No webhooks. Add one, or start with --webhook URL.")));
    },
  };
}

async function addFault() {
  const components = await controlSchemas();
  const kinds = Object.entries(components.Fault.discriminator.mapping).map(([kind, reference]) => {
    const { properties: { kind: _, ...properties }, ...schema } = components[reference.split("/").pop()];
    return [kind, { ...schema, properties }];
  });
  openForm({
    title: "Add a fault",
    choiceLabel: "Kind",
    schemas: Object.fromEntries(kinds),
    submit: async (kind, values) => `Added fault ${(await change("POST", "faults", { kind, ...values })).id}.`,
  });
}

export function faultsView() {
  const optionsOf = ({ id, kind, matched, struck, ...options }) =>
    Object.entries(options).filter(([, value]) => value != null).map(([name, value]) => `${name}=${value}`).join(" ");
  const list = liveList({
    path: "faults",
    newestFirst: false,
    whenEmpty: "No faults: both APIs are behaving.",
    columns: {
      Fault: (fault) => `${fault.kind} #${fault.id}`,
      Options: (fault) => h("code", {}, optionsOf(fault)),
      Struck: (fault) => `${fault.struck} of ${fault.matched}`,
      Actions: (f) => button("Remove", () => act("DELETE", `faults/${f.id}`), { key: `remove-${f.id}` }),
    },
  });
  const tools = [button("Clear all", () => act("DELETE", "faults")), button("Add a fault", addFault, { class: "primary" })];
  return { elements: [card("Faults", tools, list.element)], refresh: list.refresh };
}

export function requestsView() {
  const targetOf = (r) => `${r.method} ${r.path}${r.query && `?${r.query}`}`.slice(0, 200);
  const list = liveList({
    path: "requests",
    whenEmpty: "No requests yet. Connect has a curl line to try.",
    columns: {
      Time: (request) => time(request.time),
      Request: (r) => button(targetOf(r), () => openDialog(`Request ${r.number}`, json(r)), { class: "link mono", key: `r${r.number}` }),
      Status: (r) => badge(String(r.status ?? "no answer"), r.status && r.status < 400 ? "good" : "bad"),
      Notes: (request) => [
        request.faults.map((fault) => h("div", { class: "bad" }, `Fault: ${fault}`)),
        request.warnings.map((warning) => h("div", { class: "warn" }, warning)),
        request.hint && h("div", { class: "quiet" }, request.hint),
      ],
    },
  });
  return { elements: [card("Requests", button("Clear", () => act("DELETE", "requests")), list.element)], refresh: list.refresh };
}
