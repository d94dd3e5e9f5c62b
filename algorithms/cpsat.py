"""OR-Tools' CP-SAT, for either objective: the exact reference."""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

import numpy as np

from algorithms.budget import Budget
from algorithms.caps import cap_above, cap_in_ticks, missed_cap_note
from algorithms.interface import Solution
from algorithms.parameters import require_choice, require_memory, require_number
from algorithms.tabu.algorithm import record_first_schedules
from problems.compiled import Array
from problems.errors import InputError
from problems.operations import UNPLANNED
from problems.problem import Problem

_BYTES_PER_OPERATION_AND_WORKER = 40_000


def _cp_model() -> Any:
    try:
        from ortools.sat.python import cp_model
    except ImportError:
        raise InputError(
            "cpsat needs OR-Tools, which comes with the extra 'exact'. "
            'In the project\'s folder, run: pip install ".[exact]"'
        ) from None
    return cp_model


@dataclass(frozen=True)
class ConstraintSolver:
    """Minimise the makespan, or the deviation within a cap. A conflict counts as an evaluation.

    Parameters
    ----------
    objective
        ``makespan``, ``deviation``, or ``auto`` for the deviation only if `max_makespan` is given.
    max_makespan, slack
        The cap for the deviation, as in `StableRepair`.
    effort
        The limit of a run that has no budget, in CP-SAT's deterministic seconds.
    """

    objective: str = "auto"
    max_makespan: float | None = None
    slack: float = 0.01
    effort: float = 10

    def __post_init__(self) -> None:
        require_choice("objective", self.objective, ("auto", "makespan", "deviation"))
        require_number("max_makespan", self.max_makespan, optional=True)
        require_number("slack", self.slack)
        require_number("effort", self.effort)
        _cp_model()

    def solve(self, problem: Problem, budget: Budget, rng: np.random.Generator) -> Solution:
        """Return the best schedule found, with the solver's bound on the objective."""
        require_memory("cpsat", _BYTES_PER_OPERATION_AND_WORKER * problem.size * budget.workers)
        record_first_schedules(problem, budget)
        asked = None if self.max_makespan is None else cap_in_ticks(problem, self.max_makespan)
        for_deviation = problem.before is not None and (
            self.objective == "deviation" or (self.objective == "auto" and asked is not None)
        )
        if for_deviation and asked is not None:
            found = self._least_deviation(problem, budget, rng, asked, share=0.9)
            if found is not None:
                return found
        bound = self._least_makespan(problem, budget, rng, share=0.5 if for_deviation else 1)
        makespan = budget.best_makespan
        found = Solution(budget.best.starts, problem.to_time(bound), optimal=bound >= makespan)
        if for_deviation:
            cap = cap_above(makespan, self.slack) if asked is None else max(asked, makespan)
            found = self._least_deviation(problem, budget, rng, cap, share=1) or found
        if self.max_makespan is None or asked is None or makespan <= asked:
            return found
        note = missed_cap_note(problem, self.max_makespan, makespan, proven=bound > asked)
        return Solution(found.starts, found.bound, found.optimal, note=note)

    def _least_makespan(
        self, problem: Problem, budget: Budget, rng: np.random.Generator, share: float
    ) -> int:
        """Leave the best schedule in the budget, and return the bound."""
        model, starts, makespan = _model(problem, budget.best_makespan)
        model.minimize(makespan)
        _, bound = self._search(model, starts, budget, rng, share)
        return bound if bound is not None else 0

    def _least_deviation(
        self, problem: Problem, budget: Budget, rng: np.random.Generator, cap: int, share: float
    ) -> Solution | None:
        operations = problem.operations
        if cap < max(operations.fixed_makespan, operations.release.max()):
            return None
        latest = max(operations.planned.max(), operations.release.max(), *operations.busy_end)
        horizon = int(min(cap, max(latest + operations.duration.sum(), operations.fixed_makespan)))
        model, starts, _ = _model(problem, horizon)
        shifts = []
        for start, planned in zip(starts, operations.planned.tolist(), strict=True):
            if planned != UNPLANNED:
                shifts.append(model.new_int_var(0, max(horizon, planned), ""))
                model.add(shifts[-1] >= start - planned)
                model.add(shifts[-1] >= planned - start)
        model.minimize(sum(shifts))
        found, bound = self._search(model, starts, budget, rng, share)
        known = [] if found is None else [found]
        known += [budget.best.starts] if budget.best_makespan <= cap else []
        if not known:
            return None
        best = min(known, key=problem.deviation)
        least = problem.deviation_of_shift(bound or 0)
        return Solution(best, float(least), optimal=bool(least >= problem.deviation(best)))

    def _search(
        self, model: Any, starts: list[Any], budget: Budget, rng: np.random.Generator, share: float
    ) -> tuple[Array | None, int | None]:
        """Run the solver beside this thread, which watches for an interruption."""
        if budget.exhausted:
            return None, None
        cp_model, found = _cp_model(), []

        class Recorder(cp_model.CpSolverSolutionCallback):  # type: ignore[name-defined]
            def on_solution_callback(self) -> None:
                found.append(np.array([self.value(start) for start in starts], np.int64))
                budget.record(found[-1], evaluations=0)

        solver = cp_model.CpSolver()
        parameters = solver.parameters
        parameters.num_workers, parameters.catch_sigint_signal = budget.workers, False
        parameters.random_seed = int(rng.integers(2**31))
        if budget.max_seconds is not None:
            parameters.max_time_in_seconds = share * budget.seconds_left
        if budget.max_evaluations is not None:
            parameters.max_number_of_conflicts = max(int(share * budget.evaluations_left), 1)
        if not budget.limited:
            parameters.max_deterministic_time = share * self.effort
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(solver.solve, model, Recorder())
            try:
                while not wait([running], timeout=0.05).done:
                    if budget.interrupted:
                        solver.stop_search()
            finally:
                solver.stop_search()
        budget.spend(min(solver.num_conflicts, budget.evaluations_left))
        has_bound = running.result() in (cp_model.OPTIMAL, cp_model.FEASIBLE, cp_model.UNKNOWN)
        bound = solver.best_objective_bound
        known = has_bound and math.isfinite(bound)
        return found[-1] if found else None, max(round(bound), 0) if known else None


def _model(problem: Problem, horizon: int) -> tuple[Any, list[Any], Any]:
    """Return the constraints on a schedule that ends by `horizon`, its starts and its makespan."""
    operations, model = problem.operations, _cp_model().CpModel()
    durations, jobs = operations.duration.tolist(), operations.job.tolist()
    starts = [model.new_int_var(int(operations.release[job]), horizon, "") for job in jobs]
    makespan = model.new_int_var(operations.fixed_makespan, horizon, "")
    intervals: dict[int, list[Any]] = {}
    for operation, machine in enumerate(operations.machine.tolist()):
        start, duration = starts[operation], durations[operation]
        intervals.setdefault(machine, []).append(
            model.new_fixed_size_interval_var(start, duration, "")
        )
        is_last = operation + 1 == operations.first[jobs[operation] + 1]
        model.add(start + duration <= (makespan if is_last else starts[operation + 1]))
    for machine, own in intervals.items():
        for span in range(*operations.busy_first[machine : machine + 2]):
            start, end = int(operations.busy_start[span]), int(operations.busy_end[span])
            own.append(model.new_fixed_size_interval_var(start, end - start, ""))
        model.add_no_overlap(own)
    return model, starts, makespan
