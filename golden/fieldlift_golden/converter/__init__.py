"""The format converter's models: any scan, size and rate to any other."""

from .colour import Rematrixing, rematrix
from .core_parameters import FramerParameters, InterlacerParameters, MatrixParameters, ScalerParameters
from .deinterlacing import Deinterlacing, deinterlace_fields
from .formats import VideoFormat
from .framing import Framing, reframe
from .interlacing import Interlacing, interlace
from .mc_parameters import McParameters
from .planning import Conversion, Plan, Stage, plan_conversion
from .retiming import Retiming, retime
from .scaling import Scaling, scale
from .stored_parameters import MaParameters, RetimerParameters, UpconverterParameters

__all__ = [
    "Conversion",
    "Deinterlacing",
    "FramerParameters",
    "Framing",
    "InterlacerParameters",
    "Interlacing",
    "MaParameters",
    "MatrixParameters",
    "McParameters",
    "Plan",
    "Rematrixing",
    "RetimerParameters",
    "Retiming",
    "ScalerParameters",
    "Scaling",
    "Stage",
    "UpconverterParameters",
    "VideoFormat",
    "deinterlace_fields",
    "interlace",
    "plan_conversion",
    "reframe",
    "rematrix",
    "retime",
    "scale",
]
