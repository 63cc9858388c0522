// It only has to compile. A line under @ts-expect-error must not.
import type { components as Control } from "./control";
import type { components as PeopleFirst, paths } from "./people-first";
import type { components as TimeEntries } from "./time-entries";

type Page = paths["/rtpi/eventstream"]["get"]["responses"][200]["content"]["application/json"];

export function describe(page: Page): string[] {
  return page.data.eventStream.map((event) => {
    switch (event.eventType) {
      case "personCreated":
        // @ts-expect-error: that is a time pair's field.
        event.eventData.Duration;
        return event.eventData.firstName.toUpperCase();
      case "occupancySalaryTimelineChanged":
        return event.eventData.salaryRevisions.map((r) => r.startDate.slice(0, 10) + r.rateOfPay).join();
      case "timePairApproved":
        return event.eventData.StartTime + event.eventData.Duration.toFixed();
      default:
        return event.id;
    }
  });
}

export function sortCode(body: PeopleFirst["schemas"]["WebhookBody"]): string | null {
  return body.EventType === "BankAccountChanged" ? body.EventData.sortCode : null;
}

export const entry: TimeEntries["schemas"]["NewTimeEntry"] = { person_id: 1, date: "2026-03-02", time_spent: 60 };
// @ts-expect-error: a new entry needs its minutes.
export const incomplete: TimeEntries["schemas"]["NewTimeEntry"] = { person_id: 1, date: "2026-03-02" };
export const who = (stored: TimeEntries["schemas"]["TimeEntry"]): number => stored.person.id;
export const url = (sandbox: Control["schemas"]["SandboxSummary"]): string => sandbox.url;
