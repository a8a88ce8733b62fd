"""What the retimers are built from."""

from dataclasses import dataclass
from enum import StrEnum

from .options import one_of, setting
from .store import FrameBufferParameters


class RetimingMethod(StrEnum):
    MC = "mc"
    BLEND = "blend"
    REPEAT = "repeat"
    AVERAGE = "average"


RETIMER_METHODS = (RetimingMethod.REPEAT, RetimingMethod.BLEND)
"""What the retimer core can be set to at run time. To average, it must be built for that."""


@dataclass(frozen=True, kw_only=True)
class RetimerParameters(FrameBufferParameters):
    retimer: RetimingMethod | None = setting(
        "repeat shows the latest frame. blend mixes two by the output's place between them. "
        "average, which can only be built in, gives the mean over the output's period.",
        one_of((*RETIMER_METHODS, RetimingMethod.AVERAGE), "this core retimes by repeat, blend or average"),
        values=RETIMER_METHODS,
        offset=0x48,
        default=RetimingMethod.BLEND,
        name="method",
    )


@dataclass(frozen=True, kw_only=True)
class McRetimerParameters(FrameBufferParameters):
    """`lanes` is for the streams alone. It changes neither the picture nor the time that it takes to make."""

    _most_lanes = 2
