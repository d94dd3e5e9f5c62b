# The transgenic algorithm with tabu search after each transcription.
_target_: algorithms.tga_tabu.TransgenicTabu
population: null  # null sizes it to the budget
patience: null    # moves without gain that end each tabu search; null sizes it to the shop
memes: learnt     # or random, or none
relink: true
diversity: 0.3
tenure: 5
moves: null       # length of a run with no budget; null is a few seconds at most
