# Class V: the job with the fewest or the most remaining operations leaves.
type: cancellation
stability: 0.8
duration: {short: fewest, long: most}
