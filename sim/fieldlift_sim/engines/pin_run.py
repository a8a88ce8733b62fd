"""Pictures through a core with pins, for the rtl engine."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from fieldlift_golden import ParameterError, Picture, SimulationError
from fieldlift_golden.rasters.signals import Levels
from fieldlift_golden.rasters.words import pack
from fieldlift_hdl import BeatFormat

from ..beats import DIRTY_PADDING, EOL, FID, SOF, Beats, Shape, frame_shapes, to_pictures, with_run_out
from ..benches import control
from ..benches.bench import Configure, Stalls, Step
from ..benches.cxxrtl.pin_bench import PinBench
from ..cores.design import Design
from .engine import Statistics, picture_steps
from .forking import fork
from .pin_plan import plan_pins
from .screen import Screen, cut, joined, picture_starts

_FLAGS = {"tuser": SOF, "tlast": EOL, "fid": FID}
_DRIFT = 1.0002
"""A locked output's clock is so much slower than it should be, so that the lock has work to do."""
_PIPELINE_CLOCKS = 16
"""More than lie between an output's `showing` and its pins."""


class PinRun:
    """One clip. Pins cannot end a clip, so its last frame is repeated until all that is due has come out."""

    def __init__(self, design: Design, settings: Any, stalls: Stalls, vcd: Path | None) -> None:
        if design.interface.free_running:
            raise ParameterError("with `free_running`, timing decides which frames come out: leave it out")
        self._design, self._settings, self._stalls, self._vcd = design, settings, stalls, vcd
        self._faults: set[str] = set()

    def pictures(self, pictures: Iterable[Picture], statistics: Statistics) -> Iterator[Picture]:
        design, pictures = self._design, iter(pictures)
        if not (start := list(islice(pictures, 2))):
            return
        self._frame = frame = (
            next(frame_shapes(map(Shape.of, start))) if start[0].field else Shape.of(start[0])
        )
        plan = plan_pins(
            design, self._settings, frame.size, interlaced=bool(frame.field), stalls=self._stalls
        )
        self._plan = plan
        sent, measured = fork(chain(start, pictures))
        due = design.core.output_shapes(map(Shape.of, measured), self._settings)
        periods = {"in_period": plan.in_period, "out_period": plan.out_period * _DRIFT**plan.locked}
        with PinBench(design, **periods, stalls=self._stalls, vcd=self._vcd) as self._bench:
            pieces, count = self._pieces(with_run_out(sent)), 0
            for picture in self._from_pins(pieces, due) if plan.sink else self._from_stream(pieces, due):
                count += 1
                yield picture
            self._note_status()
        if unexpected := self._faults - plan.expected_faults:
            raise SimulationError(f"the core reported {', '.join(sorted(unexpected))} on a good stream")
        memory = self._bench.memory
        statistics.bytes_read, statistics.bytes_written = memory.bytes_read, memory.bytes_written
        if not hasattr(design.core, "stages") and (pins := plan.source or plan.sink):
            statistics.clocks += count * pins.frame_clocks // len(pins.raster.active_lines)

    def _pieces(self, pictures: Iterable[Picture]) -> Iterator[Levels]:
        """All that comes out, an eighth of a picture's time at once."""
        bench, plan, design = self._bench, self._plan, self._design
        stride = int(plan.frame_period / max(1.0, float(plan.out_frames)) / 16) + 1
        patience = plan.patience
        if plan.source:
            bench.perform(control.configure(design, design.setting_values(self._settings, self._frame)))
            bench.feed(plan.source_levels(pictures))
            while bench.run(stride):
                yield bench.take()
        else:
            yield from self._stream(picture_steps(design, pictures, self._settings), stride, patience)
        for _ in range(patience // stride):
            bench.run(stride)
            yield bench.take()

    def _stream(self, steps: Iterable[Step], stride: int, patience: int) -> Iterator[Levels]:
        bench, beat, began = self._bench, self._design.interface.input, 0
        picture_period = self._plan.frame_period / (2 if self._frame.field else 1)
        for step in steps:
            if isinstance(step, Configure):
                bench.perform(control.configure(self._design, step.values))
            elif isinstance(step, Beats):
                began = bench.clock
                bench.feed([stream_levels(step, beat)])
                while bench.run(stride, until_sent=True):
                    if bench.clock > began + patience:
                        raise SimulationError(f"the core hung: it took no whole picture in {patience} clocks")
                    yield bench.take()
            else:
                while (left := round(began + picture_period) - bench.clock) > 0:
                    bench.run(min(stride, left))
                    yield bench.take()
            yield bench.take()

    def _from_stream(self, pieces: Iterator[Levels], due: Iterable[Shape]) -> Iterator[Picture]:
        beat, (counted, shapes) = self._design.interface.output, fork(due)
        found = to_pictures((stream_beats(piece, beat) for piece in pieces), shapes, beat)
        return (picture for _, picture in zip(counted, found, strict=False))

    def _from_pins(self, pieces: Iterator[Levels], due: Iterable[Shape]) -> Iterator[Picture]:
        assert self._plan.sink
        screen = Screen(
            self._plan.sink, chain([self._first_picture(pieces)], pieces), locked=self._plan.locked
        )
        return (screen.picture(shape.field) for shape in due)

    def _first_picture(self, pieces: Iterator[Levels]) -> Levels:
        """The pins from where the first picture starts. It may be black, so only `showing` can tell."""
        sink, recent = self._plan.sink, []
        assert sink
        for piece in pieces:
            recent.append(piece)
            while sum(len(each["data"]) for each in recent[1:]) > sink.frame_clocks:
                del recent[0]
            if self._note_status():
                held = joined(*recent, self._bench.take())
                latest = len(held["data"]) + _PIPELINE_CLOCKS
                while len(held["data"]) < latest + sink.line_clocks and (more := next(pieces, None)):
                    held = joined(held, more)
                if starts := [start for start in picture_starts(sink, held) if start <= latest]:
                    return cut(held, starts[-1])
                break
        raise SimulationError("no picture came out on the pins")

    def _note_status(self) -> bool:
        """Returns whether the output is showing pictures."""
        status, last = self._bench.status(), self._design.interface.readings[-1].name
        # A system's summary bits only repeat its stages' faults.
        self._faults |= {name for name in status.faults if not name.endswith("_fault")}
        return bool(status.readings[last])


def stream_levels(beats: Beats, beat: BeatFormat) -> Levels:
    tdata = pack(beats.samples, beat.bits, 8 * beat.tdata_bytes)
    return {"tdata": tdata} | {name: beats.flags & flag > 0 for name, flag in _FLAGS.items()}


def stream_beats(levels: Levels, beat: BeatFormat) -> Beats:
    offsets = np.array([beat.tdata_offset(*position) for position in beat.positions], np.uint64)
    samples = (levels["tdata"][:, None] >> offsets) & np.uint64((1 << beat.bits) - 1)
    if (levels["tdata"] >> np.uint64(len(offsets) * beat.bits)).any():
        raise SimulationError(DIRTY_PADDING)
    flags = np.sum(
        [levels[name] * np.uint64(flag) for name, flag in _FLAGS.items() if name in levels], axis=0
    )
    return Beats(samples.astype(np.uint16), flags.astype(np.uint8))
