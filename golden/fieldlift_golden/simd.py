"""Arithmetic on several samples at once, which compiled kernels turn into vector instructions.

    samples = view(plane, 16, np.int16)
    step = abs(samples[y, x] - samples[y + 1, x])    # of 16 columns from x on

`Lanes` have Python's integer operators, `abs`, `min` and `max`. They wrap at their own width, to which a
plain number is cut too. A comparison gives 1 or 0 in each lane. No index is checked. A count of
lanes should be a power of two, or the compiler moves them one by one.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Lanes: TypeAlias = Any
View: TypeAlias = Any

_intrinsic: Any = intrinsic(prefer_literal=True)
_WORD, _INDEX = ir.IntType(32), ir.IntType(64)


class _Lanes(types.Type):
    def __init__(self, kind: Any, count: int) -> None:
        self.kind, self.count = kind, count
        super().__init__(f"Lanes({count} x {kind})")

    @property
    def llvm(self) -> Any:
        return ir.VectorType(ir.IntType(self.kind.bitwidth), self.count)


class _View(types.Type):
    def __init__(self, stored: Any, axes: int, lanes: _Lanes) -> None:
        self.stored, self.axes, self.lanes = _Lanes(stored, lanes.count), axes, lanes
        super().__init__(f"View({axes} axes of {stored} as {lanes})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, lanes.llvm)


@register_model(_View)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, kind: _View) -> None:
        members = [
            ("data", types.CPointer(kind.stored.kind)),
            ("steps", types.UniTuple(types.intp, kind.axes)),
        ]
        super().__init__(manager, kind, members)


@_intrinsic
def view(typing: Any, array: Any, count: Any, kind: Any) -> Any:
    """A contiguous array, read and written `count` lanes of type `kind` at a time.

    It does not keep the array alive, so the array must be one of the kernel's arguments.
    """
    if array.layout != "C" or not isinstance(count, types.IntegerLiteral):
        return None
    result = _View(array.dtype, array.ndim, _Lanes(kind.dtype, count.literal_value))

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = context.make_array(array)(context, builder, values[0])
        return _new_view(context, builder, result, parts.data, cgutils.unpack_tuple(builder, parts.shape))

    return result(array, count, kind), build


@_intrinsic
def scratch(typing: Any, rows: Any, columns: Any, count: Any, kind: Any) -> Any:
    """A view of new room on the stack, with nothing in it yet. Its size is a constant."""
    if not all(isinstance(size, types.IntegerLiteral) for size in (rows, columns, count)):
        return None
    result = _View(kind.dtype, 2, _Lanes(kind.dtype, count.literal_value))

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = rows.literal_value, columns.literal_value
        data = cgutils.alloca_once(builder, result.lanes.llvm.element, shape[0] * shape[1])
        data.align = 64
        return _new_view(context, builder, result, data, [_INDEX(size) for size in shape])

    return result(rows, columns, count, kind), build


@_intrinsic
def regrouped(typing: Any, old: Any, count: Any, kind: Any) -> Any:
    """The same samples, in other lanes."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    result = _View(old.stored.kind, old.axes, _Lanes(kind.dtype, count.literal_value))
    return result(old, count, kind), lambda context, builder, signature, values: values[0]


@_intrinsic
def part(typing: Any, lanes: Any, first: Any, count: Any) -> Any:
    """`count` lanes from `first` on, and round to the start. Both are constants."""
    if not all(isinstance(number, types.IntegerLiteral) for number in (first, count)):
        return None
    chosen = [(first.literal_value + n) % lanes.count for n in range(count.literal_value)]

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.shuffle_vector(values[0], values[0], ir.VectorType(_WORD, len(chosen))(chosen))

    return _Lanes(lanes.kind, len(chosen))(lanes, first, count), build


@_intrinsic
def wide(typing: Any, lanes: Any) -> Any:
    """In 32 bits."""
    result = _Lanes(types.int32, lanes.count)
    return result(lanes), lambda context, builder, signature, values: _as(builder, values[0], lanes, result)


@_intrinsic
def total(typing: Any, lanes: Any) -> Any:
    """The sum of the lanes, which must fit in one of them."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = f"llvm.vector.reduce.add.v{lanes.count}i{lanes.kind.bitwidth}"
        shape = ir.FunctionType(lanes.llvm.element, [lanes.llvm])
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), values)

    return lanes.kind(lanes), build


@_intrinsic
def logarithm(typing: Any, lanes: Any, bits: Any) -> Any:
    """Of positive numbers: the place of the leading one, then the `bits` after it, a constant."""
    if not isinstance(bits, types.IntegerLiteral):
        return None
    shift, bias = 23 - bits.literal_value, 127 << bits.literal_value

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # They are the top of a float.
        words = _Lanes(types.int32, lanes.count)
        floats = builder.sitofp(values[0], ir.VectorType(ir.FloatType(), lanes.count))
        top = builder.lshr(builder.bitcast(floats, words.llvm), words.llvm([shift] * lanes.count))
        return builder.sub(_as(builder, top, words, lanes), lanes.llvm([bias] * lanes.count))

    return lanes(lanes, bits), build


@_intrinsic
def where(typing: Any, test: Any, chosen: Any, otherwise: Any) -> Any:
    """Lane by lane, as NumPy's."""
    result = _common(chosen, otherwise) or test

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        choices = (_as(builder, *each, result) for each in zip(values[1:], (chosen, otherwise), strict=True))
        return builder.select(builder.icmp_signed("!=", values[0], test.llvm(None)), *choices)

    return result(test, chosen, otherwise), build


