"""The scaler's arithmetic: a table of filters, and their multipliers."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Value, signed
from amaranth.lib import data

from fieldlift_golden.converter.scaling.polyphase import (
    BAND_RATIOS,
    COEFFICIENT_BITS,
    PHASE_BITS,
    POSITION_BITS,
    Axis,
    coefficients,
)

from ...stream.arithmetic import add_up, multiply, round_and_clip
from ...stream.memories import Rom
from ...stream.pipeline import Pipeline, free_running

LOOK_UP_STAGES = 2
_WEIGHT = signed(COEFFICIENT_BITS + 2)


class FilterBank:
    """The table of polyphase filters for one direction, which it adds to `m` as the submodule `name`.

    The more a picture shrinks, the narrower the band that its filters pass, so `step` picks a set of filters.
    If `step` is a constant, only that set is stored. Two taps are linear interpolation, and one is
    the nearest sample, so they need no table.
    """

    def __init__(self, m: Module, name: str, taps: int, step: Value) -> None:
        self._m, self._taps = m, taps
        if taps <= 2:
            return
        if isinstance(step, Const):
            rows = coefficients(taps)[Axis(count=1, start=0, step=step.value).band]
            self._band: Any = Cat()
        else:
            rows = coefficients(taps).reshape(-1, taps)
            settled = free_running(m)
            settled.step(band=_band(step))
            self._band = settled.band
        m.submodules[name] = self._table = Rom(data.ArrayLayout(_WEIGHT, taps), rows.tolist())

    def look_up(self, advance: Value, phase: Value) -> Any:
        """The weights for `apply_filter`, LOOK_UP_STAGES advances later. Two taps need only the phase."""
        p = Pipeline(self._m, advance, weights=phase)
        if self._taps <= 2:
            p.skip(LOOK_UP_STAGES)
            return p.weights
        p.step(weights=self._table.read(self._m, Cat(phase, self._band), enable=advance))
        return p.weights


def _band(step: Value) -> Value:
    """The index of the nearest of BAND_RATIOS, which rise by eighths from 1 and by quarters from 2."""
    # Bits 0 to 3 are the step's fraction. Bit 4 is worth 1, and bit 5 is worth 2.
    sixteenths = step[POSITION_BITS - 4 :]
    nearest = Mux(sixteenths[5], (sixteenths[:6] + 2)[2:], (sixteenths[:4] + 1)[1:])
    highest = len(BAND_RATIOS) - 1
    return Mux(sixteenths[6:].any() | nearest[4], highest, Mux(sixteenths[4:6].any(), nearest, 0))[:4]


def apply_filter(
    m: Module, p: Pipeline, jobs: Sequence[tuple[Sequence[Value], Any]], *, gain_bits: int
) -> list[Value]:
    """Each job's samples times its weights, with `gain_bits` more bits. `p` passes over the stages."""
    results = []
    for samples, weights in jobs:
        own = Pipeline(m, p.advance)
        kind = {1: _nearest, 2: _linear}.get(len(samples), _weighted)
        results.append(kind(own, samples, weights, gain_bits))
    p.skip(own.stage)
    return results


def _weighted(p: Pipeline, samples: Sequence[Value], weights: Any, gain_bits: int) -> Value:
    # A multiplier is slow and far away, so it has registers of its own on both sides.
    p.step(sample=list(samples), weights=weights)
    bits = len(samples[0])
    total = add_up(p, multiply(p, p.sample, p.weights))
    # No filter's weights add up to 4 in magnitude.
    total = total[: bits + COEFFICIENT_BITS + 3].as_signed()
    return round_and_clip(p, total, shift=COEFFICIENT_BITS - gain_bits, bits=bits + gain_bits)


def _linear(p: Pipeline, samples: Sequence[Value], phase: Value, gain_bits: int) -> Value:
    """a + (b − a)·phase: one multiplier, and nothing to clip."""
    left, right = samples
    p.step(rise=right - left, left=left, phase=phase)
    shift = PHASE_BITS - gain_bits
    # The half that rounds goes below the left sample, or into it.
    half = 1 << (shift - 1)
    carried, below = divmod(half, 1 << PHASE_BITS)
    p.step(product=p.rise * p.phase, base=p.left + carried if carried else p.left)
    total = Cat(Const(below, PHASE_BITS), p.base) + p.product
    p.step(rounded=total[shift : shift + len(left) + gain_bits])
    return p.rounded


def _nearest(p: Pipeline, samples: Sequence[Value], phase: Value, gain_bits: int) -> Value:
    """The window is on the nearest sample already, so there is nothing to work out."""
    return samples[0].shift_left(gain_bits)
