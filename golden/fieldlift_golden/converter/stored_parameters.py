"""What the converter's cores with a field store are built from."""

from dataclasses import dataclass

from ..core_parameters import option
from ..errors import ParameterError, require_range
from ..store_parameters import StoreParameters
from .deinterlacing.parameters import MAX_BITS, MIN_BITS, Method
from .retiming import Retimer

MA_METHODS = (Method.MA, Method.BOB)
RETIMER_METHODS = (Retimer.REPEAT, Retimer.BLEND)
"""In the order of their values in a core's `method` setting."""


@dataclass(frozen=True, kw_only=True)
class MaParameters(StoreParameters):
    """Sizes are those of a frame."""

    deinterlacer: Method | None = option(None, "build in the method", "|".join(MA_METHODS), str)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_two_fields()
        require_range("the depth in bits of video to deinterlace", self.bits, MIN_BITS, MAX_BITS)
        if self.deinterlacer not in (None, *MA_METHODS):
            raise ParameterError(f"this core deinterlaces by ma or bob, not {self.deinterlacer}")
        object.__setattr__(self, "deinterlacer", self.deinterlacer and Method(self.deinterlacer))


@dataclass(frozen=True, kw_only=True)
class FrameBufferParameters(StoreParameters):
    separate_clocks: bool = option(False, "give the video input and the video output a clock each")


@dataclass(frozen=True, kw_only=True)
class RetimerParameters(FrameBufferParameters):
    retimer: Retimer | None = option(None, "build in the method", "|".join(RETIMER_METHODS), str)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.retimer not in (None, *RETIMER_METHODS):
            raise ParameterError(f"this core retimes by repeat or blend, not {self.retimer}")
        object.__setattr__(self, "retimer", self.retimer and Retimer(self.retimer))
