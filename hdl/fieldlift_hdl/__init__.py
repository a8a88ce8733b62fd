"""fieldlift's hardware: the cores, the kit that they are built from, and their export as Verilog."""

from .converter.colour.chroma import ChromaResampler
from .converter.colour.matrix import MatrixConverter
from .converter.deinterlacing.bob_deinterlacer import BobDeinterlacer
from .converter.deinterlacing.ma_deinterlacer import MaDeinterlacer
from .converter.deinterlacing.mc_deinterlacer import McDeinterlacer
from .converter.interlacing import Interlacer
from .converter.retiming.mc_retimer import McRetimer
from .converter.retiming.retimer import Retimer
from .converter.scaling.framer import Framer
from .converter.scaling.scaler import Scaler
from .converter.upconverter import Upconverter
from .core.component import VideoCore
from .core.ends import Ends
from .core.interface import Interface, Reading
from .core.settings import Setting
from .export.verilog import export_verilog
from .lifting.cores import Deinterlacer, Reinterlacer
from .lifting.field_cores import FieldDeinterlacer, FieldReinterlacer
from .lifting.parts import Comparator, Quantizer
from .lifting.steps import InverseLiftingStep, LiftingStep
from .lifting.vertical_cores import VerticalDeinterlacer, VerticalReinterlacer
from .pins.inputs import Bt656Input, RasterInput
from .pins.outputs import Bt656Output, RasterOutput
from .stream.faults import Fault
from .stream.fifo import Fifo
from .stream.line_buffer import LineBuffer
from .stream.memories import Ram, Rom
from .stream.pipeline import Pipeline
from .stream.skid_buffer import SkidBuffer
from .stream.tracker import STREAM_FAULTS, FrameTracker
from .stream.video import BeatFormat, reformat

__all__ = [
    "STREAM_FAULTS",
    "BeatFormat",
    "BobDeinterlacer",
    "Bt656Input",
    "Bt656Output",
    "ChromaResampler",
    "Comparator",
    "Deinterlacer",
    "Ends",
    "Fault",
    "FieldDeinterlacer",
    "FieldReinterlacer",
    "Fifo",
    "FrameTracker",
    "Framer",
    "Interface",
    "Interlacer",
    "InverseLiftingStep",
    "LiftingStep",
    "LineBuffer",
    "MaDeinterlacer",
    "MatrixConverter",
    "McDeinterlacer",
    "McRetimer",
    "Pipeline",
    "Quantizer",
    "Ram",
    "RasterInput",
    "RasterOutput",
    "Reading",
    "Reinterlacer",
    "Retimer",
    "Rom",
    "Scaler",
    "Setting",
    "SkidBuffer",
    "Upconverter",
    "VerticalDeinterlacer",
    "VerticalReinterlacer",
    "VideoCore",
    "export_verilog",
    "reformat",
]
