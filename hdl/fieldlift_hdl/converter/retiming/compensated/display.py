"""The way out: a picture's panels are read from memory and joined."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ....stream.pipeline import Pipeline
from .layouts import OVERLAP, Layouts


def join_panels(
    m: Module, layouts: Layouts, showing: Any, readers: Sequence[Any], advance: Value
) -> Pipeline:
    """A pipeline of output beats, for each picture of the stream `showing`. Each panel has a reader."""
    shown, busy, wide = Signal(layouts.showing, reset_less=True), Signal(), Signal(reset_less=True)
    takes, starts = showing.valid & showing.ready, Signal()
    m.d.sync += [
        starts.eq(takes),
        showing.ready.eq(~takes & ~busy & ~Cat(each.busy for each in readers).any()),
    ]
    with m.If(takes):
        m.d.sync += [shown.eq(showing.payload), wide.eq(showing.payload.format.width > layouts.panel_width)]
    for panel, reader in enumerate(readers):
        m.d.comb += [
            reader.start.valid.eq(starts & (wide | (panel == 0))),
            reader.start.payload.eq(shown.slot + panel),
        ]

    ready = Signal()
    if layouts.panels == 1:
        valid, pair = readers[0].o.valid, readers[0].o.payload
        m.d.comb += readers[0].o.ready.eq(ready)
    else:
        valid, pair = _without_overlap(m, layouts, readers, ready, wide, shown.is_result)
    p = Pipeline(m, advance, format=shown.format, pixels=Value.cast(pair.data), sof=pair.sof, eol=pair.eol)
    ends_pair: Value = Const(1)
    if layouts.beat.lanes == 1:
        second = Signal()
        ends_pair = second | (pair.eol & shown.format.width[0])
        p.define(
            pixels=Mux(second, pair.data[1], pair.data[0]), sof=pair.sof & ~second, eol=pair.eol & ends_pair
        )
        with m.If(valid & advance):
            m.d.sync += second.eq(~ends_pair)
    m.d.comb += ready.eq(advance & ends_pair)
    m.d.sync += busy.eq(takes | (busy & ~(valid & ready & pair.last)))
    p.define_valid(valid=valid)
    p.step()
    return p


def _without_overlap(
    m: Module, layouts: Layouts, readers: Sequence[Any], ready: Value, wide: Value, is_result: Value
) -> tuple[Value, Any]:
    """Returns `valid` and the payload of whole lines. A panel drops its overlap while the other shows."""
    left, right = (reader.o for reader in readers)
    on_right, ends_left, past_split, before_split = (
        Signal(name=name) for name in ("on_right", "ends_left", "past_split", "before_split")
    )
    left_column, right_column = Signal(range(layouts.panel_width // 2)), Signal(range(OVERLAP // 2))
    with m.If(left.valid & left.ready):
        m.d.sync += [
            left_column.eq(Mux(left.payload.eol, 0, left_column + 1)),
            ends_left.eq(wide & (left_column == layouts.split // 2 - 2)),
            past_split.eq((past_split | ends_left) & ~left.payload.eol),
        ]
        with m.If(ends_left):
            m.d.sync += on_right.eq(1)
    with m.If(readers[1].start.valid):
        m.d.sync += before_split.eq(~is_result)
    with m.If(right.valid & before_split):
        m.d.sync += [right_column.eq(right_column + 1), before_split.eq(~right_column.all())]
    with m.Elif(right.valid & right.ready & right.payload.eol):
        m.d.sync += [on_right.eq(0), before_split.eq(~is_result)]

    pair = Signal.like(left.payload)
    m.d.comb += [
        left.ready.eq(past_split | (ready & ~on_right)),
        right.ready.eq(before_split | (ready & on_right)),
        pair.eq(Mux(on_right, right.payload, left.payload)),
    ]
    with m.If(on_right):
        m.d.comb += pair.sof.eq(0)
    with m.Elif(wide):
        m.d.comb += Cat(pair.eol, pair.last).eq(0)
    return Mux(on_right, right.valid & ~before_split, left.valid & ~past_split), pair
