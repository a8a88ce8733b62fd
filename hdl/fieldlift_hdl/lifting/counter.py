"""The count of moving samples in a frame, by which software can tune the threshold."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..stream.pipeline import free_running
from ..stream.video import BeatFormat


class MovingCounter(wiring.Component):
    """Counts the samples that the lifting step found moving, frame by frame.

    - `valid` marks a beat, and `moving` has a flag for each of its samples.
    - `eol` and `last_line` together mark the frame's last beat.
    - `last_lane` is the last lane in use on a line's last beat. The lanes beyond it do not count.
    - `total` is the count of the last whole frame. It changes six clocks after that frame's last beat.
    """

    def __init__(self, beat: BeatFormat) -> None:
        self._beat = beat
        super().__init__(
            {
                "valid": In(1),
                "moving": In(len(beat.positions)),
                "eol": In(1),
                "last_line": In(1),
                "last_lane": In(range(beat.lanes)),
                "total": Out(32),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = free_running(m)
        p.define_valid(valid=self.valid, frame_ends=self.valid & self.eol & self.last_line)
        in_use = Cat(~self.eol | (lane <= self.last_lane) for lane, _ in self._beat.positions)
        p.step(flags=self.moving & in_use)
        # Flags are first counted in threes, since such a count is two bits of one look-up table each.
        p.step(threes=Cat(_count(p.flags[n : n + 3], 2) for n in range(0, len(p.flags), 3)))
        count = sum(p.threes[n : n + 2] for n in range(0, len(p.threes), 2))
        p.step(count=Mux(p.valid, count, 0)[: max(5, len(p.flags).bit_length())])

        # The sum is kept in two halves, the upper a clock behind, to halve the carry chain.
        low, high, carry = Signal(16), Signal(16), Signal()
        low_restarts, high_restarts, low_total = Signal(), Signal(), Signal(16)
        m.d.sync += [
            low_restarts.eq(p.frame_ends),
            high_restarts.eq(low_restarts),
            Cat(low, carry).eq(Mux(low_restarts, 0, low) + p.count),
            high.eq(Mux(high_restarts, 0, high + carry)),
            low_total.eq(low),
        ]
        with m.If(high_restarts):
            m.d.sync += self.total.eq(Cat(low_total, high))
        return m


def _count(flags: Value, width: int) -> Value:
    return sum(flags, Const(0, width))[:width]
