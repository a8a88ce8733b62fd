# amaranth: UnusedElaboratable=no
"""The scaler: a line window and the vertical filter, then sample windows and the horizontal filter."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from fieldlift_golden import Layout
from fieldlift_golden.converter.scaling.polyphase import GUARD_BITS
from fieldlift_golden.parameters.scaling import SHRINK_BITS, ScalerParameters, legal_range

from ...core.component import VideoCore
from ...core.ends import Ends
from ...core.interface import Interface
from ...stream.faults import Fault
from ...stream.fifo import Fifo
from ...stream.pipeline import Pipeline, chain, drive
from ...stream.skid_buffer import SkidBuffer
from ...stream.tracker import STREAM_FAULTS
from ...stream.video import reformat
from .divider import StepDivider
from .lanes import filter_across, filter_down
from .line_window import LineWindow
from .polyphase import LOOK_UP_STAGES, FilterBank, apply_filter
from .sample_window import SampleFeeder, sample_window
from .settings import lead, scaler_settings

_LUMA_QUEUE = 32
"""A chroma window reaches up to (taps + step) / 2 + 2 pixels beyond luma's. Luma waits for it in a queue."""
_CHROMA_QUEUE = 8
_TOO_SMALL = Fault(
    name="too_small", bit=5, doc=f"A frame had to shrink by {1 << SHRINK_BITS} or more. Its picture is wrong."
)


