"""The patches of whole blocks, turned from columns of eight lines into lines of single samples."""

from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from fieldlift_golden.converter.deinterlacing.compensated.design import APRON, BLOCK_LINES, PATCH_WIDTH

from ....stream.fifo import count_between
from ....stream.memories import Ram
from ....stream.pipeline import Pipeline, drive, free_running
from ...compensation.blocks import PLACE
from .candidates import HELD_BLOCKS
from .fetcher import patch_signature
from .layouts import Layouts

_TAPS = {
    "moved": {"previous": ("previous", 0, 4), "following": ("following", 0, 4), "current": ("current", 0, 4)},
    "unmoved": {"before": ("previous", 1, 3), "after": ("following", 0, 3), "earlier": ("earlier", 1, 2)},
}
"""For each pass, what the filter gets of it: from which patch, from which line on, and how many lines."""


def column_layout(layouts: Layouts) -> data.StructLayout:
    """What lies above and below one missing sample, top first, and what is known of its block."""
    taps = {name: count for kinds in _TAPS.values() for name, (_, _, count) in kinds.items()}
    return data.StructLayout(
        {
            **{name: data.ArrayLayout(layouts.bits, count) for name, count in taps.items()},
            "eighths": 3,
            "speed": range(4 * (layouts.search.range_down + layouts.search.range_across) + 1),
            "border": 1,
        }
    )


class Patches(wiring.Component):
    """Buffers the patches of HELD_BLOCKS blocks, and gives each block to the filter line by line.

    - `i` is the fetcher's patches. Only the `moved` and `unmoved` passes are kept.
    - `start` begins a field, and `last_line` is the number of its last missing line.
    - `room` says that the strips can take another row of blocks, and `claim` pulses when one starts.
    - `column` has what surrounds one missing sample, on every clock of a block, aprons included.
    - `o` is valid for the columns that are not in an apron, and gives their place in the block.
    - `freed` pulses when a block's buffer may be written again.

    A block goes out once both its passes are in, and takes BLOCK_LINES · PATCH_WIDTH clocks.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        super().__init__(
            {
                "i": In(patch_signature(layouts)),
                "start": In(1),
                "last_line": In(range(layouts.lines)),
                "freed": Out(1),
                "room": In(1),
                "claim": Out(1),
                "column": Out(column_layout(layouts)),
                "o": Out(stream.Signature(PLACE, always_ready=True)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        layouts, beat, purpose = self._layouts, self.i.payload, self.i.payload.purpose
        block, place = Signal(range(HELD_BLOCKS)), Signal(range(layouts.patch_beats))
        stored = beat.is_unmoved & beat.ends
        m.d.sync += [place.eq(Mux(self.i.valid, place + 1, 0)), block.eq(block + stored)]

        motion = free_running(m, eighths=purpose.vector.down[:3], ends_row=purpose.ends_row, block=block)
        motion.define_valid(valid=beat.is_moved)
        motion.step(speed=[abs(purpose.vector.down), abs(purpose.vector.across)])
        header = data.StructLayout({"eighths": 3, "speed": len(self.column.speed), "ends_row": 1})
        headers = Array(Signal(header.size, name=f"header{n}", reset_less=True) for n in range(HELD_BLOCKS))
        speed = (motion.speed[0] + motion.speed[1])[: len(self.column.speed)]
        keeping = headers[motion.block].eq(Cat(motion.eighths, speed, motion.ends_row))
        with m.If(motion.valid):
            m.d.sync += keeping

        p = self._walk(m, stored, header, headers)
        lane_bits, words = exact_log2(layouts.lanes), {}
        for kind, taps in _TAPS.items():
            lines = [
                [
                    list(beat[patch][lane])[first : first + count + BLOCK_LINES - 1]
                    for patch, first, count in taps.values()
                ]
                for lane in range(layouts.lanes)
            ]
            word = Cat(lines)
            m.submodules[kind] = memory = Ram(len(word), HELD_BLOCKS * layouts.patch_beats)
            memory.write(m, Cat(block, place), word, enable=beat[f"is_{kind}"])
            words[kind] = memory.read(m, Cat(p.block, p.x[lane_bits:]))
        p.skip(1)
        lane = p.x[:lane_bits]
        p.step(**{kind: word.word_select(lane, len(word) // layouts.lanes) for kind, word in words.items()})
        chosen = {}
        for kind, taps in _TAPS.items():
            rest = getattr(p, kind)
            for name, (_, _, count) in taps.items():
                chosen[name] = Array(
                    rest[n * layouts.bits :][: count * layouts.bits] for n in range(BLOCK_LINES)
                )[p.y]
                rest = rest[(count + BLOCK_LINES - 1) * layouts.bits :]
        p.step(**{name: Value.cast(value) for name, value in chosen.items()})
        drive(m, self.column, p)
        m.d.comb += [self.o.valid.eq(p.valid), self.o.payload.eq(Cat(p.y, p.ends_block, p.ends_row))]
        return m

    def _walk(self, m: Module, stored: Value, header: data.StructLayout, headers: Any) -> Pipeline:
        """A pipeline with the column `x` and line `y` of each sample of the stored blocks.

        `waiting` counts the blocks that are stored and not yet begun. `walking` is high from a block's first
        sample to its last, and `line_ends` on the last of each line. `within_row` is high from the end of a
        row's first block to the end of its last: only a block that starts a row needs `room`.
        """
        layouts = self._layouts
        x, y, row = Signal(range(PATCH_WIDTH)), Signal(range(BLOCK_LINES)), Signal(range(layouts.rows))
        block, waiting = Signal(range(HELD_BLOCKS)), Signal(range(HELD_BLOCKS + 1))
        walking, within_row, line_ends = Signal(), Signal(), Signal()
        known = Signal(header)
        starts = ~walking & waiting.any() & (within_row | self.room)
        ends = line_ends & y.all()
        count_between(m, waiting, up=stored, down=starts)
        m.d.sync += [
            walking.eq(starts | (walking & ~ends)),
            line_ends.eq(x == PATCH_WIDTH - 2),
            x.eq(Mux(walking & ~line_ends, x + 1, 0)),
            y.eq(y + line_ends),
            self.claim.eq(starts & ~within_row),
            self.freed.eq(ends),
        ]
        m.d.comb += known.eq(headers[block])
        with m.If(ends):
            m.d.sync += [block.eq(block + 1), within_row.eq(~known.ends_row), row.eq(row + known.ends_row)]
        with m.If(self.start):
            m.d.sync += row.eq(0)

        line = Cat(y, row)
        p = free_running(m, x=x, y=y, block=block, **{name: known[name] for name, _ in header})
        p.define(
            border=(line == 0) | (line == self.last_line), ends_block=y.all() & (x == PATCH_WIDTH - APRON - 1)
        )
        p.define_valid(valid=(x >= APRON) & (x < PATCH_WIDTH - APRON))
        return p
