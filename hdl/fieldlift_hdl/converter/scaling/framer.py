"""The framer: crops a picture, or sets it between bars."""

from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.utils import exact_log2

from fieldlift_golden import PixelFormat, Size
from fieldlift_golden.converter.scaling.framing import Framing
from fieldlift_golden.parameters.scaling import FramerParameters

from ...core.component import VideoCore
from ...core.ends import Ends
from ...core.interface import Interface
from ...core.settings import Setting, output_size_settings, pair_of_settings
from ...stream.pipeline import Pipeline, free_running
from ...stream.skid_buffer import SkidBuffer
from ...stream.video import SIZE_BITS, lanes_in_use, reformat, whole_beats


def _settings(parameters: FramerParameters) -> tuple[Setting, ...]:
    doc = "The output {} of the source's corner, in two's complement. Below 0 it crops."
    corner = {"left": doc.format("column"), "top": doc.format("line")}
    settings = [
        *output_size_settings(parameters.output_size),
        *pair_of_settings(corner, parameters.corner, offset=0x50, width=SIZE_BITS, signed=True),
    ]
    pixels = PixelFormat(layout=parameters.format, bits=parameters.bits)
    fills = {"fill": "The bars' luma, or G, B and R.", "fill_chroma": "The bars' Cb and Cr."}
    for plane, (name, doc) in enumerate(list(fills.items())[: 1 + parameters.format.has_chroma]):
        black = Framing(size=Size(1, 1), full_range=parameters.format == "rgb").black(pixels, plane)
        settings.append(
            Setting(name=name, doc=doc, width=parameters.bits, offset=0x58 + 4 * plane, default=black)
        )
    return tuple(settings)


class _Walk:
    """One axis, walked over both the source and the output. The side that starts later waits.

    `load` starts a walk over the sides that `has_source` and `has_output` name, and `step` moves on by one.
    `in_source` and `in_output` say where the present place lies, and `ends_output` marks the output's last.
    `waiting` is high until the side that starts later is due.
    """

    def __init__(self, m: Module, offset: Value, source: Value, output: Value) -> None:
        self.load, self.step, self.has_source, self.has_output = Signal(), Signal(), Signal(), Signal()
        crops = offset[-1]
        wait = Signal(signed(SIZE_BITS), reset_less=True)
        self.waiting = waiting = ~wait[-1]
        with m.If(self.load):
            m.d.sync += wait.eq(Mux(crops, ~offset, offset - 1))
        with m.Elif(self.step & waiting):
            m.d.sync += wait.eq(wait - 1)

        self.in_source, self.in_output = Signal(), Signal()
        source_live, _ = self._count(m, source, self.has_source, self.in_source)
        output_live, self.ends_output = self._count(m, output, self.has_output, self.in_output)
        self.done = ~source_live & ~output_live
        m.d.comb += [
            self.in_source.eq(source_live & ~(waiting & ~crops & output_live)),
            self.in_output.eq(output_live & ~(waiting & crops & source_live)),
        ]

    def _count(self, m: Module, size: Value, present: Value, inside: Value) -> tuple[Value, Value]:
        """Whether one side has places left, and whether this is its last."""
        live, left = Signal(reset_less=True), Signal(signed(SIZE_BITS + 1), reset_less=True)
        with m.If(self.load):
            m.d.sync += [live.eq(present), left.eq(size - 2)]
        with m.Elif(self.step & inside):
            m.d.sync += [live.eq(~left[-1]), left.eq(left - 1)]
        return live, left[-1]


