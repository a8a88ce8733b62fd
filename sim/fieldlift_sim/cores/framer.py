"""The declaration of the framer."""

from dataclasses import dataclass
from random import Random
from typing import Any

from fieldlift_golden import Layout, Picture, PixelFormat, Size
from fieldlift_golden.converter import FramerParameters, Framing, reframe
from fieldlift_golden.core_parameters import require_whole_pairs
from fieldlift_hdl import Framer
from fieldlift_hdl.interface import SIZE_BITS

from ..beats import Shape
from ..declaration import Core, Request


@dataclass(frozen=True, kw_only=True)
class _PlaneFraming(Framing):
    fill: int

    def black(self, format: PixelFormat, plane: int) -> int:
        return self.fill


def _plane_settings(settings: Framing, frame: Picture, plane: int) -> Framing:
    left, top = settings.corner(frame.format.layout, plane)
    size = frame.format.layout.plane_sizes(settings.size)[plane]
    return _PlaneFraming(size=size, left=left, top=top, fill=settings.black(frame.format, plane))


def _setting_values(parameters: FramerParameters, settings: Framing, shape: Shape) -> dict[str, int]:
    pixels = PixelFormat(layout=parameters.format, bits=parameters.bits)
    require_whole_pairs(pixels.layout, settings.size.width)
    settings.corner(pixels.layout, 1)
    return {
        **shape.size._asdict(),
        "output_width": settings.size.width,
        "output_height": settings.size.height,
        "left": settings.left % (1 << SIZE_BITS),
        "top": settings.top % (1 << SIZE_BITS),
        "fill": settings.black(pixels, 0),
        "fill_chroma": settings.black(pixels, 1),
    }


def _example_settings(parameters: FramerParameters, random: Random | None) -> Framing:
    size, corner = parameters.size or Size(parameters.longest_line // 2 * 2 or 2, 1080), (0, 0)
    if random:
        size = Size(2 * random.randint(4, 20), random.randint(4, 20))
        corner = 2 * random.randint(-2, 2), random.randint(-3, 3)
    left, top = parameters.corner or corner
    return Framing(size=parameters.output_size or size, left=left, top=top)


def _settings_for(request: Request) -> Framing:
    """Centred, on a grid that suits every layout."""
    size = request.output_size or request.built_in.get("output_size") or request.size
    middle = ((due - side) // 8 * 4 for side, due in zip(request.size, size, strict=True))
    left, top = request.built_in.get("corner") or middle
    return Framing(size=size, left=left, top=top)


def _parameters_for(settings: Framing, frame: Picture) -> dict[str, Any]:
    splits_a_pair = frame.format.layout is Layout.YUV422 and settings.size.width % 2
    return {"bits": frame.format.bits} | ({"format": "gray"} if splits_a_pair else {})


FRAMER = Core(
    name="framer",
    summary="frames cropped, or set between bars",
    parameters=FramerParameters,
    component=Framer,
    model=lambda frames, parameters, settings: reframe(frames, settings),
    stimulus=lambda frames, settings: iter(frames),
    output_shapes=lambda shapes, settings: (Shape(settings.size) for _ in shapes),
    setting_values=_setting_values,
    example_settings=_example_settings,
    parameters_for=_parameters_for,
    plane_settings=_plane_settings,
    independent_frames=True,
    settings_for=_settings_for,
)
