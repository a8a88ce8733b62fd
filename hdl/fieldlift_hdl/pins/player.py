"""Plays a stream's pictures in a raster's time."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fieldlift_golden import PixelFormat
from fieldlift_golden.rasters.signals import black_pixel
from fieldlift_golden.rasters.timing import Raster

from ..stream.video import BeatFormat
from .timing import POSITION, RasterTimer


def queued_layout(beat: BeatFormat, rasters: Sequence[Raster]) -> data.StructLayout:
    """A beat on its way to the pins.

    With `sof`, the others say in which `field` of which raster it belongs. `spare` has a bit for each lane
    but the first, which is set if the line has ended before it.
    """
    place = {"field": int(beat.fields), "standard": range(len(rasters))}
    return data.StructLayout({"pixels": beat.pixels, "sof": 1, "eol": 1, **place, "spare": beat.lanes - 1})


class Player(wiring.Component):
    """Gives a `position` and its `pixels` on every clock, whatever `i` does.

    A picture waits at `i` until its field is due. What lies outside the raster is dropped, and what is
    missing is black. After a pixel that is late, so is the rest of that picture.

    - `showing` is high from the first pixel of a picture until one is missing when it is due.
    - `starved` is high from anything that is missing until the next picture starts.

    With `multiplexed`, each pixel lasts two clocks. `embedded` and `lead` are the RasterTimer's.
    """

    def __init__(
        self,
        beat: BeatFormat,
        rasters: Sequence[Raster],
        *,
        embedded: bool = False,
        multiplexed: bool = False,
        lead: int | None = None,
    ) -> None:
        self._beat, self._multiplexed, self._locked = beat, multiplexed, lead is not None
        in_clocks = [
            _for_codes(raster, 1 + multiplexed) if embedded else _for_lanes(raster, beat.lanes)
            for raster in rasters
        ]
        self._timer = RasterTimer(in_clocks, embedded=embedded, lead=lead)
        super().__init__(
            {
                "i": In(stream.Signature(queued_layout(beat, rasters))),
                "position": Out(POSITION),
                "pixels": Out(beat.pixels),
                "showing": Out(1),
                "starved": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.timer = timer = self._timer
        at, word = timer.position, self.i.payload
        # A pixel is taken on its last clock, where the position says whether it ends the line.
        due, first, shown = Signal(), Signal(), Signal()
        if self._multiplexed:
            m.d.sync += due.eq(at.active & ~due)
        else:
            m.d.comb += due.eq(at.active)
        waiting = self.i.valid & word.sof
        present = self.i.valid & (first | ~word.sof)
        in_place = (word.field == at.field) & (word.standard == timer.standard)
        with m.If(waiting):
            m.d.sync += timer.wanted.eq(word.standard)
        with m.If(due):
            m.d.sync += first.eq(0)

        with m.FSM() as fsm:
            with m.State("SEEK"):
                # A locked raster cannot let a second field wait for a whole frame: its source would not.
                stray = timer.missed | (word.field.any() & ~self.showing) if self._locked else Const(0)
                m.d.comb += self.i.ready.eq(~word.sof | stray)
                with m.If(at.opens & waiting & in_place & ~stray):
                    m.d.sync += [first.eq(1), self.showing.eq(1), self.starved.eq(0)]
                    m.next = "SHOW"
                with m.Elif(at.opens & self.showing):
                    m.d.sync += [self.showing.eq(0), self.starved.eq(1)]
            with m.State("SHOW"):
                m.d.comb += [self.i.ready.eq(due & (first | ~word.sof)), shown.eq(present)]
                with m.If(due & ~present):
                    m.d.sync += self.starved.eq(1)
                    m.next = "SEEK"
                with m.Elif(at.picture_ends):
                    m.next = "SEEK"
                with m.Elif(due & at.line_ends & ~word.eol):
                    m.next = "CROP"
                with m.Elif(due & ~at.line_ends & word.eol):
                    m.next = "PAD"
            with m.State("CROP"):
                m.d.comb += self.i.ready.eq(~word.sof)
                with m.If(due):
                    m.d.sync += self.starved.eq(1)
                    m.next = "SEEK"
                with m.Elif(present & word.eol):
                    m.next = "SHOW"
            with m.State("PAD"):
                m.d.sync += self.starved.eq(1)
                with m.If(at.picture_ends):
                    m.next = "SEEK"
                with m.Elif(at.line_ends):
                    m.next = "SHOW"

        # A picture that follows the last with no pause has been waiting, and so tells nothing of its time.
        was_empty = Signal()
        m.d.sync += [
            was_empty.eq(~self.i.valid),
            timer.arrives.eq(
                fsm.ongoing("SEEK") & waiting & (was_empty | ~timer.has_met) & ~word.field.any()
            ),
        ]
        in_use = [due & shown, *(due & shown & ~spare for spare in word.spare)]
        if self._beat.lanes > 1:
            with m.If(due & shown & word.spare[-1]):
                m.d.sync += self.starved.eq(1)
        pixels = (Mux(used, pixel, self._black()) for used, pixel in zip(in_use, word.pixels, strict=True))
        self._put_out(m, at, due, Cat(pixels))
        return m

    def _put_out(self, m: Module, at: Any, due: Value, pixels: Value) -> None:
        if not self._multiplexed:
            m.d.sync += [self.position.eq(at), self.pixels.eq(pixels)]
            return
        delayed, taken = Signal(POSITION), Signal()
        m.d.sync += [delayed.eq(at), self.position.eq(delayed), taken.eq(due)]
        with m.If(~taken):
            m.d.sync += self.pixels.eq(pixels)

    def _black(self) -> Value:
        black = black_pixel(PixelFormat(layout=self._beat.layout, bits=self._beat.bits))
        return Cat(Const(component, self._beat.bits) for component in black)


def _for_lanes(raster: Raster, lanes: int) -> Raster:
    """The raster in clocks, with so many pixels on each."""
    across = {name: getattr(raster, name) // lanes for name in ("width", "h_front", "h_sync", "h_back")}
    return replace(raster, **across)


def _for_codes(raster: Raster, clocks_per_pixel: int) -> Raster:
    """The raster in clocks, with all its blanking before the picture, since a line starts with EAV."""
    blanking = raster.h_blank * clocks_per_pixel
    return replace(raster, width=raster.width * clocks_per_pixel, h_front=0, h_sync=1, h_back=blanking - 1)
