"""What the pins carry on each clock: the part that all kinds of pins share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import ParameterError
from ..pictures import Field, Layout, Picture, PixelFormat, Size
from .timing import Raster
from .words import pack, unpack

Levels = dict[str, NDArray[Any]]
"""For each pin, by its name without `vid_`, its value on each clock, as `words.pack` gives it."""


def black_pixel(format: PixelFormat) -> tuple[int, ...]:
    """Its components, as a beat has them. RGB is full range, and all else studio range."""
    luma, chroma = 16 << format.bits - 8, 128 << format.bits - 8
    known = {Layout.GRAY: (luma,), Layout.YUV422: (luma, chroma), Layout.RGB: (0, 0, 0)}
    return known.get(format.layout, (luma, chroma, chroma))


def on_black(picture: Picture, size: Size) -> Picture:
    """The picture in the top left corner of one of this size."""
    black, planes = black_pixel(picture.format), []
    for number, (width, height) in enumerate(picture.format.layout.plane_sizes(size)):
        part = picture.planes[number][:height, :width]
        missing = ((0, height - part.shape[0]), (0, width - part.shape[1]))
        planes.append(np.pad(part, missing, constant_values=black[min(number, 1)]))
    return replace(picture, planes=tuple(planes))


@dataclass(frozen=True)
class Signalling(ABC):
    """One way to put pictures of `format` on pins, in the timing of `raster`."""

    raster: Raster
    format: PixelFormat

    @property
    def clocks_per_pixel(self) -> int:
        return 1

    @property
    def line_clocks(self) -> int:
        return self.raster.columns * self.clocks_per_pixel

    @property
    def frame_clocks(self) -> int:
        return self.raster.lines * self.line_clocks

    @abstractmethod
    def encode(self, picture: Picture) -> Levels:
        """All the lines of a frame, or of a field, with their blanking."""

    @abstractmethod
    def active_line_starts(self, levels: Levels) -> NDArray[np.intp]:
        """The clock on which each line of picture starts, with its blanking."""

    @abstractmethod
    def _pixels(self, data: NDArray[Any]) -> NDArray[Any]:
        """From `data` by line and clock, the samples by line, column and component."""

    def decode(self, levels: Levels, field: Field | None) -> Picture:
        """The picture in these whole lines, which are all active. Nothing else of them is looked at."""
        pixels = self._pixels(levels["data"].reshape(-1, self.line_clocks, *levels["data"].shape[1:]))
        return Picture(planes=tuple(self._planes(pixels)), format=self.format, field=field)

    def black(self, field: Field | None) -> Picture:
        size = Size(self.raster.width, len(self.place(field)[1]))
        planes = tuple(self._planes(np.tile(black_pixel(self.format), (size.height, size.width, 1))))
        return Picture(planes=planes, format=self.format, field=field)

    def black_frame(self) -> list[Levels]:
        fields: list[Any] = list(Field) if self.raster.interlaced else [None]
        return [self.encode(self.black(field)) for field in fields]

    def place(self, field: Field | None) -> tuple[range, range]:
        """All the lines of this field or frame, and its active ones."""
        if (field is not None) != self.raster.interlaced:
            raise ParameterError(f"this timing carries {'fields' if self.raster.interlaced else 'frames'}")
        number = field.first_line if field else 0
        return self.raster.field_lines[number], self.raster.active_lines[number]

    def _canvas(self, picture: Picture, first_column: int) -> NDArray[np.uint16]:
        """The picture on black as large as its part of the raster, by line, column and component."""
        lines, active = self.place(picture.field)
        if (picture.size, picture.format) != (size := Size(self.raster.width, len(active)), self.format):
            raise ParameterError(
                f"these pins carry {size} {self.format} here, not {picture.size} {picture.format}"
            )
        black = np.array(black_pixel(self.format), np.uint16)
        canvas = np.tile(black, (len(lines), self.raster.columns, 1))
        window = canvas[active.start - lines.start : active.stop - lines.start, first_column:][
            :, : size.width
        ]
        for plane, place in zip(picture.planes, self._planes(window), strict=True):
            place[...] = plane
        return canvas

    def _planes(self, pixels: NDArray[Any]) -> list[NDArray[Any]]:
        if self.format.layout is Layout.YUV422:
            return [pixels[:, :, 0], pixels[:, 0::2, 1], pixels[:, 1::2, 1]]
        return [pixels[:, :, component] for component in range(pixels.shape[2])]

    def _packed(self, pixels: NDArray[Any], lanes: int = 1) -> NDArray[np.uint64]:
        """For each clock, the components of `lanes` pixels side by side, the first lowest."""
        return pack(pixels.reshape(-1, lanes * pixels.shape[-1]), self.format.bits)

    def _unpacked(self, data: NDArray[Any], lanes: int = 1) -> NDArray[Any]:
        components = len(black_pixel(self.format))
        return unpack(data, self.format.bits, lanes * components).reshape(len(data), -1, components)
