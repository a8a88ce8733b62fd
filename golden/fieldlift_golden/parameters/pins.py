"""What the cores at the pins are built from."""

from dataclasses import dataclass

from ..errors import ParameterError
from ..pictures import Layout
from ..rasters.bt656 import embedded_raster
from ..rasters.timing import MAX_LINES, Raster, find_raster
from .core import LAYOUT, CoreParameters, require_whole_pairs
from .options import Kind, between, one_of, option

DEFAULT_LEAD = 3
_CODE_WORDS = 4


def _checked_timing(timing: str) -> str:
    if not isinstance(timing, str):
        raise ParameterError(f"use a name such as 720p60, or a modeline, not {timing!r}")
    find_raster(timing)
    return " ".join(timing.split())


_TIMING = Kind(metavar="NAME|MODELINE", parse=str, check=_checked_timing)
_FORMAT_HELP = "components of a pixel (default yuv422)"
_BT1120_HELP = "luma and chroma side by side, on 16 or 20 pins"


@dataclass(frozen=True, kw_only=True)
class PinParameters(CoreParameters):
    """The base of every core at the pins."""

    buffer_depth: int | None = option(
        None,
        "pixels that can wait between the pins and the stream (default: two lines in, one line out)",
        one_of(1 << n for n in range(5, 17)),
    )

    _most_lanes = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.size:
            require_whole_pairs(self.format, self.size.width)
        if self.longest_line < 2:
            raise ParameterError("a line at the pins has two pixels or more: raise `max_width` or `size`")

    def _require_bt656_samples(self) -> None:
        if self.format is not Layout.YUV422:
            raise ParameterError(f"BT.656 carries yuv422, so `format` cannot be {self.format}")
        if self.bits not in (8, 10):
            raise ParameterError(f"BT.656 carries 8 or 10 bits, so `bits` cannot be {self.bits}")


@dataclass(frozen=True, kw_only=True)
class InputParameters(PinParameters):
    """With `size`, a source of any other size is not passed on."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.size and self.size.height > MAX_LINES:
            raise ParameterError(f"up to {MAX_LINES} lines are counted, so `size` cannot be {self.size}")


@dataclass(frozen=True, kw_only=True)
class Bt656InputParameters(InputParameters):
    format: Layout = option(Layout.YUV422, _FORMAT_HELP, LAYOUT)
    bt1120: bool = option(False, _BT1120_HELP)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_bt656_samples()

    @property
    def longest_line(self) -> int:
        return super().longest_line if self.bt1120 or self.size or self.max_width else 720


@dataclass(frozen=True, kw_only=True)
class RasterInputParameters(InputParameters):
    interlaced: bool = option(False, "heed vid_field, and give fields")


@dataclass(frozen=True, kw_only=True)
class OutputParameters(PinParameters):
    """The raster gives the size. `size` and `max_width` only say what may come in."""

    timing: str | None = option(
        None, "a name of CEA-861 such as 576i50 or 720p60, or a modeline (default: see the manual)", _TIMING
    )
    locked: bool = option(False, "follow the source's frames, by adding or dropping lines of blanking")
    lead: int | None = option(
        None,
        f"with --locked, lines from a picture's arrival to its first line (default {DEFAULT_LEAD})",
        between(2, 255),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        raster = self.raster
        if self.format is Layout.YUV422 and raster.width % 2:
            raise ParameterError(f"4:2:2 has pairs of pixels, so `timing` cannot be {raster.width} wide")
        if self.lead and not self.locked:
            raise ParameterError("`lead` shapes the lock to the source: give `locked` too")
        if self.locked and raster.v_front < 2:
            raise ParameterError("`locked` shortens the front porch, so `timing` needs two lines there")
        if self.locked and self.lead_lines > (most := raster.active_lines[0].start - 3):
            raise ParameterError(
                f"`lead` is {self.lead_lines}, but the sync and back porch of `timing` leave room for {most}"
            )

    @property
    def raster(self) -> Raster:
        return find_raster(self.timing or "720p60")

    @property
    def lead_lines(self) -> int:
        return self.lead or DEFAULT_LEAD

    @property
    def longest_line(self) -> int:
        return max(self.raster.width, super().longest_line)


@dataclass(frozen=True, kw_only=True)
class Bt656OutputParameters(OutputParameters):
    format: Layout = option(Layout.YUV422, _FORMAT_HELP, LAYOUT)
    bt1120: bool = option(False, _BT1120_HELP)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_bt656_samples()
        if self.raster.h_blank % 2 or self.raster.h_blank < 2 * _CODE_WORDS:
            raise ParameterError("`timing` needs an even blanking of 8 pixels or more, for the timing codes")

    @property
    def raster(self) -> Raster:
        return embedded_raster(self.timing or ("1080i60" if self.bt1120 else "576i50"))


@dataclass(frozen=True, kw_only=True)
class RasterOutputParameters(OutputParameters):
    dvi: bool = option(False, "add vid_tmds: the three words of DVI, from 8-bit rgb")

    _most_lanes = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.dvi and (self.format, self.bits) != (Layout.RGB, 8):
            raise ParameterError(f"`dvi` carries 8-bit rgb, not {self.bits}-bit {self.format}")
        if self.dvi and self.lanes > 1:
            raise ParameterError("`dvi` carries one pixel a clock: leave out `lanes`")
        raster = self.raster
        across = (raster.width, raster.h_front, raster.h_sync, raster.h_back)
        if any(pixels % self.lanes for pixels in across):
            raise ParameterError(
                f"the syncs change once a clock, so with {self.lanes} `lanes` the width, the porches and the "
                f"sync pulse of `timing` must be multiples of {self.lanes}, not {', '.join(map(str, across))}"
            )
