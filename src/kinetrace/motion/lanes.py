"""A vector of sixteen floats for kernels: four motion regimes on each of four axes, at lane ``4 * axis + regime``.

Numba only vectorises loops, and a filter step has none. With this type the step reads as scalar arithmetic and every
operation is a vector instruction by construction, on any processor. The functions here exist in compiled code only.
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

_VECTOR, _INDEX = ir.VectorType(ir.FloatType(), WIDTH), ir.IntType(32)
_FUSE = ("contract",)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _shuffle(builder: Any, vector: Any, source: Callable[[int], int]) -> Any:
    order = ir.Constant(ir.VectorType(_INDEX, WIDTH), [source(lane) for lane in range(WIDTH)])
    return builder.shuffle_vector(vector, vector, order)


def _gather(context: Any, builder: Any, values: Any, kinds: Any) -> Any:
    """Numbers spread evenly over the lanes."""
    vector = ir.Constant(_VECTOR, None)
    for place, (value, kind) in enumerate(zip(values, kinds, strict=True)):
        vector = builder.insert_element(vector, context.cast(builder, value, kind, types.float32), _INDEX(place))
    return _shuffle(builder, vector, lambda lane: lane * len(values) // WIDTH)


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

    @type_callable(function)
    def _typing(context: Any) -> Any:
        return lambda a, b: _LANES if _LANES in (a, b) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(v if kind == _LANES else _gather(context, builder, [v], [kind]) for v, kind in pairs))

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
        vector = values[0]
        for stride in strides:
            vector = combine(builder, vector, _shuffle(builder, vector, stride.__xor__))
        return vector

    @intrinsic
    def reduce(typing: Any, vector: Any) -> Any:
        return _LANES(_LANES), emit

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
        return builder.extract_element(values[0], builder.mul(values[1], values[1].type(REGIMES)))

    return types.float32(_LANES, types.intp), emit


@intrinsic
def _root(typing: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f32"), values)

    return _LANES(_LANES), emit


def _addresses(context: Any, builder: Any, kind: Any, field: Any) -> list[Any]:
    data = builder.bitcast(context.make_array(kind)(context, builder, field).data, _VECTOR.as_pointer())
    return [builder.gep(data, [_INDEX(row)]) for row in range(kind.shape[0])]


@intrinsic
def _load(typing: Any, field: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = [builder.load(address, align=4) for address in _addresses(context, builder, field, values[0])]
        return context.make_tuple(builder, signature.return_type, rows)

    return types.UniTuple(_LANES, field.shape[0])(field), emit


@intrinsic
def _store(typing: Any, field: Any, rows: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses = _addresses(context, builder, field, values[0])
        for address, row in zip(addresses, cgutils.unpack_tuple(builder, values[1]), strict=True):
            builder.store(row, address, align=4)
        return context.get_dummy_value()

    return types.none(field, rows), emit


by_axis: Callable[..., Lanes] = _by_axis  # four numbers, each repeated for the regimes of its axis
on_axis: Callable[..., float] = _on_axis  # the first regime's value on an axis
root: Callable[..., Lanes] = _root  # the square root
load: Callable[..., Any] = _load  # a record's field made by `rows`, as a tuple of vectors
store: Callable[..., None] = _store  # and back


def rows(name: str, count: int) -> tuple[str, str, tuple[int, int]]:
    """A record's field that holds ``count`` vectors."""
    return name, "f4", (count, WIDTH)
