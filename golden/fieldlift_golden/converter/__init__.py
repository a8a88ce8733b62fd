"""The format converter's models: any scan, size and rate to any other."""

from ..parameters.colour import ChromaParameters, MatrixParameters
from ..parameters.deinterlacing import BobParameters, MaParameters, McParameters
from ..parameters.interlacing import InterlacerParameters
from ..parameters.retiming import McRetimerParameters, RetimerParameters
from ..parameters.scaling import FramerParameters, ScalerParameters
from ..parameters.upconverter import UpconverterParameters
from .colour.chroma import resample_chroma
from .colour.matrix import Rematrixing, rematrix
from .colour.recolouring import Recolouring, recolour
from .deinterlacing import Deinterlacing, deinterlace_fields
from .deinterlacing.doubling import double_lines
from .formats import VideoFormat
from .interlacing import Interlacing, interlace
from .plan import Plan, Stage
from .planning import Conversion, plan_conversion
from .retiming.model import Retiming, retime
from .scaling.framing import Framing, reframe
from .scaling.model import Scaling, scale

__all__ = [
    "BobParameters",
    "ChromaParameters",
    "Conversion",
    "Deinterlacing",
    "FramerParameters",
    "Framing",
    "InterlacerParameters",
    "Interlacing",
    "MaParameters",
    "MatrixParameters",
    "McParameters",
    "McRetimerParameters",
    "Plan",
    "Recolouring",
    "Rematrixing",
    "RetimerParameters",
    "Retiming",
    "ScalerParameters",
    "Scaling",
    "Stage",
    "UpconverterParameters",
    "VideoFormat",
    "deinterlace_fields",
    "double_lines",
    "interlace",
    "plan_conversion",
    "recolour",
    "reframe",
    "rematrix",
    "resample_chroma",
    "retime",
    "scale",
]
