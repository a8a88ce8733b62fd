"""The beat window: the neighbouring samples of a line, for the horizontal filters of several lanes."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.utils import exact_log2

from ...stream.pipeline import Pipeline, free_running


class BeatWindow:
    """The two newest beats of a line, and enough samples before them for a filter of `taps`.

    `p` has a `SampleFeeder`'s move as `fed`, and `moved` if it was made. `beat` is the samples that the move
    brings, leftmost first. The window has them a clock later, and seems to take each `lag` samples late.
    Beyond the line, its outermost samples repeat.
    """

    def __init__(self, m: Module, p: Pipeline, beat: Sequence[Value], *, taps: int, lag: int = 0) -> None:
        self._m, self._taps, self._lanes = m, taps, len(beat)
        older = taps - 1 + len(beat) + lag
        self._samples = samples = [
            Signal(len(beat[0]), reset_less=True, name=f"sample{n}") for n in range(older + len(beat))
        ]
        shifted = Mux(p.fed.first, beat[0].replicate(older), Cat(samples[len(beat) :]))
        newest = Mux(p.fed.fresh, Cat(beat), samples[-1].replicate(len(beat)))
        with m.If(p.moved & p.fed.shift):
            m.d.sync += Cat(samples).eq(Cat(shifted, newest))

    def pick(self, place: Value, enable: Value) -> list[Any]:
        """One filter's samples, leftmost first. The last lies `place` samples into the two beats.

        `place` and `enable` go with a move. The samples come three clocks later, and hold until they are
        picked again.
        """
        m, taps, lanes, bits = self._m, self._taps, self._lanes, len(self._samples[0])
        fine_bits, reach = exact_log2(lanes), taps + lanes - 1
        p = free_running(m, place=place[: fine_bits + 1], enable=enable)
        p.step()
        older, newer = (Cat(self._samples[start : start + reach]) for start in (0, lanes))
        p.step(near=Mux(p.place[-1], newer, older))
        near, picked = p.near, Signal(taps * bits, reset_less=True)
        for bit in reversed(range(fine_bits)):
            near = Mux(p.place[bit], near[bits << bit :], near)
        with m.If(p.enable):
            m.d.sync += picked.eq(near)
        return [picked.word_select(tap, bits) for tap in range(taps)]
