"""The column that orders a job's operations: 1, 2, 3, or 0, 1, 2, or 10, 20, 30, or Op1, Op2."""

import re
from typing import Any

from problems.errors import InputError
from problems.formats.messages import note, shown
from problems.formats.numbers import Numbers, is_number
from problems.formats.tables.headers import roles_of
from problems.formats.tables.sheet import is_blank
from problems.formats.tables.table import Table

_LABELLED = re.compile(
    r"\s*(?:o|op|oper|operation|operaci[oó]n|s|step|paso|t|task)[ ._#-]*(\d{1,9})\s*", re.IGNORECASE
)
_ORDINAL = re.compile(r"\s*(\d{1,9})\.?(?:st|nd|rd|th|º|ª|°)\s*")


def read_steps(table: Table, jobs: list[str]) -> list[float] | None:
    """Return each row's step, or None if no column gives one.

    A column such as *operation* may describe the work instead, and *order* may be the customer's.
    """
    taken = [column for role, column in table.columns.items() if role != "step"]
    while (column := table.header.column("step", taken)) is not None:
        table.columns["step"] = column
        taken.append(column)
        title, cells = table.header.title(column), table.cells("step")
        if "job" in roles_of(title) and _is_one_per_job(jobs, cells):
            continue
        filled = {cell for cell in cells if not is_blank(cell)}
        if any(is_number(cell) or _label(cell) for cell in filled):
            return table.read("step", _step)
        meant_as_steps = roles_of(title)["step"] < roles_of("operation")["step"]
        if not table.is_schedule and (meant_as_steps or re.search(r"\d", str(filled))):
            note(f"column {title!r} has no step numbers, so routes follow the order of the rows")
    _question_jobs(table, jobs)
    return None


def repeated_step(table: Table, job: str, first: int, second: int) -> InputError:
    """Return the error for two rows that claim one step of a job."""
    machines = table.cells("machine")
    flexible = " A choice of machines, as in a flexible job shop, is not supported."
    return table.fault(
        second,
        f"repeated step: job {job!r} has step {str(table.cells('step')[second]).strip()} in "
        f"{table.place(first)} too.{flexible if machines[first] != machines[second] else ''}",
        "step",
    )


def _label(cell: Any) -> re.Match[str] | None:
    return _LABELLED.fullmatch(str(cell)) or _ORDINAL.fullmatch(str(cell))


def _step(cell: Any) -> float:
    if type(cell) is str and cell.isdecimal() and len(cell) < 19:
        return int(cell)
    if label := _label(cell):
        return int(label[1])
    if not is_number(cell):
        raise InputError(f"{shown(cell)} is not the number of a step")
    return Numbers().time(cell)


def _is_one_per_job(jobs: list[str], cells: list[Any]) -> bool:
    return len(set(zip(jobs, cells, strict=True))) == len(set(jobs))


def _question_jobs(table: Table, jobs: list[str]) -> None:
    """Without steps, nothing else would show that the wrong column was taken for the job."""
    header, column = table.header, table.columns["job"]
    rivals = [other for _, other in header.candidates["job"] if other != column]
    title = header.title(column)
    if not rivals or roles_of(title)["job"] < roles_of("work order")["job"]:
        return
    rival, cells = header.title(rivals[0]), [row.cell(rivals[0]) for row in table.rows]
    if _is_one_per_job(jobs, cells):
        return
    if "step" in roles_of(title) and all(map(is_number, jobs)) and {"0", "1", "10"} & set(jobs):
        raise InputError(
            f"{table.sheet.place_of(header.row)}: {title!r} could be the job, or the step of "
            f"each {rival!r}. Rename it 'job' or 'step'"
        )
    note(f"each {title!r} is taken as one job. If each {rival!r} is one, rename that column 'job'")
