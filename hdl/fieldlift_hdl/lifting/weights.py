"""A product with a constant weight, as a pipelined tree of shifts and adds. It needs no multiplier."""

from typing import Any, NamedTuple

from amaranth import Cat, Module, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fieldlift_golden.lifting.filters import Gain

from ..pipeline import Pipeline


class Digit(NamedTuple):
    """The number ±2^shift."""

    shift: int
    negative: bool


def signed_digits(number: int) -> list[Digit]:
    """The fewest powers of two, added or subtracted, that make `number`: its non-adjacent form."""
    digits, shift = [], 0
    while number:
        if number & 1:
            digits.append(Digit(shift, negative=number & 3 == 3))
            number += 1 if digits[-1].negative else -1
        number, shift = number >> 1, shift + 1
    return digits


class Weighting(wiring.Component):
    """`result` is `base + gain·difference`, rounded half up, `latency` advances later."""

    def __init__(self, gain: Gain, *, base: ShapeLike, difference: ShapeLike, result: ShapeLike) -> None:
        self._gain = gain
        self.latency = len(signed_digits(gain.numerator)).bit_length()
        super().__init__(
            {"advance": In(1), "base": In(base), "difference": In(difference), "result": Out(result)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = Pipeline(m, self.advance)
        point = self._gain.shift
        # The half that rounds the product is one more bit below the base, so it costs no adder.
        base = Cat(1, self.base) if point else self.base
        terms = [(Digit(max(point - 1, 0), False), base.as_signed() if self.base.shape().signed else base)]
        terms += [(digit, self.difference) for digit in signed_digits(self._gain.numerator)]
        while len(terms) > 1:
            # Terms of like weight overlap most, which keeps their sums short.
            terms.sort(key=lambda term: term[0].shift)
            sums = [_add(*terms[n : n + 2]) for n in range(0, len(terms), 2)]
            p.step(**{f"sum{n}": value for n, (_, value) in enumerate(sums)})
            terms = [(digit, getattr(p, f"sum{n}")) for n, (digit, _) in enumerate(sums)]
        p.expect(self.latency)
        ((digit, total),) = terms
        m.d.comb += self.result.eq(total.shift_left(digit.shift - point))
        return m


def _add(low: tuple[Digit, Value], high: tuple[Digit, Value] | None = None) -> tuple[Digit, Value]:
    """Two terms as one. It is negative only if both are, so no term is ever negated by itself."""
    if high is None:
        return low
    (digit, left), (other, right) = low, high
    right = right.shift_left(other.shift - digit.shift)
    if digit.negative == other.negative:
        return digit, left + right
    return Digit(digit.shift, False), right - left if digit.negative else left - right
