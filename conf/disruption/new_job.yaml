# Class III: a job arrives. Its durations and its number of machines are drawn from these ranges.
type: new_job
stability: 0
duration: {short: [20, 60], long: [80, 120]}
machines: {small: [5, 10], large: [10, 20]}
