"""Between woven frames and their fields. In every plane, chroma too, the lines alternate."""

from collections.abc import Iterable, Iterator
from enum import StrEnum

import numpy as np

from .errors import ParameterError
from .pictures import Field, Picture


class Scan(StrEnum):
    PROGRESSIVE = "progressive"
    TFF = "tff"
    BFF = "bff"

    @property
    def first_field(self) -> Field:
        return Field.BOTTOM if self is Scan.BFF else Field.TOP


def field_of(frame: Picture, field: Field) -> Picture:
    planes = tuple(plane[field.first_line :: 2] for plane in frame.planes)
    return Picture(planes=planes, format=frame.format, field=field)


def weave_fields(top: Picture, bottom: Picture) -> Picture:
    planes = []
    for upper, lower in zip(top.planes, bottom.planes, strict=True):
        if upper.shape[1] != lower.shape[1] or len(upper) - len(lower) not in (0, 1):
            raise ParameterError(f"a top field of {top.size} and a bottom one of {bottom.size} make no frame")
        woven = np.empty((len(upper) + len(lower), upper.shape[1]), top.format.dtype)
        woven[0::2], woven[1::2] = upper, lower
        planes.append(woven)
    return Picture(planes=tuple(planes), format=top.format)


def split_fields(frames: Iterable[Picture], first_field: Field) -> Iterator[Picture]:
    """The two fields of each woven frame, in order of time."""
    for frame in frames:
        if min(len(plane) for plane in frame.planes) < 2:
            raise ParameterError(f"a {frame.size} {frame.format.layout} frame is too low to make two fields")
        yield field_of(frame, first_field)
        yield field_of(frame, first_field.other)


def weave_pairs(fields: Iterable[Picture]) -> Iterator[Picture]:
    """A woven frame of each two fields."""
    fields = iter(fields)
    for first in fields:
        second = next(fields, None)
        if second is None or {first.field, second.field} != set(Field):
            raise ParameterError("fields must come in pairs of a top and a bottom one")
        yield weave_fields(first, second) if first.field is Field.TOP else weave_fields(second, first)
