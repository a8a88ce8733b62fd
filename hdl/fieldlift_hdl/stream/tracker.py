"""The frame tracker: the front of every core. Whatever goes in, whole frames come out."""

from typing import Any

from amaranth import Const, Module, Mux, Signal, Value, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from fieldlift_golden import Size

from .faults import Fault, fault_layout
from .pipeline import Pipeline, field_registers
from .skid_buffer import SkidBuffer
from .video import FRAME_FORMAT, SIZE_BITS, BeatFormat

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

    `width` and `height` are sampled on the clock that takes a start of frame at `i`. Each frame that starts
    comes out of `o` at exactly that size: missing pixels repeat the beat that came in last, and surplus ones
    are dropped, and a bit of `faults` pulses. `settings` and `format` are sampled too, and only passed on.
    A good stream is never stalled, and is three clocks late, or two if `size` builds the size in.

    `o` changes only while `o.ready` is high, so that must not wait for `o.valid`. Its payload has `pixels`,
    `settings`, `format`, `column` (in beats), `line`, `sof`, `eol`, `first_line`, `last_line`, `last_lane`
    (of a line's last beat) and `countdown`: the beats of a line less two.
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
            "format": FRAME_FORMAT,
            "countdown": signed(beats.bit_length() + 1),
            "last_lane": range(beat.lanes),
        }
        self._header = data.StructLayout(
            {
                **per_frame,
                "two_beats": 1,
                "line_countdown": signed(max(2, size.height.bit_length() if size else SIZE_BITS) + 1),
                "one_line": 1,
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
                "format": In(FRAME_FORMAT),
                "o": Out(stream.Signature(self.payload)),
                "faults": Out(fault_layout(STREAM_FAULTS)),
            }
        )

    def _intake(self, m: Module) -> tuple[Any, Any]:
        """The buffered input stream, and the header that was sampled with its current beat."""
        m.submodules.buffer = buffer = SkidBuffer(
            data.StructLayout({"beat": self._beat.payload, "header": self._header, "starts": 1}),
            lockstep=True,
            strobes=("sof", "eol", "starts"),
        )
        m.d.comb += self.i.ready.eq(buffer.i.ready)
        p = Pipeline(m, buffer.i.ready, beat=self.i.payload, settings=self.settings, format=self.format)
        p.define_valid(valid=self.i.valid)
        lanes, lane_bits = self._beat.lanes, exact_log2(self._beat.lanes)
        width: Any
        height: Any
        width, height = self._size or (self.width, self.height)
        geometry = {
            "countdown": _less(width, lanes + 1) >> lane_bits,
            "last_lane": (width - 1) & (lanes - 1),
            "two_beats": _at_most(width, 2 * lanes),
            "line_countdown": _less(height, 3),
            "one_line": _at_most(height, 1),
        }
        header = Signal(self._header)
        m.d.comb += header.eq(buffer.o.payload.header)
        if self._size:
            m.d.comb += [header[name].eq(value) for name, value in geometry.items()]
            usable = Const(1)
        else:
            p.step(
                **geometry,
                has_width=width.any(),
                has_height=height.any(),
                fits=width <= self._max_width,
                fits_height=Const(1) if self._max_height is None else height <= self._max_height,
            )
            m.d.comb += [buffer.i.payload.header[name].eq(getattr(p, name)) for name in geometry]
            usable = p.has_width & p.has_height & p.fits & p.fits_height
        m.d.comb += [
            buffer.i.valid.eq(p.valid),
            buffer.i.payload.beat.eq(p.beat),
            buffer.i.payload.starts.eq(p.beat.sof & usable),
            buffer.i.payload.header.settings.eq(p.settings),
            buffer.i.payload.header.format.eq(p.format),
        ]
        return buffer.o, header

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        source, header = self._intake(m)
        beat = source.payload.beat
        starts = beat.sof if self._size else source.payload.starts
        geometry = ("countdown", "last_lane")
        out = field_registers(m, self.o.payload, "out", besides=("eol", *(geometry if self._size else ())))
        if self._size:
            m.d.comb += [self.o.payload[name].eq(header[name]) for name in geometry]

        # Where the beat that went out last was. After reset it is the end of a frame. These are registers of
        # their own, worked out a beat ahead, so that each wide clock enable is one gate from a flip-flop.
        line_done, frame_done, new_line = Signal(init=1), Signal(init=1), Signal(init=1)
        # The input ended this line too soon, so it is being filled; or has not ended it, and is being
        # dropped.
        line_short, line_long = Signal(), Signal()
        m.d.comb += self.o.payload.eol.eq(line_done)
        frame_short = beat.sof & ~frame_done
        filling = line_short | frame_short
        stepping = source.valid | line_short
        continuing = ~line_done & stepping
        opening = line_done & Mux(frame_done, starts, beat.sof | (source.valid & ~line_long))

        # Downstream is a pipeline or a skid buffer, so `ready` never waits for `valid`.
        advance = self.o.ready
        # This is `~filling`, spelled so that synthesis shares no gate of it with other logic.
        m.d.comb += source.ready.eq(advance & Mux(beat.sof, frame_done, ~line_short))
        with m.If(advance):
            one_beat_lines, one_left = self._count_beats(m, out, header, stepping, line_done, frame_done)
            opens_last_line = self._count_lines(m, out, header, new_line, frame_done)
            ends_at_once, ends_now = opening & one_beat_lines, continuing & one_left
            ending, goes_on = ends_at_once | ends_now, (opening & ~one_beat_lines) | (~line_done & ~one_left)
            m.d.sync += [
                self.o.valid.eq(opening | continuing),
                out.sof.eq(frame_done),
                line_done.eq(ending | (line_done & ~opening)),
                frame_done.eq(
                    (ends_at_once & opens_last_line) | (ends_now & out.last_line) | (frame_done & ~starts)
                ),
                new_line.eq(ending | (frame_done & ~starts)),
                line_short.eq(goes_on & (line_short | beat.eol)),
                line_long.eq(~beat.eol & ((ending & ~filling) | (line_long & ~opening))),
            ]
            with m.If(source.valid & ~line_short):
                m.d.sync += out.pixels.eq(beat.pixels)
            with m.If(frame_done & starts):
                per_frame = ("settings", "format", *(() if self._size else geometry))
                m.d.sync += [getattr(out, name).eq(header[name]) for name in per_frame]
                m.d.sync += [out.fid.eq(beat.fid)] if self._beat.fields else []

        # A line that is filled because its frame was cut short is no fault of its own, and nor is the rest
        # of a frame whose size was refused.
        filled, rejecting = Signal(), Signal()
        refused = Const(0) if self._size else ~starts
        with m.If(advance):
            m.d.sync += filled.eq(filling)
        with m.If(frame_done & beat.sof):
            m.d.sync += rejecting.eq(refused)
        m.d.sync += [
            self.faults.sof_early.eq(frame_short & ~line_short),
            self.faults.sof_late.eq(source.valid & ~beat.sof & frame_done & ~line_long & ~rejecting),
            self.faults.eol_early.eq(line_short & ~filled),
            self.faults.eol_late.eq(line_long & self.o.valid),
            self.faults.bad_size.eq(beat.sof & refused),
        ]
        return m

    def _count_beats(
        self, m: Module, out: Any, header: Any, stepping: Value, line_done: Value, frame_done: Value
    ) -> tuple[Value, Value]:
        """Whether a new line has one beat, and whether an open one has one left.

        Between lines the counters reload, however often they step.
        """
        countdown, two_beats = header.countdown, header.two_beats
        if not self._size:
            held_two_beats = Signal(reset_less=True)
            two_beats = Mux(frame_done, two_beats, held_two_beats)
            countdown = Mux(frame_done, countdown, out.countdown)
            m.d.sync += held_two_beats.eq(two_beats)
        beats_left = Signal(len(countdown) - 1, reset_less=True)
        one_left = Signal(reset_less=True)
        with m.If(stepping):
            m.d.sync += [
                out.column.eq(Mux(line_done, 0, out.column + 1)),
                beats_left.eq(Mux(line_done, countdown, beats_left - 1)),
                one_left.eq(Mux(line_done, two_beats, ~beats_left[1:].any())),
            ]
        return countdown[-1], one_left

    def _count_lines(self, m: Module, out: Any, header: Any, new_line: Value, frame_done: Value) -> Value:
        """Whether a line that opens now is the last. The counters step as a line's last beat leaves."""
        lines_left = Signal(header.line_countdown.shape(), reset_less=True)
        last_line = Mux(frame_done, header.one_line, lines_left[-1])
        with m.If(new_line):
            m.d.sync += [
                out.first_line.eq(frame_done),
                out.last_line.eq(last_line),
                out.line.eq(Mux(frame_done, 0, out.line + 1)),
                lines_left.eq(Mux(frame_done, header.line_countdown, lines_left - 1)),
            ]
        return Mux(new_line, last_line, out.last_line)


def _less(size: Value | int, amount: int) -> Any:
    return size - amount if isinstance(size, int) else (size - amount).as_signed()


def _at_most(size: Value | int, limit: int) -> Any:
    """For a power of two. Plain gates, where a comparison would take a carry chain."""
    return size <= limit if isinstance(size, int) else ~size[exact_log2(limit) :].any() | (size == limit)
