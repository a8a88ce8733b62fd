# amaranth: UnusedElaboratable=no
"""The entry of a system: cores in a row, which from outside are a core like any other."""

from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field, fields, make_dataclass, replace
from fractions import Fraction
from functools import cache
from random import Random
from typing import Any
from zlib import crc32

from fieldlift_golden import Field, Layout, ParameterError, Picture, Size
from fieldlift_golden.parameters.core import LANES
from fieldlift_golden.parameters.store import FrameBufferParameters
from fieldlift_hdl.core.settings import LAST_FRAME
from fieldlift_hdl.core.system import SystemCore

from ..beats import Shape, field_shape, frame_shapes, streamable, with_layout, with_run_out
from ..engines.forking import fork
from .core import Core, Notes, Request
from .design import Design
from .system_stages import INPUT_KEYS, SystemStage, fit_stages, read_keys, read_stage, refusing, require_name

MAX_STAGES = 32
"""The status register has a bit for each."""
_CLOCKS_A_PIXEL = 4
"""No core is slower."""
_LINES_HELD = 32
"""No other core takes more before it gives one."""
_SAMPLE_FRAMES = 60
"""So many frames show how a stage changes the rate."""


@dataclass(frozen=True, kw_only=True)
class SystemSettings:
    """What one run of a system does. `stages` has the settings of each stage's model, by the stage's name.

    `first_field` is the input's, and follows through the stages. YCbCr stimulus is brought to `layout`.
    """

    stages: Mapping[str, Any]
    first_field: Field = Field.TOP
    layout: Layout | None = None


