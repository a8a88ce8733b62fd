"""One sweep over two pictures: the search, and the picture between them."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....stream.pipeline import chain, drive
from ...compensation.strips import Strips
from .candidates import Candidates
from .divider import Divider
from .fetcher import Fetcher
from .layouts import FRAMES, MATCH, Layouts, unstalled
from .matcher import Matcher
from .mixer import Mixer
from .tiles import Tiles


class Sweeper(wiring.Component):
    """Finds a vector for each block of two pictures and, unless they are coarse, makes the one between.

        earlier, later → fetcher ─┬→ matcher ⇄ candidates
                                  │               ↓
                                  └───────────→ tiles → mixer → divider → strips → o

    Nothing between the fetcher and the strips ever stalls: a row of blocks begins only when its lines are
    there and its result has room.

    - `start` begins the `sweep`, which must hold still while `busy`.
    - `earlier`, `later` and `o` are pictures, a pair of pixels a beat.
    - `matches` reports on each block.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts, self._fetcher = layouts, Fetcher(layouts)
        pictures = self._fetcher.signature.members["earlier"]
        super().__init__(
            {
                **dict.fromkeys(FRAMES, pictures),
                "o": pictures.flip(),
                "sweep": In(layouts.sweep),
                "start": In(1),
                "busy": Out(1),
                "matches": Out(unstalled(MATCH)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        layouts, sweep = self._layouts, self.sweep
        m.submodules.fetcher = fetcher = self._fetcher
        m.submodules.candidates = candidates = Candidates(layouts)
        m.submodules.matcher = matcher = Matcher(layouts)
        m.submodules.tiles = tiles = Tiles(layouts)
        m.submodules.mixer = mixer = Mixer(layouts)
        m.submodules.divider = divider = Divider(layouts)
        pixel_bits = layouts.bits * layouts.beat.components
        m.submodules.strips = strips = Strips(layouts.blocks, bits=pixel_bits, height=layouts.lines)
        for frame in FRAMES:
            wiring.connect(m, wiring.flipped(getattr(self, frame)), getattr(fetcher, frame))
        wiring.connect(m, matcher.port, fetcher.search)
        wiring.connect(m, tiles.port, fetcher.tiles)
        wiring.connect(m, candidates.passes, matcher.i)
        wiring.connect(m, matcher.o, candidates.matches)
        wiring.connect(m, matcher.o, wiring.flipped(self.matches))
        chain(m, candidates, tiles, mixer, divider, strips)

        # The first row of vectors has no lines above it to show.
        shows, searching, rows_left = Signal(), Signal(), Signal.like(sweep.last_row)
        m.d.comb += [
            *(part.sweep.eq(sweep) for part in (fetcher, candidates, matcher, tiles)),
            *(part.start.eq(self.start) for part in (fetcher, candidates)),
            candidates.turn.eq(fetcher.search.turn),
            matcher.limit.eq(candidates.limit),
            fetcher.claim.eq(candidates.claim),
            fetcher.release.eq(tiles.release),
            strips.start.eq(self.start & ~sweep.coarse),
            strips.claim.eq(candidates.claim & shows),
            strips.countdown.eq(sweep.countdown),
            self.busy.eq(searching | strips.busy),
            self.o.valid.eq(strips.o.valid),
            strips.o.ready.eq(self.o.ready),
        ]
        drive(m, self.o.payload, strips.o.payload, data=strips.o.payload.pixels, last=strips.o_last)
        m.d.sync += [
            mixer.time.eq(sweep.time),
            strips.height.eq(sweep.last_line + 1),
            shows.eq(~sweep.coarse & candidates.row.any()),
            candidates.room.eq(fetcher.ready & (strips.room | ~shows) & ~self.start),
        ]
        with m.If(self.start):
            m.d.sync += [searching.eq(1), rows_left.eq(sweep.last_row)]
        with m.Elif(tiles.release):
            m.d.sync += [searching.eq(rows_left.any()), rows_left.eq(rows_left - 1)]
        return m
