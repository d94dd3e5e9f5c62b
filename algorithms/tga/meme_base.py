"""The meme base: the mean makespan of the good schedules seen with each pattern."""

from typing import NamedTuple

import numpy as np

from algorithms.sequencing import Rows
from problems.compiled import Array, inlined_kernel, kernel, unsigned

POSITION, PRECEDENCE, ADJACENCY = 0, 1, 2
KINDS = 3
NO_ADVICE = -1
UNSEEN = np.inf


class MemeBase(NamedTuple):
    """Three square tables per machine, with a line for each of its operations.

    Attributes
    ----------
    line
        Where each operation's line begins in `means`.
    means
        Per kind. Along a line run the positions, or else the machine's operations by column.
    places
        Scratch space: the position of each operation of a row, by column.
    """

    line: Array
    means: Array
    places: Array


def base_bytes(rows: Rows) -> int:
    """Return the memory that a base would take."""
    return KINDS * 4 * int((np.diff(rows.first).astype(np.int64) ** 2).sum())


def make_base(rows: Rows) -> MemeBase:
    """Return a base that has seen nothing."""
    lengths = np.diff(rows.first).astype(np.int64)[rows.machine]
    means = np.full((KINDS, lengths.sum()), UNSEEN, np.float32)
    return MemeBase(np.cumsum(lengths) - lengths, means, np.zeros(lengths.max() + 1, np.int32))


@kernel
def learn(base: MemeBase, rows: Rows, matrix: Array, makespan: float) -> None:
    """Move every entry that a sequencing matrix shows halfway to its makespan."""
    value, places = np.float32(makespan), base.places
    positions, precedences, adjacencies = base.means[0], base.means[1], base.means[2]
    for machine in range(len(rows.first) - 1):
        row = matrix[rows.first[machine] : rows.first[machine + 1]]
        for position in range(len(row)):
            places[unsigned(rows.column[unsigned(row[position])])] = position
        for position in range(len(row)):
            line = base.line[unsigned(row[position])]
            positions[line + position] = _blended(positions[line + position], value)
            if position + 1 < len(row):
                entry = line + rows.column[unsigned(row[position + 1])]
                adjacencies[entry] = _blended(adjacencies[entry], value)
            _blend_later(precedences[line : line + len(row)], places, np.int32(position), value)


@inlined_kernel
def _blend_later(line: Array, places: Array, position: np.int32, value: np.float32) -> None:
    """Visit the whole line without a branch, which compiles to vector instructions."""
    for column in range(len(line)):
        known = line[column]
        blended = _blended(known, value)
        line[column] = blended if places[column] > position else known


@inlined_kernel
def _blended(known: np.float32, value: np.float32) -> np.float32:
    halfway = (known + value) * np.float32(0.5)
    return value if known == np.float32(UNSEEN) else halfway


@kernel
def forget(base: MemeBase) -> None:
    """Empty the base."""
    for table in base.means:
        for index in range(len(table)):
            table[index] = UNSEEN
