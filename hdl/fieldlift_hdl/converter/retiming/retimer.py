"""The retimer: a frame buffer that shows whole frames, blends of two or means of many, at another rate."""

from typing import Any

from amaranth import Array, Cat, Const, Module, Signal, Value

from fieldlift_golden.converter import RetimerParameters
from fieldlift_golden.converter.retiming.time_unit import WEIGHT_BITS

from ...core.component import VideoCore
from ...core.ends import Ends
from ...core.interface import Interface
from ...core.settings import LAST_FRAME
from ...store import FieldStore, StorePlan, attach_store
from ...store.plan import feed
from ...stream.pipeline import Pipeline, field_registers
from ...stream.video import FRAME_FORMAT, BeatFormat
from .averager import averaging_plan, build_averager
from .rates import FREE_RUNNING, RATES, hold_rates
from .timeline import Timeline


class Retimer(VideoCore):
    """A frame buffer that repeats, drops, blends or averages frames to give them at another rate.

    `i` and `o` carry frames, each at a beat a clock. Only a frame that is whole in the store is shown, so the
    output is a frame late, or two when it blends.
    """

    identity = 0x900E
    parameters: RetimerParameters

    def __init__(self, parameters: RetimerParameters) -> None:
        self._blends, self._averages = parameters.retimer != "repeat", parameters.retimer == "average"
        if self._averages:
            self._plan = averaging_plan(parameters)
        else:
            # Those that are being shown, those that would be shown next, and the one that comes in.
            readers = 1 + self._blends
            self._plan = StorePlan(
                parameters,
                shape=BeatFormat.of(parameters).pixels,
                lines=parameters.tallest_frame,
                slots=2 * readers + 1,
                readers=readers,
            )
        # On chip, nothing shows of the passes that can lie between a frame and an output.
        passes = (
            3 * parameters.line_beats * parameters.tallest_frame * (self._averages and self._plan.on_chip)
        )
        interface = Interface.of(
            parameters,
            *RATES,
            *[FREE_RUNNING] * (not self._averages),
            LAST_FRAME,
            longest_silence=8 * WEIGHT_BITS * (1 + self._averages) + passes,
            separate_clocks=parameters.separate_clocks,
        )
        written, read = (3, 4) if self._averages else (1, self._plan.readers)
        super().__init__(parameters, self._plan.extend(interface, written=written, read=read))

    def elaborate(self, platform: Any) -> Module:
        if self._averages:
            return build_averager(self, self._plan)
        m = Module()
        store = attach_store(m, self, self._plan)
        m.submodules.timeline = timeline = Timeline(self._plan.slots, blends=self._blends)
        hold_rates(m, self, timeline)
        ends = Ends(m, self)
        formats = Array(Signal(FRAME_FORMAT.size, reset_less=True) for _ in range(self._plan.slots))
        self._write(m, ends, store, timeline, formats)
        self._show(m, ends, store, timeline, formats)
        return m

    def _write(self, m: Module, ends: Ends, store: FieldStore, timeline: Timeline, formats: Any) -> None:
        """Store each frame in a spare slot, and tell the timeline of it when it is whole."""
        carried = {"blend": "method", "free": FREE_RUNNING.name, "last": LAST_FRAME.name}
        frames, (writer,) = ends.frames(carry=carried.values()), store.writers
        beat, frame = frames.payload, field_registers(m, timeline.i.payload, "frame")
        m.d.comb += [frames.ready.eq(writer.i.ready), *feed(writer, frames.valid, beat.pixels, beat)]
        with m.If(writer.i.ready):
            m.d.sync += [
                getattr(frame, flag).eq(self.setting(carried[flag], beat.settings)) for flag in carried
            ]
            m.d.sync += formats[writer.slot].eq(beat.format)

        size, known_size = Cat(writer.extent.line_beats, writer.extent.lines), Signal(self._plan.extent.size)
        m.d.sync += timeline.i.valid.eq(writer.done | (timeline.i.valid & ~timeline.i.ready))
        with m.If(writer.done):
            m.d.sync += [
                frame.slot.eq(writer.slot),
                frame.resized.eq(size != known_size),
                known_size.eq(size),
            ]

        # The writer is started ahead of its frame, on a slot that was spare after the last frame was taken.
        taken = timeline.in_use
        for reader in store.readers:
            taken |= reader.busy << reader.slot
        spare, settled = Signal(self._plan.slots), Signal()
        m.d.sync += [
            spare.eq(~taken),
            settled.eq(~writer.busy & ~timeline.i.valid),
            writer.start.valid.eq(settled & spare.any()),
        ]
        for slot in range(self._plan.slots):
            with m.If(spare[slot]):
                m.d.sync += writer.start.payload.eq(slot)

    def _show(self, m: Module, ends: Ends, store: FieldStore, timeline: Timeline, formats: Any) -> None:
        beat, show, first = self.interface.output, timeline.o.payload, store.readers[0]
        # `showing` lasts from a frame's start to its last beat. It is `mixing` if the later frame has a
        # weight.
        showing = Signal()
        mixing, weight = Signal(), Signal(WEIGHT_BITS)
        idle = ~showing & ~Cat(reader.busy for reader in store.readers).any()
        starts = timeline.o.valid & idle
        m.d.comb += [
            timeline.o.ready.eq(idle),
            timeline.output_idle.eq(idle),
            first.start.valid.eq(starts),
            first.start.payload.eq(show.earlier),
        ]

        p = Pipeline(m, ends.advance, pixels=first.o.payload.data.as_value())
        p.define(sof=first.o.payload.sof, eol=first.o.payload.eol)
        shown = Signal(FRAME_FORMAT, reset_less=True)
        with m.If(starts):
            m.d.sync += [shown.eq(formats[show.earlier]), shown.last_frame.eq(show.last)]
        p.define(format=shown)
        has_later: Value = Const(1)
        if self._blends:
            second = store.readers[1]
            has_later = second.o.valid | ~mixing
            m.d.comb += [
                second.start.valid.eq(starts & show.weight.any()),
                second.start.payload.eq(show.later),
                second.o.ready.eq(p.advance & first.o.valid),
            ]
            with m.If(~showing):
                m.d.sync += [weight.eq(show.weight), mixing.eq(show.weight.any())]
        m.d.comb += first.o.ready.eq(p.advance & has_later)
        finishes = first.o.valid & first.o.ready & first.o.payload.last
        m.d.sync += showing.eq(starts | (showing & ~finishes))
        p.define_valid(valid=first.o.valid & has_later)
        if self._blends:
            p.define(later=second.o.payload.data.as_value(), weight=weight)
            _blend(p, beat)
        ends.send(p)


def _blend(p: Pipeline, beat: BeatFormat) -> None:
    """`pixels` + (`later` - `pixels`) · `weight`, rounded: one multiplier a sample."""
    places = range(len(beat.positions))

    def sample(pixels: Value, n: int) -> Value:
        return pixels.word_select(n, beat.bits)

    p.step(**{f"rise{n}": sample(p.later, n) - sample(p.pixels, n) for n in places})
    # A multiplier is slow and far away, so it has registers of its own on both sides.
    p.step()
    p.step(**{f"product{n}": getattr(p, f"rise{n}") * p.weight for n in places})
    halves = (
        getattr(p, f"product{n}").shift_right(WEIGHT_BITS - 1) + Cat(1, sample(p.pixels, n)) for n in places
    )
    p.step(pixels=Cat(total[1 : beat.bits + 1] for total in halves))
