"""The store's reader: bursts in, a picture out."""

from typing import Any

from amaranth import Module, Mux, ResetInserter, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..core.memory_bus import BURST
from ..stream.fifo import Fifo, count_between
from ..stream.pipeline import Pipeline, drive
from ..stream.skid_buffer import SkidBuffer
from .plan import StorePlan
from .port import StorePort


class PictureReader(StorePort):
    """Reads the picture in a slot from memory, and gives it as a stream. `StorePort` has the other ports.

    - `o` is the picture, straight from flip-flops. `last` marks its last beat.
    - `extent` is the size of the picture in `slot`, which the store supplies.
    - `cancel` drops all that was started on earlier clocks: `o.valid` is low on the next.
    - `bus` goes to the arbiter. A burst is asked for only when the FIFO has room for it, so a sink that stops
      never holds the bus.

    A word's first beat is at `o` five clocks after the memory gave it, at the earliest.
    """

    def __init__(self, plan: StorePlan) -> None:
        self.payload = data.StructLayout({"data": plan.shape, "sof": 1, "eol": 1, "last": 1})
        super().__init__(
            plan,
            {
                "o": Out(stream.Signature(self.payload)),
                "cancel": In(1),
                "extent": In(plan.extent),
                "bus": Out(plan.port_bus.read),
            },
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, request, answer = self._plan, self.bus.request, self.bus.answer
        waiting = self._await_turn(m)
        m.submodules.fifo = fifo = Fifo(plan.port_bus.word, plan.fifo_depth)
        m.d.comb += fifo.i.valid.eq(answer.valid)
        drive(m, fifo.i.payload, answer.payload)

        # `reserved` counts bursts from their request until they have left the FIFO.
        reserved = Signal(range(plan.fifo_depth // BURST + 1))
        unanswered_less_one = Signal(signed(len(reserved)), init=-1)
        # `requesting` and `giving` rise when the wait ends. The first falls with the last burst's request,
        # the second with the last beat, and both on `cancel`. `freed` pulses when a burst has left the FIFO.
        requesting, giving, freed = Signal(), Signal(), Signal()
        bursts_left = Signal.like(self.extent.bursts, reset_less=True)
        requested = request.valid & request.ready
        m.d.comb += [request.valid.eq(requesting & ~reserved[-1]), self.quiet.eq(unanswered_less_one[-1])]
        m.d.sync += freed.eq(fifo.o.valid & fifo.o.ready & fifo.o.payload.last)
        count_between(m, reserved, up=requested, down=freed)
        count_between(m, unanswered_less_one, up=requested, down=answer.valid & answer.payload.last)
        with m.If(waiting):
            m.d.sync += [
                bursts_left.eq(self.extent.bursts),
                requesting.eq(~self.blocked),
                giving.eq(~self.blocked),
            ]
        with m.Elif(requested):
            m.d.sync += [bursts_left.eq(bursts_left - 1), requesting.eq(~bursts_left[-1])]

        self._unpack(m, fifo, waiting, giving)
        with m.If(self.busy & self.cancel):
            m.d.sync += [waiting.eq(0), requesting.eq(0), giving.eq(0)]
        with m.If(self.busy & ~waiting & ~requesting & ~giving & (reserved == 0)):
            m.d.sync += self.busy.eq(0)
        return m

    def _unpack(self, m: Module, fifo: Fifo, waiting: Value, giving: Signal) -> None:
        """Cut words into beats while `giving`. After that, what is left in the FIFO is dropped."""
        output = SkidBuffer(self.payload)
        m.submodules.output = ResetInserter(self.cancel)(output)
        wiring.connect(m, output.o, wiring.flipped(self.o))
        advance = output.i.ready
        step = giving & fifo.o.valid & advance
        place, word_ends = self._count_beats(m, step=step, restart=waiting)
        m.d.comb += fifo.o.ready.eq(~giving | (advance & word_ends))

        line_beats, beats_left = (Signal.like(self.extent.line_beats, reset_less=True) for _ in range(2))
        lines_left = Signal.like(self.extent.lines, reset_less=True)
        first = Signal()
        eol, last = beats_left[-1], beats_left[-1] & lines_left[-1]
        with m.If(waiting):
            m.d.sync += [
                line_beats.eq(self.extent.line_beats),
                beats_left.eq(self.extent.line_beats),
                lines_left.eq(self.extent.lines),
                first.eq(1),
            ]
        with m.Elif(step):
            m.d.sync += [beats_left.eq(Mux(eol, line_beats, beats_left - 1)), first.eq(0), giving.eq(~last)]
            with m.If(eol):
                m.d.sync += lines_left.eq(lines_left - 1)

        bits, word = self._plan.beat_bits, fifo.o.payload.data
        beat = Signal(bits)
        with m.Switch(place):
            for n in range(self._plan.word_beats):
                with m.Case(n):
                    m.d.comb += beat.eq(word[n * bits : (n + 1) * bits])
        p = Pipeline(m, advance)
        p.step(data=beat, sof=first, eol=eol, last=last)
        with m.If(advance | self.cancel):
            m.d.sync += output.i.valid.eq(step & ~self.cancel)
        drive(m, output.i.payload, p)
