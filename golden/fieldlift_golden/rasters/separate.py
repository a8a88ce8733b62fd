"""Pixels beside a data enable and sync pins, and the same as DVI's words."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..pictures import Picture
from .signals import Levels, Signalling

_CONTROL_WORDS = np.array([0b1101010100, 0b0010101011, 0b0101010100, 0b1010101011], np.uint64)
_ONES = np.array([value.bit_count() for value in range(256)])


@dataclass(frozen=True)
class SeparateSyncs(Signalling):
    """The pins `data`, `de`, `hsync`, `vsync` and `field`, and with `dvi` also `tmds`.

    `data` has `lanes` pixels on each clock.
    """

    dvi: bool = False
    lanes: int = 1

    @property
    def line_clocks(self) -> int:
        return self.raster.columns // self.lanes

    def encode(self, picture: Picture) -> Levels:
        raster, (lines, active) = self.raster, self.place(picture.field)
        canvas = self._canvas(picture, raster.active_columns.start)
        line, column = np.array(lines)[:, None], np.arange(0, raster.columns, self.lanes)
        # Field 1's sync is half a frame after field 0's, and `field` changes with it.
        clock, half = line * self.line_clocks + column // self.lanes, self.frame_clocks // 2
        field = (clock >= half) & raster.interlaced
        levels = {
            "de": np.isin(line, active) & np.isin(column, raster.active_columns),
            "hsync": np.broadcast_to((column < raster.h_sync) == raster.h_positive, clock.shape),
            "vsync": (clock - half * field < raster.v_sync * self.line_clocks) == raster.v_positive,
            "field": field,
        }
        if self.dvi:
            green, blue, red = canvas.transpose(2, 0, 1)
            syncs = levels["hsync"] + 2 * levels["vsync"]
            channels = [
                tmds_words(samples, control, levels["de"])
                for samples, control in ((blue, syncs), (green, 0), (red, 0))
            ]
            levels["tmds"] = channels[0] | channels[1] << np.uint64(10) | channels[2] << np.uint64(20)
        data = self._packed(canvas, self.lanes)
        return {"data": data} | {name: each.ravel() for name, each in levels.items()}

    def active_line_starts(self, levels: Levels) -> NDArray[np.intp]:
        return np.flatnonzero(levels["de"][1:] > levels["de"][:-1]) + 1 - self._active_clocks.start

    def _pixels(self, data: NDArray[Any]) -> NDArray[Any]:
        return self._unpacked(data[:, self._active_clocks], self.lanes)

    @property
    def _active_clocks(self) -> slice:
        columns = self.raster.active_columns
        return slice(columns.start // self.lanes, columns.stop // self.lanes)


def tmds_words(samples: NDArray[Any], control: Any, enable: NDArray[np.bool_]) -> NDArray[np.uint64]:
    """One channel of DVI 1.0, by line and clock. Each line has blanking before its one run of samples."""
    words = np.broadcast_to(_CONTROL_WORDS[control], samples.shape).copy()
    lines = np.flatnonzero(enable.any(axis=1))
    codes, disparity = np.array([_fewest_transitions(value) for value in range(256)]), np.zeros_like(lines)
    for column in np.flatnonzero(enable.any(axis=0)):
        code = codes[samples[lines, column]]
        by_xor, surplus = code >> 8, 2 * _ONES[code & 0xFF] - 8
        invert = np.where(disparity * surplus == 0, 1 - by_xor, disparity * surplus > 0)
        words[lines, column] = code ^ invert * 0x2FF
        disparity += np.where(invert, -surplus, surplus) + 2 * (by_xor + invert - 1)
    return words


def _fewest_transitions(sample: int) -> int:
    """Eight bits chained by XOR or by XNOR, and a ninth that is 1 for XOR."""
    by_xnor = (sample.bit_count(), ~sample & 1) > (4, 0)
    code = sample & 1
    for bit in range(1, 8):
        code |= ((code >> bit - 1 ^ sample >> bit ^ by_xnor) & 1) << bit
    return code | (not by_xnor) << 8
