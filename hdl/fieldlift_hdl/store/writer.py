"""The store's writer: a picture in, bursts out."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..core.memory_bus import BURST
from ..stream.fifo import Fifo, count_between
from ..stream.pipeline import Pipeline, drive, field_registers, free_running
from .plan import StorePlan
from .port import StorePort

_WORDS_IN_FLIGHT = 6
"""The clocks from the FIFO's level, through `has_room` and `i.ready`, back to its input."""
_UNANSWERED_BITS = 8
"""No burst is requested while more than 2 to this power are unanswered."""


class PictureWriter(StorePort):
    """Takes a picture as a stream, and writes it to a slot in memory. `StorePort` has the other ports.

    - `i` is the picture, and `last` marks its last beat. `i.ready` comes straight from a flip-flop.
    - `done` pulses when the memory has answered the last burst, and `extent` is then the picture's size.
    - `bus` goes to the arbiter. A burst is asked for only when all its words are at hand, so a source that
      stops never holds the bus.

    The last burst is padded, a beat a clock, so `done` follows the last beat by up to a burst's beats plus
    the memory's delay.
    """

    def __init__(self, plan: StorePlan) -> None:
        beat = data.StructLayout({"data": plan.shape, "eol": 1, "last": 1})
        super().__init__(
            plan,
            {
                "i": In(stream.Signature(beat)),
                "done": Out(1),
                "extent": Out(plan.extent),
                "bus": Out(plan.port_bus.write),
            },
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, request = self._plan, self.bus.request
        waiting = self._await_turn(m)
        m.submodules.fifo = fifo = Fifo(plan.port_bus.word, plan.fifo_depth, reserve=_WORDS_IN_FLIGHT)
        wiring.connect(m, fifo.o, wiring.flipped(self.bus.words))

        # `taking` is high from the end of the wait to the last beat, and `ending` from there until `done`.
        taking, ending = Signal(), Signal()
        taken = self.i.valid & self.i.ready
        goes_on = taking & ~(taken & self.i.payload.last)
        m.d.sync += [taking.eq(goes_on | (waiting & ~self.blocked)), self.i.ready.eq(goes_on & fifo.has_room)]
        p = free_running(m)
        p.define_valid(valid=taken, last=taken & self.i.payload.last)
        p.step(data=Value.cast(self.i.payload.data), eol=self.i.payload.eol)
        padding = self._pack(m, p, fifo)

        # The whole bursts in the FIFO that are not yet requested, and the requested ones that are not yet
        # answered. Each count is less one, so its sign bit means none.
        whole = Signal(signed((plan.fifo_depth // BURST).bit_length() + 1), init=-1)
        unanswered = Signal(signed(_UNANSWERED_BITS + 2), init=-1)
        requested = request.valid & request.ready
        count_between(m, whole, up=fifo.i.valid & fifo.i.payload.last, down=requested)
        count_between(m, unanswered, up=requested, down=self.bus.answer.valid)
        m.d.comb += [
            request.valid.eq(~whole[-1] & (unanswered[-1] | ~unanswered[-2])),
            self.quiet.eq(unanswered[-1]),
        ]

        finished = ending & ~padding & ~fifo.i.valid & whole[-1] & unanswered[-1]
        m.d.sync += [ending.eq(p.last | (ending & ~finished)), self.done.eq(finished)]
        with m.If(self.done):
            m.d.sync += self.busy.eq(0)
        self._measure(m, p, waiting, requested)
        return m

    def _pack(self, m: Module, p: Pipeline, fifo: Fifo) -> Signal:
        """Shift beats into words. Returns a flag that is high while the last burst is padded."""
        plan = self._plan
        padding = Signal()
        step = p.valid | (padding & fifo.has_room)
        _, word_ends = self._count_beats(m, step=step, restart=Const(0))
        word = Signal(plan.word_beats * plan.beat_bits, reset_less=True)
        words, last_word = Signal(range(BURST)), Signal()
        with m.If(step):
            m.d.sync += word.eq(Cat(word[plan.beat_bits :], p.data))
            with m.If(word_ends):
                m.d.sync += [words.eq(words + 1), last_word.eq(words == BURST - 2)]
        pushing, burst_ends = Signal(), Signal()
        m.d.sync += [
            pushing.eq(step & word_ends),
            burst_ends.eq(last_word),
            padding.eq((padding | p.last) & ~(step & word_ends & last_word)),
        ]
        m.d.comb += fifo.i.valid.eq(pushing)
        drive(m, fifo.i.payload, data=word, last=burst_ends)
        return padding

    def _measure(self, m: Module, p: Pipeline, waiting: Value, requested: Value) -> None:
        """Count the picture's bursts, its lines and its last line's beats into `extent`, each less two."""
        extent = field_registers(m, self.extent, "extent")
        with m.If(waiting):
            m.d.sync += [extent.bursts.eq(-2), extent.lines.eq(-1), extent.line_beats.eq(-1)]
        with m.Else():
            with m.If(requested):
                m.d.sync += extent.bursts.eq(extent.bursts + 1)
            with m.If(p.valid & ~p.last):
                m.d.sync += extent.line_beats.eq(Mux(p.eol, -1, extent.line_beats + 1))
                with m.If(p.eol):
                    m.d.sync += extent.lines.eq(extent.lines + 1)
