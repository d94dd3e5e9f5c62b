# The least deviation among the plans whose makespan is within a cap.
_target_: algorithms.stable.StableRepair
max_makespan: null  # the cap; null for `slack` above the least makespan found
slack: 0.01
moves: null         # length of each phase with no budget; null is a few seconds at most
