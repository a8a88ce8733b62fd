"""The memories of vectors, from which a block's candidates come."""

from typing import Any

from amaranth import Array, Cat, Elaboratable, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2, exact_log2

from fieldlift_golden.converter.retiming.compensated import design
from fieldlift_golden.converter.retiming.compensated.design import COARSE

from ....stream.memories import Ram, Rom
from ....stream.pipeline import drive, free_running
from .layouts import AXES, CORNER, MATCH, PULL, SUM_BITS, VECTOR, Layouts, unstalled
from .matcher import within

ABOVE = data.StructLayout({"corner": CORNER, "pull": PULL})
"""What a block takes from the one above it."""
_BANK_BITS = 12


def asked_layout(layouts: Layouts) -> data.StructLayout:
    """A block whose vector is not yet known, with its `column` in the whole picture."""
    members = {name: shape for name, shape in layouts.block.members.items() if name != "lower"}
    return data.StructLayout({**members, "column": range(layouts.columns)})


class Vectors(wiring.Component):
    """Keeps the coarse vectors, a quarter of the last picture's, and those of the row above.

    - `limit` is the longest vector that the `sweep` allows.
    - A pulse on `load` reads `guess`, `older` and `above` for the block at `row` and `column`. They hold from
      the clock after the pulse on `arrives`.
    - `matches` is the matcher's answer for the block that was `asked`, and `o` that block, a clock later.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        self._coarse = _Field(*(n // COARSE + 2 for n in (layouts.rows, layouts.columns)))
        self._older = _Field(*(n // 2 + 1 for n in (layouts.rows, layouts.columns)))
        self._above = Ram(ABOVE, layouts.columns)
        super().__init__(
            {
                "sweep": In(layouts.sweep),
                "load": In(1),
                "row": In(range(layouts.rows)),
                "column": In(range(layouts.columns)),
                "arrives": Out(1),
                **{name: Out(VECTOR) for name in ("limit", "guess", "older")},
                "above": Out(ABOVE),
                "asked": In(asked_layout(layouts)),
                "matches": In(unstalled(MATCH)),
                "o": Out(unstalled(layouts.block)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.coarse, m.submodules.last, m.submodules.row_above = (
            self._coarse,
            self._older,
            self._above,
        )
        m.submodules.limits = limits = _table(design.LIMITS)
        limit = limits.read_at_once(m, self.sweep.time[exact_log2(design.LIMIT_STEP) :])
        for axis in AXES:
            m.d.sync += self.limit[axis].eq(
                Mux(self.sweep.coarse, limit[axis] >> exact_log2(COARSE), limit[axis])
            )
        self._read(m)
        self._write(m, self._answer(m))
        return m

    def _read(self, m: Module) -> None:
        """The coarse memory is read twice: for the guess, and a clock later for the vector ahead."""
        sweep, row, column, coarse = self.sweep, self.row, self.column, self._coarse
        m.submodules.probes = probes = _table(design.PROBES)
        p = free_running(m)
        p.define_valid(load=self.load)
        around = ((place + COARSE // 2) >> exact_log2(COARSE) for place in (row, column))
        p.step(
            guess_at=Mux(sweep.coarse, coarse.at(row, column), coarse.at(*around)),
            older_at=self._older.at((row + 1) >> 1, (column + 1) >> 1),
            row_ahead=row + (row != sweep.last_row),
            column_ahead=column + (column != sweep.last_block),
            probe=(column + row + row.shift_left(2) + sweep.first_probe)[: len(sweep.first_probe)],
        )
        word = coarse.read(m, Mux(p.load, p.guess_at, coarse.at(p.row_ahead, p.column_ahead)))
        older = self._older.read(m, p.older_at)
        p.skip(1, above=self._above.read(m, column))
        p.step(probe=probes.read_at_once(m, p.probe))
        p.define(word=word, older=older)
        known = Mux(sweep.has_coarse, p.word, 0)
        enlarged = Cat(p.word[axis].shift_left(exact_log2(COARSE))[: len(p.word[axis])] for axis in AXES)
        p.step(guess=Mux(sweep.coarse, Mux(sweep.probing, p.probe, known), enlarged))
        p.step(older=Mux(sweep.coarse, known, Mux(sweep.has_older, p.older, 0)))
        p.step(guess=within(VECTOR(p.guess), self.limit), older=within(VECTOR(p.older), self.limit))

        m.d.comb += self.arrives.eq(p.load)
        with m.If(p.load):
            m.d.sync += [self.guess.eq(p.guess), self.older.eq(p.older), self.above.eq(p.above)]
            with m.If(row == 0):
                m.d.sync += [self.above.corner.eq(p.older), self.above.pull.eq(1)]
            with m.If(sweep.coarse):
                m.d.sync += self.above.pull.eq(design.COARSE_PULL)

    def _answer(self, m: Module) -> Value:
        """Drive `o`, and return the pull on the block below.

        The right panel's first block is the left one's last, and keeps what it was given there.
        """
        sweep, asked, match = self.sweep, self.asked, self.matches.payload
        m.submodules.doubts = doubts = Rom(CORNER.members["doubt"], design.BLOCK_DOUBTS.tolist())
        step = _at_most(match.mismatch[design.BLOCK_SHIFT :], len(design.BLOCK_DOUBTS) - 1)
        corner = Cat(match.vector, doubts.read_at_once(m, step))
        if self._layouts.panels > 1:
            m.submodules.seam = seam = Ram(CORNER, self._layouts.rows)
            seam.write(m, asked.row, corner, enable=self.matches.valid & asked.ends_row & ~sweep.right)
            p = free_running(m)
            p.step(corner=seam.read(m, asked.row))
            corner = Mux(sweep.right & asked.starts_row, p.corner, corner)
        lower, contrast = Signal(CORNER, reset_less=True), Signal(signed(SUM_BITS + 1), reset_less=True)
        with m.If(self.matches.valid):
            m.d.sync += [lower.eq(corner), contrast.eq(match.slipped - match.mismatch)]
        m.d.sync += self.o.valid.eq(self.matches.valid)
        drive(m, self.o.payload, asked, lower=lower)
        return Mux(contrast[-1], 0, _at_most(contrast[design.CONTRAST_SHIFT : -1], design.MOST_PULL - 1)) + 1

    def _write(self, m: Module, pull: Value) -> None:
        """Of the four blocks that share a word of the last picture's, the last to read it writes it."""
        sweep, asked, found, lower = self.sweep, self.asked, self.o.valid, self.o.payload.lower
        last_down = ~asked.row[0] | (asked.row == sweep.last_row)
        last_across = ~asked.column[0] | (asked.ends_row & sweep.ends_picture)
        p = free_running(m)
        p.step(
            keeps=last_down & last_across & ~sweep.coarse,
            at=self._older.at((asked.row + 1) >> 1, (asked.column + 1) >> 1),
        )
        self._older.write(m, p.at, lower.vector, enable=found & p.keeps)
        self._above.write(m, asked.column, Cat(lower, pull), enable=found)
        self._coarse.write(
            m, self._coarse.at(asked.row, asked.column), lower.vector, enable=found & sweep.coarse
        )


