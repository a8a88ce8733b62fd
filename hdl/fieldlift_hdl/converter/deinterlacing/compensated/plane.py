"""One plane through `mc`: the parts, wired together."""

from typing import Any

from amaranth import Cat, Module
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from fieldlift_golden.converter.deinterlacing.compensated.classifier import Table
from fieldlift_golden.converter.deinterlacing.compensated.design import BLOCK_LINES, BLOCK_WIDTH
from fieldlift_golden.parameters.deinterlacing import Film

from ....stream.pipeline import chain, free_running
from ....stream.video import BeatFormat
from ...compensation.strips import Strips
from ..film.blocks import IN_FILTER, show_blocks, weave_blocks
from ..film.finder import FILM_JOB, FILM_STATUS, FilmFinder
from ..ma_window import FIELDS
from .candidates import Candidates
from .edge_store import EdgeStore
from .fetcher import Fetcher
from .filter import Filter
from .layouts import Layouts
from .matcher import Matcher
from .patches import Patches


class McPlane(wiring.Component):
    """Deinterlaces one plane along the motion: four fields in, one frame out.

        candidates → fetcher → patches → filter → strips
            ↑           ↓                   ↑
            └─────── matcher            edge store

    - `earlier`, `previous`, `current` and `following` are the fields, oldest first. A field that is alone
      takes all four too, so give it stand-ins of the right size.
    - `start` begins a frame, and `busy` is high until its last line has been read from the strips.
    - `job` describes that frame, as `Layouts` explains. It must hold still from `start` while `busy`.
    - `o` is the frame, and `woven` marks its beats that are film.
    - `film_job` and `film_status` are those of a `FilmFinder`, which lies beside the filter.

    The first line comes out when the windows are filled and the first row of blocks is done, which
    `longest_silence` bounds.
    """

    def __init__(self, layouts: Layouts, table: Table) -> None:
        self._layouts, self._table = layouts, table
        beat = data.StructLayout({"data": layouts.beat, "eol": 1, "last": 1})
        super().__init__(
            {
                **dict.fromkeys(FIELDS, In(stream.Signature(beat))),
                "job": In(layouts.job),
                "start": In(1),
                "busy": Out(1),
                "film_job": In(FILM_JOB),
                "film_status": Out(FILM_STATUS),
                "woven": Out(1),
                "o": Out(BeatFormat(bits=layouts.bits, lanes=layouts.lanes).signature),
            }
        )

    @staticmethod
    def longest_silence(layouts: Layouts) -> int:
        """A generous bound on the clocks to fill the windows and then make the first row of blocks."""
        filling = (layouts.search.range_down + 16) * (layouts.width // layouts.lanes + 8)
        filling += 2 * BLOCK_LINES * EdgeStore.line_clocks(layouts)
        return filling + (layouts.columns + 3) * ((layouts.search.candidates + 2) * layouts.pass_clocks + 200)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        layouts, job = self._layouts, self.job
        m.submodules.candidates = candidates = Candidates(layouts)
        m.submodules.fetcher = fetcher = Fetcher(layouts)
        m.submodules.matcher = matcher = Matcher(layouts)
        m.submodules.patches = patches = Patches(layouts)
        m.submodules.edges = edges = EdgeStore(layouts)
        m.submodules.filter = filter_ = Filter(layouts, self._table)
        m.submodules.strips = strips = Strips(
            layouts.blocks, bits=layouts.bits, height=layouts.parameters.tallest_frame
        )
        chain(m, candidates, fetcher, patches, filter_)
        chain(m, fetcher, matcher)
        wiring.connect(m, matcher.best, candidates.best)
        wiring.connect(m, strips.o, wiring.flipped(self.o))
        wiring.connect(m, patches.o, edges.place)
        self._fill_windows(m, fetcher, edges.i)

        p = free_running(m, bottom=job.bottom, alone=job.alone)
        p.step(
            last_column=Cat(job.last_lane, job.countdown + 1),
            last_row=(job.height - 1)[exact_log2(2 * BLOCK_LINES) :],
            last_sent=(job.height - 1 - job.bottom)[1:],
            last_missing=(job.height - 2 + job.bottom)[1:],
        )
        for window in fetcher.windows:
            m.d.comb += [
                window.claim.eq(candidates.claim),
                window.last_column.eq(p.last_column),
                window.last_line.eq(p.last_sent if window is fetcher.sent else p.last_missing),
            ]
        m.d.comb += [
            *(part.start.eq(self.start) for part in (candidates, patches, edges, strips, *fetcher.windows)),
            *(part.bottom.eq(p.bottom) for part in (candidates, fetcher, filter_)),
            *(part.alone.eq(p.alone) for part in (candidates, filter_)),
            candidates.last_row.eq(p.last_row),
            candidates.last_column.eq(p.last_column[:-1][exact_log2(BLOCK_WIDTH) :]),
            candidates.ready.eq(Cat(window.ready for window in fetcher.windows).all()),
            candidates.freed.eq(patches.freed),
            patches.last_line.eq(p.last_missing),
            patches.room.eq(strips.room & edges.ready),
            edges.claim.eq(patches.claim),
            edges.bottom.eq(job.bottom),
            edges.last_lane.eq(job.last_lane),
            filter_.edge.eq(edges.edge),
            filter_.column.eq(patches.column),
            strips.claim.eq(patches.claim),
            *(getattr(strips, name).eq(job[name]) for name in ("countdown", "height", "bottom")),
        ]
        if layouts.parameters.film is Film.AUTO:
            m.submodules.film = finder = FilmFinder(
                layouts.parameters, lanes=1, waiting=IN_FILTER // BLOCK_WIDTH
            )
            weave_blocks(m, finder, show_blocks(m, layouts, finder, patches, p.last_column), filter_, strips)
            m.d.comb += [
                finder.start.eq(self.start),
                finder.job.eq(self.film_job),
                finder.last_band.eq(p.last_row),
                self.film_status.eq(finder.status),
                self.woven.eq(strips.o_woven),
                self.busy.eq(strips.busy | finder.busy),
            ]
        else:
            chain(m, filter_, strips)
            m.d.comb += self.busy.eq(strips.busy)
        if layouts.repeats:
            m.d.sync += candidates.again.eq(job.again)
        return m

    def _fill_windows(self, m: Module, fetcher: Fetcher, edges: Any) -> None:
        wiring.connect(m, wiring.flipped(self.previous), fetcher.previous.i)
        wiring.connect(m, wiring.flipped(self.following), fetcher.following.i)
        current, earlier, sent = self.current, self.earlier, fetcher.sent.i
        m.d.comb += [
            sent.valid.eq(current.valid & earlier.valid & edges.ready),
            edges.valid.eq(current.valid & earlier.valid & sent.ready),
            current.ready.eq(sent.ready & edges.ready & earlier.valid),
            earlier.ready.eq(sent.ready & edges.ready & current.valid),
            edges.payload.eq(current.payload),
            sent.payload.data.eq(Cat(zip(current.payload.data, earlier.payload.data, strict=True))),
            sent.payload.eol.eq(current.payload.eol),
            sent.payload.last.eq(current.payload.last),
        ]
