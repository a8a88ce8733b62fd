"""The filter: the weighted sum of a sample's terms, its two gates, the still path and the fallback."""

from typing import Any

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2, exact_log2

from fieldlift_golden.converter.deinterlacing.compensated.classifier import Table
from fieldlift_golden.converter.deinterlacing.compensated.design import (
    EDGE_TERM,
    FALLBACK_LEVELS,
    FALLBACK_WEIGHT,
    FEATURES,
    FRACTION_BITS,
    GUARD_BITS,
    LEAST_EXTREMITY,
    STROKE_CONFIDENCE,
    STROKE_LEVEL,
    STROKE_MISMATCH,
    STROKE_OUTER_MISMATCH,
    TERMS,
    WOVEN_TERM,
)
from fieldlift_golden.converter.deinterlacing.edges import CERTAIN

from ....stream.arithmetic import Digit, add_up, held_to, multiply
from ....stream.line_buffer import LineBuffer
from ....stream.pipeline import Pipeline, free_running
from ...compensation.blocks import PLACE, sample_signature
from .classifier import classify
from .evidence import evidence
from .layouts import Layouts
from .patches import column_layout

_OPEN = 1 << FRACTION_BITS


class Filter(wiring.Component):
    """Makes one missing sample a clock, and gives it with the transmitted sample that shares its line pair.

    - `column` is what surrounds a missing sample. The columns of a block's line, aprons included, must come
      on successive clocks.
    - `edge` is the estimate along the sample's edge, EDGE_DELAY clocks after its column.
    - `i` is valid for the columns that are not in an apron, and gives their place in the block.
    - `bottom` says that the current field is a bottom field, and `alone` that the other fields are of no use.
    - `o` has the two samples and their place. It cannot be stalled.

    The delay is fixed, and depends on the depth of the adder trees that `table` needs.
    """

    def __init__(self, layouts: Layouts, table: Table) -> None:
        self._bits, self._table = layouts.bits, table
        super().__init__(
            {
                "column": In(column_layout(layouts)),
                "edge": In(layouts.edge),
                "i": In(stream.Signature(PLACE, always_ready=True)),
                "bottom": In(1),
                "alone": In(1),
                "o": Out(sample_signature(layouts.bits)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = free_running(m, place=self.i.payload)
        p.define_valid(valid=self.i.valid)
        evidence(m, p, self.column, self.edge)

        own = free_running(m, phase=p.phase)
        weights = classify(own, p.features, self._table)
        classified = p.stage + own.stage
        self._judge(p)
        p.step(
            waiting=[*p.terms, p.pair, Mux(self.bottom, *p.kept[::-1])],
            stays=(p.still | p.stroke) & ~self.alone,
            falls_back=self.alone | p.unrelated,
        )
        *terms, pair, kept = _delayed(m, p.waiting, classified - p.stage)
        p.skip(classified - p.stage, terms=terms, pair=pair, kept=kept)

        fallback = [FALLBACK_WEIGHT] + [0] * (TERMS - 1)
        toward_edge, toward_woven = map(_gate, weights[TERMS:])
        by_confidence = p.confidence.shift_left(FRACTION_BITS - exact_log2(CERTAIN))
        p.step(
            weights=[Mux(p.falls_back, *choices) for choices in zip(fallback, weights[:TERMS], strict=True)],
            edge_gate=Mux(p.falls_back, by_confidence, toward_edge),
            woven_gate=Mux(p.stays, _OPEN, Mux(p.falls_back, 0, toward_woven)),
            edge=(p.pair + p.terms[EDGE_TERM])[: self._bits + 1],
            woven=(p.pair + p.terms[WOVEN_TERM])[: self._bits + 1],
        )
        products = multiply(p, p.weights, p.terms)
        total = add_up(p, [*products, (Digit(FRACTION_BITS), p.pair)])
        p.step(fine=held_to(total.shift_right(FRACTION_BITS + 1 - GUARD_BITS), self._bits + GUARD_BITS))
        p.step(fine=Mux(p.fine[GUARD_BITS:].all(), ((1 << self._bits) - 1) << GUARD_BITS, p.fine))
        for target in ("edge", "woven"):
            p.step(distance=getattr(p, target).shift_left(GUARD_BITS - 1) - p.fine)
            p.step(move=getattr(p, f"{target}_gate") * p.distance)
            p.step(fine=(p.fine + p.move.shift_right(FRACTION_BITS))[: len(p.fine)])
        p.step(missing=(p.fine[GUARD_BITS - 1 :] + 1)[1 : self._bits + 1])
        p.step(lines=Mux(self.bottom, Cat(p.missing, p.kept), Cat(p.kept, p.missing)))
        m.d.comb += [self.o.valid.eq(p.valid), self.o.payload.eq(Cat(p.place, p.lines))]
        return m

    @staticmethod
    def _judge(p: Pipeline) -> None:
        """Define `unrelated`, as at a cut, and `stroke`, as in still text."""
        levels = dict(zip(FEATURES, p.features, strict=True))
        p.step(
            limit=Mux(levels["slope"] > levels["bend"], levels["slope"], levels["bend"]),
            other_limit=levels["still_bend"],
            suspects=[levels[name] for name in ("mismatch", "earlier_change", "worse_comb")],
            plainness=levels["still_bend"].shift_left(1) - levels["own_change"],
            extremity=Mux(levels["extremity"] > LEAST_EXTREMITY, levels["extremity"], LEAST_EXTREMITY),
            mismatched=(levels["mismatch"] >= STROKE_MISMATCH)
            | (levels["outer_mismatch"] >= STROKE_OUTER_MISMATCH),
            on_edge=levels["confidence"] >= STROKE_CONFIDENCE,
        )
        p.step(
            limit=Mux(p.limit > p.other_limit, p.limit, p.other_limit), plainness=p.plainness + p.extremity
        )
        stroke = p.mismatched & ~p.on_edge & (p.plainness >= STROKE_LEVEL)
        p.step(limit=p.limit + FALLBACK_LEVELS, stroke=stroke)
        mismatch, earlier_change, comb = (level >= p.limit for level in p.suspects)
        p.step(unrelated=mismatch | (earlier_change & comb))


def _gate(weight: Value) -> Value:
    """A weight, held to 0 to 1."""
    return Mux(weight[-1], 0, Mux(weight[FRACTION_BITS:].any(), _OPEN, weight[:FRACTION_BITS]))


def _delayed(m: Module, values: list[Value], clocks: int) -> list[Value]:
    """`values`, so many `clocks` later. A ring of memory is far smaller than so many registers."""
    layout = data.StructLayout({f"value{n}": value.shape() for n, value in enumerate(values)})
    address_bits = ceil_log2(clocks)
    m.submodules.ring = ring = LineBuffer(layout, 1 << address_bits)
    m.d.sync += [
        ring.read_column.eq(ring.read_column + 1),
        ring.write_column.eq(ring.read_column + (clocks - LineBuffer.LATENCY + 1)),
    ]
    m.d.comb += [ring.advance.eq(1), ring.write.eq(1), ring.write_data.eq(Cat(values))]
    return [ring.read_data[name] for name, _ in layout]
