"""What each class of event does to the routes, the downtime and the urgent job."""

import math
from fractions import Fraction

from problems.errors import InputError, find_name
from problems.events import Event, Removal, Rerouting, Step, Stoppage, Urgency, Variation
from problems.plan import Downtime, OperationKey, Piece, Plan, UrgentJob
from problems.shop import Job, Operation, Shop
from problems.times import Time, decimals, exact


class Aftermath:
    """A plan cut at an event, with the event applied and nothing placed again yet.

    Attributes
    ----------
    past
        The pieces worked before the event, for each operation that had started.
    running
        The started operations with work left, in the order in which they were to go on.
    remaining
        The set R, in the order in which it was to start.
    planned
        The planned start of each operation of R that is still in the shop.
    """

    def __init__(self, plan: Plan, event: Event) -> None:
        if event.time < plan.now:
            raise InputError(f"time: {event.time} is earlier than the last event, at {plan.now}")
        self.plan, self.event, self.now = plan, event, event.time
        self.routes = {job.name: list(job.route) for job in plan.shop.jobs}
        self.downtimes = list(plan.downtimes)
        self.urgent = plan.urgent
        self._cut()
        match event:
            case Stoppage():
                self._stop(event)
            case Variation():
                self._vary(event)
            case Rerouting():
                self._reroute(event)
            case Urgency():
                self._hurry(event)
            case Removal():
                self._remove(event)

    def shop(self) -> Shop:
        """Return the shop as the event leaves it."""
        jobs = tuple(Job(name, tuple(route)) for name, route in self.routes.items())
        return Shop(jobs, self.plan.shop.machines, self.plan.shop.name)

    def operation(self, key: OperationKey) -> Operation:
        """Return an operation's machine and its total duration."""
        return self.routes[key[0]][key[1] - 1]

    def work_done(self, key: OperationKey) -> Time:
        """Return how long an operation had been worked on before the event."""
        return exact(sum(piece.end - piece.start for piece in self.past.get(key, ())))

    def _cut(self) -> None:
        pieces_of, now = self.plan.by_operation, self.now
        self.past: dict[OperationKey, list[Piece]] = {}
        self.planned: dict[OperationKey, Time] = {}
        resumes: dict[OperationKey, Time] = {}
        for key, pieces in pieces_of.items():
            if pieces[0].start >= now:
                self.planned[key] = pieces[0].start
                continue
            self.past[key] = [
                piece._replace(end=now) if piece.end > now else piece
                for piece in pieces
                if piece.start < now
            ]
            if pieces[-1].end > now:
                resumes[key] = next(piece.start for piece in pieces if piece.end > now)
        self.running = sorted(resumes, key=resumes.__getitem__)
        rank = {job: index for index, job in enumerate(self.routes)}
        self.remaining = sorted(
            self.planned,
            key=lambda key: (self.planned[key], pieces_of[key][-1].end, rank[key[0]], key[1]),
        )

    def _stop(self, event: Stoppage) -> None:
        start = self.now if event.start is None else event.start
        end = exact(start + event.duration)
        self.downtimes.append(Downtime(self._machine(event.machine), start, end))

    def _vary(self, event: Variation) -> None:
        changed: set[OperationKey] = set()
        for job, number, duration in ((d.job, d.operation, d.duration) for d in event.durations):
            key = self._job(job), number
            self._require_operation(*key)
            if key in changed:
                raise InputError(f"durations: {key[0]} operation {number} is given twice")
            changed.add(key)
            self._set_total(key, duration)
        if event.machine is None:
            return
        machine = self._machine(event.machine)
        queue = [k for k in self.running + self.remaining if self.operation(k).machine == machine]
        if event.factor is not None:
            given = [self.now, event.excess or 0, *(new.duration for new in event.durations)]
            scale = 10 ** max(self.plan.precision, decimals(given))
            for key in queue:
                done = self.work_done(key)
                left = round((self.operation(key).duration - done) * scale)
                scaled = math.ceil(left * Fraction(str(event.factor)))
                self._set_total(key, exact(done + min(scaled, 10**18) / scale))
        if event.excess and queue:
            self._set_total(queue[0], exact(self.operation(queue[0]).duration + event.excess))

    def _set_total(self, key: OperationKey, duration: Time) -> None:
        job, number = key
        done = self.work_done(key)
        if duration < done:
            raise InputError(
                f"durations: {duration} is shorter than the {done} of work already done "
                f"on {job} operation {number}"
            )
        if key in self.past and key not in self.running and duration != done:
            raise InputError(
                f"durations: {job} operation {number} finished at {self.past[key][-1].end}, "
                "and the past cannot change"
            )
        self.routes[job][number - 1] = self.operation(key)._replace(duration=duration)

    def _reroute(self, event: Rerouting) -> None:
        if event.type == "new_job":
            self._add(event.job, event.route or ())
            return
        job = self._job(event.job)
        started = self._started(job)
        if event.route is not None:
            route = self._route(event.route)
        else:
            first = event.from_operation or 1
            self._require_operation(job, first)
            if first > started + 1:
                raise InputError(
                    f"from_operation: {job} has started {started} of its operations, so "
                    f"repeating from operation {first} would skip operation {started + 1}"
                )
            route = self.routes[job][first - 1 :]
        self._truncate(job, started)
        self.routes[job] += route

    def _hurry(self, event: Urgency) -> None:
        if event.route is not None:
            self._add(event.job, event.route)
        self.urgent = UrgentJob(self._job(event.job), event.preempt)

    def _remove(self, event: Removal) -> None:
        job, first = self._job(event.job), event.from_operation or 1
        self._require_operation(job, first)
        self._truncate(job, max(self._started(job), first - 1))
        if not self.routes[job]:
            del self.routes[job]
            if self.urgent and self.urgent.job == job:
                self.urgent = None

    def _add(self, job: str, route: tuple[Step, ...]) -> None:
        if job in self.routes:
            raise InputError(
                f"job: {job!r} is in the shop already. A new job needs a new name, "
                "and rework changes a known job's route"
            )
        self.routes[job] = self._route(route)

    def _truncate(self, job: str, length: int) -> None:
        for number in range(length + 1, len(self.routes[job]) + 1):
            del self.planned[job, number]
        del self.routes[job][length:]

    def _started(self, job: str) -> int:
        return sum((job, number + 1) in self.past for number in range(len(self.routes[job])))

    def _route(self, steps: tuple[Step, ...]) -> list[Operation]:
        return [Operation(self._machine(step.machine), step.duration) for step in steps]

    def _require_operation(self, job: str, number: int) -> None:
        if number > len(self.routes[job]):
            raise InputError(f"{job} has no operation {number}: it has {len(self.routes[job])}")

    def _job(self, name: str) -> str:
        return find_name("job", name, self.routes)

    def _machine(self, name: str) -> str:
        return find_name("machine", name, self.plan.shop.machines)
