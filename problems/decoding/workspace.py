"""The arrays that the decoder works in, built once per search so that decoding never allocates."""

from typing import NamedTuple

import numpy as np

from problems.compiled import Array
from problems.decoding.lanes import FULL, MAX_LANES
from problems.operations import Operations

FORWARD, BACKWARD = 0, 1
MIRROR = FULL - 1
"""Decoding backwards is decoding forwards in a world where time ``t`` reads ``MIRROR - t``."""
NEVER = 2**61
MIN_LANES = 16
NO_LANES = 2 * MAX_LANES
_MAX_MACHINES_IN_LANES = 2048


class Decoder(NamedTuple):
    """A problem's tables and the decoder's scratch space. One thread may use it at a time.

    Attributes
    ----------
    steps, lane_steps
        Per operation, its machine, its duration and the shortest duration on that machine; the
        second in 16 bits. Idle time below the shortest duration is of no use and is dropped.
    gap_first, gap_count, gap_template, gaps
        Each machine's idle gaps as sorted ``[start, end]`` rows from ``gap_first[machine]`` on.
        The template holds them for an empty schedule, in each direction.
    lane_template, lane_gaps
        The same in the form of `problems.decoding.lanes`.
    tuning
        The number of lanes to try first, and a score of how often they were lately too few.
        They change the speed, never the result.
    """

    job: Array
    first: Array
    release: Array
    fixed_makespan: int
    steps: Array
    lane_steps: Array
    gap_first: Array
    gap_count: Array
    gap_template: Array
    gaps: Array
    lane_template: Array
    lane_gaps: Array
    tuning: Array
    cursor: Array
    ready: Array
    sorting: Array
    buckets: Array


def make_decoder(operations: Operations) -> Decoder:
    """Lay out a workspace for these operations."""
    machines, size = len(operations.busy_first) - 1, len(operations.job)
    shortest = np.full(machines, NEVER)
    np.minimum.at(shortest, operations.machine, operations.duration)
    steps = np.column_stack(
        [operations.machine, operations.duration, shortest[operations.machine], np.zeros(size, int)]
    ).astype(np.int64)

    owner, start, end = _idle_gaps(operations, shortest)
    count = np.bincount(owner, minlength=machines)
    gap_first = np.concatenate(
        [[0], np.cumsum(count + np.bincount(operations.machine, minlength=machines))]
    )
    rank = np.arange(len(owner)) - (np.cumsum(count) - count)[owner]
    directions = (
        (rank, start, end),
        (count[owner] - 1 - rank, MIRROR - end, np.where(start < 0, NEVER, MIRROR - start)),
    )
    in_lanes = (
        machines <= _MAX_MACHINES_IN_LANES
        and count.max(initial=0) < MAX_LANES
        and max(start.max(initial=0), operations.duration.max(initial=0)) < MIRROR
    )
    template = np.zeros((2, gap_first[-1], 2), np.int64)
    lane_template = _lane_array(2, machines if in_lanes else 0)
    for direction, (position, *edges) in enumerate(directions):
        for side, edge in enumerate(edges):
            template[direction, gap_first[owner] + position, side] = edge
            if in_lanes:
                lane_template[direction, owner, side, position] = edge.clip(0, FULL)

    return Decoder(
        job=operations.job,
        first=operations.first,
        release=operations.release,
        fixed_makespan=operations.fixed_makespan,
        steps=steps,
        lane_steps=steps.astype(np.uint16),
        gap_first=gap_first.astype(np.int64),
        gap_count=np.stack([count, count]).astype(np.int64),
        gap_template=template,
        gaps=np.zeros_like(template[0]),
        lane_template=lane_template,
        lane_gaps=_lane_array(machines if in_lanes else 0),
        tuning=np.array([MIN_LANES if in_lanes else NO_LANES, 0], np.int64),
        cursor=np.zeros(len(operations.release), np.uint32),
        ready=np.zeros(len(operations.release), np.int64),
        sorting=np.zeros((3, size), np.int32),
        buckets=np.zeros(2048, np.uint32),
    )


def _idle_gaps(operations: Operations, shortest: Array) -> tuple[Array, Array, Array]:
    """Return the machine, start and end of each usable gap between the busy spans."""
    edges = operations.busy_first
    owner = np.repeat(np.arange(len(edges) - 1), np.diff(edges) + 1)
    start = np.insert(operations.busy_end, edges[:-1], -NEVER)
    end = np.insert(operations.busy_start, edges[1:], NEVER)
    usable = (end - start >= shortest[owner]) | (end == NEVER)
    return owner[usable], start[usable], end[usable]


def _lane_array(*shape: int) -> Array:
    """Return rows of unused lanes, each starting on a cache line."""
    length = int(np.prod(shape)) * 2 * MAX_LANES
    padded = np.full(length + 32, FULL, np.uint16)
    skip = -padded.ctypes.data % 64 // 2
    return padded[skip : skip + length].reshape(*shape, 2, MAX_LANES)
