"""The block matcher: the cost of each candidate, and the best of a block's."""

from itertools import pairwise
from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from fieldlift_golden.converter.deinterlacing.compensated.design import PATCH_WIDTH

from ....stream.arithmetic import Digit, add_up, magnitude
from ....stream.pipeline import Pipeline, free_running
from .fetcher import patch_signature
from .interpolator import between_lines
from .layouts import Layouts

_COLUMN_BITS = 15
"""Five lines, each of up to 8 · 255 apart and as much again combed."""


def match_cost(
    p: Pipeline, previous: list[Value], following: list[Value], current: list[Value], eighths: Value
) -> Value:
    """One column's share of the cost. Only the top eight bits of each sample count."""
    previous, following, current = ([line[-8:] for line in lines] for lines in (previous, following, current))
    p.define(current=current[1:7])
    p.define(moved=[[line[2:] for line in lines] for lines in between_lines(p, previous, following, eighths)])
    for _ in range(2):
        p.step(moved=[[upper + lower for upper, lower in pairwise(lines)] for lines in p.moved])
    p.step(
        apart=[ahead - back for back, ahead in zip(*p.moved, strict=True)],
        both=[ahead + back for back, ahead in zip(*p.moved, strict=True)],
        pair=[upper + lower for upper, lower in pairwise(p.current)],
    )
    p.step(
        apart=[magnitude(line) for line in p.apart],
        combed=[both - pair.shift_left(3) for both, pair in zip(p.both, p.pair, strict=True)],
    )
    p.step(apart=_in_pairs(p.apart), combed=[magnitude(line) for line in p.combed])
    while len(p.combed) > 1:
        p.step(apart=_in_pairs(p.apart), combed=_in_pairs(p.combed))
    p.step(cost=(p.apart[0] + p.combed[0][1:])[:_COLUMN_BITS])
    return p.cost


def _in_pairs(values: list[Value]) -> list[Value]:
    """One level of an adder tree. An odd value at the end passes as it is."""
    return [a + b for a, b in zip(values[::2], values[1::2], strict=False)] + values[len(values) & ~1 :]


class Matcher(wiring.Component):
    """Adds up the cost of each candidate vector, and picks a block's cheapest. Of equals, the first wins.

    - `i` is the fetcher's patches. Only the passes that try a candidate count.
    - `best` is valid for one clock with the chosen vector, a fixed time after a block's last candidate.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        super().__init__(
            {
                "i": In(patch_signature(layouts)),
                "best": Out(stream.Signature(layouts.vector, always_ready=True)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat, purpose = self.i.payload, self.i.payload.purpose
        p = free_running(m, **{name: purpose[name] for name in ("vector", "penalty", "first", "last")})
        p.define_valid(valid=self.i.valid, ends=self.i.valid & beat.ends & purpose.tries)
        costs = []
        for lane in range(self._layouts.lanes):
            own = free_running(m)
            previous, following, current = (
                list(each[lane]) for each in (beat.previous, beat.following, beat.current)
            )
            costs.append(match_cost(own, previous, following, current, purpose.vector.down[:3]))
        p.skip(own.stage)
        cost = add_up(p, [(Digit(), cost) for cost in costs])

        # Priming leaves a gap before each patch, which starts the sum from that pass's penalty.
        total, least = (Signal(range(PATCH_WIDTH + 1 << _COLUMN_BITS), reset_less=True) for _ in range(2))
        m.d.sync += total.eq(Mux(p.valid, total + cost, p.penalty))
        p.skip(1, total=total)
        p.step(better=p.first | (total < least))
        taking = [least.eq(p.total), self.best.payload.eq(p.vector)]
        with m.If(p.ends & p.better):
            m.d.sync += taking
        m.d.sync += self.best.valid.eq(p.ends & p.last)
        return m
