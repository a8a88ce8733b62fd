"""The entry of the chroma core."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from fieldlift_golden import Layout, Picture
from fieldlift_golden.converter import ChromaParameters, resample_chroma
from fieldlift_golden.parameters.colour import other_sampling
from fieldlift_golden.parameters.core import require_whole_pairs
from fieldlift_hdl import ChromaResampler

from ..beats import Shape, streamable, with_layout
from .core import Core, Notes


class ChromaEntry(Core[ChromaParameters, Any]):
    name = "chroma"
    summary = "frames from 4:2:2 to 4:4:4, or back"
    parameters = ChromaParameters
    component = ChromaResampler
    independent_frames = True

    def model(
        self, pictures: Iterable[Picture], parameters: ChromaParameters, settings: Any
    ) -> Iterator[Picture]:
        return resample_chroma(pictures)

    def setting_values(self, parameters: ChromaParameters, settings: Any, shape: Shape) -> Mapping[str, Any]:
        require_whole_pairs(Layout.YUV422, shape.size.width)
        return {}

    def stimulus(self, frames: Iterable[Picture], settings: Any) -> Iterator[Picture]:
        """YCbCr of any layout is brought to the one that the core takes, if the flags say which."""
        layout = getattr(settings, "format", None)
        if (output := getattr(settings, "output_format", None)) in (Layout.YUV422, Layout.YUV444):
            layout = other_sampling(output)
        if layout is None:
            return streamable(frames)
        return (with_layout(frame, layout) if frame.format.layout.has_chroma else frame for frame in frames)

    def notes(self, parameters: ChromaParameters) -> Notes:
        return Notes(
            purpose="The chroma of 4:2:2 lies on the even luma columns, and lines have an even width. The "
            "filter is (-1, 0, 9, 16, 9, 0, -1) / 32, and luma is untouched.",
            timing="One beat a clock over frames back to back, four pixels and about a dozen clocks later.",
            resources="No multiplier and no memory.",
        )
