"""The gap-filling decoder: each operation, in chromosome order, takes the earliest slot that fits.

The kernels trust their chromosomes. `Problem.evaluate` is the checked way in.
"""

import numpy as np

from problems.compiled import Array, inlined_kernel, kernel
from problems.decoding.lanes import FULL, copy_rows, place_in_lanes
from problems.decoding.workspace import FORWARD, MIRROR, NO_LANES, Decoder

_OVERFLOW = -1
_MISS_COST, _MISS_LIMIT = 8, 4096


@kernel
def decode(decoder: Decoder, chromosome: Array, starts: Array) -> int:
    """Write each operation's start into `starts`, and return the makespan."""
    return max(place_all(decoder, chromosome, starts, FORWARD, 0), decoder.fixed_makespan)


@kernel
def decode_population(decoder: Decoder, population: Array, starts: Array, makespans: Array) -> None:
    """Write each chromosome's makespan. `starts` has a row for each, or one row as scratch."""
    for row in range(len(population)):
        makespans[row] = decode(decoder, population[row], starts[min(row, len(starts) - 1)])


@kernel
def place_all(
    decoder: Decoder, chromosome: Array, starts: Array, direction: int, deadline: int
) -> int:
    """Decode forwards, or backwards from `deadline` in mirrored time. Return the last end.

    The fewest lanes that usually do are tried first, then more, then the plain search.
    """
    tuning = decoder.tuning
    lanes = tuning[0] if deadline <= MIRROR else NO_LANES
    while True:
        _rewind(decoder, direction, deadline)
        if lanes == 16:
            end = _place_in_lanes(decoder, chromosome, starts, direction, 16)
        elif lanes == 32:
            end = _place_in_lanes(decoder, chromosome, starts, direction, 32)
        elif lanes == 64:
            end = _place_in_lanes(decoder, chromosome, starts, direction, 64)
        elif lanes == 128:
            end = _place_in_lanes(decoder, chromosome, starts, direction, 128)
        else:
            return _place_plainly(decoder, chromosome, starts, direction)
        if end != _OVERFLOW:
            tuning[1] = max(tuning[1] - 1, 0)
            return end
        if lanes == tuning[0]:
            tuning[1] += _MISS_COST * (1 + len(chromosome) // 1024) ** 2
            if tuning[1] > _MISS_LIMIT:
                tuning[0], tuning[1] = 2 * lanes, 0
        lanes *= 2


@inlined_kernel
def _rewind(decoder: Decoder, direction: int, deadline: int) -> None:
    for job in range(len(decoder.ready)):
        if direction == FORWARD:
            decoder.cursor[job], decoder.ready[job] = decoder.first[job], decoder.release[job]
        else:
            decoder.cursor[job], decoder.ready[job] = decoder.first[job + 1] - 1, MIRROR - deadline


@inlined_kernel
def _place_in_lanes(
    decoder: Decoder, chromosome: Array, starts: Array, direction: int, lanes: int
) -> int:
    gaps, steps, cursor, ready = (
        decoder.lane_gaps,
        decoder.lane_steps,
        decoder.cursor,
        decoder.ready,
    )
    if _latest(ready) >= FULL:
        return _OVERFLOW
    for machine in range(len(gaps)):
        copy_rows(decoder.lane_template[direction], gaps, machine, lanes)
    stride = 1 if direction == FORWARD else -1
    for gene in chromosome:
        job = np.uint32(gene)
        operation = cursor[job]
        cursor[job] = operation + stride
        machine, duration, shortest = steps[operation, 0], steps[operation, 1], steps[operation, 2]
        end = place_in_lanes(gaps, machine, ready[job], duration, shortest, lanes)
        ready[job] = end
        starts[operation] = np.int64(end) - duration
    for machine in range(len(gaps)):
        if gaps[machine, 0, lanes - 1] != FULL:
            return _OVERFLOW
    last_end = _latest(ready)
    return _OVERFLOW if last_end == FULL else last_end


@inlined_kernel
def _place_plainly(decoder: Decoder, chromosome: Array, starts: Array, direction: int) -> int:
    gaps, steps, count = decoder.gaps, decoder.steps, decoder.gap_count[1]
    for machine in range(len(count)):
        count[machine] = decoder.gap_count[0, machine]
        for gap in range(decoder.gap_first[machine], decoder.gap_first[machine] + count[machine]):
            gaps[gap, 0] = decoder.gap_template[direction, gap, 0]
            gaps[gap, 1] = decoder.gap_template[direction, gap, 1]
    stride = 1 if direction == FORWARD else -1
    for job in chromosome:
        operation = decoder.cursor[job]
        decoder.cursor[job] = operation + stride
        machine, duration, shortest = steps[operation, 0], steps[operation, 1], steps[operation, 2]
        ready, first = decoder.ready[job], decoder.gap_first[machine]
        gap = _first_fit(gaps, first, count[machine], ready, duration)
        start = max(ready, gaps[gap, 0])
        if start - gaps[gap, 0] >= shortest:
            for later in range(first + count[machine], gap, -1):
                gaps[later, 0], gaps[later, 1] = gaps[later - 1, 0], gaps[later - 1, 1]
            count[machine] += 1
            gaps[gap, 1] = start
            gap += 1
        gaps[gap, 0] = decoder.ready[job] = start + duration
        starts[operation] = start
    return _latest(decoder.ready)


@inlined_kernel
def _first_fit(gaps: Array, gap: int, count: int, ready: int, duration: int) -> int:
    while count > 1:
        half = count // 2
        gap += half * (gaps[np.uint64(gap + half - 1), 1] < ready + duration)
        count -= half
    while gaps[np.uint64(gap), 1] - gaps[np.uint64(gap), 0] < duration:
        gap += 1
    return gap


@inlined_kernel
def _latest(times: Array) -> int:
    latest = 0
    for index in range(len(times)):
        latest = max(latest, times[index])
    return latest
