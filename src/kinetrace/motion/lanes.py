"""A vector of sixteen floats for kernels: four motion regimes on each of four axes, at lane ``4 * axis + regime``.

Numba only vectorises loops, and a filter step has none. With this type the step reads as scalar arithmetic and every
operation is a vector instruction by construction, on any processor. The functions here exist in compiled code only.

Points in a plane need only the first eight lanes. Where such a vector meets a full one, the result has eight.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

AXES = REGIMES = 4
WIDTH = AXES * REGIMES
Lanes = Any

_INDEX = ir.IntType(32)
_FUSE = ("contract",)


class _LanesType(types.Type):
    def __init__(self, width: int) -> None:
        super().__init__(f"Lanes{width}")
        self.width = width


_LANES = _LanesType(WIDTH)


def _vector(width: int) -> Any:
    return ir.VectorType(ir.FloatType(), width)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _vector(kind.width))


def _shuffle(builder: Any, vector: Any, width: int, source: Callable[[int], int]) -> Any:
    order = ir.Constant(ir.VectorType(_INDEX, width), [source(lane) for lane in range(width)])
    return builder.shuffle_vector(vector, vector, order)


def _narrowed(builder: Any, vector: Any, width: int) -> Any:
    return vector if vector.type.count == width else _shuffle(builder, vector, width, int)


def _gather(context: Any, builder: Any, values: Any, kinds: Any, width: int = WIDTH) -> Any:
    """Numbers spread evenly over the lanes."""
    vector = ir.Constant(_vector(width), None)
    for place, (value, kind) in enumerate(zip(values, kinds, strict=True)):
        vector = builder.insert_element(vector, context.cast(builder, value, kind, types.float32), _INDEX(place))
    return _shuffle(builder, vector, width, lambda lane: lane * len(values) // width)


def _add(builder: Any, a: Any, b: Any) -> Any:
    return builder.fadd(a, b, flags=_FUSE)


def _multiply(builder: Any, a: Any, b: Any) -> Any:
    return builder.fmul(a, b, flags=_FUSE)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def larger(a: Lanes, b: Lanes) -> Lanes:
    """The larger value in each lane; ``b`` where ``a`` is NaN."""
    raise NotImplementedError("compiled code only")


def _define(function: Callable[..., Any], emit: Callable[..., Any]) -> None:
    """Let a function of two arguments take two vectors, or a vector and a number."""

    def narrowest(a: Any, b: Any) -> Any:
        widths = [kind.width for kind in (a, b) if isinstance(kind, _LanesType)]
        return _LanesType(min(widths)) if widths else None

    type_callable(function)(lambda context: narrowest)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        width = signature.return_type.width
        a, b = (
            _narrowed(builder, value, width)
            if isinstance(kind, _LanesType)
            else _gather(context, builder, [value], [kind], width)
            for value, kind in zip(values, signature.args, strict=True)
        )
        return emit(builder, a, b)

    for kinds in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(function, *kinds)(lower)


_define(operator.add, _add)
_define(operator.mul, _multiply)
_define(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=_FUSE))
_define(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
_define(larger, _larger)


def _reduction(combine: Callable[..., Any], strides: tuple[int, ...]) -> Any:
    """Combine the lanes of a group, and leave the result in each of them."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, width = values[0], signature.return_type.width
        for stride in strides:
            if stride < width:
                vector = combine(builder, vector, _shuffle(builder, vector, width, stride.__xor__))
        return vector

    @intrinsic
    def reduce(typing: Any, vector: Any) -> Any:
        return vector(vector), emit

    return reduce


sum_regimes = _reduction(_add, (1, 2))
max_regimes = _reduction(_larger, (1, 2))
sum_axes = _reduction(_add, (4, 8))
product_axes = _reduction(_multiply, (4, 8))
product_regimes = _reduction(_multiply, (1, 2))


@intrinsic
def _by_axis(typing: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    return _LANES(a, b, c, d), lambda context, builder, sig, values: _gather(context, builder, values, sig.args)


@intrinsic
def _on_axis(typing: Any, vector: Any, axis: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lane = builder.mul(values[1], values[1].type(REGIMES))
        present = builder.icmp_signed("<", lane, lane.type(vector.width))
        return builder.select(present, builder.extract_element(values[0], lane), ir.FloatType()(0))

    return types.float32(vector, types.intp), emit


@intrinsic
def _root(typing: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, name = ir.FunctionType(values[0].type, [values[0].type]), f"llvm.sqrt.v{vector.width}f32"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return vector(vector), emit


def _addresses(context: Any, builder: Any, kind: Any, field: Any) -> list[Any]:
    data = builder.bitcast(context.make_array(kind)(context, builder, field).data, _vector(kind.shape[1]).as_pointer())
    return [builder.gep(data, [_INDEX(row)]) for row in range(kind.shape[0])]


@intrinsic
def _load(typing: Any, field: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = [builder.load(address, align=4) for address in _addresses(context, builder, field, values[0])]
        return context.make_tuple(builder, signature.return_type, rows)

    return types.UniTuple(_LanesType(field.shape[1]), field.shape[0])(field), emit


@intrinsic
def _store(typing: Any, field: Any, rows: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses = _addresses(context, builder, field, values[0])
        for address, row in zip(addresses, cgutils.unpack_tuple(builder, values[1]), strict=True):
            builder.store(_narrowed(builder, row, field.shape[1]), address, align=4)
        return context.get_dummy_value()

    return types.none(field, rows), emit


by_axis: Callable[..., Lanes] = _by_axis  # four numbers, each repeated for the regimes of its axis
on_axis: Callable[..., float] = _on_axis  # the first regime's value on an axis, or 0 if the vector lacks that axis
root: Callable[..., Lanes] = _root  # the square root
load: Callable[..., Any] = _load  # a record's field made by `rows`, as a tuple of vectors
store: Callable[..., None] = _store  # and back


def rows(name: str, count: int, axes: int = AXES) -> tuple[str, str, tuple[int, int]]:
    """A record's field that holds ``count`` vectors, with room for so many axes."""
    return name, "f4", (count, WIDTH // 2 if axes <= 2 else WIDTH)
