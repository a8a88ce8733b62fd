"""Cutting a picture's edges, and setting it between black bars. Neither changes a sample."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..pictures import Layout, Picture, Size


@dataclass(frozen=True, kw_only=True)
class Framing:
    """A rectangle of size `inner` within one of size `outer`. Its corner lies on the chroma grid."""

    outer: Size
    inner: Size
    left: int
    top: int
    full_range: bool = False

    def regions(self, layout: Layout) -> list[tuple[slice, slice]]:
        """The inner rectangle's lines and columns in each plane."""
        regions = []
        for n, size in enumerate(layout.plane_sizes(self.inner)):
            across, down = layout.subsampling if n else (1, 1)
            top, left = self.top // down, self.left // across
            regions.append((slice(top, top + size.height), slice(left, left + size.width)))
        return regions


def crop(frames: Iterable[Picture], settings: Framing) -> Iterator[Picture]:
    for frame in frames:
        regions = settings.regions(frame.format.layout)
        planes = (plane[region] for plane, region in zip(frame.planes, regions, strict=True))
        yield Picture(planes=tuple(map(np.ascontiguousarray, planes)), format=frame.format)


def pad(frames: Iterable[Picture], settings: Framing) -> Iterator[Picture]:
    for frame in frames:
        layout, levels = frame.format.layout, frame.format.peak + 1
        black = 0 if settings.full_range else levels // 16
        planes = []
        for n, (size, region) in enumerate(
            zip(layout.plane_sizes(settings.outer), settings.regions(layout), strict=True)
        ):
            plane = np.full(size[::-1], levels // 2 if n and layout.has_chroma else black, frame.format.dtype)
            plane[region] = frame.planes[n]
            planes.append(plane)
        yield Picture(planes=tuple(planes), format=frame.format)
