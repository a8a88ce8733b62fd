"""Passes: from a block and a vector to its patches, through the windows and the interpolator."""

from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fieldlift_golden.converter.deinterlacing.compensated.design import (
    APRON,
    BLOCK_LINES,
    BLOCK_WIDTH,
    PATCH_LINES,
)

from ....stream.pipeline import Pipeline, drive, free_running
from ...compensation.window import Window
from .interpolator import interpolate
from .layouts import PRIMING, Layouts


def pass_signature(layouts: Layouts) -> stream.Signature:
    """A stream of passes: the `row` and `column` of a block, and the vector and flags in `purpose`."""
    members = {"row": range(layouts.rows), "column": range(layouts.columns), "purpose": layouts.purpose}
    return stream.Signature(data.StructLayout(members), always_ready=True)


def patch_signature(layouts: Layouts) -> stream.Signature:
    """A stream of patches, one from each field, `lanes` columns a beat. `ends` marks a pass's last beat.

    `is_moved` and `is_unmoved` are high on the valid beats of those passes. They come straight from
    flip-flops, since each enables LUT RAM all over the chip.
    """
    fields = dict.fromkeys(("previous", "following", "current", "earlier"), layouts.columns_of(layouts.bits))
    flags = dict.fromkeys(("ends", "is_moved", "is_unmoved"), 1)
    return stream.Signature(
        data.StructLayout({**fields, "purpose": layouts.purpose, **flags}), always_ready=True
    )


class Fetcher(wiring.Component):
    """Reads a block's patch from each of four fields, the previous and following moved along a vector.

    The fields are in three `windows`. Fill and claim those directly; the fetcher releases them. The window
    `sent` has the current field in the low bits of its samples, and the earlier one in the high.

    - `i` takes a pass, at most one every `pass_clocks`.
    - `bottom` says that the current field is a bottom field.
    - `o` gives each pass's patches on `patch_beats` successive clocks, a fixed time later. It cannot be
      stalled.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        reach = layouts.search.range_down // 2
        self.previous, self.following = (
            Window(layouts.blocks, bits=layouts.bits, above=reach + 1, below=reach + PATCH_LINES - 3)
            for _ in range(2)
        )
        self.sent = Window(layouts.blocks, bits=2 * layouts.bits, above=2, below=PATCH_LINES - 2)
        super().__init__(
            {"i": In(pass_signature(layouts)), "bottom": In(1), "o": Out(patch_signature(layouts))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bits = self._layouts.bits
        m.submodules.previous, m.submodules.following, m.submodules.sent = self.windows
        p = self._walk(m)
        p.skip(Window.latency(PATCH_LINES))
        m.d.sync += [window.release.eq(p.releases) for window in self.windows]

        across, moved = p.purpose.vector.across, {}
        for name, quarters in (("previous", (-across)[:2]), ("following", across[:2])):
            own = free_running(m)
            moved[name] = Cat(interpolate(own, self._taps(m, getattr(self, name).columns), quarters))
        p.define(sent=self.sent.columns)
        p.define_valid(is_moved=p.valid & p.purpose.moved, is_unmoved=p.valid & p.purpose.unmoved)
        p.skip(own.stage, **moved)
        sent = [sample for column in p.sent for sample in column]
        current, earlier = Cat(sample[:bits] for sample in sent), Cat(sample[bits:] for sample in sent)
        m.d.comb += self.o.valid.eq(p.valid)
        drive(m, self.o.payload, p, current=current, earlier=earlier)
        return m

    @property
    def windows(self) -> tuple[Window, Window, Window]:
        return self.previous, self.following, self.sent

    def _walk(self, m: Module) -> Pipeline:
        """Steer the windows through each pass. The pipeline has a stage for each beat that they are asked."""
        layouts, request = self._layouts, self.i.payload
        down, across = request.purpose.vector.down, request.purpose.vector.across
        top, left = request.row * BLOCK_LINES, request.column * BLOCK_WIDTH
        # The interpolator's result lies two columns before the newest of its taps.
        moved_lead = APRON + PRIMING - 2
        p = free_running(m, purpose=request.purpose, top=top, left=left)
        p.define_valid(starts=self.i.valid)
        # Each patch's corner, from its block's, in the order of `windows`. A vector counts quarter pixels of
        # the frame, so eight make a field line.
        p.step(
            down=[-2 - (down >> 3), (down >> 3) - 1, -1 - self.bottom],
            across=[
                (-4 * moved_lead - across) >> 2,
                (across >> 2) - moved_lead,
                Value.cast(-APRON - PRIMING),
            ],
        )
        beats = Signal(layouts.pass_clocks)
        purpose = Signal(layouts.purpose, reset_less=True)
        m.d.sync += beats.eq(Cat(p.starts, beats))
        m.d.sync += [window.left.eq(window.left + layouts.lanes) for window in self.windows]
        starting = [purpose.eq(p.purpose)]
        for window, lines, columns in zip(self.windows, p.down, p.across, strict=True):
            starting += [window.top.eq(p.top + lines), window.left.eq(p.left + columns)]
        with m.If(p.starts):
            m.d.sync += starting

        p = free_running(m, purpose=purpose, ends=beats[-1])
        p.define_valid(
            valid=beats[PRIMING // layouts.lanes :].any(),
            releases=beats[-1] & purpose.unmoved & purpose.ends_row,
        )
        return p

    def _taps(self, m: Module, columns: Any) -> list[list[Value]]:
        """Each sample of a beat, after the three to the left of it."""
        known, p = list(columns), free_running(m, columns=list(columns))
        while len(known) < self._layouts.lanes + 3:
            p.step()
            known = p.columns + known
        known = known[-self._layouts.lanes - 3 :]
        return [
            [column[line] for column in known[lane : lane + 4]]
            for lane in range(self._layouts.lanes)
            for line in range(PATCH_LINES)
        ]
