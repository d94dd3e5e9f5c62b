"""Forward–backward justification, and the order of a schedule's operations that it rests on."""

import numpy as np

from problems.compiled import Array, kernel
from problems.decoding.decoder import decode, place_all
from problems.decoding.workspace import BACKWARD, Decoder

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


@kernel
def _last_first(decoder: Decoder, starts: Array, chromosome: Array) -> None:
    """Write the chromosome of a schedule read backwards.

    The decoder's result depends only on the order within each job and each machine, so this is
    the same as taking the latest end first.
    """
    sort_by_start(decoder, starts)
    order = decoder.sorting[0]
    last = len(order) - 1
    for position in range(len(order)):
        chromosome[np.uint32(last - position)] = decoder.job[np.uint32(order[position])]


@kernel
def sort_by_start(decoder: Decoder, starts: Array) -> None:
    """Put the operations in ``decoder.sorting[0]`` by start, those of no duration first.

    A radix sort: on times this small it is several times faster than comparing.
    """
    size, buckets = len(starts), decoder.buckets
    if size == 0:
        return
    low = high = starts[0]
    for operation in range(size):
        low, high = min(low, starts[operation]), max(high, starts[operation])
    bits = 1
    while (high - low) >> (bits - 1):
        bits += 1
    passes = -(-bits // (8 if size < 2048 else 11))
    width = -(-bits // passes)
    source, target = decoder.sorting[passes % 2], decoder.sorting[1 - passes % 2]
    digits = decoder.sorting[2]
    for operation in range(size):
        source[operation] = operation
    for shift in range(0, passes * width, width):
        for digit in range(1 << width):
            buckets[digit] = 0
        for operation in range(size):
            key = 2 * (starts[operation] - low) + (decoder.steps[operation, 1] > 0)
            digits[operation] = digit = (key >> shift) & ((1 << width) - 1)
            buckets[np.uint32(digit)] += 1
        total = 0
        for digit in range(1 << width):
            buckets[digit], total = total, total + buckets[digit]
        for position in range(size):
            operation = source[position]
            bucket = np.uint32(digits[np.uint32(operation)])
            target[buckets[bucket]] = operation
            buckets[bucket] += 1
        source, target = target, source
