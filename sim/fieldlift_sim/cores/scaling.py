"""The entries of the scaler and the framer."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from random import Random
from typing import Any

from fieldlift_golden import Layout, ParameterError, Picture, PixelFormat, Size
from fieldlift_golden.converter import FramerParameters, Framing, ScalerParameters, Scaling, reframe, scale
from fieldlift_golden.converter.scaling.polyphase import ONE, PHASES, Axis
from fieldlift_golden.parameters.core import require_whole_pairs
from fieldlift_golden.parameters.scaling import NEAREST, SHRINK_BITS, require_shrink
from fieldlift_golden.pictures import Siting
from fieldlift_hdl import Framer, Scaler

from ..beats import Shape
from .core import Core, Notes, Parameters, Request


@dataclass(frozen=True)
class TwoThirds:
    """Example settings for inputs of any size: `settings`, with an output two thirds as wide and high."""

    settings: Any


def _two_thirds(size: Size) -> Size:
    return Size(*(2 * max(1, side // 3) for side in size))


def _fitted(settings: Any, size: Size) -> Any:
    """The model's settings for an input of this size."""
    return replace(settings.settings, size=_two_thirds(size)) if isinstance(settings, TwoThirds) else settings


@dataclass(frozen=True, kw_only=True)
class _PlaneScaling(Scaling):
    """One plane's share. Its steps are luma's, which at odd sizes are not the ratio of its own sizes."""

    luma_sizes: tuple[Size, Size]
    is_chroma: bool


@dataclass(frozen=True, kw_only=True)
class _PlaneFraming(Framing):
    fill: int

    def black(self, format: PixelFormat, plane: int) -> int:
        return self.fill


class _ResizingEntry(Core[Parameters, Any]):
    """Its settings have the output's `size`, or are a `TwoThirds` of such settings."""

    resize: Callable[[Iterable[Picture], Any], Iterator[Picture]]
    independent_frames = plane_by_plane = True

    def model(self, pictures: Iterable[Picture], parameters: Parameters, settings: Any) -> Iterator[Picture]:
        return (next(self.resize([frame], _fitted(settings, frame.size))) for frame in pictures)

    def output_shapes(self, shapes: Iterable[Shape], settings: Any) -> Iterator[Shape]:
        return (Shape(_fitted(settings, shape.size).size) for shape in shapes)

    def setting_values(self, parameters: Parameters, settings: Any, shape: Shape) -> Mapping[str, Any]:
        width, height = (settings := _fitted(settings, shape.size)).size
        require_whole_pairs(parameters.format, width)
        return {
            "output_width": width,
            "output_height": height,
            **self._placing(parameters, settings, shape.size),
        }

    @abstractmethod
    def _placing(self, parameters: Parameters, settings: Any, source: Size) -> dict[str, int]:
        """The settings that say where the source lies in the output."""

    def parameters_for(self, settings: Any, picture: Picture) -> Mapping[str, Any]:
        """An output of odd width cannot be a 4:2:2 stream, so its planes go through gray cores."""
        splits_a_pair = picture.format.layout is Layout.YUV422 and settings.size.width % 2
        return {"bits": picture.format.bits} | ({"format": Layout.GRAY} if splits_a_pair else {})

    @staticmethod
    def _output_size(request: Request) -> Size:
        return request.output_size or request.built_in.get("output_size") or _two_thirds(request.size)


