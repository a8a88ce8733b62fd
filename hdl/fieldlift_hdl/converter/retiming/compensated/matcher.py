"""The matcher: from a block's passes to its vector."""

from itertools import product
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fieldlift_golden.converter.retiming.compensated.design import (
    BLOCK,
    COARSE_PULL_CAP,
    FLATNESS,
    HANDICAP_SHIFT,
    PULL_CAP,
)

from ....stream.arithmetic import Digit, add_up, magnitude
from ....stream.fifo import Fifo
from ....stream.pipeline import Pipeline, drive, free_running
from .fetcher import Fetcher, displace, port_signature
from .interpolator import LINEAR_STAGES, linear, recent
from .layouts import AXES, FRAMES, MATCH, PULL, SUM_BITS, VECTOR, Layouts, unstalled

PASS_CLOCKS = BLOCK + 4
"""A block's columns, a step each way and a tap, rounded up to the fetcher's pairs."""
_STEPS = list(product(range(3), repeat=2))
"""Down and across, where 1 is no step."""
_COST_BITS = SUM_BITS + 1


def pass_signature(layouts: Layouts) -> stream.Signature:
    """A `vector` to try for a block, the two that `pull` on it, and whether it is the `first` or `last`."""
    vectors = dict.fromkeys(("vector", "older", "above"), VECTOR)
    return unstalled(
        {**vectors, "pull": PULL, "row": range(layouts.rows), "centre": layouts.centre, "first": 1, "last": 1}
    )


def within(vector: Any, limit: Any) -> Value:
    """The bits of a VECTOR, from one that may be beyond `limit` either way."""
    parts = []
    for axis in AXES:
        value, most = vector[axis], limit[axis]
        parts.append(Mux(value > most, most, Mux((value + most)[-1], -most, value))[: len(most)])
    return Cat(parts)


