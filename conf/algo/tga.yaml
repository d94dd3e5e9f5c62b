# The thesis's transgenic algorithm.
_target_: algorithms.tga.TransgenicAlgorithm
population: null     # q; null takes the thesis's 50, 300 or 500 by the size of the shop
failure_limit: null  # Co_max; null takes 5, 30 or 50
stall_limit: 100     # Cn_max
quality: 0.1         # Qi
justify: true        # false is the thesis's text alone
memes: learnt        # or random
