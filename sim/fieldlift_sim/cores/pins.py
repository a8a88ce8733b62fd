"""The entries of the cores at the pins.

Their models work on pictures. `signalling` says how the pins carry those, clock by clock.
"""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from random import Random
from typing import Any

import numpy as np

from fieldlift_golden import Field, Layout, ParameterError, Picture, PixelFormat, Size, split_fields
from fieldlift_golden.parameters.pins import (
    Bt656InputParameters,
    Bt656OutputParameters,
    RasterInputParameters,
    RasterOutputParameters,
)
from fieldlift_golden.rasters.bt656 import (
    LINES_525,
    EmbeddedSyncs,
    embedded_raster_around,
    without_reserved_codes,
)
from fieldlift_golden.rasters.separate import SeparateSyncs
from fieldlift_golden.rasters.signals import Signalling, on_black
from fieldlift_golden.rasters.timing import Raster, raster_around
from fieldlift_hdl import Bt656Input, Bt656Output, RasterInput, RasterOutput

from ..beats import Shape, field_shape, streamable, with_layout
from .core import Core, Notes, Request


@dataclass(frozen=True, kw_only=True)
class PinSettings:
    """What a run sends. These cores have no setting, so all of it follows from what is built in."""

    interlaced: bool
    first_field: Field = Field.TOP
    layout: Layout | None = None
    size: Size | None = None
    """A user's frames are cut or repeated to this."""
    raster: Raster | None = None
    """Of an output."""
    either_standard: bool = False

    def raster_for(self, shape: Shape) -> Raster:
        assert self.raster
        lines = shape.size.height * (2 if shape.field else 1)
        return LINES_525 if self.either_standard and 256 <= lines < 512 else self.raster


class PinEntry(Core[Any, PinSettings]):
    @abstractmethod
    def signalling(self, parameters: Any, raster: Raster) -> Signalling:
        """How the pins carry pictures."""

    @abstractmethod
    def _settings(self, built_in: Mapping[str, Any]) -> PinSettings: ...

    def settings_for(self, request: Request) -> PinSettings:
        return self._settings(request.built_in)

    def example_settings(self, parameters: Any, random: Random | None) -> PinSettings:
        return self._settings(vars(parameters))

    def takes_fields_with(self, settings: PinSettings) -> bool:
        return settings.interlaced

    def stimulus(self, frames: Iterable[Picture], settings: PinSettings) -> Iterator[Picture]:
        frames = streamable(_fitted(frame, settings) for frame in frames)
        return split_fields(frames, settings.first_field) if settings.interlaced else frames


class InputEntry(PinEntry):
    """Its source always sends the top field first, so it does not follow a clip's order as `takes_fields`."""

    def model(self, pictures: Iterable[Picture], parameters: Any, settings: PinSettings) -> Iterator[Picture]:
        return iter(pictures)

    def raster_around(self, size: Size, *, interlaced: bool) -> Raster:
        """The timing in which a simulated source sends such frames."""
        return raster_around(size, interlaced=interlaced)

    def notes(self, parameters: Any) -> Notes:
        return Notes(
            purpose="It measures the source, and gives pictures once it knows their format. Every picture "
            "that starts is whole: short lines and pictures are filled up, and long ones cut.",
            timing="A pixel comes out about twenty clocks after it came in. `aclk` must be at least as fast "
            "as the pixels. While the sink stalls they gather in a FIFO, whose size `--buffer-depth` sets.",
            resources="No multiplier, and no external memory.",
        )


class Bt656InputEntry(InputEntry):
    name = "bt656-input"
    summary = "BT.656 or BT.1120 from pins to fields"
    parameters = Bt656InputParameters
    component = Bt656Input

    def model(self, pictures: Iterable[Picture], parameters: Any, settings: PinSettings) -> Iterator[Picture]:
        return map(without_reserved_codes, pictures)

    def signalling(self, parameters: Any, raster: Raster) -> Signalling:
        return EmbeddedSyncs(raster, _format(parameters), parameters.bt1120)

    def raster_around(self, size: Size, *, interlaced: bool) -> Raster:
        return embedded_raster_around(size, interlaced=interlaced)

    def _settings(self, built_in: Mapping[str, Any]) -> PinSettings:
        return PinSettings(interlaced=True, layout=Layout.YUV422, size=built_in.get("size"))


class RasterInputEntry(InputEntry):
    name = "raster-input"
    summary = "pixels with a data enable and syncs from pins to frames or fields"
    parameters = RasterInputParameters
    component = RasterInput

    def signalling(self, parameters: Any, raster: Raster) -> Signalling:
        return SeparateSyncs(raster, _format(parameters))

    def _settings(self, built_in: Mapping[str, Any]) -> PinSettings:
        interlaced = bool(built_in.get("interlaced"))
        return PinSettings(interlaced=interlaced, layout=built_in.get("format"), size=built_in.get("size"))


