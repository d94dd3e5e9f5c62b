"""A plan cut at the time of an event."""

from collections import defaultdict
from dataclasses import replace

from problems.errors import InputError, find_name
from problems.model.events import Stoppage
from problems.model.plan import OperationKey, Piece, Plan, Preparation, done_by
from problems.model.routes import Job, Operation, Option
from problems.model.shop import Shop
from problems.model.times import Time, exact
from problems.repair.changeovers import Changeovers


class Cut:
    """A plan cut at a moment: what is done, what is running and what remains.

    Attributes
    ----------
    past
        The pieces worked before `now`, for each operation that had started.
    running
        The started operations with work left, in the order in which they were to go on.
    remaining
        The set R, in the order in which it was to start.
    planned
        The planned start of each operation of R that is still in the shop, in that order.
    scrapped
        The work that restarts have wiped out by `now`. Work that the plan gives up to a later
        restart counts as running instead, since an event may yet let it finish in time.
    assigned
        The machine that each operation of the old plan is on, if it has a choice.
    restarts
        Per machine, when the downtimes begin that make a running operation begin again.
    """

    def __init__(self, plan: Plan, now: Time) -> None:
        if now < plan.now:
            raise InputError(f"time: {now} is earlier than the last event, at {plan.now}")
        self.plan, self.now = plan, now
        self.events = list(plan.events)
        self.routes = {job.name: list(job.route) for job in plan.shop.jobs}
        self.terms = {job.name: dict(job.extras) for job in plan.shop.jobs}
        self.downtimes = list(plan.downtimes)
        self.urgent = plan.urgent
        self.restarts: defaultdict[str, list[Time]] = defaultdict(list)
        for event in plan.events:
            if isinstance(event, Stoppage):
                self._expect_restart(event)
        self._cut()

    def shop(self) -> Shop:
        """Return the shop as the events leave it."""
        shop, routes = self.plan.shop, self.routes.items()
        jobs = tuple(Job(name, tuple(route), **self.terms[name]) for name, route in routes)
        return shop if jobs == shop.jobs else replace(shop, jobs=jobs)

    def preparations(self) -> tuple[Preparation, ...]:
        """Return how far each changeover under way has come."""
        return Changeovers(self.plan).preparations(self.now) if self.plan.shop.changeovers else ()

    def precision(self) -> int:
        """Return the number of decimals that its times need."""
        return self.plan.precision

    def unstarted(self) -> list[OperationKey]:
        """Return the operations that wait, those that are to start soonest first."""
        return [key for key in self.planned if key not in self.past]

    def operation(self, key: OperationKey) -> Operation:
        """Return an operation as the events leave it."""
        return self.routes[key[0]][key[1] - 1]

    def option(self, key: OperationKey) -> Option:
        """Return the machine that an operation is on, and its total duration there."""
        return self.operation(key).on(self.assigned.get(key))

    def work_done(self, key: OperationKey) -> Time:
        """Return how long an operation had been worked on before `now`."""
        return self._worked(self.past.get(key, []))

    def _worked(self, pieces: list[Piece]) -> Time:
        working = self.plan.shop.working
        return exact(sum(working(m, end) - working(m, start) for _, _, m, start, end in pieces))

    def _cut(self) -> None:
        pieces_of, now = self.plan.by_operation, self.now
        rank = {job: index for index, job in enumerate(self.routes)}
        waiting, started = [], {}
        for key, pieces in pieces_of.items():
            if (start := pieces[0].start) < now:
                started[key] = pieces
            else:
                waiting.append((start, pieces[-1].end, rank[key[0]], key))
        waiting.sort()
        self.planned = {key: start for start, _, _, key in waiting}
        self.remaining = list(self.planned)
        for key, attempt in self._split_scrapped().items():
            started[key] = attempt + pieces_of[key]
        self.assigned = {
            key: started.get(key, pieces)[0].machine
            for key, pieces in (() if self.plan.shop.is_classic else pieces_of.items())
            if self.operation(key).alternatives
        }
        self.past = {key: done_by(pieces, now) for key, pieces in started.items()}
        resumes = {
            key: next(piece.start for piece in pieces if piece.end > now)
            for key, pieces in started.items()
            if pieces[-1].end > now
        }
        self.running = sorted(resumes, key=resumes.__getitem__)

    def _split_scrapped(self) -> dict[OperationKey, list[Piece]]:
        """Set `scrapped`, and return the attempts whose restart is still to come."""
        attempts: dict[OperationKey, list[Piece]] = {}
        for piece in sorted(self.plan.scrapped, key=lambda piece: piece.start):
            stop = min((at for at in self.restarts[piece.machine] if at > piece.start), default=0)
            if self.now < stop <= self.planned.get(key := piece[:2], 0):
                attempts.setdefault(key, []).append(piece)
        for key, pieces in list(attempts.items()):
            # The operation may have been replaced by another of its number.
            machine, duration = self.operation(key).on(pieces[0].machine)
            worked = self._worked(pieces)
            if machine != pieces[0].machine or worked >= duration:
                del attempts[key]
        pending = {piece for pieces in attempts.values() for piece in pieces}
        self.scrapped = [piece for piece in self.plan.scrapped if piece not in pending]
        return attempts

    def _expect_restart(self, event: Stoppage) -> None:
        if event.restart:
            self.restarts[self._machine(event.machine)].append(event.begins)

    def _machine(self, name: str) -> str:
        return find_name("machine", name, self.plan.shop.machines)
