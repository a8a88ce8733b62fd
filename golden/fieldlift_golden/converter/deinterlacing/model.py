"""From woven frames to one progressive frame a field."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from operator import call
from typing import Any

from ...parameters.deinterlacing import Deinterlacing, Method
from ...pictures import Layout, Picture, Plane
from .adaptive import adaptive_lines
from .adaptive_luma import adaptive_luma_lines
from .bob import line_average
from .compensated.model import Compensator
from .film.model import FilmFinder, Weave
from .neighbourhood import PlaneFields, neighbourhoods
from .sampling_theorem import Reconstructor

Interpolator = Callable[[PlaneFields], Plane]
"""Gives the missing lines of one plane, for each field in turn."""


def deinterlace_fields(frames: Iterable[Picture], settings: Deinterlacing) -> Iterator[Picture]:
    """Two progressive frames for each woven one, in order of time. It looks one field ahead."""
    completer = None
    with ThreadPoolExecutor(3) as pool:
        for near in neighbourhoods(frames, settings.first_field):
            completer = completer or Completer(settings, near.frame.format.layout, pool.map)
            yield near.completed(completer(near.planes))


class Completer:
    """Gives the missing lines of every plane, for each field in turn. `each` is `map`, or a parallel one.

    Chroma is woven where luma is. In RGB, each plane looks for film by itself.
    """

    def __init__(
        self, settings: Deinterlacing, layout: Layout, each: Callable[..., Iterable[Any]] = map
    ) -> None:
        self._layout, self._each = layout, each
        self._interpolators = [interpolator(settings, chroma=layout.has_chroma and n > 0) for n in range(3)]
        self._finders = [FilmFinder() for _ in range(1 if layout.has_chroma else 3) if settings.finds_film]

    def forget_film(self) -> None:
        for finder in self._finders:
            finder.forget()

    def __call__(self, planes: Sequence[PlaneFields]) -> list[Plane]:
        interpolated = self._each(call, self._interpolators, planes)
        weaves = list(map(call, self._finders, planes))
        if not weaves:
            return list(interpolated)
        if not self._layout.has_chroma:
            return list(map(Weave.applied, weaves, planes, interpolated))
        return [
            weaves[0].applied(fields, lines, self._layout.subsampling if n else (1, 1))
            for n, (fields, lines) in enumerate(zip(planes, interpolated, strict=True))
        ]


def interpolator(settings: Deinterlacing, *, chroma: bool) -> Interpolator:
    """For one plane of one run of fields."""
    if settings.method is Method.MC:
        from .compensated.kernels import chroma as compiled  # Numba takes a second to load

        return compiled.adaptive_lines if chroma else Compensator(settings.search)
    if settings.method is Method.GST:
        return Reconstructor()
    if settings.method is Method.BOB:
        return line_average
    return adaptive_lines if chroma else adaptive_luma_lines
