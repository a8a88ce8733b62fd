"""fieldlift's hardware: Amaranth components, and their export as Verilog."""

from .interface import VideoCore
from .lifting.cores import Deinterlacer, Reinterlacer
from .verilog import export_verilog
from .video import BeatFormat

__all__ = ["BeatFormat", "Deinterlacer", "Reinterlacer", "VideoCore", "export_verilog"]
