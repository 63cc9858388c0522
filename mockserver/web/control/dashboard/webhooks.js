// Subscriptions, and the log of deliveries.

import { act, change, read } from "./api.js";
import { badge, button, card, empty, h, json, message, openDialog, painter, table, time } from "./dom.js";
import { controlSchemas, openForm, withEventTypes } from "./forms.js";
import { liveList } from "./list.js";
import { labelFor } from "./words.js";

const TONES = { delivered: "good", pending: "quiet", given_up: "bad", dropped: "warn", cancelled: "quiet" };

async function subscribe() {
  openForm({
    title: "Add a webhook",
    schemas: { webhook: { ...(await withEventTypes((await controlSchemas()).Webhook)), description: "" } },
    submitLabel: "Subscribe",
    submit: async (_, values) => `Subscribed ${(await change("POST", "webhooks", values)).url}.`,
  });
}

function claimsOf(token) {
  const base64 = token.split(".")[1].replaceAll("-", "+").replaceAll("_", "/");
  return JSON.parse(new TextDecoder().decode(Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))));
}

function showDelivery({ event_type, url, headers, body, attempts }) {
  const token = JSON.parse(body).jwt;
  openDialog(
    event_type,
    !attempts.length && h("p", { class: "quiet" }, "It has not been sent, so it has no headers yet."),
    message(`POST ${url}`, Object.entries(headers), body),
    token && [h("h3", {}, "What the token says"), json(claimsOf(token))],
  );
}

function signing({ id, api, secret, public_key }) {
  if (api === "people_first") return h("code", {}, secret);
  return public_key && button("Public key", () => openDialog("Public key", h("pre", {}, public_key)), { class: "link", key: `key-${id}` });
}

export function webhooksView() {
  const subscriptions = h("div");
  const paint = painter(subscriptions);
  const columns = {
    URL: (webhook) => h("code", {}, webhook.url),
    API: (webhook) => labelFor(webhook.api),
    Types: (webhook) => webhook.event_types?.join(", ") ?? "All",
    "Secret or key": signing,
    Actions: (w) => button("Remove", () => act("DELETE", `webhooks/${w.id}`), { key: `remove-${w.id}` }),
  };
  const attempt = (a) => h("div", {}, time(a.at), " ", String(a.status ?? a.error));
  const list = liveList({
    path: "deliveries",
    whenEmpty: "Nothing has been sent yet.",
    columns: {
      Event: (d) => button(d.event_type, () => showDelivery(d), { class: "link", key: `d${d.id}` }),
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
