# Tabu search on the critical path.
_target_: algorithms.tabu.TabuSearch
tenure: 5
patience: 100000  # moves without a new best before it starts again
moves: null       # length of a run with no budget; null is a few seconds at most
