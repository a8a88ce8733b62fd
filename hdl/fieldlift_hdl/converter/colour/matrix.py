"""The matrix core: from one colour matrix to another, to and from RGB, and between ranges."""

from dataclasses import replace
from itertools import product
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from fieldlift_golden import Layout, PixelFormat
from fieldlift_golden.converter.colour.matrix import MATRIX_BITS, Rematrixing
from fieldlift_golden.converter.colour.recolouring import Recolouring
from fieldlift_golden.parameters.colour import Matrix, MatrixParameters

from ...core.component import VideoCore
from ...core.ends import Ends
from ...core.interface import Interface
from ...core.settings import Setting, size_settings
from ...stream.arithmetic import add_up, held_to, round_and_clip, signed_digits
from ...stream.pipeline import Pipeline, field_registers
from ...stream.video import BeatFormat

_WEIGHTS = data.ArrayLayout(data.ArrayLayout(signed(MATRIX_BITS + 2), 2), 3)
"""For each of Y, Cb and Cr, what the source's Cb and Cr give to it."""


_FULL_RANGE = Setting(name="full_range", doc="1 if black is 0; 0 for limited range.", width=1, offset=0x50)


class MatrixConverter(VideoCore):
    """Converts Y, Cb and Cr from one colour matrix to another, to and from RGB, or between ranges.

    `i` and `o` carry frames at one beat a clock, about a dozen clocks apart. In 4:2:2, both pixels of a pair
    take its Cb and Cr. A conversion that is wholly built in is made of shifts and adds, with no multiplier.
    """

    identity = 0x8B84
    parameters: MatrixParameters

    def __init__(self, parameters: MatrixParameters) -> None:
        interface = Interface.of(parameters, _FULL_RANGE)
        if parameters.is_fixed:
            output = replace(BeatFormat.of(parameters), layout=parameters.output_format or parameters.format)
            interface = replace(interface, output=output, settings=size_settings(parameters))
        super().__init__(parameters, interface)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ends = Ends(m, self)
        is_paired = self.parameters.format is Layout.YUV422
        convert = self._fixed_conversion if self.parameters.is_fixed else self._chosen_conversion
        if self.parameters.lanes > 1:
            p = ends.pipeline()
            lanes = [_one_lane(m, p, lane, is_paired) for lane in range(self.parameters.lanes)]
            pixels = Cat(convert(m, lane, is_paired) for lane in lanes)
            p.skip(lanes[0].stage)
            ends.send(p, pixels=pixels)
            return m
        if is_paired:
            p = _pair_chroma(m, ends.frames(), ends.advance)
        else:
            p = ends.pipeline()
            p.define(cb=p.pixels[0][1], cr=p.pixels[0][2])
        p.define(luma=p.pixels[0][0])
        ends.send(p, pixels=Cat(convert(m, p, is_paired)))
        return m

    def _fixed_conversion(self, m: Module, p: Pipeline, is_paired: bool) -> list[Value]:
        """In RGB, `luma`, `cb` and `cr` are G, B and R."""
        parameters = self.parameters
        source = PixelFormat(layout=parameters.format, bits=parameters.bits)
        weights, offsets, shift = Recolouring.of(vars(parameters)).coefficients(source)
        p.step(inputs=[p.luma, p.cb, p.cr])
        rows = [Pipeline(m, p.advance) for _ in weights]
        for q, row, offset in zip(rows, weights, offsets, strict=True):
            terms = [
                (digit, x) for weight, x in zip(row, p.inputs, strict=True) for digit in signed_digits(weight)
            ]
            # No result is as far as four times the largest sample from 0.
            total = (add_up(q, terms) + Const(offset, signed(shift + source.bits + 3)))[shift:][
                : source.bits + 3
            ]
            q.step(total=total.as_signed())
        deepest = max(q.stage for q in rows)
        for q in rows:
            q.skip(deepest - q.stage)
        p.skip(deepest, totals=[q.total for q in rows])
        p.step(results=[held_to(total, source.bits) for total in p.totals])
        luma, cb, cr = p.results
        return [luma, Mux(p.odd, cr, cb)] if is_paired else p.results

    def _chosen_conversion(self, m: Module, p: Pipeline, is_paired: bool) -> list[Value]:
        bits = self.parameters.bits
        p.step(weights=self._weights(m, p.settings), cb=_centred(p.cb), cr=_centred(p.cr))
        rows = [p.weights[0], *([Mux(p.odd, p.weights[2], p.weights[1])] if is_paired else p.weights[1:])]
        p.step(rows=Cat(rows))
        weights = data.View(data.ArrayLayout(_WEIGHTS.elem_shape, len(rows)), p.rows)
        own = [Pipeline(m, p.advance, base=Const(1 << (bits - 1)) if n else p.luma) for n in range(len(rows))]
        results = [_mixed(q, row, p.cb, p.cr, bits) for q, row in zip(own, weights, strict=True)]
        p.skip(own[0].stage)
        return results

    def _weights(self, m: Module, settings: Any) -> Any:
        source, target, full = (
            self.setting(name, settings) for name in ("source_matrix", "target_matrix", "full_range")
        )
        weights = Signal(
            _WEIGHTS, init=Rematrixing(source=Matrix.BT601, target=Matrix.BT601).weights.tolist()
        )
        with m.Switch(Cat(source, target, full)):
            for (old, a), (new, b), is_full in product(enumerate(Matrix), enumerate(Matrix), (False, True)):
                with m.Case(old | new << 2 | is_full << 4):
                    rows = Rematrixing(source=a, target=b, full_range=is_full).weights.tolist()
                    m.d.comb += weights.eq(_WEIGHTS.const(rows))
        return weights


