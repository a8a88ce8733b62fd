"""The papers' small boxes. All are combinational."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from fieldlift_golden import Mode
from fieldlift_golden.lifting.settings import RUN_TIME_MODES

MODE_FLAGS = data.StructLayout({mode.value: 1 for mode in RUN_TIME_MODES if mode is not Mode.WEAVE})
"""A flag for each mode. With none set a sample is only rescaled, as in `weave` and on kept lines."""


class Quantizer(wiring.Component):
    """Q of the papers: predicts a sample as the mean of the kept samples above and below it, rounded half up.

    - `above` and `below` are unsigned samples of `bits` bits.
    - `prediction` is (above + below + 1) >> 1, of the same width.

    It is combinational, and takes one carry chain.
    """

    def __init__(self, bits: int) -> None:
        super().__init__({"above": In(bits), "below": In(bits), "prediction": Out(bits)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.d.comb += self.prediction.eq(add_with_carry(self.above, self.below, 1)[1:])
        return m


class Comparator(wiring.Component):
    """CMP of the papers: flags a sample as moving when the size of its high-pass output reaches a limit.

    - `magnitude` is that size, unsigned and of `bits` bits: in a lifting step, |sample − prediction|.
    - `limit` has one bit more, so that it can be a doubled threshold.
    - `moving` is high when magnitude ≥ limit.
    - `excess` is magnitude − limit. It has a meaning only while `moving`.

    It is combinational, and one subtraction gives both outputs.
    """

    def __init__(self, bits: int) -> None:
        super().__init__(
            {"magnitude": In(bits), "limit": In(bits + 1), "moving": Out(1), "excess": Out(bits)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        excess = (self.magnitude - self.limit).as_signed()
        m.d.comb += [self.moving.eq(~excess[-1]), self.excess.eq(excess)]
        return m


def add_with_carry(left: Value, right: Value, carry: Value | int) -> Value:
    """`left + right + carry` on one carry chain, where a sum of three terms might take two."""
    # With one net on both inputs of a carry cell, nextpnr's iCE40 router can loop for ever.
    return (Cat(1, left) + Cat(carry, right))[1:]


def add_or_subtract(base: Value, step: Value, subtract: Value, width: int) -> Value:
    """`base ± step` on one carry chain, as a signed number of `width` bits."""
    flipped = step ^ subtract.replicate(width)
    return add_with_carry(base, flipped, subtract)[:width].as_signed()


def magnitude_of(value: Value) -> Value:
    """|value|, for a value that is never the most negative of its shape.

    It inverts and then adds the sign, where `stream.arithmetic.magnitude` negates and then selects.
    """
    sign, rest = value[-1], value[:-1]
    return ((rest ^ sign.replicate(len(rest))) + sign)[: len(rest)]


def reaches(value: Value, limit: int) -> Value:
    """Whether the unsigned `value` is `limit` or more. Plain gates, where `>=` would take a carry chain."""
    if not 0 < limit < 1 << len(value):
        return Const(limit <= 0, 1)
    result: Value = Const(1)
    for bit in range(len(value)):
        result = value[bit] & result if limit >> bit & 1 else value[bit] | result
    return result


def clip(value: Value, bits: int) -> Value:
    """The nearest unsigned number of `bits` bits."""
    if value.shape() == signed(len(value)):
        return Mux(value[-1], 0, clip(value[:-1], bits))
    return value[:bits] | value[bits:].any().replicate(bits)


def narrow(wide: Value, guard_bits: int = 2) -> Value:
    """A wide sample rounded to the source's scale, halves up. It is not yet clipped."""
    return wide[guard_bits:] + wide[guard_bits - 1]
