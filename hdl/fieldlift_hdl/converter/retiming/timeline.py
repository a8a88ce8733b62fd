"""The retimer's sense of time: which stored frames make each output frame, and with what weight."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fieldlift_golden.converter.retiming.time_unit import WEIGHT_BITS

from ...stream.pipeline import field_registers
from .long_division import add_division_states

RATE_BITS = 32


def showing_layout(slots: int) -> data.StructLayout:
    return data.StructLayout(
        {"earlier": range(slots), "later": range(slots), "weight": WEIGHT_BITS, "last": 1}
    )


class Timeline(wiring.Component):
    """Decides which stored frames make each output frame of the retimer, and with what weight.

    There are two ways to keep time. By the rates, it runs in steps of `source_rate`, and a source frame lasts
    `target_rate`. That is exact, and a frame is taken only when all outputs before it have been given.
    Free-running, a frame is taken at once, and time is the clocks since it came, out of those between it and
    the one before. Without `blends`, no frames are ever mixed.

    - `i` takes a token for each frame that is whole in the store: its `slot`, whether to `blend` it, whether
      it is `free`-running, whether it is a clip's `last`, and whether it was `resized` from the one before.
    - `o` gives a token for each frame to show: the slots `earlier` and `later`, the later one's `weight`,
      and whether it is the `last` that a clip's last frame gives.
    - `source_rate` and `target_rate` are the two frame rates, in any one unit.
    - `restart` sets time back to a frame's beginning.
    - `output_idle` says that the output could start a frame. Free-running time is read only then.
    - `in_use` has a bit for each slot that may yet be shown.

    Deciding on an output takes four clocks, and about two more for each bit of a blend's weight.
    """

    def __init__(self, slots: int, *, blends: bool) -> None:
        self._blends = blends
        flags = dict.fromkeys(("blend", "free", "last", "resized"), 1)
        super().__init__(
            {
                "i": In(stream.Signature(data.StructLayout({"slot": range(slots), **flags}))),
                "o": Out(stream.Signature(showing_layout(slots))),
                "source_rate": In(RATE_BITS),
                "target_rate": In(RATE_BITS),
                "restart": In(1),
                "output_idle": In(1),
                "in_use": Out(slots),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        frame, show = self.i.payload, field_registers(m, self.o.payload, "show")
        newest, older = Signal.like(frame.slot), Signal.like(frame.slot)
        # A frame is `due` from when its outputs can be made until time has passed its end. One that is to be
        # blended is first `waiting`, and falls due as the older when the frame after it comes.
        older_due, newest_due, waiting = Signal(), Signal(), Signal()
        # These describe the newest frame: it runs `free`, may be blended with the older, or ends a clip.
        free, paired, last = Signal(), Signal(), Signal(init=1)
        elapsed, period = Signal(RATE_BITS + 1), Signal(RATE_BITS, reset_less=True)

        m.d.comb += self.i.ready.eq(~older_due & ~newest_due)
        with m.If(self.i.valid & self.i.ready):
            runs_free = frame.free & ~frame.last
            waits = frame.blend & ~frame.last & ~frame.free
            m.d.sync += [
                newest.eq(frame.slot),
                older.eq(newest),
                older_due.eq(waiting),
                newest_due.eq(~waits & ~runs_free),
                waiting.eq(waits),
                free.eq(runs_free),
                paired.eq(~last & ~frame.resized & (waiting | frame.blend) & self._blends),
                last.eq(frame.last),
                period.eq(elapsed),
                elapsed.eq(0),
            ]
        with m.Elif(~elapsed[-1]):
            m.d.sync += elapsed.eq(elapsed + 1)

        # An output lies `part` of the way through a frame that lasts `whole`. `beyond` is their difference,
        # a clock late: the states "compare" and "subtract" only wait for it. `by_rates` and `mixes` say how
        # the output was picked, and the one-hot `digits` counts the bits of its weight.
        time = Signal(RATE_BITS + 1)
        part, whole = Signal(RATE_BITS + 1, reset_less=True), Signal(RATE_BITS, reset_less=True)
        beyond = Signal(signed(RATE_BITS + 2), reset_less=True)
        by_rates, mixes = Signal(), Signal()
        digits = Signal(WEIGHT_BITS, reset_less=True)
        m.d.sync += beyond.eq(part - whole)
        fits = ~beyond[-1]
        with m.FSM() as machine:
            with m.State("pick"):
                due = older_due | newest_due
                blending = paired & (older_due | ~due)
                m.d.sync += [
                    by_rates.eq(due),
                    mixes.eq(blending),
                    part.eq(Mux(due, time, elapsed if self._blends else 0)),
                    whole.eq(Mux(due, self.target_rate, period if self._blends else 0)),
                    show.earlier.eq(Mux(older_due | blending, older, newest)),
                    show.later.eq(newest),
                    show.weight.eq(0),
                    show.last.eq(0),
                    digits.eq(1),
                ]
                with m.If(due | (free & self.output_idle)):
                    m.next = "compare"
            with m.State("compare"):
                m.next = "judge"
            with m.State("judge"):
                m.d.sync += part.eq(part << 1)
                with m.If(by_rates & fits):
                    # Time has passed this frame's end, so no more outputs fall within it.
                    m.d.sync += [
                        time.eq(Mux(last & ~older_due, 0, beyond)),
                        older_due.eq(0),
                        newest_due.eq(newest_due & older_due),
                    ]
                    m.next = "pick"
                with m.Elif(fits):
                    # Free-running time is a whole period past the newest frame, which is shown alone.
                    m.d.sync += show.earlier.eq(show.later)
                    m.next = "show"
                with m.Else():
                    m.next = "step"
            with m.State("step"):
                with m.If(by_rates):
                    m.d.sync += time.eq(time + self.source_rate)
                    m.d.sync += show.last.eq(last & ~older_due & ~(beyond + self.source_rate)[-1])
                m.next = "show"
                with m.If(mixes):
                    m.next = "digit"
            add_division_states(m, part=part, beyond=beyond, quotient=show.weight, digits=digits, then="show")
            with m.State("show"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "pick"
        with m.If(self.restart):
            m.d.sync += time.eq(0)

        picked = Mux(machine.ongoing("pick"), 0, 1 << show.earlier | 1 << show.later)
        m.d.comb += self.in_use.eq(1 << newest | self._blends << older | picked)
        return m
