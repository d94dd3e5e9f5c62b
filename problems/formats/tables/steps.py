"""The column that orders a job's operations: 1, 2, 3, or 0, 1, 2, or 10, 20, 30, or Op1, Op2."""

import re
from typing import Any

from problems.errors import InputError
from problems.formats.messages import note, shown
from problems.formats.numbers import Numbers, is_number
from problems.formats.tables.headers import roles_of, words_of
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
    _refuse_doubtful_order(table)
    taken = [column for role, column in table.columns.items() if role != "step"]
    while (column := table.header.column("step", taken)) is not None:
        table.columns["step"] = column
        title, cells = table.header.title(column), table.cells("step")
        filled = {cell for cell in cells if not is_blank(cell)}
        numbered = any(is_number(cell) or _label(cell) for cell in filled)
        per_job = "job" in roles_of(title) and len(set(zip(jobs, cells, strict=True))) == len(
            set(jobs)
        )
        if numbered and not per_job:
            return table.read("step", _step)
        if (
            filled
            and not per_job
            and not table.is_schedule
            and roles_of(title)["step"] < roles_of("operation")["step"]
        ):
            note(f"column {title!r} has no numbers, so steps follow the order of the rows")
        taken.append(column)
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


def _refuse_doubtful_order(table: Table) -> None:
    """Beside a column of parts, *order* may be the job, or the place in each part's route."""
    header, column = table.header, table.columns["job"]
    other = header.column("job", [column]) if "step" in roles_of(header.title(column)) else None
    if other is None or "step" in table.columns or words_of(header.title(column))[1:]:
        return
    orders = [str(cell).strip() for cell in table.cells("job")]
    pairs = {(order, row.cell(other)) for order, row in zip(orders, table.rows, strict=True)}
    if len(pairs) == len(orders) > len(set(orders)) and all(map(is_number, orders)):
        raise InputError(
            f"{table.sheet.place_of(header.row)}: {header.title(column)!r} could be the job, or "
            f"the step of each {header.title(other)!r}. Rename it 'job' or 'step'"
        )
