"""The vector memories, and the four candidates that each block tries."""

from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2, exact_log2

from fieldlift_golden.converter.retiming.compensated.design import BLOCK, COARSE, LIMIT_STEP, LIMITS, PROBES

from ....stream.memories import Ram, Rom
from ....stream.pipeline import drive, free_running
from .layouts import AXES, MATCH, OVERLAP, VECTOR, Layouts, unstalled
from .matcher import PASS_CLOCKS, pass_signature, within


class Candidates(wiring.Component):
    """Walks a sweep's blocks. It issues four passes for each, and keeps the vectors that come of them.

    - `start` begins the `sweep`. `limit` is the longest vector that it allows.
    - `room` says that the next `row` may begin, and `claim` pulses when it does.
    - `passes` goes to the matcher. One starts only on the search's `turn`.
    - `matches` is the matcher's answer for each block.
    - `o` gives each block with its vector, a clock later.

    A block's last candidate is the vector of the block before, so it waits for that answer.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        super().__init__(
            {
                **{name: In(1) for name in ("start", "room", "turn")},
                "sweep": In(layouts.sweep),
                "limit": Out(VECTOR),
                "row": Out(range(layouts.rows)),
                "claim": Out(1),
                "passes": Out(pass_signature(layouts)),
                "matches": In(unstalled(MATCH)),
                "o": Out(unstalled(layouts.block)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        layouts, sweep, row = self._layouts, self.sweep, self.row
        m.submodules.limits = limits = Rom(
            VECTOR, [dict(zip(AXES, each, strict=True)) for each in LIMITS.tolist()]
        )
        limit = limits.read_at_once(m, sweep.time[exact_log2(LIMIT_STEP) :])
        m.d.sync += [
            self.limit[axis].eq(Mux(sweep.coarse, limit[axis] // COARSE, limit[axis])) for axis in AXES
        ]

        column, centre = Signal(range(layouts.columns)), Signal(layouts.centre)
        # `load` reads the memories for a block, which is then `loaded` until its last pass. From there the
        # block is `pending` until its answer.
        load, loaded, pending, starts_row, ends_row = (Signal(name=name) for name in _FLAGS)
        candidate, resting, issues = Signal(range(4)), Signal(range(PASS_CLOCKS)), self.passes.valid
        may_issue = Array([loaded, 1, 1, ~pending])[candidate]
        m.d.sync += [
            self.claim.eq(0),
            load.eq(0),
            issues.eq(~self.turn & (resting == 0) & may_issue),
            resting.eq(Mux(issues, PASS_CLOCKS - 2, resting - resting.any())),
            candidate.eq(candidate + issues),
            ends_row.eq(column == sweep.last_block),
        ]
        asked = Signal(
            data.StructLayout({**layouts.block.members, "column": column.shape()}), reset_less=True
        )
        tried, arrives = self._read_memories(m, column, load, asked)
        with m.If(arrives):
            m.d.sync += loaded.eq(1)
        with m.If(self.matches.valid):
            m.d.sync += pending.eq(0)
        with m.FSM():
            with m.State("idle"), m.If(self.start):
                m.d.sync += row.eq(0)
                m.next = "between rows"
            with m.State("between rows"), m.If(self.room & ~pending & ~self.o.valid):
                m.d.sync += [
                    column.eq(Mux(sweep.right, layouts.split // BLOCK, 0)),
                    centre.eq(Mux(sweep.right, OVERLAP, 0)),
                    Cat(self.claim, load, starts_row).eq(-1),
                ]
                m.next = "in a row"
            with m.State("in a row"), m.If(issues & candidate.all()):
                m.d.sync += [
                    asked.row.eq(row),
                    asked.column.eq(column),
                    asked.centre.eq(centre),
                    asked.upper.eq(tried[2]),
                    asked.starts_row.eq(starts_row),
                    asked.ends_row.eq(ends_row),
                    pending.eq(1),
                    Cat(loaded, starts_row).eq(0),
                ]
                with m.If(~ends_row):
                    m.d.sync += [column.eq(column + 1), centre.eq(centre + BLOCK), load.eq(1)]
                with m.Elif(row == sweep.last_row):
                    m.next = "idle"
                with m.Else():
                    m.d.sync += row.eq(row + 1)
                    m.next = "between rows"

        left = Mux(starts_row, tried[2], self.o.payload.lower)
        drive(
            m,
            self.passes.payload,
            vector=Array([*map(Value.cast, tried), left])[candidate],
            older=tried[1],
            above=tried[2],
            row=row,
            centre=centre,
            first=candidate == 0,
            last=candidate.all(),
        )
        self._answer(m, asked)
        return m

    def _answer(self, m: Module, asked: Any) -> None:
        """The right panel's first block is the left one's last, and keeps the vector that it got there."""
        sweep, vector = self.sweep, Value.cast(self.matches.payload.vector)
        if self._layouts.panels > 1:
            m.submodules.seam = seam = Ram(VECTOR, self._layouts.rows)
            seam.write(m, asked.row, vector, enable=self.matches.valid & asked.ends_row & ~sweep.right)
            p = free_running(m)
            p.step(vector=seam.read(m, asked.row))
            vector = Mux(sweep.right & asked.starts_row, p.vector, vector)
        lower = Signal(VECTOR, reset_less=True)
        with m.If(self.matches.valid):
            m.d.sync += lower.eq(vector)
        m.d.sync += self.o.valid.eq(self.matches.valid)
        drive(m, self.o.payload, asked, lower=lower)

    def _read_memories(self, m: Module, column: Value, load: Value, asked: Any) -> tuple[list[Any], Value]:
        """Returns a block's first three candidates, and a pulse when `load` has brought them."""
        layouts, sweep, row = self._layouts, self.sweep, self.row
        m.submodules.coarse = coarse = _Field(*(n // COARSE + 2 for n in (layouts.rows, layouts.columns)))
        m.submodules.older = older = _Field(*(n // 2 + 1 for n in (layouts.rows, layouts.columns)))
        m.submodules.above = above = Ram(VECTOR, layouts.columns)
        m.submodules.probes = probes = Rom(
            VECTOR, [dict(zip(AXES, each, strict=True)) for each in PROBES.tolist()]
        )

        # Of the blocks that share a word of `older`, the last to read it writes it.
        found, vector = self.o.valid, self.o.payload.lower
        last_reader = Signal()
        ends_picture = asked.ends_row & sweep.ends_picture
        m.d.sync += last_reader.eq(
            (~asked.row[0] | (asked.row == sweep.last_row)) & (~asked.column[0] | ends_picture)
        )
        above.write(m, asked.column, vector, enable=found)
        coarse.write(m, coarse.at(asked.row, asked.column), vector, enable=found & sweep.coarse)
        halves = older.at((asked.row + 1) >> 1, (asked.column + 1) >> 1)
        older.write(m, halves, vector, enable=found & ~sweep.coarse & last_reader)

        # The coarse memory is read twice: for the guess, and a clock later for the vector ahead.
        p = free_running(m)
        p.define_valid(load=load)
        around = ((place + COARSE // 2) // COARSE for place in (row, column))
        p.step(
            guess_at=Mux(sweep.coarse, coarse.at(row, column), coarse.at(*around)),
            older_at=older.at((row + 1) >> 1, (column + 1) >> 1),
            row_ahead=row + (row != sweep.last_row),
            column_ahead=column + (column != sweep.last_block),
            probe=(column + 5 * row + sweep.first_probe)[: len(sweep.first_probe)],
        )
        word = coarse.read(m, Mux(p.load, p.guess_at, coarse.at(p.row_ahead, p.column_ahead)))
        p.skip(1, word=word, older=older.read(m, p.older_at), above=above.read(m, column))
        p.step(word=p.word, probe=probes.read_at_once(m, p.probe))
        next_word = p.word
        enlarged = Cat(p.word[axis].shift_left(exact_log2(COARSE))[: len(p.word[axis])] for axis in AXES)
        own = Mux(sweep.probing, p.probe, Mux(sweep.has_coarse, p.word, 0))
        p.step(guess=Mux(sweep.coarse, own, enlarged))
        p.step(older=Mux(sweep.coarse, Mux(sweep.has_coarse, next_word, 0), Mux(sweep.has_older, p.older, 0)))
        p.step(
            **{name: within(data.View(VECTOR, getattr(p, name)), self.limit) for name in ("guess", "older")}
        )

        tried = [Signal(VECTOR, name=name, reset_less=True) for name in ("guess", "older", "above")]
        with m.If(p.load):
            values = (p.guess, p.older, Mux(row == 0, p.older, p.above))
            m.d.sync += [register.eq(value) for register, value in zip(tried, values, strict=True)]
        return tried, p.load


_FLAGS = ("load", "loaded", "pending", "starts_row", "ends_row")


class _Field(Ram):
    """A vector for each of `rows` by `columns` places."""

    def __init__(self, rows: int, columns: int) -> None:
        self._row_bits, self._column_bits = ceil_log2(rows), ceil_log2(columns)
        super().__init__(VECTOR, rows << self._column_bits)

    def at(self, row: Value, column: Value) -> Value:
        return (row.shift_left(self._column_bits) | column[: self._column_bits])[
            : self._row_bits + self._column_bits
        ]
