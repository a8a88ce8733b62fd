"""What the converter's cores that need no external memory are built from."""

from dataclasses import dataclass

from ..core_parameters import CoreParameters, option, parse_size
from ..errors import ParameterError
from ..pictures import Field, Layout, Size, choice
from .polyphase import MAX_TAPS, Siting, require_taps
from .scaling import Scaling, require_size

SHRINK_BITS = 4
"""Whole bits of the scaler core's step: it shrinks by less than 2**SHRINK_BITS."""


def _parse_switch(text: str) -> bool:
    if text not in ("on", "off"):
        raise ValueError(text)
    return text == "on"


def require_shrink(source: Size, target: Size) -> None:
    if any(side >= due << SHRINK_BITS for side, due in zip(source, target, strict=True)):
        raise ParameterError(
            f"the scaler core shrinks by less than {1 << SHRINK_BITS}, so not from {source} to {target}. "
            "Scale in two passes"
        )


@dataclass(frozen=True, kw_only=True)
class InterlacerParameters(CoreParameters):
    """`size` is that of the frames that go in."""

    prefilter: bool | None = option(None, "build in the HHI filter, or leave it out", "on|off", _parse_switch)
    first_field: Field | None = option(None, "build in which field comes first", "|".join(Field), str)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.first_field is not None:
            object.__setattr__(self, "first_field", choice(Field, self.first_field))
        if self.size and self.size.height < 2:
            raise ParameterError("a picture of one line has no two fields")


@dataclass(frozen=True, kw_only=True)
class _ResizingParameters(CoreParameters):
    """`size` and `max_width` are the input's."""

    output_size: Size | None = option(None, "build in the output's size", "WxH", parse_size)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lanes != 1:
            raise ParameterError("this core takes one pixel a clock: leave out --lanes")
        if self.output_size is not None:
            object.__setattr__(self, "output_size", Size(*self.output_size))
            require_size(self.output_size)
        for size in (self.size, self.output_size):
            if size and self.format is Layout.YUV422 and size.width % 2:
                raise ParameterError(
                    f"a 4:2:2 stream carries pairs of pixels, so its width cannot be {size.width}"
                )


@dataclass(frozen=True, kw_only=True)
class ScalerParameters(_ResizingParameters):
    """With both sizes built in, the steps are too."""

    taps: int = option(
        Scaling.taps, f"length of the filters: even, 2 to {MAX_TAPS} (default {Scaling.taps})", "N", int
    )
    siting: Siting | None = option(
        None, "build in where chroma lies; in a gray core, center means luma", "|".join(Siting), str
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require_taps(self.taps)
        if self.siting is not None:
            object.__setattr__(self, "siting", choice(Siting, self.siting))
        if self.size and self.output_size:
            require_shrink(self.size, self.output_size)
