// Forms made from JSON Schemas, so that a new action, fault or setting needs no code here.

import { change, constant, read } from "./api.js";
import { closeDialog, h, openDialog, toast } from "./dom.js";
import { field } from "./fields.js";
import { capitalised, labelFor, prose } from "./words.js";

const MOST_SUGGESTIONS = 500;

// An error that begins with a field's name or value is told under that field's label.
function show(error, fields, problem) {
  const [, place, rest] = /^(?:\w+: (?=[\w.[\]]+: ))?([\w.[\]]+): (.*)/s.exec(error.message) ?? [];
  const named = fields.find(({ name }) => place?.split(/[.[]/).includes(name));
  const quoted = fields.find(({ control }) => control.value && error.message.startsWith(`"${control.value}"`));
  const culprit = error.field ?? named ?? quoted;
  let text = culprit ? `${culprit.label}: ${culprit === named ? rest : error.message}` : error.message;
  for (const { name, label } of fields.filter((each) => each.name.includes("_"))) {
    text = text.replace(new RegExp(`(?<![\\w"])${name}(?![\\w"])`, "gi"), `“${label}”`);
  }
  problem.textContent = capitalised(text);
  problem.hidden = false;
  culprit?.control.setAttribute("aria-invalid", "true");
  culprit?.control.focus();
  problem.scrollIntoView({ block: "nearest" });
}

function valuesOf(fields) {
  const values = {};
  for (const each of fields) {
    each.control.removeAttribute("aria-invalid");
    try {
      const value = each.read();
      if (value !== undefined) values[each.name] = value;
    } catch (error) {
      throw Object.assign(error, { field: each });
    }
  }
  return values;
}

// `submit` is given the values that were filled in, and returns what to tell the user.
export function form(fields, submitLabel, submit) {
  const problem = h("p", { class: "problem", role: "alert", hidden: true });
  const send = h("button", { class: "primary" }, submitLabel);

  async function onsubmit(event) {
    event.preventDefault();
    problem.hidden = true;
    send.disabled = true;
    try {
      toast(await submit(valuesOf(fields)));
      closeDialog();
    } catch (error) {
      show(error, fields, problem);
    }
    send.disabled = false;
  }
  const grid = h("div", { class: "fields" }, fields.map(({ element }) => element));
  return h("form", { onsubmit }, grid, h("div", { class: "submit" }, problem, send));
}

export function confirm(question, consequence, verb, work) {
  openDialog(question, h("p", {}, consequence), form([], verb, () => work().then(() => "Done.")));
}

// `schemas` maps each choice to the schema of its values; `fixed` holds values that are not asked.
export function openForm({ title, choiceLabel, schemas, fixed = {}, suggestions = {}, nameOf = labelFor, submitLabel, submit }) {
  const names = Object.keys(schemas);
  const options = names.map((value) => h("option", { value }, nameOf(value)));
  const chooser = h("select", { onchange: draw, autofocus: true }, options);
  const body = h("div");

  function draw() {
    const choice = chooser.value;
    const { properties, required = [], description } = schemas[choice];
    const fields = Object.entries(properties)
      .filter(([name]) => !(name in fixed))
      .map(([name, schema]) => field(name, schema, { isRequired: required.includes(name), suggestions: suggestions[name] }));
    body.replaceChildren(
      h("p", { class: "quiet" }, prose(description)),
      form(fields, submitLabel ?? nameOf(choice), (values) => submit(choice, { ...fixed, ...values })),
    );
  }

  draw();
  openDialog(title, names.length > 1 && h("label", { class: "inline" }, choiceLabel, chooser), body);
}

export async function peopleAndJobs() {
  const [people, jobs] = await Promise.all(["people", "jobs"].map((path) => read(path, { limit: MOST_SUGGESTIONS })));
  const person = people.items.map((each) => [each.personal_reference, `${each.first_name} ${each.last_name}`]);
  return { person, by: person, job: jobs.items.map((job) => [job.id, job.titles.at(-1)[1]]) };
}

export const raised = (events) => (events.length ? `Raised ${events.map((event) => event.eventType).join(", ")}.` : "Done.");

// `records` has the person's own jobs, absences and so on, by the argument that takes them.
function withChoices([name, schema], records) {
  const properties = { ...schema.properties };
  for (const [argument, choices] of Object.entries(records)) {
    const takesAnyJob = argument === "job" && ["add_job", "rehire"].includes(name);
    if (argument in properties && !takesAnyJob) properties[argument] = { choices };
  }
  return [name, { ...schema, properties }];
}

export async function openActions(title, isOffered, fixed, records = {}) {
  const offered = Object.entries(await constant("actions")).filter(([name, schema]) => isOffered(name, schema));
  const actions = offered.map((action) => withChoices(action, records));
  openForm({
    title,
    choiceLabel: "Action",
    schemas: Object.fromEntries(actions),
    fixed,
    suggestions: await peopleAndJobs(),
    submit: async (name, values) => raised((await change("POST", `actions/${name}`, values)).events),
  });
}

export const controlSchemas = async () => (await constant("openapi/control.json")).components.schemas;

// The control API takes event types as plain text, because there are two vendors' names.
export async function withEventTypes(schema) {
  if (!schema.properties.event_types) return schema;
  const entries = (await constant("openapi/time-entries.json")).components.schemas.NewEntryWebhook.properties.event.enum;
  const items = { enum: [...Object.keys(await constant("event-types")), ...entries] };
  const event_types = { type: "array", items, description: "By default, all of them." };
  return { ...schema, properties: { ...schema.properties, event_types } };
}
