"""The `uart` design, seen through a serial port's eyes."""

import numpy as np

from fieldlift_hdl.boards.link import UartLink

from .chip import Chip

_FRAME_BITS = 10
_SLICE_CLOCKS = 4096
"""Longer than the design ever takes to start its answer."""


class SimulatedPort:
    """Bytes go bit by bit into `rx`, and are decoded from `tx`. It has the part of pyserial that a link uses.

    Time passes only within a call.
    """

    def __init__(self, logic: UartLink) -> None:
        self.chip, self._clocks_a_bit = Chip(logic), logic.clocks_a_bit
        self._levels, self._received = b"", bytearray()
        self.chip.run(1)

    @property
    def in_waiting(self) -> int:
        return len(self._received)

    def write(self, data: bytes) -> None:
        frames = np.ones((len(data), _FRAME_BITS), np.uint8)
        frames[:, 0] = 0
        frames[:, 1:-1] = np.unpackbits(np.frombuffer(data, np.uint8)[:, None], axis=1, bitorder="little")
        levels = frames.repeat(self._clocks_a_bit)
        self._decode(self.chip.run(len(levels), rx=levels)["tx"])

    def read(self, size: int) -> bytes:
        """Gives nothing if the design has nothing to say, which stands for a timeout."""
        if not self._received:
            self._decode(self.chip.run(_SLICE_CLOCKS + _FRAME_BITS * self._clocks_a_bit)["tx"])
        data = bytes(self._received[:size])
        del self._received[:size]
        return data

    def close(self) -> None:
        """There is nothing to give back."""

    def _decode(self, tx: np.ndarray) -> None:
        levels, step = self._levels + tx.astype(np.uint8).tobytes(), self._clocks_a_bit
        middles = step * np.arange(1, _FRAME_BITS) + step // 2
        starts, length = [], int(middles[-1])
        start = levels.find(0)
        while 0 <= start < len(levels) - length:
            starts.append(start)
            start = levels.find(0, start + length)
        self._levels = levels[start:] if start >= 0 else b""
        bits = np.frombuffer(levels, np.uint8)[np.array(starts, int)[:, None] + middles]
        stopped = bits[:, -1] == 1
        self._received += np.packbits(bits[stopped, :-1], axis=1, bitorder="little").tobytes()
