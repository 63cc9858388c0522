// Builds the page from nodes and never from markup, so that users' text stays text.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat(Infinity).filter((child) => child != null && child !== false && child !== ""));
  return element;
}

export const h = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const badge = (text, tone) => h("span", { class: `badge ${tone}` }, text);
export const empty = (text) => h("p", { class: "empty" }, text);
export const json = (value) => h("pre", { tabindex: 0 }, JSON.stringify(value, null, 2));
export const time = (text) => h("time", { datetime: text, title: text }, text.slice(0, 19).replace("T", " "));

// `key` lets the button keep the keyboard's focus when its list is drawn again.
export const button = (label, onclick, attributes = {}) =>
  h("button", { type: "button", onclick, "data-key": attributes.key ?? label, ...attributes, key: null }, label);

export function select(label, options, onchange) {
  const choices = options.map(([value, text]) => h("option", { value }, text));
  return h("label", { class: "inline" }, label, h("select", { onchange: (e) => onchange(e.target.value) }, choices));
}

export function search(label, oninput, placeholder) {
  return h("label", { class: "inline" }, label, h("input", { type: "search", placeholder, oninput: (e) => oninput(e.target.value) }));
}

// On a narrow screen each row becomes a block, unless `kind` says that the table is narrow itself.
export function table(columns, rows, kind = "wide") {
  const head = h("tr", {}, Object.keys(columns).map((name) => h("th", { scope: "col" }, name)));
  const cells = (row) => Object.entries(columns).map(([name, cell]) => h("td", { "data-label": name }, cell(row)));
  return h("table", { class: kind }, h("thead", {}, head), h("tbody", {}, rows.map((row) => h("tr", {}, cells(row)))));
}

export const facts = (values) =>
  h("dl", {}, Object.entries(values).map(([name, value]) => value && h("div", {}, h("dt", {}, name), h("dd", {}, value))));

// A request or a response, with its body indented if that is JSON.
export function message(firstLine, headers, body) {
  const head = h("pre", {}, [firstLine, ...headers.map((header) => header.join(": "))].join("\n"));
  try {
    return [head, json(JSON.parse(body, asWritten))];
  } catch {
    return [head, body && h("pre", { tabindex: 0 }, body)];
  }
}

// Where the browser can, it keeps 1.0 from becoming 1, and a long number from being rounded.
const asWritten = (key, value, context) => (typeof value === "number" && JSON.rawJSON ? JSON.rawJSON(context.source) : value);

export function card(title, tools, ...content) {
  return h("section", {}, h("div", { class: "toolbar" }, h("h2", {}, title), tools), content);
}

// Returns a function that draws into `target`, but only when the data has changed.
export function painter(target) {
  let shown;
  return (data, draw) => {
    const signature = JSON.stringify(data);
    if (signature === shown) return;
    shown = signature;
    const key = target.contains(document.activeElement) && document.activeElement.dataset.key;
    target.replaceChildren(...[draw()].flat(Infinity).filter(Boolean));
    if (key) target.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus();
  };
}

export function openDialog(title, ...content) {
  const dialog = document.getElementById("dialog");
  const bar = h("div", { class: "toolbar" }, h("h2", { id: "dialog-title" }, title), button("Close", closeDialog));
  dialog.replaceChildren(bar, h("div", {}, content));
  dialog.showModal();
  dialog.scrollTop = 0;
}

export const closeDialog = () => document.getElementById("dialog").close();

let toastTimer;
export function toast(text) {
  const element = document.getElementById("toast");
  element.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.textContent = ""), 6000);
}

export async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    toast("Copied.");
  } catch {
    // Browsers offer no clipboard to a page that is neither on loopback nor under HTTPS.
    const field = h("textarea", { readonly: true, rows: 6, cols: 90, "aria-label": "Text to copy" }, text);
    openDialog("Copy this", field);
    field.select();
  }
}
