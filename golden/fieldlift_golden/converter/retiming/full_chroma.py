"""Chroma on every line, as the `mc` retimer and the streams of its core have it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from ...pictures import Layout, Picture, Plane


def with_full_chroma(frame: Picture) -> Picture:
    """YCbCr that no stream carries becomes 4:2:2, or at an odd width 4:4:4, by repeating chroma samples."""
    layout = frame.format.layout
    if layout.subsampling == (1, 1):
        return frame
    return _resampled(frame, Layout.YUV444 if frame.size.width % 2 else Layout.YUV422)


def through_full_chroma(
    run: Callable[[Iterator[Picture]], Iterable[Picture]], frames: Iterable[Picture]
) -> Iterator[Picture]:
    """What `run` makes of the frames with full chroma, in their own layout again."""
    frames = iter(frames)
    if (first := next(frames, None)) is not None:
        for frame in run(map(with_full_chroma, chain([first], frames))):
            yield _resampled(frame, first.format.layout)


def _resampled(frame: Picture, layout: Layout) -> Picture:
    """By repeating, or by rounded means. So the way there and back changes nothing."""
    if frame.format.layout is layout:
        return frame
    luma, *chroma = frame.planes
    size = layout.plane_sizes(frame.size)[1]
    for axis, old, new in zip((1, 0), frame.format.layout.subsampling, layout.subsampling, strict=True):
        if old > new:
            chroma = [plane.repeat(old // new, axis)[: size.height, : size.width] for plane in chroma]
        elif old < new:
            chroma = [_means(plane, new // old, axis) for plane in chroma]
    return Picture(planes=(luma, *chroma), format=replace(frame.format, layout=layout))


def _means(plane: Plane, count: int, axis: int) -> Plane:
    lines = np.moveaxis(plane, axis, 0).astype(np.int32)
    lines = np.pad(lines, ((0, -len(lines) % count), (0, 0)), mode="edge")
    return np.moveaxis(
        (lines.reshape(-1, count, lines.shape[1]).sum(1, np.int32) + count // 2) // count, 0, axis
    )
