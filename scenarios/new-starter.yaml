description: Someone is hired a week ahead, fills in their details, and works a first shift.
steps:
  - {at: -8d, do: hire, as: zoe, first_name: Zoë, last_name: Okafor, job: Support Analyst, start_date: 6d}
  - {at: -7d, do: set_address, person: zoe}
  - {at: -7d, do: set_contact_detail, person: zoe}
  - {at: -7d, do: set_sensitive_information, person: zoe}
  - {at: -5d, do: set_social_security_number, person: zoe}
  - {at: -5d, do: add_bank_account, person: zoe}
  - {at: -24h, do: clock_in, person: zoe}
  - {at: -16h, do: clock_out, person: zoe, break_minutes: 30}
  - {at: -1h, do: approve_time_pair, person: zoe}
