description: February is locked with a wrong time entry in it, which a negative correction in March puts right.
now: 2026-03-05T09:00:00Z
steps:
  - {at: 2026-02-02T09:00:00Z, do: hire, as: noor, first_name: Noor, last_name: Haddad, job: Software Engineer}
  - {at: 2026-02-26T17:00:00Z, do: add_time_entry, person: noor, time_spent: 450, request: 1, effort_class: 1}
  - {at: 2026-02-27T17:00:00Z, do: add_time_entry, person: noor, time_spent: 540, request: 1, effort_class: 1}
  - {at: 2026-03-03T12:00:00Z, do: lock_dates, through: 2026-02-28}
  - {at: 2026-03-04T10:00:00Z, do: add_time_entry, person: noor, time_spent: -90, request: 1, effort_class: 1, correction: true}
