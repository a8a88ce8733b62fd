"""Packets of 16-bit words as bytes: little-endian, then a CRC-32, in a SLIP frame."""

import zlib

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fieldlift_hdl.boards import protocol

END = bytes([protocol.END])
_ESCAPE = bytes([protocol.ESCAPE])
_ESCAPED_END, _ESCAPED_ESCAPE = (
    _ESCAPE + bytes([code]) for code in (protocol.ESCAPED_END, protocol.ESCAPED_ESCAPE)
)


def frame(words: ArrayLike) -> bytes:
    data = np.asarray(words, "<u2").tobytes()
    data += zlib.crc32(data).to_bytes(4, "little")
    return END + data.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(END, _ESCAPED_END) + END


def unframe(between_ends: bytes) -> NDArray[np.uint16] | None:
    """The words of an intact packet, else None."""
    data = between_ends.replace(_ESCAPED_END, END).replace(_ESCAPED_ESCAPE, _ESCAPE)
    if len(data) < 6 or len(data) % 2 or zlib.crc32(data[:-4]).to_bytes(4, "little") != data[-4:]:
        return None
    return np.frombuffer(data[:-4], "<u2")
