"""The film finder: for each run of a plane, whether it is woven."""

from collections.abc import Iterable
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fieldlift_golden.converter.deinterlacing.film.design import BAND_LINES, PERIOD, RUN, ZONE_RUNS
from fieldlift_golden.parameters.deinterlacing import DeinterlacerParameters

from ....stream.fifo import Fifo
from ....stream.pipeline import Pipeline, field_registers, free_running
from ....stream.sequencer import field_lines
from .cadence import CadenceTracker
from .combing import measure_runs
from .video_map import VideoMap

COLUMN = data.StructLayout(
    {
        name: data.ArrayLayout(8, lines)
        for name, lines in {"current": 4, "previous": 3, "following": 3}.items()
    }
)
"""The top 8 bits of the lines around a missing sample, top first."""

FILM_JOB = data.StructLayout(dict.fromkeys(("alone", "afresh", "again"), 1))
"""A field is `alone` if it lacks a neighbour, and starts `afresh` if the last frame was not that of the field
before it. With `again`, the last frame was this one."""

FILM_STATUS = data.StructLayout({"opens": 1, "cadence": PERIOD, "new_frame": 1})
"""With `opens`, the field's partner is the following field. The others are the core's readings."""


class FilmFinder(wiring.Component):
    """Judges the runs of one plane, band by band. Within a band they may come in any order.

        i → combing → video map → cadence tracker
                 └────────┴────────────┴→ woven

    - `start` begins a frame, ten clocks or more before its first beat. `busy` is high until it is judged.
    - `job` describes that frame at `start`, and `last_band` meanwhile.
    - `status` describes it from four clocks after `start`.
    - `i` is a beat of `lanes` missing samples, of which those `inside` the picture count. They lie in a
      `line` of their band and a `zone`, and on the `border` if in the first or last missing line. `ends_run`
      and `ends_band` mark last beats.
    - `woven` has a word for each run, some 15 clocks after its last beat. Up to `waiting` runs may wait.
    """

    def __init__(self, parameters: DeinterlacerParameters, *, lanes: int, waiting: int) -> None:
        width, lines = parameters.longest_line, field_lines(parameters)
        self._samples, self._waiting = width * lines, waiting
        self._map = {
            "zones": -(-width // (RUN * ZONE_RUNS)),
            "bands": max(-(-lines // BAND_LINES), 2),  # A memory of one word is no memory to Yosys.
            "banks": 2 if parameters.free_running else 1,
        }
        beat = {
            "columns": data.ArrayLayout(COLUMN, lanes),
            "inside": lanes,
            "line": range(BAND_LINES),
            "zone": range(self._map["zones"]),
            **dict.fromkeys(("border", "ends_run", "ends_band"), 1),
        }
        super().__init__(
            {
                "start": In(1),
                "busy": Out(1),
                "job": In(FILM_JOB),
                "last_band": In(range(self._map["bands"])),
                "status": Out(FILM_STATUS),
                "i": In(stream.Signature(data.StructLayout(beat), always_ready=True)),
                "woven": Out(stream.Signature(1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.tracker = tracker = CadenceTracker(self._samples)
        m.submodules.video = video = VideoMap(**self._map)
        m.submodules.verdicts = verdicts = Fifo(1, self._waiting)
        wiring.connect(m, verdicts.o, wiring.flipped(self.woven))
        alarm = Signal()
        begun, weaving = self._follow_frames(m, tracker, video, alarm)

        beat, valid, opens = self.i.payload, self.i.valid, self.status.opens
        p = free_running(m, zone=beat.zone, line=beat.line, border=beat.border)
        p.define_valid(
            inside=Mux(valid, beat.inside, 0),
            ends_run=valid & beat.ends_run,
            ends_band=valid & beat.ends_band,
        )
        measure_runs(m, p, beat.columns, opens)
        against_partner, against_other = p.combed
        m.d.comb += [
            video.zone.eq(p.zone),
            video.mark.eq(p.ends_run & against_partner & against_other),
            video.ends_band.eq(p.ends_band),
        ]
        p.define(combed=against_partner)
        p.skip(1, clear=~video.near)
        self._tally(m, p, tracker, begun)
        p.skip(CadenceTracker.POOR_DELAY)

        # A bad edit makes its line `suspect` at once, and raises the `alarm` for the bands that follow.
        suspect, edited = Signal(BAND_LINES), p.ends_run & p.combed & p.clear
        m.d.sync += suspect.eq(Mux(begun, 0, suspect | edited << p.line))
        with m.If(begun | p.ends_band):
            m.d.sync += alarm.eq(~begun & (alarm | suspect.any() | edited | (opens & tracker.poor)))
        p.step(woven=weaving & ~alarm & p.clear & ~p.combed & ~suspect.bit_select(p.line, 1))
        m.d.comb += [verdicts.i.valid.eq(p.ends_run), verdicts.i.payload.eq(p.woven)]
        return m

    def _follow_frames(
        self, m: Module, tracker: CadenceTracker, video: VideoMap, alarm: Value
    ) -> tuple[Value, Value]:
        """Returns a pulse on the clock after `start`, and whether the frame may be woven at all."""
        begun, alone, again, weaving = Signal(), Signal(init=1), Signal(), Signal()
        wary = Signal()  # the field before found this one combed against it
        ended = Signal(CadenceTracker.SETTLING + 2)
        status, opens = field_registers(m, self.status, "status"), tracker.history[0]
        m.d.comb += [video.start.eq(begun), video.last_band.eq(self.last_band)]
        m.d.sync += [
            begun.eq(self.start),
            ended.eq(Cat(video.ends_frame, ended)),
            self.busy.eq(self.start | (self.busy & ~ended[-1])),
            tracker.step.eq(self.start & ~self.job.again),
            weaving.eq(tracker.is_film & ~wary & ~(alone & opens)),
            status.opens.eq(opens),
            status.cadence.eq(Mux(tracker.is_film, tracker.history, 0)),
            status.new_frame.eq(~again & (opens | ~tracker.is_film)),
        ]
        with m.If(self.start):
            m.d.sync += again.eq(self.job.again)
        with m.If(self.start & ~self.job.again):
            m.d.sync += [
                alone.eq(self.job.alone),
                wary.eq(alarm & opens),
                video.remembers.eq(~alone & ~self.job.afresh),
                video.bank.eq(~video.bank),
            ]
        m.d.comb += tracker.forget.eq(~video.remembers)
        return begun, weaving

    @staticmethod
    def _tally(m: Module, p: Pipeline, tracker: CadenceTracker, begun: Value) -> None:
        """Add each run to the tracker's `tally`. Two stages."""
        tally = field_registers(m, tracker.tally, "tally")
        # Until film is found, video counts too.
        counts = p.ends_run & (p.clear | ~tracker.is_film)
        p.step(
            partner=Mux(counts, p.faint[0], 0),
            other=Mux(counts, p.faint[1], 0),
            changed=Mux(p.ends_run & p.clear, p.changed, 0),
        )
        for name in ("partner", "other", "changed"):
            total = getattr(tally, name)
            m.d.sync += total.eq(Mux(begun, 0, total + getattr(p, name)))
        m.d.sync += tally.combed.eq(~begun & (tally.combed | (p.ends_run & p.combed)))
        p.skip(1)


def top_bits(*fields: Iterable[Value]) -> Value:
    """A `COLUMN`, from the lines of its three fields at any depth."""
    return Cat(sample[-8:] for lines in fields for sample in lines)
