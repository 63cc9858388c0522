# Format 1, with each kind of step. Never rewrite this file.
format: 1
check: consumer
seed: 7
now: '2025-07-01T13:59:58Z'
settings: {max_page_size: 100}
steps:
- {do: hire, as: zoe}
- {wait: 1s}
- {burst: 120, types: [PersonNameChanged, BankAccountChanged], apart: 0.001s, lag: 0s}
- {run: {faults: [{kind: status, api: people_first, nth: 1, status: 503}]}}
- {do: change_name, person: zoe, lag: 2m}
- {wait: 1m50s}
- {do: set_address, person: zoe}
- {run: {meanwhile: [{before_request: 2, steps: [{wait: 1s}, {do: emit, event_type: PersonNameChanged}]}]}}
