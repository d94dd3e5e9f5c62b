# Priority rules: an instant first plan.
_target_: algorithms.classic.dispatch.Dispatch
rule: best  # or longest_tail, most_work, most_operations, shortest, longest, first_come
