# Keep every machine order, and delay only what must move.
_target_: algorithms.classic.aor.AffectedOperations
