description: One pair is clocked, approved, moved and approved again; overtime is rejected and deleted; a third is left open.
steps:
  - {at: -10d, do: hire, as: ivy, first_name: Ivy, last_name: Marsh, job: Warehouse Operative, start_date: -400d}
  - {at: -72h, do: clock_in, as: shift, person: ivy}
  - {at: -64h, do: clock_out, person: ivy, break_minutes: 30}
  - {at: -48h, do: approve_time_pair, person: ivy, pair: shift}
  - {at: -46h, do: edit_time_pair, person: ivy, pair: shift, start_time: -26h30m}
  - {at: -45h, do: approve_time_pair, person: ivy, pair: shift}
  - {at: -24h, do: record_time_pair, as: extra, person: ivy, start_time: -3h, end_time: -1h, time_pair_type: Overtime}
  - {at: -23h, do: reject_time_pair, person: ivy, pair: extra}
  - {at: -22h, do: delete_time_pair, person: ivy, pair: extra}
  - {at: -1h, do: clock_in, person: ivy}
