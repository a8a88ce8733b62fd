"""The walk over a sweep's blocks, and the four candidates that each tries."""

from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from fieldlift_golden.converter.retiming.compensated.design import BLOCK

from ....stream.pipeline import drive
from .layouts import MATCH, OVERLAP, VECTOR, Layouts, unstalled
from .matcher import PASS_CLOCKS, pass_signature
from .vectors import Vectors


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
        m.submodules.vectors = vectors = Vectors(self._layouts)
        wiring.connect(m, wiring.flipped(self.matches), vectors.matches)
        wiring.connect(m, vectors.o, wiring.flipped(self.o))
        m.d.comb += [vectors.sweep.eq(self.sweep), vectors.row.eq(self.row), self.limit.eq(vectors.limit)]

        # A block is `loaded` until its last pass, and from there it is `pending` until its answer.
        loaded, pending = Signal(), Signal()
        candidate, resting, issues = Signal(range(4)), Signal(range(PASS_CLOCKS)), self.passes.valid
        asks = issues & candidate.all()
        m.d.sync += [
            issues.eq(~self.turn & (resting == 0) & Array([loaded, 1, 1, ~pending])[candidate]),
            resting.eq(Mux(issues, PASS_CLOCKS - 2, resting - resting.any())),
            candidate.eq(candidate + issues),
            loaded.eq(vectors.arrives | (loaded & ~asks)),
            pending.eq(asks | (pending & ~self.matches.valid)),
        ]
        centre, starts_row = self._walk(m, vectors, asks, answered=~pending & ~self.o.valid)

        above = vectors.above.corner.vector
        left = Mux(starts_row, above, self.o.payload.lower.vector)
        drive(
            m,
            self.passes.payload,
            vector=Array(map(Value.cast, (vectors.guess, vectors.older, above, left)))[candidate],
            older=vectors.older,
            above=above,
            pull=vectors.above.pull,
            row=self.row,
            centre=centre,
            first=candidate == 0,
            last=candidate.all(),
        )
        return m

    def _walk(self, m: Module, vectors: Vectors, asks: Value, *, answered: Value) -> tuple[Value, Value]:
        """Move on when a block `asks` its last pass. Returns its centre, and whether it starts a row."""
        sweep, row, column, asked = self.sweep, self.row, vectors.column, vectors.asked
        centre, starts_row, ends_row = Signal(self._layouts.centre), Signal(), Signal()
        m.d.sync += [self.claim.eq(0), vectors.load.eq(0), ends_row.eq(column == sweep.last_block)]
        with m.FSM():
            with m.State("idle"), m.If(self.start):
                m.d.sync += row.eq(0)
                m.next = "between rows"
            with m.State("between rows"), m.If(self.room & answered):
                m.d.sync += [
                    column.eq(Mux(sweep.right, self._layouts.split // BLOCK, 0)),
                    centre.eq(Mux(sweep.right, OVERLAP, 0)),
                    Cat(self.claim, vectors.load, starts_row).eq(-1),
                ]
                m.next = "in a row"
            with m.State("in a row"), m.If(asks):
                m.d.sync += [
                    asked.row.eq(row),
                    asked.column.eq(column),
                    asked.centre.eq(centre),
                    asked.upper.eq(vectors.above.corner),
                    asked.starts_row.eq(starts_row),
                    asked.ends_row.eq(ends_row),
                    starts_row.eq(0),
                ]
                with m.If(~ends_row):
                    m.d.sync += [column.eq(column + 1), centre.eq(centre + BLOCK), vectors.load.eq(1)]
                with m.Elif(row == sweep.last_row):
                    m.next = "idle"
                with m.Else():
                    m.d.sync += row.eq(row + 1)
                    m.next = "between rows"
        return centre, starts_row
