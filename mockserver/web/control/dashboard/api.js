// The control API. Paths are relative to the page, so that it works behind a proxy.

import { toast } from "./dom.js";

export const session = { sandbox: null, refresh: () => {}, open: (name) => {} };

export async function call(method, path, body) {
  let response;
  try {
    response = await fetch(path, { method, body: body && JSON.stringify(body) });
  } catch {
    throw new Error("The server is not answering. This page will carry on when it is back.");
  }
  const value = await response.json().catch(() => null);
  if (response.ok) return value;
  throw Object.assign(new Error(value?.error ?? `The server answered ${response.status}.`), { status: response.status });
}

export const inSandbox = (path) => `sandboxes/${encodeURIComponent(session.sandbox.name)}${path && `/${path}`}`;

export function read(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== "");
  return call("GET", inSandbox(given.length ? `${path}?${new URLSearchParams(given)}` : path));
}

export async function change(method, path, body) {
  const result = await call(method, inSandbox(path), body);
  session.refresh();
  return result;
}

// For a plain button, which has no form in which to show a refusal.
export const act = (method, path, body) => change(method, path, body).catch((error) => toast(error.message));

const documents = new Map();
export async function constant(path) {
  if (!documents.has(path)) documents.set(path, await call("GET", path));
  return documents.get(path);
}
