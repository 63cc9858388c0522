// A correct poller that stays behind the present, and so needs no record of ids.
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { get } from "node:http";

const env = process.env;
const MARGIN_MS = 3 * 60 * 1000;
const file = `${env.MOCKSERVER_STATE_DIR}/until`;
const headers = { Authorization: `Bearer ${env.PEOPLE_FIRST_TOKEN}`, TenantCode: env.PEOPLE_FIRST_TENANT };
const lowerKeys = (_, value) =>
  value?.constructor === Object ? Object.fromEntries(Object.entries(value).map(([k, v]) => [k.toLowerCase(), v])) : value;

// Both ends are inclusive, so one window ends a tick before the next begins.
const until = new Date(Date.parse(env.MOCKSERVER_NOW) - MARGIN_MS).toISOString();
const query = new URLSearchParams({ timeOfCreationTo: until });
if (existsSync(file)) query.set("timeOfCreationFrom", readFileSync(file, "utf8").replace("Z", "0001Z"));

const ids = [];
for (let href = `/rtpi/eventstream?${query}`; href; ) {
  const [response] = await once(get(`${env.PEOPLE_FIRST_URL}/api/v1${href}`, { headers }), "response");
  if (response.statusCode !== 200) throw new Error(`status ${response.statusCode}`);
  const page = JSON.parse(Buffer.concat(await response.toArray()), lowerKeys);
  ids.push(...page.data.eventstream.map((event) => event.id));
  href = page.meta.links.next?.href;
}
for (const id of ids) writeFileSync(1, `${JSON.stringify({ id })}\n`); // console.log would hide a failure.
writeFileSync(file, until);
