"""The input of a live deinterlacer: it takes every beat, and says which fields reached the store whole."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....lifting.field_gate import GATE_FAULTS, FieldGate
from ....stream.faults import fault_layout
from ....stream.fifo import Fifo
from ....stream.pipeline import drive, free_running
from ....stream.video import BeatFormat

WAITING_BEATS = 512
"""So many beats can wait while the store ends one field and begins the next."""
_IN_FLIGHT = 8
"""More beats than lie between the FIFO's level and its input."""
_DESCRIPTION = ("width", "height", "settings", "bottom", "progressive", "detached", "ends_clip")


class Recorder(wiring.Component):
    """Passes fields to the store's writers, and never holds the source up.

    A field that is malformed, or that finds no room, is cut off at its fault. The next one is `detached`.

    - `i` is a sequencer's output. It is always ready.
    - `room` says that a slot is free for the next field, and `storing` that a writer is busy.
    - `begins` pulses to start the writers. `field` then describes what they will get, as the sequencer does.
    - `o` is that field. It always ends with `last`, even if it was cut off. `line_ends` pulses after each
      line.
    - `broken` is high while a field that was cut off ends. `whole` pulses when any other is all in the store.
    - `faults` has a one-clock pulse for each of `GATE_FAULTS`.

    A beat is at `o` seven clocks after it came, at the earliest.
    """

    def __init__(self, beat: BeatFormat, sequenced: data.StructLayout) -> None:
        self._beat, self._sequenced = beat, sequenced
        self.description = data.StructLayout({name: sequenced.members[name] for name in _DESCRIPTION})
        self._stored = data.StructLayout({"pixels": beat.pixels, "eol": 1, "last": 1})
        super().__init__(
            {
                "i": In(stream.Signature(sequenced)),
                **dict.fromkeys(("room", "storing"), In(1)),
                **dict.fromkeys(("begins", "line_ends", "broken", "whole"), Out(1)),
                "field": Out(self.description),
                "o": Out(stream.Signature(self._stored)),
                "faults": Out(fault_layout(GATE_FAULTS)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        waiting = self._queue(m)
        beat = waiting.payload
        m.d.comb += [self.o.valid.eq(waiting.valid), waiting.ready.eq(self.o.ready)]
        drive(m, self.o.payload, beat)
        drive(m, self.field, beat)
        m.d.sync += self.line_ends.eq(waiting.valid & waiting.ready & beat.eol)

        with m.FSM():
            with m.State("waiting"), m.If(waiting.valid & self.room):
                m.next = "beginning"
            with m.State("beginning"):
                m.d.comb += self.begins.eq(1)
                m.next = "writing"
            with m.State("writing"), m.If(waiting.valid & waiting.ready & beat.last):
                with m.If(beat.cut):
                    m.next = "abandoning"
                with m.Else():
                    m.next = "ending"
            with m.State("abandoning"):
                m.d.comb += self.broken.eq(1)
                with m.If(~self.storing):
                    m.next = "waiting"
            with m.State("ending"), m.If(~self.storing):
                m.d.comb += self.whole.eq(1)
                m.next = "waiting"
        return m

    def _queue(self, m: Module) -> Any:
        """The checked beats, out of a FIFO. One that is `cut` ends a broken field, and means nothing."""
        m.submodules.gate = gate = FieldGate(self._beat, self._sequenced, carry=_DESCRIPTION)
        queued = data.StructLayout({**self._stored.members, **self.description.members, "cut": 1})
        m.submodules.queue = queue = Fifo(queued, WAITING_BEATS, reserve=_IN_FLIGHT)
        wiring.connect(m, wiring.flipped(self.i), gate.i)
        m.d.comb += [gate.full.eq(~queue.has_room), self.faults.eq(gate.faults)]

        # `in_field` lasts from a field's first beat to its last or its fault, and `lost` from a fault to the
        # next beat that passes. Surplus lines after a whole field do that field no harm.
        in_field, lost, beat = Signal(), Signal(), gate.o.payload
        fault = Cat(gate.faults[item.name] for item in GATE_FAULTS if item.name != "sof_late").any()
        with m.If(gate.o.valid):
            m.d.sync += [in_field.eq(~beat.last), lost.eq(0)]
        with m.Elif(fault):
            m.d.sync += [in_field.eq(0), lost.eq(1)]

        p = free_running(m, **{name: beat[name] for name, _ in gate.payload})
        p.define_valid(valid=gate.o.valid)
        p.step(detached=beat.detached | lost | fault)
        # The fault may be the next field's first beat, so the cut takes the place of the beat before it.
        cut = fault & in_field
        m.d.comb += queue.i.valid.eq(p.valid | cut)
        drive(m, queue.i.payload, p, last=p.last | cut, cut=cut)
        return queue.o
