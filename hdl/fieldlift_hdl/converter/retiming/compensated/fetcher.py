"""The windows of both frames, and the two ports that take turns to read them."""

from dataclasses import replace
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fieldlift_golden import Layout
from fieldlift_golden.converter.retiming.time_unit import WEIGHT_BITS

from ....stream.pipeline import Pipeline, drive, free_running
from ...compensation.window import Window
from .layouts import AXES, FRAMES, PATCH_LINES, Layouts

PORTS = ("search", "tiles")
"""Each is served on the clocks where `turn` is its place in this list."""


def port_signature(layouts: Layouts) -> wiring.Signature:
    """For each frame, the place of a column of PATCH_LINES samples, and `Fetcher.LATENCY` later the samples.

    A port gets two columns on each of its turns, so it must start on one, and go right by a column a clock.
    4:2:2 chroma comes from `chroma_left`, which must then be even. `inside` marks what lies in the picture.
    """
    blocks = layouts.blocks
    left = range(-blocks.sideways, blocks.width + blocks.sideways)
    components = data.ArrayLayout(data.ArrayLayout(layouts.bits, PATCH_LINES), layouts.beat.components)
    frame = wiring.Signature(
        {
            "top": Out(range(-layouts.above, blocks.lines + layouts.below)),
            "left": Out(left),
            "chroma_left": Out(left),
            "samples": In(components),
            "inside": In(PATCH_LINES),
        }
    )
    return wiring.Signature({"turn": In(1), **{name: Out(frame) for name in FRAMES}})


def displace(p: Pipeline, time: Value, fraction_bits: int) -> None:
    """Names how far each frame lies along `vector`, as `earlier_down` and so on. Two stages."""
    scale = fraction_bits - 2
    p.step(**{f"travelled_{axis}": p.vector[axis] * time for axis in AXES})
    almost_half = Const((1 << (WEIGHT_BITS - 1)) - 1, WEIGHT_BITS)
    offsets = {}
    for axis in AXES:
        whole, travelled = p.vector[axis].shift_left(scale), getattr(p, f"travelled_{axis}").shift_left(scale)
        for frame, start in zip(FRAMES, (almost_half, Cat(almost_half, whole).as_signed()), strict=True):
            offsets[f"{frame}_{axis}"] = (start - travelled)[WEIGHT_BITS:][: len(whole)].as_signed()
    p.step(**offsets)


class Fetcher(wiring.Component):
    """Holds the lines of two frames that a row of blocks can reach, for the search and for the tiles.

    - `earlier` and `later` take the frames, a pair of pixels a beat.
    - `start`, `ready`, `claim` and `release` are as for a `Window`, and `sweep` gives the size.
    - `search` and `tiles` are the two read ports.
    """

    LATENCY = Window.latency(PATCH_LINES) + 2

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        pairs = stream.Signature(data.StructLayout({"data": layouts.pair.pixels, "eol": 1, "last": 1}))
        super().__init__(
            {
                **{frame: In(pairs) for frame in FRAMES},
                **{name: In(1) for name in ("start", "claim", "release")},
                "ready": Out(1),
                "sweep": In(layouts.sweep),
                **{name: In(port_signature(layouts)) for name in PORTS},
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        turn = Signal()
        m.d.sync += turn.eq(~turn)
        m.d.comb += [self.search.turn.eq(~turn), self.tiles.turn.eq(turn)]
        guides = []
        for frame in FRAMES:
            windows = [self._window(m, frame, n, turn) for n in range(self._layouts.beat.components)]
            # A frame's windows fill and empty together.
            m.d.comb += getattr(self, frame).ready.eq(windows[0].i.ready)
            guides.append(windows[0])
        m.d.comb += self.ready.eq(Cat(window.ready for window in guides).all())
        return m

    def _window(self, m: Module, frame: str, component: int, turn: Value) -> Window:
        layouts, source = self._layouts, getattr(self, frame)
        search, tiles = (getattr(getattr(self, port), frame) for port in PORTS)
        # Cb and Cr are moved, and repeated at the edges, as one sample.
        paired = component == 1 and layouts.beat.layout is Layout.YUV422
        blocks = layouts.blocks
        if paired:
            blocks = replace(blocks, width=blocks.width // 2, lanes=1)
        window = Window(blocks, bits=layouts.bits << paired, above=layouts.above, below=layouts.below)
        m.submodules[f"{frame}{component}"] = window
        m.d.comb += [
            *(getattr(window, name).eq(getattr(self, name)) for name in ("start", "claim", "release")),
            window.last_line.eq(self.sweep.last_line),
            window.last_column.eq(self.sweep.last_column >> paired),
            window.i.valid.eq(source.valid),
        ]
        drive(
            m, window.i.payload, source.payload, data=Cat(pixel[component] for pixel in source.payload.data)
        )
        left = tiles.chroma_left >> 1 if paired else tiles.left
        m.d.sync += [
            window.top.eq(tiles.top if component else Mux(turn, tiles.top, search.top)),
            window.left.eq(left if component else Mux(turn, left, search.left)),
        ]

        columns = list(window.columns)
        if paired:
            columns = [Cat(both.word_select(n, layouts.bits) for both in columns[0]) for n in range(2)]
        self._hand_out(m, frame, columns, lambda port: port.samples[component])
        if component == 0:
            self._hand_out(m, frame, list(window.inside), lambda port: port.inside)
        return window

    def _hand_out(self, m: Module, frame: str, columns: list[Any], member: Any) -> None:
        """Give two columns, one after the other, to the `member` of the port that asked for them."""
        first, second = map(Value.cast, columns)
        waiting = free_running(m, column=second)
        waiting.step()
        for port in (self.search, self.tiles):
            p = free_running(m)
            p.step(column=Mux(port.turn ^ (self.LATENCY - 1) % 2, first, waiting.column))
            m.d.comb += member(getattr(port, frame)).eq(p.column)
