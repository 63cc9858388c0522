// The API reference, read from the OpenAPI documents and the schemas.

import { constant } from "./api.js";
import { card, h, table } from "./dom.js";

const DOCUMENTS = ["people-first", "time-entries", "control"];
const METHODS = ["get", "post", "put", "patch", "delete"];

function resolve(node, document) {
  // An object that may be null is shown with that object's fields.
  const object = node?.anyOf?.find((option) => option.$ref);
  if (object) return { ...resolve(object, document), type: ["object", "null"], description: node.description };
  if (!node?.$ref) return node ?? {};
  const base = resolve(node.$ref.split("/").slice(1).reduce((at, key) => at[key], document), document);
  return { ...base, ...node, $ref: undefined };
}

function typeOf(schema) {
  if (schema.enum) return schema.enum.map((value) => JSON.stringify(value)).join(" | ");
  if (schema.oneOf) return "one of the event types below";
  const kinds = schema.type ?? (schema.anyOf ?? []).map(typeOf);
  const form = schema.format ?? (schema.type && schema.anyOf?.[0].format);
  const limits = [form, schema.maxLength && `up to ${schema.maxLength}`].filter(Boolean).join(", ");
  return [kinds].flat().join(" | ") + (limits && ` (${limits})`);
}

function fieldRows(schema, document, prefix = "") {
  return Object.entries(schema.properties ?? {}).flatMap(([name, property]) => {
    const field = resolve(property, document);
    const nested = [...fieldRows(field, document, `${prefix}${name}.`), ...fieldRows(resolve(field.items, document), document, `${prefix}${name}[].`)];
    return [[prefix + name, typeOf(field), field.description ?? ""], ...nested];
  });
}

const rowsTable = (title, headings, rows) =>
  rows.length > 0 && [
    title && h("h3", {}, title),
    table(Object.fromEntries(headings.map((heading, n) => [heading, (row) => (n ? row[n] : h("code", {}, row[n]))])), rows),
  ];

// Bodies are drawn on opening: there are a few hundred of them.
function entry(name, summary, draw) {
  const element = h("details", {}, h("summary", {}, h("code", {}, name), " ", h("span", { class: "quiet" }, summary)));
  element.addEventListener("toggle", () => element.append(h("div", {}, draw())), { once: true });
  return element;
}

function operation(document, path, method) {
  const item = document.paths[path];
  const { summary, parameters = [], requestBody, responses } = item[method];
  const base = new URL((item.servers ?? document.servers)[0].url).pathname.replace(/\/$/, "");
  const fieldsOf = (holder) => {
    const schema = resolve(Object.values(holder?.content ?? {})[0]?.schema, document);
    return fieldRows(schema.items ? resolve(schema.items, document) : schema, document);
  };
  return entry(`${method.toUpperCase()} ${base}${path}`, summary, () => {
    const given = [...(item.parameters ?? []), ...parameters].map((p) => resolve(p, document));
    const answers = Object.entries(responses).map(([status, answer]) => [status, resolve(answer, document).description]);
    return [
      rowsTable("Parameters", ["Name", "In", "Type", "Meaning"], given.map((p) => [p.name, p.in, typeOf(p.schema), p.description ?? ""])),
      rowsTable("Body", ["Field", "Type", "Meaning"], fieldsOf(requestBody)),
      rowsTable("Answers", ["Status", "Meaning"], answers),
      rowsTable("A successful answer", ["Field", "Type", "Meaning"], fieldsOf(Object.values(responses)[0])),
    ];
  });
}

export async function referenceView() {
  const [types, ...documents] = await Promise.all(["event-types", ...DOCUMENTS.map((n) => `openapi/${n}.json`)].map(constant));
  const [stream, ...others] = documents.map((document, n) =>
    card(
      document.info.title,
      h("a", { href: `openapi/${DOCUMENTS[n]}.json` }, "OpenAPI"),
      Object.keys(document.paths).map((path) => METHODS.filter((m) => m in document.paths[path]).map((m) => operation(document, path, m))),
    ),
  );
  const events = Object.entries(types).map(([name, schema]) =>
    entry(name, schema.description, () => rowsTable(null, ["Field", "Type", "Meaning"], fieldRows(schema, {}))),
  );
  return { elements: [stream, card("Event types", null, events), ...others] };
}
