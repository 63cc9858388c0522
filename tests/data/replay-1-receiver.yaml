# Format 1, with each kind of delivery. Never rewrite this file.
format: 1
check: receiver
seed: 7
now: '2025-07-01T13:59:58Z'
settings: {}
steps:
- {do: hire, as: zoe}
- {deliver: {forged: No signature, at_once: true}}
- {wait: 1s}
- {do: change_name, person: zoe}
- {wait: 1s}
- {do: set_address, person: zoe}
- {deliver: {order: reversed, repeats: 2}}
