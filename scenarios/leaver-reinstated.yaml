description: Someone resigns, is made a leaver, and then stays after all.
steps:
  - {at: -20d, do: hire, as: tom, first_name: Tom, last_name: Pryce, job: Dispatch Driver, start_date: -400d}
  - {at: -20d, do: set_address, person: tom}
  - {at: -10d, do: make_leaver, person: tom, end_date: 28d, reason_for_leaving: Resignation}
  - {at: -2d, do: reinstate_leaver, person: tom}
