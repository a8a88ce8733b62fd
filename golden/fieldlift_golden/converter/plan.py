"""A planned conversion, and how frames go through its stages."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from ..parameters.retiming import RetimingMethod
from ..pictures import Picture
from .formats import VideoFormat, rate_text
from .pulldown.clues import SeenField, with_clues
from .pulldown.shots import shots
from .pulldown.stretches import retime_stretches
from .pulldown.tracking import Place, with_places
from .retiming.model import Retiming, retime

Run = Callable[[Iterable[Picture]], Iterator[Picture]]
"""Does what a stage's model does: frames in and out, woven if they are interlaced."""
FilmWatcher = Callable[[Place], None]
"""Is told each deinterlaced field's place in film or video, in order."""


@dataclass(frozen=True, kw_only=True)
class Stage:
    """One step: `model(frames, settings)` takes frames of the format `source`, woven if interlaced."""

    name: str
    summary: str
    source: VideoFormat
    settings: Any
    model: Callable[[Iterable[Picture], Any], Iterator[Picture]]


@dataclass(frozen=True, kw_only=True)
class Plan:
    """`film_retimer` is None unless the plan looks for film. Its retime stage is then the one for video."""

    source: VideoFormat
    target: VideoFormat
    stages: tuple[Stage, ...] = ()
    film_retimer: RetimingMethod | None = None

    def run(self, frames: Iterable[Picture]) -> Iterator[Picture]:
        """The frames through every stage's model."""
        return run_stages(self, frames, model_of)

    def _then(self, name: str, summary: str, model: Any, settings: Any, **changes: Any) -> "Plan":
        """This plan with one more stage, which makes these changes to the format."""
        stage = Stage(name=name, summary=summary, source=self.target, settings=settings, model=model)
        return replace(self, target=replace(self.target, **changes), stages=(*self.stages, stage))


def retimed(plan: Plan, rate: Fraction, method: RetimingMethod) -> Plan:
    if rate == plan.target.picture_rate:
        return plan
    settings = Retiming(source_rate=plan.target.rate, target_rate=rate, method=method)
    # Where every output falls on a source frame, all methods but the mean merely drop the others.
    if (settings.source_rate / rate).denominator == 1 and method is not RetimingMethod.AVERAGE:
        settings = replace(settings, method=RetimingMethod.REPEAT)
    summary = f"{settings.method}, {rate_text(settings.source_rate)} to {rate_text(rate)} frames/s"
    return plan._then("retime", summary, retime, settings, rate=rate)


def model_of(stage: Stage) -> Run:
    return lambda frames: stage.model(frames, stage.settings)


def run_stages(
    plan: Plan, frames: Iterable[Picture], engine: Callable[[Stage], Run], watcher: FilmWatcher | None = None
) -> Iterator[Picture]:
    """The frames through what `engine` makes of each stage. It sees them all before a frame is read.

    Film is found in the deinterlacer's output, which has every transmitted line, so engines agree on it.
    """
    runs, names = [engine(stage) for stage in plan.stages], [stage.name for stage in plan.stages]
    if plan.film_retimer is None or not (watcher or "retime" in names):
        return _through(runs, frames)
    deinterlacer = names.index("deinterlace")
    first_field = plan.stages[deinterlacer].settings.first_field
    clues = with_clues(_through(runs[: deinterlacer + 1], frames), first_field)
    fields = _watched(with_places(clues), watcher)
    if "retime" not in names:
        return _through(runs[deinterlacer + 1 :], (seen.frame for seen, _ in fields))
    retimer = names.index("retime")
    stage, between = plan.stages[retimer], runs[deinterlacer + 1 : retimer]
    step = stage.settings.source_rate / stage.settings.target_rate
    retime_one = partial(_retime_stretch, stage, plan.film_retimer, between, engine)
    return _through(runs[retimer + 1 :], retime_stretches(shots(fields), step, retime_one))


def _retime_stretch(
    stage: Stage,
    method: RetimingMethod,
    before: Sequence[Run],
    engine: Callable[[Stage], Run],
    frames: Iterable[Picture],
    fields_apart: Fraction,
) -> Iterator[Picture]:
    source = replace(stage.source, rate=stage.source.rate / fields_apart)
    own = retimed(Plan(source=source, target=source), stage.settings.target_rate, method).stages
    kind = "" if fields_apart == 1 else ", for film"
    return _through([*before, *(engine(replace(each, summary=each.summary + kind)) for each in own)], frames)


def _through(runs: Iterable[Run], frames: Iterable[Picture]) -> Iterator[Picture]:
    for run in runs:
        frames = run(frames)
    return iter(frames)


def _watched(
    fields: Iterable[tuple[SeenField, Place]], watcher: FilmWatcher | None
) -> Iterator[tuple[SeenField, Place]]:
    for seen, place in fields:
        if watcher:
            watcher(place)
        yield seen, place
