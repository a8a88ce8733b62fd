"""The retimer when it is built to average: it adds each output's frames up in the store."""

from dataclasses import replace
from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value

from fieldlift_golden.converter import RetimerParameters

from ...core.component import VideoCore
from ...core.ends import Ends
from ...core.settings import LAST_FRAME
from ...store import FieldStore, StorePlan, attach_store
from ...store.plan import feed
from ...stream.pipeline import Pipeline, drive, field_registers
from ...stream.skid_buffer import SkidBuffer
from ...stream.video import FRAME_FORMAT, BeatFormat
from .periods import Periods
from .rates import hold_rates

_FRAMES = 3
"""The one that is being added, the one before it for a change of size, and the one that comes in."""
_HALVES = 2
"""A sum has twice a sample's bits, and is stored as two pictures. There are two sums, which take turns."""


def averaging_plan(parameters: RetimerParameters) -> StorePlan:
    frames = range(_FRAMES)
    uses = [frames, *(range(_FRAMES + half, _FRAMES + 2 * _HALVES, _HALVES) for half in range(_HALVES))]
    return StorePlan(
        parameters,
        shape=BeatFormat.of(parameters).pixels,
        lines=parameters.tallest_frame,
        slots=_FRAMES + 2 * _HALVES,
        writers=len(uses),
        readers=len(uses),
        uses=uses * 2,
    )


def build_averager(core: VideoCore, plan: StorePlan) -> Module:
    """Each share of a frame is one pass: its weighted samples join the sum, which is stored or goes out."""
    m = Module()
    store, ends = attach_store(m, core, plan), Ends(m, core)
    m.submodules.periods = periods = Periods(_FRAMES, bits=core.interface.input.bits)
    hold_rates(m, core, periods)
    formats = Array(Signal(FRAME_FORMAT.size, reset_less=True) for _ in range(_FRAMES))
    _write(m, core, ends, store, periods, formats)
    _add(m, core.interface.input, ends, store, periods, formats)
    return m


def _write(m: Module, core: VideoCore, ends: Ends, store: FieldStore, periods: Periods, formats: Any) -> None:
    """Store frames in turn. The next is begun only when this one is taken, so no slot is still needed."""
    frames, writer = ends.frames(carry=[LAST_FRAME.name]), store.writers[0]
    beat, frame = frames.payload, field_registers(m, periods.i.payload, "frame", besides=("slot",))
    m.d.comb += [frames.ready.eq(writer.i.ready), *feed(writer, frames.valid, beat.pixels, beat)]
    slot, size, known_size = Signal(range(_FRAMES)), Signal(32, reset_less=True), Signal(32)
    m.d.comb += [writer.start.payload.eq(slot), periods.i.payload.slot.eq(slot)]
    with m.If(writer.i.ready):
        m.d.sync += [
            frame.last.eq(core.setting(LAST_FRAME.name, beat.settings)),
            formats[slot].eq(beat.format),
            size.eq(Cat(beat.format.width, beat.format.height)),
        ]
    with m.FSM():
        with m.State("start"):
            m.d.comb += writer.start.valid.eq(1)
            m.next = "write"
        with m.State("write"), m.If(~writer.busy):
            m.d.sync += [frame.resized.eq(size != known_size), known_size.eq(size)]
            m.next = "tell"
        with m.State("tell"):
            m.d.comb += periods.i.valid.eq(1)
            with m.If(periods.i.ready):
                m.d.sync += slot.eq(Mux(slot == _FRAMES - 1, 0, slot + 1))
                m.next = "start"


def _add(m: Module, beat: BeatFormat, ends: Ends, store: FieldStore, periods: Periods, formats: Any) -> None:
    (source, *readers), (_, *writers) = store.readers, store.writers
    share, shown = Signal.like(periods.o.payload, reset_less=True), Signal(FRAME_FORMAT, reset_less=True)
    # `adding` lasts from a share's start to its last beat, and `odd` says which sum it reads.
    adding, starts, odd, takes = Signal(), Signal(), Signal(), periods.o.valid & periods.o.ready
    busy = Cat(takes, adding, *(port.busy for port in (*store.readers, *writers)))
    m.d.sync += [starts.eq(takes), periods.o.ready.eq(~busy.any())]
    with m.If(takes):
        given = periods.o.payload
        m.d.sync += [
            share.eq(given),
            shown.eq(formats[given.slot]),
            shown.last_frame.eq(given.last),
            odd.eq(~odd),
        ]
    m.d.comb += [source.start.valid.eq(starts), source.start.payload.eq(share.slot)]
    for half, (reader, writer) in enumerate(zip(readers, writers, strict=True)):
        slots = _FRAMES + half, _FRAMES + _HALVES + half
        m.d.comb += [
            reader.start.valid.eq(starts & ~share.opens),
            reader.start.payload.eq(Mux(odd, *slots)),
            writer.start.valid.eq(starts & ~share.closes),
            writer.start.payload.eq(Mux(~odd, *slots)),
        ]

    m.submodules.sums = sums = SkidBuffer(replace(beat, bits=2 * beat.bits).payload)
    advance, first = sums.i.ready, source.o.payload
    valid = source.o.valid & (share.opens | Cat(reader.o.valid for reader in readers).all())
    m.d.comb += [reader.o.ready.eq(advance & valid) for reader in store.readers]
    p = Pipeline(m, advance, sof=first.sof, eol=first.eol)
    p.define_valid(valid=valid)
    samples = [[sample for pixel in reader.o.payload.data for sample in pixel] for reader in store.readers]
    half_a_step = 1 << (beat.bits - 1)
    p.step(
        samples=samples[0],
        so_far=[Mux(share.opens, half_a_step, Cat(halves)) for halves in zip(*samples[1:], strict=True)],
    )
    # A multiplier is slow and far away, so it has registers of its own on both sides.
    p.step(products=[sample * share.weight for sample in p.samples])
    p.step(pixels=Cat((a + b)[: 2 * beat.bits] for a, b in zip(p.products, p.so_far, strict=True)))
    m.d.comb += sums.i.valid.eq(p.valid)
    drive(m, sums.i.payload, p)

    out, lines_left = sums.o, Signal(17)
    ready = Mux(share.closes, ends.advance, Cat(writer.i.ready for writer in writers).all())
    moves, last = out.valid & ready, out.payload.eol & lines_left[-1]
    m.d.comb += out.ready.eq(ready)
    m.d.sync += adding.eq(takes | (adding & ~(moves & last)))
    with m.If(starts | (moves & out.payload.eol)):
        m.d.sync += lines_left.eq(Mux(starts, shown.height - 2, lines_left - 1))

    def half_of(n: int) -> Value:
        return Cat(total.word_select(n, beat.bits) for pixel in out.payload.pixels for total in pixel)

    for half, writer in enumerate(writers):
        m.d.comb += writer.i.valid.eq(moves & ~share.closes)
        drive(m, writer.i.payload, data=half_of(half), eol=out.payload.eol, last=last)
    m.d.comb += ends.output.valid.eq(out.valid & share.closes)
    drive(m, ends.output.payload, out.payload, pixels=half_of(1), format=shown)
