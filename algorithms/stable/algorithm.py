"""The plugin: reach the cap on the makespan, then cut the deviation within it."""

import threading
from dataclasses import dataclass

import numpy as np

from algorithms.budget import Budget
from algorithms.caps import cap_above, cap_in_ticks, missed_cap_note
from algorithms.interface import Solution
from algorithms.parameters import require_count, require_number
from algorithms.stable.annealer import Annealer
from algorithms.stable.timing import best_timing
from algorithms.stage import Stage, default_moves, in_threads
from algorithms.tabu.algorithm import record_first_schedules
from algorithms.tabu.searcher import Searcher
from algorithms.tga_tabu.algorithm import TransgenicTabu
from problems.compiled import Array
from problems.operations import UNPLANNED, job_heads
from problems.problem import Problem

_MAX_TIMED_OPERATIONS = 3000
_MIN_COOLINGS = 3
_REHEAT = 0.25


@dataclass(frozen=True)
class StableRepair:
    """The least deviation among the plans whose makespan is within a cap.

    Parameters
    ----------
    max_makespan
        The cap. If no plan is found within it, the least makespan found takes its place.
    slack
        Without `max_makespan`, the cap is this share above the least makespan found.
    moves
        The length of a run that has no budget; None for a few seconds' worth at most.
    """

    max_makespan: float | None = None
    slack: float = 0.01
    moves: int | None = None

    def __post_init__(self) -> None:
        require_number("max_makespan", self.max_makespan, optional=True)
        require_number("slack", self.slack)
        require_count("moves", self.moves, optional=True)

    def solve(self, problem: Problem, budget: Budget, rng: np.random.Generator) -> Solution:
        """Spend part of the budget on the makespan, and the rest on the deviation."""
        moves = self.moves or default_moves(problem.size)
        delayed = record_first_schedules(problem, budget)
        cap = self._reach_cap(problem, budget, rng, delayed, moves)
        starts = budget.best.starts
        if len(problem.planned_order):
            starts = _Calming(problem, cap, budget, delayed).run(
                Stage(budget, problem.size, moves, 0.97), rng
            )
        if self.max_makespan is None or problem.makespan(starts) <= cap_in_ticks(
            problem, self.max_makespan
        ):
            return Solution(starts)
        proven = cap_in_ticks(problem, self.max_makespan) < problem.lower_bound
        makespan = problem.makespan(starts)
        return Solution(
            starts, note=missed_cap_note(problem, self.max_makespan, makespan, proven=proven)
        )

    def _reach_cap(
        self, problem: Problem, budget: Budget, rng: np.random.Generator, delayed: Array, moves: int
    ) -> int:
        """Search until the budget's best schedule is within the cap that this returns."""
        share = 1.0 if not len(problem.planned_order) else 0.4 if self.max_makespan is None else 0.7
        stage = Stage(budget, problem.size, moves, share)
        asked = 0 if self.max_makespan is None else cap_in_ticks(problem, self.max_makespan)
        if budget.best_makespan > asked and not budget.done:
            if len(problem.planned_order):
                Searcher(problem, rng).improve(delayed, stage, 10 * problem.size, asked)
            TransgenicTabu().search(problem, stage, rng, asked)
        if self.max_makespan is None:
            return cap_above(budget.best_makespan, self.slack)
        return max(asked, budget.best_makespan)


class _Calming:
    """Coolings, in turn from the old plan's orders and from the best schedule so far."""

    def __init__(self, problem: Problem, cap: int, budget: Budget, delayed: Array) -> None:
        self.problem, self.cap, self.budget, self.delayed = problem, cap, budget, delayed
        self.best = budget.best.starts
        self.lock = threading.Lock()
        planned = problem.operations.planned
        unavoidable = np.maximum(job_heads(problem.operations), planned)
        self.least_possible = problem.deviation(np.where(planned == UNPLANNED, 0, unavoidable))
        self.offer(delayed)

    def run(self, stage: Stage, rng: np.random.Generator) -> Array:
        self.offer(Annealer(self.problem, rng).calm(self.best, self.cap, stage, 0))
        in_threads(self.budget, rng, lambda own: self.work(stage, own))
        return self.best

    def work(self, stage: Stage, rng: np.random.Generator) -> None:
        problem, annealer = self.problem, Annealer(self.problem, rng)
        share = stage.expected_moves // (_MIN_COOLINGS * self.budget.workers)
        moves = max(min(6 * problem.size**2, share), 200)
        afresh = True
        while not stage.over and problem.deviation(self.best) > self.least_possible:
            origin, heat = (self.delayed, 1.0) if afresh else (self.best, _REHEAT)
            starts = annealer.calm(origin, self.cap, stage, moves, heat)
            self.offer(starts)
            if starts is not None and self.is_worth_timing(starts):
                self.offer(
                    best_timing(problem.operations, starts, self.cap, self.budget.seconds_left)
                )
            afresh = starts is not None and rng.random() < 0.5

    def is_worth_timing(self, starts: Array) -> bool:
        if self.problem.size > _MAX_TIMED_OPERATIONS or self.budget.interrupted:
            return False
        return bool(self.problem.deviation(starts) <= 1.1 * self.problem.deviation(self.best))

    def offer(self, starts: Array | None) -> None:
        """Keep a schedule if it is within the cap and more stable, or as stable and shorter."""
        if starts is not None and self.problem.makespan(starts) <= self.cap:
            with self.lock:
                self.best = min(
                    (self.best, starts),
                    key=lambda own: (self.problem.deviation(own), self.problem.makespan(own)),
                )
