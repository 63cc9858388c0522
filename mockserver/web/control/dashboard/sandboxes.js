// Creating, resetting and deleting a sandbox, and its settings.

import { call, change, constant, inSandbox, read, session } from "./api.js";
import { button, card, facts, h, painter } from "./dom.js";
import { field } from "./fields.js";
import { confirm, controlSchemas, form, openForm } from "./forms.js";
import { counted } from "./words.js";

const ASKED = ["name", "now", "seed", "people", "days"];

export async function createSandbox() {
  const { properties } = (await controlSchemas()).NewSandbox;
  const asked = Object.fromEntries(ASKED.map((name) => [name, { ...properties[name], default: null }]));
  asked.name.description = "It is both the TenantCode and the Xurrent account. By default, one is made up.";
  asked.now.description = "Such as 2026-03-02T09:00:00Z, to make the clock stand there. By default it runs from the present.";
  const { demo, ...others } = await constant("scenarios");
  const scenarios = Object.entries({ demo, ...others }).map(([name, description]) => [name, { description, properties: asked }]);
  openForm({
    title: "New sandbox",
    choiceLabel: "Scenario",
    schemas: Object.fromEntries(scenarios),
    nameOf: (name) => name,
    submitLabel: "Create",
    async submit(scenario, values) {
      const { name } = await call("POST", "sandboxes", { scenario, ...values });
      session.open(name);
      return `Created ${name}.`;
    },
  });
}

function confirmFirst(verb, consequence, method, path) {
  const { name } = session.sandbox;
  const target = inSandbox(path);
  const work = () => call(method, target).then(() => session.open(name));
  return button(`${verb}…`, () => confirm(`${verb} ${name}?`, consequence, verb, work));
}

function settingsForm(Settings, settings) {
  const fields = Object.entries(Settings.properties).map(([name, schema]) => field(name, schema, { initial: settings[name] }));
  return form(fields, "Save settings", async (values) => {
    // Only what was edited is sent, so that a change which a test has made meanwhile stays.
    const edited = Object.entries(Settings.properties)
      .map(([name, schema]) => [name, values[name] ?? (schema.type === "array" ? [] : schema.default)])
      .filter(([name, value]) => JSON.stringify(value) !== JSON.stringify(settings[name]));
    await change("PATCH", "settings", Object.fromEntries(edited));
    session.open(session.sandbox.name);
    return `Saved ${counted(edited.length, "setting")}.`;
  });
}

export async function sandboxView() {
  const { name, scenario, seed } = session.sandbox;
  const tools = [
    confirmFirst("Reset", "It goes back to its scenario. Everything that has happened since is lost.", "POST", "reset"),
    confirmFirst("Delete", "Its company, time entries, webhooks and requests are lost for good.", "DELETE", ""),
  ];
  const { Settings } = await controlSchemas();
  let isBeingEdited = false;
  const holder = h("div", { oninput: () => (isBeingEdited = true) });
  const paint = painter(holder);
  return {
    async refresh() {
      const settings = await read("settings");
      if (!isBeingEdited) paint(settings, () => settingsForm(Settings, settings));
    },
    elements: [
      card(`Sandbox ${name}`, tools, facts({ Scenario: scenario ?? "Its own", Seed: String(seed) })),
      card("Settings", null, holder),
    ],
  };
}
