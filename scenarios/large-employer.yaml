description: 2,000 people and 21 days of history, which is about 100,000 events.
scenario: demo
people: 2000
days: 21
