"""The chroma core: a window on the line, and a half-band filter for each lane."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value

from fieldlift_golden import Layout
from fieldlift_golden.parameters.colour import ChromaParameters, other_sampling

from ...core.component import VideoCore
from ...core.ends import Ends
from ...core.interface import Interface
from ...stream.arithmetic import round_and_clip
from ...stream.pipeline import Pipeline
from ...stream.video import BeatFormat


class ChromaResampler(VideoCore):
    """Makes 4:4:4 of 4:2:2, or 4:2:2 of 4:4:4, through a half-band filter. Luma is only delayed.

    `i` and `o` carry frames at one beat a clock. A pixel comes out about a dozen clocks after the fourth
    pixel to its right has come in, or the end of its line. There is no multiplier and no memory.
    """

    identity = 0xC422
    parameters: ChromaParameters

    def __init__(self, parameters: ChromaParameters) -> None:
        output = replace(BeatFormat.of(parameters), layout=other_sampling(parameters.format))
        super().__init__(parameters, Interface.of(parameters, output=output))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ends = Ends(m, self)
        up, down = (_upsample, _downsample) if self.parameters.lanes == 1 else (_beats_up, _beats_down)
        resample = up if self.parameters.format is Layout.YUV422 else down
        ends.send(resample(m, ends.frames(), ends.advance))
        return m


class _Window:
    """The pixels of `source` from `left` before a centre to `right` after it. `p` starts at that centre.

    With several lanes the centre is a beat, and offsets count from its first pixel.

    Within a line the window moves only with a new beat, so neighbours stay side by side. Between lines it
    moves on every advance, so the end of a line comes out without waiting for the next.
    """

    def __init__(self, m: Module, source: Any, advance: Value, *, left: int, right: int) -> None:
        beat = source.payload
        between_lines = Signal(init=1)
        m.d.comb += source.ready.eq(advance)
        with m.If(advance & source.valid):
            m.d.sync += between_lines.eq(beat.eol)
        moves = source.valid | between_lines
        self.lanes = lanes = len(beat.pixels)
        slots = Pipeline(m, advance & moves, pixel=beat.pixels, first=between_lines, eol=beat.eol)
        slots.define(odd=beat.column[:1], sof=beat.sof, format=beat.format)
        slots.define(last=[beat.eol & (beat.last_lane == lane) for lane in range(lanes)])
        slots.define_valid(valid=source.valid)
        self.pixels: dict[int, Any] = {}
        self._first: dict[int, Value] = {}
        self._last: dict[int, Value] = {}
        for slot in range(-(-right // lanes), -left // lanes - 1, -1):
            for lane, offset in enumerate(range(slot * lanes, (slot + 1) * lanes)):
                self.pixels[offset] = slots.pixel[lane]
                self._first[offset] = Const(0) if lane else slots.first
                self._last[offset] = slots.last[lane] if lanes > 1 else slots.eol
            if slot == 0:
                centre = {name: getattr(slots, name) for name in ("odd", "sof", "eol", "format")}
                self.p = Pipeline(m, advance, luma=Cat(pixel[0] for pixel in slots.pixel), **centre)
                self.p.define_valid(valid=slots.valid & moves)
            slots.step()

    def taps(self, component: int, offsets: Sequence[int], *, stride: int = 1, lane: int = 0) -> list[Value]:
        """The samples at these offsets from the pixel in `lane`.

        One beyond the line gives way to the one `stride` nearer the centre.
        """

        def tap(offset: int) -> Value:
            sample = self.pixels[lane + offset][component]
            if offset > 0:
                ended = Cat(self._last[lane + n] for n in range(offset))
                return Mux(ended.any(), tap(offset - stride), sample)
            if offset < 0:
                began = Cat(self._first[lane - n] for n in range(-offset))
                return Mux(began.any(), tap(offset + stride), sample)
            return sample

        return [tap(offset) for offset in offsets]


def _upsample(m: Module, source: Any, advance: Value) -> Pipeline:
    """An even pixel has its pair's Cb and Cr. Meanwhile the filter makes the odd pixel's Cb, then its Cr."""
    window = _Window(m, source, advance, left=2, right=4)
    p = window.p
    p.step(taps=window.taps(1, (-2, 0, 2, 4), stride=2), sent=Cat(window.pixels[0][1], window.pixels[1][1]))
    made = _between(p)
    p.define(pixels=Cat(p.luma, Mux(p.odd, Cat(_of_pixel_before(m, p, made), made), p.sent)))
    return p


def _downsample(m: Module, source: Any, advance: Value) -> Pipeline:
    """Both Cb and Cr are centred on the even pixel, so the taps of Cr wait for the odd one."""
    window = _Window(m, source, advance, left=3, right=3)
    p, offsets = window.p, (0, -3, -1, 1, 3)
    p.step(cb=window.taps(1, offsets), cr=window.taps(2, offsets))
    centre, *taps = (Mux(p.odd, _of_pixel_before(m, p, cr), cb) for cb, cr in zip(p.cb, p.cr, strict=True))
    p.step(centre=centre, taps=taps)
    made = _low_passed(p)
    p.define(pixels=Cat(p.luma, made))
    return p


def _beats_up(m: Module, source: Any, advance: Value) -> Pipeline:
    """A beat holds whole pairs. The filters of a pair's two lanes make its odd pixel's Cb and Cr."""
    window = _Window(m, source, advance, left=2, right=4)
    p, lanes = window.p, range(window.lanes)
    p.define(sent=[window.pixels[lane][1] for lane in lanes])
    filters = [Pipeline(m, advance) for _ in lanes]
    for lane, own in enumerate(filters):
        own.step(taps=window.taps(1, (-2, 0, 2, 4), stride=2, lane=lane))
    made = [_between(own) for own in filters]
    p.skip(filters[0].stage)
    chroma = [(made if lane % 2 else p.sent)[lane & ~1 :][:2] for lane in lanes]
    p.define(pixels=Cat(Cat(p.luma.word_select(lane, len(made[0])), chroma[lane]) for lane in lanes))
    return p


def _beats_down(m: Module, source: Any, advance: Value) -> Pipeline:
    """The filters of a pair's two lanes make its Cb and Cr, both centred on its even pixel."""
    window = _Window(m, source, advance, left=3, right=2)
    p, filters = window.p, [Pipeline(m, advance) for _ in range(window.lanes)]
    for lane, own in enumerate(filters):
        centre, *taps = window.taps(1 + lane % 2, (0, -3, -1, 1, 3), lane=lane & ~1)
        own.step(centre=centre, taps=taps)
    made = [_low_passed(own) for own in filters]
    p.skip(filters[0].stage)
    p.define(pixels=Cat(Cat(p.luma.word_select(lane, len(each)), each) for lane, each in enumerate(made)))
    return p


def _between(p: Pipeline) -> Value:
    """The sample in the middle of four `taps`."""
    bits = len(p.taps[0])
    return round_and_clip(p, _cubic(p, p.taps), shift=4, bits=bits)


def _low_passed(p: Pipeline) -> Value:
    """The mean of `centre` and the sample in the middle of four `taps`, rounded once."""
    between = _cubic(p, p.taps)
    bits = len(p.centre)
    p.step(total=between + p.centre.shift_left(4))
    return round_and_clip(p, p.total, shift=5, bits=bits)


def _cubic(p: Pipeline, taps: Sequence[Value]) -> Value:
    """The four taps weighed by -1, 9, 9 and -1. Three stages."""
    p.step(inner=taps[1] + taps[2], outer=taps[0] + taps[3])
    p.step(bend=p.inner - p.outer)
    p.step(cubic=p.inner.shift_left(3) + p.bend)
    return p.cubic


def _of_pixel_before(m: Module, p: Pipeline, value: Value) -> Value:
    """What `value` was for the last valid pixel at this stage."""
    held = Signal(len(value), reset_less=True)
    with m.If(p.advance & p.valid):
        m.d.sync += held.eq(value)
    return held
