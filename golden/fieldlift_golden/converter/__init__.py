"""The format converter's models: any scan, size and rate to any other."""

from .core_parameters import InterlacerParameters, ScalerParameters
from .deinterlacing import Deinterlacing, deinterlace_fields
from .formats import VideoFormat
from .interlacing import Interlacing, interlace
from .planning import Conversion, Plan, Stage, plan_conversion
from .retiming import Retiming, retime
from .scaling import Scaling, scale

__all__ = [
    "Conversion",
    "Deinterlacing",
    "InterlacerParameters",
    "Interlacing",
    "Plan",
    "Retiming",
    "ScalerParameters",
    "Scaling",
    "Stage",
    "VideoFormat",
    "deinterlace_fields",
    "interlace",
    "plan_conversion",
    "retime",
    "scale",
]
