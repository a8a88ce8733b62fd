"""What the declarations of the scaler and the framer share."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from fieldlift_golden import Layout, Picture, Size

from ..beats import Shape


@dataclass(frozen=True)
class TwoThirds:
    """Example settings for inputs of any size: `settings`, with an output two thirds as wide and high."""

    settings: Any


def two_thirds(size: Size) -> Size:
    return Size(*(2 * max(1, side // 3) for side in size))


def fitted(settings: Any, size: Size) -> Any:
    """The model's settings for an input of this size."""
    return replace(settings.settings, size=two_thirds(size)) if isinstance(settings, TwoThirds) else settings


def frame_by_frame(model: Callable[[Iterable[Picture], Any], Iterator[Picture]]) -> Any:
    return lambda frames, parameters, settings: (
        next(model([frame], fitted(settings, frame.size))) for frame in frames
    )


def output_shapes(shapes: Iterable[Shape], settings: Any) -> Iterator[Shape]:
    return (Shape(fitted(settings, shape.size).size) for shape in shapes)


def stream_parameters(output: Size, frame: Picture) -> dict[str, Any]:
    """An output of odd width cannot be a 4:2:2 stream, so its planes go through gray cores."""
    splits_a_pair = frame.format.layout is Layout.YUV422 and output.width % 2
    return {"bits": frame.format.bits} | ({"format": Layout.GRAY} if splits_a_pair else {})