@_intrinsic
def looked_up(typing: Any, table: Any, indices: Any) -> Any:
    """The entries of a contiguous table of one axis."""
    result = _Lanes(table.dtype, indices.count)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data, found = context.make_array(table)(context, builder, values[0]).data, result.llvm(None)
        for lane in map(_WORD, range(indices.count)):
            entry = builder.load(builder.gep(data, [builder.extract_element(values[1], lane)]))
            found = builder.insert_element(found, entry, lane)
        return found

    return (result(table, indices), build) if table.layout == "C" else None


def _new_view(context: Any, builder: Any, kind: _View, data: Any, shape: list[Any]) -> Any:
    steps = [_INDEX(1)]
    for size in reversed(shape[1:]):
        steps.insert(0, builder.mul(steps[0], size))
    made = cgutils.create_struct_proxy(kind)(context, builder)
    made.data, made.steps = data, cgutils.pack_array(builder, steps)
    return made._getvalue()


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, index_kinds = signature.args[:2]
    parts = cgutils.create_struct_proxy(kind)(context, builder, value=values[0])
    address = parts.data
    for axis, index in enumerate(cgutils.unpack_tuple(builder, values[1])):
        index = context.cast(builder, index, index_kinds[axis], types.intp)
        step = builder.extract_value(parts.steps, axis)
        address = builder.gep(address, [builder.mul(index, step)], inbounds=True)
    return builder.bitcast(address, kind.stored.llvm.as_pointer())


@type_callable(operator.getitem)
def _type_of_read(typing: Any) -> Any:
    return lambda samples, index: samples.lanes if _is_indexed(samples, index) else None


@type_callable(operator.setitem)
def _type_of_write(typing: Any) -> Any:
    return lambda samples, index, value: types.none if _is_indexed(samples, index) else None


def _is_indexed(samples: Any, index: Any) -> bool:
    return isinstance(samples, _View) and isinstance(index, types.BaseTuple) and len(index) == samples.axes


@lower_builtin(operator.getitem, _View, types.BaseTuple)
def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    stored = builder.load(_address(context, builder, signature, values), align=1)
    return _as(builder, stored, kind.stored, kind.lanes)


@lower_builtin(operator.setitem, _View, types.BaseTuple, types.Any)
def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, _, given = signature.args
    value = _as(builder, values[2], given, kind.stored)
    builder.store(value, _address(context, builder, signature, values), align=1)
    return context.get_dummy_value()


def _common(*kinds: Any) -> _Lanes | None:
    """The widest lanes among the operands, if the others are plain numbers."""
    lanes = [kind for kind in kinds if isinstance(kind, _Lanes)]
    if not all(isinstance(kind, _Lanes | types.Integer | types.Boolean) for kind in kinds):
        return None
    return (
        max(lanes, key=lambda each: each.kind.bitwidth) if len({each.count for each in lanes}) == 1 else None
    )


def _as(builder: Any, value: Any, given: Any, wanted: _Lanes) -> Any:
    """Extends or cuts each lane. A plain number goes into all."""
    is_plain = not isinstance(given, _Lanes)
    kind, target = (given, wanted.llvm.element) if is_plain else (given.kind, wanted.llvm)
    bits = getattr(kind, "bitwidth", 1)
    if bits > wanted.kind.bitwidth:
        value = builder.trunc(value, target)
    elif bits < wanted.kind.bitwidth:
        value = (builder.sext if getattr(kind, "signed", False) else builder.zext)(value, target)
    if not is_plain:
        return value
    first = builder.insert_element(wanted.llvm(None), value, _WORD(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_WORD, wanted.count)(None))


def _define(functions: tuple[Any, ...], build: Callable[..., Any], operands: int = 2) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return build(builder, *(_as(builder, *pair, signature.return_type) for pair in pairs))

    typer = (lambda a: _common(a)) if operands == 1 else (lambda a, b: _common(a, b))
    others = (_Lanes, types.Integer, types.Boolean)
    kinds = (
        {(_Lanes,)}
        if operands == 1
        else {pair for kind in others for pair in ((_Lanes, kind), (kind, _Lanes))}
    )
    for function in functions:
        type_callable(function)(lambda typing: typer)
        for each in kinds:
            lower_builtin(function, *each)(lower)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.zext(builder.icmp_signed(symbol, a, b), a.type)


def _choice(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.icmp_signed(symbol, a, b), a, b)


def _negated(builder: Any, a: Any) -> Any:
    return builder.sub(a.type(None), a)


for _name, _instruction in {
    **{name: name for name in ("add", "sub", "mul", "and_", "or_")},
    "lshift": "shl",
    "rshift": "ashr",
}.items():
    _in_place = getattr(operator, "i" + _name.rstrip("_"))
    _define((getattr(operator, _name), _in_place), getattr(ir.IRBuilder, _instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define((getattr(operator, _name),), _comparison(_symbol))
_define((min,), _choice("<"))
_define((max,), _choice(">"))
_define((operator.neg,), _negated, operands=1)
_define((abs,), lambda builder, a: _choice(">")(builder, a, _negated(builder, a)), operands=1)
