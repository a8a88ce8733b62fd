"""What the scaler and the framer are built from."""

from dataclasses import dataclass
from enum import StrEnum

from ..errors import ParameterError, naming, require_range
from ..pictures import MAX_SIDE, Layout, Siting, Size
from .core import CoreParameters, require_whole_pairs
from .options import NUMBER, SIZE, Kind, one_of, option

NEAREST, DEFAULT_TAPS, MAX_TAPS = 1, 8, 16
SHRINK_BITS = 4
"""Whole bits of the scaler core's step: it shrinks by less than 2**SHRINK_BITS."""


class ScalingMethod(StrEnum):
    LANCZOS = "lanczos"
    NEAREST = "nearest"


def require_taps(taps: int) -> None:
    require_range("`taps`", taps, NEAREST, MAX_TAPS)
    if taps % 2 and taps != NEAREST:
        raise ParameterError(f"`taps` must be even, or 1 for the nearest sample, not {taps}")


def legal_range(bits: int, *, chroma: bool) -> tuple[int, int]:
    """The lowest and the highest sample of limited-range video. R, G and B have those of luma."""
    return 16 << bits >> 8, (240 if chroma else 235) << bits >> 8


def require_shrink(source: Size, target: Size) -> None:
    if any(side >= due << SHRINK_BITS for side, due in zip(source, target, strict=True)):
        raise ParameterError(
            f"the scaler core shrinks by less than {1 << SHRINK_BITS}, so not from {source} to {target}. "
            "Scale in two passes"
        )


def require_corner(left: int, top: int, layout: Layout = Layout.GRAY) -> None:
    require_range("the left margin", left, -MAX_SIDE, MAX_SIDE)
    require_range("the top margin", top, -MAX_SIDE, MAX_SIDE)
    across, down = layout.subsampling
    if left % across or top % down:
        raise ParameterError(f"column {left} and line {top} are off the chroma grid of {layout}")


_CORNER = Kind(
    metavar="X,Y", parse=lambda text: _pair(*map(int, text.split(","))), check=lambda corner: _pair(*corner)
)


def _pair(left: int, top: int) -> tuple[int, int]:
    return left, top


@dataclass(frozen=True, kw_only=True)
class ResizingParameters(CoreParameters):
    """`size` and `max_width` are the input's."""

    output_size: Size | None = option(None, "build in the output's size", SIZE)

    _most_lanes = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("size", "output_size"):
            if size := getattr(self, name):
                with naming(name):
                    require_whole_pairs(self.format, size.width)


@dataclass(frozen=True, kw_only=True)
class ScalerParameters(ResizingParameters):
    """With both sizes built in, the steps are too."""

    taps: int = option(
        DEFAULT_TAPS,
        f"filter length: even, 2 to {MAX_TAPS} (default {DEFAULT_TAPS}), or 1 for nearest neighbour",
        NUMBER,
    )
    siting: Siting | None = option(
        None, "build in where chroma lies; in a gray core, center means luma", one_of(Siting)
    )
    legal: bool = option(False, "clip the output to 16-235, and chroma to 16-240, scaled to the depth")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_taps(self.taps)
        if self.size and self.output_size:
            with naming("output_size"):
                require_shrink(self.size, self.output_size)

    @property
    def _doubles_width(self) -> bool:
        """Whether every line comes out twice as long or more, so that half the lanes will do vertically."""
        return self.output_size is not None and self.output_size.width >= 2 * self.longest_line


@dataclass(frozen=True, kw_only=True)
class FramerParameters(ResizingParameters):
    corner: tuple[int, int] | None = option(
        None, "build in where the source's corner lies; below 0 crops, as in --corner=0,-4", _CORNER
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.corner is not None:
            with naming("corner"):
                require_corner(*self.corner, self.format)
