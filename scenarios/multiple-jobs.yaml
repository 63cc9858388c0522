description: One person holds two jobs, inherits a rise in one, leaves it, and is reinstated.
steps:
  - {at: -20d, do: hire, as: mei, first_name: Mei, last_name: Lin, job: Payroll Administrator, start_date: -400d}
  - {at: -15d, do: add_job, person: mei, job: Weekend Assistant}
  - {at: -10d, do: change_job, job: Weekend Assistant, rate_of_pay: 26500}
  - {at: -5d, do: leave_job, person: mei, job: Weekend Assistant, leave_date: 10d}
  - {at: -1d, do: reinstate_job, person: mei}
