# Reschedule a window, after which the old plan holds again.
_target_: algorithms.classic.match_up.MatchUp
growth: 0.1  # by how much the window widens after a failure