class ScalerEntry(_ResizingEntry[ScalerParameters]):
    name = "scaler"
    summary = "frames to frames of another size"
    parameters = ScalerParameters
    component = Scaler
    resize = staticmethod(scale)

    def _placing(self, parameters: ScalerParameters, settings: Scaling, source: Size) -> dict[str, int]:
        if settings.taps != parameters.taps:
            raise ParameterError(f"the core has {parameters.taps} taps, and the run asks for {settings.taps}")
        if settings.legal != parameters.legal:
            raise ParameterError(
                f"the core has `legal={parameters.legal}`, and the run asks for {settings.legal}"
            )
        source, target = getattr(settings, "luma_sizes", (source, settings.size))
        require_shrink(source, target)
        has_siting = isinstance(settings, _PlaneScaling) or parameters.format is Layout.YUV422
        across, down = (settings.siting if has_siting else Siting.CENTER).cosited
        step_x, step_y = (Axis.between(*sides).step for sides in zip(source, target, strict=True))
        return {
            "step_x": step_x,
            "step_y": step_y,
            "cosited_x": across,
            "cosited_y": down,
            "chroma_plane": getattr(settings, "is_chroma", False),
        }

    def settings_for(self, request: Request) -> Scaling:
        given = {
            name: value for name, value in request.built_in.items() if name in ("taps", "siting", "legal")
        }
        return Scaling(size=self._output_size(request), **given)

    def example_settings(self, parameters: ScalerParameters, random: Random | None) -> Scaling | TwoThirds:
        size, siting = Size(1, 1), Siting.LEFT
        if random:
            size = Size(*(2 * (side // 16 + random.randint(4, 20)) for side in parameters.size or (0, 0)))
            siting = random.choice(list(Siting))
        settings = Scaling(
            size=parameters.output_size or size,
            taps=parameters.taps,
            siting=parameters.siting or siting,
            legal=parameters.legal,
        )
        return settings if random or parameters.output_size else TwoThirds(settings)

    def parameters_for(self, settings: Scaling, picture: Picture) -> Mapping[str, Any]:
        return {**super().parameters_for(settings, picture), "taps": settings.taps, "legal": settings.legal}

    def plane_settings(self, settings: Scaling, picture: Picture, plane: int) -> Scaling:
        layout = picture.format.layout
        sitings = {(1, 1): Siting.CENTER, (2, 1): Siting.LEFT, (2, 2): Siting.TOP_LEFT}
        if (insets := settings.siting.insets(layout) if plane else (1, 1)) not in sitings:
            raise ParameterError(f"the scaler core cannot site the chroma of {layout} video")
        size, luma_sizes = layout.plane_sizes(settings.size)[plane], (picture.size, settings.size)
        return _PlaneScaling(
            size=size,
            taps=settings.taps,
            siting=sitings[insets],
            legal=settings.legal,
            luma_sizes=luma_sizes,
            is_chroma=plane > 0 and layout.has_chroma,
        )

    def notes(self, parameters: ScalerParameters) -> Notes:
        taps = parameters.taps
        kind = (
            "linear interpolation" if taps == 2 else f"{taps}-tap Lanczos filters, low-passed when shrinking"
        )
        method = f"Vertical, then horizontal {kind}, at {PHASES} phases. Edge samples repeat. "
        if taps == NEAREST:
            method = "Each output sample is the source sample nearest to it. "
        if parameters.legal:
            method += "The output is clipped to limited range. "
        halved = ", and half that at the input" * (parameters.lanes > 1 and parameters._doubles_width)
        return Notes(
            purpose=f"{method}Set each step to `(input * {ONE} + output / 2) / output`, from the sizes "
            f"along its axis. The core shrinks by less than {1 << SHRINK_BITS}.",
            timing=f"About one beat a clock on the busier side{halved}. The output starts after "
            f"{taps // 2 + 1} line{'s' * (taps > 1)}, and a frame's last lines come out without waiting for "
            "the next frame. When enlarging, the input is held back for whole lines, so a source that cannot "
            "wait needs a frame buffer.",
            resources=f"{taps} line{'s' * (taps > 1)} of source pixels on chip. No external memory, and so "
            "no memory traffic.",
        )


class FramerEntry(_ResizingEntry[FramerParameters]):
    name = "framer"
    summary = "frames cropped, or set between bars"
    parameters = FramerParameters
    component = Framer
    resize = staticmethod(reframe)

    def _placing(self, parameters: FramerParameters, settings: Framing, source: Size) -> dict[str, int]:
        pixels = PixelFormat(layout=parameters.format, bits=parameters.bits)
        settings.corner(pixels.layout, 1)
        fill, fill_chroma = (settings.black(pixels, plane) for plane in range(2))
        return {"left": settings.left, "top": settings.top, "fill": fill, "fill_chroma": fill_chroma}

    def settings_for(self, request: Request) -> Framing:
        """Centred, on a grid that suits every layout."""
        size, built_in = self._output_size(request), request.built_in
        middle = ((due - side) // 8 * 4 for side, due in zip(request.size, size, strict=True))
        left, top = built_in.get("corner") or middle
        return Framing(size=size, left=left, top=top, full_range=built_in.get("format") == Layout.RGB)

    def example_settings(self, parameters: FramerParameters, random: Random | None) -> Framing | TwoThirds:
        size, corner = Size(1, 1), (0, 0)
        if random:
            size = Size(2 * random.randint(4, 20), random.randint(4, 20))
            corner = 2 * random.randint(-2, 2), random.randint(-3, 3)
        left, top = parameters.corner or corner
        settings = Framing(size=parameters.output_size or size, left=left, top=top)
        return settings if random or parameters.output_size else TwoThirds(settings)

    def plane_settings(self, settings: Framing, picture: Picture, plane: int) -> Framing:
        left, top = settings.corner(picture.format.layout, plane)
        size = picture.format.layout.plane_sizes(settings.size)[plane]
        return _PlaneFraming(size=size, left=left, top=top, fill=settings.black(picture.format, plane))

    def notes(self, parameters: FramerParameters) -> Notes:
        return Notes(
            purpose="The source may lie anywhere in the output, or partly outside it. What it does not "
            "cover is filled. In 4:2:2, `left` must be even.",
            timing="One clock for each beat of the source or the output, counting once those in both, and "
            "two more for each line. The input is held back while bars go out.",
            resources="Counters only: no memory and no multiplier.",
        )
