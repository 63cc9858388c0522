// Keeps a copy of Xurrent's time entries from its webhooks. It needs Node.js 20, and no packages.
//
//   node examples/entry_receiver.mjs PORT
//
// It reads the policy's public key from TIME_ENTRIES_WEBHOOK_PUBLIC_KEY, and keeps the entries in
// entries.json, in MOCKSERVER_STATE_DIR or else the current folder. With no port, it prints them.

import { createPublicKey, verify } from "node:crypto";
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";

const FILE = join(process.env.MOCKSERVER_STATE_DIR ?? ".", "entries.json");
const LEEWAY_SECONDS = 60;

const load = () => (existsSync(FILE) ? JSON.parse(readFileSync(FILE, "utf8")) : {});
const decode = (part) => JSON.parse(Buffer.from(part, "base64url"));

// The message inside a genuine token. The key decides the algorithm, and the token never does.
function verified(token, key) {
  const [header, claims, signature] = token.split(".");
  const signed = Buffer.from(`${header}.${claims}`);
  // A JWT holds an elliptic-curve signature as two plain numbers, and not in Node's usual form.
  const options = { key, dsaEncoding: "ieee-p1363" };
  if (!verify("sha256", signed, options, Buffer.from(signature, "base64url"))) throw new Error("wrong signature");
  const { exp = Infinity, data } = decode(claims);
  if (exp + LEEWAY_SECONDS < Date.now() / 1000) throw new Error("expired");
  return data;
}

function store({ id, date, time_spent, person, deleted, updated_at }) {
  const entries = load();
  // A retry can come after a later change. Deleted entries are kept, so that they stay deleted.
  if (Date.parse(entries[id]?.updated_at) > Date.parse(updated_at)) return;
  entries[id] = { id, date, time_spent, person_id: person.id, deleted, updated_at };
  writeFileSync(`${FILE}.new`, JSON.stringify(entries));
  renameSync(`${FILE}.new`, FILE);
}

async function answer(request, key) {
  let message;
  try {
    message = verified((await json(request)).jwt, key);
  } catch {
    return 401;
  }
  if (message.event === "webhook.verify") {
    const confirmation = await fetch(message.payload.callback);
    return confirmation.ok ? 204 : 502;
  }
  // A test message has an empty payload.
  if (message.event.startsWith("time_entry.") && message.payload.id) store(message.payload);
  return 204;
}

if (process.argv[2]) {
  const key = createPublicKey(process.env.TIME_ENTRIES_WEBHOOK_PUBLIC_KEY);
  const server = createServer(async (request, response) => {
    response.statusCode = await answer(request, key).catch((error) => {
      console.error(error);
      return 500;
    });
    response.end();
  });
  server.listen(Number(process.argv[2]), "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}/`));
} else {
  console.log(JSON.stringify(Object.values(load())));
}
