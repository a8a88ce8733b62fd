"""The recursive search's control: the vector memory, and the order of the passes."""

from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fieldlift_golden.converter.deinterlacing.compensated.design import (
    ABOVE,
    FIELD_TURNS,
    LEFT,
    ROW_TURNS,
    SAME,
    STRAY_COST,
    STRAY_LIMIT,
    Candidate,
    tried_in_order,
)

from ....stream.arithmetic import magnitude
from ....stream.fifo import count_between
from ....stream.line_buffer import LineBuffer
from ....stream.memories import Rom
from ....stream.pipeline import Pipeline, drive, free_running
from .fetcher import pass_signature
from .layouts import Layouts

HELD_BLOCKS = 2
"""How many blocks' patches can wait for the filter."""
_TURNS = 8
"""How many steps a candidate has. It takes them in turn, from block to block."""


class Candidates(wiring.Component):
    """Runs the recursive motion search: it keeps each block's vector, and says which vector to fetch next.

    A block's passes are its candidates, and among them the two that fetch the block before it for the filter.
    Those and the candidates from the left need that block's best vector, so they come last.

    - `start` begins a field. `last_row` and `last_column` are its last block, `bottom` is its parity, and
      `alone` makes every vector zero. These four must hold still through the field.
    - `again`, which only a free-running core has, keeps the stored vectors, so that the last frame repeats.
    - `ready` says that the windows have the next row of blocks, and `claim` pulses when that row starts.
    - `freed` pulses when the filter has done with a block.
    - `o` gives the passes, one every `pass_clocks` unless it has to wait. It cannot be stalled.
    - `best` is the matcher's choice for the last block that was tried.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        self._tried = tried_in_order(layouts.search.candidates)
        self._fetch = sum(candidate.neighbour != LEFT for candidate in self._tried)
        assert self._tried[0] == Candidate(ABOVE) and self._tried[-1].neighbour == LEFT
        super().__init__(
            {
                **dict.fromkeys(("start", "bottom", "alone", "ready", "freed"), In(1)),
                **({"again": In(1)} if layouts.repeats else {}),
                "last_row": In(range(layouts.rows)),
                "last_column": In(range(layouts.columns)),
                "claim": Out(1),
                "o": Out(pass_signature(layouts)),
                "best": In(stream.Signature(layouts.vector, always_ready=True)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        layouts = self._layouts
        m.submodules.vectors = vectors = LineBuffer(layouts.vector, layouts.rows * layouts.columns)
        p, decided = self._schedule(m, range(layouts.rows * layouts.columns))
        storing = self.best.valid & ~self.again if layouts.repeats else self.best.valid
        vectors.store(m, storing, decided, self.best.payload)
        stored = vectors.read(m, 1, p.address)
        p.skip(LineBuffer.LATENCY)
        self._vary(m, p, stored)

        request = self.o.payload
        m.d.comb += [self.o.valid.eq(p.valid), request.row.eq(p.row), request.column.eq(p.column)]
        drive(m, request.purpose, p, vector=Cat(p.vector))
        return m

    def _by_slot(self, slot: Value, values: list[int], moved: int = 0, unmoved: int = 0) -> Value:
        """One of `values` for each candidate, or the value for a pass that fetches."""
        table = [*values[: self._fetch], moved, unmoved, *values[self._fetch :]]
        return Value.cast(Array(Const(int(value)) for value in table)[slot])

    def _schedule(self, m: Module, addresses: range) -> tuple[Pipeline, Value]:
        """A pipeline of passes with the address of each one's vector, and the address of the block before.

        `slot` counts the passes of a block, and `issue` pulses for each. Then `resting` keeps the next one
        back until `pass_clocks` have gone by. The other flags are:

        - `running`: from `start` to the field's last pass.
        - `opening`: during the first block, which has none before it to fetch.
        - `closing`: during one more round after the last block, which only fetches that block.
        - `undecided`: from a block's last pass until its `best` vector comes.
        - `row_ended`: the block before was the last of its row.

        `held` counts the blocks that have been fetched for the filter and not yet `freed`.
        """
        layouts, tried = self._layouts, self._tried
        slot, turn = Signal(range(len(tried) + 2)), Signal(range(_TURNS))
        row, column, address = Signal(range(layouts.rows)), Signal(range(layouts.columns)), Signal(addresses)
        before = [Signal.like(part, name_suffix="_before") for part in (row, column, address)]
        row_before, column_before, address_before = before
        running, opening, closing, undecided, row_ended = (Signal() for _ in range(5))
        issue, resting = Signal(), Signal(layouts.pass_clocks - 2)
        held = Signal(range(HELD_BLOCKS + 1))

        # A slot lasts many clocks, so what follows from it can take a few.
        p = free_running(m)
        p.step(
            **{name: slot == n for name, n in (("first", 0), ("last", len(tried) + 1))},
            moved=slot == self._fetch,
            unmoved=slot == self._fetch + 1,
            down=self._by_slot(slot, [(each.neighbour or SAME)[0] for each in tried]),
            across=self._by_slot(slot, [(each.neighbour or SAME)[1] for each in tried]),
            from_memory=self._by_slot(slot, [each.neighbour is not None for each in tried], moved=1),
            penalty=self._by_slot(slot, [each.penalty for each in tried]),
            number=self._by_slot(slot, list(range(len(tried))), len(tried), len(tried)),
            edges=[row == 0, row == self.last_row, column == 0, column == self.last_column],
            narrow=self.last_column < 2,
        )
        top, bottom, left, right = p.edges
        fetches, starts_row = p.moved | p.unmoved, p.first & left & ~closing
        # With two columns or fewer, the block above may be the one before.
        waits = (undecided & (p.moved | p.narrow & p.first)) | (p.moved & (held == HELD_BLOCKS))
        m.d.sync += [
            issue.eq(running & ~issue & ~resting.any() & ~waits & ~(starts_row & ~self.ready)),
            resting.eq(Cat(issue, resting)),
            self.claim.eq(issue & starts_row),
        ]
        count_between(m, held, up=issue & p.moved & ~opening, down=self.freed)
        with m.If(self.best.valid):
            m.d.sync += undecided.eq(0)
        with m.If(issue):
            m.d.sync += slot.eq(slot + 1)
            with m.If(p.last):
                m.d.sync += [
                    *(old.eq(new) for old, new in zip(before, (row, column, address), strict=True)),
                    slot.eq(0),
                    address.eq(address + 1),
                    column.eq(Mux(right, 0, column + 1)),
                    row.eq(row + right),
                    row_ended.eq(right),
                    undecided.eq(~closing),
                    opening.eq(0),
                    closing.eq(right & bottom),
                ]
            with m.If(closing & p.unmoved):
                m.d.sync += running.eq(0)
        with m.If(self.start):
            m.d.sync += [each.eq(0) for each in (slot, row, column, address, closing)]
            m.d.sync += [running.eq(1), opening.eq(1), resting.eq(1)]
        # Shifts and adds, since synthesis would spend a slow DSP block on a product.
        by_row = sum(row[:3].shift_left(bit) for bit in range(3) if ROW_TURNS >> bit & 1)
        m.d.sync += turn.eq(column + by_row + Mux(self.bottom, FIELD_TURNS, 0))

        p.define_valid(valid=issue & Mux(fetches, ~opening, ~closing))
        p.step(
            tries=~fetches,
            ends_row=row_ended,
            turn=turn,
            row=Mux(fetches, row_before, row),
            column=Mux(fetches, column_before, column),
            address=Mux(fetches, address_before, address),
            down=Mux(Mux(p.down < 0, top, bottom), 0, p.down),
            across=Mux(Mux(p.across < 0, left, right), 0, p.across),
        )
        pitch = Mux(p.down < 0, -1 - self.last_column, self.last_column + 1)
        p.step(address=p.address + p.across, down=Mux(p.down.any(), pitch, 0))
        p.step(address=(p.address + p.down)[: len(address)])
        return p, address_before

    def _vary(self, m: Module, p: Pipeline, stored: Any) -> None:
        """Define each pass's `vector` and `penalty`. In a field that is alone, every vector is zero."""
        search = self._layouts.search
        steps = [each.steps[(t + n) % _TURNS] for n, each in enumerate(self._tried) for t in range(_TURNS)]
        longest = max(abs(part) for step in steps for part in step)
        shape = data.ArrayLayout(signed(longest.bit_length() + 1), 2)
        # The passes that fetch come after the candidates in the table, and take no step.
        m.submodules.steps = table = Rom(shape, steps + [(0, 0)] * _TURNS)
        p.step(
            offset=list(table.read_at_once(m, Cat(p.turn, p.number))),
            vector=[Mux(p.from_memory, stored[n], 0) for n in ("down", "across")],
        )
        p.step(vector=[start + step for start, step in zip(p.vector, p.offset, strict=True)])
        reaches = 4 * search.range_down, 4 * search.range_across
        p.step(vector=[_limited(*each, zero=self.alone) for each in zip(p.vector, reaches, strict=True)])

        above = [Signal(part.shape(), reset_less=True, name="above") for part in p.vector]
        keeping = [kept.eq(part) for kept, part in zip(above, p.vector, strict=True)]
        with m.If(p.valid & p.first):
            m.d.sync += keeping
        p.step()
        p.step(stray=[part - kept for part, kept in zip(p.vector, above, strict=True)])
        p.step(stray=[magnitude(part) for part in p.stray])
        p.step(stray=p.stray[0] + p.stray[1])
        p.step(stray=Mux(p.stray < STRAY_LIMIT, p.stray, STRAY_LIMIT)[: STRAY_LIMIT.bit_length()])
        p.step(penalty=p.penalty + p.stray * STRAY_COST)


def _limited(part: Value, reach: int, *, zero: Value) -> Value:
    """One part of a vector, clipped to the search range, or zero."""
    held = Mux(part < -reach, -reach, Mux(part >= reach, reach - 1, part))
    return Mux(zero, 0, held)[: (reach - 1).bit_length() + 1].as_signed()