class Framer(VideoCore):
    """Crops a picture, or sets it between bars. It changes no sample, and stores no line.

    `i` takes frames, and `o` gives frames of another size a few clocks later. `i` waits while bars go out.
    """

    identity = 0xBC9A
    parameters: FramerParameters

    def __init__(self, parameters: FramerParameters) -> None:
        super().__init__(parameters, Interface.of(parameters, *_settings(parameters)))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat, ends = self.interface.input, Ends(m, self)
        frames = ends.frames(carry=[item.name for item in self.interface.settings])
        m.submodules.buffer = buffer = SkidBuffer(frames.payload.shape())
        wiring.connect(m, frames, buffer.i)
        source = buffer.o
        held, last_frame = Signal.like(source.payload.settings, reset_less=True), Signal(reset_less=True)
        cfg = {item.name: self.setting(item.name, held) for item in self.interface.settings}
        x = _Walk(m, *self._in_beats(m, cfg["left"], cfg["width"], cfg["output_width"]))
        y = _Walk(m, cfg["top"], cfg["height"], cfg["output_height"])
        m.d.comb += [y.has_source.eq(1), y.has_output.eq(1)]
        m.d.comb += [x.has_source.eq(y.in_source), x.has_output.eq(y.in_output)]

        # Within a frame, each line is one walk of `x` while `in_line`, and then one step of `y`.
        in_frame, in_line, sof = Signal(), Signal(), Signal(reset_less=True)
        fed = ~x.in_source | source.valid
        m.d.comb += [
            x.load.eq(~in_line),
            x.step.eq(ends.advance & fed),
            source.ready.eq(in_line & x.in_source & ends.advance),
        ]
        m.d.sync += [y.load.eq(0), y.step.eq(0)]
        with m.If(~in_frame):
            m.d.sync += [
                held.eq(source.payload.settings),
                last_frame.eq(source.payload.format.last_frame),
                sof.eq(1),
            ]
            m.d.sync += [in_frame.eq(source.valid), y.load.eq(source.valid)]
        with m.Elif(in_line):
            m.d.sync += [in_line.eq(~x.done), sof.eq(sof & ~(x.step & x.in_output))]
        with m.Elif(~y.load):
            m.d.sync += [in_frame.eq(~y.done), in_line.eq(~y.done), y.step.eq(1)]

        fill = Cat(cfg["fill_chroma" if beat.is_chroma(part) else "fill"] for part in range(beat.components))
        p = Pipeline(m, ends.advance, sof=sof, eol=x.ends_output)
        p.define(
            format=reformat(
                m, 0, width=cfg["output_width"], height=cfg["output_height"], last_frame=last_frame
            )
        )
        p.define_valid(valid=in_line & x.in_output & fed)
        if beat.lanes == 1:
            p.step(pixels=Mux(x.in_source, source.payload.pixels, fill))
        else:
            self._shift_lanes(m, p, x, source.payload, fill, cfg["left"])
        ends.send(p)
        return m

    def _in_beats(self, m: Module, left: Value, *widths: Value) -> list[Value]:
        """The corner rounded down, and the widths rounded up. Those are ready a clock later."""
        lanes = self.parameters.lanes
        if lanes == 1:
            return [left, *widths]
        p = free_running(m)
        p.step(widths=[whole_beats(width, lanes) for width in widths])
        return [left.as_signed() >> exact_log2(lanes), *p.widths]

    def _shift_lanes(self, m: Module, p: Pipeline, x: _Walk, source: Any, fill: Value, left: Value) -> None:
        """Moves the pixels right, across beats, by what `left` has beyond whole beats."""
        lanes = self.parameters.lanes
        in_use = lanes_in_use(source.eol, source.last_lane, lanes)
        own = Cat(Mux(x.in_source & in_use[lane], source.pixels[lane], fill) for lane in range(lanes))
        bar, before = fill.replicate(lanes), Signal(len(own), reset_less=True)
        with m.If(x.load | x.step):
            m.d.sync += before.eq(Mux(x.load, bar, own))
        # If all the source is cropped, the output starts while it is still waiting, and is not next to it.
        p.step(both=Cat(Mux(x.waiting, bar, before), own), shift=left[: exact_log2(lanes)])
        shifted = (p.both[(lanes - shift) * len(fill) :][: len(own)] for shift in range(lanes))
        p.step(pixels=Array(shifted)[p.shift])
