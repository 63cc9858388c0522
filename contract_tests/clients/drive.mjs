// Node's fetch, with its defaults: a body of text goes as text/plain.
const { MOCKSERVER_URL, PEOPLE_FIRST_TOKEN } = process.env;
const headers = { Authorization: `Bearer ${PEOPLE_FIRST_TOKEN}`, TenantCode: "demo", "X-Xurrent-Account": "demo" };
const bodies = process.argv.slice(2);

async function send(method, path, body) {
  const answer = await fetch(MOCKSERVER_URL + path, { method, headers, body, duplex: "half" });
  await answer.json();
  console.log(answer.status);
}

await send("POST", "/_mock/sandboxes/demo/actions/hire", bodies[0]);
await send("POST", "/v1/time_entries", bodies[1]);
await send("PATCH", "/v1/time_entries/1", new Blob([bodies[2]]).stream());
await send("PUT", "/v1/time_entries/1", bodies[3]);
await send("GET", "/api/v1/rtpi/eventstream");
