"""The retimer: progressive frames at another rate, with no drift."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from functools import partial
from itertools import chain, pairwise
from numbers import Rational

import numpy as np

from ..errors import ParameterError
from ..pictures import Picture, choice

WEIGHT_BITS = 8
"""Time is counted in 2**-WEIGHT_BITS of a source frame."""

Between = Callable[[int], Picture]
"""Makes the picture that lies this many time units after the earlier of two frames."""


class Retimer(StrEnum):
    BLEND = "blend"
    REPEAT = "repeat"


@dataclass(frozen=True, kw_only=True)
class Retiming:
    """Rates are exact, in frames a second: `Fraction(60000, 1001)`, not 59.94."""

    source_rate: Fraction
    target_rate: Fraction
    method: Retimer = Retimer.BLEND

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", choice(Retimer, self.method))
        for name in ("source_rate", "target_rate"):
            object.__setattr__(self, name, exact_rate(getattr(self, name)))

    @property
    def step(self) -> tuple[int, int, int]:
        """Time units from one output to the next, as whole + remainder / modulus."""
        units = self.source_rate / self.target_rate * (1 << WEIGHT_BITS)
        return *divmod(units.numerator, units.denominator), units.denominator

    def instants(self) -> Iterator[tuple[int, int]]:
        """For each output, without end: the source frame at or before it, and the next frame's weight.

        The remainder is carried, so the accumulator is exact however long it runs, and needs no divider.
        """
        whole, remainder, modulus = self.step
        time = carried = 0
        while True:
            yield time >> WEIGHT_BITS, time % (1 << WEIGHT_BITS)
            time += whole
            carried += remainder
            if carried >= modulus:
                time += 1
                carried -= modulus


def exact_rate(rate: Fraction | int) -> Fraction:
    if not isinstance(rate, Rational) or rate <= 0:
        raise ParameterError(f"a frame rate must be a whole number or a Fraction above 0, not {rate!r}")
    return Fraction(rate)


def retime(frames: Iterable[Picture], settings: Retiming) -> Iterator[Picture]:
    """Output k shows the instant k / target_rate, for as long as the source lasts.

    The last frame is held for its own duration, so n frames give ceil(n · target_rate / source_rate).
    """
    interpolator = _interpolator(settings.method)
    instants = settings.instants()
    due, weight = next(instants)
    for index, (earlier, later) in enumerate(pairwise(chain(frames, [None]))):
        assert earlier is not None
        if later is not None and (later.size, later.format) != (earlier.size, earlier.format):
            raise ParameterError(f"frame {index + 1} differs in size or format from the one before it")
        between = None
        while due == index:
            if weight == 0 or later is None:
                yield earlier
            else:
                between = between or interpolator(earlier, later)
                yield between(weight)
            due, weight = next(instants)


def blend(earlier: Picture, later: Picture, weight: int) -> Picture:
    """a + (b − a)·weight, rounded: one multiplier a sample."""
    planes = (
        a + (((b.astype(np.int32) - a) * weight + (1 << (WEIGHT_BITS - 1))) >> WEIGHT_BITS)
        for a, b in zip(earlier.planes, later.planes, strict=True)
    )
    return Picture(planes=tuple(planes), format=earlier.format)


def _interpolator(method: Retimer) -> Callable[[Picture, Picture], Between]:
    if method is Retimer.REPEAT:
        return lambda earlier, later: lambda weight: earlier
    return lambda earlier, later: partial(blend, earlier, later)
