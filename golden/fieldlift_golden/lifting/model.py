"""The golden model of the lifting pair: the lifting steps laid over planes and pictures."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..errors import ParameterError
from ..pictures import Field, Picture, Plane
from .arithmetic import compare
from .settings import Decimation, Lifting, Mode
from .steps import plane_steps
from .vertical import separate_and_lift, unlift_and_weave

_STRIP_SAMPLES = 1 << 18
"""Strips of planes are so small that temporaries stay in the cache, and so large that threads seldom wait."""


def deinterlace(frames: Iterable[Picture], lifting: Lifting) -> Iterator[Picture]:
    """Woven frames to lifted frames of wide samples: one for each, or two with vertical decimation."""
    if lifting.decimation is Decimation.VERTICAL:
        return separate_and_lift(frames, lifting)
    if lifting.mode is Mode.MOTION:
        from .motion import model as motion  # Numba takes a second to load

        search = motion.code_search(lifting)
        return (motion.lift_frame(frame, search(frame), lifting) for frame in frames)
    return (deinterlace_frame(frame, lifting) for frame in frames)


def reinterlace(
    frames: Iterable[Picture], lifting: Lifting, *, height: int | None = None
) -> Iterator[Picture]:
    """Lifted frames back to the woven frames.

    `height` is the source's. It is needed only if that is odd and the decimation is vertical.
    """
    if lifting.decimation is Decimation.VERTICAL:
        return unlift_and_weave(frames, lifting, height)
    return (reinterlace_frame(frame, lifting) for frame in frames)


def deinterlace_frame(frame: Picture, lifting: Lifting) -> Picture:
    """One frame by itself. `motion` then takes nothing for still, since it has no frame before."""
    _require_temporal(lifting)
    if lifting.mode is Mode.MOTION:
        return next(deinterlace([frame], lifting))
    format = lifting.lifted_format(frame.format)
    planes = []
    for plane, steps in zip(frame.planes, plane_steps(lifting, frame.format), strict=False):
        wide = np.empty(plane.shape, format.dtype)
        if len(plane) == 1:
            wide[:] = steps.widen(plane)
        for lines, above, below in _strips(plane, lifting.keep.other):
            wide[lines] = steps.lift(plane[lines], plane[above], plane[below])
        for lines, above, below in _strips(plane, lifting.keep):
            wide[lines] = steps.update(plane[lines], wide[above], wide[below])
        planes.append(wide)
    return Picture(planes=tuple(planes), format=format)


def reinterlace_frame(frame: Picture, lifting: Lifting) -> Picture:
    _require_temporal(lifting)
    if lifting.mode is Mode.MOTION:
        from .motion.model import restore_frame

        return restore_frame(frame, lifting)
    source = lifting.source_format(frame.format)
    planes = []
    for wide, steps in zip(frame.planes, plane_steps(lifting, source), strict=False):
        plane = np.empty(wide.shape, source.dtype)
        if len(wide) == 1:
            plane[:] = steps.narrow(wide)
        for lines, above, below in _strips(wide, lifting.keep):
            plane[lines] = steps.undo_update(wide[lines], wide[above], wide[below])
        for lines, above, below in _strips(wide, lifting.keep.other):
            plane[lines] = steps.undo_lift(wide[lines], plane[above], plane[below])
        planes.append(plane)
    return Picture(planes=tuple(planes), format=source)


def lifted_as(lifted: Picture, frame: Picture, lifting: Lifting) -> Picture:
    """`frame` lifted with the choices that `lifted` holds. Only `motion` leaves any to the encoder."""
    if lifting.mode is not Mode.MOTION:
        return deinterlace_frame(frame, lifting)
    from .motion import model as motion

    return motion.lift_frame(frame, motion.codes_of(lifted, lifting), lifting)


def to_picture(frame: Picture, lifting: Lifting | None = None) -> Picture:
    """A lifted frame at the source's depth, for viewing or coding. It cannot be inverted exactly.

    `lifting` is needed only with a filter or an upper threshold, whose samples have other widths.
    """
    lifting = lifting or Lifting()
    source = lifting.source_format(frame.format)
    planes = zip(frame.planes, plane_steps(lifting, source), strict=False)
    return Picture(
        planes=tuple(steps.narrow(wide).astype(source.dtype) for wide, steps in planes), format=source
    )


def moving_samples(frame: Picture, lifting: Lifting) -> tuple[NDArray[np.bool_], ...]:
    """CMP's verdict on each sample of a woven frame, plane by plane: in `adaptive` mode, the α map."""
    _require_temporal(lifting)
    if lifting.mode is Mode.MOTION:
        from .motion.model import lifted_samples

        return lifted_samples(frame, lifting)
    maps = []
    settings = zip(plane_steps(lifting, frame.format), lifting.plane_thresholds(frame.format), strict=True)
    for plane, (steps, threshold) in zip(frame.planes, settings, strict=False):
        moving = np.zeros(plane.shape, np.bool_)
        for lines, above, below in _strips(plane, lifting.keep.other):
            difference = plane[lines] - steps.predict(plane[above], plane[below])
            moving[lines] = compare(difference, lifting.mode, threshold)
        maps.append(moving)
    return tuple(maps)


def _strips(plane: Plane, field: Field) -> Iterator[tuple[slice, slice, slice]]:
    """Strips of one field's lines, each with the lines above and below them. A single line has none."""
    height, width = plane.shape
    if height == 1:
        return
    # Symmetric extension: at an edge the missing neighbour equals the other one.
    for edge, neighbour in ((0, 1), (height - 1, height - 2)):
        if edge % 2 == field.first_line:
            yield slice(edge, edge + 1), slice(neighbour, neighbour + 1), slice(neighbour, neighbour + 1)
    stride = 2 * max(1, _STRIP_SAMPLES // width)
    for start in range(2 - field.first_line, height - 1, stride):
        stop = min(start + stride, height - 1)
        yield slice(start, stop, 2), slice(start - 1, stop - 1, 2), slice(start + 1, stop + 1, 2)


def _require_temporal(lifting: Lifting) -> None:
    if lifting.decimation is Decimation.VERTICAL:
        raise ParameterError(
            "vertical decimation works across frames: pass the whole clip to deinterlace or reinterlace"
        )
