"""When the line buffers are written and read."""

from typing import Any

from amaranth import Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..pipeline import field_registers


class LineScheduler(wiring.Component):
    """Turns tracked beats into a write and a read of the line buffers, one advance later.

    Each line is written as it arrives, while the line before it is read and goes out. The last line of a
    frame goes out by itself, and the next frame's first line, which reads nothing, may arrive meanwhile.

    A word can be read `turnaround` advances after the beat that writes it. Lines of fewer beats than that
    are followed by a pause. `i.ready` is just `advance` unless `can_block`.
    """

    def __init__(self, tracked: data.StructLayout, *, turnaround: int, line_beats: int | None) -> None:
        self._turnaround = turnaround
        self.can_block = line_beats is None or line_beats < turnaround
        shapes = tracked.members
        write = {name: shapes[name] for name in ("pixels", "column", "first_line", "last_line")}
        read = {name: shapes[name] for name in ("settings", "column", "last_lane", "sof", "eol")}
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

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat = self.i.payload
        write, read = field_registers(m, self.write, "write"), field_registers(m, self.read, "read")

        flushing = Signal()
        flush_left = Signal(beat.countdown.shape(), reset_less=True)
        flush_lifted = Signal(reset_less=True)
        flush_ends = flush_left[-1]
        pause = Signal(self._turnaround - 1)
        paused = pause[0] if self.can_block else Const(0)
        # A narrower frame's first line may not end before the flush does.
        overtaking = flushing & ~flush_ends & beat.eol if self.can_block else Const(0)
        m.d.comb += self.i.ready.eq(self.advance & ~paused & ~overtaking)

        arriving = self.i.valid & ~paused & ~overtaking
        leaving = ~paused & (flushing | (self.i.valid & ~beat.first_line))
        kept = (beat.line[0] if len(beat.line) else 0) == self.keep_bottom
        kept |= beat.first_line & beat.last_line
        eol = Mux(flushing, flush_ends, beat.eol)
        next_column = Signal(len(beat.column))
        next_is_sof, in_first_line = Signal(init=1), Signal(init=1)

        with m.If(self.advance):
            m.d.sync += [self.writing.eq(arriving), write.kept.eq(kept)]
            m.d.sync += [
                getattr(write, name).eq(beat[name])
                for name in ("pixels", "column", "first_line", "last_line")
            ]
            m.d.sync += [
                self.reading.eq(leaving),
                read.column.eq(next_column),
                read.sof.eq(next_is_sof),
                read.eol.eq(eol),
                read.lifted.eq(Mux(flushing, flush_lifted, kept)),
                read.first_line.eq(in_first_line),
                read.last_line.eq(flushing),
            ]
            with m.If(~flushing):
                m.d.sync += [read.settings.eq(beat.settings), read.last_lane.eq(beat.last_lane)]
            with m.If(leaving):
                m.d.sync += [
                    next_column.eq(Mux(eol, 0, next_column + 1)),
                    next_is_sof.eq(flushing & flush_ends),
                ]
                with m.If(eol):
                    m.d.sync += in_first_line.eq(flushing)

            with m.If(~paused):
                with m.If(flushing & ~flush_ends):
                    m.d.sync += flush_left.eq(flush_left - 1)
                with m.Else():
                    m.d.sync += [
                        flushing.eq(self.i.valid & beat.eol & beat.last_line),
                        flush_left.eq(beat.countdown),
                        flush_lifted.eq(~kept),
                    ]
            if self.can_block:
                narrow = beat.column < self._turnaround - 1
                m.d.sync += pause.eq(Mux(arriving & beat.eol & narrow, -1, pause >> 1))
        return m
