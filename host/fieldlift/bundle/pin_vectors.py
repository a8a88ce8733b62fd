"""The testbench's run for a core with pins."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from random import Random
from typing import Any

import numpy as np

from fieldlift_golden import ParameterError, Picture, PixelFormat, Size
from fieldlift_golden.rasters.signals import Levels, Signalling
from fieldlift_golden.rasters.words import WORD_BITS, as_number
from fieldlift_hdl.core.interface import Pin
from fieldlift_sim import Design, Stalls
from fieldlift_sim.beats import EOL, Beats, Shape, to_beats
from fieldlift_sim.benches.bench import Configure
from fieldlift_sim.engines.engine import picture_steps
from fieldlift_sim.engines.pin_plan import PinPlan, plan_pins
from fieldlift_sim.engines.screen import cut, joined

from .vectors import SMALL, Run, Stretch, Vectors, made_up_frames

_STALLS = Stalls(source=0.25, sink=0.25)
"""As the testbench's dice fall."""
_FRAMES = 2
CHECKSUM_FACTOR = 31
"""A line's checksum is multiplied by this before each word of each pin of each clock is added.

It has 64 bits, as a word has.
"""


@dataclass
class PinVectors(Vectors):
    """An input line of pins has a word for each clock. An output line of pins is one word, its checksum."""

    plan: PinPlan = field(kw_only=True)
    trigger: int = 0
    """The first word of the output's data that a black raster does not have."""
    trigger_clock: int = 0
    """Its place in its line. The lines after that one are checked."""
    blank_line: int = 0
    """The checksum of a line of the front porch."""

    @property
    def data_bits(self) -> int:
        return max(WORD_BITS, super().data_bits)

    def add_clip(self, size: Size, sent: list[Picture], settings: Any) -> None:
        design, plan = self.design, self.plan
        stretches: list[Stretch] = []
        paused = 0.0
        if plan.source:
            stretches.append(Stretch(values=design.setting_values(settings, Shape(size))))
            for levels in plan.source_levels(sent):
                self._store_pins(levels, design.interface.input_pins, plan.source)
        else:
            for step in picture_steps(design, sent, settings):
                if isinstance(step, Configure):
                    stretches.append(Stretch(values=step.values))
                elif isinstance(step, Beats):
                    self.inputs += (lines := self._store(step, design.interface.input))
                    stretches[-1].lines += len(lines)
                else:
                    paused += plan.frame_period / (2 if sent[0].field else 1)
                    stretches.append(Stretch(values={}, awaited=int(paused)))
            if not stretches[-1].lines:
                del stretches[-1]
        given, beat = list(design.model(sent, settings)), design.interface.output
        if plan.sink:
            self._store_checksums(given, plan.sink)
        else:
            self.outputs += [place for each in given for place in self._store(to_beats(each, beat), beat)]
        self.runs.append(Run(size=size, stalls=True, stretches=stretches, output_lines=len(self.outputs)))

    def _store_pins(self, levels: Levels, pins: tuple[Pin, ...], source: Signalling) -> None:
        words = np.zeros(len(levels["data"]), np.uint64)
        for pin in reversed(pins):
            words = words << np.uint64(pin.width) | levels[pin.name].astype(np.uint64)
        for line in words.reshape(-1, source.line_clocks):
            if (key := (line.tobytes(),)) not in self._places:
                self._places[key] = len(self._beats)
                self._beats += line.tolist()
                self._beats[-1] |= EOL << self.data_bits
            self.inputs.append(self._places[key])

    def _store_checksums(self, given: list[Picture], sink: Signalling) -> None:
        levels = joined(*map(sink.encode, given))
        black, data = (
            each["data"].reshape(len(each["data"]), -1) for each in (joined(*sink.black_frame()), levels)
        )
        black_lines = {line.tobytes(): line for line in np.split(black, len(black) // sink.line_clocks)}
        is_black = [
            (data == value).all(axis=1) for value in np.unique(np.vstack([*black_lines.values()]), axis=0)
        ]
        start = int(np.argmin(np.any(is_black, axis=0)))
        self.trigger = as_number(data[start])
        line, self.trigger_clock = divmod(start, sink.line_clocks)
        checksums = self._checksums(cut(levels, (line + 1) * sink.line_clocks), sink.line_clocks)
        last_field = sink.place(given[-1].field)
        checksums, self.blank_line = checksums[: last_field[1].stop - last_field[0].stop], checksums[-1]
        for checksum in checksums:
            if not (self.plan.locked and checksum == self.blank_line):
                self.outputs.append(len(self._beats))
                self._beats.append(checksum)

    def _checksums(self, levels: Levels, line_clocks: int) -> list[int]:
        pins = self.design.interface.output_pins
        lines = np.column_stack([levels[pin.name].astype(np.uint64) for pin in pins])
        count = line_clocks * lines.shape[1]
        weights = np.array([pow(CHECKSUM_FACTOR, n, 1 << 64) for n in reversed(range(count))], np.uint64)
        return (lines.reshape(-1, count) @ weights).tolist()


def make_pin_vectors(design: Design) -> PinVectors:
    """One run under stalls, at the first size that the core takes and that fills its raster."""
    parameters = design.parameters
    settings = design.core.example_settings(parameters, None)
    source = PixelFormat(layout=parameters.format, bits=parameters.bits)

    def attempt(size: Size) -> tuple[Size, list[Picture], PinPlan]:
        frames = made_up_frames(size, source, _FRAMES, Random(0))
        if design.interface.free_running:
            # Which frames come out depends on timing, so all must be alike, however they are deinterlaced.
            planes = tuple(plane[[0] * len(plane)] for plane in frames[0].planes)
            frames = [replace(frames[0], planes=planes)] * (_FRAMES if design.interface.input_pins else 1)
        sent = list(design.core.stimulus(frames, settings))
        size = Size(sent[0].size.width, sum(each.size.height for each in sent) // len(frames))
        design.setting_values(settings, Shape(size))
        return size, sent, plan_pins(design, settings, size, interlaced=bool(sent[0].field), stalls=_STALLS)

    full = design.typical_size
    sizes = [parameters.size or Size(min(SMALL.width, full.width), min(SMALL.height, full.height)), full]
    attempts = []
    for size in sizes:
        with suppress(ParameterError):
            attempts.append(attempt(size))
    attempts = attempts or [attempt(full)]
    if sink := attempts[0][2].sink:
        # With nothing between them to store a frame, a source must keep to the raster's pace.
        with suppress(ParameterError):
            attempts.insert(1 if design.interface.free_running else 0, attempt(sink.raster.size))
    size, sent, plan = min(attempts, key=lambda each: len(each[2].expected_faults))
    vectors = PinVectors(design, plan=plan)
    vectors.add_clip(size, sent, settings)
    return vectors
