description: Leave is booked, approved, extended and cancelled; sickness starts open-ended; training is rejected.
steps:
  - {at: -20d, do: hire, as: sam, first_name: Sam, last_name: Adeyemi, job: Support Analyst, start_date: -400d}
  - {at: -14d, do: book_absence, as: flu, person: sam, absence_type: Sickness, open_ended: true, expected_end_date: 2d}
  - {at: -11d, do: change_absence, person: sam, absence: flu, end_date: yesterday}
  - {at: -10d, do: approve_absence, person: sam, absence: flu}
  - {at: -9d, do: book_absence, as: holiday, person: sam, absence_type: Leave, start_date: 30d, end_date: 34d}
  - {at: -8d, do: approve_absence, person: sam, absence: holiday}
  - {at: -6d, do: change_absence, person: sam, absence: holiday, end_date: 33d, end_date_part_code: HALF_AM}
  - {at: -4d, do: delete_absence, person: sam, absence: holiday}
  - {at: -3d, do: book_absence, as: course, person: sam, absence_type: Training, start_date: 10d}
  - {at: -2d, do: reject_absence, person: sam, absence: course}
