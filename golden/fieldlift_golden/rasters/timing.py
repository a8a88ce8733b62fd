"""Rasters: where the picture and the sync pulses lie in time."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

from ..errors import ParameterError
from ..pictures import MAX_SIDE, Size

MAX_LINES = 4095
"""Of a field, or of a progressive frame."""


@dataclass(frozen=True, kw_only=True)
class Raster:
    """A timing, in pixels and lines. A line starts with its sync pulse, and line 0 with the vertical one.

    If it is interlaced, `height` is the frame's and the porches are those around the start of field 0, which
    is the top field. The total of lines is then odd, and field 1's sync comes in the middle of a line.
    """

    megahertz: float
    width: int
    h_front: int
    h_sync: int
    h_back: int
    height: int
    v_front: int
    v_sync: int
    v_back: int
    interlaced: bool = False
    h_positive: bool = False
    v_positive: bool = False

    @property
    def size(self) -> Size:
        return Size(self.width, self.height)

    @property
    def h_blank(self) -> int:
        return self.h_front + self.h_sync + self.h_back

    @property
    def v_blank(self) -> int:
        """The lines of blanking before field 0."""
        return self.v_front + self.v_sync + self.v_back

    @property
    def columns(self) -> int:
        return self.width + self.h_blank

    @property
    def lines(self) -> int:
        return (self.height + 2 * self.v_blank) | 1 if self.interlaced else self.height + self.v_blank

    @property
    def active_columns(self) -> range:
        return range(self.h_sync + self.h_back, self.columns - self.h_front)

    @property
    def active_lines(self) -> tuple[range, ...]:
        """Of each field. A progressive frame counts as one field."""
        first = self.v_sync + self.v_back
        if not self.interlaced:
            return (range(first, first + self.height),)
        second = first + (self.lines + 1) // 2
        return range(first, first + (self.height + 1) // 2), range(second, second + self.height // 2)

    @property
    def field_lines(self) -> tuple[range, ...]:
        """All the lines of each field. Field 1 has the line in which its sync starts, but for 1125 lines."""
        if not self.interlaced:
            return (range(self.lines),)
        second = self.lines // 2 + (self.lines == 1125)
        return range(second), range(second, self.lines)


def parse_modeline(text: str) -> Raster:
    """As X11 has it: the clock in MHz, four numbers across, four down, then any flags."""
    pattern = (
        r'(?:modeline )?(?:"[^"]*" )?(\d{1,4}(?:\.\d*)?)((?: \d{1,5}){8})((?: [+-][hv]sync| interlace)*)'
    )
    match = re.fullmatch(pattern, " ".join(text.lower().split()))
    if not match:
        raise ParameterError(
            f"{text!r} is no timing: use {', '.join(CEA_861)}, or a modeline such as "
            "'74.25 1280 1390 1430 1650 720 725 730 750 +hsync +vsync'"
        )
    numbers, flags = list(map(int, match[2].split())), match[3].split()
    fields = 2 if "interlace" in flags else 1
    width, h_front, h_sync, h_back = (end - start for start, end in pairwise([0, *numbers[:4]]))
    height, sync_start, sync_end, lines = numbers[4:]
    v_front, v_sync = (sync_start - height) // fields, (sync_end - sync_start) // fields
    v_back = (lines - height) // fields - v_front - v_sync
    if min(width // 2, h_front, h_sync, h_back, height // fields, v_front, v_sync, v_back) < 1:
        raise ParameterError("a modeline needs a picture, both porches and a sync pulse, across and down")
    if width > MAX_SIDE or height > MAX_LINES or not float(match[1]):
        raise ParameterError(f"a modeline needs a clock, and a picture of up to {MAX_SIDE}x{MAX_LINES}")
    if fields == 2 and lines % 2 == 0:
        raise ParameterError(f"an interlaced modeline has an odd total of lines, not {lines}")
    return Raster(
        megahertz=float(match[1]),
        width=width,
        h_front=h_front,
        h_sync=h_sync,
        h_back=h_back,
        height=height,
        v_front=v_front,
        v_sync=v_sync,
        v_back=v_back,
        interlaced=fields == 2,
        h_positive="+hsync" in flags,
        v_positive="+vsync" in flags,
    )


def _hd(megahertz: float, width: int, h_front: int, down: str) -> str:
    sync, back = {1280: (40, 220), 1920: (44, 148), 3840: (88, 296)}[width]
    start = width + h_front
    return f"{megahertz} {width} {start} {start + sync} {start + sync + back} {down} +hsync +vsync"


_720P, _1080P, _1080I = "720 725 730 750", "1080 1084 1089 1125", "1080 1084 1094 1125 interlace"
_2160P = "2160 2168 2178 2250"
CEA_861 = {
    "640x480p60": "25.175 640 656 752 800 480 490 492 525",
    "240p60": "13.5 720 739 801 858 240 244 247 262",
    "288p50": "13.5 720 732 795 864 288 290 293 312",
    "480i60": "13.5 720 739 801 858 480 488 494 525 interlace",
    "576i50": "13.5 720 732 795 864 576 580 586 625 interlace",
    "480p60": "27 720 736 798 858 480 489 495 525",
    "576p50": "27 720 732 796 864 576 581 586 625",
    "720p24": _hd(59.4, 1280, 1760, _720P),
    "720p25": _hd(74.25, 1280, 2420, _720P),
    "720p30": _hd(74.25, 1280, 1760, _720P),
    "720p50": _hd(74.25, 1280, 440, _720P),
    "720p60": _hd(74.25, 1280, 110, _720P),
    "1080i50": _hd(74.25, 1920, 528, _1080I),
    "1080i60": _hd(74.25, 1920, 88, _1080I),
    "1080p24": _hd(74.25, 1920, 638, _1080P),
    "1080p25": _hd(74.25, 1920, 528, _1080P),
    "1080p30": _hd(74.25, 1920, 88, _1080P),
    "1080p50": _hd(148.5, 1920, 528, _1080P),
    "1080p60": _hd(148.5, 1920, 88, _1080P),
    "2160p24": _hd(297, 3840, 1276, _2160P),
    "2160p25": _hd(297, 3840, 1056, _2160P),
    "2160p30": _hd(297, 3840, 176, _2160P),
    "2160p50": _hd(594, 3840, 1056, _2160P),
    "2160p60": _hd(594, 3840, 176, _2160P),
}
"""Modelines by name, with no pixel repeated. The rates of 1000/1001 differ only in the clock."""


def find_raster(timing: str) -> Raster:
    """By its name in CEA_861, or by its modeline."""
    return parse_modeline(CEA_861.get(timing, timing))


def raster_around(size: Size, *, interlaced: bool) -> Raster:
    """The fastest standard raster for pictures of this size, or else one with a little blanking."""
    for raster in map(find_raster, reversed(CEA_861)):
        if (raster.size, raster.interlaced) == (size, interlaced):
            return raster
    small = parse_modeline("13.5 2 6 10 18 2 4 6 10")
    return replace(
        small, width=size.width, h_back=8 + size.width // 16 * 2, height=size.height, interlaced=interlaced
    )
