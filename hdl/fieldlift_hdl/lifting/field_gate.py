"""The field deinterlacer's check on its input. Unlike the frame tracker, it never holds the source up."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ..stream.faults import Fault, fault_layout
from ..stream.pipeline import drive, free_running
from ..stream.tracker import STREAM_FAULTS
from ..stream.video import BeatFormat

_GIVEN_UP = "The rest of the frame was given up."
_CAUSES = {
    "sof_early": "A field started before the last was whole.",
    "eol_early": "A line was short.",
    "eol_late": "A line had no end at its width.",
}
GATE_FAULTS = (
    *(
        replace(fault, doc=f"{_CAUSES[fault.name]} {_GIVEN_UP}") if fault.name in _CAUSES else fault
        for fault in STREAM_FAULTS
    ),
    Fault(name="overflow", bit=6, doc=f"A beat of a live source found no room. {_GIVEN_UP}"),
)


class FieldGate(wiring.Component):
    """Checks each field against its size, and drops the rest of a frame from its first fault on.

    So a field at `o` is either whole and ends with `last`, or is cut off by the next `sof`, and a second
    field always follows its whole first.

    - `i` is a sequencer's output. It is always ready.
    - `full` says that there is no room downstream. A beat that would pass then is a fault.
    - `o` has the beats that pass, three clocks after they came. It cannot be stalled. Its beats also
      `carry` those members of the sequencer's.
    - `faults` has a one-clock pulse for each of `GATE_FAULTS`.
    """

    def __init__(self, beat: BeatFormat, sequenced: data.StructLayout, carry: Iterable[str] = ()) -> None:
        self._lanes = beat.lanes
        flags = dict.fromkeys(("sof", "eol", "last", "first", "bottom"), 1)
        carried = {name: sequenced.members[name] for name in carry}
        self.payload = data.StructLayout({"pixels": beat.pixels, **flags, **carried})
        super().__init__(
            {
                "i": In(stream.Signature(sequenced)),
                "full": In(1),
                "o": Out(stream.Signature(self.payload, always_ready=True)),
                "faults": Out(fault_layout(GATE_FAULTS)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat = self.i.payload
        m.d.comb += self.i.ready.eq(1)
        p = free_running(m, **{name: beat[name] for name, _ in self.payload if name != "last"})
        p.define_valid(valid=self.i.valid)
        # Each count is less two, so its sign bit marks the last beat of a line and the last line.
        p.step(
            beats=(beat.width - (self._lanes + 1)).as_signed() >> exact_log2(self._lanes),
            lines=(beat.lines - 2).as_signed(),
        )
        valid, sof, eol, first = p.valid, p.sof, p.eol, p.first
        beats_left = Signal(signed(len(beat.width) + 1), reset_less=True)
        lines_left = Signal(signed(len(beat.lines) + 1), reset_less=True)
        beats, lines = Mux(sof, p.beats, beats_left), Mux(sof, p.lines, lines_left)
        with m.If(valid):
            m.d.sync += [beats_left.eq(Mux(eol, p.beats, beats - 1)), lines_left.eq(lines - eol)]
        p.step(line_ends=beats[-1], last=beats[-1] & lines[-1])

        # `in_field` is high from a field's first beat to its last, unless a fault ends it sooner.
        # `given_up` lasts from a fault to the next frame, and keeps what is dropped from being flagged again.
        in_field, given_up = Signal(), Signal()
        valid, sof, eol, first, last = p.valid, p.sof, p.eol, p.first, p.last
        wanted = Mux(sof, first | ~(given_up | in_field), in_field)
        passes = wanted & (eol == p.line_ends) & ~self.full
        with m.If(valid & (sof | in_field)):
            m.d.sync += [in_field.eq(passes & ~last), given_up.eq(~passes)]
        m.d.sync += [
            self.faults.sof_early.eq(valid & sof & in_field),
            self.faults.sof_late.eq(valid & ~sof & ~in_field & ~given_up),
            self.faults.eol_early.eq(valid & wanted & eol & ~p.line_ends),
            self.faults.eol_late.eq(valid & wanted & ~eol & p.line_ends),
            self.faults.overflow.eq(valid & wanted & self.full),
        ]
        p.define_valid(passing=valid & passes)
        p.step()
        m.d.comb += self.o.valid.eq(p.passing)
        drive(m, self.o.payload, p)
        return m
