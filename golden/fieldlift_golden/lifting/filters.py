"""A (5+3)-tap filter as two integer lifting steps: its weights, and the word length that follows from them.

The weights and the word length are part of a storage format: they never change for a given filter.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import count
from numbers import Real
from typing import NamedTuple, Self

import numpy as np

from ..errors import ParameterError, require_range
from .wide import MAX_BITS, MAX_WIDE_BITS, MIN_BITS, WideFormat

WEIGHT_BITS = 10
WEIGHT_ONE = 1 << WEIGHT_BITS
"""Weights are whole multiples of 1/1024."""


class Gain(NamedTuple):
    """The constant numerator / 2^shift. A product with it is rounded to the nearest integer, halves up."""

    numerator: int
    shift: int


class StepGains(NamedTuple):
    """One step's gain from a source difference to a wide one, and the gain that takes it back exactly."""

    forward: Gain
    inverse: Gain


@dataclass(frozen=True, kw_only=True, eq=False)
class Filter:
    """The (5+3)-tap deinterlacing filter with the free coefficients h(0,0) and h(1,0).

    It is two steps y = P + w·(x − P): the first on the lifted field, the second on the kept one.
    Filters are equal when their `weights` are, since they then give the same samples.
    """

    h00: float
    h10: float

    def __post_init__(self) -> None:
        if not all(isinstance(h, Real) and math.isfinite(h) for h in (self.h00, self.h10)):
            raise ParameterError(f"a filter takes two finite numbers, not {self.h00!r} and {self.h10!r}")
        for condition, residue, consequence in (
            ("h10 = 0", self.h10, "drops one field"),
            ("h10 = -1", self.h10 + 1, "has no finite taps"),
            ("2*h00 + h10 = 1", 2 * self.h00 + self.h10 - 1, "drops one field"),
        ):
            if abs(residue) < 1e-9:
                raise ParameterError(
                    f"the filter {self} is singular: with {condition} it {consequence} and has no inverse. "
                    "Choose other coefficients"
                )
        if 0 in self.weights or self.weights[0] == -WEIGHT_ONE:
            raise ParameterError(
                f"the filter {self} is so nearly singular that its samples need more than "
                f"{MAX_WIDE_BITS} bits. Move it away from h10 = 0, h10 = -1 and 2*h00 + h10 = 1"
            )
        self.wide_format(MIN_BITS)

    def __str__(self) -> str:
        return f"{self.h00:.10g},{self.h10:.10g}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Filter) and self.weights == other.weights

    def __hash__(self) -> int:
        return hash(self.weights)

    @classmethod
    def from_weights(cls, first: int, second: int) -> Self:
        """The filter whose `weights` are exactly these."""
        for weight in (first, second):
            require_range("a filter's weight", weight, -(WEIGHT_ONE**2), WEIGHT_ONE**2)
        w1, w2 = first / WEIGHT_ONE, second / WEIGHT_ONE
        return cls(h00=(w2 * (1 + w1) + 1 - w1) / 2, h10=w1)

    @cached_property
    def weights(self) -> tuple[int, int]:
        """The two steps' weights, in 1024ths."""
        h00, h10 = Fraction(float(self.h00)), Fraction(float(self.h10))
        return round(h10 * WEIGHT_ONE), round((2 * h00 + h10 - 1) / (1 + h10) * WEIGHT_ONE)

    @cached_property
    def guard_bits(self) -> int:
        """The fewest with |w|·2^G ≥ 1 for both weights: then no two samples round to one code."""
        smallest = min(map(abs, self.weights))
        return next(guard for guard in count() if smallest << guard >= WEIGHT_ONE)

    @cached_property
    def headroom_bits(self) -> int:
        """The fewest that hold the overshoot of both steps, at every depth."""
        return max(self._headroom_at(bits) for bits in range(MIN_BITS, MAX_BITS + 1))

    def wide_format(self, bits: int) -> WideFormat:
        wide = WideFormat(source_bits=bits, guard_bits=self.guard_bits, headroom_bits=self.headroom_bits)
        if wide.bits > MAX_WIDE_BITS:
            deepest = MAX_WIDE_BITS - wide.guard_bits - wide.headroom_bits
            way_out = f"It takes sources up to {deepest} bits" if deepest >= MIN_BITS else "No source fits"
            raise ParameterError(
                f"the filter {self} needs {wide.bits} bits for {bits}-bit video ({wide.guard_bits} guard, "
                f"{wide.headroom_bits} headroom), and samples hold {MAX_WIDE_BITS}. {way_out}: "
                "choose a milder filter"
            )
        return wide

    def gains(self, bits: int) -> tuple[StepGains, StepGains]:
        """The constants of the first and the second step for a source of this depth."""
        wide = self.wide_format(bits)
        first, second = (Gain(weight, WEIGHT_BITS - wide.guard_bits) for weight in self.weights)
        return (
            StepGains(first, _inverse_gain(first, 1 << bits)),
            StepGains(second, _inverse_gain(second, 1 << (bits + wide.headroom_bits))),
        )

    def _headroom_at(self, bits: int) -> int:
        guard, peak = self.guard_bits, (1 << bits) - 1
        reached: list[int] = []
        predictions = [0, peak]
        for weight in self.weights:
            # A step is monotonic in the sample and in the prediction, so its extremes are at the corners.
            corners = [
                (p << guard) + ((((x - p) * weight << guard) + WEIGHT_ONE // 2) >> WEIGHT_BITS)
                for p in predictions
                for x in (0, peak)
            ]
            reached += corners
            predictions = [(2 * y + (1 << guard)) >> (guard + 1) for y in (min(corners), max(corners))]
        formats = (WideFormat(source_bits=bits, guard_bits=guard, headroom_bits=h) for h in count())
        return next(
            wide.headroom_bits
            for wide in formats
            if min(reached) + wide.offset >= 0 and max(reached) + wide.offset < 1 << wide.bits
        )


def parse_coefficients(text: str) -> tuple[float, float]:
    try:
        h00, h10 = map(float, text.replace("−", "-").split(","))
    except ValueError:
        raise ParameterError(f"{text!r} is not H00,H10: write two numbers, such as 0.95244,0.28059") from None
    return h00, h10


def parse_filter(text: str) -> Filter:
    h00, h10 = parse_coefficients(text)
    return Filter(h00=h00, h10=h10)


@cache
def _inverse_gain(forward: Gain, span: int) -> Gain:
    """The shortest reciprocal that restores every difference within ±span. All of them are tried."""
    differences = np.arange(-span, span + 1, dtype=np.int64)
    codes = (differences * forward.numerator + (1 << forward.shift >> 1)) >> forward.shift
    for shift in count():
        numerator = round(Fraction(1 << (shift + forward.shift), forward.numerator))
        if np.array_equal((codes * numerator + (1 << shift >> 1)) >> shift, differences):
            break
    return Gain(numerator, shift)
