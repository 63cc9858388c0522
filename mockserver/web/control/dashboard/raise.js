// The form that raises any type of event, with that type's own fields.

import { change, constant } from "./api.js";
import { openForm, peopleAndJobs, raised } from "./forms.js";

const OWN = {
  person: { type: "string", description: "By default, the mock picks or hires somebody. A leaver may be reinstated first." },
  lag: { type: "string", "x-takes": "timedelta" },
};
const EFFECTIVE_DATE = { type: "string", format: "date", description: "The day from which the change holds. By default, today." };
const CARD_FIELDS = { type: "object", description: "The card's own fields, by their labels." };
const HOW_IT_WORKS =
  "Whatever you leave empty is made up. A value such as a new name, rate or date also changes the company's records. " +
  "Any other field, such as an ID, changes only this event.";

const isTimeline = ([name]) => name.endsWith("Revisions");

// The fields of the revision that changes, each with the name of the list that it is in.
function revisionFields({ properties }) {
  const lists = Object.entries(properties).filter(isTimeline);
  const fields = lists.flatMap(([list, { items }]) => Object.entries(items.properties).map(([name, schema]) => ({ name, schema, list })));
  return fields.filter(({ name }) => !name.endsWith("Date") && !(name in properties));
}

function fieldsOf(type, schema) {
  const ofRevisions = revisionFields(schema).map(({ name, schema }) => [name, schema]);
  // Beside revisions, the event's own dates are those of the job, which this event does not move.
  const isOffered = ([name, { type }]) => type !== "null" && !(ofRevisions.length && /Date$|Revisions$/.test(name));
  const effective = ofRevisions.length && type.endsWith("Changed") ? [["effective_date", EFFECTIVE_DATE]] : [];
  const ofACard = "cardName" in schema.properties ? [["card_fields", CARD_FIELDS]] : [];
  return Object.fromEntries([...effective, ...ofRevisions, ...Object.entries(schema.properties).filter(isOffered), ...ofACard]);
}

function overridesFrom({ effective_date, ...values }, schema) {
  if (!effective_date) return values;
  const fields = revisionFields(schema);
  const given = fields.filter(({ name }) => name in values);
  const revision = Object.fromEntries(given.map(({ name }) => [name, values[name]]));
  const others = Object.entries(values).filter(([name]) => !(name in revision));
  return { ...Object.fromEntries(others), [(given[0] ?? fields[0]).list]: { ...revision, startDate: effective_date } };
}

export async function raiseEvent() {
  const types = await constant("event-types");
  const schemas = Object.entries(types).map(([name, schema]) => [
    name,
    { description: `${schema.description} ${HOW_IT_WORKS}`, properties: { ...OWN, ...fieldsOf(name, schema) } },
  ]);
  openForm({
    title: "Raise an event",
    choiceLabel: "Event type",
    schemas: Object.fromEntries(schemas),
    suggestions: await peopleAndJobs(),
    nameOf: (name) => name,
    submitLabel: "Raise it",
    async submit(eventType, { person, lag, card_fields, ...values }) {
      const eventData = { ...card_fields, ...overridesFrom(values, types[eventType]) };
      return raised((await change("POST", "events", { eventType, person, lag, eventData })).events);
    },
  });
}
