"""How a frame is lifted."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Self

from ..errors import require_range
from ..pictures import Field, PixelFormat, choice

MIN_BITS, MAX_BITS = 8, 14
GUARD_BITS = 2
"""Wide samples have this many more bits than the source's."""


class Mode(StrEnum):
    WEAVE = "weave"
    FIXED = "fixed"
    ADAPTIVE = "adaptive"
    KNEE = "knee"
    KNEE2 = "knee2"

    @property
    def code(self) -> int:
        """The value of `cfg_mode` and of the mode register."""
        return list(Mode).index(self)

    @property
    def has_threshold(self) -> bool:
        return self not in (Mode.WEAVE, Mode.FIXED)

    def default_threshold(self, bits: int) -> int:
        return {Mode.ADAPTIVE: 16, Mode.KNEE: 4, Mode.KNEE2: 4}.get(self, 0) << (bits - 8)


def require_threshold(threshold: int | None, bits: int) -> None:
    if threshold is not None:
        require_range(f"the threshold for {bits}-bit video", threshold, 0, (1 << bits) - 1)


@dataclass(frozen=True, kw_only=True)
class Lifting:
    """The settings that both directions must share.

    Thresholds are in the source's code values. `threshold` defaults by mode and depth, and
    `threshold_chroma` to `threshold`. All three planes of RGB use `threshold`.
    """

    mode: Mode = Mode.ADAPTIVE
    threshold: int | None = None
    threshold_chroma: int | None = None
    keep: Field = Field.TOP

    def __post_init__(self) -> None:
        object.__setattr__(self, "mode", choice(Mode, self.mode))
        object.__setattr__(self, "keep", choice(Field, self.keep))

    def thresholds(self, bits: int) -> tuple[int, int]:
        """The luma and chroma thresholds for a source of this depth, checked against it."""
        require_range("the source's depth in bits", bits, MIN_BITS, MAX_BITS)
        require_threshold(self.threshold, bits)
        require_threshold(self.threshold_chroma, bits)
        luma = self.mode.default_threshold(bits) if self.threshold is None else int(self.threshold)
        return luma, luma if self.threshold_chroma is None else int(self.threshold_chroma)

    def plane_thresholds(self, source: PixelFormat) -> tuple[int, int, int]:
        luma, chroma = self.thresholds(source.bits)
        return (luma, chroma, chroma) if source.layout.has_chroma else (luma, luma, luma)

    def resolved(self, bits: int) -> Self:
        """The same settings with every default spelled out."""
        luma, chroma = self.thresholds(bits)
        return replace(self, threshold=luma, threshold_chroma=chroma)
