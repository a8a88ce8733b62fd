"""fieldlift's hardware: Amaranth components, and their export as Verilog."""

from .converter.interlacer import Interlacer
from .converter.scaler import Scaler
from .interface import VideoCore
from .lifting.cores import Deinterlacer, Reinterlacer
from .verilog import export_verilog
from .video import BeatFormat

__all__ = [
    "BeatFormat",
    "Deinterlacer",
    "Interlacer",
    "Reinterlacer",
    "Scaler",
    "VideoCore",
    "export_verilog",
]
