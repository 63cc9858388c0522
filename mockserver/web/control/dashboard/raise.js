// The form that raises any type of event, with that type's own fields.

import { change, constant } from "./api.js";
import { openForm, peopleAndJobs, raised } from "./forms.js";

const OWN = {
  person: { type: "string", description: "Who it is about. By default, the mock picks or hires somebody." },
  lag: { type: "string", "x-takes": "timedelta" },
};

// A revision's field can be given by itself, and is then for the revision that changes.
function fieldsOf({ properties }) {
  const entries = Object.entries(properties);
  const isTimeline = ([name]) => name.endsWith("Revisions");
  const ofRevisions = entries.filter(isTimeline).flatMap(([, list]) => Object.entries(list.items.properties));
  const fields = [...ofRevisions.filter(([name]) => !(name in properties)), ...entries.filter((entry) => !isTimeline(entry))];
  return Object.fromEntries(fields.filter(([, schema]) => schema.type !== "null"));
}

export async function raiseEvent() {
  const schemas = Object.entries(await constant("event-types")).map(([name, schema]) => [
    name,
    { description: `${schema.description} Whatever you leave empty is made up.`, properties: { ...OWN, ...fieldsOf(schema) } },
  ]);
  openForm({
    title: "Raise an event",
    choiceLabel: "Event type",
    schemas: Object.fromEntries(schemas),
    suggestions: await peopleAndJobs(),
    nameOf: (name) => name,
    submitLabel: "Raise it",
    async submit(eventType, { person, lag, ...eventData }) {
      return raised((await change("POST", "events", { eventType, person, lag, eventData })).events);
    },
  });
}
