description: 50 people and 30 days of history that holds all 57 event types. It carries on as the clock moves.
people: 50
days: 30
activity: true
every_event_type: true
settings:
  max_lag: 90s