class Matcher(wiring.Component):
    """Sums a block's differences for each pass, at nine steps around its vector, and refines the best.

    - `i` takes a pass, on the `port`'s turn and at most every PASS_CLOCKS.
    - `sweep` gives the time, and no result is longer than `limit`.
    - `o` gives the block's match, 46 clocks after its last pass: just in time for the next block's last.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        super().__init__(
            {
                "i": In(pass_signature(layouts)),
                "sweep": In(layouts.sweep),
                "limit": In(VECTOR),
                "port": Out(port_signature(layouts)),
                "o": Out(unstalled(MATCH)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self._sum_differences(m, self._walk(m))
        passes = self._work_out_pulls(m)
        m.d.comb += passes.ready.eq(p.done)
        self._refine(m, self._keep_best(m, p, passes.payload))
        return m

    def _walk(self, m: Module) -> Pipeline:
        """Steer the port through each pass. The pipeline has a stage for each column that it is asked."""
        request = self.i.payload
        p = free_running(m, vector=request.vector, row=request.row, centre=request.centre)
        p.define_valid(starts=self.i.valid)
        p.step(top=p.row.shift_left(3) - BLOCK // 2 - 1, left=p.centre - BLOCK // 2 - 1)
        displace(p, self.sweep.time, 2)
        ticks, quarters = Signal(PASS_CLOCKS), {}
        m.d.sync += ticks.eq(Cat(p.starts, ticks))
        for frame in FRAMES:
            port, (down, across) = getattr(self.port, frame), (getattr(p, f"{frame}_{axis}") for axis in AXES)
            top, left = p.top + (down >> 2), p.left + (across >> 2)
            quarters[frame] = Signal(4, name=f"{frame}_quarters", reset_less=True)
            m.d.sync += port.left.eq(Mux(p.starts, left, port.left + 1))
            with m.If(p.starts):
                m.d.sync += [port.top.eq(top), quarters[frame].eq(Cat(down[:2], across[:2]))]
        p = free_running(m, **quarters)
        p.define_valid(first=ticks[3], done=ticks[BLOCK + 2])
        return p

    def _sum_differences(self, m: Module, p: Pipeline) -> Pipeline:
        """Names the nine `sums`, which are whole on the clock of `done`."""
        p.skip(Fetcher.LATENCY)
        moved = {}
        for frame, lines in zip(FRAMES, (slice(1, -1), slice(None)), strict=True):
            column = [sample[-8:] for sample in getattr(self.port, frame).samples[0]][lines]
            moved[frame] = linear(m, column[:-1], column[1:], getattr(p, frame)[:2])
        p.skip(LINEAR_STAGES)
        for frame in FRAMES:
            left, right = recent(m, moved[frame], 2)
            moved[frame] = linear(m, left, right, getattr(p, frame)[2:])
        p.skip(LINEAR_STAGES)

        earlier, later = recent(m, moved["earlier"], 2)[0], recent(m, moved["later"], 3)
        p.step(terms=[[a - later[j][i + n] for n, a in enumerate(earlier)] for i, j in _STEPS])
        p.step(terms=[[magnitude(term) for term in terms] for terms in p.terms])
        while len(p.terms[0]) > 1:
            p.step(terms=[[a + b for a, b in zip(each[::2], each[1::2], strict=True)] for each in p.terms])
        sums = [Signal(SUM_BITS, name=f"sum{i}{j}", reset_less=True) for i, j in _STEPS]
        m.d.sync += [
            total.eq(Mux(p.first, 0, total) + term) for total, (term,) in zip(sums, p.terms, strict=True)
        ]
        p.skip(1, sums=sums)
        return p

    def _work_out_pulls(self, m: Module) -> Any:
        """Returns a stream of the passes under way, with what each step costs for leaving the neighbours."""
        request = self.i.payload
        p = free_running(m, vector=request.vector, others=[request.older, request.above])
        p.define(pull=request.pull, first=request.first, last=request.last)
        p.define_valid(valid=self.i.valid)
        p.step()
        p.step(apart=[[p.vector[axis] - other[axis] for other in p.others] for axis in AXES])
        p.step(apart=[[each + step for each in both] for both in p.apart for step in (-4, 0, 4)])
        p.step(apart=[[abs(each) for each in both] for both in p.apart])
        cap = Mux(self.sweep.coarse, COARSE_PULL_CAP, PULL_CAP)
        p.step(apart=[[Mux(each > cap, cap, each)[: len(cap)] for each in both] for both in p.apart])
        p.step(apart=[older + above for older, above in p.apart])
        most = 2 * PULL[-1] * PULL_CAP
        p.step(pulls=[each * p.pull for each in p.apart])
        pulls = data.ArrayLayout(data.ArrayLayout(range(most + 1), 3), len(AXES))
        layout = data.StructLayout({"vector": VECTOR, "pulls": pulls, "first": 1, "last": 1})
        m.submodules.passes = passes = Fifo(layout, 4)
        m.d.comb += passes.i.valid.eq(p.valid)
        drive(m, passes.i.payload, p, pulls=Cat(pull[: most.bit_length()] for pull in p.pulls))
        return passes.o

    def _keep_best(self, m: Module, p: Pipeline, tried: Any) -> Pipeline:
        """Keeps the cheapest step of a block's passes. Returns its sums, which are `valid` after the last."""
        pulls = free_running(m)
        pulls.step(steps=[tried.pulls[0][i] + tried.pulls[1][j] for i, j in _STEPS])
        held = [Signal(SUM_BITS, name=f"held{i}{j}", reset_less=True) for i, j in _STEPS]
        vector, least = Signal(VECTOR, reset_less=True), Signal(_COST_BITS, reset_less=True)
        with m.If(p.done):
            m.d.sync += [vector.eq(tried.vector), *(a.eq(b) for a, b in zip(held, p.sums, strict=True))]

        # Each entry is a cost, above its step. The best so far comes first, so it wins a tie.
        costs = ((total + pull)[:_COST_BITS] for total, pull in zip(p.sums, pulls.steps, strict=True))
        entries = [Cat(Const(i, 2), Const(j, 2), cost) for (i, j), cost in zip(_STEPS, costs, strict=True)]
        p.define(opens=tried.first, closes=tried.last)
        p.step(entries=[Cat(Const(-1, 4), Mux(tried.first, -1, least)[:_COST_BITS]), *entries])
        while len(p.entries) > 1:
            pairs = zip(p.entries[::2], p.entries[1::2], strict=False)
            odd_one = p.entries[len(p.entries) & ~1 :]
            p.step(entries=[*(Mux(b[4:] < a[4:], b, a) for a, b in pairs), *odd_one])

        (winner,) = p.entries
        i, j, cost = winner[:2], winner[2:4], winner[4:]
        grid = [held[n : n + 3] for n in (0, 3, 6)]
        corners = free_running(m)
        corners.define(total=add_up(corners, [(Digit(), grid[a][b]) for a, b in product((0, 2), repeat=2)]))
        best = {
            "vector": Value.cast(vector),
            "steps": Cat(i, j),
            "here": _pick([_pick(line, j) for line in grid], i),
            "slipped": corners.total[2:],
            **{f"{side}_down": _pick(grid[n], j) for n, side in ((0, "before"), (2, "after"))},
            **{
                f"{side}_across": _pick([line[n] for line in grid], i)
                for n, side in ((0, "before"), (2, "after"))
            },
        }
        kept = {
            name: Signal(len(value), name=f"best_{name}", reset_less=True) for name, value in best.items()
        }
        with m.If(p.done & ~i.all()):
            m.d.sync += least.eq(cost + Mux(p.opens & self.sweep.coarse, cost >> HANDICAP_SHIFT, 0))
            m.d.sync += [kept[name].eq(value) for name, value in best.items()]
        p.define_valid(valid=p.done & p.closes)
        p.skip(1, **kept)
        return p

    def _refine(self, m: Module, p: Pipeline) -> None:
        """Where the best took no step, add the fraction at which the point of a V through three sums lies."""
        sides = [[getattr(p, f"{side}_{axis}") for side in ("before", "after")] for axis in AXES]
        p.step(rises=[[side - p.here for side in both] for both in sides], lean=[a - b for a, b in sides])
        higher = [Mux(lean[-1], after, before) for lean, (before, after) in zip(p.lean, p.rises, strict=True)]
        p.step(
            slope=[Mux(rise[-1], 0, rise[:-1]) + FLATNESS for rise in higher],
            back=[lean[-1] for lean in p.lean],
            lean=[magnitude(lean).shift_left(2) for lean in p.lean],
        )
        p.step(
            one=_reaches(p),
            slope=[slope + slope.shift_left(1) for slope in p.slope],
        )
        p.step(two=_reaches(p))
        moved = {}
        for n, axis in enumerate(AXES):
            fraction = Mux(p.two[n], Mux(p.back[n], -2, 2), Mux(p.one[n], Mux(p.back[n], -1, 1), 0))
            step = p.steps.word_select(n, 2)
            moved[axis] = data.View(VECTOR, p.vector)[axis] + Mux(step[0], fraction, Mux(step[1], 4, -4))
        p.step(**moved)
        p.step(vector=within({axis: getattr(p, axis) for axis in AXES}, self.limit))
        m.d.comb += self.o.valid.eq(p.valid)
        drive(m, self.o.payload, p, mismatch=p.here)


def _reaches(p: Pipeline) -> list[Value]:
    """Whether the V's point is as far off as `slope` says. It cannot lie below zero."""
    return [
        (lean >= slope) & (p.here.shift_left(3) >= slope) for lean, slope in zip(p.lean, p.slope, strict=True)
    ]


def _pick(three: list[Value], index: Value) -> Value:
    return Mux(index[1], three[2], Mux(index[0], three[1], three[0]))
