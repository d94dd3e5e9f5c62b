"""The gap-filling decoder: each operation, in chromosome order, takes the earliest slot that fits.

The kernels trust their chromosomes. `Problem.evaluate` is the checked way in.
"""

import numpy as np

from problems.decoding.gap_list import NEVER, place_in_list
from problems.decoding.lanes import is_past_earlier_gaps, place_in_lanes
from problems.decoding.placing import (
    beginning,
    dares,
    has_room,
    latest_end,
    place_anywhere,
    place_one,
    regret,
    reset_lanes,
    reset_lists,
    slot_of,
)
from problems.decoding.workspace import FORWARD, TOUCHED, Decoder
from problems.kernels.compiling import Array, inlined_kernel, kernel, unsigned
from problems.kernels.vectors import likely


@inlined_kernel
def decode(decoder: Decoder, chromosome: Array, starts: Array) -> int:
    """Write each operation's start into `starts`, and return the makespan."""
    last_end = place_all(decoder, chromosome, starts, FORWARD, 0)
    return max(last_end, decoder.fixed_makespan)


@kernel
def decode_population(decoder: Decoder, population: Array, starts: Array, makespans: Array) -> None:
    """Write each chromosome's makespan. `starts` has a row for each, or one row as scratch."""
    for row in range(len(population)):
        makespans[row] = decode(decoder, population[row], starts[min(row, len(starts) - 1)])


@kernel
def place_all(
    decoder: Decoder, chromosome: Array, starts: Array, direction: int, deadline: int
) -> int:
    """Decode forwards, or backwards from `deadline` in mirrored time. Return the last end."""
    if decoder.fits_lanes[0] and deadline < decoder.full:
        reset_lanes(decoder, direction, deadline)
        if not dares(decoder):
            _place_with_care(decoder, chromosome, starts, direction)
        elif not _place_in_haste(decoder, chromosome, starts, direction):
            regret(decoder)
            reset_lanes(decoder, direction, deadline)
            _place_with_care(decoder, chromosome, starts, direction)
        last_end = latest_end(decoder)
        if last_end < decoder.full:
            return last_end
        decoder.fits_lanes[0] = False
    return _place_without_lanes(decoder, chromosome, starts, direction, deadline)


@inlined_kernel
def _place_in_haste(decoder: Decoder, chromosome: Array, starts: Array, direction: int) -> bool:
    for position in range(len(chromosome)):
        slot = slot_of(decoder, unsigned(chromosome[np.uint64(position)]))
        operation = slot[2][0]
        if not likely(is_past_earlier_gaps(slot)):
            return False
        starts[operation] = place_in_lanes((slot,), True)
        slot[2][0] = operation + 1 - 2 * direction
    return True


@kernel
def _place_with_care(decoder: Decoder, chromosome: Array, starts: Array, direction: int) -> None:
    for position in range(len(chromosome)):
        gene = unsigned(chromosome[np.uint64(position)])
        slot = slot_of(decoder, gene)
        operation = slot[2][0]
        if likely(has_room(slot) & is_past_earlier_gaps(slot)):
            starts[operation] = place_one(decoder, slot)
        else:
            starts[operation] = place_anywhere(decoder, gene)
        slot[2][0] = operation + 1 - 2 * direction


@inlined_kernel
def _place_without_lanes(
    decoder: Decoder, chromosome: Array, starts: Array, direction: int, deadline: int
) -> int:
    cursor, ready = decoder.cursor, decoder.ready
    for job in range(len(ready)):
        cursor[job], ready[job] = beginning(decoder, job, direction, deadline)
    reset_lists(decoder, direction, decoder.empty_counts[1])
    decoder.untouched[0] = TOUCHED
    stride, last_end = 1 if direction == FORWARD else -1, -NEVER
    for position in range(len(chromosome)):
        job = unsigned(chromosome[position])
        operation = cursor[job]
        summary, duration = decoder.lists[decoder.machine[operation]], decoder.duration[operation]
        starts[operation] = place_in_list(decoder.gaps, summary, ready[job], duration)
        cursor[job], ready[job] = operation + stride, starts[operation] + duration
        last_end = max(last_end, ready[job])
    return last_end
