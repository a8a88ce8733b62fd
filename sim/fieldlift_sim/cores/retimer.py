"""The entries of the two retimers."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from math import ceil
from random import Random
from typing import Any

from fieldlift_golden import ParameterError, Picture
from fieldlift_golden.converter import McRetimerParameters, RetimerParameters, Retiming
from fieldlift_golden.converter.retiming.compensated.design import REACH
from fieldlift_golden.converter.retiming.full_chroma import with_full_chroma
from fieldlift_golden.converter.retiming.model import retime_any_sizes
from fieldlift_golden.parameters.retiming import RetimingMethod
from fieldlift_hdl import McRetimer, Retimer
from fieldlift_hdl.converter.retiming.compensated.tiles import BLOCK_CLOCKS
from fieldlift_hdl.converter.retiming.timeline import RATE_BITS

from ..beats import Shape
from .core import Core, Notes, Parameters, Request


def rate_values(settings: Retiming) -> dict[str, Any]:
    """The rates as a core takes them. It raises if none can."""
    ratio = settings.source_rate / settings.target_rate
    if max(ratio.as_integer_ratio()) >> RATE_BITS:
        raise ParameterError(f"choose rates whose ratio has terms of up to {RATE_BITS} bits, unlike {ratio}")
    return {"source_rate": ratio.numerator, "target_rate": ratio.denominator}


class _RetimingEntry(Core[Parameters, Retiming]):
    def model(
        self, pictures: Iterable[Picture], parameters: Parameters, settings: Retiming
    ) -> Iterator[Picture]:
        return retime_any_sizes(iter(pictures), settings)

    def output_shapes(self, shapes: Iterable[Shape], settings: Retiming) -> Iterator[Shape]:
        gain = settings.target_rate / settings.source_rate
        for number, shape in enumerate(shapes):
            yield from [shape] * (ceil((number + 1) * gain) - ceil(number * gain))

    def settings_from(self, values: Mapping[str, Any]) -> Retiming:
        method = values.get("retimer", RetimingMethod.MC)
        return Retiming(source_rate=Fraction(50), target_rate=Fraction(60), method=method)

    def settings_for(self, request: Request) -> Retiming:
        target = request.output_rate or request.rate * Fraction(6, 5)
        return replace(super().settings_for(request), source_rate=request.rate, target_rate=target)

    def example_settings(self, parameters: Parameters, random: Random | None) -> Retiming:
        source, target = (Fraction(random.randint(20, 60) if random else usual) for usual in (50, 60))
        return replace(super().example_settings(parameters, random), source_rate=source, target_rate=target)


class RetimerEntry(_RetimingEntry[RetimerParameters]):
    name = "retimer"
    summary = "frames to frames at another rate; a frame buffer"
    parameters = RetimerParameters
    component = Retimer
    plane_by_plane = True

    def setting_values(
        self, parameters: RetimerParameters, settings: Retiming, shape: Shape
    ) -> Mapping[str, Any]:
        if settings.method is RetimingMethod.MC:
            raise ParameterError("choose `retimer=blend` or repeat, or the core mc-retimer")
        return {"method": settings.method, **rate_values(settings)}

    def parameters_for(self, settings: Retiming, picture: Picture) -> Mapping[str, Any]:
        built_in = {"retimer": settings.method} if settings.method is RetimingMethod.AVERAGE else {}
        return {**super().parameters_for(settings, picture), **built_in}

    def notes(self, parameters: RetimerParameters) -> Notes:
        if parameters.retimer is RetimingMethod.AVERAGE:
            return Notes(
                purpose="Output k is the mean of the source from k to k + 1 times source_rate / target_rate "
                "frames. Time starts again after `last_frame` or a change of rate. The last frame of a clip, "
                "or of a size, stands in for the rest of its period.",
                timing="Each frame is stored, and then read at a beat a clock, once for each output that it "
                "overlaps. An output comes during the last of its frames' passes.",
                resources="The traffic is the most that lowering the rate can take: each frame is written "
                "once and read twice, and a sum of twice its size is written and read.",
            )
        return Notes(
            purpose="A frame is shown only once it is whole in the store, and is not overwritten while it "
            "is shown, so no picture tears. By the rates, output k shows the instant k · source_rate / "
            "target_rate, and time starts again after `last_frame` or a change of rate. With "
            "`free_running`, the rates are not used: whenever the sink wants a frame, it gets the newest, "
            "or the newest two blended by the time since the later arrived. Frames of different sizes are "
            "not blended.",
            timing="Each side moves a beat a clock, and waits about 100 clocks and the memory's latency "
            "between frames. The output is a frame behind the input, or two when it blends. A change of "
            "rate acts on all output frames that begin after it was sampled.",
            resources="Only an output frame that is a blend reads two frames. Reads scale with the "
            "output's rate.",
        )


class McRetimerEntry(_RetimingEntry[McRetimerParameters]):
    name = "mc-retimer"
    summary = "frames to frames at another rate, motion-compensated"
    parameters = McRetimerParameters
    component = McRetimer

    def setting_values(
        self, parameters: McRetimerParameters, settings: Retiming, shape: Shape
    ) -> Mapping[str, Any]:
        if settings.method is not RetimingMethod.MC:
            raise ParameterError(f"this core retimes by mc, not {settings.method}")
        return rate_values(settings)

    def stimulus(self, frames: Iterable[Picture], settings: Any) -> Iterator[Picture]:
        return map(with_full_chroma, frames)

    def parameters_for(self, settings: Retiming, picture: Picture) -> Mapping[str, Any]:
        """One lane would hold the core back."""
        return {**super().parameters_for(settings, picture), "lanes": 2}

    def notes(self, parameters: McRetimerParameters) -> Notes:
        down, across = REACH
        return Notes(
            purpose="Each output is its two neighbours, moved along the motion and mixed. Each may move by "
            f"up to {across} pixels across and {down} down. At a cut, the nearer one is repeated. By the "
            "rates, output k shows the instant k · source_rate / target_rate, and time starts again after "
            "`last_frame` or a change of rate. With `free_running`, the rates are not used: whenever the "
            "sink begins a frame, the next is made from the newest two, by the time since the later arrived. "
            "Frames of different sizes are not mixed.",
            timing=f"A block of 64 pixels takes {BLOCK_CLOCKS} clocks. The coarse search adds a fifth of "
            "that for each source frame. A frame is made in memory while the one before is shown, so the "
            "output is up to three frames behind the input, and moves a beat a clock within a frame.",
            resources="The traffic is for equal rates, where no output falls on a source frame. Writing "
            "the source and the coarse search scale with the input's rate, and the rest with the output's.",
        )
