"""The retimer: progressive frames at another rate, with no drift."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import chain, pairwise
from numbers import Rational
from typing import TypeVar

import numpy as np

from ...errors import ParameterError
from ...parameters.retiming import RetimingMethod
from ...pictures import Picture, convert_fields
from .averaging import average
from .full_chroma import through_full_chroma
from .time_unit import WEIGHT_BITS

Gaps = Iterator[tuple[Picture, Callable[[int], Picture] | None]]
"""Each frame, with what makes the picture so many time units after it; or None, to hold the frame."""

_T = TypeVar("_T")


@dataclass(frozen=True, kw_only=True)
class Retiming:
    """Rates are exact, in frames a second: `Fraction(60000, 1001)`, not 59.94."""

    source_rate: Fraction
    target_rate: Fraction
    method: RetimingMethod = RetimingMethod.MC

    def __post_init__(self) -> None:
        convert_fields(self, method=RetimingMethod, source_rate=exact_rate, target_rate=exact_rate)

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
    """Output k shows the instant k / target_rate, or with `average` the period from there.

    The last frame is held for its own duration, so n frames give ceil(n · target_rate / source_rate).
    """
    return retime_any_sizes(_alike(frames), settings)


def retime_any_sizes(frames: Iterator[Picture], settings: Retiming) -> Iterator[Picture]:
    """As the cores do it: the size may change, and the frame before is then held."""
    if settings.method is RetimingMethod.MC:
        return through_full_chroma(partial(_at_instants, settings=settings), frames)
    if settings.method is RetimingMethod.AVERAGE:
        return average(frames, settings.source_rate / settings.target_rate)
    return _at_instants(frames, settings)


def _at_instants(frames: Iterator[Picture], settings: Retiming) -> Iterator[Picture]:
    instants = settings.instants()
    due, weight = next(instants)
    gaps = {
        RetimingMethod.MC: _compensated,
        RetimingMethod.BLEND: _blended,
        RetimingMethod.REPEAT: _repeated,
    }[settings.method]
    for index, (frame, between) in enumerate(gaps(frames)):
        while due == index:
            yield between(weight) if between and weight else frame
            due, weight = next(instants)


def blend(earlier: Picture, later: Picture, weight: int) -> Picture:
    """a + (b − a)·weight, rounded: one multiplier a sample."""
    planes = (
        a + (((b.astype(np.int32) - a) * weight + (1 << (WEIGHT_BITS - 1))) >> WEIGHT_BITS)
        for a, b in zip(earlier.planes, later.planes, strict=True)
    )
    return Picture(planes=tuple(planes), format=earlier.format)


def _repeated(frames: Iterator[Picture]) -> Gaps:
    return ((frame, None) for frame in frames)


def _blended(frames: Iterator[Picture]) -> Gaps:
    for frame, later in _with_next(frames):
        yield frame, partial(blend, frame, later) if later and later.size == frame.size else None


def _compensated(frames: Iterator[Picture]) -> Gaps:
    from .compensated.model import Compensator, Source  # loads Numba

    compensator = Compensator()
    for frame, later in _with_next(map(Source, frames)):
        if later and later.picture.size == frame.picture.size:
            yield frame.picture, partial(compensator.picture_at, frame, later)
        else:
            compensator.forget()
            yield frame.picture, None


def _with_next(items: Iterator[_T]) -> Iterator[tuple[_T, _T | None]]:
    for item, later in pairwise(chain(items, [None])):
        assert item is not None
        yield item, later


def _alike(frames: Iterable[Picture]) -> Iterator[Picture]:
    first = None
    for index, frame in enumerate(frames):
        first = first or (frame.size, frame.format)
        if (frame.size, frame.format) != first:
            raise ParameterError(f"frame {index} differs in size or format from those before it")
        yield frame
