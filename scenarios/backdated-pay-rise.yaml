description: A rise is agreed for next month; then another is backdated to before it.
steps:
  - {at: -20d, do: hire, as: ada, first_name: Ada, last_name: Nowak, job: Field Engineer, start_date: -400d, rate_of_pay: 36000}
  - {at: -10d, do: change_salary, person: ada, rate_of_pay: 39000, effective_date: 40d}
  - {at: -1d, do: change_salary, person: ada, rate_of_pay: 37500, effective_date: -60d}