class _Field(Elaboratable):
    """A vector for each of `rows` by `columns` places. A read takes two clocks.

    It lies in banks, since choosing among block RAMs on the clock of their read would be the slowest path.
    """

    def __init__(self, rows: int, columns: int) -> None:
        self._column_bits = ceil_log2(columns)
        self._address_bits = ceil_log2(rows) + self._column_bits
        depth, most = rows << self._column_bits, 1 << _BANK_BITS
        self._banks = [Ram(VECTOR, min(depth - start, most)) for start in range(0, depth, most)]

    def at(self, row: Value, column: Value) -> Value:
        return (row.shift_left(self._column_bits) | column[: self._column_bits])[: self._address_bits]

    def read(self, m: Module, address: Value) -> Any:
        p = free_running(m, bank=address[_BANK_BITS:])
        p.skip(1, word=[bank.read(m, address[:_BANK_BITS]) for bank in self._banks])
        p.step()
        return VECTOR(Array(map(Value.cast, p.word))[p.bank].as_value()) if self._banks[1:] else p.word[0]

    def write(self, m: Module, address: Value, vector: Any, *, enable: Value) -> None:
        for n, bank in enumerate(self._banks):
            is_chosen = enable & (address[_BANK_BITS:] == n) if self._banks[1:] else enable
            bank.write(m, address[:_BANK_BITS], vector, enable=is_chosen)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for n, bank in enumerate(self._banks):
            m.submodules[f"bank{n}"] = bank
        return m


def _table(vectors: Any) -> Rom:
    return Rom(VECTOR, [dict(zip(AXES, each, strict=True)) for each in vectors.tolist()])


def _at_most(value: Value, most: int) -> Value:
    return Mux(value > most, most, value)[: most.bit_length()]
