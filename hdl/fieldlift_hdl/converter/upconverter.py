# amaranth: UnusedElaboratable=no
"""A worked system, 576i to 720p50: the converter's cores in a row, on one memory."""

from dataclasses import replace
from typing import Any

from fieldlift_golden import Store
from fieldlift_golden.converter import (
    FramerParameters,
    MaParameters,
    MatrixParameters,
    RetimerParameters,
    ScalerParameters,
    UpconverterParameters,
)
from fieldlift_golden.converter.deinterlacing import Method
from fieldlift_golden.parameters.colour import Matrix
from fieldlift_golden.parameters.retiming import RetimingMethod
from fieldlift_golden.pictures import Siting

from ..core.component import VideoCore
from ..core.system import SystemCore
from ..store.plan import IDLE, STORE_FAULTS
from .colour.matrix import MatrixConverter
from .deinterlacing.ma_deinterlacer import MaDeinterlacer
from .retiming.rates import FREE_RUNNING
from .retiming.retimer import Retimer
from .scaling.framer import Framer
from .scaling.scaler import Scaler

_MEMORY_WIDTH = 64
_FREE_RUNNING = "0 gives exactly one frame a field. 1 gives the newest whenever the sink wants one."


def _stages(parameters: UpconverterParameters) -> dict[str, VideoCore]:
    source, scaled, output = parameters.sizes
    video: dict[str, Any] = {"bits": parameters.bits, "format": parameters.format}
    stored = {**video, "size": source, "store": parameters.store, "fifo_depth": parameters.fifo_depth}
    if parameters.store is Store.AXI:
        stored["memory_width"] = parameters.memory_width or _MEMORY_WIDTH
    siting = Siting.LEFT if parameters.format.has_chroma else Siting.CENTER
    # The frame buffer comes before the scaler, where pictures are smaller.
    cores: dict[str, VideoCore] = {
        "deinterlacer": MaDeinterlacer(MaParameters(**stored, deinterlacer=Method.MA)),
        "frame_buffer": Retimer(RetimerParameters(**stored, retimer=RetimingMethod.REPEAT)),
        "scaler": Scaler(ScalerParameters(**video, size=source, output_size=scaled, siting=siting)),
    }
    if parameters.format.has_chroma:
        cores["matrix"] = MatrixConverter(
            MatrixParameters(**video, size=scaled, source_matrix=Matrix.BT601, target_matrix=Matrix.BT709)
        )
    if parameters.bars:
        cores["framer"] = Framer(
            FramerParameters(**video, size=scaled, output_size=output, corner=(parameters.bars, 0))
        )
    return cores


class Upconverter(SystemCore):
    """Turns 576i into 720p50, or fields of any one size into larger frames.

    `i` takes fields, and `o` gives a frame for each, two fields later. Its settings are the deinterlacer's
    and `free_running`, with no stage's name in front.
    """

    identity = 0x4C54
    # A frame buffer that runs free goes on showing the end of a clip.
    travelling = ("width", "height")

    def __init__(self, parameters: UpconverterParameters) -> None:
        super().__init__(parameters, _stages(parameters), gains={"frame_buffer": 2})

    def expose(self, stage: str, item: Any) -> Any:
        """Only the first stage can meet a broken stream."""
        if item == FREE_RUNNING:
            return replace(item, doc=_FREE_RUNNING)
        return item if stage == "deinterlacer" or item in (*STORE_FAULTS, IDLE) else None
