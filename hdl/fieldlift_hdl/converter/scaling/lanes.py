"""The scaler's two filters for several pixels a clock.

No clock enable could reach so many multipliers in time. So each filter's pipeline runs freely into a queue,
and takes a beat only while that queue has room for all that is on its way.
"""

from collections.abc import Callable, Mapping
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.utils import ceil_log2, exact_log2

from fieldlift_golden import Layout
from fieldlift_golden.converter.scaling.polyphase import GUARD_BITS, ONE, PHASE_BITS, POSITION_BITS
from fieldlift_golden.parameters.scaling import ScalerParameters

from ...stream.fifo import Fifo
from ...stream.pipeline import Pipeline, drive, free_running
from ...stream.skid_buffer import SkidBuffer
from ...stream.video import BeatFormat, whole_beats
from .beat_window import BeatWindow
from .fixed_filters import FixedBank, Table, apply_fixed, fixed_table
from .line_window import LineWindow
from .polyphase import LOOK_UP_STAGES, FilterBank, apply_filter
from .sample_window import SampleFeeder
from .settings import lead

_FLAGS = ("eol", "sof", "last_line")


def filter_down(m: Module, parameters: ScalerParameters, window: LineWindow, cfg: Mapping[str, Any]) -> Any:
    """The stream of beats at the output's height and the source's width, for a `SampleFeeder`.

    The spare lanes of a line's last beat repeat its last samples.
    """
    beat, has_room = BeatFormat.of(parameters), Signal()
    halves = parameters._doubles_width
    m.d.sync += window.advance.eq(has_room & ~window.advance if halves else has_room)

    table = fixed_table(parameters, "height", cfg["cosited_y"])
    bank = FixedBank(m) if table else FilterBank(m, "vertical_filters", parameters.taps, cfg["step_y"])
    early = Pipeline(m, window.advance, phase=window.phase)
    early.skip(LineWindow.LATENCY - LOOK_UP_STAGES)
    weights = bank.look_up(window.advance, early.phase)

    p = free_running(m, weights=weights, **{name: window.o[name] for name in _FLAGS})
    p.define_valid(valid=window.valid & window.advance)
    lines = [line.as_value() for line in window.o.lines]
    if halves:
        # A column stands for two clocks or more, and its left half is filtered on the last but one.
        lines = [Mux(window.advance, line[len(line) // 2 :], line[: len(line) // 2]) for line in lines]
    p.step(lines=lines)
    parts = range(len(lines[0]) // beat.bits)
    jobs = [([line.word_select(part, beat.bits) for line in p.lines], p.weights) for part in parts]
    samples = Cat(_filtered(m, p, jobs, [table] * len(jobs), GUARD_BITS))
    if halves:
        left = Signal.like(samples, reset_less=True)
        m.d.sync += left.eq(samples)
        samples = Cat(left, samples)
    pixels = data.View(beat.with_bits(beat.bits + GUARD_BITS).pixels, samples)
    p.step(sample=_padded(m, beat, pixels, p.eol, window.format.width))

    # `advance` is one more register between the queue and the pipeline.
    queue = _queue_after(m, "tall_queue", p, has_room, more_stages=1)
    m.submodules.tall = tall = SkidBuffer(queue.o.payload.shape())
    wiring.connect(m, queue.o, tall.i)
    return tall.o


def _padded(m: Module, beat: BeatFormat, pixels: Any, eol: Value, width: Value) -> Value:
    """The beat, with each sample beyond the line's end replaced by the last of its plane."""
    last_lane = Signal(range(beat.lanes), reset_less=True)
    m.d.sync += last_lane.eq(width - 1)
    samples: dict[tuple[int, int], Value] = {}
    for lane, part in beat.positions:
        before = lane - (2 if part and beat.layout is Layout.YUV422 else 1)
        own = pixels[lane][part]
        samples[lane, part] = (
            Mux(eol & (last_lane < lane), samples[before, part], own) if before >= 0 else own
        )
    return Cat(samples.values())


def filter_across(
    m: Module,
    parameters: ScalerParameters,
    tall: Any,
    cfg: Mapping[str, Any],
    finish: Callable[[Pipeline, list[Value]], list[Value]],
) -> Any:
    """The stream of the output's beats, from that of `filter_down`. `finish` adds stages to the filter's.

    One stepper counts in beats, and follows the rightmost sample that an output beat needs. Every filter lies
    a fixed distance behind that, and picks its samples while the window still holds them. So a move takes a
    beat, gives one, or does both.
    """
    beat, has_room = BeatFormat.of(parameters), Signal()
    lane_bits = exact_log2(beat.lanes)
    m.submodules.feeder = feeder = SampleFeeder(len(tall.payload.sample))
    wiring.connect(m, tall, feeder.i)
    start, offsets = _geometry(m, parameters, cfg["step_x"], cfg["cosited_x"])
    count = Signal.like(feeder.axis.count, reset_less=True)
    m.d.sync += count.eq(whole_beats(cfg["output_width"], beat.lanes))
    m.d.comb += [
        feeder.axis.lead.eq(start >> lane_bits),
        feeder.axis.step.eq(cfg["step_x"]),
        feeder.axis.count.eq(count),
        feeder.o.ready.eq(has_room),
    ]

    fed, moved = feeder.o.payload, feeder.o.valid & has_room
    p = free_running(m, sof=fed.sof, eol=fed.last, last_line=fed.last_line)
    p.define_fields(fed=fed)
    p.define_valid(moved=moved, valid=moved & fed.emit)
    # A step from beat to beat is a whole number of steps, so the position's lowest bits never change.
    p.step(position=Cat(start[:lane_bits], feeder.position))
    p.step(places=[p.position + offset for offset in offsets])
    tables = _tables_across(parameters, cfg["cosited_x"])
    bank = (
        FixedBank(m) if all(tables) else FilterBank(m, "horizontal_filters", parameters.taps, cfg["step_x"])
    )
    jobs = _jobs(m, p, parameters, bank)
    p.skip(1 + LOOK_UP_STAGES)
    p.define(sample=Cat(finish(p, _filtered(m, p, jobs, tables, -GUARD_BITS))))
    return _queue_after(m, "wide_queue", p, has_room).o


def _filtered(
    m: Module, p: Pipeline, jobs: list[Any], tables: list[Table | None], gain_bits: int
) -> list[Value]:
    if all(tables):
        return apply_fixed(m, p, jobs, tables, gain_bits=gain_bits)
    return apply_filter(m, p, jobs, gain_bits=gain_bits)


def _tables_across(parameters: ScalerParameters, cosited: Any) -> list[Table | None]:
    """For each position of an output beat."""
    beat, tables = BeatFormat.of(parameters), []
    for lane, part in beat.positions:
        is_luma = beat.layout is Layout.YUV422 and not part
        pixels = 2 if beat.layout is Layout.YUV422 and part else 1
        share = {"lane": lane // pixels, "lanes": beat.lanes // pixels}
        tables.append(fixed_table(parameters, "width", 0 if is_luma else cosited, **share))
    return tables


def _luma_lag(parameters: ScalerParameters) -> int:
    """In 4:2:2 a chroma filter reaches further than luma's, by fewer than so many pixels."""
    return parameters.taps // 2 + 1 if parameters.format is Layout.YUV422 else 0


def _geometry(
    m: Module, parameters: ScalerParameters, step: Value, cosited: Any
) -> tuple[Value, list[Value]]:
    """The stepper's lead, and for each lane and then each chroma pair, what turns a position into its place.

    A place counts from the start of the window's older beat to a filter's last tap. All are in pixels, and
    settle within three clocks, long before a frame's first beat is here.
    """
    lanes, lag = parameters.lanes, _luma_lag(parameters)
    p = free_running(m)
    p.step(
        luma=lead(step, 0, parameters.taps) if lag else lead(step, cosited, parameters.taps),
        chroma=lead(step, cosited, parameters.taps),
        steps=[Const(0), step, step << 1, step + (step << 1)][:lanes],
    )
    p.step(last_lane=p.luma + p.steps[-1], apart=(p.chroma << 1) - p.luma)
    offsets = [lanes * ONE - behind for behind in reversed(p.steps)]
    if lag:
        offsets += [p.apart + (lanes + 1 - lag) * ONE - behind for behind in p.steps[::-2]]
    p.step(start=p.last_lane + (lag + 1 - lanes) * ONE, offsets=[offset.as_signed() for offset in offsets])
    return p.start, p.offsets


def _jobs(m: Module, p: Pipeline, parameters: ScalerParameters, bank: FilterBank | FixedBank) -> list[Any]:
    """The samples and the weights for each position of an output beat, 1 + LOOK_UP_STAGES clocks later."""
    beat = BeatFormat.of(parameters)
    bits, taps = beat.bits + GUARD_BITS, parameters.taps
    pixels = data.View(beat.with_bits(bits).pixels, p.fed.sample)

    def filters(window: BeatWindow, place: Value, fraction_bits: int) -> list[Any]:
        in_window, phase = p.moved & ~place[-1], Signal(PHASE_BITS, reset_less=True)
        with m.If(in_window):
            m.d.sync += phase.eq(place[fraction_bits - PHASE_BITS :])
        picked, weights = window.pick(place[fraction_bits:], in_window), bank.look_up(Const(1), phase)
        parts = range(len(picked[0]) // bits)
        return [([tap.word_select(part, bits) for tap in picked], weights) for part in parts]

    if beat.layout is not Layout.YUV422:
        window = BeatWindow(m, p, [pixel.as_value() for pixel in pixels], taps=taps)
        return [job for place in p.places for job in filters(window, place, POSITION_BITS)]
    pairs = [Cat(pixels[lane][1], pixels[lane + 1][1]) for lane in range(0, beat.lanes, 2)]
    luma_window = BeatWindow(m, p, [pixel[0] for pixel in pixels], taps=taps, lag=_luma_lag(parameters))
    chroma_window = BeatWindow(m, p, pairs, taps=taps)
    luma = [job for place in p.places[: beat.lanes] for job in filters(luma_window, place, POSITION_BITS)]
    chroma = [
        job for place in p.places[beat.lanes :] for job in filters(chroma_window, place, POSITION_BITS + 1)
    ]
    return [job for pixel in zip(luma, chroma, strict=True) for job in pixel]


def _queue_after(m: Module, name: str, p: Pipeline, has_room: Signal, *, more_stages: int = 0) -> Fifo:
    """A queue for the `sample` and the flags of `p`. It drives `has_room`, which lets a beat into `p`."""
    layout = data.StructLayout({"sample": len(p.sample), **dict.fromkeys(_FLAGS, 1)})
    reserve = p.stage + more_stages + 2
    m.submodules[name] = queue = Fifo(layout, 1 << ceil_log2(2 * reserve), reserve=reserve)
    drive(m, queue.i.payload, p)
    m.d.comb += [queue.i.valid.eq(p.valid), has_room.eq(queue.has_room)]
    return queue
