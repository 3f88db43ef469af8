"""The operations of `intrinsics`. They are plain LLVM, and so compile for any processor.

Each is written as numba's `intrinsic` asks. The outer function gets the *types* of the arguments,
and returns the operation's signature and a `generate` function, which writes its instructions.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from licedrift_base.intrinsics import LANES


def _address(target: Any, builder: Any, array: Any, arguments: Any) -> Any:
    """The address of arguments[0][arguments[1]], in a contiguous array taken flat."""
    data = target.make_array(array)(target, builder, arguments[0]).data
    return builder.gep(data, [arguments[1]])


def atomic_add(context: Any, array: Any, index: Any, value: Any) -> Any:
    """Add to an element of an integer array, safely across threads; return its old value."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = _address(target, builder, array, arguments)
        return builder.atomic_rmw("add", place, arguments[2], "monotonic")

    return array.dtype(array, types.intp, array.dtype), generate


def prefetch(context: Any, array: Any, index: Any, byte: Any) -> Any:
    """Start to bring a byte of an element into the cache. Any is safe, since nothing is read."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(32)
        pointer = ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        place = builder.bitcast(_address(target, builder, array, arguments), pointer)
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        address = builder.gep(place, [arguments[2]])
        for_reading = word(0)
        keep_in_every_cache = word(3)
        data_not_code = word(1)
        builder.call(function, [address, for_reading, keep_in_every_cache, data_not_code])

    return types.void(array, types.intp, types.intp), generate


def _data(target: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The address at which each array among some arguments begins, and the others as they are."""
    return [
        target.make_array(kind)(target, builder, value).data
        if isinstance(kind, types.Array)
        else value
        for kind, value in zip(signature.args, arguments, strict=True)
    ]


def _eight_at(builder: Any, data: Any, first: Any) -> Any:
    """The address of eight 32-bit elements, as one vector."""
    return builder.bitcast(
        builder.gep(data, [first]), ir.VectorType(data.type.pointee, 8).as_pointer()
    )


def _eight_indices(builder: Any, indices: Any, first: Any) -> list[Any]:
    """Eight elements of an array of indices, each by itself."""
    places = [builder.gep(indices, [builder.add(first, first.type(lane))]) for lane in range(8)]
    return [builder.zext(builder.load(place), first.type) for place in places]


def _pairs_at(builder: Any, data: Any, indices: list[Any]) -> list[Any]:
    """Two vectors: the 32-bit elements at eight indices, and the elements that follow those.

    Each pair is one plain load. The processors' own gathers are slower, or absent.
    """
    word = ir.IntType(32)
    halves = []
    for lanes in ((0, 1, 4, 5), (2, 3, 6, 7)):  # the order that needs the fewest shuffles
        pairs = ir.VectorType(ir.DoubleType(), 4)(None)
        for place, lane in enumerate(lanes):
            address = builder.gep(data, [indices[lane]])
            pair = builder.load(builder.bitcast(address, ir.DoubleType().as_pointer()), align=4)
            pairs = builder.insert_element(pairs, pair, word(place))
        halves.append(builder.bitcast(pairs, ir.VectorType(data.type.pointee, 8)))
    firsts = np.array([0, 2, 8, 10, 4, 6, 12, 14])
    return [
        builder.shuffle_vector(*halves, ir.VectorType(word, 8)(order.tolist()))
        for order in (firsts, firsts + 1)
    ]


