# amaranth: UnusedElaboratable=no
"""The cores that put video on pins: a FIFO, a crossing, the player, and the code of the pins."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from amaranth import Array, Cat, Const, DomainRenamer, Module, Mux, ResetSignal, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.utils import ceil_log2

from fieldlift_golden.parameters.pins import Bt656OutputParameters, OutputParameters, RasterOutputParameters
from fieldlift_golden.rasters.bt656 import LINES_525, LINES_625, TIMING_CODES
from fieldlift_golden.rasters.timing import Raster

from ..core.component import VideoCore
from ..core.interface import Interface, Pin, Reading
from ..core.settings import size_settings
from ..stream.crossing import ClockCrossing
from ..stream.faults import Fault
from ..stream.fifo import Fifo
from ..stream.pipeline import Pipeline, drive
from ..stream.video import BeatFormat, lanes_in_use
from .clock import VID, add_pin_domain
from .player import Player, queued_layout
from .ports import TMDS, bt656_pins, raster_pins
from .tmds import TmdsEncoder

UNDERFLOW = Fault(
    name="underflow", bit=13, doc="A pixel, a line or a picture was not there in time. Black took its place."
)
SHOWING = Reading(name="showing", doc="1 while each picture is there when it is due.", width=1, offset=0xC0)
_WIDTH_DOC = "Pixels a line of the stream, so that spare lanes are black. 0 will do if every beat is full."


class PinOutput(VideoCore):
    """Video from the stream `i` to the pins `vid_out`, whose timing runs from reset on and never waits.

    A picture waits until its field is due, and is cropped to the raster. `fid` is 0 for the top field, or
    in a system whatever `i_format` says. With several lanes, the setting `width` says which lanes of a
    line's last beat are spare.
    """

    parameters: OutputParameters

    def __init__(
        self, parameters: OutputParameters, pins: tuple[Pin, ...], rasters: Sequence[Raster]
    ) -> None:
        beat = replace(BeatFormat.of(parameters), fields=parameters.raster.interlaced)
        self.rasters = rasters
        self.depth = (
            parameters.buffer_depth or 1 << max(5, ceil_log2(parameters.raster.width))
        ) // beat.lanes
        width = replace(size_settings(parameters)[0], doc=_WIDTH_DOC)
        interface = Interface(
            input=beat,
            output=beat,
            output_pins=pins,
            settings=(width,) if beat.lanes > 1 else (),
            faults=(UNDERFLOW,),
            readings=(SHOWING,),
        )
        super().__init__(parameters, interface)

    @property
    def frame_starts(self) -> Value:
        return super().frame_starts & ~self._field()

    def _field(self) -> Value:
        return self.i.payload.fid ^ self.i_format.top_fid if self.interface.input.fields else Const(0)

    def _spare_lanes(self, m: Module) -> Value:
        """For each lane of the beat at `i` but the first, whether its line has ended."""
        lanes, beat = self.interface.input.lanes, self.i.payload
        if lanes == 1:
            return Cat()
        sampled = Signal(range(lanes))
        last_lane = Mux(beat.sof, self.setting("width") - 1, sampled)[: len(sampled)]
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += sampled.eq(last_lane)
        return ~lanes_in_use(beat.eol, last_lane, lanes)[1:]

    def _play(self, m: Module, standard: Value | int = 0, **manner: bool) -> Player:
        """Everything up to the player, which is in the domain VID."""
        beat, parameters = self.interface.input, self.parameters
        add_pin_domain(m, self.vid_out.clk)
        layout = queued_layout(beat, self.rasters)
        m.submodules.queue = queue = Fifo(layout, self.depth, reserve=2)
        m.submodules.crossing = crossing = ClockCrossing(layout, source="sync", sink=VID)
        player = Player(
            beat, self.rasters, lead=parameters.lead_lines if parameters.locked else None, **manner
        )
        m.submodules.player = DomainRenamer(VID)(player)
        m.d.comb += [self.i.ready.eq(queue.has_room), queue.i.valid.eq(self.i.valid & self.i.ready)]
        spare = self._spare_lanes(m)
        drive(m, queue.i.payload, self.i.payload, field=self._field(), standard=standard, spare=spare)
        wiring.connect(m, queue.o, crossing.i)
        wiring.connect(m, crossing.o, player.i)
        # Until the pins' clock has run in reset, what the player holds is from before it.
        m.submodules.status_cdc = FFSynchronizer(
            Mux(ResetSignal(VID), 0, Cat(player.starved, player.showing)),
            Cat(self.faults.underflow, self.readings.showing),
            reset_less=False,
        )
        return player


class RasterOutput(PinOutput):
    """Frames or fields to pixels with a data enable and syncs, and with `dvi` to TMDS words in step."""

    identity = 0x8610
    parameters: RasterOutputParameters

    def __init__(self, parameters: RasterOutputParameters) -> None:
        pins = raster_pins(BeatFormat.of(parameters)) + (TMDS,) * parameters.dvi
        super().__init__(parameters, pins, [parameters.raster])

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        player, raster = self._play(m), self.parameters.raster
        pins = Module()
        m.submodules.pins = DomainRenamer(VID)(pins)
        at = player.position
        p = Pipeline(pins, Const(1))
        p.step(
            data=player.pixels,
            de=at.active,
            hsync=at.hsync == raster.h_positive,
            vsync=at.vsync == raster.v_positive,
            field=at.field,
        )
        if self.parameters.dvi:
            green, blue, red = p.data[0]
            channels = [(blue, Cat(p.hsync, p.vsync)), (green, 0), (red, 0)]
            encoders = [TmdsEncoder(pipelined=True) for _ in channels]
            for number, (encoder, (sample, control)) in enumerate(zip(encoders, channels, strict=True)):
                pins.submodules[f"encoder{number}"] = encoder
                pins.d.comb += [
                    encoder.active.eq(p.de),
                    encoder.sample.eq(sample),
                    encoder.control.eq(control),
                ]
            p.skip(encoders[0].delay, tmds=Cat(encoder.word for encoder in encoders))
        for pin in self.interface.output_pins:
            m.d.comb += getattr(self.vid_out, pin.name).eq(getattr(p, pin.name))
        return m


class Bt656Output(PinOutput):
    """4:2:2 fields to BT.656 or BT.1120. A sample with a reserved value becomes the nearest other.

    With `either_standard`, a frame of 256 to 511 lines goes out as 525 lines, and any other as 625.
    """

    identity = 0x6560
    parameters: Bt656OutputParameters

    def __init__(self, parameters: Bt656OutputParameters, *, either_standard: bool = False) -> None:
        rasters = [LINES_625, LINES_525] if either_standard else [parameters.raster]
        super().__init__(parameters, bt656_pins(parameters.bits, bt1120=parameters.bt1120), rasters)

    def as_stage(self) -> "Bt656Output":
        parameters = self.parameters
        return Bt656Output(parameters, either_standard=not (parameters.timing or parameters.bt1120))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bits, multiplexed = self.parameters.bits, not self.parameters.bt1120
        player = self._play(m, self.i_format.height[8:] == 1, embedded=True, multiplexed=multiplexed)
        at, (luma, chroma) = player.position, player.pixels[0]
        # One bit for each word of a code after the first.
        in_code, is_luma, last_byte = Signal(3), Signal(), Signal(8)
        starts = at.eav | at.sav
        m.d[VID] += [in_code.eq(Cat(starts, in_code)), is_luma.eq(at.eav | ~is_luma)]
        with m.If(starts):
            m.d[VID] += last_byte.eq(Array(TIMING_CODES)[Cat(at.eav, ~at.active_line, at.field)])
        for lane, sample in enumerate([Mux(is_luma, luma, chroma)] if multiplexed else [luma, chroma]):
            word, coded = Signal(bits, name=f"word{lane}"), Signal(name=f"coded{lane}", init=1)
            code = Mux(starts, (1 << bits) - 1, Mux(in_code[-1], last_byte << bits - 8, 0))
            m.d[VID] += [word.eq(Mux(starts | in_code.any(), code, sample)), coded.eq(starts | in_code.any())]
            m.d[VID] += self.vid_out.data.word_select(lane, bits).eq(Mux(coded, word, _unreserved(word)))
        return m


def _unreserved(sample: Value) -> Value:
    step, top = 1 << len(sample) - 8, sample[-8:]
    return Mux(top.all(), 255 * step - 1, Mux(top.any(), sample, step))
