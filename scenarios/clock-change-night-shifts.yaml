description: Two night shifts from 22:00 to 06:00 in London, lasting nine hours in October and seven in March.
now: 2026-03-30T09:00:00Z
steps:
  - {at: 2025-10-20T09:00:00Z, do: hire, as: kai, first_name: Kai, last_name: Sørensen, job: Night Operative}
  - {at: 2025-10-25T22:00:00+01:00, do: clock_in, person: kai}
  - {at: 2025-10-26T06:00:00+00:00, do: clock_out, person: kai, break_minutes: 30}
  - {at: 2025-10-27T09:30:00Z, do: approve_time_pair, person: kai}
  - {at: 2026-03-28T22:00:00+00:00, do: clock_in, person: kai}
  - {at: 2026-03-29T06:00:00+01:00, do: clock_out, person: kai, break_minutes: 30}
  - {at: 2026-03-30T08:30:00Z, do: approve_time_pair, person: kai}
