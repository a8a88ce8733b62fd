"""The test for cuts."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fieldlift_golden.converter.retiming.compensated.design import COARSE, CUT_EIGHTHS, CUT_FLOOR

from ....stream.arithmetic import add_up, signed_digits
from ....stream.pipeline import free_running
from .layouts import MATCH, SUM_BITS, Layouts, unstalled


class CutFinder(wiring.Component):
    """Judges a coarse sweep by its matches. The verdict holds from a few clocks after the last one.

    - `start` begins a sweep, and `i` takes its matches.
    - `keep` makes it the one that later sweeps are held against, as long as `has_before` says so.
    - `large` says that its mismatch is over the floor, and `is_cut` that motion does not explain it.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._blocks = (layouts.rows // COARSE + 2) * (layouts.columns // COARSE + 2)
        flags = {name: In(1) for name in ("start", "keep", "has_before")}
        super().__init__({"i": In(unstalled(MATCH)), **flags, "large": Out(1), "is_cut": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bits = SUM_BITS + self._blocks.bit_length()
        mismatch, slipped, floor, before = (
            Signal(bits, name=name, reset_less=True) for name in ("mismatch", "slipped", "floor", "before")
        )
        with m.If(self.start):
            m.d.sync += [total.eq(0) for total in (mismatch, slipped, floor)]
        with m.Elif(self.i.valid):
            m.d.sync += [
                mismatch.eq(mismatch + self.i.payload.mismatch),
                slipped.eq(slipped + self.i.payload.slipped),
                floor.eq(floor + CUT_FLOOR),
            ]
        with m.If(self.keep):
            m.d.sync += before.eq(mismatch)

        p = free_running(m)
        p.define(unexplained=add_up(p, [(digit, slipped) for digit in signed_digits(CUT_EIGHTHS)]))
        p.step(jump=before + before.shift_left(1))
        p.step(
            large=mismatch > floor,
            jumped=mismatch.shift_left(1) > p.jump,
            unexplained=mismatch.shift_left(3) > p.unexplained,
        )
        m.d.sync += [
            self.large.eq(p.large),
            self.is_cut.eq(p.large & (p.unexplained | (p.jumped & self.has_before))),
        ]
        return m
