"""Tiles: both frames, moved along the vectors around a block."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fieldlift_golden import Layout
from fieldlift_golden.converter.retiming.compensated.design import BLOCK

from ....stream.pipeline import Pipeline, drive, free_running
from .fetcher import Fetcher, displace, port_signature
from .interpolator import CUBIC_STAGES, LINEAR_STAGES, cubic, linear, recent
from .layouts import AXES, CORNER, FRAMES, Layouts, unstalled

_LEAD = 2
"""Columns that are read before a tile, and as many after it: the interpolator's taps, as whole pairs."""
_TILE_CLOCKS = 2 * BLOCK + 2 * _LEAD
BLOCK_CLOCKS = 2 * _TILE_CLOCKS + BLOCK

PURPOSE = data.StructLayout(
    {**dict.fromkeys(("upper", "still", "odd", "shown", "ends_row"), 1), "doubt": CORNER.members["doubt"]}
)
"""A tile is along the `upper` vector or the lower, or is `still`. Every other block is `odd`. A block is
`shown` if all four vectors around it are known. `doubt` is that of the vector."""


def tile_signature(layouts: Layouts) -> stream.Signature:
    """Column `x` of a tile in each frame, by component and line, and which lines lie inside that frame."""
    column = data.ArrayLayout(data.ArrayLayout(layouts.bits, BLOCK), layouts.beat.components)
    inside = {f"inside_{frame}": BLOCK for frame in FRAMES}
    return unstalled({**dict.fromkeys(FRAMES, column), **inside, "x": range(2 * BLOCK), "purpose": PURPOSE})


class Tiles(wiring.Component):
    """Reads three tiles for each block, in the lines between its vector and the one above.

    Those along the two vectors reach a block to each side. The still one is the left half of that, which is
    then complete.

    - `i` takes a block, at most one every BLOCK_CLOCKS.
    - `port` reads the windows, and `release` pulses when a row has no more need of them.
    - `o` gives the tiles, a column a clock.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        super().__init__(
            {
                "i": In(unstalled(layouts.block)),
                "sweep": In(layouts.sweep),
                "port": Out(port_signature(layouts)),
                "release": Out(1),
                "o": Out(tile_signature(layouts)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat, p = self._layouts.beat, self._walk(m, self._plan(m))
        p.skip(Fetcher.LATENCY)
        m.d.sync += self.release.eq(p.valid & p.purpose.still & p.purpose.ends_row & (p.x == BLOCK - 1))
        ports = {frame: getattr(self.port, frame) for frame in FRAMES}
        p.define(**{f"inside_{frame}": port.inside[1 : BLOCK + 1] for frame, port in ports.items()})

        moved = {}
        for frame, port in ports.items():
            down = getattr(p, f"{frame}_down")
            for component, samples in enumerate(port.samples):
                taps = [list(samples[line : line + 4]) for line in range(BLOCK)]
                moved[frame, component] = _interpolate(m, taps, down, beat.is_chroma(component))
        # A column's own sample is the second of its four taps.
        p.skip(CUBIC_STAGES + 2)
        for (frame, component), column in moved.items():
            columns, across = recent(m, column, 4), getattr(p, f"{frame}_across")
            if component == 1 and beat.layout is Layout.YUV422:
                columns[2], across = columns[3], across[1:]
            taps = [list(line) for line in zip(*columns, strict=True)]
            moved[frame, component] = _interpolate(m, taps, across[:3], beat.is_chroma(component))
        p.skip(CUBIC_STAGES)
        m.d.comb += self.o.valid.eq(p.valid)
        columns_of = {frame: Cat(moved[frame, n] for n in range(beat.components)) for frame in FRAMES}
        drive(m, self.o.payload, p, **columns_of)
        return m

    def _plan(self, m: Module) -> Pipeline:
        """A pipeline that `starts` each tile, with its corner and how far each frame lies from that."""
        block = Signal(self._layouts.block, reset_less=True)
        waiting, odd, ticks = Signal(), Signal(), Signal(2 * _TILE_CLOCKS)
        upper, lower, still = waiting & self.port.turn, ticks[_TILE_CLOCKS - 1], ticks[-1]
        m.d.sync += [waiting.eq(self.i.valid | (waiting & ~upper)), ticks.eq(Cat(upper, ticks))]
        with m.If(self.i.valid):
            m.d.sync += [block.eq(self.i.payload), odd.eq(~odd)]
        shown = ~self.sweep.coarse & block.row.any() & ~block.starts_row
        corner = CORNER(Mux(still, 0, Mux(lower, block.lower, block.upper)))
        p = free_running(m, vector=corner.vector)
        p.define(purpose=data.View(PURPOSE, Cat(upper, still, odd, shown, block.ends_row, corner.doubt)))
        p.define_valid(starts=upper | lower | still)
        p.step(top=block.row.shift_left(3) - BLOCK - 1, left=block.centre - Mux(still, BLOCK, BLOCK + _LEAD))
        displace(p, self.sweep.time, 3)
        return p

    def _walk(self, m: Module, p: Pipeline) -> Pipeline:
        """Steer the port through each tile. The pipeline has a stage for each column that it is asked."""
        x, purpose = Signal(signed(6), init=2 * BLOCK), Signal(PURPOSE, reset_less=True)
        beyond = ~x[-1] & (x[4] | (x[3] & purpose.still))
        starting, fractions = [x.eq(Mux(p.purpose.still, 0, -_LEAD)), purpose.eq(p.purpose)], {}
        m.d.sync += x.eq(Mux(beyond, 2 * BLOCK, x + 1))
        for frame in FRAMES:
            port, (down, across) = getattr(self.port, frame), (getattr(p, f"{frame}_{axis}") for axis in AXES)
            m.d.sync += [port.left.eq(port.left + 1), port.chroma_left.eq(port.chroma_left + 1)]
            starting += [
                port.top.eq(p.top + (down >> 3)),
                port.left.eq(p.left + (across >> 3)),
                port.chroma_left.eq(p.left + (across >> 4).shift_left(1)),
            ]
            for axis, fraction in zip(AXES, (down[:3], across[:4]), strict=True):
                name = f"{frame}_{axis}"
                fractions[name] = Signal(len(fraction), name=name, reset_less=True)
                starting.append(fractions[name].eq(fraction))
        with m.If(p.starts):
            m.d.sync += starting
        p = free_running(m, x=x[:4], purpose=purpose, **fractions)
        p.define_valid(valid=~x[-1] & ~beyond)
        return p


def _interpolate(m: Module, taps: list[list[Value]], eighths: Value, is_chroma: bool) -> list[Value]:
    """Chroma needs only a straight line. It takes as long as the rest."""
    if not is_chroma:
        return cubic(m, taps, eighths)
    p = free_running(m, samples=linear(m, [each[1] for each in taps], [each[2] for each in taps], eighths))
    p.skip(CUBIC_STAGES - LINEAR_STAGES)
    return p.samples