class System(Core[FrameBufferParameters, SystemSettings]):
    """Cores in a row. Its hardware is theirs in one module, and its model is their models in turn.

    Each of `stages` is a core, a core's name, or a mapping with `core`, perhaps `name`, and that core's
    parameters. `keys` describe the input and the outside, and are the defaults of `parameters`.
    """

    def __init__(self, name: str, stages: Iterable[Any], **keys: Any) -> None:
        self.name = require_name(name)
        self.stages: list[SystemStage] = []
        for number, described in enumerate(stages, 1):
            with refusing(f"stage {number}"):
                self.stages.append(read_stage(described, [stage.name for stage in self.stages]))
        if not 1 <= len(self.stages) <= MAX_STAGES:
            raise ParameterError(f"a system has 1 to {MAX_STAGES} stages, not {len(self.stages)}")
        self.keys = self._with_first_stage(read_keys(keys, FrameBufferParameters))
        defaults = [
            (item.name, item.type, field(default=self.keys[item.name], metadata=item.metadata))
            for item in fields(FrameBufferParameters)
            if item.name in self.keys
        ]
        self.parameters = make_dataclass(
            "SystemParameters",
            defaults,
            bases=(FrameBufferParameters,),
            namespace={"_most_lanes": max(LANES)},  # each stage has its own limit
            frozen=True,
            kw_only=True,
        )
        self.parameters()
        self.summary = "a system of " + ", ".join(stage.core.name for stage in self.stages)
        self.edition = 1 + sum(stage.core.edition - 1 for stage in self.stages)
        self.takes_fields = self.stages[0].core.takes_fields
        self.independent_frames = all(stage.core.independent_frames for stage in self.stages)
        self.designs = cache(self._fit)
        """Gives the design of each stage, by name, for the system's parameters."""

    def _has_independent_frames(self, parameters: FrameBufferParameters) -> bool:
        return all(design.independent_frames for design in self.designs(parameters).values())

    def _with_first_stage(self, keys: dict[str, Any]) -> dict[str, Any]:
        """What the first stage says of its input, or assumes of it, holds for the system."""
        first = self.stages[0]
        own = {name: value for name, value in first.keys.items() if name in INPUT_KEYS}
        for name in own.keys() & keys.keys():
            if own[name] != keys[name]:
                raise ParameterError(
                    f"stage 1 ({first.name}) has `{name}={own[name]}`, but the input {keys[name]}"
                )
        self.stages[0] = replace(
            first, keys={name: first.keys[name] for name in first.keys if name not in own}
        )
        assumed = first.core.parameters.format
        return ({} if assumed is FrameBufferParameters.format else {"format": assumed}) | keys | own

    def _fit(self, parameters: FrameBufferParameters) -> dict[str, Design]:
        return fit_stages(self.stages, parameters)

    def component(self, parameters: FrameBufferParameters) -> SystemCore:
        designs = self.designs(parameters)
        stages = {name: design.core.component(design.parameters) for name, design in designs.items()}
        core = SystemCore(parameters, stages, dict(_gains(designs)))
        core.identity = crc32(self.name.encode())
        return core

    def model(
        self, pictures: Iterable[Picture], parameters: FrameBufferParameters, settings: SystemSettings
    ) -> Iterator[Picture]:
        designs, due = self.designs(parameters), None
        if designs[self.stages[0].name].interface.input_pins:
            # Pins cannot say that a clip ends, so a stage that looks ahead sees the source go on.
            pictures, measured = fork(pictures)
            pictures, due = with_run_out(pictures), self.output_shapes(map(Shape.of, measured), settings)
        for stage, own in self._with_settings(settings):
            pictures = designs[stage.name].model(pictures, own)
        return iter(pictures) if due is None else (each for _, each in zip(due, pictures, strict=False))

    def output_shapes(self, shapes: Iterable[Shape], settings: SystemSettings) -> Iterable[Shape]:
        for stage, own in self._with_settings(settings):
            shapes = stage.core.output_shapes(shapes, own)
        return shapes

    def setting_values(
        self, parameters: FrameBufferParameters, settings: SystemSettings, shape: Shape
    ) -> dict[str, int]:
        values: dict[str, int] = {}
        for stage, own, size in self._with_sizes(settings, shape.size):
            with refusing(f"stage {stage.name}"):
                codes = self.designs(parameters)[stage.name].setting_values(own, Shape(size))
            values |= {f"{stage.name}_{name}": code for name, code in codes.items()}
        return values

    def silence(self, parameters: FrameBufferParameters, settings: SystemSettings, shape: Shape) -> int:
        """A stage that crops, or stores on chip, may take a whole frame and give nothing meanwhile."""
        pixels = 0
        for stage, own, size in list(self._with_sizes(settings, shape.size))[1:]:
            memory, top = self.designs(parameters)[stage.name].interface.memory, getattr(own, "top", 0)
            keeps_lines = 0 <= top <= _after(stage.core, own, size)[0].height - size.height
            lines = _LINES_HELD if keeps_lines and (memory is None or memory.bus) else size.height
            pixels = max(pixels, (size.width + 8) * min(lines, size.height))
        return _CLOCKS_A_PIXEL * pixels

    def expected_faults(self, settings: SystemSettings, size: Size) -> set[str]:
        return {
            f"{stage.name}_{fault}"
            for stage, own, reaching in self._with_sizes(settings, size)
            for fault in stage.core.expected_faults(own, reaching)
        }

    def settings_for(self, request: Request) -> SystemSettings:
        outer = {**self.keys, **request.built_in}
        stages, own = {}, replace(request, parameters=None)
        for stage in self.stages:
            output_size = None if "output_size" in stage.keys else request.output_size
            own = replace(own, flags={"format": outer.get("format"), **stage.keys}, output_size=output_size)
            stages[stage.name] = stage.core.settings_for(own)
            size, gain = _after(stage.core, stages[stage.name], own.size)
            own = replace(own, size=size, rate=own.rate * gain)
        return SystemSettings(stages=stages, first_field=request.first_field, layout=outer.get("format"))

    def example_settings(self, parameters: FrameBufferParameters, random: Random | None) -> SystemSettings:
        designs = self.designs(parameters)
        looking_ahead = [name for name, design in designs.items() if LAST_FRAME in design.interface.settings]
        # Random rates might drop the frame that ends a clip, which a later stage is waiting for.
        stages = {
            name: design.core.example_settings(
                design.parameters, None if name in looking_ahead[:-1] else random
            )
            for name, design in designs.items()
        }
        first_field = random.choice(list(Field)) if random else Field.TOP
        return SystemSettings(stages=stages, first_field=first_field, layout=parameters.format)

    def stimulus(self, frames: Iterable[Picture], settings: SystemSettings) -> Iterator[Picture]:
        if (layout := settings.layout) not in (None, Layout.RGB):
            frames = (
                with_layout(frame, layout) if frame.format.layout.has_chroma else frame for frame in frames
            )
        first, own = next(self._with_settings(settings))
        return first.core.stimulus(streamable(frames), own)

    def parameters_for(self, settings: SystemSettings, picture: Picture) -> Mapping[str, Any]:
        first, own = next(self._with_settings(settings))
        return {"bits": picture.format.bits - first.core.extra_input_bits(own), **self.keys}

    def notes(self, parameters: FrameBufferParameters) -> Notes:
        designs = self.designs(parameters)
        rows = "".join(
            f"| `{name}` | `{design.core.name}` | {design.interface.output} | {_keys_text(stage)} |\n"
            for stage, (name, design) in zip(self.stages, designs.items(), strict=True)
        )
        own = {name: design.core.notes(design.parameters) for name, design in designs.items()}
        return Notes(
            purpose=f"| stage | core | gives | built in |\n|---|---|---|---|\n{rows}\n"
            "Each stage takes the size of its input from the stage before, with the frame that it belongs "
            "to.",
            timing="\n\n".join(f"`{name}`: {notes.timing}" for name, notes in own.items() if notes.timing),
            resources="In the figures for traffic, a size or a rate that is set at run time counts as "
            "unchanged.",
        )

    def _with_settings(self, settings: SystemSettings) -> Iterator[tuple[SystemStage, Any]]:
        """Fields reach each stage in the order in which the input, or the stage that made them, has them."""
        first_field = settings.first_field
        for stage in self.stages:
            own = settings.stages[stage.name]
            if stage.core._follows_field_order(own):
                object.__setattr__(own := copy(own), "first_field", first_field)
            first_field = getattr(own, "first_field", first_field)
            yield stage, own

    def _with_sizes(self, settings: SystemSettings, size: Size) -> Iterator[tuple[SystemStage, Any, Size]]:
        """Each stage and its settings, with the size of the frames that reach it."""
        for stage, own in self._with_settings(settings):
            yield stage, own, size
            size, _ = _after(stage.core, own, size)


def _after(core: Core, settings: Any, size: Size) -> tuple[Size, Fraction]:
    """The size of the frames that a core makes of such frames, and how many for each."""
    frame = [field_shape(size, each) for each in Field] if core.takes_fields_with(settings) else [Shape(size)]
    shapes = list(core.output_shapes(frame * _SAMPLE_FRAMES, settings))
    if shapes[0].field is not None:
        shapes = list(frame_shapes(shapes))
    return shapes[0].size, Fraction(len(shapes), _SAMPLE_FRAMES)


def _gains(designs: Mapping[str, Design]) -> Iterator[tuple[str, float]]:
    """The pixels that reach each stage for each that comes in."""
    gain, size = 1.0, next(iter(designs.values())).typical_size
    for name, design in designs.items():
        yield name, gain
        if not {"output_width", "target_rate"} & {item.name for item in design.interface.run_time_settings}:
            output, frames = _after(design.core, design.core.example_settings(design.parameters, None), size)
            gain, size = gain * frames * output.width * output.height / (size.width * size.height), output


def _keys_text(stage: SystemStage) -> str:
    return ", ".join(f"{name} {value}" for name, value in stage.keys.items())