def _one_lane(m: Module, p: Pipeline, lane: int, is_paired: bool) -> Pipeline:
    """A pipeline for one pixel of a beat. With several lanes, a beat of 4:2:2 holds whole pairs."""
    pixel = p.pixels[lane]
    cb, cr = (p.pixels[lane & ~1][1], p.pixels[lane | 1][1]) if is_paired else (pixel[1], pixel[2])
    return Pipeline(m, p.advance, luma=pixel[0], cb=cb, cr=cr, odd=Const(lane & 1), settings=p.settings)


def _pair_chroma(m: Module, source: Any, advance: Value) -> Pipeline:
    """Holds each pixel until its pair's Cr is at hand, and starts a pipeline with both chroma samples."""
    chroma = source.payload.pixels[0][1]
    held = Signal(source.payload.shape())
    registers = field_registers(m, held, "held")
    holding, before = Signal(), Signal.like(chroma, reset_less=True)
    own, odd = held.pixels[0][1], held.column[0]
    leaves = holding & (odd | held.eol | source.valid)
    m.d.comb += source.ready.eq(advance)
    with m.If(advance):
        m.d.sync += holding.eq(source.valid | (holding & ~leaves))
        with m.If(source.valid):
            m.d.sync += [register.eq(source.payload[name]) for name, register in vars(registers).items()]
            m.d.sync += before.eq(own)
    p = Pipeline(m, advance, **{name: held[name] for name, _ in held.shape()})
    p.define_valid(valid=leaves)
    p.define(odd=odd, cb=Mux(odd, before, own), cr=Mux(odd, own, chroma))
    return p


def _centred(chroma: Value) -> Value:
    return Cat(chroma[:-1], ~chroma[-1]).as_signed()


def _mixed(p: Pipeline, weights: Any, cb: Value, cr: Value, bits: int) -> Value:
    p.step(blue=weights[0] * cb, red=weights[1] * cr)
    p.step(change=p.blue + p.red)
    p.step(total=p.change + p.base.shift_left(MATRIX_BITS))
    return round_and_clip(p, p.total, shift=MATRIX_BITS, bits=bits)
