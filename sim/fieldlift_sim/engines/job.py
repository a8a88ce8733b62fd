"""Any video through a core: builds the core for the job, and goes plane by plane where it must."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

from fieldlift_golden import (
    Layout,
    Lifting,
    Mode,
    ParameterError,
    Picture,
    Store,
    StoreParameters,
)
from fieldlift_golden.lifting.settings import Decimation
from fieldlift_golden.parameters.core import STREAM_LAYOUTS
from fieldlift_golden.pictures import MAX_SIDE

from ..benches.cxxrtl import verilated
from ..cores.catalogue import find_core
from ..cores.core import Core
from ..cores.design import Design
from ..cores.fields import FieldLifting
from ..equal_fields import as_fields, as_frames, split_equally, weave_equal
from ..planes import joined, plane_of
from .engine import Engine, Simulator, Statistics
from .film_probe import with_woven_chroma
from .forking import fork

_USUAL_HEIGHT = 1090
"""Room for 1080i as it is coded, in either field order."""
_HD_WIDTH = 1280


class Job:
    """One run of a core over a clip.

    No stream carries 4:2:0, 4:1:1 or 4:2:2 of odd width, so the planes of such video each go through a gray
    core. `design` is used in place of a core built for the clip and `parameters`.
    """

    def __init__(
        self,
        core: Core,
        settings: Any,
        *,
        engine: Callable[[Design], Engine] = Simulator,
        design: Design | None = None,
        **parameters: Any,
    ) -> None:
        self.core, self.settings, self._make_engine, self._parameters = core, settings, engine, parameters
        self.design = design
        self.engines: list[Engine] = []

    def run(self, pictures: Iterable[Picture]) -> Iterator[Picture]:
        pictures = iter(pictures)
        if (first := next(pictures, None)) is None:
            return
        pictures = chain([first], pictures)
        design = self.design_for(first)
        layout = first.format.layout
        if layout is Layout.GRAY or design.parameters.format is not Layout.GRAY:
            self.engines = [self._make_engine(design)]
            yield from self.engines[0].run(pictures, self.settings)
            return
        if not self.core.plane_by_plane:
            raise ParameterError(
                f"{design.name} is gray, and cannot take the planes of {layout} video one by one"
            )
        if layout.has_chroma and (probe := self.core._film_probe(self.settings)):
            pictures, fields = fork(pictures)
            run = self._make_engine(self._chroma_design(first, probe, Layout.YUV444)).run
            frames = self._run_planes(design, first, pictures)
            yield from with_woven_chroma(frames, fields, lambda probed: run(probed, probe))
        else:
            yield from self._run_planes(design, first, pictures)

    def _run_planes(self, design: Design, first: Picture, pictures: Iterable[Picture]) -> Iterator[Picture]:
        layout, chroma = first.format.layout, design
        settings = [self.core.plane_settings(self.settings, first, index) for index in range(3)]
        if self.core.chroma_core and layout.has_chroma:
            chroma = self._chroma_design(first, settings[1], Layout.GRAY)
        elif layout.has_chroma and any(getattr(design.parameters, name) for name in self.core.luma_options):
            off: dict[str, Any] = dict.fromkeys(self.core.luma_options, False)
            chroma = Design(self.core, replace(design.parameters, **off))
        elif layout.has_chroma and not design.has_own_verilog:
            own = self.core._chroma_parameters(design.parameters)
            chroma = design if own == design.parameters else Design(self.core, own)
        self.engines = [self._make_engine(each) for each in (design, chroma, chroma)]
        runs = [
            engine.run(plane_of(copy, index), settings[index])
            for index, (engine, copy) in enumerate(zip(self.engines, fork(pictures, 3), strict=True))
        ]
        yield from joined(runs, layout)

    @property
    def statistics(self) -> Statistics:
        """Over all planes, where each plane's samples count as pixels."""
        parts = [engine.statistics for engine in self.engines]
        sums = {
            name: sum(getattr(part, name) for part in parts)
            for name in ("pixels_in", "pixels_out", "clocks", "bytes_read", "bytes_written")
        }
        return Statistics(**sums, delay=max((part.delay for part in parts), default=0))

    def design_for(self, picture: Picture) -> Design:
        """The design that runs, settled by the first input picture."""
        if self.design is not None:
            return self.design
        layout, width = picture.format.layout, picture.size.width
        streams = layout in STREAM_LAYOUTS and not (layout is Layout.YUV422 and width % 2)
        chosen = {**self.core.parameters_for(self.settings, picture), **self._parameters}
        parameters = {
            "format": layout if streams else Layout.GRAY,
            # Rounded up, so that one compiled core serves most clips.
            "max_width": max(2048, 1 << (width - 1).bit_length()),
            **self._room_for(picture, chosen),
            **chosen,
        }
        self.design = Design(self.core, self.core.parameters(**parameters))
        return self.design

    def _chroma_design(self, picture: Picture, settings: Any, layout: Layout) -> Design:
        core = self.core.chroma_core
        assert core is not None
        shared = {name: value for name, value in self._parameters.items() if hasattr(core.parameters, name)}
        shared |= {**core.parameters_for(settings, picture), "format": layout}
        return Job(core, settings, **shared).design_for(picture)

    def _room_for(self, picture: Picture, chosen: Mapping[str, Any]) -> dict[str, int]:
        if not issubclass(self.core.parameters, StoreParameters) and chosen.get("mode") != Mode.MOTION:
            return {}
        width, height = picture.size
        if picture.field is not None:
            height = min(2 * height + picture.field.first_line, MAX_SIDE)
        if chosen.get("store") == Store.BRAM:
            return {"max_width": width, "max_height": height}
        return {"max_height": max(height, _USUAL_HEIGHT)}


def run_lifting(
    core: str,
    pictures: Iterable[Picture],
    lifting: Lifting,
    *,
    picture: bool = False,
    lanes: int | None = None,
    height: int | None = None,
) -> Iterator[Picture]:
    """`pictures` through the exported Verilog of the `deinterlacer` or `reinterlacer`.

    Vertical decimation runs on the field core of that name. `height` is as for the model's `reinterlace`.
    """
    pictures = iter(pictures)
    if lanes is None and (opening := next(pictures, None)) is not None:
        pictures, lanes = chain([opening], pictures), _quickest_lanes(lifting, opening)
    parameters: dict[str, Any] = {"picture": picture, "lanes": lanes or 1}
    if lifting.decimation is Decimation.TEMPORAL:
        return Job(find_core(core), lifting, **parameters).run(pictures)
    first = lifting.first_field
    job = Job(find_core(f"field-{core}"), FieldLifting(lifting=lifting, first_field=first), **parameters)
    if core == "reinterlacer":
        return weave_equal(job.run(as_fields(pictures, first)), height)
    return as_frames(job.run(split_equally(pictures, first)))


def _quickest_lanes(lifting: Lifting, picture: Picture) -> int:
    """Lanes share the control logic, so they simulate faster. For SD, the most compile too slowly."""
    if lifting.mode is Mode.MOTION:
        return 1
    is_worth_it = lifting.decimation is Decimation.TEMPORAL and picture.size.width >= _HD_WIDTH
    return verilated.WIDE_LANES if is_worth_it and verilated.is_chosen(lanes=verilated.WIDE_LANES) else 4
