"""The declaration of the scaler."""

from dataclasses import dataclass
from random import Random
from typing import Any

from fieldlift_golden import Layout, ParameterError, Picture, Size
from fieldlift_golden.converter import ScalerParameters, Scaling, scale
from fieldlift_golden.converter.core_parameters import require_shrink
from fieldlift_golden.converter.polyphase import Axis, Siting
from fieldlift_golden.core_parameters import require_whole_pairs
from fieldlift_hdl import Scaler

from ..beats import Shape
from ..declaration import Core, Request


@dataclass(frozen=True, kw_only=True)
class _PlaneScaling(Scaling):
    """One plane's share. Its steps are luma's, which at odd sizes are not the ratio of its own sizes."""

    luma_sizes: tuple[Size, Size]


def _plane_settings(settings: Scaling, frame: Picture, plane: int) -> _PlaneScaling:
    layout = frame.format.layout
    sitings = {(1, 1): Siting.CENTER, (2, 1): Siting.LEFT, (2, 2): Siting.TOP_LEFT}
    if (insets := settings.siting.insets(layout) if plane else (1, 1)) not in sitings:
        raise ParameterError(f"the scaler core cannot site the chroma of {layout} video")
    return _PlaneScaling(
        size=layout.plane_sizes(settings.size)[plane],
        taps=settings.taps,
        siting=sitings[insets],
        luma_sizes=(frame.size, settings.size),
    )


def _setting_values(parameters: ScalerParameters, settings: Scaling, shape: Shape) -> dict[str, int]:
    if settings.taps != parameters.taps:
        raise ParameterError(f"the core has {parameters.taps} taps, and the run asks for {settings.taps}")
    require_whole_pairs(parameters.format, settings.size.width)
    is_plane = isinstance(settings, _PlaneScaling)
    source, target = getattr(settings, "luma_sizes", (shape.size, settings.size))
    require_shrink(source, target)
    siting = settings.siting if is_plane or parameters.format is Layout.YUV422 else Siting.CENTER
    return {
        **shape.size._asdict(),
        "output_width": settings.size.width,
        "output_height": settings.size.height,
        "step_x": Axis.between(source.width, target.width).step,
        "step_y": Axis.between(source.height, target.height).step,
        "cosited_x": int(siting is not Siting.CENTER),
        "cosited_y": int(siting is Siting.TOP_LEFT),
    }


def _two_thirds(size: Size) -> Size:
    return Size(*(2 * max(1, side // 3) for side in size))


def _example_settings(parameters: ScalerParameters, random: Random | None) -> Scaling:
    longest = parameters.longest_line
    size, siting = _two_thirds(parameters.size or Size(longest, longest * 9 // 16)), Siting.LEFT
    if random:
        size = Size(*(2 * (side // 16 + random.randint(4, 20)) for side in parameters.size or (0, 0)))
        siting = random.choice(list(Siting))
    return Scaling(
        size=parameters.output_size or size, taps=parameters.taps, siting=parameters.siting or siting
    )


def _settings_for(request: Request) -> Scaling:
    built_in = request.built_in
    return Scaling(
        size=request.output_size or built_in.get("output_size") or _two_thirds(request.size),
        taps=built_in.get("taps", Scaling.taps),
        siting=built_in.get("siting") or Scaling.siting,
    )


def _parameters_for(settings: Scaling, frame: Picture) -> dict[str, Any]:
    splits_a_pair = frame.format.layout is Layout.YUV422 and settings.size.width % 2
    return {"bits": frame.format.bits, "taps": settings.taps} | ({"format": "gray"} if splits_a_pair else {})


SCALER = Core(
    name="scaler",
    summary="frames to frames of another size",
    parameters=ScalerParameters,
    component=Scaler,
    model=lambda frames, parameters, settings: scale(frames, settings),
    stimulus=lambda frames, settings: iter(frames),
    output_shapes=lambda shapes, settings: (Shape(settings.size) for _ in shapes),
    setting_values=_setting_values,
    example_settings=_example_settings,
    parameters_for=_parameters_for,
    plane_settings=_plane_settings,
    independent_frames=True,
    settings_for=_settings_for,
)
