description: >-
  50 people and 30 days of history, which carries on as the clock moves. It holds all 57 event
  types, and each case that breaks a naive sync: corrections that overtake what they correct,
  backdated and future-dated rises, a rise that holders inherit from their job, hourly pay, a second
  job, a reinstated leaver, a rehire, a corrected start date, a deleted occupancy, a deleted person,
  half-day, backdated, edited and open-ended absences, night shifts, missed clock-outs, pairs that
  are moved, edited after approval or without a rate, split bank accounts, namesakes, and names in
  other scripts.
people: 50
days: 30
activity: true
every_event_type: true
hard_cases: true
settings:
  max_lag: 90s
