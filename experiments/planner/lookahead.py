"""Find the faults in a list of events that no repair could mend, before any search starts."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from problems.errors import InputError, find_name
from problems.events import Event, Removal, Rerouting, Stoppage, Variation
from problems.plan import Plan


def look_ahead(plan: Plan, events: Sequence[Event]) -> None:
    """Refuse unknown machines, jobs and operations, and new jobs under a name that is taken.

    What depends on the earlier repairs, such as the work done by an event's time, has to wait.
    """
    names = _Names(plan)
    for number, event in enumerate(events, 1):
        with naming_event(number, len(events)):
            try:
                names.follow(event)
            except InputError as error:
                raise InputError(f"{event.type} at {event.time}: {error}") from None


@contextmanager
def naming_event(number: int, count: int) -> Iterator[None]:
    """Add an event's place in its list, if there is a list, to an `InputError`."""
    try:
        yield
    except InputError as error:
        if count == 1:
            raise
        raise InputError(f"event {number} of {count}, {error}") from None


class _Names:
    """The jobs that may be in the shop, and the most operations that each may have."""

    def __init__(self, plan: Plan) -> None:
        self.machines = plan.shop.machines
        self.longest: dict[str, float] = {job.name: len(job.route) for job in plan.shop.jobs}
        self.maybe_gone: set[str] = set()

    def follow(self, event: Event) -> None:
        if isinstance(event, Stoppage | Variation):
            if event.machine is not None:
                find_name("machine", event.machine, self.machines)
            for change in event.durations if isinstance(event, Variation) else ():
                self._job(change.job, change.operation)
            return
        route = getattr(event, "route", None) or ()
        for step in route:
            find_name("machine", step.machine, self.machines)
        if route and event.type != "rework":
            self._add(event.job, len(route))
            return
        first = getattr(event, "from_operation", None) or 1
        job = self._job(event.job, first)
        if isinstance(event, Rerouting):
            self.longest[job] = math.inf
        elif isinstance(event, Removal) and first == 1:
            self.maybe_gone.add(job)

    def _job(self, name: str, operation: int) -> str:
        job = find_name("job", name, self.longest)
        if operation > self.longest[job]:
            raise InputError(f"{job} has no operation {operation}: it has {self.longest[job]}")
        return job

    def _add(self, job: str, length: int) -> None:
        if job in self.longest and job not in self.maybe_gone:
            raise InputError(f"job: {job!r} is in the shop already. A new job needs a new name")
        self.maybe_gone.discard(job)
        self.longest[job] = length
