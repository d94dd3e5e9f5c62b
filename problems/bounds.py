"""Lower bounds on the makespan, so that a search can stop once nothing better exists."""

import heapq

import numpy as np

from problems.compiled import Array, allocating_kernel
from problems.operations import Operations, job_heads
from problems.refutation import raise_bound


def lower_bound(operations: Operations) -> int:
    """Return a makespan that no schedule can beat."""
    return raise_bound(operations, one_machine_bound(operations))


@allocating_kernel
def one_machine_bound(operations: Operations) -> int:
    """Return the larger of the longest job and Jackson's preemptive bound on each machine."""
    heads, tails = job_heads(operations), np.zeros_like(operations.duration)
    bound = operations.fixed_makespan
    for job in range(len(operations.release)):
        last = operations.first[job + 1] - 1
        bound = max(bound, heads[last] + operations.duration[last])
        for operation in range(last - 1, operations.first[job] - 1, -1):
            tails[operation] = tails[operation + 1] + operations.duration[operation + 1]
    order = np.argsort(operations.machine, kind="mergesort")
    begin = 0
    for end in range(1, len(order) + 1):
        if end == len(order) or operations.machine[order[end]] != operations.machine[order[begin]]:
            bound = max(bound, _preemptive_bound(operations, order[begin:end], heads, tails))
            begin = end
    return bound


@allocating_kernel
def _preemptive_bound(operations: Operations, members: Array, heads: Array, tails: Array) -> int:
    """Always work on the released operation with the longest tail, pausing for busy spans."""
    members = members[np.argsort(heads[members], kind="mergesort")]
    machine = operations.machine[members[0]]
    span, last_span = operations.busy_first[machine], operations.busy_first[machine + 1]
    waiting = [(-tails[members[0]], operations.duration[members[0]])]
    time, released, bound = heads[members[0]], 1, 0
    while waiting or released < len(members):
        if not waiting:
            time = max(time, heads[members[released]])
        while span < last_span and operations.busy_start[span] <= time:
            time = max(time, operations.busy_end[span])
            span += 1
        while released < len(members) and heads[members[released]] <= time:
            operation = members[released]
            heapq.heappush(waiting, (-tails[operation], operations.duration[operation]))
            released += 1
        priority, work = heapq.heappop(waiting)
        pause = time + work
        if released < len(members):
            pause = min(pause, heads[members[released]])
        if span < last_span:
            pause = min(pause, operations.busy_start[span])
        if pause < time + work:
            heapq.heappush(waiting, (priority, time + work - pause))
        elif work:
            bound = max(bound, pause - priority)
        time = pause
    return bound
