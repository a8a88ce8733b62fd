"""When the line buffers are written and read."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..stream.line_buffer import count_columns
from ..stream.pipeline import field_registers, gates
from ..stream.skid_buffer import SkidBuffer

_WRITTEN = ("pixels", "eol", "first_line", "last_line")


class LineScheduler(wiring.Component):
    """Turns tracked beats into a write and a read of the line buffers, an advance or two later.

    Each line is written as it arrives, while the line before it is read and goes out. The last line of a
    frame goes out by itself, and the next frame's first line, which reads nothing, may arrive meanwhile.

    A word can be read `turnaround` advances after the beat that writes it. Lines of fewer beats than that
    are followed by a pause. `i` is the tracker's stream, and `keep_bottom` goes with its beat. `write` holds
    while `writing` is high, and `read` while `reading` is.
    """

    def __init__(self, tracked: data.StructLayout, *, turnaround: int, line_beats: int | None) -> None:
        self._turnaround, self._line_beats = turnaround, line_beats
        self._can_block = line_beats is None or line_beats < turnaround
        shapes = tracked.members
        self._columns = shapes["column"]
        write = {name: shapes[name] for name in _WRITTEN}
        read = {name: shapes[name] for name in ("settings", "format", "column", "last_lane", "sof", "eol")}
        self._write = data.StructLayout({**write, "kept": 1})
        self._read = data.StructLayout({**read, "lifted": 1, "first_line": 1, "last_line": 1})
        super().__init__(
            {
                "i": In(stream.Signature(tracked)),
                "keep_bottom": In(1),
                "advance": In(1),
                "writing": Out(1),
                "write": Out(self._write),
                "reading": Out(1),
                "read": Out(self._read),
            }
        )

    def _intake(self, m: Module) -> Any:
        """The input, behind a buffer if it can be blocked. Its last two flags are low unless it is valid."""
        beat = self.i.payload
        layout = data.StructLayout({"beat": beat.shape(), "kept": 1, "ends_line": 1, "needs_pause": 1})
        entering = leaving = stream.Signature(layout).create()
        if self._can_block:
            m.submodules.buffer = buffer = SkidBuffer(
                layout, lockstep=True, strobes=("ends_line", "needs_pause")
            )
            entering, leaving = buffer.i, buffer.o
            beats_so_far = Signal(self._turnaround - 1)  # one bit for each
            with m.If(self.i.valid & self.i.ready):
                m.d.sync += beats_so_far.eq(Mux(beat.eol, 0, Cat(1, beats_so_far)))
            m.d.comb += entering.payload.needs_pause.eq(beat.eol & ~beats_so_far[-1])
        in_kept_field = (beat.line[0] if len(beat.line) else 0) == self.keep_bottom
        m.d.comb += [
            self.i.ready.eq(entering.ready),
            entering.valid.eq(self.i.valid),
            entering.payload.beat.eq(beat),
            entering.payload.kept.eq(in_kept_field | (beat.first_line & beat.last_line)),
            entering.payload.ends_line.eq(self.i.valid & beat.eol),
        ]
        return leaving

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        source = self._intake(m)
        beat, kept, ends_line = source.payload.beat, source.payload.kept, source.payload.ends_line
        write = field_registers(m, self.write, "write")
        read = field_registers(m, self.read, "read", besides=("column", "sof", "first_line"))
        m.d.comb += self.read.column.eq(count_columns(m, self.advance, self.reading, read.eol, self._columns))

        # A flush reads a frame's last line with no write beside it. `flush_goes_on` falls before its last
        # beat.
        flushing, flush_goes_on = Signal(), Signal()
        flush_left = Signal(len(beat.countdown) - 1, reset_less=True)
        flush_lifted = Signal(reset_less=True)
        # Ones are shifted out of this after a line too short for its words to be read back at once.
        pause = Signal(self._turnaround - 1)
        paused = pause[0] if self._can_block else Const(0)
        # A narrower frame's first line may not end before the flush does.
        end_blocked = Signal()
        blocked = Mux(ends_line, end_blocked, paused) if self._can_block else Const(0)
        m.d.comb += source.ready.eq(self.advance & ~blocked)

        arriving = source.valid & ~blocked
        leaving = ~paused & (flushing | (source.valid & ~beat.first_line))
        eol = Mux(flushing, ~flush_goes_on, ends_line)
        sof, first_line = Signal(init=1), Signal(init=1)
        m.d.comb += [self.read.sof.eq(sof), self.read.first_line.eq(first_line)]

        with m.If(self.advance):
            m.d.sync += [self.writing.eq(arriving), write.kept.eq(kept)]
            m.d.sync += [getattr(write, name).eq(beat[name]) for name in _WRITTEN]
            m.d.sync += [
                self.reading.eq(leaving),
                read.eol.eq(eol),
                read.lifted.eq(Mux(flushing, flush_lifted, kept)),
                read.last_line.eq(flushing),
            ]
            with m.If(~flushing):
                m.d.sync += [
                    getattr(read, name).eq(beat[name]) for name in ("settings", "format", "last_lane")
                ]
            with m.If(self.reading):
                frame_ends = read.eol & read.last_line
                m.d.sync += [sof.eq(frame_ends), first_line.eq(frame_ends | (first_line & ~read.eol))]

            starts_flush = ends_line & beat.last_line
            has_more = flush_left.any()
            if self._line_beats and self._line_beats > self._turnaround:
                # Such a flush never pauses, so the column of the beat before tells how far it is.
                has_more = self.read.column != self._line_beats - 3
            more = Mux(flush_goes_on, has_more, starts_flush & ~beat.countdown[-1])
            flush_will_go_on = gates(paused, flush_goes_on, more)
            m.d.sync += [
                flushing.eq(gates(paused, flushing, flush_goes_on | starts_flush)),
                flush_goes_on.eq(flush_will_go_on),
                flush_lifted.eq(gates(paused | flush_goes_on, flush_lifted, ~kept)),
            ]
            with m.If(~paused):
                m.d.sync += flush_left.eq(Mux(flush_goes_on, flush_left - 1, beat.countdown))
            if self._can_block:
                next_pause = (source.payload.needs_pause & ~end_blocked).replicate(len(pause)) | (pause >> 1)
                m.d.sync += [pause.eq(next_pause), end_blocked.eq(next_pause[0] | flush_will_go_on)]
        return m
