import { call, session } from "./api.js";
import { clockControls } from "./clock.js";
import { entriesView, peopleView } from "./company.js";
import { connectView } from "./connect.js";
import { empty, h, painter, toast } from "./dom.js";
import { eventsView } from "./events.js";
import { referenceView } from "./reference.js";
import { faultsView, requestsView, webhooksView } from "./traffic.js";

const REFRESH_MS = 1000;
const TABS = {
  events: ["Events", eventsView, "events"],
  people: ["People", peopleView, "people"],
  "time-entries": ["Time entries", entriesView, "time_entries"],
  webhooks: ["Webhooks", webhooksView, "deliveries"],
  faults: ["Faults", faultsView, "faults"],
  requests: ["Requests", requestsView, "requests"],
  connect: ["Connect", connectView],
  reference: ["Reference", referenceView],
};

const element = (id) => document.getElementById(id);
const chooser = element("sandbox");
const showClock = clockControls(element("clock"));
const paintTabs = painter(element("tabs"));
const paintChooser = painter(chooser);
let shown = {};

function drawTabs(current, counts) {
  return Object.entries(TABS).map(([key, [label, , counted]]) =>
    h(
      "a",
      { href: `#${key}`, "data-key": key, "aria-current": key === current && "page" },
      label,
      counts?.[counted] > 0 && h("small", {}, counts[counted].toLocaleString()),
    ),
  );
}

async function update() {
  const { sandboxes } = await call("GET", "sandboxes");
  const names = sandboxes.map(({ name }) => name);
  const name = names.includes(chooser.value) ? chooser.value : names[0];
  paintChooser(names, () => names.map((each) => h("option", { selected: each === name }, each)));
  session.sandbox = name && (await call("GET", `sandboxes/${name}`));
  const tab = Object.hasOwn(TABS, location.hash.slice(1)) ? location.hash.slice(1) : "events";
  paintTabs([tab, session.sandbox?.counts], () => drawTabs(tab, session.sandbox?.counts));
  element("clock").hidden = !name;
  if (name) showClock(session.sandbox);
  if (shown.key !== `${name} ${tab}`) {
    const nothing = { elements: [empty("This server has no sandbox. POST /_mock/sandboxes makes one.")] };
    shown = { ...(name || tab === "reference" ? await TABS[tab][1]() : nothing), key: `${name} ${tab}` };
    element("view").replaceChildren(...shown.elements);
  }
  await shown.refresh?.();
  return session.sandbox?.errors.at(-1);
}

// One update at a time, so that a slow answer can never draw over a newer one.
let [isUpdating, isStale] = [false, false];
session.refresh = async () => {
  isStale = true;
  if (isUpdating) return;
  isUpdating = true;
  while (isStale) {
    isStale = false;
    const problem = (await update().catch((error) => error.message)) ?? "";
    if (element("problem").textContent !== problem) element("problem").textContent = problem;
    element("problem").hidden = !problem;
  }
  isUpdating = false;
};

function setTheme(theme) {
  document.documentElement.dataset.theme = localStorage.theme = theme;
  element("theme").textContent = `Theme: ${theme}`;
}

setTheme(localStorage.theme ?? "auto");
element("theme").onclick = () => setTheme({ auto: "dark", dark: "light" }[localStorage.theme] ?? "auto");
chooser.onchange = window.onhashchange = session.refresh;
window.onunhandledrejection = (event) => toast(event.reason.message);
setInterval(() => document.hidden || isUpdating || session.refresh(), REFRESH_MS);
session.refresh();
