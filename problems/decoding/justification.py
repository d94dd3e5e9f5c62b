"""Forward–backward justification."""

import numpy as np

from problems.decoding.decoder import decode, place_all
from problems.decoding.sorting import OPERATION, sort_by_start
from problems.decoding.workspace import BACKWARD, Decoder
from problems.kernels.compiling import Array, inlined_kernel, kernel

PASSES = 2
"""Decoder passes in one justification. Each counts as an evaluation."""


@kernel
def justify(decoder: Decoder, starts: Array, makespan: int, chromosome: Array) -> int:
    """Push a schedule right, last operation first, and then left again. It never gets longer.

    Overwrites `starts`, writes the chromosome that decodes to them, and returns the makespan.
    """
    _last_first(decoder, starts, chromosome)
    place_all(decoder, chromosome, starts, BACKWARD, makespan)
    _last_first(decoder, starts, chromosome)
    return decode(decoder, chromosome, starts)


@kernel
def justify_population(
    decoder: Decoder, population: Array, starts: Array, makespans: Array
) -> None:
    """Replace each chromosome by its justified one, as `decode_population` with two more passes."""
    for row in range(len(population)):
        schedule = starts[min(row, len(starts) - 1)]
        makespan = decode(decoder, population[row], schedule)
        makespans[row] = justify(decoder, schedule, makespan, population[row])


@inlined_kernel
def _last_first(decoder: Decoder, starts: Array, chromosome: Array) -> None:
    """Write the chromosome of a schedule read backwards.

    The decoder's result depends only on the order within each job and each machine, so this is
    the same as taking the latest end first.
    """
    sort_by_start(decoder.sorting, starts)
    order = decoder.sorting.order[0]
    last = len(order) - 1
    for position in range(len(order)):
        chromosome[np.uint64(last - position)] = decoder.job[order[position] & OPERATION]
