"""The arithmetic of `ma` for luma: a row from each table, the bounded sum of the rows, and the terms."""

from amaranth import Array, Cat, Const, Module, Mux, Shape, Value, signed
from amaranth.lib import data

from fieldlift_golden.converter.deinterlacing.adaptive_luma import (
    AXIS_BITS,
    CRAWLING,
    ENTRIES,
    ENTRY_BITS,
    FRACTION_BITS,
    LEAST,
    MIDDLE,
    MOST,
    MOVING,
    SPATIAL,
    STROKE,
    TABLES,
    WEAVE,
    Axis,
)
from fieldlift_golden.converter.deinterlacing.edges import CERTAIN

from ...stream.arithmetic import Digit, add_up, held_to, logarithm, multiply, round_and_clip
from ...stream.memories import Rom
from ...stream.pipeline import Pipeline
from .ma_luma_measures import measure_column, widen
from .ma_luma_window import MaLumaWindow

_CONFIDENCES = ("edge", "crawl")


def ma_luma_filter(m: Module, window: MaLumaWindow) -> dict[tuple[int, int], Pipeline]:
    """For each lane and each component that is not chroma, a pipeline from `window` that ends with `sample`.

    The window's flags mean what they do to `ma_filter`.
    """
    pipelines = {}
    for part in window.parts:
        lanes = []
        for lane in range(window.lanes):
            p = Pipeline(m, window.advance, kept=window.kept_ahead, present=window.present[lane])
            p.define(slides=window.slides, alone=window.flags.alone)
            p.define(plain=window.flags.plain | window.flags.kept)
            measure_column(p, window.column_ahead(lane, part), window.found[part], lane)
            lanes.append(p)
        widen(m, lanes, lanes[0].slides, window.lag)
        for lane, p in enumerate(lanes):
            _classify(p)
            _look_up(m, p, f"{lane}_{part}")
            products = multiply(p, p.terms, p.weights)
            total = add_up(p, [*products, (Digit(FRACTION_BITS), p.pair)])
            p.define(sample=round_and_clip(p, total, shift=FRACTION_BITS + 1, bits=len(p.pair) - 1))
            pipelines[lane, part] = p
    return pipelines


def _classify(p: Pipeline) -> None:
    """Define `rows`, the address in each table, and the flags `stays` and `spatial` that overrule them."""
    names = sorted({name for axes in TABLES for axis in axes for name in axis[:2] if name} - {*_CONFIDENCES})
    p.step(
        **{name: logarithm(getattr(p, name), 1) for name in names},
        unchanged=p.own_change == 0,
        is_stroke=(p.stroke > STROKE) & p.both_far & (p.crawl < CRAWLING),
        moving=(p.motion > MOVING) & (p.motion.shift_left(1) > p.detail),
    )
    p.step(
        places=[[_place(p, axis) for axis in axes] for axes in TABLES],
        stays=p.unchanged & (p.is_stroke | p.all_still) & ~p.alone,
        spatial=(p.moving & (p.edge == CERTAIN)) | p.alone,
    )
    p.step(rows=[Cat(held_to(place, AXIS_BITS) for place in reversed(places)) for places in p.places])


def _place(p: Pipeline, axis: Axis) -> Value:
    less = getattr(p, axis.less) if axis.less else 0
    return (getattr(p, axis.level) + Const(axis.offset, signed(6)) - less).shift_right(axis.shift)


def _look_up(m: Module, p: Pipeline, place: str) -> None:
    """Define `weights`. `place` tells this pipeline's tables from those of the others."""
    entries = []
    for number, (table, row) in enumerate(zip(ENTRIES, p.rows, strict=True)):
        rom = Rom(data.ArrayLayout(signed(ENTRY_BITS), len(MIDDLE)), table.tolist())
        m.submodules[f"table_{number}_at_{place}"] = rom
        entries.append(list(rom.read(m, row, enable=p.advance)))
    p.skip(1, parts=[[*each, Const(middle)] for *each, middle in zip(*entries, MIDDLE, strict=True)])
    p.step()  # block RAM's output is slow
    while len(p.parts[0]) > 1:
        p.step(parts=[[a + b for a, b in zip(each[::2], each[1::2], strict=True)] for each in p.parts])

    spatial = [Array(weights)[p.edge] for weights in zip(*SPATIAL, strict=True)]
    p.step(
        bounded=[_bounded(total, *bounds) for (total,), *bounds in zip(p.parts, LEAST, MOST, strict=True)],
        fixed=[Mux(p.plain, 0, Mux(p.stays, *either)) for either in zip(WEAVE, spatial, strict=True)],
        is_fixed=p.plain | p.stays | p.spatial,
    )
    p.step(weights=[Mux(p.is_fixed, *either) for either in zip(p.fixed, p.bounded, strict=True)])


def _bounded(value: Value, least: int, most: int) -> Value:
    width = Shape.cast(range(min(least, -1), most + 1)).width
    return Mux(value < least, least, Mux(value > most, most, value))[:width].as_signed()
