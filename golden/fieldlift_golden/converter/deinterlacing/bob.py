"""`bob`: each missing line is the mean of the lines above and below it."""

from ...pictures import Plane
from .neighbourhood import PlaneFields


def line_average(fields: PlaneFields) -> Plane:
    return (fields.around(fields.current, -1) + fields.around(fields.current, 1) + 1) >> 1
