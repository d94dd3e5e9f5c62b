# The transgenic algorithm with tabu search after each transcription.
_target_: algorithms.tga_tabu.TransgenicTabu
population: null  # null sizes it to the budget
patience: null    # moves without gain that end each tabu search; null sizes it to the shop
memes: learnt     # or random
relink: 0.8       # share of steps that relink two members; the rest transcribe a meme
diversity: 0.3    # first distance between members, as a share of their spread
tenure: 5
moves: null       # length of a run with no budget; null is a few seconds at most
