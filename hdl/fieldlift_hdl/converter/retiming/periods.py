"""The averaging retimer's sense of time: how much of each frame falls in each output's period."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...stream.pipeline import field_registers
from .long_division import add_division_states
from .timeline import RATE_BITS


class Periods(wiring.Component):
    """Cuts each frame into shares, one for each output period that it overlaps.

    Time runs in units of which a source frame lasts `target_rate`, and an output `source_rate`.

    - `i` takes a token for each frame that is whole in the store: its `slot`, whether it is a clip's `last`,
      and whether it was `resized` from the one before.
    - `o` gives each share: the frame's `slot`, its `weight` out of 2 to the `bits`, whether it `opens` or
      `closes` its period, and whether it is the `last` of a clip.
    - `restart` makes the next frame begin a period. What was added up of the one under way is dropped.

    A share that closes no period takes about two clocks for each bit of its weight.
    """

    def __init__(self, slots: int, *, bits: int) -> None:
        self._bits = bits
        share = {"slot": range(slots), "weight": bits + 1, "opens": 1, "closes": 1, "last": 1}
        super().__init__(
            {
                "i": In(stream.Signature(data.StructLayout({"slot": range(slots), "last": 1, "resized": 1}))),
                "o": Out(stream.Signature(data.StructLayout(share))),
                "source_rate": In(RATE_BITS),
                "target_rate": In(RATE_BITS),
                "restart": In(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        share, whole = field_registers(m, self.o.payload, "share"), 1 << self._bits
        frame, period = Signal.like(self.i.payload, reset_less=True), Signal(RATE_BITS, reset_less=True)
        # `time` is where the frame ends, from the start of the period under way, and `beyond` how far past
        # that period's end, a clock late.
        time, beyond = Signal(RATE_BITS + 1), Signal(signed(RATE_BITS + 2), reset_less=True)
        part, digits = Signal(RATE_BITS + 1, reset_less=True), Signal(self._bits, reset_less=True)
        # The period is `begun` if it has had shares, which weigh `given`. It is `over` if a change of size
        # closed it early. `reached` is the weight up to the end of this share.
        begun, over, restarts, fills = Signal(), Signal(), Signal(), Signal()
        given, reached = Signal(self._bits, reset_less=True), Signal(self._bits + 1, reset_less=True)
        m.d.sync += beyond.eq(part - period)
        with m.FSM():
            with m.State("take"):
                m.d.comb += self.i.ready.eq(1)
                with m.If(self.i.valid):
                    m.d.sync += [
                        frame.eq(self.i.payload),
                        period.eq(self.source_rate),
                        time.eq(Mux(restarts, 0, time) + self.target_rate),
                        begun.eq(begun & ~restarts),
                        over.eq(over & ~restarts),
                        restarts.eq(0),
                    ]
                    m.next = "begin"
            with m.State("begin"):
                m.d.sync += part.eq(time)
                m.next = "compare"
                with m.If(frame.resized & begun):
                    # The frame before, which is still the share's, stands in for the rest of the period.
                    m.d.sync += [share.weight.eq(whole - given), share.opens.eq(0), share.closes.eq(1)]
                    m.d.sync += [share.last.eq(0), begun.eq(0), over.eq(1)]
                    m.next = "stand in"
            with m.State("stand in"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "begin"
            with m.State("compare"):
                m.next = "judge"
            with m.State("judge"):
                closes = ~beyond[-1] | frame.last
                m.d.sync += [
                    fills.eq(~beyond[-1]),
                    time.eq(Mux(beyond[-1], Mux(frame.last, 0, time), beyond)),
                    reached.eq(Mux(closes, whole, 0)),
                    part.eq(part << 1),
                    digits.eq(1),
                ]
                m.next = "subtract"
                with m.If(closes):
                    m.next = "weigh"
            add_division_states(m, part=part, beyond=beyond, quotient=reached, digits=digits, then="weigh")
            with m.State("weigh"):
                m.d.sync += [
                    share.slot.eq(frame.slot),
                    share.weight.eq(reached - Mux(begun, given, 0)),
                    share.opens.eq(~begun),
                    share.closes.eq(reached[-1]),
                    share.last.eq(frame.last & (time == 0)),
                    given.eq(reached),
                    begun.eq(~reached[-1] & ~over),
                    fills.eq(fills & (time != 0)),
                ]
                m.next = "give"
            with m.State("give"):
                m.d.comb += self.o.valid.eq(~over)
                with m.If(self.o.ready | over):
                    m.d.sync += [over.eq(over & ~share.closes), frame.resized.eq(0)]
                    m.next = "take"
                    with m.If(fills):
                        m.next = "begin"
        with m.If(self.restart):
            m.d.sync += restarts.eq(1)
        return m
