"""Film in `ma`, whose samples come line by line."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from fieldlift_golden.converter.deinterlacing.film.design import BAND_LINES, RUN, ZONE_RUNS
from fieldlift_golden.parameters.deinterlacing import DeinterlacerParameters

from ....stream.fifo import Fifo
from ....stream.pipeline import Pipeline, drive, free_running
from ....stream.video import BeatFormat, lanes_in_use
from .finder import FILM_JOB, FILM_STATUS, FilmFinder, top_bits

_IN_FLIGHT = 256
"""More beats than ever lie between the window and the output."""
_TAPS = {"current": 4, "previous": 3, "following": 3}


class LineWeaver(wiring.Component):
    """Puts the partner's samples in place of interpolated ones. Chroma follows luma.

    - `start` begins a frame, and `busy` is high until its last run is judged.
    - `job` and `status` are those of a `FilmFinder`. `height` and `last_lane` hold still meanwhile.
    - `seen` is each beat as the window shows it: the lines around it, `eol`, and whether its line is `kept`.
    - `i` is the same beats, interpolated. Its `ready` comes from a register.
    - `o` is the frame. A beat comes out once its run has been seen and judged.
    """

    def __init__(self, parameters: DeinterlacerParameters) -> None:
        self._parameters, self._beat = parameters, BeatFormat.of(parameters)
        lines = {name: data.ArrayLayout(self._beat.pixels, count) for name, count in _TAPS.items()}
        super().__init__(
            {
                "start": In(1),
                "busy": Out(1),
                "job": In(FILM_JOB),
                "status": Out(FILM_STATUS),
                "height": In(range(parameters.tallest_frame + 1)),
                "last_lane": In(range(parameters.lanes)),
                "seen": In(
                    stream.Signature(data.StructLayout({**lines, "eol": 1, "kept": 1}), always_ready=True)
                ),
                "i": In(self._beat.signature),
                "o": Out(self._beat.signature),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat, p = self._beat, self._places(m)
        planes = [n for n in range(beat.components) if not beat.is_chroma(n)]
        finders = [self._finder(m, p, plane) for plane in planes]
        finder_of = [finders[0 if beat.is_chroma(n) else n] for n in range(beat.components)]
        m.d.comb += [self.status.eq(finders[0].status), self.busy.eq(finders[0].busy)]

        waiting = data.StructLayout({"pixels": beat.pixels, "kept": 1, "ends_run": 1})
        m.submodules.partners = partners = Fifo(waiting, _IN_FLIGHT)
        m.submodules.interpolated = interpolated = Fifo(beat.payload, 2 * RUN, reserve=2)
        chosen = Cat(
            Mux(finder_of[n].status.opens, p.following[1][lane][n], p.previous[1][lane][n])
            for lane, n in beat.positions
        )
        drive(m, partners.i.payload, p, pixels=chosen)
        partner, own, taken = partners.o.payload, interpolated.o.payload, self.o.valid & self.o.ready
        m.d.comb += [
            partners.i.valid.eq(p.valid),
            self.i.ready.eq(interpolated.has_room),
            interpolated.i.valid.eq(self.i.valid & self.i.ready),
            interpolated.i.payload.eq(self.i.payload),
            self.o.valid.eq(interpolated.o.valid & finders[0].woven.valid),
            interpolated.o.ready.eq(taken),
            partners.o.ready.eq(taken),
            *(finder.woven.ready.eq(taken & partner.ends_run) for finder in finders),
        ]
        pixels = Cat(
            Mux(finder_of[n].woven.payload & ~partner.kept, partner.pixels[lane][n], own.pixels[lane][n])
            for lane, n in beat.positions
        )
        drive(m, self.o.payload, own, pixels=pixels)
        return m

    def _places(self, m: Module) -> Pipeline:
        """The beats that are seen, with what a `FilmFinder` must know of their places."""
        seen, lanes = self.seen.payload, self._beat.lanes
        p = free_running(m, **{name: seen[name] for name, _ in seen.shape()})
        p.define_valid(valid=self.seen.valid)
        # The window's `valid` settles too late in a clock to enable the counters.
        p.step()

        x, line = Signal(range(max(self._parameters.line_beats, RUN))), Signal.like(self.height)
        # The lines below this one, less two.
        below = Signal(signed(len(self.height) + 1))
        with m.If(p.valid):
            m.d.sync += [x.eq(Mux(p.eol, 0, x + 1)), line.eq(line + p.eol), below.eq(below - p.eol)]
        with m.If(self.start):
            m.d.sync += [line.eq(0), below.eq(self.height - 3)]

        run_bits = exact_log2(RUN // lanes)
        last_line = below[-1] & ~below[0]
        p.define(zone=x[run_bits + exact_log2(ZONE_RUNS) :])
        p.step(
            inside=lanes_in_use(p.eol, self.last_lane, lanes) & (~p.kept).replicate(lanes),
            line=line[1:],
            border=(line[1:] == 0) | below[-1],
            ends_run=p.eol | x[:run_bits].all(),
            ends_band=p.eol & (last_line | Cat(line, 0, 0)[: exact_log2(2 * BAND_LINES)].all()),
        )
        return p

    def _finder(self, m: Module, p: Pipeline, plane: int) -> FilmFinder:
        finder = FilmFinder(self._parameters, lanes=self._beat.lanes, waiting=_IN_FLIGHT)
        m.submodules[f"finder{plane}"] = finder
        columns = Cat(
            top_bits(*([line[lane][plane] for line in getattr(p, name)] for name in _TAPS))
            for lane in range(self._beat.lanes)
        )
        drive(m, finder.i.payload, p, columns=columns)
        m.d.comb += [finder.start.eq(self.start), finder.job.eq(self.job), finder.i.valid.eq(p.valid)]
        m.d.sync += finder.last_band.eq((self.height - 1)[exact_log2(2 * BAND_LINES) :])
        return finder
