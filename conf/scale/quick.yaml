# The first two instances of each size, and the first seed.
instances: 2
seeds: 1
