"""Gap search with vector instructions: one machine's idle gaps sit in two registers.

A machine's gaps are a row of starts and a row of ends, sorted, as 16-bit lanes. Unused lanes hold
`FULL`. One comparison tests every gap at once, and as inserting ``x`` into a sorted row is
``min(row, max(row shifted by one lane, x))``, placing an operation takes no branch.

The code is LLVM's portable vector form, which compiles to whatever the processor has.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

FULL = 65_535
MAX_LANES = 128

_LANE, _INDEX = ir.IntType(16), ir.IntType(32)


class _Rows:
    """Emits code for the two rows of one machine in a ``[machine, 2, MAX_LANES]`` array."""

    def __init__(self, context: Any, builder: Any, kind: Any, array: Any, machine: Any, lanes: int):  # noqa: ANN204
        self.builder, self.lanes = builder, lanes
        self.vector = ir.VectorType(_LANE, lanes)
        data = context.make_array(kind)(context, builder, array).data
        self.starts = builder.gep(data, [builder.mul(machine, machine.type(2 * MAX_LANES))])
        self.ends = builder.gep(self.starts, [_INDEX(MAX_LANES)])

    def load(self, row: Any) -> Any:
        return self.builder.load(self.builder.bitcast(row, self.vector.as_pointer()), align=2)

    def store(self, value: Any, row: Any) -> None:
        self.builder.store(value, self.builder.bitcast(row, self.vector.as_pointer()), align=2)

    def spread(self, value: Any) -> Any:
        single = self.builder.insert_element(self.vector(None), value, _INDEX(0))
        return self._shuffle(single, [0] * self.lanes)

    def shifted(self, row: Any) -> Any:
        """Move each lane up by one, with a zero in the first."""
        return self._shuffle(row, [self.lanes, *range(self.lanes - 1)])

    def larger(self, left: Any, right: Any) -> Any:
        return self.builder.select(self.builder.icmp_unsigned(">", left, right), left, right)

    def smaller(self, left: Any, right: Any) -> Any:
        return self.builder.select(self.builder.icmp_unsigned("<", left, right), left, right)

    def sum_up_to_full(self, left: Any, right: Any) -> Any:
        return self.builder.add(self.smaller(left, self.builder.not_(right)), right)

    def _shuffle(self, row: Any, picks: list[int]) -> Any:
        mask = ir.VectorType(_INDEX, self.lanes)([_INDEX(pick) for pick in picks])
        return self.builder.shuffle_vector(row, self.vector(None), mask)


@intrinsic(prefer_literal=True)
def copy_rows(_typing: Any, source: Any, target: Any, machine: Any, lanes: Any) -> Any:
    """Copy the first `lanes` gaps of a machine from one array to another."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        origin = _Rows(context, builder, source, values[0], values[2], lanes.literal_value)
        copy = _Rows(context, builder, target, values[1], values[2], lanes.literal_value)
        copy.store(origin.load(origin.starts), copy.starts)
        copy.store(origin.load(origin.ends), copy.ends)

    return types.void(source, target, types.int64, lanes), emit


@intrinsic(prefer_literal=True)
def place_in_lanes(
    _typing: Any, gaps: Any, machine: Any, ready: Any, duration: Any, shortest: Any, lanes: Any
) -> Any:
    """Take the earliest slot from `ready` on out of a machine's gaps, and return its end.

    Idle time before the slot is forgotten if it is less than `shortest`. The result is right
    unless it is `FULL` or the machine's last lane has come into use, which the caller must check.
    """

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        rows = _Rows(context, builder, gaps, values[0], values[1], lanes.literal_value)
        ready, duration, shortest = values[2:5]
        starts, ends = rows.load(rows.starts), rows.load(rows.ends)
        slot_starts = rows.larger(starts, rows.spread(ready))
        slot_ends = rows.sum_up_to_full(slot_starts, rows.spread(duration))
        fits = builder.icmp_unsigned("<=", slot_ends, ends)
        chosen = builder.cttz(builder.bitcast(fits, ir.IntType(rows.lanes)), ir.IntType(1)(0))
        resize = builder.trunc if rows.lanes > 64 else builder.zext
        gap_start = builder.load(builder.gep(rows.starts, [resize(chosen, ir.IntType(64))]))
        start = rows.larger(gap_start, ready)
        end = rows.sum_up_to_full(start, duration)

        # Either the gap splits in two, or its start moves to the end of the slot. The second is
        # the same insertion with nothing shifted in from the chosen lane on.
        splits = builder.icmp_unsigned(">=", builder.sub(start, gap_start), shortest)
        split_mask = rows.spread(builder.sext(splits, _LANE))
        slot_end = rows.spread(end)
        inserted = rows.smaller(starts, rows.larger(rows.shifted(starts), slot_end))
        is_chosen = builder.icmp_unsigned("==", starts, rows.spread(gap_start))
        moved = builder.select(is_chosen, slot_end, starts)
        kept = builder.and_(moved, builder.not_(split_mask))
        rows.store(builder.or_(builder.and_(inserted, split_mask), kept), rows.starts)
        new_end = builder.or_(rows.spread(start), builder.not_(split_mask))
        rows.store(rows.smaller(ends, rows.larger(rows.shifted(ends), new_end)), rows.ends)
        return end

    lane = types.uint16
    return lane(gaps, types.int64, lane, lane, lane, lanes), emit
