"""From a command line to stored runs: arguments, grid, shards, launcher and workers."""
