"""The entry of the matrix core."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from random import Random
from typing import Any

from fieldlift_golden import Layout, ParameterError, Picture
from fieldlift_golden.converter import MatrixParameters, Recolouring, Rematrixing, recolour, rematrix
from fieldlift_hdl import MatrixConverter

from ..beats import Shape, streamable, with_layout
from .core import Core, Notes, Request

Settings = Rematrixing | Recolouring
"""A `Recolouring` is for a core that has its whole conversion built in."""


class MatrixEntry(Core[MatrixParameters, Settings]):
    name = "matrix"
    summary = "frames from one colour matrix to another, to and from RGB, or between ranges"
    parameters = MatrixParameters
    component = MatrixConverter
    independent_frames = True

    def model(
        self, pictures: Iterable[Picture], parameters: MatrixParameters, settings: Settings
    ) -> Iterator[Picture]:
        if isinstance(settings, Recolouring):
            return recolour(pictures, settings)
        return rematrix(pictures, settings)

    def setting_values(
        self, parameters: MatrixParameters, settings: Settings, shape: Shape
    ) -> Mapping[str, Any]:
        if isinstance(settings, Rematrixing) and not parameters.is_fixed:
            return {
                "source_matrix": settings.source,
                "target_matrix": settings.target,
                "full_range": settings.full_range,
            }
        if not parameters.is_fixed:
            raise ParameterError("a Recolouring needs a core with `output_format` or a range built in")
        source, target = Recolouring.of(vars(parameters)).sides(parameters.format)
        if isinstance(settings, Rematrixing) or settings.sides(parameters.format) != (source, target):
            raise ParameterError(f"this core makes {target} of {source}, and the run asks for {settings}")
        return {}

    def settings_from(self, values: Mapping[str, Any]) -> Rematrixing:
        return Rematrixing(source=values["source_matrix"], target=values["target_matrix"])

    def settings_for(self, request: Request) -> Settings:
        if request.built_in.keys() & {"output_format", "source_range", "target_range"}:
            return Recolouring.of(request.built_in)
        return super().settings_for(request)

    def example_settings(self, parameters: MatrixParameters, random: Random | None) -> Settings:
        if parameters.is_fixed:
            return Recolouring.of(vars(parameters))
        settings: Any = super().example_settings(parameters, random)
        return replace(settings, full_range=bool(random and random.getrandbits(1)))

    def stimulus(self, frames: Iterable[Picture], settings: Settings) -> Iterator[Picture]:
        if getattr(settings, "output_format", None) in (Layout.RGB, Layout.YUV444):
            return (
                with_layout(each, Layout.YUV444) if each.format.layout.has_chroma else each for each in frames
            )
        return streamable(frames)

    def parameters_for(self, settings: Settings, picture: Picture) -> Mapping[str, Any]:
        if isinstance(settings, Rematrixing):
            return {"bits": picture.format.bits}
        output = settings.output_format or picture.format.layout
        return {**vars(settings), "bits": picture.format.bits, "output_format": output}

    def notes(self, parameters: MatrixParameters) -> Notes:
        notes = Notes(
            purpose="Primaries, transfer curve and range stay as they are.",
            timing="One beat a clock over frames back to back, about a dozen clocks later.",
            resources="Two multipliers for each component of a pixel, and no memory.",
        )
        if not parameters.is_fixed:
            return notes
        source, target = Recolouring.of(vars(parameters)).sides(parameters.format)
        purpose = f"It makes {target} of {source}. Primaries and transfer curve stay as they are."
        return replace(notes, purpose=purpose, resources="No multiplier and no memory.")
