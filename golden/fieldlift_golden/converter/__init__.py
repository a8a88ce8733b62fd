"""The format converter's models: any scan, size and rate to any other."""

from .interlacing import Interlacing, interlace
from .polyphase import Siting
from .retiming import Retimer, Retiming, retime
from .scaling import Scaling, scale

__all__ = [
    "Interlacing",
    "Retimer",
    "Retiming",
    "Scaling",
    "Siting",
    "interlace",
    "retime",
    "scale",
]
