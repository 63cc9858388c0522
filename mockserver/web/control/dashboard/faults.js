import { act, change } from "./api.js";
import { button, card, h } from "./dom.js";
import { controlSchemas, openForm, withEventTypes } from "./forms.js";
import { liveList } from "./list.js";

async function addFault() {
  const components = await controlSchemas();
  const schemas = {};
  for (const [kind, reference] of Object.entries(components.Fault.discriminator.mapping)) {
    const { properties: { kind: _, ...properties }, ...schema } = components[reference.split("/").pop()];
    schemas[kind] = await withEventTypes({ ...schema, properties });
  }
  openForm({
    title: "Add a fault",
    choiceLabel: "Kind",
    schemas,
    submitLabel: "Add it",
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
      Struck: (fault) => `${fault.struck} of the ${fault.matched} that it has matched`,
      Actions: (f) => button("Remove", () => act("DELETE", `faults/${f.id}`), { key: `remove-${f.id}` }),
    },
  });
  const tools = [button("Remove all", () => act("DELETE", "faults")), button("Add a fault", addFault, { class: "primary" })];
  return { elements: [card("Faults", tools, list.element)], refresh: list.refresh };
}
