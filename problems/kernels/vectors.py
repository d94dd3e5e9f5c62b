"""Helpers for the few kernels that emit LLVM vector code themselves."""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core.cgutils import get_or_insert_function
from numba.core.registry import cpu_target

_PATHS = {"avx512f": "AVX-512", "avx2": "AVX2", "ssse3": "SSSE3"}
INDEX = ir.IntType(32)
intrinsic: Any = extending.intrinsic
"""Callers leave out the first parameter, which a type checker cannot know."""


def vector_path(context: Any = None) -> str:
    """Return the widest vector instructions that kernels are compiled with."""
    triple, _processor, features = (context or cpu_target.target_context).codegen().magic_tuple()
    known = (name for feature, name in _PATHS.items() if f"+{feature}" in features.split(","))
    return next(known, "NEON" if triple.startswith(("aarch64", "arm64")) else "plain")


def look_up(context: Any, builder: Any, table: Any, lanes: Any) -> Any:
    """Return the bytes of a vector of 16 that another names, as it is known only at run time."""
    if (path := vector_path(context)) != "plain":
        name = "aarch64.neon.tbl1.v16i8" if path == "NEON" else "x86.ssse3.pshuf.b.128"
        return call(builder, f"llvm.{name}", table.type, table, lanes)
    found = table
    for place in map(INDEX, range(16)):
        lane = builder.extract_element(lanes, place)
        found = builder.insert_element(found, builder.extract_element(table, lane), place)
    return found


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Call one of LLVM's intrinsics."""
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(get_or_insert_function(builder.module, kind, name), arguments)


def spread(builder: Any, value: Any, lanes: int) -> Any:
    """Return a vector with `value` in every lane."""
    first = builder.insert_element(ir.VectorType(value.type, lanes)(None), value, INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(INDEX, lanes)(None))


def vector_at(context: Any, builder: Any, kind: Any, array: Any, index: Any, vector: Any) -> Any:
    """Return a pointer to the vector that begins at ``array[index]``."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


@intrinsic
def lowest_bit(_typing: Any, word: Any) -> Any:
    """Return the place of the lowest bit that is set in 64."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(0))

    return types.int64(types.uint64), emit


@intrinsic
def likely(_typing: Any, condition: Any) -> Any:
    """Return a condition, and have the code laid out for when it holds."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return call(builder, "llvm.expect.i1", values[0].type, values[0], values[0].type(1))

    return types.boolean(types.boolean), emit


@intrinsic
def pair_at(_typing: Any, array: Any, index: Any) -> Any:
    """Return ``array[2 * index :]``, for use of its first two items, with no check of bounds."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        view = context.make_array(array)(context, builder, values[0])
        pair = builder.zext(values[1], ir.IntType(64))
        view.data = builder.gep(view.data, [builder.add(pair, pair)])
        return view._getvalue()

    return array(array, types.uint32), emit
