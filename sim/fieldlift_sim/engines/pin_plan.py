"""How a clip goes through a core with pins: what the pins carry, and how fast each clock is."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fieldlift_golden import Field, ParameterError, Picture, Size
from fieldlift_golden.rasters.signals import Levels, Signalling

from ..beats import Shape, field_shape
from ..benches.bench import Stalls
from ..cores.design import Design
from ..cores.pins import InputEntry, OutputEntry
from ..cores.system import System

_SAMPLE_FRAMES = 60
_PATIENCE_FRAMES = 8
_CLOCKS, _STORE_CLOCKS = 1.37, 5.37
"""Periods of `aclk` for each beat, without a store and with one. No two clocks then keep their phase."""
_SPARE = 16
"""Beats after each line, and lines after each picture, for which a stage may pause."""


@dataclass(frozen=True, kw_only=True)
class PinPlan:
    """A source and a sink, each None where it is a stream. Periods count in those of `aclk`."""

    source: Signalling | None
    sink: Signalling | None
    frame_period: float
    """Of the input."""
    out_frames: Fraction
    """Frames of the output for each of the input."""
    locked: bool
    expected_faults: set[str]

    @property
    def in_period(self) -> float:
        return self.frame_period / self.source.frame_clocks if self.source else 1.0

    @property
    def out_period(self) -> float:
        return self.frame_period / float(self.out_frames * self.sink.frame_clocks) if self.sink else 1.0

    @property
    def patience(self) -> int:
        """Clocks after which a core that gives no picture has hung."""
        return int(_PATIENCE_FRAMES * self.frame_period / min(1.0, float(self.out_frames)))

    def source_levels(self, pictures: Iterable[Picture]) -> Iterator[Levels]:
        """The pictures on the pins, after the black ones from which an input learns their format."""
        assert self.source
        yield from self.source.black_frame() * (1 if self.source.raster.interlaced else 2)
        yield from map(self.source.encode, pictures)


def plan_pins(design: Design, settings: Any, size: Size, *, interlaced: bool, stalls: Stalls) -> PinPlan:
    """For a clip whose frames have this size."""
    core = design.core
    stages: list[tuple[Any, Any]] = [(design, settings)]
    if isinstance(core, System):
        stages = [(each, settings.stages[name]) for name, each in core.designs(design.parameters).items()]
    (first, _), (last, last_settings) = stages[0], stages[-1]
    shapes = ([field_shape(size, field) for field in Field] if interlaced else [Shape(size)]) * _SAMPLE_FRAMES
    # The clocks that each stage, and each set of pins, may need for a frame of the input.
    loads = []
    for stage, own in stages:
        shapes = list(stage.core.output_shapes(shapes, own))
        # A store is no faster for having more lanes.
        lanes, clocks = (1, _STORE_CLOCKS) if stage.interface.memory else (stage.parameters.lanes, _CLOCKS)
        beats = sum((width / lanes + _SPARE) * (height + _SPARE) for (width, height), _ in shapes)
        loads.append(beats / _SAMPLE_FRAMES * clocks)
    out_frames = Fraction(len(shapes), _SAMPLE_FRAMES * (2 if shapes[0].field else 1))
    source = sink = None
    if isinstance(first.core, InputEntry):
        raster = first.core.raster_around(size, interlaced=interlaced)
        source = first.core.signalling(first.parameters, raster)
        loads.append(raster.columns * raster.lines * _CLOCKS)
    if isinstance(last.core, OutputEntry):
        raster = last_settings.raster_for(shapes[0])
        if raster != last.parameters.raster and last is design:
            raise ParameterError(f"alone, {core.name} sends 625 lines: give it the `timing` 480i60")
        sink = last.core.signalling(last.parameters, raster)
        loads.append(raster.columns // last.parameters.lanes * raster.lines * float(out_frames) * _CLOCKS)
    return PinPlan(
        source=source,
        sink=sink,
        frame_period=max(loads) / (1 - max(stalls.source, stalls.sink, stalls.memory_stall)),
        out_frames=out_frames,
        locked=getattr(last.parameters, "locked", False),
        expected_faults=core.expected_faults(settings, size),
    )
