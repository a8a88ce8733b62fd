"""How lifted samples sit in their wider words."""

from dataclasses import dataclass

MIN_BITS, MAX_BITS = 8, 14
"""The depths of a source."""

MAX_WIDE_BITS = 16


@dataclass(frozen=True, kw_only=True)
class WideFormat:
    """A source value v is the wide sample v·2^guard_bits + offset.

    Guard bits lie below the source's lowest bit and keep a rounded step invertible. Headroom bits lie above
    its highest and hold a filter's overshoot.
    """

    source_bits: int
    guard_bits: int
    headroom_bits: int = 0

    @property
    def bits(self) -> int:
        return self.source_bits + self.guard_bits + self.headroom_bits

    @property
    def offset(self) -> int:
        """Centres the source's range, so that mid-gray and neutral chroma stay in the middle."""
        return ((1 << self.bits) - (1 << (self.source_bits + self.guard_bits))) // 2
