# Delay all that remains by one common amount.
_target_: algorithms.classic.right_shift.RightShift
