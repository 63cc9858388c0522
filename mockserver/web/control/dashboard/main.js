import { call, session } from "./api.js";
import { clockControls } from "./clock.js";
import { entriesView, peopleView } from "./company.js";
import { connectView } from "./connect.js";
import { empty, h, painter, toast } from "./dom.js";
import { eventsView } from "./events.js";
import { faultsView } from "./faults.js";
import { personView } from "./person.js";
import { referenceView } from "./reference.js";
import { requestsView } from "./requests.js";
import { createSandbox, sandboxView } from "./sandboxes.js";
import { webhooksView } from "./webhooks.js";

const REFRESH_MS = 1000;
const TABS = {
  events: ["Events", eventsView, "events"],
  people: ["People", (id) => (id ? personView(id) : peopleView()), "people"],
  "time-entries": ["Time entries", entriesView, "time_entries"],
  webhooks: ["Webhooks", webhooksView],
  faults: ["Faults", faultsView, "faults"],
  requests: ["Requests", requestsView, "requests"],
  settings: ["Settings", sandboxView],
  connect: ["Connect", connectView],
  reference: ["Reference", referenceView],
};

const element = (id) => document.getElementById(id);
const chooser = element("sandbox");
const showClock = clockControls(element("clock"));
const paintTabs = painter(element("tabs"));
const paintChooser = painter(chooser);
let shown = {};
let timesOpened = 0;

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
  const name = names.includes(sessionStorage.sandbox) ? sessionStorage.sandbox : names[0];
  paintChooser([names, name], () => names.map((each) => h("option", { selected: each === name }, each)));
  session.sandbox = name && (await call("GET", `sandboxes/${name}`));
  const [asked, id] = location.hash.slice(1).split("/");
  const tab = Object.hasOwn(TABS, asked) ? asked : "events";
  paintTabs([tab, session.sandbox?.counts], () => drawTabs(tab, session.sandbox?.counts));
  element("clock").hidden = !name;
  if (name) showClock(session.sandbox);
  const key = [name, tab, id, timesOpened].join();
  if (shown.key !== key) {
    const nothing = { elements: [empty("This server has no sandbox. Make one with “New sandbox”.")] };
    shown = { ...(name || tab === "reference" ? await TABS[tab][1](id) : nothing), key };
    element("view").replaceChildren(...shown.elements);
    scrollTo(0, 0);
  }
  await shown.refresh?.();
  return session.sandbox?.errors.at(-1);
}

// One update at a time, so that a slow answer can never draw over a newer one.
let isUpdating = false;
let isStale = false;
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

// Draws the view afresh even if that sandbox is open already, because it may have been reset.
session.open = (name) => {
  sessionStorage.sandbox = name;
  timesOpened += 1;
  session.refresh();
};

function setTheme(theme) {
  document.documentElement.dataset.theme = localStorage.theme = theme;
  element("theme").textContent = `Theme: ${theme}`;
}

setTheme(localStorage.theme ?? "auto");
element("theme").onclick = () => setTheme({ auto: "dark", dark: "light" }[localStorage.theme] ?? "auto");
element("create").onclick = createSandbox;
chooser.onchange = () => session.open(chooser.value);
window.onhashchange = window.onresize = session.refresh;
window.onunhandledrejection = (event) => toast(event.reason.message);
setInterval(() => document.hidden || isUpdating || session.refresh(), REFRESH_MS);
session.refresh();
