"""Between woven frames and their fields. In every plane, chroma too, the lines alternate."""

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
