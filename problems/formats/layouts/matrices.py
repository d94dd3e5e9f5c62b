"""The two-matrix layout, which Taillard's files use: all the durations, then all the machines."""

from problems.errors import InputError
from problems.formats.layouts.blocks import Block, Line
from problems.formats.layouts.numbered import RawRoute, numbered_shop, visits_each_machine_once
from problems.shop import Shop


def read_matrices(block: Block) -> Shop:
    """Return the shop in two matrices. Machines may come first if labels or the numbers say so."""
    if sum(len(row.values) == block.machines for row in block.rows) > len(block.rows) / 2 + 1:
        _refuse_odd_row(block)
    block.require_rows(2 * block.jobs, "rows, in a matrix of times and one of machines")
    upper, lower = block.rows[: block.jobs], block.rows[block.jobs :]
    for label, index in block.labels.items():
        if index not in (0, block.jobs):
            line = block.rows[index - 1].number
            raise InputError(f"line {line}: {index} rows precede {label!r}, not {block.jobs}")
    if block.labels.get("Machines") == 0 or block.labels.get("Times") == block.jobs:
        return _shop(lower, upper, block)
    try:
        return _shop(upper, lower, block)
    except InputError as error:
        try:
            swapped = _shop(lower, upper, block)
        except InputError:
            raise error from None
        if block.labels or not visits_each_machine_once(swapped):
            raise
        return swapped


def _refuse_odd_row(block: Block) -> None:
    """Name a row that is unlike the rest, unless its partner in the other matrix is like it."""
    lengths = [len(row.values) for row in block.rows]
    if lengths[: block.jobs] != lengths[block.jobs :]:
        for number, values in block.rows:
            if len(values) != block.machines:
                kind = "short" if len(values) < block.machines else "long"
                raise InputError(
                    f"line {number}: {kind} row: {len(values)} numbers, not {block.machines}"
                )


def _shop(times: list[Line], machines: list[Line], block: Block) -> Shop:
    routes = [
        RawRoute(visit.values, time.values, f"line {visit.number}", f"line {time.number}")
        for time, visit in zip(times, machines, strict=True)
    ]
    return numbered_shop(routes, block.machines)