def gather_pairs(context: Any, table: Any, indices: Any, first: Any, second: Any) -> Any:
    """For all lanes, first = table[indices] and second = table[indices + 1]. All are 32-bit."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values, places, *results = _data(target, builder, signature, arguments)
        with _in_eights(builder) as lane:
            found = _pairs_at(builder, values, _eight_indices(builder, places, lane))
            for vector, result in zip(found, results, strict=True):
                builder.store(vector, _eight_at(builder, result, lane), align=4)

    return types.void(table, indices, first, second), generate


def interpolate_lanes(
    context: Any, tables: Any, indices: Any, shares: Any, first: Any, second: Any
) -> Any:
    """For all lanes, interpolate two float32 tables linearly, into `first` and `second`.

    A lane's value is table[index] + share * (table[index + 1] - table[index]).
    """

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pair, places, weights, *results = _data(target, builder, signature, arguments)
        with _in_eights(builder) as lane:
            eight = _eight_indices(builder, places, lane)
            share = builder.load(_eight_at(builder, weights, lane), align=4)
            for table, result in zip(cgutils.unpack_tuple(builder, pair), results, strict=True):
                values = target.make_array(tables.dtype)(target, builder, table).data
                at_index, at_next = _pairs_at(builder, values, eight)
                rise = builder.fmul(share, builder.fsub(at_next, at_index))
                builder.store(
                    builder.fadd(at_index, rise), _eight_at(builder, result, lane), align=4
                )

    return types.void(tables, indices, shares, first, second), generate


def gather_as_floats(context: Any, table: Any, indices: Any, result: Any) -> Any:
    """For all lanes, result = float32(table[indices]). The table is float32, or signed integers."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values, places, floats = _data(target, builder, signature, arguments)
        with _in_eights(builder) as lane:
            eight = ir.VectorType(values.type.pointee, 8)(None)
            for place, index in enumerate(_eight_indices(builder, places, lane)):
                number = builder.load(builder.gep(values, [index]))
                eight = builder.insert_element(eight, number, ir.IntType(32)(place))
            if table.dtype != types.float32:
                eight = builder.sitofp(eight, ir.VectorType(ir.FloatType(), 8))
            builder.store(eight, _eight_at(builder, floats, lane), align=4)

    return types.void(table, indices, result), generate


def copy_transposed(context: Any, rows: Any, row: Any, lane: Any, flat: Any, starts: Any) -> Any:
    """For four rows of LANES float32 and four lanes, flat[starts[lane] + row] = rows[row, lane]."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, row, lane, destination, places = _data(target, builder, signature, arguments)
        four = ir.VectorType(ir.FloatType(), 4)
        whole = row.type
        word = ir.IntType(32)

        def four_at(data: Any, *terms: Any) -> Any:
            return builder.bitcast(
                builder.gep(data, [reduce(builder.add, terms)]), four.as_pointer()
            )

        first = builder.mul(row, whole(LANES))
        square = [
            builder.load(four_at(source, first, lane, whole(n * LANES)), align=4) for n in range(4)
        ]
        starts = [
            builder.load(builder.gep(places, [builder.add(lane, whole(n))])) for n in range(4)
        ]
        for column, start in enumerate(starts):
            turned = four(None)
            for place, vector in enumerate(square):
                number = builder.extract_element(vector, word(column))
                turned = builder.insert_element(turned, number, word(place))
            builder.store(turned, four_at(destination, start, row), align=4)

    return types.void(rows, types.intp, types.intp, flat, starts), generate


@contextmanager
def _in_eights(builder: Any) -> Iterator[Any]:
    """A loop over the lanes, which gives the first of each eight."""
    count = ir.IntType(64)
    with cgutils.for_range_slice(builder, count(0), count(LANES), count(8)) as (lane, _):
        yield lane


def mask_of(context: Any, marks: Any, row: Any) -> Any:
    """A row of LANES 32-bit marks, each 0 or not, as the bits of one number."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.IntType(32), LANES)
        first = [arguments[0], builder.mul(arguments[1], arguments[1].type(LANES))]
        place = builder.bitcast(_address(target, builder, marks, first), vector.as_pointer())
        marked = builder.icmp_unsigned("!=", builder.load(place, align=4), vector(None))
        return builder.bitcast(marked, ir.IntType(64))

    return types.uint64(marks, types.intp), generate


def choose(context: Any, condition: Any, chosen: Any, other: Any) -> Any:
    """One of two numbers, with no branch. A branch can end as a masked store, slow on AMD."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(*arguments)

    return chosen(types.boolean, chosen, chosen), generate


def assume_whole_record(context: Any, block: Any) -> Any:
    """Vouch that all of the calling function's argument `block`, a record, is there.

    Without this, each vector loop over its fields first tests that none wraps round the memory.
    The caller's parameter is found by its name, which must therefore be `block`.
    """

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for argument in builder.function.args:
            if argument.name == "arg.block":
                argument.attributes.dereferenceable = block.size

    return types.void(block), generate


def lowest_bit(context: Any, bits: Any) -> Any:
    """The number of the lowest bit that is set; there must be one."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.uintp(types.uint64), generate
