"""Blocks in, lines out."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...stream.fifo import count_between
from ...stream.line_buffer import LineBuffer
from ...stream.pipeline import Pipeline, drive, free_running
from ...stream.skid_buffer import SkidBuffer
from ...stream.video import BeatFormat
from .blocks import STRIP_PAIRS, Blocks, sample_signature


class Strips(wiring.Component):
    """Turns blocks back into lines. Of two strips, each a row of blocks, one fills as the other goes out.

    - `i` is samples of `bits`, block by block and within that line by line. It is always ready.
    - `room` says that a strip is free, and a pulse on `claim` reserves it for a row.
    - `start` begins a frame, and `busy` is high until its last line has been read from the buffer.
    - `countdown` is the beats of its lines less two, `height` its lines, and `bottom` says that the odd ones
      were transmitted. They must hold still from `start` while `busy`.
    - `i_woven` marks the samples that are film, and `o_woven` their beats.
    - `o` is the frame, and `o_last` marks its last beat.

    A strip's first line comes out a few clocks after its last sample came in.
    """

    def __init__(self, blocks: Blocks, *, bits: int, height: int) -> None:
        self._blocks, self._columns = blocks, -(-blocks.width // blocks.block_width)
        self._beat = BeatFormat(bits=bits, lanes=blocks.lanes)
        super().__init__(
            {
                "i": In(sample_signature(bits)),
                "i_woven": In(1),
                "o_woven": Out(1),
                "o_last": Out(1),
                "countdown": In(signed((-(-blocks.width // blocks.lanes)).bit_length() + 1)),
                "height": In(range(height + 1)),
                "bottom": In(1),
                "start": In(1),
                "busy": Out(1),
                "room": Out(1),
                "claim": In(1),
                "o": Out(self._beat.signature),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        blocks = self._blocks
        beats = self._columns * blocks.block_width // blocks.lanes
        word = data.StructLayout(
            {"pairs": data.ArrayLayout(self.i.payload.lines.shape(), blocks.lanes), "woven": 1}
        )
        m.submodules.lines = lines = LineBuffer(word, 2 * STRIP_PAIRS * beats)
        m.submodules.output = output = SkidBuffer(
            data.StructLayout({**self._beat.payload.members, "woven": 1, "last": 1})
        )
        m.d.comb += [
            Cat(self.o.valid, self.o.payload, self.o_woven, self.o_last).eq(
                Cat(output.o.valid, output.o.payload)
            ),
            output.o.ready.eq(self.o.ready),
        ]
        filled = self._fill(m, lines)

        strip, line, column = Signal(), Signal(range(2 * STRIP_PAIRS)), Signal(range(beats))
        beats_left, lines_left = Signal.like(self.countdown), Signal(signed(len(self.height) + 1))
        # `claimed` counts the strips from their claim until they are `emptied`, and `full` those that are
        # whole and wait. `reading` is high from a strip's first beat out to its last.
        claimed, full, reading, emptied, sof = Signal(2), Signal(2), Signal(), Signal(), Signal()
        advance, eol, last_line = output.i.ready, beats_left[-1], lines_left[-1]
        strip_ends = reading & advance & eol & (line.all() | last_line)
        count_between(m, claimed, up=self.claim, down=emptied)
        count_between(m, full, up=filled, down=~reading & full.any())
        m.d.comb += self.room.eq(~claimed[1])
        m.d.sync += [emptied.eq(strip_ends), reading.eq(Mux(reading, ~strip_ends, full.any()))]
        with m.If(reading & advance):
            m.d.sync += [sof.eq(0), column.eq(column + 1), beats_left.eq(beats_left - 1)]
            with m.If(eol):
                m.d.sync += [
                    column.eq(0),
                    beats_left.eq(self.countdown),
                    line.eq(line + 1),
                    lines_left.eq(lines_left - 1),
                    self.busy.eq(~last_line),
                ]
        with m.If(emptied):
            m.d.sync += strip.eq(~strip)
        with m.If(self.start):
            m.d.sync += [
                self.busy.eq(1),
                sof.eq(1),
                line.eq(0),
                beats_left.eq(self.countdown),
                lines_left.eq(self.height - 2),
            ]

        stored = lines.read(m, advance, Cat(line[1:], strip, column))
        p = Pipeline(m, advance, sof=sof, eol=eol, odd=line[0], missing=line[0] != self.bottom)
        p.define(last=eol & last_line)
        p.define_valid(valid=reading)
        p.skip(LineBuffer.LATENCY)
        m.d.comb += output.i.valid.eq(p.valid)
        drive(
            m,
            output.i.payload,
            p,
            pixels=Cat(pair[p.odd] for pair in stored.pairs),
            woven=stored.woven & p.missing,
        )
        return m

    def _fill(self, m: Module, lines: LineBuffer) -> Signal:
        """Gather samples into beats, and write them to `lines`. Returns a pulse for each whole strip."""
        blocks, sample = self._blocks, self.i.payload
        strip, block, x = Signal(), Signal(range(self._columns)), Signal(range(blocks.block_width))
        lane_bits, word = exact_log2(blocks.lanes), lines.write_data.pairs.as_value()
        ends_block = self.i.valid & sample.place.ends_block
        m.d.sync += x.eq(x + self.i.valid)
        with m.If(ends_block):
            m.d.sync += [
                block.eq(Mux(sample.place.ends_row, 0, block + 1)),
                strip.eq(strip ^ sample.place.ends_row),
            ]
        p = free_running(m, address=Cat(sample.place.line, strip, x[lane_bits:], block))
        p.define_valid(write=self.i.valid & x[:lane_bits].all(), filled=ends_block & sample.place.ends_row)
        p.step()
        m.d.sync += [
            word.eq(Cat(word[2 * self._beat.bits :], sample.lines)),
            lines.write_data.woven.eq(self.i_woven),
        ]
        m.d.comb += [lines.write.eq(p.write), lines.write_column.eq(p.address)]
        return p.filled
