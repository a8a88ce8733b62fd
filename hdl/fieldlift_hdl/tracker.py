"""The frame tracker: the front of every core. Whatever goes in, whole frames come out."""

from typing import Any

from amaranth import Const, Module, Mux, Signal, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from fieldlift_golden import Size

from .interface import SIZE_BITS, Fault, fault_layout
from .pipeline import Pipeline, SkidBuffer, field_registers
from .video import BeatFormat

STREAM_FAULTS = (
    Fault(name="sof_early", bit=0, doc="A frame started before the last was whole. The rest was filled in."),
    Fault(name="sof_late", bit=1, doc="Pixels came outside any frame. They were dropped."),
    Fault(name="eol_early", bit=2, doc="A line was short. The rest was filled in."),
    Fault(
        name="eol_late", bit=3, doc="A line had no end at its width. Pixels up to the next end were dropped."
    ),
    Fault(name="bad_size", bit=4, doc="The size was zero or too large. The frame was dropped."),
)


class FrameTracker(wiring.Component):
    """Gives each beat its position, and mends a broken stream.

    `width`, `height` and `settings` are sampled on the clock that takes a start of frame, and every beat of
    that frame comes out with them. Each frame that starts comes out at exactly that size: missing pixels
    repeat the last one, and surplus ones are dropped. A good stream is never stalled. `faults` pulses.

    The payload of `o` has `pixels`, `settings`, `column` (in beats), `line`, `sof`, `eol`, `first_line`,
    `last_line`, `last_lane` (of a line's last beat) and `countdown`: the beats of a line less two.
    Counters start from such a value and end at -1, so that the sign bit marks the end without a comparator.
    """

    def __init__(
        self,
        beat: BeatFormat,
        *,
        max_width: int,
        max_height: int | None = None,
        size: Size | None = None,
        settings: ShapeLike = 0,
    ) -> None:
        self._beat, self._max_width, self._size = beat, max_width, size
        self._max_height = max_height
        beats = beat.line_beats(max_width)
        per_frame = {
            "settings": settings,
            "countdown": signed(beats.bit_length() + 1),
            "last_lane": range(beat.lanes),
        }
        self._header = data.StructLayout(
            {
                **per_frame,
                "line_countdown": signed((size.height.bit_length() if size else SIZE_BITS) + 1),
                "usable": 1,
            }
        )
        self.payload = data.StructLayout(
            {
                **beat.payload.members,
                **per_frame,
                "column": range(beats),
                "line": range(size.height if size else 1 << SIZE_BITS),
                "first_line": 1,
                "last_line": 1,
            }
        )
        super().__init__(
            {
                "i": In(beat.signature),
                "width": In(SIZE_BITS),
                "height": In(SIZE_BITS),
                "settings": In(settings),
                "o": Out(stream.Signature(self.payload)),
                "faults": Out(fault_layout(STREAM_FAULTS)),
            }
        )

    def _intake(self, m: Module) -> tuple[Any, Any]:
        """The buffered input stream, and the header that was sampled with its current beat."""
        m.submodules.buffer = buffer = SkidBuffer(
            data.StructLayout({"beat": self._beat.payload, "header": self._header})
        )
        m.d.comb += self.i.ready.eq(buffer.i.ready)
        p = Pipeline(m, buffer.i.ready, beat=self.i.payload, settings=self.settings)
        p.define_valid(valid=self.i.valid)
        lanes, lane_bits = self._beat.lanes, exact_log2(self._beat.lanes)
        width, height = map(Const, self._size) if self._size else (self.width, self.height)
        geometry = {
            "countdown": (width - (lanes + 1)).as_signed() >> lane_bits,
            "last_lane": width - 1,
            "line_countdown": (height - 2).as_signed(),
        }
        header = Signal(self._header)
        m.d.comb += header.eq(buffer.o.payload.header)
        if self._size:
            m.d.comb += [header[name].eq(value) for name, value in geometry.items()]
            m.d.comb += header.usable.eq(1)
        else:
            p.step(
                **geometry,
                has_width=width.any(),
                has_height=height.any(),
                fits=width <= self._max_width,
                fits_height=Const(1) if self._max_height is None else height <= self._max_height,
            )
            m.d.comb += [buffer.i.payload.header[name].eq(getattr(p, name)) for name in geometry]
            m.d.comb += buffer.i.payload.header.usable.eq(p.has_width & p.has_height & p.fits & p.fits_height)
        m.d.comb += [
            buffer.i.valid.eq(p.valid),
            buffer.i.payload.beat.eq(p.beat),
            buffer.i.payload.header.settings.eq(p.settings),
        ]
        return buffer.o, header

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        source, header = self._intake(m)
        beat = source.payload.beat

        # The whole state is the position of the beat that went out last, and whether the source has ended
        # that line. After reset it is the end of a frame.
        geometry = ("countdown", "last_lane")
        out = field_registers(
            m, self.o.payload, "out", besides=("eol", "last_line", *(geometry if self._size else ()))
        )
        beats_left = Signal(self._header["countdown"].shape, init=-1)
        lines_left = Signal(self._header["line_countdown"].shape, init=-1)
        source_ended = Signal(init=1)
        rejecting = Signal()
        line_done, last_line = beats_left[-1], lines_left[-1]
        frame_done = line_done & last_line
        m.d.comb += [self.o.payload.eol.eq(line_done), self.o.payload.last_line.eq(last_line)]
        if self._size:
            m.d.comb += [self.o.payload[name].eq(header[name]) for name in geometry]

        line_short = source_ended & ~line_done
        line_long = line_done & ~source_ended
        frame_short = source.valid & beat.sof & ~frame_done
        filling = line_short | frame_short
        belongs = Mux(beat.sof, header.usable, ~frame_done & ~line_long)
        passing = source.valid & belongs & ~filling

        # Downstream is a pipeline or a skid buffer, so `ready` never waits for `valid`.
        advance = self.o.ready
        m.d.comb += source.ready.eq(advance & ~filling)
        with m.If(advance):
            m.d.sync += self.o.valid.eq(passing | filling)
            with m.If(filling):
                m.d.sync += source_ended.eq(1)
            with m.Elif(source.valid):
                m.d.sync += source_ended.eq(beat.eol | (source_ended & ~passing))
            with m.If(passing):
                m.d.sync += out.pixels.eq(beat.pixels)
            with m.If(frame_done & source.valid & beat.sof):
                m.d.sync += [
                    getattr(out, name).eq(header[name])
                    for name in ("settings", *(() if self._size else geometry))
                ]
                m.d.sync += [out.fid.eq(beat.fid)] if self._beat.fields else []
                m.d.sync += rejecting.eq(~header.usable)
            with m.If(passing | filling):
                m.d.sync += [
                    out.sof.eq(frame_done),
                    out.column.eq(Mux(line_done, 0, out.column + 1)),
                    beats_left.eq(
                        Mux(
                            line_done,
                            Mux(last_line, header.countdown, self.o.payload.countdown),
                            beats_left - 1,
                        )
                    ),
                ]
                with m.If(line_done):
                    m.d.sync += [
                        out.first_line.eq(last_line),
                        out.line.eq(Mux(last_line, 0, out.line + 1)),
                        lines_left.eq(Mux(last_line, header.line_countdown, lines_left - 1)),
                    ]

        # A line that is filled because its frame was cut short is no fault of its own.
        filled = Signal()
        with m.If(advance & (passing | filling)):
            m.d.sync += filled.eq(filling)
        stray = source.valid & ~beat.sof & frame_done & ~line_long & ~rejecting
        m.d.sync += [
            self.faults.sof_early.eq(frame_short),
            self.faults.sof_late.eq(stray),
            self.faults.eol_early.eq(line_short & ~filled),
            self.faults.eol_late.eq(line_long & self.o.valid),
            self.faults.bad_size.eq(source.valid & beat.sof & ~header.usable),
        ]
        return m
