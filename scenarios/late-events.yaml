description: A pay rise is still in flight, behind a newer event that is visible. It lands in four minutes.
steps:
  - {at: -1d, do: hire, as: raj, first_name: Raj, last_name: Mehta, job: Field Engineer, start_date: -400d}
  - {at: -1m, do: change_salary, person: raj, rate_of_pay: 41000, lag: 5m}
  - {at: -30s, do: set_address, person: raj}
  - {at: 10m, do: clock_in, person: raj, lag: 20m}
  - {at: 15m, do: add_bank_account, person: raj}
