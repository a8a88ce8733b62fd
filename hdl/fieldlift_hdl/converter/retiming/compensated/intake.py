"""The way in: each frame goes to memory as its panels and its coarse picture."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.utils import exact_log2

from fieldlift_golden.converter.retiming.compensated.design import COARSE

from ....stream.line_buffer import LineBuffer
from ....stream.pipeline import Pipeline, drive
from ....stream.video import lanes_in_use
from .layouts import OVERLAP, Layouts, coarse_length

_LINE_GAP = 4
"""Clocks between lines, so that even the shortest finds the sums of the one above in the line buffer."""


def split_frames(m: Module, layouts: Layouts, frames: Any, writers: Sequence[Any]) -> Pipeline:
    """Feeds the tracker's `frames` to a writer for each panel, and last one for the coarse picture.

    Returns the pipeline at its last stage, where a frame's first beat `waits` until they are started. It has
    that frame's `format` and `settings`, and says if it is `wide` enough for a right panel.
    """
    advance = Signal()
    p = _pairs(m, layouts, frames, advance)
    p.step(
        wide=p.format.width > layouts.panel_width,
        in_left=p.column < layouts.panel_width // 2,
        ends_left=p.eol | (p.column == layouts.panel_width // 2 - 1),
        in_right=p.column >= (layouts.split - OVERLAP) // 2,
    )
    coarse = _coarse_pairs(m, layouts, p)
    panels = [(p.valid & p.in_left, p.ends_left), (p.valid & p.wide & p.in_right, p.eol)][: layouts.panels]
    beats = [*((valid, p.pixels, eol, eol & p.last_line) for valid, eol in panels), coarse]
    for writer, (valid, pixels, eol, last) in zip(writers, beats, strict=True):
        # A writer pads its last burst with what it is shown, so that must never be a RAM's undefined word.
        held = Pipeline(m, advance & valid)
        held.step(data=pixels, eol=eol, last=last)
        drive(m, writer.i.payload, held)
        m.d.sync += writer.i.valid.eq(Mux(advance, valid, writer.i.valid & ~writer.i.ready))
    m.d.comb += advance.eq(Cat(writer.i.ready | ~writer.i.valid for writer in writers).all())
    p.step()
    p.define(waits=writers[0].i.valid & p.first)
    return p


def _pairs(m: Module, layouts: Layouts, frames: Any, advance: Value) -> Pipeline:
    """A pipeline of pairs of `pixels`. Past the end of a line they are zero."""
    beat, gap = frames.payload, Signal(_LINE_GAP)
    valid = frames.valid & ~gap[0]
    m.d.comb += frames.ready.eq(advance & ~gap[0])
    with m.If(advance):
        m.d.sync += gap.eq(Mux(valid & beat.eol, -1, gap >> 1))
    p = Pipeline(
        m, advance, **{name: beat[name] for name in ("format", "settings", "line", "eol", "last_line")}
    )
    pixels = [Value.cast(pixel) for pixel in beat.pixels]
    if layouts.beat.lanes == 2:
        p.define(pixels=Cat(pixels[0], Mux(lanes_in_use(beat.eol, beat.last_lane, 2)[1], pixels[1], 0)))
        column = beat.column
    else:
        odd, column = beat.column[:1].any(), beat.column[1:]
        p.define(pixels=Mux(odd, Cat(_last(m, advance & valid, pixels[0]), pixels[0]), pixels[0]))
        valid &= odd | beat.eol
    p.define(column=column, first=beat.first_line & (column == 0))
    p.define_valid(valid=valid)
    p.step()
    return p


def _coarse_pairs(m: Module, layouts: Layouts, p: Pipeline) -> tuple[Value, Value, Value, Value]:
    """Moves `p` on, and returns `valid`, the pixels, `eol` and `last` of the coarse picture at its stage."""
    shift, bits, components = exact_log2(COARSE), layouts.bits, layouts.beat.components
    lumas = [p.pixels[lane * components * bits :][bits - 8 : bits] for lane in range(2)]
    cells, rows = coarse_length(p.format.width), coarse_length(p.format.height)
    p.step(
        total=sum(lumas), cell=p.column[1:], cells_left=cells - p.column[1:], rows_left=rows - p.line[shift:]
    )
    second = p.column[:1].any()
    m.submodules.coarse_sums = sums = LineBuffer(8 + 2 * shift, layouts.width // COARSE + 1)
    above = sums.read(m, p.advance, p.cell)
    p.step(
        total=p.total + Mux(second, _last(m, p.advance & p.valid, p.total), 0),
        ends_cell=(second | p.eol) & (p.cells_left > 0) & (p.rows_left > 0),
        last_cell=p.cells_left == 1,
        last_row=p.rows_left == 1,
    )
    p.skip(LineBuffer.LATENCY - 1)
    p.step(total=(p.total + Mux(p.line[:shift], above, 0))[: 8 + 2 * shift])
    sums.store(m, p.valid & p.ends_cell, p.cell, p.total)

    whole, odd = p.valid & p.ends_cell & (p.line[:shift].all() | p.last_line), p.cell[:1].any()
    mean = p.total[2 * shift :].shift_left(bits - 8)
    pixels = Mux(odd, _last(m, p.advance & whole, mean), mean) | mean.shift_left(components * bits)
    return whole & (odd | p.last_cell), pixels, p.last_cell, p.last_cell & p.last_row


def _last(m: Module, enable: Value, value: Value) -> Value:
    """The `value` of the last clock with `enable`."""
    p = Pipeline(m, enable)
    p.step(last=value)
    return p.last
