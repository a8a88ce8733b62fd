"""A planned conversion through the cores. What has no hardware is refused, and never left to a model."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from fieldlift_golden import Layout, ParameterError, Picture, split_fields
from fieldlift_golden.converter import Plan, Stage
from fieldlift_golden.converter.deinterlacing import Method
from fieldlift_golden.converter.interlacing import woven
from fieldlift_golden.converter.plan import FilmWatcher, Run, run_stages
from fieldlift_golden.converter.retiming.full_chroma import through_full_chroma
from fieldlift_golden.parameters.core import MAX_BITS, MIN_BITS
from fieldlift_golden.parameters.deinterlacing import MA_METHODS
from fieldlift_golden.parameters.retiming import RetimingMethod

from ..beats import streamable, with_layout
from ..cores.catalogue import CORES
from ..cores.retimer import rate_values
from .job import Job


def _on_core(name: str, stage: Stage) -> Run:
    return Job(CORES[name], stage.settings).run


def _matrix(stage: Stage) -> Run:
    run, layout = _on_core("matrix", stage), stage.source.pixels.layout
    return lambda frames: (with_layout(frame, layout) for frame in run(streamable(frames)))


def _interlace(stage: Stage) -> Run:
    if stage.source.pixels.layout.plane_sizes(stage.source.size)[-1].height < 2:
        raise ParameterError("make the picture taller, so that both fields have chroma")
    return partial(woven, to_fields=_on_core("interlacer", stage))


def _deinterlace(stage: Stage) -> Run:
    if stage.settings.method is Method.GST:
        raise ParameterError("choose `deinterlacer=mc`, ma or bob")
    if stage.source.pixels.layout.plane_sizes(stage.source.size)[-1].height < 2:
        raise ParameterError("give a taller picture, so that both fields have chroma")
    run = _on_core("ma-deinterlacer" if stage.settings.method in MA_METHODS else "mc-deinterlacer", stage)
    return lambda frames: run(split_fields(frames, stage.settings.first_field))


def _retime(stage: Stage) -> Run:
    rate_values(stage.settings)
    if stage.settings.method is RetimingMethod.MC:
        return partial(through_full_chroma, _on_core("mc-retimer", stage))
    return _on_core("retimer", stage)


_STAGES: dict[str, Callable[[Stage], Run]] = {
    "crop": partial(_on_core, "framer"),
    "deinterlace": _deinterlace,
    "retime": _retime,
    "scale": partial(_on_core, "scaler"),
    "matrix": _matrix,
    "pad": partial(_on_core, "framer"),
    "interlace": _interlace,
    "legal": partial(_on_core, "scaler"),
}
"""By the stage's name. Each raises `ParameterError`, with the reason, for settings that its core lacks."""


def run_plan(plan: Plan, frames: Iterable[Picture], watcher: FilmWatcher | None = None) -> Iterator[Picture]:
    """`plan.run(frames)` on the compiled Verilog.

    Any refusal comes before the first frame is read.
    """
    pixels = plan.source.pixels
    if plan.stages and (pixels.layout is Layout.YUV411 or not MIN_BITS <= pixels.bits <= MAX_BITS):
        raise ParameterError(f"the converter has no hardware for {pixels} video. Use `engine=golden`")
    return run_stages(plan, frames, _hardware_for, watcher)


def _hardware_for(stage: Stage) -> Run:
    refusal = f"the {stage.name} stage ({stage.summary}) has no hardware"
    if stage.name not in _STAGES:
        raise ParameterError(f"{refusal}. Use `engine=golden`")
    try:
        return _STAGES[stage.name](stage)
    except ParameterError as reason:
        raise ParameterError(f"{refusal}: {reason}, or use `engine=golden`") from None
