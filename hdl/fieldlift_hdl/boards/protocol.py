"""What both ends of the serial link agree on. docs/boards.md describes it."""

from enum import IntEnum

from fieldlift_golden import LiftingParameters
from fieldlift_golden.errors import require_range

VERSION = 1
MAGIC = 0x4C46
BAUD = 1_000_000

# SLIP, RFC 1055.
END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE = 0xC0, 0xDB, 0xDC, 0xDD

PACKET_WORDS = 512
"""The most 16-bit words of a packet, with its header and its CRC."""
PACKET_BEATS = 500

SAMPLE_BITS = 14
"""A beat is one word: the sample, then start of frame, then end of line."""

CORES = ("deinterlacer", "reinterlacer")
SETTINGS = ("width", "height", "mode", "threshold", "keep_bottom")
"""In the order of `START`'s words, after the core's number."""


class Command(IntEnum):
    IDENTIFY = 0
    START = 1
    DATA = 2


def link_parameters(bits: int) -> LiftingParameters:
    """Of both cores. They are gray, so that any video can go through plane by plane."""
    require_range("the depth in bits of video for a board", bits, 8, SAMPLE_BITS - 2)
    return LiftingParameters(bits=bits, max_width=2048)
