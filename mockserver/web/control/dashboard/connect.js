import { session } from "./api.js";
import { button, card, copy, h, table } from "./dom.js";

export function connectView() {
  const { env, name, token, url } = session.sandbox;
  const variables = Object.entries(env);
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  const exports = variables.map(([key, value]) => `export ${key}=${quoted(value)}`).join("\n");
  const curl = (header, path) => `curl -H "Authorization: Bearer ${token}" -H "${header}: ${name}" ${quoted(url + path)}`;
  const command = (title, line) => card(title, button("Copy", () => copy(line), { "aria-label": `Copy: ${title}` }), h("pre", {}, line));
  const columns = {
    Variable: ([key]) => h("code", {}, key),
    Value: ([, value]) => h("code", {}, value),
    Copy: ([key, value]) => button("Copy", () => copy(value), { "aria-label": `Copy ${key}` }),
  };
  return {
    elements: [
      command("Poll the event stream", curl("TenantCode", "/api/v1/rtpi/eventstream")),
      command("List time entries", curl("X-Xurrent-Account", "/v1/time_entries")),
      card("Connection details", button("Copy all as exports", () => copy(exports)), table(columns, variables)),
    ],
  };
}
