"""The sample window: neighbouring samples of a line for a horizontal filter."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...stream.pipeline import drive
from .stepper import AXIS, MOVE, POSITION, Stepper


class SampleFeeder(wiring.Component):
    """Pairs each move of a `Stepper` along a line with the sample that it shifts in, for `sample_window`.

    - `axis` says where the output samples lie. It must hold still through a line.
    - `i` takes samples of `width` bits. Those at a line's end that no output needs are dropped.
    - `o` gives a move a clock. `fresh` says that it brings a new `sample`; beyond the line's end it is low,
      and the last sample repeats. `sof` and `last_line` are those of the line's first sample, and `sof` falls
      after the first move that emits.
    - `position` is the stepper's.

    There is no delay: `o.valid` and `i.ready` are combinational. Starting each line takes one clock.
    """

    def __init__(self, width: int) -> None:
        flags = {"sof": 1, "last_line": 1}
        self.input = data.StructLayout({"sample": width, "eol": 1, **flags})
        self.output = data.StructLayout({"sample": width, "fresh": 1, **MOVE.members, **flags})
        super().__init__(
            {
                "axis": In(AXIS),
                "i": In(stream.Signature(self.input)),
                "o": Out(stream.Signature(self.output)),
                "position": Out(POSITION),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.stepper = stepper = Stepper()
        source, move = self.i.payload, stepper.o.payload
        # `ended` rises when a line's last sample is taken, and falls when the next line's moves start.
        ended = Signal(init=1)
        sof, last_line = Signal(reset_less=True), Signal(reset_less=True)
        idle = ended & ~stepper.o.valid
        fresh = move.shift & ~ended
        fed = ~fresh | self.i.valid
        m.d.comb += [
            stepper.axis.eq(self.axis),
            self.position.eq(stepper.position),
            stepper.start.eq(ended & self.i.valid),
            stepper.o.ready.eq(self.o.ready & fed),
            self.i.ready.eq(Mux(stepper.o.valid, self.o.ready & fresh, ~ended)),
            self.o.valid.eq(stepper.o.valid & fed),
        ]
        drive(m, self.o.payload, move, sample=source.sample, fresh=fresh, sof=sof, last_line=last_line)
        with m.If(idle):
            m.d.sync += [ended.eq(~self.i.valid), sof.eq(source.sof), last_line.eq(source.last_line)]
        with m.Elif(self.i.valid & self.i.ready):
            m.d.sync += ended.eq(source.eol)
        with m.If(self.o.valid & self.o.ready & move.emit):
            m.d.sync += sof.eq(0)
        return m


def sample_window(m: Module, fed: Any, enable: Any, taps: int) -> list[Signal]:
    """The window, leftmost first, after the feeder's move `fed` has been made on a clock with `enable`."""
    window = [Signal(len(fed.sample), reset_less=True, name=f"tap{n}") for n in range(taps)]
    shifted = Mux(fed.first, fed.sample.replicate(taps - 1), Cat(window[1:]))
    with m.If(enable & fed.shift):
        m.d.sync += Cat(window[:-1]).eq(shifted)
    with m.If(enable & fed.fresh):
        m.d.sync += window[-1].eq(fed.sample)
    return window
