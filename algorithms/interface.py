"""What an algorithm is, and what it gives back."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

from problems.compiled import Array
from problems.problem import Problem

if TYPE_CHECKING:
    from algorithms.budget import Budget


@dataclass(frozen=True, eq=False)
class Solution:
    """An algorithm's answer.

    Attributes
    ----------
    starts
        The start, in ticks, of each free operation.
    bound
        A proven lower bound, in the user's unit, on the objective that the algorithm minimised.
    optimal
        Whether the algorithm proved that nothing is better on that objective.
    front
        The starts of each schedule that trades makespan against deviation, by rising makespan.
    note
        A sentence that the user must see, such as a cap that could not be met.
    """

    starts: Array
    bound: float | None = None
    optimal: bool = False
    front: tuple[Array, ...] = ()
    note: str = ""


@runtime_checkable
class Algorithm(Protocol):
    """A way to schedule a problem's free operations. Its parameters are its constructor's."""

    def solve(self, problem: Problem, budget: "Budget", rng: np.random.Generator) -> Solution:
        """Search until ``budget.done``, or by its own rule, drawing only from `rng`."""
