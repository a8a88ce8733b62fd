"""The mixer: weighs each tile's pixels by how well the two frames agree, and adds the tiles up."""

from itertools import pairwise
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fieldlift_golden.converter.retiming.compensated import design
from fieldlift_golden.converter.retiming.compensated.design import BLOCK
from fieldlift_golden.converter.retiming.time_unit import WEIGHT_BITS

from ....stream.arithmetic import Digit, add_up, magnitude
from ....stream.memories import Ram, Rom
from ....stream.pipeline import Pipeline, drive, free_running
from .interpolator import recent
from .layouts import Layouts, unstalled
from .tiles import PURPOSE, tile_signature

_TOTAL_BITS = (5 * int(design.WEIGHTS[0])).bit_length()


def sums_signature(layouts: Layouts) -> stream.Signature:
    """Column `x` of a block. Each of its `lines` has a total `weight`, and a sum for each component."""
    sums = data.ArrayLayout(_TOTAL_BITS + layouts.bits, layouts.beat.components)
    line = data.StructLayout({"weight": _TOTAL_BITS, "sums": sums})
    return unstalled({"lines": data.ArrayLayout(line, BLOCK), "x": range(BLOCK), "purpose": PURPOSE})


class Mixer(wiring.Component):
    """Blends each tile's two frames by the `time`, weighs the result, and adds it to the other tiles'.

    `i` takes the tiles. `o` gives each block that is shown, a fixed time after its still tile.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._bits = layouts.bits
        super().__init__(
            {"i": In(tile_signature(layouts)), "time": In(WEIGHT_BITS), "o": Out(sums_signature(layouts))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = free_running(m, x=self.i.payload.x, purpose=self.i.payload.purpose)
        p.define_valid(valid=self.i.valid)
        self._blend(p)
        overlay, known_at = self._find_overlay(m, p)
        self._weigh(m, p)
        p.skip(known_at - p.stage)
        # A line's sum starts afresh with a block's first tile, or where the still one is to stand alone.
        opens = p.purpose.upper & p.x[3]
        p.step(fresh=Cat(opens | (same & overlay & p.purpose.still) for same in p.same))
        self._add_up(m, p)
        return m

    def _blend(self, p: Pipeline) -> None:
        """Names the `guess`, by line and component, and each line's `difference`."""
        tile = self.i.payload
        lines = [[(a[n], b[n]) for a, b in zip(tile.earlier, tile.later, strict=True)] for n in range(BLOCK)]
        only_later = tile.inside_later & ~tile.inside_earlier
        p.step(
            base=[[Mux(only, b, a) for a, b in line] for line, only in zip(lines, only_later, strict=True)],
            rise=[[b - a for a, b in line] for line in lines],
            one_sided=tile.inside_earlier ^ tile.inside_later,
        )
        p.step(
            rise=[
                [Mux(one, 0, rise) for rise in line] for line, one in zip(p.rise, p.one_sided, strict=True)
            ],
            difference=[magnitude(line[0])[-8:] for line in p.rise],
        )
        cap = design.DIFFERENCE_CAP
        p.step(
            travelled=[[rise * self.time for rise in line] for line in p.rise],
            difference=[
                Mux(one, design.ONE_SIDED_DIFFERENCE, Mux(each > cap, cap, each))[: cap.bit_length()]
                for each, one in zip(p.difference, p.one_sided, strict=True)
            ],
        )
        p.step(
            guess=[
                [
                    (travelled.shift_right(WEIGHT_BITS - 1) + Cat(1, base))[1 : self._bits + 1]
                    for travelled, base in zip(*line, strict=True)
                ]
                for line in zip(p.travelled, p.base, strict=True)
            ],
            same=Cat(each <= design.SAME for each in p.difference),
        )

    def _find_overlay(self, m: Module, tiles: Pipeline) -> tuple[Value, int]:
        """Counts the still tile's edges. Returns the verdict, and the stage of its first column by then."""
        here = [line[0][-design.EDGE_BITS :] for line in tiles.guess]
        left, left_same = recent(m, here, 2)[0], recent(m, list(tiles.same), 2)[0]
        p = free_running(m, first=tiles.x == 0, last=tiles.x == BLOCK - 1)
        p.step(
            steps=[a - b for a, b in (*pairwise(here), *zip(left, here, strict=True))],
            stays=[
                *(a | b for a, b in pairwise(tiles.same)),
                *((a | b) & ~p.first for a, b in zip(left_same, tiles.same, strict=True)),
            ],
        )
        p.step(
            edges=[
                stays & (magnitude(step) >= design.EDGE) for step, stays in zip(p.steps, p.stays, strict=True)
            ]
        )
        p.step(edges=[sum(p.edges[n : n + 4]) for n in range(0, len(p.edges), 4)])
        edges = add_up(p, [(Digit(), each) for each in p.edges])
        count, overlay = Signal(range(2 * BLOCK * BLOCK), reset_less=True), Signal(reset_less=True)
        m.d.sync += count.eq(Mux(p.first, 0, count) + edges)
        p.skip(1)
        with m.If(p.last):
            m.d.sync += overlay.eq(count >= design.OVERLAY_EDGES)
        return overlay, tiles.stage + p.stage + BLOCK

    def _weigh(self, m: Module, p: Pipeline) -> None:
        """Names the `weights`, from the differences around each pixel and from its place in the tile."""
        m.submodules.mismatch_doubts = by_mismatch = _table(design.MISMATCH_DOUBTS)
        m.submodules.tile_doubts = by_place = _table(design.TILE_DOUBTS)
        m.submodules.weights = weights = _table(design.WEIGHTS)
        lines = [p.difference[0], *p.difference, p.difference[-1]]
        p.step(column=[sum(lines[n + 1 : n + 3], lines[n])[:8] for n in range(BLOCK)])
        left, here, right = recent(m, p.column, 3)
        p.step(first=p.x == 0, last=p.x == Mux(p.purpose.still, BLOCK - 1, 2 * BLOCK - 1))
        p.step(
            sides=[Mux(p.first, b, a) + Mux(p.last, b, c) for a, b, c in zip(left, here, right, strict=True)],
            middle=here,
            across=by_place.read_at_once(m, p.x) + p.purpose.doubt,
        )
        down = design.TILE_DOUBTS.tolist()
        p.step(
            mismatch=[(a + b)[design.MISMATCH_SHIFT :] for a, b in zip(p.sides, p.middle, strict=True)],
            place=[
                Mux(
                    p.purpose.still,
                    design.STILL_DOUBT,
                    p.across + Mux(p.purpose.upper, down[BLOCK + n], down[n]),
                )
                for n in range(BLOCK)
            ],
        )
        p.step(doubt=[by_mismatch.read_at_once(m, each) for each in p.mismatch])
        p.step(doubt=[a + b for a, b in zip(p.doubt, p.place, strict=True)])
        p.step(doubt=[Mux(each > design.MOST_DOUBT, design.MOST_DOUBT, each)[:6] for each in p.doubt])
        p.step(weights=[weights.read_at_once(m, each) for each in p.doubt])

    def _add_up(self, m: Module, p: Pipeline) -> None:
        """The sums of two blocks are kept. The upper tile's right half is the first of a new block."""
        lines = self.o.payload.lines
        m.submodules.sums = memory = Ram(lines.shape(), 2 * BLOCK)
        p.define(address=p.x ^ (p.purpose.odd << 3))
        p.step(
            terms=[
                [weight, *(weight * each for each in line)]
                for weight, line in zip(p.weights, p.guess, strict=True)
            ]
        )
        so_far = memory.read(m, p.address)
        # A multiplier is slow and far away, so it has registers of its own on both sides.
        p.step()
        p.step(
            lines=Cat(
                (Mux(fresh, 0, old) + term)[: len(old)]
                for line, terms, fresh in zip(so_far, p.terms, p.fresh, strict=True)
                for old, term in zip((line.weight, *line.sums), terms, strict=True)
            )
        )
        memory.write(m, p.address, p.lines, enable=p.valid)
        m.d.comb += self.o.valid.eq(p.valid & p.purpose.still & p.purpose.shown)
        drive(m, self.o.payload, p)


def _table(values: Any) -> Rom:
    return Rom(range(int(values.max()) + 1), values.tolist())
