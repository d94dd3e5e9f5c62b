"""Routes from a column that names each operation's predecessor, or its successor."""

import re
from collections import Counter
from itertools import product

from problems.formats.tables.names import read_name
from problems.formats.tables.sheet import Unusable, is_blank
from problems.formats.tables.table import Table
from problems.model.routes import means_no_machine

_LINKS = ("predecessor", "successor")
_ASSEMBLY = "That is an assembly, which is not supported: a job's operations must form one chain"


def chained_steps(table: Table, jobs: dict[str, list[int]]) -> list[float] | None:
    """Return each row's place in its job's chain, if a column links them. Two must agree."""
    roles = [role for role in _LINKS if role in table.columns]
    if not roles:
        return None
    steps, *others = (_places(table, jobs, role) for role in roles)
    for other, (job, rows) in product(others, jobs.items()):
        if sorted(rows, key=steps.__getitem__) != sorted(rows, key=other.__getitem__):
            cause = (
                f"job {job!r} has another route by {table.title('predecessor')!r}. "
                "Correct one of the columns, or add --ignore-column"
            )
            raise table.fault(rows[0], cause, "successor")
    return steps


def _places(table: Table, jobs: dict[str, list[int]], role: str) -> list[float]:
    """The column may name an operation by its step, its machine or any other column."""
    links = [_key(cell) for cell in table.cells(role)]
    keys = _named_by(table, jobs, links)
    steps = [0.0] * len(links)
    for job, rows in jobs.items():
        own, known = {keys[row]: links[row] for row in rows}, {keys[row] for row in rows}
        for row in rows:
            if links[row] not in known and links[row] not in ("", "0"):
                raise table.fault(row, _stray(job, links[row], known, set(keys)), role)
            if own[keys[row]] != links[row]:
                raise table.fault(row, f"this operation has two {role}s. {_ASSEMBLY}", role)
        previous = {key: link if link in known else "" for key, link in own.items()}
        following = {link: key for key, link in previous.items()}
        chain, key = list[str](), following.get("")
        while key is not None and len(chain) < len(own):
            chain.append(key)
            key = following.get(key)
        if len(chain) < len(own):
            forks = Counter(previous.values()).most_common(1)[0][1] > 1
            cause = f"branch. {_ASSEMBLY}" if forks else "go round in a circle"
            raise table.fault(rows[0], f"the {role}s of job {job!r} {cause}", role)
        places = {key: at if role == "predecessor" else -at for at, key in enumerate(chain)}
        for row in rows:
            steps[row] = places[keys[row]]
    return steps


def _named_by(table: Table, jobs: dict[str, list[int]], links: list[str]) -> list[str]:
    """Return the column in which most links are found, and which best tells operations apart."""
    others = [
        at
        for at in range(len(table.header.row.cells))
        if at not in map(table.columns.get, (*_LINKS, "duration", "setup", "quantity"))
    ]
    columns = ([_key(cell) for cell in table.cells(at)] for at in others)

    def fit(keys: list[str]) -> tuple[int, int, int]:
        own = [({keys[row] for row in rows}, rows) for rows in jobs.values()]
        every = set(keys) - {""}
        within = sum(
            links[row] in known and links[row] != "" for known, rows in own for row in rows
        )
        return sum(link in every for link in links), within, sum(len(known) for known, _ in own)

    return max(columns, key=fit)


def _stray(job: str, link: str, known: set[str], every: set[str]) -> str:
    parts = {part.strip() for part in re.split(r"[,;|/+&]| and ", link)}
    if len(parts) > 1 and parts <= every:
        return f"{link!r} names several operations. {_ASSEMBLY}"
    if link in every - known:
        return f"{link!r} is an operation of another job. {_ASSEMBLY}"
    return (
        f"job {job!r} has no operation {link!r}. If this column gives no order, add --ignore-column"
    )


def _key(cell: object) -> str:
    if is_blank(cell) or isinstance(cell, Unusable) or means_no_machine(str(cell)):
        return ""
    name = read_name(cell).casefold()
    return name.lstrip("0") or "0" if name.isdecimal() else name
