"""Area and speed of exported Verilog, from Yosys and nextpnr."""

from .flow import Synthesis, synthesise
from .parts import TARGETS, Part, find_part

__all__ = ["TARGETS", "Part", "Synthesis", "find_part", "synthesise"]
