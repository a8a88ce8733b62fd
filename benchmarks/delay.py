"""Simulates each core behind a source timed as real video, and rewrites its delay in docs/results.md.

python benchmarks/delay.py [CORE ...]    With names, only those cores.
"""

import sys
from collections import deque
from dataclasses import dataclass, field

import numpy as np
from results_page import write_row

from fieldlift_golden import Picture, PixelFormat
from fieldlift_golden.parameters.options import options_of
from fieldlift_golden.rasters.timing import find_raster
from fieldlift_sim import CORES, Design
from fieldlift_sim.beats import Shape, to_beats
from fieldlift_sim.benches import control
from fieldlift_sim.benches.cxxrtl.pin_bench import PinBench
from fieldlift_sim.cores.pins import PinEntry
from fieldlift_sim.cores.system_stages import read_keys
from fieldlift_sim.engines.pin_run import stream_levels

HEADER = "| core | built in | source | lines | ms |\n|---|---|---|--:|--:|\n"
MEGAHERTZ = 81
"""Of aclk: enough for every core, and a whole number of clocks for a pixel of each source."""
STRIDE = 8
"""A stream is fed, and looked at, once in so many pixels."""
BLACK, WHITE = 16, 235
FIELDS, FRAMES = "576i50", "576p50"
SHORTENED = {FIELDS: "13.5 720 732 795 864 32 36 42 57 interlace", FRAMES: "27 720 732 796 864 32 37 42 57"}
"""The same lines in frames of 57, 32 of them picture, for the cores that need frames to lock."""
SD = {"format": "yuv422", "max_width": 720, "max_height": 576}


@dataclass(frozen=True)
class Row:
    core: str
    source: str
    keys: dict = field(default_factory=dict)

    @property
    def start(self):
        flags = " ".join(f"--{name}={value}".removesuffix("=True") for name, value in self.keys.items())
        return f"| `{self.core}` | {flags and f'`{flags}`'} | {self.source} |"

    def run(self):
        core, timing = CORES[self.core], self.source
        usual, options = dict(SD), options_of(core.parameters)
        if isinstance(core, PinEntry):
            usual["timing"] = timing = SHORTENED[timing]
        keys = {name: value for name, value in usual.items() if name in options}
        parameters = core.parameters(**keys | read_keys(self.keys, core.parameters))
        return Run(Design(core, parameters), find_raster(timing))


ROWS = [
    Row("bt656-input", FIELDS),
    Row("raster-input", FRAMES),
    Row("bt656-output", FIELDS, {"locked": True}),
    Row("raster-output", FRAMES, {"locked": True}),
    *(Row(core, FRAMES) for core in ("chroma", "matrix", "deinterlacer", "reinterlacer", "interlacer")),
    Row("framer", FRAMES, {"output-size": "704x576", "corner": "-8,0"}),
    Row("scaler", FRAMES, {"output-size": "960x720"}),
    Row("field-reinterlacer", FRAMES),
    Row("field-deinterlacer", FIELDS),
    Row("retimer", FRAMES, {"retimer": "repeat"}),
    Row("mc-retimer", FRAMES),
    *(Row(f"{kind}-deinterlacer", FIELDS) for kind in ("bob", "ma", "mc")),
    Row("upconverter", FIELDS),
]


class Run:
    """One design behind one source. Times count in clocks of aclk.

    Pins must first learn their source or lock to it. So a core with pins gets black frames first, and is
    timed by the first white pixel. Any other is timed by its very first.
    """

    def __init__(self, design, raster):
        self.design, self.raster = design, raster
        self.pixel = round(MEGAHERTZ / raster.megahertz)
        self.settings = design.core.example_settings(design.parameters, None)
        self.black_frames = 3 * design.interface.has_pins
        self.source, self.sink = (
            pins and design.core.signalling(design.parameters, raster)
            for pins in (design.interface.input_pins, design.interface.output_pins)
        )
        self.in_period, self.out_period = (
            self.pixel / pins.clocks_per_pixel if pins else 1 for pins in (self.source, self.sink)
        )

    def delay(self):
        design, rows = self.design, 0
        with PinBench(design, in_period=self.in_period, out_period=self.out_period) as bench:
            bench.perform(
                control.configure(design, design.setting_values(self.settings, Shape(self.raster.size)))
            )
            for _ in self._send_on_pins(bench) if self.source else self._send_as_stream(bench):
                words = bench.take()["data" if self.sink else "tdata"]
                found = np.flatnonzero(words & 0xFF == WHITE) if self.black_frames else range(len(words))
                if len(found):
                    return ((rows + found[0]) * self.out_period if self.sink else bench.clock) - self.sent_at
                rows += len(words)
        sys.exit(f"Nothing came out of {design.name}.")

    def _pictures(self, luma, frames):
        format = PixelFormat(layout=self.design.parameters.format)
        sizes = format.layout.plane_sizes(self.raster.size)
        planes = tuple(np.full(size[::-1], 128 if n else luma) for n, size in enumerate(sizes))
        return list(
            self.design.core.stimulus([Picture(planes=planes, format=format)] * frames, self.settings)
        )

    def _send_on_pins(self, bench):
        """Yields whenever it is time to look at the output. Sets `sent_at`."""
        black = [self.source.encode(picture) for picture in self._pictures(BLACK, self.black_frames)]
        white = [self.source.encode(picture) for picture in self._pictures(WHITE, 3)]
        before = sum(len(levels["data"]) for levels in black) + np.argmax(white[0]["data"] & 0xFF == WHITE)
        self.sent_at = bench.clock + before * self.in_period
        bench.feed(black + white)
        bench.run(int(self.sent_at) - bench.clock)
        while bench.run(self.pixel * STRIDE):
            yield

    def _send_as_stream(self, bench):
        """The same.

        A core that holds its input up gets the pixels that are overdue as fast as it takes them.
        """
        raster, beat, waiting = self.raster, self.design.interface.input, deque()
        black, start, fields = self._pictures(BLACK, self.black_frames), bench.clock, len(raster.active_lines)
        for number, picture in enumerate([*black, *self._pictures(WHITE, 4)]):
            levels = stream_levels(to_beats(picture, beat), beat)
            first_line = number // fields * raster.lines + raster.active_lines[number % fields].start
            for place in range(0, len(levels["tdata"]), STRIDE):
                line, column = divmod(place, raster.width)
                bench.run(start + ((first_line + line) * raster.columns + column) * self.pixel - bench.clock)
                yield
                if (number, place) == (len(black), 0):
                    self.sent_at = bench.clock
                waiting.append({name: each[place : place + STRIDE] for name, each in levels.items()})
                bench.feed(waiting.popleft() for _ in range(len(waiting)))


def main():
    if missing := CORES.keys() - {row.core for row in ROWS}:
        sys.exit(f"There is no row for {', '.join(sorted(missing))}.")
    if not (rows := [row for row in ROWS if row.core in sys.argv[1:] or not sys.argv[1:]]):
        sys.exit(__doc__)
    for row in rows:
        run = row.run()
        clocks = run.delay()
        lines, milliseconds = clocks / (run.pixel * run.raster.columns), clocks / MEGAHERTZ / 1e3
        line = f"{row.start} {lines:.2f} | {milliseconds:.3f} |\n"
        write_row("delay", HEADER, line, (each.start for each in ROWS))
        print(line, end="", flush=True)


if __name__ == "__main__":
    main()
