"""The free operations of a problem and the fixed work around them, as arrays for kernels."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from problems.compiled import Array, allocating_kernel, inlined_kernel, signed
from problems.freezing import busy_timelines
from problems.plan import OperationKey, Plan
from problems.times import Time

UNPLANNED = -1


class Operations(NamedTuple):
    """What is left to schedule. Times are ``int64`` ticks and indices are ``int32``.

    Operations are numbered job by job, in route order. Only jobs with free operations count.

    Attributes
    ----------
    job, machine, duration
        One entry per operation.
    planned
        Each operation's start in the plan under repair, or -1 if it is new.
    first
        Job ``j`` has the operations from ``first[j]`` up to ``first[j + 1]``.
    release
        The earliest start of each job's first free operation.
    busy_first, busy_start, busy_end
        Machine ``m`` is taken, by downtime or fixed work, in the spans from ``busy_first[m]`` up
        to ``busy_first[m + 1]``. They are sorted and do not overlap.
    fixed_makespan
        The end of the fixed work. No schedule has a smaller makespan.
    """

    job: Array
    machine: Array
    duration: Array
    planned: Array
    first: Array
    release: Array
    busy_first: Array
    busy_start: Array
    busy_end: Array
    fixed_makespan: int


def free_operations(
    fixed: Plan, planned: Mapping[OperationKey, Time], ticks_per_unit: int
) -> tuple[Operations, list[OperationKey]]:
    """Return the operations that a partial plan lacks, and the key of each."""

    def ticks(times: list[Time]) -> Array:
        return np.rint(np.array(times, np.float64) * ticks_per_unit).astype(np.int64)

    shop, placed, now = fixed.shop, fixed.by_operation, fixed.now
    keys: list[OperationKey] = []
    first, release = [0], []
    for name, route in shop.jobs:
        free = [(name, n) for n in range(1, len(route) + 1) if (name, n) not in placed]
        if free:
            keys += free
            first.append(len(keys))
            previous = placed.get((name, free[0][1] - 1))
            release.append(max(now, previous[-1].end) if previous else now)
    steps = [shop.routes[job][number - 1] for job, number in keys]
    index = {machine: position for position, machine in enumerate(shop.machines)}
    timelines = busy_timelines(fixed)
    busy = [timelines[machine].spans for machine in shop.machines]
    operations = Operations(
        job=np.repeat(np.arange(len(release), dtype=np.int32), np.diff(first)),
        machine=np.array([index[step.machine] for step in steps], np.int32),
        duration=ticks([step.duration for step in steps]),
        planned=np.maximum(ticks([planned.get(key, UNPLANNED) for key in keys]), UNPLANNED),
        first=np.array(first, np.int32),
        release=ticks(release),
        busy_first=np.cumsum([0, *map(len, busy)], dtype=np.int32),
        busy_start=ticks([start for spans in busy for start, _ in spans]),
        busy_end=ticks([end for spans in busy for _, end in spans]),
        fixed_makespan=round(fixed.makespan * ticks_per_unit),
    )
    return operations, keys


@inlined_kernel
def earliest_start(operations: Operations, operation: int, ready: int) -> int:
    """Return the first start from `ready` on that keeps an operation clear of the busy spans."""
    machine = operations.machine[operation]
    low, last = operations.busy_first[machine], operations.busy_first[machine + 1]
    if low == last or ready >= operations.busy_end[last - 1]:
        return ready
    high = last
    while low < high:
        middle = (low + high) // 2
        if operations.busy_end[middle] > ready:
            high = middle
        else:
            low = middle + 1
    while low < last and ready + operations.duration[operation] > operations.busy_start[low]:
        ready = operations.busy_end[low]
        low += 1
    return ready


@inlined_kernel
def latest_start(operations: Operations, operation: int, start: int) -> int:
    """Return the last start up to `start` that keeps an operation clear of the busy spans."""
    machine, duration = operations.machine[operation], operations.duration[operation]
    first = low = signed(operations.busy_first[machine])
    high = signed(operations.busy_first[machine + 1])
    while low < high:
        middle = (low + high) // 2
        if operations.busy_start[middle] < start + duration:
            low = middle + 1
        else:
            high = middle
    while low > first and start < operations.busy_end[low - 1]:
        low -= 1
        start = operations.busy_start[low] - duration
    return start


@allocating_kernel
def job_heads(operations: Operations) -> Array:
    """Return each operation's start if its job had no other free job to wait for."""
    heads = np.zeros_like(operations.duration)
    for job in range(len(operations.release)):
        time = operations.release[job]
        for operation in range(operations.first[job], operations.first[job + 1]):
            heads[operation] = earliest_start(operations, operation, time)
            time = heads[operation] + operations.duration[operation]
    return heads
