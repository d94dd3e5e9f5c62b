# A bad day in workshop.csv, with one event of each class. Times are in minutes.
- type: machine_breakdown
  time: 20
  machine: Lathe
  duration: 15

- type: tool_wear
  time: 35
  machine: Mill
  factor: 1.2

- type: new_job
  time: 50
  job: Spindle
  route:
    - {machine: Saw, duration: 6}
    - {machine: Lathe, duration: 14}
    - {machine: Grinder, duration: 12}

- type: priority_change
  time: 60
  job: Spindle
  preempt: true

- type: outsourcing
  time: 75
  job: Gear blank
  from_operation: 4
