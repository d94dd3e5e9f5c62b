# OR-Tools' CP-SAT. Needs the extra `exact`.
_target_: algorithms.cpsat.ConstraintSolver
objective: auto     # makespan or deviation; auto is deviation if max_makespan is given
max_makespan: null  # the cap for deviation; null for `slack` above the least makespan found
slack: 0.01
effort: 10          # CP-SAT's deterministic seconds, in a run with no budget
