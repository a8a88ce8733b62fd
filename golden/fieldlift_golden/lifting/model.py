"""The golden model of the lifting pair: the lifting step laid over planes and pictures."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..pictures import Field, Picture, Plane
from .arithmetic import compare, lift, narrow, predict, unlift, widen, working_type
from .parameters import GUARD_BITS, Lifting

_STRIP_SAMPLES = 1 << 16
"""Planes are worked in strips of about this many samples, so that temporaries stay in the cache."""


def deinterlace(frames: Iterable[Picture], lifting: Lifting) -> Iterator[Picture]:
    """Woven frames to lifted frames of wide samples."""
    return (deinterlace_frame(frame, lifting) for frame in frames)


def reinterlace(frames: Iterable[Picture], lifting: Lifting) -> Iterator[Picture]:
    """Lifted frames back to the woven frames."""
    return (reinterlace_frame(frame, lifting) for frame in frames)


def deinterlace_frame(frame: Picture, lifting: Lifting) -> Picture:
    bits = frame.format.bits
    planes = []
    for plane, threshold in zip(frame.planes, lifting.plane_thresholds(frame.format), strict=False):
        wide = widen(plane.astype(np.uint16))
        for lines, prediction in _predictions(plane, lifting.keep, bits):
            wide[lines] = lift(plane[lines].astype(prediction.dtype), prediction, lifting.mode, threshold)
        planes.append(wide)
    return Picture(planes=tuple(planes), format=frame.format.with_bits(bits + GUARD_BITS))


def reinterlace_frame(frame: Picture, lifting: Lifting) -> Picture:
    source = frame.format.with_bits(frame.format.bits - GUARD_BITS)
    planes = []
    for wide, threshold in zip(frame.planes, lifting.plane_thresholds(source), strict=False):
        plane = np.empty(wide.shape, source.dtype)
        kept = slice(lifting.keep.first_line if len(wide) > 1 else 0, None, 2)
        plane[kept] = narrow(wide[kept].astype(working_type(source.bits)), source.bits)
        for lines, prediction in _predictions(plane, lifting.keep, source.bits):
            lifted = wide[lines].astype(prediction.dtype)
            plane[lines] = unlift(lifted, prediction, lifting.mode, threshold, source.bits)
        planes.append(plane)
    return Picture(planes=tuple(planes), format=source)


def to_picture(frame: Picture) -> Picture:
    """A lifted frame at the source's depth, for viewing or coding. It cannot be inverted exactly."""
    source = frame.format.with_bits(frame.format.bits - GUARD_BITS)
    planes = (narrow(wide.astype(working_type(source.bits)), source.bits) for wide in frame.planes)
    return Picture(planes=tuple(plane.astype(source.dtype) for plane in planes), format=source)


def moving_samples(frame: Picture, lifting: Lifting) -> tuple[NDArray[np.bool_], ...]:
    """CMP's verdict on each sample of a woven frame, plane by plane: in `adaptive` mode, the α map."""
    maps = []
    for plane, threshold in zip(frame.planes, lifting.plane_thresholds(frame.format), strict=False):
        moving = np.zeros(plane.shape, np.bool_)
        for lines, prediction in _predictions(plane, lifting.keep, frame.format.bits):
            moving[lines] = compare(plane[lines] - prediction, lifting.mode, threshold)
        maps.append(moving)
    return tuple(maps)


def _predictions(plane: Plane, keep: Field, bits: int) -> Iterator[tuple[slice, Plane]]:
    """Strips of lifted lines, each with its prediction. Reads the kept lines only."""
    height, width = plane.shape
    if height == 1:
        return
    # Symmetric extension: at an edge the missing neighbour equals the other one.
    neighbours = np.arange(keep.other.first_line - 1, height + 1, 2)
    neighbours[neighbours < 0] = 1
    neighbours[neighbours == height] = height - 2
    strip = max(1, _STRIP_SAMPLES // width)
    for start in range(0, len(neighbours) - 1, strip):
        kept = plane[neighbours[start : start + strip + 1]].astype(working_type(bits))
        first = keep.other.first_line + 2 * start
        yield slice(first, first + 2 * strip, 2), predict(kept[:-1], kept[1:])
