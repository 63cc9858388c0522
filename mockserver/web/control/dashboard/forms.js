// Forms made from JSON Schemas, so that a new action or fault needs no code here.

import { change, constant } from "./api.js";
import { closeDialog, h, openDialog, toast } from "./dom.js";

const branches = (schema) => (schema.anyOf ?? [schema]).filter((branch) => branch.type !== "null");

function field(name, schema, isRequired) {
  const kinds = branches(schema).map((branch) => branch.type);
  const choices = branches(schema)[0]?.enum ?? (kinds[0] === "boolean" ? ["true", "false"] : null);
  const hint = schema.default == null ? (schema.description ?? "") : JSON.stringify(schema.default);
  const control = choices
    ? h("select", { name, required: isRequired }, h("option", { value: "" }, hint), choices.map((c) => h("option", {}, c)))
    : h("input", { name, required: isRequired, placeholder: hint, title: hint, autocomplete: "off" });

  function value() {
    const text = control.value;
    if (kinds.includes("integer") && /^-?\d+$/.test(text)) return Number(text);
    if (kinds.includes("string") || branches(schema)[0]?.enum) return text;
    try {
      return JSON.parse(text);
    } catch {
      // The server names what is wrong with anything else.
      return kinds.includes("array") ? text.split(",").map((word) => word.trim()) : text;
    }
  }
  return { name, control, value, element: h("label", {}, name + (isRequired ? " *" : ""), control) };
}

// `schemas` maps each choice to the schema of its values; `fixed` holds values that are not asked.
export function openForm({ title, choiceLabel, schemas, fixed = {}, submit }) {
  const names = Object.keys(schemas);
  const chooser = h("select", { onchange: draw, autofocus: true }, names.map((name) => h("option", {}, name)));
  const about = h("p", { class: "quiet" });
  const grid = h("div", { class: "fields" });
  const problem = h("p", { class: "problem", role: "alert", hidden: true });
  let fields = [];

  function draw() {
    const schema = schemas[chooser.value];
    const asked = Object.entries(schema.properties).filter(([name]) => !(name in fixed));
    fields = asked.map(([name, property]) => field(name, property, schema.required?.includes(name)));
    about.textContent = schema.description ?? "";
    grid.replaceChildren(...fields.map(({ element }) => element));
    problem.hidden = true;
  }

  async function onsubmit(event) {
    event.preventDefault();
    try {
      const values = fields.filter(({ control }) => control.value !== "").map((f) => [f.name, f.value()]);
      toast(await submit(chooser.value, { ...fixed, ...Object.fromEntries(values) }));
      closeDialog();
    } catch (error) {
      problem.textContent = error.message;
      problem.hidden = false;
    }
  }

  draw();
  const choice = names.length > 1 && h("label", { class: "inline" }, choiceLabel, chooser);
  openDialog(title, h("form", { onsubmit }, choice, about, grid, problem, h("button", { class: "primary" }, "Do it")));
}

export async function openActions(title, isOffered, fixed) {
  const actions = Object.entries(await constant("actions")).filter(([name, schema]) => isOffered(name, schema));
  openForm({
    title,
    choiceLabel: "Action",
    schemas: Object.fromEntries(actions),
    fixed,
    async submit(name, values) {
      const { events } = await change("POST", `actions/${name}`, values);
      return events.length ? `Raised ${events.map((event) => event.eventType).join(", ")}.` : "Done.";
    },
  });
}
