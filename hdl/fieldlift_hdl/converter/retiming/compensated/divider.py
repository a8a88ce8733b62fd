"""From a block's weighted sums to its pixels."""

from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fieldlift_golden.converter.retiming.compensated.design import BLOCK

from ....stream.memories import Ram
from ....stream.pipeline import Pipeline, drive, free_running
from ...compensation.blocks import STRIP_PAIRS, sample_signature
from .layouts import Layouts
from .mixer import sums_signature


class Divider(wiring.Component):
    """Divides each pixel's sums by its weight, two pixels a clock.

    `i` takes a block's columns, at most one block every 32 clocks. `o` gives it by pairs of lines, as
    `Strips` takes it.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._bits = layouts.bits
        pixel_bits = layouts.bits * layouts.beat.components
        super().__init__({"i": In(sums_signature(layouts)), "o": Out(sample_signature(pixel_bits))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        column = self.i.payload
        m.submodules.blocks = blocks = Ram(column.lines.shape(), 2 * BLOCK)
        blocks.write(m, Cat(column.x, column.purpose.odd), column.lines, enable=self.i.valid)
        reading, place = Signal(), Signal(range(BLOCK * STRIP_PAIRS))
        purpose = Signal.like(column.purpose, reset_less=True)
        m.d.sync += [place.eq(place + reading), reading.eq(reading & ~place.all())]
        with m.If(self.i.valid & column.x.all()):
            m.d.sync += [reading.eq(1), purpose.eq(column.purpose)]

        p = free_running(m, line=place[3:], ends_block=place.all(), ends_row=purpose.ends_row)
        p.define_valid(valid=reading)
        lines = blocks.read(m, Cat(place[:3], purpose.odd))
        p.skip(1)
        p.step(pair=[Array(Value.cast(line) for line in lines[odd::2])[p.line] for odd in range(2)])
        pair = [lines[0].shape()(line) for line in p.pair]
        p.step(
            divisors=[line.weight for line in pair],
            partial=[[(total + line.weight[1:])[: len(total)] for total in line.sums] for line in pair],
        )
        self._divide(p)
        m.d.comb += self.o.valid.eq(p.valid)
        pixels = Cat(each[: self._bits] for line in p.partial for each in line)
        drive(m, self.o.payload, place=Cat(p.line, p.ends_block, p.ends_row), lines=pixels)
        return m

    def _divide(self, p: Pipeline) -> None:
        """Long division, a bit a stage. The quotient enters `partial` from below as the rest leaves."""

        def next_digit(partial: Value, divisor: Value) -> Value:
            below, above = partial[: self._bits - 1], partial[self._bits - 1 :]
            rest = above - divisor
            return Cat(~rest[-1], below, Mux(rest[-1], above, rest)[: len(divisor)])

        for _ in range(self._bits):
            lines = zip(p.partial, p.divisors, strict=True)
            p.step(partial=[[next_digit(each, divisor) for each in line] for line, divisor in lines])
