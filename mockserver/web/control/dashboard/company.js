// People and time entries.

import { read } from "./api.js";
import { badge, button, card, h, json, openDialog, search } from "./dom.js";
import { openActions } from "./forms.js";
import { liveList } from "./list.js";

export const nameOf = (person) => `${person.first_name} ${person.last_name}`;
const isAboutAPerson = (name, schema) => schema.required.includes("person") || name.endsWith("lock_timesheet");
const isAboutAnEntry = (name, schema) => schema.required.includes("entry");
const offer = (label, names, attributes) =>
  button(label, () => openActions(label, (name) => names.includes(name)), attributes);

export async function actOn(person) {
  const { records } = await read(`people/${person.id}`);
  await openActions(nameOf(person), isAboutAPerson, { person: person.id }, records);
}

export function peopleView() {
  const list = liveList({
    path: "people",
    newestFirst: false,
    whenEmpty: "Nobody works here yet. Hire someone.",
    columns: {
      Name: (person) => h("a", { href: `#people/${person.id}`, "data-key": person.id }, nameOf(person)),
      Reference: (person) => person.personal_reference,
      Jobs: (person) => person.jobs.join(", "),
      Started: (person) => person.start_date,
      Leaves: (person) => person.end_date && badge(person.end_date, "warn"),
      Actions: (p) =>
        button("Act…", () => actOn(p), {
          key: `act-${p.id}`,
          "aria-label": `Act on ${nameOf(p)}`,
        }),
    },
  });
  const tools = [
    search("Search", list.filter("search")),
    offer("Jobs", ["create_job", "change_job"]),
    offer("Hire", ["hire"], { class: "primary" }),
  ];
  return { elements: [card("People", tools, list.element)], refresh: list.refresh };
}

export function entriesView() {
  const subjectOf = (e) => e.time_allocation?.name ?? (e.request ?? e.problem ?? e.task ?? e.project_task).subject;
  const list = liveList({
    path: "time-entries",
    whenEmpty: "No time entries yet. Add one here, or POST to /v1/time_entries.",
    columns: {
      Id: (e) => button(`#${e.id}`, () => openDialog(`Time entry ${e.id}`, json(e)), { class: "link" }),
      Date: (entry) => entry.date,
      Person: (entry) => entry.person.name,
      Minutes: (entry) => String(entry.time_spent),
      On: subjectOf,
      Source: (entry) => [entry.source, entry.sourceID].filter(Boolean).join(" "),
      State: (e) => ["correction", "deleted", "archived", "trashed"].filter((s) => e[s]).map((s) => badge(s, "warn")),
      Actions: (e) =>
        button("Act…", () => openActions(`Time entry ${e.id}`, isAboutAnEntry, { entry: e.id }), {
          key: `act-${e.id}`,
          "aria-label": `Act on time entry ${e.id}`,
        }),
    },
  });
  const locks = ["lock_timesheet", "unlock_timesheet", "lock_dates", "unlock_dates"];
  const tools = [offer("Locks", locks), offer("Add", ["add_time_entry"], { class: "primary" })];
  return { elements: [card("Time entries", tools, list.element)], refresh: list.refresh };
}