class OutputEntry(PinEntry):
    takes_fields = True
    """If its timing is interlaced. They come in the order of the stage before."""

    def model(self, pictures: Iterable[Picture], parameters: Any, settings: PinSettings) -> Iterator[Picture]:
        for picture in pictures:
            (shape,) = self.output_shapes([Shape.of(picture)], settings)
            yield on_black(picture, shape.size)

    def output_shapes(self, shapes: Iterable[Shape], settings: PinSettings) -> Iterator[Shape]:
        for shape in shapes:
            size = settings.raster_for(shape).size
            yield field_shape(size, shape.field) if shape.field else Shape(size)

    def setting_values(self, parameters: Any, settings: PinSettings, shape: Shape) -> Mapping[str, Any]:
        if parameters.locked and settings.interlaced and settings.first_field is Field.BOTTOM:
            raise ParameterError("a `locked` output starts with a top field, and this clip with a bottom one")
        return {}

    def expected_faults(self, settings: PinSettings, size: Size) -> set[str]:
        due = settings.raster_for(Shape(size)).size
        return {"underflow"} if size.width < due.width or size.height < due.height else set()

    def notes(self, parameters: Any) -> Notes:
        raster = parameters.raster
        megahertz = raster.megahertz * self.signalling(parameters, raster).line_clocks / raster.columns
        pace = "The raster runs free, and the stream waits for it."
        if parameters.locked:
            pace = (
                f"The raster follows the source, and shows a picture {parameters.lead_lines - 1} to "
                f"{parameters.lead_lines + 2} lines after its first pixel came."
            )
        paced = "pixels" if parameters.lanes == 1 else "clock of the pins"
        return Notes(
            purpose=f"The raster is {raster.size}{' interlaced' * raster.interlaced} in "
            f"{raster.columns}x{raster.lines}, for a clock of {megahertz:g} MHz. A larger picture is "
            "cropped. What is missing, or late, is black.",
            timing=f"{pace} `aclk` must be at least as fast as the {paced}.",
            resources="No multiplier, and no external memory.",
        )

    def _settings(self, built_in: Mapping[str, Any]) -> PinSettings:
        shaping = {name: built_in[name] for name in ("timing", "bt1120") if name in built_in}
        raster, layout = self.parameters(**shaping).raster, built_in.get("format")
        layout = Layout.RGB if built_in.get("dvi") else layout
        return PinSettings(interlaced=raster.interlaced, layout=layout, size=raster.size, raster=raster)


class Bt656OutputEntry(OutputEntry):
    name = "bt656-output"
    summary = "fields to BT.656 or BT.1120 on pins"
    parameters = Bt656OutputParameters
    component = Bt656Output

    def model(self, pictures: Iterable[Picture], parameters: Any, settings: PinSettings) -> Iterator[Picture]:
        return map(without_reserved_codes, super().model(pictures, parameters, settings))

    def signalling(self, parameters: Any, raster: Raster) -> Signalling:
        return EmbeddedSyncs(raster, _format(parameters), parameters.bt1120)

    def _settings(self, built_in: Mapping[str, Any]) -> PinSettings:
        either = not (built_in.get("timing") or built_in.get("bt1120"))
        return replace(super()._settings(built_in), layout=Layout.YUV422, either_standard=either)


class RasterOutputEntry(OutputEntry):
    name = "raster-output"
    summary = "frames or fields to pixels with a data enable and syncs on pins, or to DVI"
    parameters = RasterOutputParameters
    component = RasterOutput

    def signalling(self, parameters: Any, raster: Raster) -> Signalling:
        return SeparateSyncs(raster, _format(parameters), parameters.dvi, parameters.lanes)


def _format(parameters: Any) -> PixelFormat:
    return PixelFormat(layout=parameters.format, bits=parameters.bits)


def _fitted(frame: Picture, settings: PinSettings) -> Picture:
    """Any frame as stimulus for these pins. Its samples are kept, but not what they mean."""
    layout, size = settings.layout or frame.format.layout, settings.size or frame.size
    if layout is Layout.YUV422:
        size = Size(max(2, size.width & ~1), size.height)
    if (frame.format.layout, frame.size) == (layout, size):
        return frame
    planes = (with_layout(frame, Layout.YUV444) if frame.format.layout.has_chroma else frame).planes
    place = np.ix_(np.arange(size.height) % frame.size.height, np.arange(size.width) % frame.size.width)
    full = replace(frame.format, layout=Layout.RGB if layout is Layout.RGB else Layout.YUV444)
    return with_layout(Picture(planes=tuple(plane[place] for plane in (planes * 3)[:3]), format=full), layout)
