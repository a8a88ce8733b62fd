"""The edges of the current field: found in raster order, and kept until the filter reads them by blocks."""

from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from fieldlift_golden.converter.deinterlacing.compensated.design import BLOCK_LINES, BLOCK_WIDTH
from fieldlift_golden.converter.deinterlacing.edges import GROUP

from ....stream.line_buffer import LineBuffer, count_columns
from ....stream.memories import Ram
from ....stream.pipeline import drive, free_running
from ....stream.video import lanes_in_use
from ...compensation.blocks import PLACE
from ..edges import EdgeFinder
from .layouts import EDGE_DELAY, Layouts

_ROWS = 3
"""Rows of blocks in the ring. The search needs lines two rows ahead of the filter."""


class EdgeStore(wiring.Component):
    """Finds the edge through each missing sample, one a clock whatever the lanes, as the filter uses them.

    - `start` begins a field, and with it `bottom` says that this is a bottom field.
    - `i` takes the field's lines as long as the ring has room. `last_lane` is the last in use of a line.
    - `ready` says that the next row of blocks has its edges, and a pulse on `claim` starts that row.
    - `place` follows the filter through the blocks, and `edge` answers EDGE_DELAY clocks later.

    The edges of the first and the last missing line mean nothing.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        super().__init__(
            {
                "i": In(stream.Signature(data.StructLayout({"data": layouts.beat, "eol": 1, "last": 1}))),
                **dict.fromkeys(("start", "bottom", "claim"), In(1)),
                "last_lane": In(range(layouts.lanes)),
                "ready": Out(1),
                "place": In(stream.Signature(PLACE, always_ready=True)),
                "edge": Out(layouts.edge),
            }
        )

    @staticmethod
    def line_clocks(layouts: Layouts) -> int:
        """A bound on the time that a line takes to come in and be stored."""
        return layouts.width + layouts.lanes + EdgeFinder.longest_delay(1) + 8

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        layouts = self._layouts
        m.submodules.finder = finder = EdgeFinder(layouts.bits, lanes=1)
        width = layouts.columns * BLOCK_WIDTH
        estimates = [Ram(layouts.bits, BLOCK_LINES * width) for _ in range(_ROWS)]
        confidences = Ram(len(self.edge.confidence), (BLOCK_LINES << _ROWS.bit_length()) * width // GROUP)
        m.submodules.confidences = confidences
        for n, bank in enumerate(estimates):
            m.submodules[f"estimates{n}"] = bank
        self._write(m, finder, self._feed(m, finder), estimates, confidences)
        self._read(m, estimates, confidences)
        return m

    def _feed(self, m: Module, finder: EdgeFinder) -> Signal:
        """Give the finder each line below the one before it. Returns whether the field's last has gone in.

        Beats are spaced so that the finder is always ready for them: `pause` counts down to the next.
        """
        layouts, beat, taken = self._layouts, self.i.payload, self.i.valid & self.i.ready
        lanes, longest = layouts.lanes, layouts.lanes + EdgeFinder.gap(1)
        pause = Signal(range(-1, longest), init=-1)
        room = Signal(range(-1, _ROWS * BLOCK_LINES))  # in lines, less one
        samples, ends = Signal(layouts.beat, reset_less=True), Signal(reset_less=True)
        waiting, line_ended, whole = Signal(lanes), Signal(), Signal()
        freed = Signal()
        m.d.comb += self.i.ready.eq(pause[-1] & ~room[-1])
        in_use = lanes_in_use(beat.eol, self.last_lane, lanes)
        m.d.sync += [
            pause.eq(Mux(taken, Mux(beat.eol, longest - 1, lanes - 2), Mux(pause[-1], -1, pause - 1))),
            samples.eq(Mux(pause[-1], beat.data.as_value(), samples.as_value()[layouts.bits :])),
            ends.eq(Mux(pause[-1], beat.eol, ends)),
            waiting.eq(Mux(taken, in_use, waiting[1:])),
            line_ended.eq(taken & beat.eol),
            freed.eq(self.place.valid & self.place.payload.ends_block & self.place.payload.ends_row),
            room.eq(room - line_ended + Mux(freed, BLOCK_LINES, 0)),
            whole.eq(whole | taken & beat.last),
        ]
        with m.If(self.start):
            m.d.sync += [room.eq(_ROWS * BLOCK_LINES - 1), whole.eq(0)]

        p = free_running(m, below=samples[0], eol=ends & ~waiting[1:].any())
        p.define_valid(valid=waiting[0])
        p.define(column=count_columns(m, p.advance, p.valid, p.eol, range(layouts.width)))
        m.submodules.line = line = LineBuffer(layouts.bits, layouts.width)
        above = line.read(m, 1, p.column)
        p.skip(LineBuffer.LATENCY, above=above)
        line.store(m, p.valid, p.column, p.below)
        m.d.comb += [finder.advance.eq(1), finder.i_valid.eq(p.valid)]
        drive(m, finder.i, p, last_lane=0, carried=0)
        # A paused source has samples on their way to the finder.
        emptied = Signal()
        m.d.sync += emptied.eq(whole & pause[-1] & ~finder.busy & ~self.start)
        return emptied

    def _write(
        self, m: Module, finder: EdgeFinder, emptied: Signal, estimates: list[Ram], confidences: Ram
    ) -> None:
        """A top field's first line has no missing line above it. What it gives goes to the ring's end."""
        p = free_running(m, estimate=finder.o.estimate[0], confidence=finder.o.confidence, eol=finder.o.eol)
        p.define_valid(valid=finder.o_valid)
        p.step()
        column = count_columns(m, p.advance, p.valid, p.eol, range(self._layouts.width))
        line, row = Signal(range(BLOCK_LINES)), Signal(range(_ROWS))
        for n, bank in enumerate(estimates):
            bank.write(m, Cat(line, column), p.estimate, enable=p.valid & (row == n))
        confidences.write(m, Cat(line, row, column[exact_log2(GROUP) :]), p.confidence, enable=p.valid)

        # Lines that are there beyond the next row's need.
        spare, line_ends = Signal(signed((_ROWS * BLOCK_LINES).bit_length() + 1)), p.valid & p.eol
        with m.If(line_ends):
            m.d.sync += [line.eq(line + 1), row.eq(Mux(line.all(), _next(row), row))]
        m.d.sync += [
            spare.eq(spare + line_ends - Mux(self.claim, BLOCK_LINES, 0)),
            self.ready.eq(emptied | ~spare[-1]),
        ]
        with m.If(self.start):
            m.d.sync += [
                line.eq(Mux(self.bottom, 0, BLOCK_LINES - 1)),
                row.eq(Mux(self.bottom, 0, _ROWS - 1)),
                spare.eq(Mux(self.bottom, -BLOCK_LINES, -BLOCK_LINES - 1)),
                self.ready.eq(0),
            ]

    def _read(self, m: Module, estimates: list[Ram], confidences: Ram) -> None:
        place = self.place.payload
        x, block, row = Signal(range(BLOCK_WIDTH)), Signal(range(self._layouts.columns)), Signal(range(_ROWS))
        with m.If(self.place.valid):
            m.d.sync += x.eq(x + 1)
            with m.If(place.ends_block):
                m.d.sync += [
                    block.eq(Mux(place.ends_row, 0, block + 1)),
                    row.eq(Mux(place.ends_row, _next(row), row)),
                ]
        with m.If(self.start):
            m.d.sync += row.eq(0)

        p = free_running(m)
        p.step(line=place.line, column=Cat(x, block), row=row)
        found = [bank.read(m, Cat(p.line, p.column)) for bank in estimates]
        confidence = confidences.read(m, Cat(p.line, p.row, p.column[exact_log2(GROUP) :]))
        p.skip(1, found=found, confidence=confidence)
        p.step()  # block RAM's output is slow
        p.step(estimate=Array(p.found)[p.row])
        p.expect(EDGE_DELAY)
        drive(m, self.edge, p)


def _next(row: Signal) -> Any:
    return Mux(row == _ROWS - 1, 0, row + 1)
