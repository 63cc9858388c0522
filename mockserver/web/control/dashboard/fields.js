// One labelled input, chosen from a JSON Schema.

import { session } from "./api.js";
import { h } from "./dom.js";
import { labelFor, prose } from "./words.js";

const FREQUENCIES = { A: "A (a year)", M: "M (a month)", W: "W (a week)", H: "H (an hour)" };
let fieldsMade = 0;

const branchesOf = (schema) => (schema.anyOf ?? [schema]).filter((branch) => branch.type !== "null");
const option = (value, label = value) => h("option", { value }, label);

// Each kind gives its control, reads it (undefined if it is empty), and may say what it takes.
const KINDS = {
  text: (schema) => plain(h("input", { type: "text", maxlength: schema.maxLength }), (text) => text),
  number: (schema) => {
    const step = [schema.type].flat().includes("integer") ? 1 : "any";
    return plain(h("input", { type: "number", step, min: schema.minimum, max: schema.maximum }), Number);
  },
  idOrName: () => plain(h("input", { type: "text" }), (text) => (/^[1-9]\d{0,8}$/.test(text) ? Number(text) : text)),
  date: () => ({ ...plain(h("input", { type: "date" }), (text) => text), hint: `The sandbox's date is ${today()}.` }),
  moment: () => ({
    ...plain(h("input", { type: "datetime-local" }), (text) => `${text.padEnd(19, ":00")}Z`),
    hint: `In UTC. The sandbox's time is ${session.sandbox.now.slice(0, 16).replace("T", " ")}.`,
  }),
  duration: () => ({ ...KINDS.text({}), hint: "Such as 90s, 15m, 8h or 3d." }),
  boolean: () => plain(h("select", {}, option(""), option("true", "Yes"), option("false", "No")), JSON.parse),
  choice: (schema) => {
    const label = (value) => FREQUENCIES[value] ?? (value.includes("_") ? labelFor(value) : value);
    const options = schema.enum.filter(Boolean).map((value) => option(value, label(value)));
    return plain(h("select", {}, option(""), options), (text) => text);
  },
  record: ({ choices }) => {
    const options = choices.map(({ id, label }) => option(JSON.stringify(id), label));
    return plain(h("select", {}, option("", choices.length ? "The usual one" : "They have none"), options), JSON.parse);
  },
  choices: (schema) => {
    const control = h("select", { multiple: true, size: 6 }, schema.items.enum.map((value) => option(value)));
    const chosen = () => [...control.selectedOptions].map(({ value }) => value);
    return { control, read: () => (chosen().length ? chosen() : undefined), hint: "Hold Ctrl or ⌘ to choose several." };
  },
  list: (schema) => {
    const takesIds = branchesOf(schema.items).some((branch) => branch.type === "integer");
    const item = (word) => (takesIds && /^\d+$/.test(word) ? Number(word) : word);
    const items = (text) => text.split(",").map((word) => word.trim()).filter(Boolean).map(item);
    return { ...plain(h("input", { type: "text" }), items), hint: "Separate them with commas." };
  },
  json: ({ types }) => ({
    ...plain(h("textarea", { rows: 3, spellcheck: "false" }), types.includes("object") ? parseObject : parseJson),
    hint: 'As JSON, such as {"Size": "M", "Floor": 2}.',
  }),
};

const today = () => session.sandbox.now.slice(0, 10);
const plain = (control, parse) => ({ control, read: () => (control.value === "" ? undefined : parse(control.value)) });

function parseJson(text) {
  try {
    return JSON.parse(text, unlessRounded);
  } catch (error) {
    throw error instanceof SyntaxError ? new Error("this is not valid JSON.") : error;
  }
}

function unlessRounded(name, value) {
  if (Number.isInteger(value) && !Number.isSafeInteger(value)) {
    throw new Error("a number is too long for a browser to keep exactly. Put it in quotation marks.");
  }
  return value;
}

function parseObject(text) {
  const value = parseJson(text);
  if (value?.constructor !== Object) throw new Error("this must be names and values between { and }.");
  return value;
}

function kindOf(schema) {
  const types = schema.types;
  const takes = { date: "date", datetime: "moment", timedelta: "duration" }[schema["x-takes"]];
  if (takes) return takes;
  if (schema.choices) return "record";
  if (schema.enum) return "choice";
  if (schema.format === "date") return "date";
  if (schema.format === "date-time") return "moment";
  if (types.includes("boolean")) return "boolean";
  if (types.includes("string")) return types.includes("integer") ? "idOrName" : "text";
  if (types.includes("integer") || types.includes("number")) return "number";
  if (schema.items?.enum) return "choices";
  const itemTypes = schema.items ? branchesOf(schema.items).flatMap((branch) => branch.type) : [];
  return itemTypes.includes("string") ? "list" : "json";
}

function flattened(schema) {
  const branches = branchesOf(schema);
  return { ...branches[0], ...schema, types: [schema, ...branches].flatMap((branch) => branch.type ?? []) };
}

function defaultOf(schema) {
  if (schema.default == null || String(schema.default) === "") return null;
  const shown = typeof schema.default === "boolean" ? ["no", "yes"][Number(schema.default)] : [schema.default].flat().join(", ");
  return `By default: ${shown}.`;
}

// `suggestions` are [value, label] pairs. `initial` fills the input in.
export function field(name, given, { isRequired = false, suggestions, initial } = {}) {
  const schema = flattened(given);
  const kind = kindOf(schema);
  const { control, read, hint } = KINDS[kind](schema);
  const id = `field-${(fieldsMade += 1)}`;
  // Where a schema says what a parameter takes, it lists the forms of text, which a picker replaces.
  const about = hint && schema["x-takes"] ? null : schema.description?.replace("The id or name of a record", "Its ID or its name").replace(/([^.])$/, "$1.");
  const hints = [about, hint, defaultOf(schema)].filter(Boolean).join(" ");
  const attributes = { id, name, autocomplete: "off", "aria-describedby": `${id}-hint` };
  for (const [key, value] of Object.entries(attributes)) control.setAttribute(key, value);
  control.required = isRequired;
  if (suggestions) control.setAttribute("list", `${id}-list`);
  if (initial !== undefined) control.value = [initial].flat().join(", ");
  else if (isRequired && kind === "moment") control.value = session.sandbox.now.slice(0, 16);

  const label = labelFor(name);
  const element = h(
    "div",
    { class: "field" },
    h("label", { for: id }, label, isRequired && h("span", { class: "quiet" }, " (required)")),
    control,
    suggestions && h("datalist", { id: `${id}-list` }, suggestions.map(([value, text]) => option(value, text))),
    h("small", { id: `${id}-hint`, class: "quiet" }, prose(hints)),
  );
  return { name, label, control, element, read };
}
