"""SIMD steps of the sifting: several samples at once, as LLVM's vector types, which compile for any processor.

Numba leaves such short loops scalar, and EMD then takes 1.4 times as long.
The steps check no bounds, and their arrays are contiguous float64.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types

LANES = 4
WORD = 64
"""The steps between samples that `signs` packs into one integer."""

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FUSABLE = ("contract",)


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """A step for compiled code, which calls it without the first argument of its definition."""
    return extending.intrinsic(definition)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, offset: int = 0) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [builder.add(index, index.type(offset))]), _VECTOR.as_pointer())


def _repeated(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


@intrinsic
def signs(typing: Any, x: Any, start: Any, least: Any) -> Any:
    """Two masks of the `WORD` steps from `x[start]`: of the rises by over `least`, and of such falls."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, index, bound = arguments
        word = ir.IntType(WORD)
        limits = {">": _repeated(builder, bound), "<": _repeated(builder, builder.fneg(bound))}
        found = dict.fromkeys(limits, word(0))
        for offset in range(0, WORD, LANES):
            here, ahead = (
                builder.load(_address(context, builder, x, array, index, offset + shift), align=8) for shift in (0, 1)
            )
            step = builder.fsub(ahead, here)
            for relation, limit in limits.items():
                bits = builder.bitcast(builder.fcmp_ordered(relation, step, limit), ir.IntType(LANES))
                found[relation] = builder.or_(found[relation], builder.shl(builder.zext(bits, word), word(offset)))
        return context.make_tuple(builder, signature.return_type, list(found.values()))

    return types.UniTuple(types.uint64, 2)(x, types.uint64, types.float64), generate


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    """The place of the lowest bit that is set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.uint64(types.uint64), generate


@intrinsic
def subtract_cubic(typing: Any, x: Any, out: Any, start: Any, distance: Any, terms: Any) -> Any:
    """`out[start + i] = x[start + i] - cubic(distance + i)` for each lane `i`. `terms` begin with the constant."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, target, index, first, factors = arguments
        places = builder.fadd(_repeated(builder, first), _VECTOR([float(lane) for lane in range(LANES)]))
        value, *lower = (_repeated(builder, builder.extract_value(factors, power)) for power in (3, 2, 1, 0))
        for term in lower:
            value = builder.fadd(builder.fmul(value, places, flags=_FUSABLE), term, flags=_FUSABLE)
        before = builder.load(_address(context, builder, x, source, index), align=8)
        builder.store(builder.fsub(before, value), _address(context, builder, out, target, index), align=8)

    return types.void(x, out, types.uint64, types.float64, types.UniTuple(types.float64, 4)), generate
