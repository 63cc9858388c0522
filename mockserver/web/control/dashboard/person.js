// One person: what the snapshot holds about them, and their events.

import { read } from "./api.js";
import { stepChart } from "./chart.js";
import { actOn, nameOf } from "./company.js";
import { badge, button, card, empty, facts, h, json, openDialog, painter, table } from "./dom.js";
import { EVENT_COLUMNS } from "./events.js";
import { liveList } from "./list.js";
import { amount, hoursAndMinutes, labelFor } from "./words.js";

const RECENT_SHIFTS = 10;
const TWO_CHARTS_FIT = 760;
const CHART_GAP = 24;
const TONES = { Approved: "good", Rejected: "bad" };
// How often it is paid in a year lets rates of different kinds share one chart.
const FREQUENCIES = { A: ["a year", 1], M: ["a month", 12], W: ["a week", 52], H: ["an hour", 52 * 37.5] };

const payOf = ({ rateOfPay, frequencyCode }) =>
  rateOfPay == null ? "No salary" : `${amount(rateOfPay)} ${FREQUENCIES[frequencyCode]?.[0] ?? frequencyCode}`;
const hoursOf = ({ contractualHours }) => `${amount(contractualHours ?? 0)} hours a week`;
const status = (code) => code && badge(labelFor(code), TONES[code] ?? "quiet");
const tableOr = (whenEmpty, columns, rows) => (rows.length ? table(columns, rows) : empty(whenEmpty));

function summary({ person, snapshot, today, job_titles }) {
  const tools = [
    button("All their data", () => openDialog(nameOf(person), json(snapshot))),
    button("Act…", () => actOn(person), { class: "primary", "aria-label": `Act on ${nameOf(person)}` }),
  ];
  const terms = snapshot.current_terms;
  const forEachJob = (told) =>
    terms.length > 0 && terms.map((row) => h("div", {}, told(row), terms.length > 1 && ` as ${job_titles[row.jobReference]}`));
  const hasLeft = person.end_date && person.end_date < today;
  const state = hasLeft ? "Has left" : person.start_date > today ? "Starts later" : "Employed";
  const known = {
    Reference: person.personal_reference,
    Status: state,
    "Rate of pay today": forEachJob(payOf),
    "Hours today": forEachJob(hoursOf),
    "Person ID": h("code", {}, person.id),
    "ID in time entries": String(person.time_entries_id),
  };
  return card(nameOf(person), tools, facts(known));
}

function employment({ snapshot }) {
  const columns = {
    Employer: (period) => period.employerName,
    Started: (period) => period.startDate,
    Ended: (period) => period.endDate,
    "Reason for leaving": (period) => period.reasonForLeaving,
  };
  return card("Employment", null, table(columns, snapshot.employments));
}

function job(held, { snapshot, job_titles, today }, width) {
  const own = (rows) => rows.filter((row) => row.occupancyId === held.occupancyId);
  const pay = own(snapshot.salaries).map((row) => {
    const yearly = (row.rateOfPay ?? 0) * (FREQUENCIES[row.frequencyCode]?.[1] ?? 1);
    return { ...row, value: yearly, label: payOf(row) };
  });
  const hours = own(snapshot.hours).map((row) => ({ ...row, value: row.contractualHours ?? 0, label: hoursOf(row) }));
  const chartWidth = width < TWO_CHARTS_FIT ? width : (width - CHART_GAP) / 2;
  const panel = (title, steps) =>
    steps.length > 0 &&
    h(
      "div",
      {},
      h("h3", {}, title),
      stepChart(title, steps, today, chartWidth),
      table({ From: (step) => step.startDate, To: (step) => step.endDate, [title]: (step) => step.label }, steps, "narrow"),
    );
  const dates = `${held.jobReference}, from ${held.startDate}${held.endDate ? ` to ${held.endDate}` : ""}`;
  const patterns = own(snapshot.working_patterns);
  const pattern = patterns.findLast((row) => row.startDate <= today) ?? patterns[0];
  return card(
    `Job: ${job_titles[held.jobReference]}`,
    h("span", { class: "quiet" }, dates, pattern && `. Pattern: ${pattern.name}`),
    h("div", { class: width < TWO_CHARTS_FIT ? "charts" : "charts two" }, panel("Full-time pay", pay), panel("Hours", hours)),
  );
}

function absences({ snapshot }) {
  const columns = {
    Type: (absence) => absence.absenceTypeName,
    From: (absence) => absence.startDate,
    To: (absence) => absence.endDate ?? "No end yet",
    "Time lost": (absence) => hoursAndMinutes(absence.totalLostTimeInMinutes ?? 0),
    State: (absence) => status(absence.absenceStateCode),
  };
  const newestFirst = snapshot.absences.toSorted((a, b) => b.startDate.localeCompare(a.startDate));
  return card("Absences", null, tableOr("No absences.", columns, newestFirst));
}

function shifts({ snapshot, timezone }) {
  const local = (time) => new Date(time).toLocaleString("sv-SE", { timeZone: timezone }).slice(0, 16);
  const columns = {
    Start: (pair) => local(pair.StartTime),
    End: (pair) => (pair.EndTime ? local(pair.EndTime) : "Still open"),
    Length: (pair) => pair.EndTime && hoursAndMinutes(Math.floor(pair.Duration / 60)),
    Break: (pair) => pair.BreakDurationInMinutes > 0 && `${pair.BreakDurationInMinutes} min`,
    Type: (pair) => pair.TimePairType,
    State: (pair) => status(pair.CurrentApprovalStatus),
  };
  const pairs = snapshot.time_pairs.toSorted((a, b) => Date.parse(b.StartTime) - Date.parse(a.StartTime));
  const recent = pairs.slice(0, RECENT_SHIFTS);
  const aside = pairs.length > 0 && h("span", { class: "quiet" }, `The last ${recent.length} of ${pairs.length}, in ${timezone} time`);
  return card("Recent shifts", aside, tableOr("No time pairs.", columns, recent));
}

export function personView(id) {
  const details = h("div", { class: "stack" });
  const paint = painter(details);
  const { About, ...columns } = EVENT_COLUMNS;
  const list = liveList({ path: "events", query: { person: id }, whenEmpty: "No events.", columns });
  const events = card("Their events", null, list.element);
  return {
    elements: [h("a", { href: "#people" }, "← All people"), details, events],
    async refresh() {
      const found = await read(`people/${encodeURIComponent(id)}`).catch((error) => (error.status === 404 ? null : Promise.reject(error)));
      events.hidden = !found;
      if (!found) return paint(null, () => card("Not found", null, empty("This sandbox has no such person. They may have been deleted.")));
      const { paddingLeft } = getComputedStyle(events);
      const width = events.clientWidth - 2 * parseFloat(paddingLeft);
      const jobs = () => found.snapshot.occupancies.map((held) => job(held, found, width));
      paint([found, width], () => [summary(found), employment(found), jobs(), absences(found), shifts(found)]);
      await list.refresh();
    },
  };
}
