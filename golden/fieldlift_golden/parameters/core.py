"""What every hardware core is built from."""

from dataclasses import dataclass
from enum import StrEnum
from typing import ClassVar

from ..errors import ParameterError, require_range
from ..pictures import MAX_SIDE, Layout, Size, convert_fields
from .options import SIZE, between, one_of, option, options_of

STREAM_LAYOUTS = (Layout.GRAY, Layout.YUV422, Layout.YUV444, Layout.RGB)
LAYOUT = one_of(STREAM_LAYOUTS)
MIN_BITS, MAX_BITS = 8, 14
DEFAULT_MAX_WIDTH = 1920
LANES = (1, 2, 4, 8, 16)


def require_whole_pairs(layout: Layout, width: int) -> None:
    if layout is Layout.YUV422 and width % 2:
        raise ParameterError(f"a 4:2:2 stream carries pairs of pixels, so its width cannot be {width}")


class Control(StrEnum):
    """How run-time settings reach an exported core."""

    PORTS = "ports"
    AXI_LITE = "axi-lite"


@dataclass(frozen=True, kw_only=True)
class CoreParameters:
    """The base of every parameter class. A setting that is given is built in; None leaves it to run time."""

    bits: int = option(
        8, "depth of the source's samples (default 8)", between(MIN_BITS, MAX_BITS, "the depth in bits")
    )
    format: Layout = option(Layout.GRAY, "components of a pixel (default gray)", LAYOUT)
    lanes: int = option(1, "pixels a clock (default 1); the most depends on the core", one_of(LANES))
    max_width: int | None = option(
        None, f"longest line (default: --size, else {DEFAULT_MAX_WIDTH})", between(1, MAX_SIDE)
    )
    size: Size | None = option(None, "build in the frame size", SIZE)
    control: Control = option(
        Control.PORTS, "where run-time settings and status are (default ports)", one_of(Control)
    )
    pad_components: bool = option(False, "pad tdata on top to the width of three components a pixel")

    _most_lanes: ClassVar[int] = 8

    def __post_init__(self) -> None:
        given = {
            name: each.kind for name, each in options_of(self).items() if getattr(self, name) is not None
        }
        convert_fields(self, **{name: kind.check for name, kind in given.items() if kind})
        if self._most_lanes == 1:
            self.require_one_lane()
        elif self.lanes > self._most_lanes:
            raise ParameterError(f"`lanes` is at most {self._most_lanes} for this core, not {self.lanes}")
        if self.size and self.max_width:
            require_range("the width of `size`, within `max_width`,", self.size.width, 1, self.max_width)

    @property
    def longest_line(self) -> int:
        """The most pixels that a line can have."""
        return self.size.width if self.size else self.max_width or DEFAULT_MAX_WIDTH

    @property
    def line_beats(self) -> int:
        """The most beats that a line can have."""
        return -(-self.longest_line // self.lanes)

    @property
    def tallest_frame(self) -> int:
        """The most lines that a frame can have."""
        return self.size.height if self.size else MAX_SIDE

    def require_two_fields(self) -> None:
        if self.tallest_frame < 2:
            raise ParameterError("a picture of one line has no two fields")

    def require_one_lane(self) -> None:
        if self.lanes != 1:
            raise ParameterError("this core takes one pixel a clock: leave out `lanes`")
