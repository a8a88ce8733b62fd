"""Film in `mc`, whose samples come block by block. A line of a block is a run, and a row of blocks a band."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.utils import exact_log2

from fieldlift_golden.converter.deinterlacing.compensated.design import BLOCK_LINES, BLOCK_WIDTH
from fieldlift_golden.converter.deinterlacing.film.design import BAND_LINES, RUN, ZONE_RUNS

from ....stream.fifo import Fifo
from ....stream.pipeline import drive, free_running
from ..compensated.layouts import Layouts
from .finder import FilmFinder, top_bits

assert (BLOCK_LINES, BLOCK_WIDTH) == (BAND_LINES, RUN)

IN_FILTER = 128
"""More samples than are ever on their way through the filter."""


def show_blocks(m: Module, layouts: Layouts, finder: FilmFinder, patches: Any, last_column: Value) -> Any:
    """Give `finder` what `patches` gives the filter. Returns a stream of the partner's samples."""
    place, column, valid = patches.o.payload, patches.column, patches.o.valid
    x, row = Signal(range(layouts.columns * RUN)), Signal(range(layouts.rows))
    in_run, block = x[: exact_log2(RUN)], x[exact_log2(RUN) :]
    ends_band = valid & place.ends_block & place.ends_row
    m.d.sync += [in_run.eq(in_run + valid), row.eq(Mux(finder.start, 0, row + ends_band))]
    with m.If(valid & place.ends_block):
        m.d.sync += block.eq(Mux(place.ends_row, 0, block + 1))

    lines = top_bits(column.current, column.before, column.after)
    p = free_running(m, columns=lines, zone=block[exact_log2(ZONE_RUNS) :], border=column.border)
    p.define_valid(valid=valid)
    p.step(
        inside=(x <= last_column) & (Cat(place.line, row) <= patches.last_line),
        line=place.line,
        ends_run=in_run.all(),
        ends_band=ends_band,
        partner=Mux(finder.status.opens, column.after[1], column.before[1]),
    )
    drive(m, finder.i.payload, p)
    m.submodules.partners = partners = Fifo(layouts.bits, IN_FILTER)
    m.d.comb += [finder.i.valid.eq(p.valid), partners.i.valid.eq(p.valid), partners.i.payload.eq(p.partner)]
    return partners.o


def weave_blocks(m: Module, finder: FilmFinder, partners: Any, filter_: Any, strips: Any) -> None:
    """Pass the filter's samples to the strips. The filter takes longer than a run and its verdict do."""
    sample, in_run, woven = filter_.o.payload, Signal(range(RUN)), finder.woven.payload
    m.d.sync += in_run.eq(in_run + filter_.o.valid)
    m.d.comb += [partners.ready.eq(filter_.o.valid), finder.woven.ready.eq(filter_.o.valid & in_run.all())]
    p = free_running(m, place=sample.place, woven=woven)
    p.define_valid(valid=filter_.o.valid)
    missing = filter_.bottom, ~filter_.bottom
    p.step(
        lines=Cat(
            Mux(woven & flag, partners.payload, line)
            for flag, line in zip(missing, sample.lines, strict=True)
        )
    )
    m.d.comb += [strips.i.valid.eq(p.valid), strips.i_woven.eq(p.woven)]
    drive(m, strips.i.payload, p)
