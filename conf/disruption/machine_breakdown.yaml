# Class I: a busy machine is down for a share of the shop's longest operation.
type: machine_breakdown
stability: 0.2
duration: {short: 0.4, long: 1.6}
