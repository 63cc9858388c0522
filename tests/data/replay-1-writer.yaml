# Format 1. Never rewrite this file.
format: 1
check: writer
seed: 7
now: '2025-07-03T09:00:00Z'
settings: {}
steps:
- {do: hire, as: zoe, start_date: -90d}
- {do: record_time_pair, person: zoe, as: shift, start_time: '2025-07-01T08:00:00Z', end_time: '2025-07-01T16:00:00Z'}
- {wait: 1s}
- {do: approve_time_pair, person: zoe, pair: shift}
- {run: {}}
- {wait: 1s}
- {do: delete_time_pair, person: zoe, pair: shift}