class Scaler(VideoCore):
    """Scales frames up or down with a polyphase filter: first vertically, then horizontally.

    `i` takes frames and `o` gives frames of another size, at about one beat a clock on the busier side. The
    output starts `taps / 2 + 1` lines late. With `finds_steps`, the steps are worked out from the sizes
    before each frame, and are no settings.
    """

    identity = 0xFBB7
    parameters: ScalerParameters

    def __init__(self, parameters: ScalerParameters, *, finds_steps: bool = False) -> None:
        self._finds_steps = finds_steps
        passes = parameters.taps // 2 + (1 << SHRINK_BITS) + 1
        if parameters.lanes > 1:
            passes *= 1 + parameters._doubles_width
        interface = Interface.of(
            parameters,
            *scaler_settings(parameters, with_steps=not finds_steps),
            faults=STREAM_FAULTS + (_TOO_SMALL,) * finds_steps,
            longest_silence=LineWindow.longest_silence(passes, parameters.line_beats) + 96,
        )
        super().__init__(parameters, interface)

    def as_stage(self) -> "Scaler":
        return Scaler(self.parameters, finds_steps=not (self.parameters.size and self.parameters.output_size))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        parameters, ends = self.parameters, Ends(m, self)
        frames = ends.frames()
        m.submodules.window = window = LineWindow(
            self.interface.input,
            frames.payload.shape(),
            taps=parameters.taps,
            beats=parameters.line_beats,
            always_shifts=False,
        )
        wiring.connect(m, frames, window.i)
        cfg: dict[str, Any] = {"cosited_x": 0, "cosited_y": 0, "chroma_plane": Const(0)}
        names = [item.name for item in self.interface.settings if item.name not in ("width", "height")]
        cfg |= {name: self.setting(name, window.settings) for name in names}

        # Both directions read one copy of the settings, so a frame waits for the one before to be done.
        busy = Signal()
        m.d.comb += window.may_begin.eq(~busy)
        if self._finds_steps:
            cfg |= self._find_steps(m, frames, window, ~busy)
        m.d.comb += self._axis(window.axis, cfg["step_y"], cfg["output_height"], cfg["cosited_y"])

        p = Pipeline(m, ends.advance)
        p.define(format=reformat(m, window.format, width=cfg["output_width"], height=cfg["output_height"]))
        filters = self._one_lane if parameters.lanes == 1 else self._several_lanes
        frame_ends = filters(m, p, window, cfg)
        m.d.sync += busy.eq(window.begun | (busy & ~frame_ends))
        ends.send(p)
        return m

    def _one_lane(self, m: Module, p: Pipeline, window: LineWindow, cfg: dict[str, Any]) -> Value:
        """Gives `p` the output's beats. Returns a pulse for when a frame no longer needs its settings."""
        parameters = self.parameters
        tall = self._vertical(m, window, cfg["step_y"])
        p.define(chroma_plane=cfg["chroma_plane"])
        bank = FilterBank(m, "horizontal_filters", parameters.taps, cfg["step_x"])
        windows = self._paired_windows if parameters.format is Layout.YUV422 else self._one_window
        jobs = windows(m, p, tall, bank, cfg)
        frame_ends = p.valid & p.eol & p.last_line & p.advance
        p.define(pixels=Cat(self._legal(p, apply_filter(m, p, jobs, gain_bits=-GUARD_BITS))))
        return frame_ends

    def _several_lanes(self, m: Module, p: Pipeline, window: LineWindow, cfg: dict[str, Any]) -> Value:
        """As `_one_lane`. Here the settings hold until the frame's last beat has left the filters."""

        def finish(stages: Pipeline, samples: list[Value]) -> list[Value]:
            stages.define(chroma_plane=cfg["chroma_plane"])
            return self._legal(stages, samples)

        tall = filter_down(m, self.parameters, window, cfg)
        wide = filter_across(m, self.parameters, tall, cfg, finish)
        beat = wide.payload
        m.d.comb += wide.ready.eq(p.advance)
        p.define(valid=wide.valid, pixels=beat.sample, sof=beat.sof, eol=beat.eol)
        return wide.valid & beat.eol & beat.last_line & p.advance

    def _legal(self, p: Pipeline, samples: list[Value]) -> list[Value]:
        """The samples, clipped to limited range in two stages if the core is built so."""
        if not self.parameters.legal:
            return samples
        beat = self.interface.output
        (lowest, luma), (_, chroma) = (legal_range(beat.bits, chroma=each) for each in (False, True))

        def highest(part: int) -> Value:
            return Mux(beat.is_chroma(part % beat.components) or p.chroma_plane, chroma, luma)

        p.step(
            unclipped=samples,
            too_low=[sample < lowest for sample in samples],
            too_high=[sample > highest(part) for part, sample in enumerate(samples)],
        )
        cases = enumerate(zip(p.unclipped, p.too_low, p.too_high, strict=True))
        p.step(legal=[Mux(low, lowest, Mux(high, highest(n), sample)) for n, (sample, low, high) in cases])
        return p.legal

    def _find_steps(self, m: Module, frames: Any, window: LineWindow, idle: Value) -> dict[str, Value]:
        """A frame's first beat waits at the window until both divisions are done."""
        beat, dividers = frames.payload, {"step_x": StepDivider(), "step_y": StepDivider()}
        for side, (name, divider) in zip(("width", "height"), dividers.items(), strict=True):
            m.submodules[name] = divider
            m.d.comb += [
                divider.request.eq(idle & frames.valid & beat.sof),
                divider.source.eq(beat.format[side]),
                divider.target.eq(self.setting(f"output_{side}", beat.settings)),
            ]
        m.d.comb += [
            window.may_begin.eq(idle & dividers["step_x"].done),
            self.faults.too_small.eq(window.begun & Cat(each.overflow for each in dividers.values()).any()),
        ]
        return {name: divider.step for name, divider in dividers.items()}

    def _axis(self, axis: Any, step: Value, count: Value, cosited: Value | int) -> list[Any]:
        start = lead(step, cosited, self.parameters.taps)
        return [axis.lead.eq(start), axis.step.eq(step), axis.count.eq(count)]

    def _vertical(self, m: Module, window: LineWindow, step: Value) -> Any:
        """The stream of lines at the output's height and the source's width."""
        beat = self.interface.input
        flags = ("eol", "sof", "last_line")
        shape = {"sample": beat.components * (beat.bits + GUARD_BITS), **dict.fromkeys(flags, 1)}
        m.submodules.tall = tall = SkidBuffer(data.StructLayout(shape))
        m.d.comb += window.advance.eq(tall.i.ready)

        p = Pipeline(m, tall.i.ready, phase=window.phase)
        p.skip(LineWindow.LATENCY - LOOK_UP_STAGES)
        weights = FilterBank(m, "vertical_filters", self.parameters.taps, step).look_up(p.advance, p.phase)
        p.skip(LOOK_UP_STAGES, **{name: window.o[name] for name in flags})
        p.define_valid(valid=window.valid)
        jobs = [([line[0][part] for line in window.o.lines], weights) for part in range(beat.components)]
        drive(m, tall.i.payload, p, sample=Cat(apply_filter(m, p, jobs, gain_bits=GUARD_BITS)))
        m.d.comb += tall.i.valid.eq(p.valid)
        return tall.o

    def _one_window(self, m: Module, p: Pipeline, tall: Any, bank: FilterBank, cfg: dict[str, Any]) -> Any:
        """The horizontal filter's jobs, where all components lie at the same places."""
        m.submodules.feeder = feeder = SampleFeeder(len(tall.payload.sample))
        wiring.connect(m, tall, feeder.i)
        m.d.comb += self._axis(feeder.axis, cfg["step_x"], cfg["output_width"], cfg["cosited_x"])
        m.d.comb += feeder.o.ready.eq(p.advance)
        _define_output(p, feeder.o.payload, feeder.o.valid)
        window, weights = self._window(m, p.advance, feeder.o.payload, feeder.o.valid, bank)
        p.skip(LOOK_UP_STAGES)
        bits = self.parameters.bits + GUARD_BITS
        parts = range(self.interface.input.components)
        return [([tap.word_select(part, bits) for tap in window], weights) for part in parts]

    def _paired_windows(
        self, m: Module, p: Pipeline, tall: Any, bank: FilterBank, cfg: dict[str, Any]
    ) -> Any:
        """The jobs for 4:2:2. Chroma moves by itself, and gives Cb and Cr with every second luma sample."""
        bits, step, width = self.parameters.bits + GUARD_BITS, cfg["step_x"], cfg["output_width"]
        m.submodules.luma_feeder = luma_feeder = SampleFeeder(bits)
        m.submodules.chroma_feeder = chroma_feeder = SampleFeeder(2 * bits)
        m.d.comb += self._axis(luma_feeder.axis, step, width, 0)
        m.d.comb += self._axis(chroma_feeder.axis, step, width[1:] + width[0], cfg["cosited_x"])
        luma_in, luma = _queued(m, "luma", luma_feeder, _LUMA_QUEUE)
        chroma_in, chroma = _queued(m, "chroma", chroma_feeder, _CHROMA_QUEUE)

        pixel, at_cr, cb = tall.payload, Signal(), Signal(bits, reset_less=True)
        m.d.comb += [
            tall.ready.eq(luma_in.has_room & chroma_in.has_room),
            luma_in.i.valid.eq(tall.valid & tall.ready),
            chroma_in.i.valid.eq(tall.valid & tall.ready & (at_cr | pixel.eol)),
            luma_in.i.payload.eq(Cat(pixel.sample[:bits], pixel.eol, pixel.sof, pixel.last_line)),
            chroma_in.i.payload.eq(Cat(cb, pixel.sample[bits:], pixel.eol)),
        ]
        with m.If(tall.valid & tall.ready):
            m.d.sync += [at_cr.eq(~at_cr & ~pixel.eol), cb.eq(pixel.sample[bits:])]

        # `odd` marks a pair's second output pixel. Its first waits until chroma is ready to give a sample
        # too.
        odd = Signal()
        starts_pair = luma.valid & luma.payload.emit & ~odd
        luma_moves = luma.valid & (~starts_pair | (chroma.valid & chroma.payload.emit))
        chroma_moves = chroma.valid & (~chroma.payload.emit | starts_pair)
        m.d.comb += [luma.ready.eq(p.advance & luma_moves), chroma.ready.eq(p.advance & chroma_moves)]
        with m.If(luma.ready & luma.payload.emit):
            m.d.sync += odd.eq(~odd & ~luma.payload.last)

        _define_output(p, luma.payload, luma_moves)
        p.define(odd=odd)
        luma_taps, luma_weights = self._window(m, p.advance, luma.payload, luma_moves, bank)
        pairs, weights = self._window(m, p.advance, chroma.payload, chroma_moves, bank)
        p.skip(LOOK_UP_STAGES, luma=Cat(luma_taps), luma_weights=luma_weights)
        # Chroma may move on before the pair's second pixel, so Cr is set aside with its weights.
        cr = Signal(len(pairs) * bits, reset_less=True)
        held_weights = Signal.like(weights, reset_less=True)
        with m.If(p.advance & p.valid & ~p.odd):
            m.d.sync += [cr.eq(Cat(pair[bits:] for pair in pairs)), held_weights.eq(weights)]
        p.step(chroma=Mux(p.odd, cr, Cat(pair[:bits] for pair in pairs)))
        taps = range(len(pairs))
        return [
            ([p.luma.word_select(n, bits) for n in taps], p.luma_weights),
            ([p.chroma.word_select(n, bits) for n in taps], held_weights),
        ]

    def _window(self, m: Module, advance: Value, fed: Any, moves: Value, bank: FilterBank) -> tuple[Any, Any]:
        """The samples and the weights of a move, LOOK_UP_STAGES advances later."""
        p = Pipeline(m, advance, moves=moves)
        p.define_fields(fed=fed)
        p.skip(LOOK_UP_STAGES - 1)
        return sample_window(m, p.fed, advance & p.moves, self.parameters.taps), bank.look_up(
            advance, fed.phase
        )


def _define_output(p: Pipeline, fed: Any, moves: Value) -> None:
    p.define(sof=fed.sof, eol=fed.last, last_line=fed.last_line)
    p.define_valid(valid=moves & fed.emit)


def _queued(m: Module, name: str, feeder: SampleFeeder, depth: int) -> tuple[Fifo, Any]:
    """Puts the feeder behind a queue and between skid buffers. Returns the queue, and the stream of moves."""
    queue = Fifo(feeder.input, depth, reserve=2)
    before, after = SkidBuffer(feeder.input), SkidBuffer(feeder.output)
    for part, block in (("queue", queue), ("before", before), ("after", after)):
        m.submodules[f"{name}_{part}"] = block
    chain(m, queue, before, feeder, after)
    return queue, after.o
