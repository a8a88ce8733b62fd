"""From woven frames to one progressive frame a field."""

from collections.abc import Iterable, Iterator

from ...pictures import Picture
from .adaptive import adaptive_lines
from .bob import line_average
from .neighbourhood import neighbourhoods
from .parameters import Deinterlacing, Method


def deinterlace_fields(frames: Iterable[Picture], settings: Deinterlacing) -> Iterator[Picture]:
    """Two progressive frames for each woven one, in order of time. It looks one field ahead."""
    interpolate = line_average if settings.method is Method.BOB else adaptive_lines
    for near in neighbourhoods(frames, settings.first_field):
        yield near.completed([interpolate(fields) for fields in near.planes])
