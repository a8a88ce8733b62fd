"""fieldlift's hardware: Amaranth components, and their export as Verilog."""

from .converter.framer import Framer
from .converter.interlacer import Interlacer
from .converter.ma_deinterlacer import MaDeinterlacer
from .converter.matrix import MatrixConverter
from .converter.mc_deinterlacer import McDeinterlacer
from .converter.retimer import Retimer
from .converter.scaler import Scaler
from .converter.upconverter import Upconverter
from .interface import VideoCore
from .lifting.cores import Deinterlacer, Reinterlacer
from .lifting.field_cores import FieldDeinterlacer, FieldReinterlacer
from .verilog import export_verilog
from .video import BeatFormat

__all__ = [
    "BeatFormat",
    "Deinterlacer",
    "FieldDeinterlacer",
    "FieldReinterlacer",
    "Framer",
    "Interlacer",
    "MaDeinterlacer",
    "MatrixConverter",
    "McDeinterlacer",
    "Reinterlacer",
    "Retimer",
    "Scaler",
    "Upconverter",
    "VideoCore",
    "export_verilog",
]
